"""Formatting lists and times for messages."""

from collections.abc import Sequence


def shortened(items: Sequence[str], separator: str = ", ", most: int = 5) -> str:
    """The first few items, and how many more there are."""
    more = [f"and {len(items) - most} more"] if len(items) > most else []
    return separator.join([*items[:most], *more])


def clock_time(seconds: float) -> str:
    """Seconds as hours, minutes and seconds; the hours go on past 24."""
    minutes, second = divmod(round(seconds), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}:{second:02}"


def short_time(seconds: float) -> str:
    """To the nearest minute."""
    return clock_time(seconds + 29.5)[:-3]


def seconds_and_clock(seconds: float) -> str:
    return f"{seconds:.10g} s ({clock_time(seconds)})"
