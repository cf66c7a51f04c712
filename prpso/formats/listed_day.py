"""An instance from a planner's own files: a stop list, and with it a fleet, a matrix and a saved mapping."""

from dataclasses import replace
from typing import Any

from prpso.formats import fleets
from prpso.formats.fleets.defaults import own_vehicle
from prpso.formats.fleets.table import Fleet
from prpso.formats.mapping import column_options, read_mapping, table_mapping, write_mapping
from prpso.formats.matrices import leg_matrices
from prpso.formats.matrices.order import ListedRows
from prpso.formats.native.instance_json import read_vehicles
from prpso.formats.options import ReadOptions
from prpso.formats.plausibility import unit_warnings
from prpso.formats.stop_lists import StopList, StopListOptions, read_stop_table, read_stops
from prpso.formats.tables.layout import Layout
from prpso.formats.tables.table import Table
from prpso.formats.tables.vocabulary import means
from prpso.model.errors import inside
from prpso.model.instance import Instance

_STRAIGHT = "Legs are straight lines, which are shorter than roads. --roads makes legs from a map."


class ListedDay:
    def __init__(self, options: ReadOptions, for_roads: bool) -> None:
        self._saved = read_mapping(options.mapping) if options.mapping else None
        self.options = self._saved.under(options) if self._saved else options
        self._fleet_mapping = self._saved.fleet if self._saved else None
        self._for_roads = for_roads

    def table(self, content: bytes) -> Table:
        return read_stop_table(content, self.options.encoding, self._stop_options(None, {}))

    def read(self, table: Table, name: str, **columns: str) -> Instance:
        """`columns` are those that the kind of file fixes."""
        options = self.options
        options.refuse_those_of("benchmark files")
        fleet = self._fleet({})
        listed = read_stops(table, self._stop_options(fleet, columns))
        if fleet and fleet.layout:
            fleet, listed = self._with_loads_paired(fleet, fleet.layout, listed, table, columns)
        settled = fleets.with_settings(
            fleet or fleets.fitting(listed.stops), options.vehicle_settings, True, self._for_roads
        )
        vehicles, fleet_notes = (
            settled.vehicles,
            settled.notes + [fleets.described(settled.vehicles)] * bool(fleet),
        )
        matrices: dict[str, Any] = {}
        leg_notes = [] if self._for_roads else [_STRAIGHT]
        if options.matrix:
            rows = ListedRows(listed.rows, len(listed.layout.table.rows))
            matrices, leg_notes = leg_matrices(options.matrix, listed.stops, rows, options.encoding)
        notes = [*listed.notes, *fleet_notes, *leg_notes]
        instance = Instance(name, listed.stops, vehicles, notes=tuple(notes), **matrices)
        demand = listed.layout.columns.get("demand")
        notes += unit_warnings(instance, demands_have_unit=bool(demand and demand.match.unit))
        if options.save_mapping:
            fleet_mapping = table_mapping(fleet.layout) if fleet and fleet.layout else self._fleet_mapping
            write_mapping(options.save_mapping, options, listed, fleet_mapping, vehicles if fleet else ())
            notes.append(f"Saved the mapping in {options.save_mapping}.")
        return replace(instance, notes=tuple(dict.fromkeys(notes)))

    def _stop_options(self, fleet: Fleet | None, columns: dict[str, str]) -> StopListOptions:
        options = self.options
        chosen = column_options(
            self._saved.stops if self._saved else None, columns | options.stop_columns, options.time_unit
        )
        return StopListOptions(
            chosen, options.depot, fleet.vehicles if fleet else (), bool(options.matrix), self._for_roads
        )

    def _fleet(self, columns: dict[str, str]) -> Fleet | None:
        options, saved = self.options, self._saved
        if options.fleet:
            chosen = column_options(self._fleet_mapping, columns | options.fleet_columns, options.time_unit)
            return fleets.read_fleet(options.fleet, options.encoding, chosen, own_vehicle)
        with inside(options.mapping):
            own = read_vehicles({"vehicles": saved.vehicles}, own_vehicle) if saved and saved.vehicles else ()
        if options.vehicles:
            return Fleet(fleets.from_options(options.vehicles, own, own_vehicle), [])
        return Fleet(own, [f"Fleet: the vehicles are those in {options.mapping}."]) if own else None

    def _with_loads_paired(
        self, fleet: Fleet, fleet_layout: Layout, listed: StopList, table: Table, columns: dict[str, str]
    ) -> tuple[Fleet, StopList]:
        """Where one table has only a count, like parcels, a bare "demand" or "capacity" in the other is that count."""
        for layout, name, other, weights in (
            (fleet_layout, "capacity_kg", listed.layout, {"demand", "pickup"}),
            (listed.layout, "demand", fleet_layout, {"capacity_kg", "gross_weight_kg"}),
        ):
            column = layout.columns.get(name)
            counts = [load for load, own in other.columns.items() if own.field.cells == "count"]
            if not column or column.match.unit or column.is_named or means(column.heading, "weight"):
                continue
            if len(counts) != 1 or other.columns.keys() & weights or counts[0] in layout.columns:
                continue
            paired = {counts[0]: column.heading}
            fleet = (self._fleet(paired) if layout is fleet_layout else None) or fleet
            listed = read_stops(
                table, self._stop_options(fleet, columns | ({} if layout is fleet_layout else paired))
            )
            listed.notes.append(
                f"Warning: {layout.schema.owner}{column.heading!r} names no unit, and was read as {counts[0]}, like"
                f" {other.columns[counts[0]].heading!r}. If it is a weight, give {layout.option(name, column.heading)}."
            )
            break
        return fleet, listed
