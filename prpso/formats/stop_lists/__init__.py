"""Stop lists: a table with a row for each stop. Its notes say what was understood, and warn of every doubt.

Begin with `read_stops`. It chooses `columns`, reads the `rows` and their `positions`, finds the `depots`, and makes
the few `repairs` whose meaning is plain. `rules` and `shipments` put together what several cells say.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from prpso.formats.stop_lists import repairs, rules, shipments
from prpso.formats.stop_lists.columns import POSITION_FIELDS, names_position, stop_layout
from prpso.formats.stop_lists.depots import common_origin, with_depots_first
from prpso.formats.stop_lists.rows import StopRow, read_rows
from prpso.formats.tables import account, cells, left_out
from prpso.formats.tables.headings import header_score, match
from prpso.formats.tables.layout import ColumnOptions, Layout
from prpso.formats.tables.table import Row, Table, read_table
from prpso.formats.tables.values import Values
from prpso.formats.tables.vocabulary import CELL_WORDS, DETAILS, STOPS, means
from prpso.model.errors import InputError, inside, parse
from prpso.model.stop import Stop
from prpso.model.text import clock_time, counted, shortened
from prpso.model.validation import check_size
from prpso.model.vehicle import Vehicle


@dataclass(frozen=True)
class StopListOptions:
    """What the user says about a stop list, and the fleet, which may name its depots and further loads.

    A list of `places` has no depot and no limit of size. One `for_roads` keeps loads that its fleet does not limit.
    """

    columns: ColumnOptions = field(default_factory=ColumnOptions)
    depot: str | None = None
    fleet: tuple[Vehicle, ...] = ()
    has_matrix: bool = False
    for_roads: bool = False
    places: bool = False
    are_chargers: bool = False


@dataclass(frozen=True)
class StopList:
    """`rows` has each stop's index among the layout's rows, or −1 for a depot that was added."""

    stops: tuple[Stop, ...]
    rows: list[int]
    notes: list[str]
    layout: Layout


def read_stop_table(content: bytes, encoding: str | None, options: StopListOptions) -> Table:
    named = options.columns.named.values()
    return read_table(content, lambda row: header_score(row, STOPS.fields.values(), named), encoding)


def read_stops(table: Table, options: StopListOptions) -> StopList:
    notes = list(table.notes)
    totals = _rows_of_totals(table)
    notes += map(left_out.totals_note, totals)
    table = replace(table, rows=[row for row in table.rows if row not in totals])
    limited = list(dict.fromkeys(name for vehicle in options.fleet for name in vehicle.capacities))
    with inside(table.header_place):
        layout = stop_layout(table, options.columns, limited, not options.has_matrix, notes)
        shipments.settle_origin_columns(layout, options.has_matrix)
        shipments.pass_over_unknown_suppliers(layout)
        rules.pass_over_unknown_vehicles(layout, options.fleet)
        if not table.rows:
            raise InputError("no stop follows the header")
    planned = left_out.rows_to_plan(layout, lambda row: _name_of(row, layout), notes)
    if not options.places:
        check_size(len(planned))
    values = Values(layout, planned)
    rows = read_rows(layout, planned, values)
    notes += _name_stops(rows, layout)
    notes += rules.complete_rules(rows, layout, options.fleet, options.are_chargers)
    depot_notes: list[str] = []
    if not options.places:
        started = [name for vehicle in options.fleet for name in (vehicle.start, vehicle.end) if name]
        origin = None if options.depot else common_origin(layout, rows)
        rows, depot_notes = with_depots_first(rows, options.depot, origin, started)
    rows = list(shipments.with_pickups(rows, layout, values.notes))
    notes += repairs.fill_heights(rows)
    if values.has_clock_times:
        notes += repairs.carry_over_midnight(rows)
    idle = [name for name, column in layout.columns.items() if column.field.is_load and name not in limited]
    for row in rows:
        # A load that nothing limits changes no plan, but would change the model and the solvers that take it.
        for name in idle if not options.for_roads else ():
            row.values.get("loads", {}).pop(name, None)
    stops = tuple(map(_stop, rows))
    notes += [
        *values.notes,
        *_remarks(layout, idle, stops, values),
        *account.doubts(layout, _lacking(layout, stops)),
    ]
    summary = [f"Read {account.summary(layout)}.", *depot_notes[:1], _totals(stops)]
    return StopList(stops, [row.index for row in rows], [*summary, *depot_notes[1:], *notes], layout)


def _rows_of_totals(table: Table) -> list[Row]:
    """A customer may be called Total too, but has a position."""
    placed = [index for index, heading in enumerate(table.header) if names_position(heading)][:1]
    called = filter(left_out.is_called_total, table.rows)
    return [row for row in called if placed and not any(map(str.isdigit, str(row.cells[placed[0]])))]


def _name_of(row: Row, layout: Layout) -> str:
    column = layout.columns.get("id")
    return repr(cells.text(row.cells[column.index])) if column else f"line {row.line}"


def _name_stops(rows: list[StopRow], layout: Layout) -> Iterator[str]:
    if "id" in layout.columns:
        yield from repairs.make_ids_distinct(rows, layout.columns["id"].heading)
    else:
        yield "No column names the stops, so they are numbered from 0."
    if rows[-1].id.casefold() in CELL_WORDS["total"] and layout.columns.keys() & POSITION_FIELDS:
        yield f"Warning: the last row, {rows[-1].id!r}, has a position, so it is taken as a stop."


def _stop(row: StopRow) -> Stop:
    with inside(row.described if row.line else "--depot"):
        return parse(Stop, {"id": row.id, **row.values})


def _totals(stops: tuple[Stop, ...]) -> str:
    customers = [stop for stop in stops[1:] if not (stop.depot or stop.charger_kw)]
    described = [counted(len(customers), "stop")]
    described.append(f"{sum(stop.demand_kg for stop in customers):,.10g} kg to deliver")
    for what, key in (("shipment", "collect_from"), ("charger", "charger_kw")):
        if count := sum(getattr(stop, key) is not None for stop in stops):
            described.append(counted(count, what))
    if pickups := sum(stop.pickup_kg for stop in customers):
        described.append(f"{pickups:,.10g} kg to pick up")
    for name in dict.fromkeys(name for stop in customers for name in stop.loads):
        total = sum(stop.loads.get(name, 0) for stop in customers)
        described.append(f"{total:,.10g} {'m3' if name == 'volume' else name}")
    if timed := [stop for stop in customers if stop.earliest_s or stop.latest_s is not None]:
        closing = [stop.latest_s for stop in timed if stop.latest_s is not None]
        until = f" to {clock_time(max(closing))[:-3]}" if closing else ""
        described.append(f"windows from {clock_time(min(stop.earliest_s for stop in timed))[:-3]}{until}")
    described += [] if timed else ["no windows"]
    return f"There {'is' if len(customers) == 1 else 'are'} {', '.join(described)}."


def _lacking(layout: Layout, stops: tuple[Stop, ...]) -> list[str]:
    keys = {"demand": ("demand_kg", "pickup_kg", "loads"), "service": ("service_s",)}
    lacking = [
        name for name, own in keys.items() if not any(getattr(stop, key) for stop in stops for key in own)
    ]
    return lacking + [name for name in ("earliest", "latest") if not layout.columns.keys() & {name, "window"}]


def _remarks(layout: Layout, idle: list[str], stops: tuple[Stop, ...], values: Values) -> Iterator[str]:
    if unused := list(map(layout.described, layout.unused)):
        yield f"Columns that were not used: {', '.join(unused)}. They stay with their stops, as text."
    for name in idle:
        what, heading = ("a volume", "volume (m3)") if name == "volume" else ("a count", f"capacity {name}")
        yield (
            f"Warning: {layout.columns[name].heading!r} is {what}, not a weight, and no vehicle has a capacity for it."
            f" To limit it, give a fleet file a column {heading!r}."
        )
    customers = [stop for stop in stops[1:] if not stop.depot]
    for heading in (layout.table.header[index] for index in layout.unused if index not in layout.dismissed):
        count = sum(heading in stop.details for stop in customers)
        if (
            0 < 2 * count < len(customers)
            and (found := match(heading, DETAILS["route"]))
            and not found.unknown
        ):
            yield (
                f"Warning: only {count} of the {len(customers)} stops have a route under {heading!r}. It is no"
                " present plan to compare with, and it ties no stop to a vehicle."
            )
    demand = layout.columns.get("demand")
    if demand and not (demand.match.unit or demand.is_named or "weight_unit" in layout.columns):
        if means(demand.heading, "quantity") and not means(demand.heading, "weight"):
            option = layout.option("pieces", demand.heading)
            yield f"Warning: {demand.heading!r} was read as kg. If it is a count, give {option}."
    suppliers = {stop.collect_from for stop in stops}
    if demand and (
        empty := [
            repr(own.id)
            for own in stops[1:]
            if not (own.depot or own.charger_kw or own.id in suppliers or own.demand_kg or own.pickup_kg)
        ]
    ):
        yield f"These stops have no demand: {shortened(empty)}."
    if len(offsets := values.clock.offsets) > 1:
        yield f"Times have several offsets from UTC, and were put on the clock of the first, {offsets[0] / 3600:+g} h."
    if values.clock.num_days > 2:
        yield f"Warning: the times lie on {values.clock.num_days} different days, and one route may span them all."
