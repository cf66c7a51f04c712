"""A routing engine's table: square, with ids or without; rows of from and to; or OSRM's JSON."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import chain, islice
from typing import Any

import numpy as np

from prpso.formats.storage import parse_json
from prpso.formats.tables import cells
from prpso.formats.tables.columns import choose_columns, is_number, share
from prpso.formats.tables.headings import match
from prpso.formats.tables.table import Row, Table, split, trimmed
from prpso.formats.tables.vocabulary import MATRIX
from prpso.formats.tables.workbook import is_workbook, read_sheets
from prpso.formats.text_encoding import decode
from prpso.model.errors import InputError, inside
from prpso.model.instance import MAX_STOPS, check_size

_NO_ROAD = ("", "-", "null", "none", "nan", "na", "n/a", "inf", "infinity")


@dataclass(frozen=True)
class Matrix:
    """`values` is NaN where there is no road. `label` is whatever the file says of their kind and unit."""

    values: np.ndarray
    label: str
    ids: list[str] | None = None


def read_matrices(content: bytes, encoding: str | None) -> list[Matrix]:
    delimiter = None
    if is_workbook(content):
        tidy = (Row(line, [trimmed(cell) for cell in row]) for line, row in read_sheets(content)[0].rows)
        rows: Iterator[Row] = (row for row in tidy if any(cell != "" for cell in row.cells))
    else:
        text = decode(content, encoding).text
        if text.lstrip().startswith(("{", "[")):
            return _from_json(parse_json(text))
        first = text.lstrip()[:100_000].partition("\n")[0]
        delimiter = next((mark for mark in "\t;|," if mark in first), " ")
        rows = split(
            re.sub(r" +$", "", text, flags=re.M) if delimiter == " " else text, delimiter, strict=True
        )
    if not (head := list(islice(rows, 50))):
        raise InputError("is empty")
    table = Table(head[0].line, [cells.text(cell) for cell in head[0].cells], [], delimiter, [])
    table.rows.extend(
        Row(line, (row + [""] * len(table.header))[: len(table.header)]) for line, row in head[1:]
    )
    columns = choose_columns(table, MATRIX.values(), {}, "s").columns if len(table.header) < 20 else {}
    if columns.keys() >= {"origin", "destination"} and len(columns) > 2:
        return _from_pairs(
            {name: (own.index, own.heading) for name, own in columns.items()},
            chain(head[1:], rows),
            delimiter,
        )
    return [_from_square(head, rows, delimiter)]


def _from_json(data: Any) -> list[Matrix]:
    units = {"distances": "distance m", "durations": "duration s"}
    given = (
        {label: data[key] for key, label in units.items() if data.get(key)}
        if isinstance(data, Mapping)
        else {"": data}
    )
    if not given:
        raise InputError("holds neither distances nor durations, as OSRM's table does")
    matrices = []
    for label, rows in given.items():
        if not isinstance(rows, list) or not all(
            isinstance(row, list) and len(row) == len(rows) for row in rows
        ):
            raise InputError("should hold a square table, with a row and a column for each stop")
        check_size(len(rows))
        matrices.append(
            Matrix(np.array([_numbers(row, None) for row in rows]).reshape(len(rows), len(rows)), label)
        )
    return matrices


def _numbers(row: list[Any], delimiter: str | None) -> np.ndarray:
    try:
        return np.array(row, float).reshape(len(row))
    except (ValueError, TypeError, OverflowError):
        mark = "," if delimiter != "," and any("," in str(cell) for cell in row) else "."
        return np.array(
            [
                np.nan if str(cell).lower() in _NO_ROAD else cells.quantity(str(cell), {}, mark).number
                for cell in row
            ]
        )


def _from_square(head: list[Row], rest: Iterator[Row], delimiter: str | None) -> Matrix:
    """Ids may be numbers, so the shape tells whether there is a header: its rows are then one more than its columns."""
    first, width = head[0].cells, max(len(row) for _, row in head)
    check_size(width - 1)
    labels, values = [], []
    for line, row in islice(chain(head[1:], rest), MAX_STOPS + 1):
        with inside(f"line {line}"):
            if len(row) != width:
                raise InputError(f"has {len(row)} cells, but other rows have {width}")
            labels.append(row[0])
            values.append(_numbers(row[1:], delimiter))
    body, names = np.array(values).reshape(len(values), width - 1), [cells.text(label) for label in labels]
    if len(values) == width:
        return Matrix(
            np.column_stack([_numbers(labels, delimiter), body]), "", [cells.text(cell) for cell in first]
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
            np.vstack([_numbers(first, delimiter), np.column_stack([_numbers(labels, delimiter), body])]), ""
        )
    raise InputError("the ids above the columns are not those before the rows")


def _from_pairs(
    columns: dict[str, tuple[int, str]], rows: Iterator[Row], delimiter: str | None
) -> list[Matrix]:
    numbers: dict[str, int] = {}
    (origin, _), (destination, _) = columns.pop("origin"), columns.pop("destination")
    found = {name: np.full((MAX_STOPS, MAX_STOPS), -np.inf) for name in columns}
    for line, row in rows:
        with inside(f"line {line}"):
            if len(row) <= max(origin, destination, *(index for index, _ in columns.values())):
                raise InputError("is cut short")
            leg = tuple(
                numbers.setdefault(cells.text(row[index]), len(numbers)) for index in (origin, destination)
            )
            check_size(len(numbers))
            for name, (index, _) in columns.items():
                found[name][leg] = _numbers([row[index]], delimiter)[0]
    matrices = []
    for name, values in found.items():
        values = values[: len(numbers), : len(numbers)].copy()
        np.fill_diagonal(values, 0)
        # A pair that is listed one way only is the same both ways.
        values = np.where(np.isneginf(values), values.T, values)
        own = match(columns[name][1], MATRIX[name])
        matrices.append(Matrix(values, f"{name} {own and own.unit or ''}", list(numbers)))
    return matrices
