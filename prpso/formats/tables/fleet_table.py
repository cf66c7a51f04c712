"""A fleet as a table. Any key of a vehicle is a heading, and the usual ones may be put in other words."""

from collections import Counter
from collections.abc import Iterator, Mapping
from difflib import get_close_matches
from typing import Any

from prpso.formats.tables import cells, clock
from prpso.formats.tables.clock import DAY_S
from prpso.formats.tables.columns import (
    HOW_TO_SETTLE,
    Choice,
    Column,
    choose_columns,
    is_number,
    named_columns,
    option_for,
    share,
)
from prpso.formats.tables.headings import Match, header_score
from prpso.formats.tables.stop_columns import count_column, count_columns
from prpso.formats.tables.table import Table, read_table
from prpso.formats.tables.values import Values, describe_columns
from prpso.formats.tables.vocabulary import (
    ALL_UNITS,
    CELL_WORDS,
    FLEET,
    Field,
    meanings,
    means,
    plain_words,
    words_of,
)
from prpso.model.errors import InputError, inside, parse, unknown
from prpso.model.vehicle import TYPES, Vehicle

# A key that the vocabulary does not know is a plain number.
_FIELDS = {key: Field(key, "whole", (((), False),), frozenset()) for key in Vehicle.model_fields} | FLEET
# Written apart, so that reloads is not reload_s; or else run together.
_SPELLINGS = {gap.join(plain_words(key)): key for gap in ("", " ") for key in Vehicle.model_fields}
# A van may carry this much more than ours and still be one.
_VAN_MARGIN = 1.5
_UNITS_OF_KEYS = {"kg": "kg", "s": "s", "m": "m", "kmh": "kmh"}


def smallest_type(capacity_kg: float) -> str:
    return next((kind for kind, table in TYPES.items() if table["capacity_kg"] >= capacity_kg), "hdv")


def read_fleet_table(
    content: bytes, encoding: str | None, named: Mapping[str, str], time_unit: str | None
) -> tuple[tuple[Vehicle, ...], list[str]]:
    table = read_table(
        content, lambda row: header_score(row, FLEET.values(), [*named.values(), *_FIELDS]), encoding
    )
    with inside(f"line {table.header_line}"):
        given = _by_key(table) | named_columns(table, _FIELDS, named)
        choice = choose_columns(table, FLEET.values(), given, time_unit)
        counts = count_columns(table, choice.used, ()) | _own_counts(table, choice, named)
        choice.columns = {
            name: own
            for name, own in choice.columns.items()
            if own.index not in {count.index for count in counts.values()}
        }
        unused = [index for index in range(len(table.header)) if table.cells(index, 1)]
        unused = [
            index for index in unused if index not in choice.used | {own.index for own in counts.values()}
        ]
        _refuse_misspellings(table, choice, unused)
    columns = [*choice.columns.values(), *counts.values()]
    values, records = Values(table, columns, time_unit), []
    for line, row in table.rows:
        with inside(f"line {line}"):
            records.append(_completed(_record(values, choice, counts, row), values))
    shared, fleet = Counter(record["name"] for record in records), []
    for number, ((line, _), record) in enumerate(zip(table.rows, records, strict=True), 1):
        if shared[record["name"]] > 1:
            record["name"] += f" {number}"
        with inside(f"line {line}"):
            fleet.append(parse(Vehicle, record))
    notes = [f"Fleet: read {describe_columns(columns, time_unit)}.", *table.notes, *values.notes]
    return tuple(fleet), [*notes, *_doubts(table, choice, unused)]


def _by_key(table: Table) -> dict[str, Column | None]:
    """The columns that are headed by a key itself. A `start` that holds times is that of the shift, though."""
    found: dict[str, Column | None] = {}
    for index, heading in enumerate(table.header):
        if key := _SPELLINGS.get(" ".join(words := plain_words(heading))) or _SPELLINGS.get("".join(words)):
            if key in ("start", "end") and share(clock.moment, table.cells(index)):
                continue
            if key in found:
                raise InputError(f"{key} is given twice")
            unit = _UNITS_OF_KEYS.get(key.rpartition("_")[2]) if key in FLEET else None
            found[key] = Column(index, heading, Match(_FIELDS[key], 0, unit, (), 0))
    return found


def _own_counts(table: Table, choice: Choice, named: Mapping[str, str]) -> dict[str, Column]:
    """Capacities for loads that the vocabulary does not know, like 'capacity kegs'."""
    counts = {}
    for index, heading in enumerate(table.header):
        words = words_of(heading)
        names = [word for word in words if not meanings(word) and word not in ALL_UNITS]
        is_capacity = len(words) == 2 and means(heading, "capacity") and heading not in named.values()
        if is_capacity and len(names) == 1 and share(is_number, table.cells(index)) == 1:
            counts[names[0]] = count_column(table, index, names[0])
    choice.passed_over = [
        (column, why)
        for column, why in choice.passed_over
        if column.index not in {own.index for own in counts.values()}
    ]
    return counts


def _refuse_misspellings(table: Table, choice: Choice, unused: list[int]) -> None:
    absent = [key for key in Vehicle.model_fields if key not in choice.columns]
    for heading in (table.header[index] for index in unused):
        is_known = all(meanings(word) for word in words_of(heading))
        if not is_known and (close := get_close_matches("_".join(plain_words(heading)), absent, 1, 0.8)):
            raise InputError(
                f"{unknown('key', heading, close)}. Correct it, or give {option_for(f'fleet.{close[0]}', heading)}"
            )
    if not choice.columns.keys() & {"type", "capacity_kg"}:
        raise InputError(
            f"a fleet needs a column type or capacity_kg. {HOW_TO_SETTLE.replace('FIELD', 'fleet.FIELD')}"
        )


def _record(values: Values, choice: Choice, counts: dict[str, Column], row: list[Any]) -> dict[str, Any]:
    record: dict[str, Any] = {}
    for key, column in choice.columns.items():
        if not cells.is_blank(cell := row[column.index]):
            with inside(repr(column.heading)):
                record |= _entries(values, key, column, cell)
    for name, column in counts.items():
        if not cells.is_blank(cell := row[column.index]):
            with inside(repr(column.heading)):
                record.setdefault("capacities", {})[name] = values.measure(column, cell)
    return record


def _entries(values: Values, key: str, column: Column, cell: Any) -> dict[str, Any]:
    kind = column.field.cells
    if kind == "window":
        return dict(zip(("earliest_s", "latest_s"), map(float, values.window(column, cell)), strict=True))
    if kind in ("moment", "span"):
        return {key: float(values.seconds(column, cell, closes=key == "latest_s"))}
    if kind == "amounts":
        return {key: cells.amounts(cell, values.mark(column, cell))}
    readers = {"text": cells.text, "words": cells.words, "flag": cells.flag, "departure": cells.plain}
    if kind in readers:
        return {key: readers[kind](cell)}
    number = values.measure(column, cell)
    return {key: int(number) if key in ("count", "reloads") and number.is_integer() else number}


def _completed(record: dict[str, Any], values: Values) -> dict[str, Any]:
    """With a type, a name and a count. A type of the user's own is a name, and ours then follows from the capacity."""
    said = record.get("type", "")
    if said.lower() in TYPES:
        record["type"] = said.lower()
    elif "capacity_kg" in record or CELL_WORDS["van"] & set(plain_words(said)):
        is_van = CELL_WORDS["van"] & set(plain_words(said))
        record["type"] = "ldv" if is_van else smallest_type(record["capacity_kg"] / _VAN_MARGIN)
        record.setdefault("name", said or record["type"])
        values.notes[f"Fleet: {record['name']!r} has the engine and body of an {record['type'].upper()}."] = (
            None
        )
    else:
        raise InputError(f"{unknown('vehicle type', said, TYPES)}, or give its capacity")
    if values.has_clock_times and record.get("latest_s", DAY_S) < record.get("earliest_s", 0) < DAY_S:
        record["latest_s"] += DAY_S
        values.notes[
            "Warning: a shift ends before it starts by the clock, so it was read as ending on the next day."
        ] = None
    if "count" not in record:
        values.notes["Fleet: a row with no count is one vehicle."] = None
    return {"count": 1, "name": record["type"], **record}


def _doubts(table: Table, choice: Choice, unused: list[int]) -> Iterator[str]:
    passed = {column.index: (column, why) for column, why in choice.passed_over}
    if unused:
        yield f"Fleet columns that were not used: {', '.join(repr(table.header[index]) for index in unused)}."
    for index in unused:
        heading = table.header[index]
        if index in passed:
            option = option_for(f"fleet.{passed[index][0].field.name}", heading)
            yield f"Warning: the fleet's {heading!r} was not used, as {passed[index][1]}. To use it, give {option}."
        elif (
            not means(heading, "id", "phone", "name", "other")
            and share(lambda cell: clock.moment(cell) or is_number(cell), table.cells(index)) == 1
        ):
            option = option_for(
                "fleet.KEY" if "capacity_kg" in choice.columns else "fleet.capacity_kg", heading
            )
            yield f"Warning: the fleet's {heading!r} was not used. If it is a rule or a price, give {option}."
