"""Formatting lists and times for messages."""

import math
from collections.abc import Sequence

_DAY_S = 86_400


def shortened(items: Sequence[str], separator: str = ", ", most: int = 5) -> str:
    """The first few items, and how many more there are."""
    more = [f"and {len(items) - most} more"] if len(items) > most else []
    return separator.join([*items[:most], *more])


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def clock_time(seconds: float) -> str:
    """Seconds as hours, minutes and seconds; the hours go on past 24."""
    minutes, second = divmod(round(seconds), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}:{second:02}"


def short_time(seconds: float) -> str:
    """A time of day to the nearest minute, with its day if that is not the first."""
    return exact_time(nearest_minute(seconds))


def nearest_minute(seconds: float) -> float:
    return 60.0 * math.floor((seconds + 30) / 60)


def exact_time(seconds: float) -> str:
    """A time of day, with its seconds if it has any, and its day if that is not the first."""
    if not math.isfinite(seconds) or seconds < 0:
        return f"{seconds:g} s"
    day, rest = divmod(round(seconds), _DAY_S)
    return clock_time(rest).removesuffix(":00") + _day_suffix(day)


def time_span(seconds: float) -> str:
    """Like "2 h 05 min". Seconds are told only where there are some."""
    if abs(seconds) < 60:
        return f"{seconds:.3g} s"
    minutes, second = divmod(round(seconds), 60)
    hours = f"{minutes // 60} h" + f" {minutes % 60:02} min" * bool(minutes % 60 or second)
    return (hours if minutes >= 60 else f"{minutes} min") + f" {second} s" * bool(second)


def _day_suffix(day: int) -> str:
    return f" (day {day + 1})" if day else ""
