"""A fleet as a table. Any key of a vehicle is a heading, and the usual ones may be put in other words."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from difflib import get_close_matches
from typing import NamedTuple

from prpso.formats.fleets.defaults import Maker
from prpso.formats.fleets.vehicles import completed
from prpso.formats.tables import account, cells, clock, left_out
from prpso.formats.tables.columns import choose_columns, count_field, found_headings, named_layout
from prpso.formats.tables.contents import is_number, share
from prpso.formats.tables.headings import Match, header_score
from prpso.formats.tables.layout import Column, ColumnOptions, Layout
from prpso.formats.tables.table import Row, Table, read_table
from prpso.formats.tables.units import unit_in
from prpso.formats.tables.values import Values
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
from prpso.model.errors import InputError, inside, unknown
from prpso.model.vehicle import Vehicle

# A key that the vocabulary does not know is a plain number.
_SCHEMA = replace(
    FLEET, fields={key: Field(key, "whole", key) for key in Vehicle.model_fields} | FLEET.fields
)
# Written apart, so that reloads is not reload_s; or else run together.
_SPELLINGS = {gap.join(plain_words(key)): key for gap in ("", " ") for key in Vehicle.model_fields}
# Different numbers that are all above this are the vehicles' own, and no counts.
_LARGEST_COUNT = 100


class Fleet(NamedTuple):
    vehicles: tuple[Vehicle, ...]
    notes: list[str]
    layout: Layout | None = None
    litres_per_100_km: Mapping[str, float] = {}


def read_fleet_table(content: bytes, encoding: str | None, options: ColumnOptions) -> Table:
    named = [*options.named.values(), *Vehicle.model_fields]
    return read_table(content, lambda row: header_score(row, FLEET.fields.values(), named), encoding)


def read_vehicles(table: Table, options: ColumnOptions, make: Maker) -> Fleet:
    notes = list(table.notes)
    totals = [row for row in table.rows[1:] if _is_total(row, table)]
    notes += map(left_out.totals_note, totals)
    table = replace(table, rows=[row for row in table.rows if row not in totals])
    with inside(table.header_place):
        layout = _layout(table, options, notes)
        if not table.rows:
            raise InputError("no vehicle follows the header")
    rows = left_out.rows_to_plan(layout, lambda row: _name_of(row, layout), notes)
    values, records, vehicles = Values(layout, rows), [], []
    for row in rows:
        with inside(f"line {row.line}"):
            records.append(completed(values.record(row, "capacities"), values))
    consumptions: dict[str, float] = {}
    shared = Counter(record["name"] for record in records)
    # A vehicle keeps its number on a day when another is left out.
    numbers = {row.line: number for number, row in enumerate(table.rows, 1)}
    for row, record in zip(rows, records, strict=True):
        record["name"] += f" {numbers[row.line]}" * (shared[record["name"]] > 1)
        with inside(f"line {row.line}"):
            if "consumption" in record:
                consumptions[record["name"]] = record.pop("consumption")
            vehicles.append(make(record))
    notes = [f"Fleet: read {account.summary(layout)}.", *notes, *values.all_notes, *_remarks(layout)]
    return Fleet(tuple(vehicles), notes, layout, consumptions)


def _is_total(row: Row, table: Table) -> bool:
    """By its name alone, as "Total van" may be a vehicle; or as the last row, with the sums and no name."""
    words = [
        word for cell in row.cells if not share(is_number, [cell]) for word in plain_words(cells.text(cell))
    ]
    if left_out.is_called_total(row):
        return all(
            word in CELL_WORDS["total"]
            or word in ("grand", "fleet", "vehicles")
            or word in ALL_UNITS
            or word.isdigit()
            for word in words
        )
    has_names = any(isinstance(cell, str) and any(map(str.isalpha, cell)) for cell in table.rows[0].cells)
    return row is table.rows[-1] and has_names and not words and _num_sums(table) > 0


def _num_sums(table: Table) -> int:
    """In how many columns the last of three or more rows holds the sum of the others."""
    count = 0
    for index in range(len(table.header)):
        given = table.cells(index)
        if len(given) == len(table.rows) > 2 and share(is_number, given) == 1:
            *others, last = (cells.quantity(cell, ".").number for cell in given)
            count += bool(last) and abs(sum(others) - last) < 1e-6 and min(others) > 0
    return count


def _name_of(row: Row, layout: Layout) -> str:
    columns = [layout.columns[name] for name in ("name", "plate", "type") if name in layout.columns]
    return f"{cells.text(row.cells[columns[0].index])!r} (line {row.line})" if columns else f"line {row.line}"


def _layout(table: Table, options: ColumnOptions, notes: list[str]) -> Layout:
    layout = named_layout(table, _SCHEMA, options)
    if options.unused is None:
        _choose_by_key(layout)
        _choose_own_counts(layout)
    choose_columns(layout, FLEET.fields.values())
    left_out.find_status_by_cells(layout)
    notes += _doubt_counts(layout)
    _refuse_misspellings(layout)
    has_loads = any(column.field.is_load for column in layout.columns.values())
    if not (has_loads or layout.columns.keys() & {"type", "capacity_kg", "gross_weight_kg"}):
        raise InputError(
            f"a fleet needs a column type or capacity_kg; found {found_headings(table)}."
            " --column fleet.capacity_kg=HEADING names it"
        )
    return layout


def _choose_by_key(layout: Layout) -> None:
    """The columns that are headed by a key itself. A `start` that holds times is that of the shift, though."""
    table, named = layout.table, layout.columns.keys() | layout.refused
    for index in layout.unused:
        words = plain_words(table.header[index])
        key = _SPELLINGS.get(" ".join(words)) or _SPELLINGS.get("".join(words))
        if not key or key in named or (key in ("start", "end") and share(clock.moment, table.cells(index))):
            continue
        if key in layout.columns:
            raise InputError(f"{key} is given twice")
        field = _SCHEMA.fields[key]
        if field.cells not in ("fuel", "breaks") or not share(is_number, table.cells(index)):
            layout.columns[key] = Column(
                index, table.header[index], Match(field, unit=unit_in(key.split("_")[1:], field))
            )


def _choose_own_counts(layout: Layout) -> None:
    """Capacities for loads that the vocabulary does not know, like 'capacity kegs'."""
    for index in layout.unused:
        heading = layout.table.header[index]
        words = words_of(heading)
        names = [word for word in words if not (meanings(word) or word in ALL_UNITS or word.isdigit())]
        if (
            len(words) == 2
            and len(names) == 1
            and means(heading, "capacity")
            and not means(heading, "detail")
        ):
            if share(is_number, layout.table.cells(index)) == 1 and names[0] not in layout.columns:
                layout.columns[names[0]] = Column(index, heading, Match(count_field(names[0])))


def _doubt_counts(layout: Layout) -> Iterator[str]:
    """Under a heading like "Number" or "Vehicle", a fleet lists its vehicles' own numbers as often as counts."""
    column = layout.columns.get("count")
    if (
        not column
        or column.is_named
        or not all(meanings(word) & {"id", "vehicle"} for word in words_of(column.heading))
    ):
        return
    given = layout.table.cells(column.index)
    numbers = [cells.quantity(cell, ".").number for cell in given if share(is_number, [cell])]
    are_large = len(set(numbers)) == len(given) > 0 and min(numbers) > _LARGEST_COUNT
    if are_large or (len(numbers) > 2 and numbers == list(range(1, len(given) + 1))):
        del layout.columns["count"]
        layout.dismissed.add(column.index)
        yield (
            f"Warning: the fleet's {column.heading!r} seems to number the vehicles, so each row is one."
            f" If it counts them, give {layout.option('count', column.heading)}."
        )


def _refuse_misspellings(layout: Layout) -> None:
    absent = [key for key in Vehicle.model_fields if key not in layout.columns]
    for index in layout.unused if layout.options.unused is None else ():
        heading = layout.table.header[index]
        if index in layout.dismissed or all(
            meanings(word) or word in ALL_UNITS for word in words_of(heading)
        ):
            continue
        if layout.table.cells(index, 1) and (
            close := get_close_matches("_".join(plain_words(heading)), absent, 1, 0.8)
        ):
            raise InputError(
                f"{unknown('key', heading, close)} Correct it, or give {layout.option(close[0], heading)}"
            )


def _remarks(layout: Layout) -> Iterator[str]:
    if unused := [layout.described(index) for index in layout.unused if layout.table.cells(index, 1)]:
        yield f"Fleet columns that were not used: {', '.join(unused)}."
    table = layout.table
    for column in layout.columns.values():
        given = [cell for cell in table.cells(column.index) if not cells.is_missing(cell)]
        if column.field.cells in ("money", "mass") and 0 < len(given) < len(table.rows):
            yield f"Fleet: where {column.heading!r} has no value, the vehicle has the default."
    if _num_sums(layout.table) > (len(layout.table.rows) < 4):
        yield (
            "Warning: the fleet's last row holds the sums of the others, but is a vehicle."
            f" Delete line {layout.table.rows[-1].line} if it is none."
        )
    has_capacity = layout.columns.keys() & {"capacity_kg", "gross_weight_kg"}
    yield from account.doubts(layout, [] if has_capacity else ["capacity_kg"])
