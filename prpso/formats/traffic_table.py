"""Traffic as people have it: a row for each time of day, and speeds or factors by class of road or by weekday."""

import re
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from prpso.formats.storage import read_bytes
from prpso.formats.tables import cells, clock
from prpso.formats.tables.clock import DAY_S
from prpso.formats.tables.contents import is_number, share
from prpso.formats.tables.table import MAX_TABLE_BYTES, Row, Table, read_table
from prpso.formats.tables.vocabulary import CELL_WORDS, UNITS, means, plain_words, words_of
from prpso.model.errors import InputError, inside
from prpso.model.text import exact_time, shortened
from prpso.model.traffic import Traffic

_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
# The classes of road from slow to fast, each with the least speed without traffic at which a segment counts as one.
_CLASSES = {"local_road": 0.0, "main_road": 35.0, "motorway": 65.0}
# No factor is above this, and no table of speeds stays below it.
_LARGEST_FACTOR = 3.0
_TIME_MEANINGS = ("time", "hourly", "hours", "from", "to", "window", "departure", "period")


def read_traffic(
    path: Path, day: str | None, encoding: str | None, num_days: int = 1
) -> tuple[Traffic, list[str]]:
    """The traffic of so many days from `day` on, and notes that say how the table was read."""
    with inside(path):
        table = read_table(read_bytes(path, MAX_TABLE_BYTES), _header_score, encoding)
        wanted = None if day is None else _weekday(day)
        if day is not None and wanted is None:
            raise InputError(f"--day should be a weekday, like mon or Tuesday, got {day!r:.30}")
        days = [
            _one_day(table, None if wanted is None else (wanted + later) % 7, later > 0)
            for later in range(num_days)
        ]
        days = [own or days[0] for own in days]
    (_, first, headings), *_ = tables = [own for own in days if own]
    starts = np.concatenate([own[0] + DAY_S * number for number, own in enumerate(tables)])
    values = np.concatenate([own[1] for own in tables], axis=1)
    label = " ".join([*headings, path.stem])
    are_speeds = first.max() > _LARGEST_FACTOR or any(word in UNITS["speed"] for word in words_of(label))
    factors = values / first.max(axis=1, keepdims=True) if are_speeds else values
    classes = [_road_class(heading) for heading in headings]
    order = np.argsort([_CLASSES.get(own or "", 0.0) for own in classes])
    class_kmh = tuple(_CLASSES[classes[row] or ""] for row in order[1:])
    slowest = int(factors.min(axis=0).argmin())
    notes = [
        f"Traffic: {', '.join(map(repr, headings))} of {path.name} gives {len(first[0])} periods, as"
        f" {'speeds beside the highest' if are_speeds else 'factors on speed'}. It is slowest from"
        f" {exact_time(starts[slowest])}, at {factors.min():.0%}."
    ]
    if not are_speeds and first.min() >= 1 < first.max():
        notes.append(
            "Warning: no traffic factor is below 1, so traffic makes every road faster. If they are factors on travel"
            " time, give their inverses."
        )
    return Traffic(starts, factors[order], class_kmh=class_kmh), [*table.notes, *notes]


def _header_score(row: list[Any]) -> int:
    texts = [cell for cell in row if isinstance(cell, str) and cell and not re.match(r"[\d.]", cell)]
    return sum(
        bool(
            means(text, *_TIME_MEANINGS, "speed", "other") or _weekday(text) is not None or _road_class(text)
        )
        for text in texts
    ) * (len(texts) > 1)


def _weekday(text: Any) -> int | None:
    words = set(plain_words(cells.text(text)))
    return next((number for number, name in enumerate(_DAYS) if words & CELL_WORDS[name]), None)


def _road_class(heading: str) -> str | None:
    return next(
        (name for name in reversed(_CLASSES) if CELL_WORDS[name].intersection(plain_words(heading))), None
    )


def _one_day(
    table: Table, day: int | None, is_later: bool
) -> tuple[np.ndarray, np.ndarray, list[str]] | None:
    """The periods' starts, a row of values for each class of road, and their headings; or None for a later day."""
    columns, rows = [index for index in range(len(table.header)) if table.cells(index, 1)], table.rows
    by_row = next(
        (index for index in columns if all(_weekday(cell) is not None for cell in table.cells(index))), None
    )
    columns = [index for index in columns if index != by_row]
    if len(columns) < 2:
        raise InputError("needs a column with the time of day, and one of speeds or factors")
    timed = [columns[0], *(index for index in columns[1:2] if means(table.header[index], "to", "closes"))]
    given = [index for index in columns if index not in timed]
    named = (
        {_weekday(table.header[index]) for index in given} - {None}
        if by_row is None
        else set(map(_weekday, table.cells(by_row)))
    )
    if day is None and len(named) > 1:
        raise InputError("has several weekdays; choose one, like --day mon")
    if day is not None and day not in named:
        if is_later:
            return None
        raise InputError(
            f"has no values for {_DAYS[day].capitalize()}"
            + ("" if named else ", nor for any weekday; leave out --day")
        )
    if day is not None and by_row is not None:
        rows = [row for row in rows if _weekday(row.cells[by_row]) == day]
    elif day is not None:
        given = [index for index in given if _weekday(table.header[index]) == day]
    headings = [table.header[index] for index in given]
    classes = list(map(_road_class, headings))
    if not given or (len(given) > 1 and (None in classes or len(set(classes)) < len(classes))):
        raise InputError(
            "should have one column of values, or one for each of motorway, main and local roads;"
            f" found {shortened(list(map(repr, headings)))}"
        )
    starts, rows = _periods(rows, timed)
    mark = cells.decimal_mark(cell for index in given for cell in table.cells(index)) or "."
    return starts, np.array([[_value(row, index, table, mark) for row in rows] for index in given]), headings


def _value(row: Row, index: int, table: Table, mark: str) -> float:
    with inside(f"line {row.line}: {table.header[index]!r}"):
        cell = row.cells[index]
        if cells.is_blank(cell) or cells.is_missing(cell):
            raise InputError("is empty, but every period needs a value")
        is_percent = isinstance(cell, str) and cell.strip().endswith("%")
        number = cells.quantity(cell.strip(" %") if is_percent else cell, mark).number
        if not number > 0:
            raise InputError(f"is {cell}, but nothing would move; give a value above 0")
        return number / 100 if is_percent else number


def _periods(rows: list[Row], timed: list[int]) -> tuple[np.ndarray, list[Row]]:
    """The starts of periods that cover the day once, and the row of each."""
    periods: list[tuple[float, float | None, Row]] = []
    for row in rows:
        with inside(f"line {row.line}"):
            given = [row.cells[index] for index in timed]
            if (
                len(given) == 1
                and not share(lambda cell: is_number(cell), given)
                and not share(clock.moment, given)
            ):
                given = list(clock.windows(given[0])[0])
            start, *end = map(_seconds, given)
        if end and 0 < end[0] < start:
            periods += [(0.0, end[0], row), (start, DAY_S, row)]
        else:
            periods.append((start, (end[0] or DAY_S) if end else None, row))
    periods.sort(key=lambda period: period[0])
    starts = [start for start, _, _ in periods]
    # Starts alone that mostly come at even steps have a gap where a step is missing.
    step, count = (Counter(np.diff(starts).tolist()).most_common(1) or [(0.0, 0)])[0]
    is_even = count >= max(6, 0.75 * (len(starts) - 1))
    covered = 0.0
    for (start, until, row), following in zip(periods, [*starts[1:], DAY_S], strict=True):
        if start < covered or start == following:
            raise InputError(f"line {row.line}: {exact_time(start)} lies in two periods")
        # An end like 06:59 means the minute's end.
        if start > covered + 60:
            raise InputError(f"line {row.line}: no row covers {exact_time(covered)} to {exact_time(start)}")
        covered = until if until is not None else min(start + step, following) if is_even else following
    if covered < DAY_S - 60:
        raise InputError(f"no row covers {exact_time(covered)} to 24:00")
    return np.array([0.0, *starts[1:]]), [row for _, _, row in periods]


def _seconds(cell: Any) -> float:
    """A plain number is an hour."""
    found = clock.moment(cell)
    seconds = found.seconds if found else 3600 * cells.quantity(cell, ".").number
    if seconds is None or not 0 <= seconds <= DAY_S:
        raise InputError(f"{cell!r:.30} is not a time of day")
    return seconds
