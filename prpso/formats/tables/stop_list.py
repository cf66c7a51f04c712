"""Stop lists: a table with a row a stop. Its notes say what was understood, and warn of every doubt."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from prpso.formats.tables import cells, repairs
from prpso.formats.tables.columns import Choice, Column, option_for
from prpso.formats.tables.depots import new_depot, with_depots_first
from prpso.formats.tables.headings import header_score, match
from prpso.formats.tables.stop_columns import POSITION_FIELDS, stop_columns
from prpso.formats.tables.stop_rows import RowReader, StopRow
from prpso.formats.tables.table import Table, read_table
from prpso.formats.tables.unused_columns import doubts
from prpso.formats.tables.values import describe_columns
from prpso.formats.tables.vocabulary import CELL_WORDS, STOPS, means, plain_words
from prpso.model.errors import InputError, inside, parse
from prpso.model.instance import check_size
from prpso.model.stop import Stop
from prpso.model.text import clock_time, shortened
from prpso.model.vehicle import Vehicle


@dataclass(frozen=True)
class StopListOptions:
    """What the user says about a stop list, and the fleet, which may name its depots and further loads.

    A list of `places` has no depot and no limit of size. One `for_roads` keeps loads that its fleet does not limit.
    """

    columns: Mapping[str, str] = field(default_factory=dict)
    depot: str | None = None
    time_unit: str | None = None
    fleet: tuple[Vehicle, ...] = ()
    has_matrix: bool = False
    for_roads: bool = False
    places: bool = False


@dataclass(frozen=True)
class StopList:
    """`rows` has each stop's number among the rows, or −1 for a depot that was added."""

    stops: tuple[Stop, ...]
    rows: list[int]
    notes: list[str]


def read_stop_table(content: bytes, encoding: str | None, reading: StopListOptions) -> Table:
    return read_table(
        content, lambda row: header_score(row, STOPS.values(), reading.columns.values()), encoding
    )


def read_stops(table: Table, reading: StopListOptions) -> StopList:
    notes = list(table.notes)
    table = replace(table, rows=[row for row in table.rows if not _is_total(table, *row, notes)])
    if not reading.places:
        check_size(len(table.rows))
    limited = list(dict.fromkeys(name for vehicle in reading.fleet for name in vehicle.capacities))
    with inside(f"line {table.header_line}"):
        choice, counts = stop_columns(
            table, reading.columns, reading.time_unit, limited, not reading.has_matrix
        )
    if not table.rows:
        raise InputError(f"line {table.header_line}: no stop follows the header")
    reader = RowReader(table, choice.columns, counts, reading.time_unit)
    rows = [reader.read(place, *row) for place, row in enumerate(table.rows)]
    if "id" in choice.columns:
        notes += repairs.make_ids_distinct(rows, choice.columns["id"].heading)
    else:
        notes.append("No column names the stops, so they are numbered from 0.")
    if rows[-1].id.casefold() in CELL_WORDS["total"]:
        notes.append(f"Warning: the last row, {rows[-1].id!r}, has a position, so it is taken as a stop.")
    depot_notes: list[str] = []
    if not reading.places:
        started = [name for vehicle in reading.fleet for name in (vehicle.start, vehicle.end) if name]
        origin = None if reading.depot else _common_origin(table, choice, rows)
        rows, depot_notes = with_depots_first(rows, reading.depot, origin, started)
    notes += repairs.fill_heights(rows)
    if reader.values.has_clock_times:
        notes += repairs.carry_over_midnight(rows)
    idle = [name for name in counts if name not in limited]
    for row in rows:
        # A load that nothing limits changes no plan, but would change the model and the solvers that take it.
        for name in idle if not reading.for_roads else ():
            row.values.get("loads", {}).pop(name, None)
    stops = tuple(map(_stop, rows))
    used = [*choice.columns.values(), *(column for name, column in counts.items() if name in limited)]
    notes += [
        *reader.values.notes,
        *_remarks(table, choice, used, [counts[name] for name in idle], stops, reader),
    ]
    summary = [f"Read {describe_columns(used, reading.time_unit)}.", *depot_notes[:1], _totals(stops)]
    return StopList(stops, [row.place for row in rows], [*summary, *depot_notes[1:], *notes])


def _stop(row: StopRow) -> Stop:
    with inside(row.described if row.line else "--depot"):
        return parse(Stop, {"id": row.id, **row.values})


def _is_total(table: Table, line: int, row: list[Any], notes: list[str]) -> bool:
    first = next((cell for cell in row if cell != ""), "")
    if not isinstance(first, str) or "".join(plain_words(first)[:1]) not in CELL_WORDS["total"]:
        return False
    placed = [cell for cell, heading in zip(row, table.header, strict=True) if _names_position(heading)]
    if total := bool(placed) and all(cell in ("", first) for cell in placed[:1]):
        notes.append(f"Line {line} was left out as a row of totals.")
    return total


def _names_position(heading: str) -> bool:
    return any((found := match(heading, STOPS[name])) and found.is_sure for name in POSITION_FIELDS)


def _common_origin(table: Table, choice: Choice, rows: list[StopRow]) -> StopRow | None:
    """A second position that is the same in every row, such as warehouse_lat and warehouse_lon, is the depot."""
    elsewhere = {column.field.name: column for column, _ in choice.passed_over if column.match.is_elsewhere}
    pair = [elsewhere[name] for name in ("lat", "lon") if name in elsewhere]
    if (
        len(pair) < 2
        or "lat" not in choice.columns
        or any(len(set(table.cells(own.index))) != 1 for own in pair)
    ):
        return None
    choice.passed_over = [(column, why) for column, why in choice.passed_over if column not in pair]
    return new_depot(
        rows, {own.field.name: cells.degrees(table.cells(own.index, 1)[0], "nsew") for own in pair}
    )


def _totals(stops: tuple[Stop, ...]) -> str:
    customers = [stop for stop in stops[1:] if not stop.depot]
    described = [f"{len(customers):,} stop{'s' * (len(customers) != 1)}"]
    described.append(f"{sum(stop.demand_kg for stop in customers):,.10g} kg to deliver")
    if pickups := sum(stop.pickup_kg for stop in customers):
        described.append(f"{pickups:,.10g} kg to pick up")
    for name in dict.fromkeys(name for stop in customers for name in stop.loads):
        described.append(f"{sum(stop.loads.get(name, 0) for stop in customers):,.10g} {name}")
    if timed := [stop for stop in customers if stop.earliest_s or stop.latest_s is not None]:
        closing = [stop.latest_s for stop in timed if stop.latest_s is not None]
        until = f" to {clock_time(max(closing))[:-3]}" if closing else ""
        described.append(f"windows from {clock_time(min(stop.earliest_s for stop in timed))[:-3]}{until}")
    described += [] if timed else ["no windows"]
    return f"There {'is' if len(customers) == 1 else 'are'} {', '.join(described)}."


def _remarks(
    table: Table,
    choice: Choice,
    used: list[Column],
    idle: list[Column],
    stops: tuple[Stop, ...],
    reader: RowReader,
) -> Iterator[str]:
    taken = {column.index for column in used}
    unused = [
        index
        for index, heading in enumerate(table.header)
        if index not in taken and (heading or table.cells(index, 1))
    ]
    if unused:
        described = [
            repr(table.header[index]) if table.header[index] else f"number {index + 1}" for index in unused
        ]
        yield f"Columns that were not used: {', '.join(described)}. They stay with their stops, as text."
    for column in idle:
        yield (
            f"Warning: {column.heading!r} is a count, not a weight, and no vehicle has a capacity for it."
            f" To limit it, give a fleet file a column 'capacity {column.field.name}'."
        )
    demand = choice.columns.get("demand")
    if (
        demand
        and not demand.match.size
        and means(demand.heading, "quantity")
        and not means(demand.heading, "weight")
    ):
        yield (
            f"Warning: {demand.heading!r} was read as kg. If it is a count,"
            f" give {option_for('pieces', demand.heading)}."
        )
    if demand and (
        empty := [repr(stop.id) for stop in stops[1:] if not (stop.depot or stop.demand_kg or stop.pickup_kg)]
    ):
        yield f"These stops have no demand: {shortened(empty)}."
    if len(offsets := reader.values.clock.offsets) > 1:
        yield f"Times have several offsets from UTC, and were put on the clock of the first, {offsets[0] / 3600:+g} h."
    if reader.values.clock.num_days > 2:
        yield (
            f"Warning: the times lie on {reader.values.clock.num_days}"
            " different days, and one route may span them all."
        )
    keys = ("demand_kg", "pickup_kg", "earliest_s", "latest_s", "service_s")
    filled = {key for key in keys if any(getattr(stop, key) for stop in stops[1:])}
    filled |= {
        f"{name}_s"
        for name in ("earliest", "latest")
        if filled & {"earliest_s", "latest_s"} and choice.columns.keys() & {name, "window"}
    }
    yield from doubts(table, choice, unused, filled)


def has_header(text: str) -> bool:
    """Whether one of the first lines, split at any usual delimiter, names a position."""
    return any(map(_names_position, re.split(r"[,;\t|\n]", text[:5000])))
