"""Times as people type them, and as workbooks keep them."""

import datetime
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from prpso.formats.tables.cells import plain
from prpso.model.errors import InputError

DAY_S = 86_400
_CLOCK = re.compile(r"(\d{1,3})(?:[:h](\d\d)(?::(\d\d(?:\.\d+)?))?)? ?(?:([ap])\.? ?m\.?|uhr|uur|h)?")
_ISO_DATE = re.compile(r"(\d{4})[-/](\d\d?)[-/](\d\d?)(?:[ t](.+))?")
_LOCAL_DATE = re.compile(r"(\d\d?)([-./])(\d\d?)\2(\d{4}),?(?: (.+))?")
_OFFSET = re.compile(r"(.*?\d:\d\d(?::[\d.]+)?(?: ?[ap]m)?) ?(z|utc|([-+])(\d\d):?(\d\d)?)")
# Workbooks keep 24:00 and later as times in the first days of their calendar, of which there are two.
_WORKBOOK_ORIGINS = {
    1899: datetime.date(1899, 12, 31),
    1900: datetime.date(1899, 12, 31),
    1904: datetime.date(1904, 1, 1),
}


@dataclass(frozen=True)
class Moment:
    """A time of day, a date, or both. `offset_s` is from UTC."""

    seconds: float | None
    day: datetime.date | None = None
    offset_s: float | None = None


def moment(cell: Any, day_first: bool | None = True) -> Moment | None:
    """None if the cell is no such thing, as a bare number is not."""
    if isinstance(cell, datetime.timedelta):
        return Moment(round(cell.total_seconds(), 3))
    if isinstance(cell, datetime.time):
        return Moment(round(3600.0 * cell.hour + 60 * cell.minute + cell.second + cell.microsecond / 1e6, 3))
    if isinstance(cell, datetime.date):
        own = moment(cell.time()) if isinstance(cell, datetime.datetime) else None
        date, seconds = datetime.date(cell.year, cell.month, cell.day), own.seconds if own else None
        if origin := _WORKBOOK_ORIGINS.get(date.year):
            return Moment(max(0, (date - origin).days) * DAY_S + (seconds or 0.0))
        return Moment(seconds, date)
    if not isinstance(cell, str):
        return None
    day, rest = _date(plain(cell), day_first)
    if day and not rest:
        return Moment(None, day)
    offset = None
    # Without a date, 08:00-12:00 is a window and no offset.
    if (zoned := _OFFSET.fullmatch(rest)) and (day or zoned[3] != "-"):
        rest = zoned[1]
        offset = (-1 if zoned[3] == "-" else 1) * (3600 * int(zoned[4] or 0) + 60 * int(zoned[5] or 0))
    seconds = _time_of_day(rest, cell)
    if seconds is None and day:
        raise InputError(f"{cell!r:.40} is not a time; write it like 08:30 or 2025-03-31 08:30")
    return None if seconds is None else Moment(seconds, day, offset)


def _date(content: str, day_first: bool | None) -> tuple[datetime.date | None, str]:
    if found := _ISO_DATE.fullmatch(content):
        year, month, day, rest = found.groups()
    elif found := _LOCAL_DATE.fullmatch(content):
        day, _, month, year, rest = found.groups()
        if day_first is None:
            raise InputError(f"{content!r} may have the day or the month first; write dates like 2025-03-31")
        day, month = (day, month) if day_first and int(month) <= 12 else (month, day)
    else:
        return None, content
    try:
        return datetime.date(int(year), int(month), int(day)), rest or ""
    except ValueError:
        raise InputError(f"{content!r:.40} is not a time; write it like 08:30 or 2025-03-31 08:30") from None


def _time_of_day(content: str, cell: Any) -> float | None:
    match = _CLOCK.fullmatch(content)
    if not match or not (match[2] or match[4] or content.endswith("r") and "u" in content):
        return None
    hours, minutes, seconds = int(match[1]), int(match[2] or 0), float(match[3] or 0)
    if minutes > 59 or seconds >= 60 or (match[4] and hours > 12):
        raise InputError(f"{cell!r} is not a time of day")
    if match[4]:
        hours = hours % 12 + (12 if match[4] == "p" else 0)
    return 3600 * hours + 60 * minutes + seconds


def windows(cell: Any) -> list[tuple[str, str]]:
    """The ends of each window in a cell like "08:00-12:00" or "08:00-12:00; 14:00-18:00"."""
    parts = re.split(r" ?[,;/&+|\n] ?| (?:and|und|et|y|e|en) ", plain(cell))
    if len(parts) > 1 and all(re.search(r"\d ?(?:[-–—]|to|bis) ?\d", part) for part in parts):
        with suppress(InputError):
            if not any(_ISO_DATE.fullmatch(part) for part in parts):
                return [_window_ends(part) for part in parts]
    return [_window_ends(cell)]


def _window_ends(cell: Any) -> tuple[str, str]:
    content = plain(cell).strip("()[] ")
    # 0,25 is a number, but (0,25) a pair.
    commas = r" ?[,;/] ?" if plain(cell)[:1] in "([" or ":" in content else r", | ?[;/] ?"
    for separator in (r" (?:[-–—]|to|bis|à|a|al|alle|tot|até) ", r" ?(?:[-–—~]|\bto\b) ?", commas):
        if len(ends := re.split(separator, content)) == 2 and all(ends):
            return ends[0].strip("'\""), ends[1].strip("'\"")
    raise InputError(f"{cell!r:.40} is not a window like 08:00-12:00")


class Clock:
    """One clock for all times of a table. It counts from midnight of the first date, at the first offset from UTC."""

    def __init__(self, cells: Iterable[Any]) -> None:
        cells = list(cells)
        self._day_first = _day_first(cells)
        moments = [found for cell in cells if (found := self._lenient(cell))]
        self.offsets = list(dict.fromkeys(found.offset_s for found in moments if found.offset_s is not None))
        self._first_day = datetime.date.min
        days = {int(self._count(found) // DAY_S) for found in moments if found.day}
        self._first_day += datetime.timedelta(max(0, min(days, default=0)))
        self.num_days = len(days)

    def seconds(self, cell: Any, closes: bool = False) -> float | None:
        """None if the cell is no time of day or date. A date alone is the whole of its day."""
        if (found := moment(cell, self._day_first)) is None:
            return None
        count = self._count(found) + DAY_S * (closes and found.seconds is None)
        return count % DAY_S if count < 0 else count

    def _count(self, found: Moment) -> float:
        shift = 0 if found.offset_s is None else self.offsets[0] - found.offset_s
        return ((found.day - self._first_day).days * DAY_S if found.day else 0) + (found.seconds or 0) + shift

    def _lenient(self, cell: Any) -> Moment | None:
        try:
            return moment(cell, self._day_first)
        except InputError:
            return None


def _day_first(cells: list[Any]) -> bool | None:
    """Whether dates like 03/04/2025 have the day first. None if that matters and nothing shows it."""
    dates = {
        found.groups()[:4]
        for cell in cells
        if type(cell) is str and (found := _LOCAL_DATE.fullmatch(plain(cell)))
    }
    if any(int(month) > 12 for _, _, month, _ in dates):
        return False
    return True if len(dates) <= 1 or any(int(day) > 12 or mark == "." for day, mark, _, _ in dates) else None
