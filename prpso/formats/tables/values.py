"""A table's cells as values in SI, knowing what the whole table shows of decimal marks and dates."""

import datetime
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from prpso.formats.tables import cells, clock
from prpso.formats.tables.columns import Column
from prpso.formats.tables.table import Table
from prpso.formats.tables.vocabulary import UNITS
from prpso.model.errors import InputError

_NUMERIC = ("length", "mass", "money", "speed", "whole", "moment", "span")
_USUAL_UNITS = {"mass": "kg", "length": "m", "speed": "kmh"}
_LONG_SPAN_S = 3 * 3600


class Values:
    """`notes` gathers what was assumed."""

    def __init__(self, table: Table, columns: Iterable[Column], time_unit: str | None) -> None:
        by_kind = [(column.field.cells, column.index, table.cells(column.index)) for column in columns]
        angles = [cell for kind, _, own in by_kind if kind == "angle" for cell in own]
        marks = {index: cells.decimal_mark(own) for kind, index, own in by_kind if kind in _NUMERIC}
        common = cells.decimal_mark(
            (cell for kind, _, own in by_kind if kind in _NUMERIC for cell in own), angles
        )
        self._marks = {index: marks.get(index) or common for _, index, _ in by_kind}
        self._point_by_default = table.delimiter != ";"
        self._time_unit = time_unit
        timed = sorted(index for kind, index, _ in by_kind if kind == "moment")
        moments = [row[index] for _, row in table.rows for index in timed]
        for cell in (cell for kind, _, own in by_kind if kind == "window" for cell in own):
            with suppress(InputError):
                moments += clock.window_ends(cell)
        self.clock = clock.Clock(moments)
        # A workbook gives midnight as a bare date, so a date means the whole day only where no cell has a time.
        self._has_times = {
            index for _, index, own in by_kind if any(type(cell) is datetime.datetime for cell in own)
        }
        self.notes: dict[str, None] = {}
        self.has_clock_times = False

    def mark(self, column: Column, cell: Any) -> str | None:
        return self._marks[column.index] or ("." if self._point_by_default and "," not in str(cell) else None)

    def measure(self, column: Column, cell: Any, key_unit: str | None = None) -> float:
        """A number in the unit of the key that it is for, which is also the one assumed if none is named."""
        units = column.field.units
        key_unit = key_unit or _USUAL_UNITS.get(column.field.cells)
        value, size = cells.quantity(cell, units, self.mark(column, cell))
        if not key_unit:
            return value
        if not (size := size or column.match.size):
            loud = "Warning: " * (column.match.unknown > 0 and "(" in column.heading)
            self.notes[f"{loud}{column.heading!r} names no unit, so it was read as {key_unit}."] = None
        return value if size in (None, units[key_unit]) else value * (size or 1) / units[key_unit]

    def seconds(self, column: Column, cell: Any, closes: bool = False) -> float:
        whole_day = closes and (isinstance(cell, str) or column.index not in self._has_times)
        seconds = self.clock.seconds(cell, whole_day)
        if seconds is None:
            size = column.match.size or UNITS["time"].get(_given_unit(column, self._time_unit))
            return clock.counted_seconds(cell, column.heading, size, self.mark(column, cell))
        if column.field.cells != "span":
            self.has_clock_times = True
            if whole_day and (own := clock.moment(cell)) and own.seconds is None:
                self.notes[
                    f"{column.heading!r} has dates with no time of day, which were read as the whole day."
                ] = None
        elif column.match.size in (1, 60) and seconds:
            if str(cell).count(":") == 1 or (not isinstance(cell, str) and seconds >= _LONG_SPAN_S):
                raise InputError(
                    f"{cell} may be hours and minutes, or minutes and seconds; give a plain number"
                )
        return seconds

    def window(self, column: Column, cell: Any) -> tuple[float, float]:
        opens, closes = clock.window_ends(cell)
        return self.seconds(column, opens), self.seconds(column, closes, closes=True)


def _given_unit(column: Column, time_unit: str | None) -> str:
    """Of two units, the first is for times of day and the second for lengths of time."""
    units = (time_unit or "").split(",")
    return units[-(column.field.cells == "span")] if column.field.quantity == "time" else ""


def describe_columns(columns: Iterable[Column], time_unit: str | None) -> str:
    """Each field with its column and unit."""
    described = []
    for column in sorted(columns, key=lambda column: column.index):
        unit = column.match.unit_name or _given_unit(column, time_unit)
        described.append(
            f"{column.field.name} from {column.heading!r}"
            + (f" in {unit}" if unit and unit != "money" else "")
        )
    return ", ".join(described)
