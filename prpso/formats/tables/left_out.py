"""The rows that are not to be planned: totals, cancelled orders and vehicles that are out of service."""

from collections.abc import Callable, Iterator
from typing import Any

from prpso.formats.tables import cells
from prpso.formats.tables.contents import are_flags, status_of
from prpso.formats.tables.headings import Match
from prpso.formats.tables.layout import Column, Layout
from prpso.formats.tables.table import Row
from prpso.formats.tables.vocabulary import CELL_WORDS, meanings, means, plain_words, words_of
from prpso.model.errors import InputError, inside
from prpso.model.text import shortened

# The fields that decide whether a row is planned. Of the flags, the first says yes and the others say no.
STATUS_FIELDS = ("active", "cancelled", "inactive", "status")
_MAX_STATUSES = 8


def is_called_total(row: Row) -> bool:
    """Whether the row's first text is like "Total" or "Grand total"."""
    first = next((cell for cell in row.cells if cell != ""), "")
    return isinstance(first, str) and not CELL_WORDS["total"].isdisjoint(plain_words(first)[:2])


def totals_note(row: Row) -> str:
    return f"Line {row.line} was left out as a row of totals."


def find_status_by_cells(layout: Layout) -> None:
    """A column in which a cell says just "cancelled" is a status, whatever its heading."""
    if layout.options.unused is not None or "status" in layout.columns.keys() | layout.refused:
        return
    for index in layout.unused:
        texts = {cell for cell in layout.table.cells(index) if isinstance(cell, str)}
        heading = layout.table.header[index]
        is_cancelled = any(len(words_of(text)) == 1 and means(text, "inactive") for text in texts)
        # "Maintenance" may also be a kind of job, so the other cells must not speak against it.
        is_status = all(map(status_of, texts)) or not any(map(meanings, words_of(heading)))
        if is_cancelled and is_status and len(texts) <= _MAX_STATUSES and index not in layout.dismissed:
            layout.columns["status"] = Column(index, heading, Match(layout.schema.fields["status"]))
            return


def rows_to_plan(layout: Layout, name_of: Callable[[Row], str], notes: list[str]) -> list[Row]:
    """The rows that no status puts out of the plan. The others are named in `notes`."""
    rows = layout.table.rows
    for column in (layout.columns[name] for name in STATUS_FIELDS if name in layout.columns):
        statuses = list(_statuses(layout, column, rows))
        # A list in which nothing is left to do is a past day's, and is planned again.
        dropped = ("out", "done") if "in" in statuses or None in statuses else ("out",)
        heading, all_rows = layout.schema.owner + repr(column.heading), layout.option(column.field.name)
        for status in ("out", "done", None):
            if not (own := [row for row, other in zip(rows, statuses, strict=True) if other == status]):
                continue
            said = shortened(
                [
                    f"{cell!r:.30}"
                    for cell in dict.fromkeys(cells.text(row.cells[column.index]) for row in own)
                ]
            )
            names = shortened(list(map(name_of, own)))
            if status == "out":
                notes.append(f"Not planned, as {heading} says {said}: {names}.")
            elif status in dropped:
                notes.append(
                    f"Warning: not planned, as {heading} says {said}: {names}. {all_rows} plans all rows."
                )
            else:
                notes.append(
                    f"Warning: rows for which {heading} says {said} are planned like any other: {names}."
                    " Delete them if that is wrong."
                )
        rows = [row for row, status in zip(rows, statuses, strict=True) if status not in dropped]
        if statuses and not rows:
            raise InputError(f"{column.heading!r} leaves no row to plan; {all_rows} plans them all")
    return rows


def _statuses(layout: Layout, column: Column, rows: list[Row]) -> Iterator[str | None]:
    has_flags = column.field.cells == "flag"
    # What 0 and 1 mean under "Status" is not known, but true and false are plain.
    has_flags |= are_flags(sample := layout.table.cells(column.index)) and not any(map(_is_digit, sample))
    for row in rows:
        cell = row.cells[column.index]
        with inside(f"line {row.line}: {column.heading!r}"):
            if cells.is_blank(cell):
                yield "in"
            elif has_flags:
                yield "in" if cells.flag(cell) != (column.field.name in ("cancelled", "inactive")) else "out"
            else:
                yield status_of(cell)


def _is_digit(cell: Any) -> bool:
    return cells.text(cell).isdigit()
