"""A matrix as a table: square, with ids or without, or as rows of from and to."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain, islice
from typing import Any, NamedTuple

import numpy as np

from prpso.formats.tables import cells
from prpso.formats.tables.columns import choose_columns
from prpso.formats.tables.contents import is_number, share
from prpso.formats.tables.layout import Column, ColumnOptions, Layout
from prpso.formats.tables.table import Row, Table, split, trimmed
from prpso.formats.tables.vocabulary import MATRIX
from prpso.formats.tables.workbook import read_sheets
from prpso.model.errors import InputError, inside
from prpso.model.validation import MAX_MATRIX_STOPS, check_matrix_size

_NO_ROAD = ("", "-", "null", "none", "nan", "na", "n/a", "inf", "infinity")


class Waypoints(NamedTuple):
    """Where a routing engine put each place, and how far it had to move it."""

    lat: np.ndarray
    lon: np.ndarray
    moved_m: np.ndarray


@dataclass(frozen=True)
class Matrix:
    """`values` is NaN where there is no road. `label` is whatever the file says of their kind and unit."""

    values: np.ndarray
    label: str
    ids: list[str] | None = None
    sources: Waypoints | None = None
    targets: Waypoints | None = None


def read_workbook(content: bytes, notes: list[str]) -> list[Matrix]:
    """A matrix from each sheet that holds one. A sheet's name may say what it holds."""
    matrices, faults = [], {}
    for sheet in read_sheets(content):
        tidy = (Row(line, [trimmed(cell) for cell in row]) for line, row in sheet.rows)
        try:
            found = _from_rows((row for row in tidy if any(cell != "" for cell in row.cells)), None)
            matrices += [replace(own, label=f"{sheet.name} {own.label}") for own in found]
        except InputError as error:
            faults[sheet.name] = error
    if not matrices:
        raise next(iter(faults.values()))
    notes += [
        f"Warning: the sheet {name!r} was not used as a matrix: {error}."
        for name, error in faults.items()
        if str(error) != "is empty"
    ]
    return matrices


def read_text(text: str) -> list[Matrix]:
    first = text.lstrip()[:100_000].partition("\n")[0]
    delimiter = next((mark for mark in "\t;|," if mark in first), " ")
    text = re.sub(r" +$", "", text, flags=re.M) if delimiter == " " else text
    return _from_rows(split(text, delimiter, strict=True), delimiter)


def _from_rows(rows: Iterator[Row], delimiter: str | None) -> list[Matrix]:
    if not (head := list(islice(rows, 50))):
        raise InputError("is empty")
    table = Table(head[0].line, [cells.text(cell) for cell in head[0].cells], [], delimiter, [])
    table.rows.extend(
        Row(line, (row + [""] * len(table.header))[: len(table.header)]) for line, row in head[1:]
    )
    layout = Layout(table, MATRIX, ColumnOptions(time_unit="s"))
    if len(table.header) < 20:
        choose_columns(layout, MATRIX.fields.values())
    columns = {name: column for name, column in layout.columns.items() if name in MATRIX.fields}
    if columns.keys() >= {"origin", "destination"} and len(columns) > 2:
        return _from_pairs(columns, chain(head[1:], rows), delimiter)
    return [_from_square(head, rows, delimiter)]


def numbers(row: list[Any], delimiter: str | None) -> np.ndarray:
    try:
        return np.array(row, float).reshape(len(row))
    except (ValueError, TypeError, OverflowError):
        mark = "," if delimiter != "," and any("," in str(cell) for cell in row) else "."
        return np.array(
            [
                np.nan if str(cell).lower() in _NO_ROAD else cells.quantity(str(cell), mark).number
                for cell in row
            ]
        )


def _from_square(head: list[Row], rest: Iterator[Row], delimiter: str | None) -> Matrix:
    """Ids may be numbers, so the shape tells whether there is a header: its rows are then one more than its columns."""
    first, width = head[0].cells, max(len(row) for _, row in head)
    check_matrix_size(width - 1)
    labels, values = [], []
    for line, row in islice(chain(head[1:], rest), MAX_MATRIX_STOPS + 1):
        with inside(f"line {line}"):
            if len(row) != width:
                raise InputError(f"has {len(row)} cells, but other rows have {width}")
            labels.append(row[0])
            values.append(numbers(row[1:], delimiter))
    body, names = np.array(values).reshape(len(values), width - 1), [cells.text(label) for label in labels]
    if len(values) == width:
        return Matrix(
            np.column_stack([numbers(labels, delimiter), body]), "", [cells.text(cell) for cell in first]
        )
    if len(values) != width - 1:
        raise InputError(
            f"has {len(values) + 1} rows of {width} cells; a matrix has a row and a column for each stop"
        )
    across = [cells.text(cell) for cell in first[len(first) - len(names) :]]
    # A symmetric matrix without ids also has the same first row and column, but it begins with a number.
    is_bare = len(first) == width and share(is_number, first[:1])
    if not is_bare and sorted(across) == sorted(names) and len(set(names)) == len(names):
        return Matrix(
            body[:, [across.index(name) for name in names]], str(first[0]) * (len(first) == width), names
        )
    if is_bare:
        return Matrix(
            np.vstack([numbers(first, delimiter), np.column_stack([numbers(labels, delimiter), body])]), ""
        )
    raise InputError("the ids above the columns are not those before the rows")


def _from_pairs(columns: dict[str, Column], rows: Iterator[Row], delimiter: str | None) -> list[Matrix]:
    places: dict[str, int] = {}
    origin, destination = columns.pop("origin").index, columns.pop("destination").index
    found = {name: np.full((MAX_MATRIX_STOPS, MAX_MATRIX_STOPS), -np.inf) for name in columns}
    for line, row in rows:
        with inside(f"line {line}"):
            if len(row) <= max(origin, destination, *(column.index for column in columns.values())):
                raise InputError("is cut short")
            leg = tuple(
                places.setdefault(cells.text(row[index]), len(places)) for index in (origin, destination)
            )
            check_matrix_size(len(places))
            for name, column in columns.items():
                found[name][leg] = numbers([row[column.index]], delimiter)[0]
    matrices = []
    for name, values in found.items():
        values = values[: len(places), : len(places)].copy()
        np.fill_diagonal(values, 0)
        # A pair that is listed one way only is the same both ways.
        values = np.where(np.isneginf(values), values.T, values)
        unit = columns[name].match.unit
        matrices.append(Matrix(values, f"{name} {unit.name if unit else ''}", list(places)))
    return matrices
