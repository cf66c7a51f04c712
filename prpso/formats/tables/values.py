"""A row's cells as values in the model's units, knowing what the whole table shows of decimal marks and dates."""

import datetime
from contextlib import suppress
from typing import Any, NamedTuple

from prpso.formats.tables import cells, clock
from prpso.formats.tables.contents import LONG_SPAN_S, is_number, is_percentage, share
from prpso.formats.tables.layout import Column, Layout
from prpso.formats.tables.left_out import STATUS_FIELDS
from prpso.formats.tables.table import Row
from prpso.formats.tables.vocabulary import UNITS
from prpso.model.errors import InputError, inside
from prpso.model.text import shortened

_NUMERIC = (
    "length",
    "mass",
    "volume",
    "money",
    "speed",
    "power",
    "energy",
    "consumption",
    "whole",
    "count",
    "moment",
    "span",
)
_SIGNED = ("lat", "lon", "x", "y", "elevation", "origin_lat", "origin_lon", "origin_x", "origin_y")
_PLAIN_READERS = {
    "text": cells.text,
    "words": cells.words,
    "flag": cells.flag,
    "departure": cells.plain,
    "fuel": cells.text,
    "breaks": cells.text,
    "priority": cells.priority,
}


class Percentage(NamedTuple):
    """Of a battery."""

    number: float


def _add_windows(record: dict[str, Any], name: str, windows: list[tuple[float, float]]) -> None:
    if name == "closed":
        record[name] = windows
        return
    if not name[-1].isdigit():
        prefix = "origin_" * name.startswith("origin_")
        (record[f"{prefix}earliest_s"], record[f"{prefix}latest_s"]), *windows = windows
    if windows:
        record.setdefault("further_windows", []).extend(windows)


class Values:
    """`notes` gathers what was assumed, each once."""

    def __init__(self, layout: Layout, rows: list[Row]) -> None:
        self._layout = layout
        self._cells = {
            column.index: [
                row.cells[column.index] for row in rows if not cells.is_blank(row.cells[column.index])
            ]
            for column in layout.columns.values()
        }
        common = cells.decimal_mark(self._cells_of(*_NUMERIC), self._cells_of("angle"))
        self._marks = {index: cells.decimal_mark(own) or common for index, own in self._cells.items()}
        timed = sorted(own.index for own in layout.columns.values() if own.field.cells == "moment")
        moments = [row.cells[index] for row in rows for index in timed]
        for cell in self._cells_of("window"):
            with suppress(InputError):
                moments += clock.windows(cell)[0]
        self.clock = clock.Clock(moments)
        # A workbook gives midnight as a bare date, so a date means the whole day only where no cell has a time.
        self._has_times = {
            index
            for index, own in self._cells.items()
            if any(type(cell) is datetime.datetime for cell in own)
        }
        self.notes: dict[str, None] = {}
        self.has_clock_times = False
        self._alike: dict[str, dict[str, None]] = {}

    def alike(self, text: str, name: str) -> None:
        """Note something about a row. Rows of which the same is said share one note."""
        self._alike.setdefault(text, {})[repr(name)] = None

    @property
    def all_notes(self) -> list[str]:
        return [*self.notes, *(f"{text}: {shortened(list(names))}." for text, names in self._alike.items())]

    def _cells_of(self, *kinds: str) -> list[Any]:
        columns = self._layout.columns.values()
        return [
            cell for column in columns if column.field.cells in kinds for cell in self._cells[column.index]
        ]

    def record(self, row: Row, loads_key: str) -> dict[str, Any]:
        """The value of each cell that is not blank, by its field's key. Further loads go under `loads_key`."""
        record: dict[str, Any] = {}
        for name, column in self._layout.columns.items():
            cell, field = row.cells[column.index], column.field
            # A weight that is missing must not pass for none.
            is_missing = field.cells not in ("mass", "text") and cells.is_missing(cell)
            if is_missing or cells.is_blank(cell) or name in STATUS_FIELDS or field.cells == "unit":
                continue
            with inside(repr(column.heading)):
                value = self._value(column, cell, row)
                if isinstance(value, float) and value < 0 and name not in _SIGNED:
                    raise InputError(f"{cell} is negative")
            if field.is_load or field.cells == "amounts":
                record.setdefault(loads_key, {}).update({name: value} if field.is_load else value)
            elif field.cells == "window":
                _add_windows(record, name, value)
            else:
                record[field.key] = value
        return record

    def _value(self, column: Column, cell: Any, row: Row) -> Any:
        if isinstance(cell, cells.Unreadable):
            raise InputError(cell)
        match kind := column.field.cells:
            case "position" | "mark":
                return cell
            case "angle":
                return cells.degrees(cell, "ns" if column.field.name.endswith("lat") else "ew")
            case "window":
                windows = clock.windows(cell)
                if len(windows) > 1 and column.field.name in ("shift", "origin_window"):
                    raise InputError(
                        f"{cell!r:.50} has several windows, but only one window can be kept; choose one"
                    )
                return [
                    (self._seconds(column, opens), self._seconds(column, closes, closes=True))
                    for opens, closes in windows
                ]
            case "moment" | "span":
                return self._seconds(column, cell, closes="latest_s" in column.field.key)
            case "energy" if is_percentage(column.heading, cell):
                return Percentage(cells.quantity(str(cell).strip(" %"), self._mark(column, cell)).number)
            case "amounts":
                return cells.amounts(cell, self._mark(column, cell))
        return _PLAIN_READERS[kind](cell) if kind in _PLAIN_READERS else self._measure(column, cell, row)

    def _mark(self, column: Column, cell: Any) -> str | None:
        is_point = self._layout.table.delimiter != ";" and "," not in str(cell)
        return self._marks[column.index] or ("." if is_point else None)

    def _measure(self, column: Column, cell: Any, row: Row) -> float:
        """The unit is that of the cell, of the heading, of the row's column of units, or else the usual one."""
        field = column.field
        number, factor = cells.quantity(cell, self._mark(column, cell), field)
        if field.cells == "money" and factor and column.match.factor and factor == 1:
            # A currency's sign in the cell leaves the heading's "per mile" in force.
            factor = None
        factor = factor or column.match.factor
        if not factor and field.cells == "mass" and (units := self._layout.columns.get("weight_unit")):
            factor = UNITS["mass"].get(cells.plain(row.cells[units.index]))
        if not factor and field.unit:
            self.notes[f"{column.heading!r} names no unit, so it was read as {field.unit}."] = None
        if factor and factor < 0 and number:
            return -factor / number
        # Rounding keeps 165 cents at 1.65, where the product would be off in its last digit.
        return number if factor in (None, 1) else float(f"{number * (factor or 1):.15g}")

    def _seconds(self, column: Column, cell: Any, closes: bool = False) -> float:
        whole_day = closes and (isinstance(cell, str) or column.index not in self._has_times)
        seconds = self.clock.seconds(cell, whole_day)
        if seconds is None:
            return self._counted_seconds(column, cell)
        if column.field.cells != "span":
            self.has_clock_times = True
            if whole_day and (own := clock.moment(cell)) and own.seconds is None:
                self.notes[
                    f"{column.heading!r} has dates with no time of day, which were read as the whole day."
                ] = None
        elif column.match.factor in (1, 60) and seconds:
            if str(cell).count(":") == 1 or (not isinstance(cell, str) and seconds >= LONG_SPAN_S):
                raise InputError(
                    f"{cell} may be hours and minutes, or minutes and seconds; give a plain number"
                )
        return float(seconds)

    def _counted_seconds(self, column: Column, cell: Any) -> float:
        number, factor = cells.quantity(cell, self._mark(column, cell), column.field)
        factor = (
            factor or column.match.factor or UNITS["time"].get(self._layout.time_unit(column.field) or "")
        )
        if number and not factor:
            raise InputError(
                f"{cell} has no unit. By their size the times need --time-unit {self._likely_time_units()}; or write"
                f" them like 08:30, or name the unit in the heading: '{column.heading} (min)'"
            )
        return number * (factor or 0)

    def _likely_time_units(self) -> str:
        def largest(*kinds: str) -> float:
            columns = [own for own in self._layout.columns.values() if own.field.cells in kinds]
            given = [cell for own in columns if not own.match.factor for cell in self._cells[own.index]]
            with suppress(InputError):
                given = (
                    [end for cell in given for end in clock.windows(cell)[0]] if "window" in kinds else given
                )
            return max(
                (cells.quantity(own, ".").number for own in given if share(is_number, [own])), default=0
            )

        day, span = max(largest("moment"), largest("window")), largest("span")
        of_day = "h" if day <= 48 else "min" if day <= 48 * 60 else "s"
        # A fleet's lengths of time are working days, and a stop's are minutes of service.
        of_span = "h" if span <= (24 if self._layout.schema.prefix else 1) else "min" if span < 240 else "s"
        of_span = "min" if self._layout.schema.prefix and 24 < span <= 24 * 60 else of_span
        return ",".join(dict.fromkeys([of_day] * bool(day) + [of_span] * bool(span))) or "min"
