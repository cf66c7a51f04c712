"""An instance as VRPLIB, with the sections of PyVRP's dialect where it needs them."""

from collections.abc import Iterable, Sequence

import numpy as np

from prpso.formats.export.losses import Exported, has_times, is_by_distance, lost_costs, lost_rules
from prpso.formats.export.units import (
    Units,
    coordinates,
    node_order,
    number,
    plain_name,
    straight_line_rounding,
    windows,
)
from prpso.model.instance import Instance
from prpso.model.legs import ROUNDINGS
from prpso.model.vehicle import Vehicle

_HELD = ("depots", "open", "capacities", "pickups", "skills", "releases", "reloads", "durations")
_NO_LIMIT = 10**12


def vrplib_text(instance: Instance) -> Exported:
    units, order, rounding = Units.of(instance), node_order(instance), straight_line_rounding(instance)
    has_prices = is_by_distance(instance)
    fleet_lines, fleet_sections = _fleet(instance, units, has_prices)
    is_open = not any(vehicle.returns for vehicle in instance.vehicles)
    kind = ("OVRP" if is_open else "VRP" if has_times(instance) else "CVRP") + "TW" * has_times(instance)
    # Simple readers, such as that of HGS-CVRP, rely on the order of CVRPLIB's files.
    lines = [
        f"NAME : {plain_name(instance)}",
        f"COMMENT : {units}",
        f"TYPE : {kind}",
        f"DIMENSION : {len(order)}",
    ]
    lines += ["EDGE_WEIGHT_TYPE : EUC_2D"] if rounding else ["EDGE_WEIGHT_TYPE : EXPLICIT"]
    lines += [] if rounding else ["EDGE_WEIGHT_FORMAT : FULL_MATRIX"]
    lines += fleet_lines
    if (places := coordinates(instance, units)) is not None:
        lines += _section("NODE_COORD", places[order].tolist())
    if not rounding:
        matrix = instance.lengths_m[np.ix_(order, order)] / units.metres
        matrix = matrix if units.metres > 1 else np.ceil(matrix - 1e-6)
        lines += ["EDGE_WEIGHT_SECTION", *(" ".join(map(number, row)) for row in matrix.tolist())]
    lines += _node_sections(instance, units, has_prices) + fleet_sections
    lines += ["DEPOT_SECTION", *map(str, range(1, len(instance.depots) + 1)), "-1", "EOF", ""]
    notes = [str(units)]
    if rounding and units.metres > 1:
        notes.append(
            f"Distances are {ROUNDINGS[rounding][1]}. The file cannot say so, so set that in the solver."
        )
    held = (*_HELD, "prizes") if has_prices else _HELD
    lost = lost_rules(instance, held), lost_costs(instance, has_prices)
    return Exported("\n".join(lines), notes, *lost, units.metres / 1000)


def _section(name: str, rows: Iterable[Sequence[float]]) -> list[str]:
    return [f"{name}_SECTION", *(" ".join(map(number, (at, *row))) for at, row in enumerate(rows, 1))]


def _node_sections(instance: Instance, units: Units, has_prices: bool) -> list[str]:
    order = node_order(instance)
    columns = {"DEMAND": ("demand_kg", units.kg), "BACKHAUL": ("pickup_kg", units.kg)}
    if has_times(instance):
        columns |= {
            "SERVICE_TIME": ("service_s", units.seconds),
            "RELEASE_TIME": ("release_s", units.seconds),
        }
    if has_prices:
        columns["PRIZE"] = ("skip_cost", units.metres / 1000)
    lines = []
    for name, (key, unit) in columns.items():
        values = np.nan_to_num(instance.column(key))[order]
        if values.any() or name == "DEMAND":
            lines += _section(name, ([units.at_least(value, unit)] for value in values))
    if has_times(instance):
        lines += _section("TIME_WINDOW", np.array(windows(instance, units))[order].tolist())
    return lines


def _fleet(instance: Instance, units: Units, has_prices: bool) -> tuple[list[str], list[str]]:
    """The lines of the header, and the sections for what differs between vehicles."""
    is_uniform = len(instance.vehicles) == len(instance.depots) == 1
    # Route k of a solution belongs to vehicle k, so only the last type's count may be cut to what can be used.
    counts = [vehicle.count for vehicle in instance.vehicles]
    counts[-1] = min(counts[-1], max(1, instance.num_customers))
    fleet = [own for own, count in zip(instance.vehicles, counts, strict=True) for _ in range(count)]
    fleet = fleet or [instance.vehicles[0]]
    header, sections = [], _vehicle_places(instance, fleet)
    if sections or not is_uniform or counts[0] < instance.num_customers:
        header.append(f"VEHICLES : {sum(counts)}")
    rows = [_vehicle_values(vehicle, units, has_prices) for vehicle in fleet]
    defaults = {"VEHICLES_UNIT_DISTANCE_COST": 1, "VEHICLES_MAX_DURATION": _NO_LIMIT, "CAPACITY": None}
    for name in rows[0]:
        values = [row[name] for row in rows]
        if len(set(values)) > 1:
            sections += _section(name, ([value] for value in values))
        elif values[0] != defaults.get(name, 0):
            header.append(f"{name} : {number(values[0])}")
    return header, sections


def _vehicle_values(vehicle: Vehicle, units: Units, has_prices: bool) -> dict[str, float]:
    longest = vehicle.max_duration_s
    values = {
        "CAPACITY": units.at_most(vehicle.capacity_kg, units.kg),
        "VEHICLES_MAX_DURATION": _NO_LIMIT if longest is None else units.at_most(longest, units.seconds),
        "VEHICLES_MAX_RELOADS": vehicle.reloads,
    }
    if has_prices:
        values["VEHICLES_FIXED_COST"] = vehicle.fixed_cost * 1000 / units.metres
        values["VEHICLES_UNIT_DISTANCE_COST"] = vehicle.cost_per_km
    return values


def _vehicle_places(instance: Instance, fleet: list[Vehicle]) -> list[str]:
    """The sections that say where each vehicle starts, reloads and may serve."""
    nodes = {index: node for node, index in enumerate(node_order(instance), 1)}
    homes = [[nodes[instance.terminals(vehicle).start]] for vehicle in fleet]
    lines = _section("VEHICLES_DEPOT", homes) if len(instance.depots) > 1 else []
    if any(vehicle.reloads for vehicle in fleet):
        lines += _section("VEHICLES_RELOAD_DEPOT", homes)
    if any(stop.needs for stop in instance.stops):
        allowed = (
            [
                nodes[index]
                for index in instance.customers
                if set(instance.stops[index].needs) <= set(own.skills)
            ]
            for own in fleet
        )
        lines += _section("VEHICLES_ALLOWED_CLIENTS", allowed)
    return lines
