"""Tables as people save them: delimited text or a workbook, with anything above the header."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any, NamedTuple

from prpso.formats.tables.cells import is_blank
from prpso.formats.tables.cells import text as text_of
from prpso.formats.tables.vocabulary import ALL_UNITS, meanings, plain_words
from prpso.formats.tables.workbook import is_workbook, read_sheets
from prpso.formats.text_encoding import decode
from prpso.model.errors import InputError

MAX_TABLE_BYTES = 20_000_000
MAX_ROWS, _MAX_COLUMNS, _MAX_CELLS = 110_000, 20_000, 20_000_000
_DELIMITERS = ",;\t|"
_HEADER_SEARCH_ROWS = 50


class Row(NamedTuple):
    line: int
    cells: list[Any]


class _Header(NamedTuple):
    rating: int
    place: int


Score = Callable[[list[Any]], int]


@dataclass(frozen=True)
class Table:
    """Rows have their line numbers and are as wide as the header. An empty cell is ""."""

    header_line: int
    header: list[str]
    rows: list[Row]
    delimiter: str | None
    notes: list[str]

    @property
    def header_place(self) -> str:
        """For messages. Records, such as a frame's, have no line for their headings."""
        return f"line {self.header_line}" if self.header_line else "the headings"

    def cells(self, index: int, most: int | None = None) -> list[Any]:
        """A column's first cells that are not blank."""
        return list(islice((row[index] for _, row in self.rows if not is_blank(row[index])), most))


def check_table_size(num_bytes: int) -> None:
    if num_bytes > MAX_TABLE_BYTES:
        raise InputError(
            f"{num_bytes / 1e6:,.0f} MB are more than the limit of {MAX_TABLE_BYTES / 1e6:.0f} MB for a table"
        )


def read_table(content: bytes, score: Score, encoding: str | None = None) -> Table:
    """The header is the row that `score` rates highest, over all visible sheets or all delimiters."""
    check_table_size(len(content))
    if is_workbook(content):
        sheets = read_sheets(content)
        tidy = [[Row(line, [trimmed(cell) for cell in row]) for line, row in sheet.rows] for sheet in sheets]
        tidy = [[row for row in rows if any(cell != "" for cell in row.cells)] for rows in tidy]
        best = max(
            range(len(sheets)), key=lambda at: (_best_row(iter(tidy[at]), score).rating, len(tidy[at]) > 1)
        )
        table = below_header(tidy[best], score, None, [])
        table.notes.extend(sheets[best].notes(table.header_line))
        return table
    text, notes = decode(content, encoding)
    head = text[:200_000]
    delimiter = max(_DELIMITERS, key=lambda trial: _best_row(split(head, trial, strict=False), score).rating)
    rows = list(islice(split(text, delimiter, strict=True), MAX_ROWS + 1))
    if len(rows) > MAX_ROWS:
        raise InputError(f"has more than the limit of {MAX_ROWS:,} rows")
    if (
        len(rows) > 2
        and not text.endswith("\n")
        and len(rows[-1].cells) < min(len(row.cells) for row in rows[-3:-1])
    ):
        raise InputError(f"line {rows[-1].line}: the file is cut short in the middle of a row")
    return below_header(rows, score, delimiter, notes)


def _best_row(rows: Iterator[Row], score: Score) -> _Header:
    scores = [score(cells) for _, cells in islice(rows, _HEADER_SEARCH_ROWS)] or [0]
    return _Header(max(scores), scores.index(max(scores)))


def below_header(rows: list[Row], score: Score, delimiter: str | None, notes: list[str]) -> Table:
    if not rows:
        raise InputError("is empty")
    rating, index = _best_row(iter(rows), score)
    header_line, header = rows[index]
    width, body = len(header), []
    if width * len(rows) > _MAX_CELLS:
        raise InputError(
            f"line {header_line}: {width:,} columns of {len(rows):,} rows are more than the limit"
        )
    for line, cells in rows[index + 1 :]:
        if rating > 2 and any(cell != "" for cell in cells[width:]):
            raise InputError(
                f"line {line}: {len(cells)} cells stand under {width} headings;"
                f" a cell that holds {delimiter!r} needs quotes round it"
            )
        if cells != header:
            body.append(Row(line, (cells + [""] * width)[:width]))
    header = [text_of(cell) for cell in header]
    if body and _holds_units(body[0].cells):
        units = body.pop(0).cells
        header = [
            f"{name} ({unit.strip('()[]')})" if plain_words(unit) else name
            for name, unit in zip(header, units, strict=True)
        ]
    return Table(header_line, header, body, delimiter, notes)


def _holds_units(row: list[Any]) -> bool:
    if not all(isinstance(cell, str) for cell in row):
        return False
    words = [word for cell in row for word in plain_words(cell)]
    is_unit = [
        word in ALL_UNITS or bool(meanings(word) & {"filler", "counted"}) or word == "text" for word in words
    ]
    return all(is_unit) and any(word.isalpha() for word in words)


def split(text: str, delimiter: str, strict: bool) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if len(cells) > _MAX_COLUMNS:
                raise csv.Error(f"has more than the limit of {_MAX_COLUMNS:,} columns")
            if not any(cells):
                line = reader.line_num + 1
                continue
            if strict and any("\n" in cell and cell.count(delimiter) > 3 for cell in cells):
                raise InputError(f"line {line}: a quotation mark is opened and not closed")
            cells = [trimmed(cell) for cell in cells]
            if any(cells) and not (cells[0].startswith("# ") and not any(cells[1:])):
                yield Row(line, cells)
            line = reader.line_num + 1
    except csv.Error as error:
        if strict:
            raise InputError(f"line {line}: {error}") from None


def trimmed(cell: Any) -> Any:
    if type(cell) is not str:
        return cell
    cell = cell.replace("\u200b", "").replace("\ufeff", "").strip()
    # This is how spreadsheets are told to keep leading zeros.
    return match[1] if cell[:1] == "=" and (match := re.fullmatch(r'="([^"]*)"', cell)) else cell
