"""Repairs to a stop list whose meaning is plain: repeated names, missing heights, and times after midnight."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from prpso.formats.stop_lists.rows import StopRow
from prpso.formats.tables.clock import DAY_S
from prpso.model.errors import InputError
from prpso.model.legs import great_circle_m
from prpso.model.text import shortened

# No stop is lower or higher, so a number beyond these marks a void.
_LOWEST_M, _HIGHEST_M = -900, 9000
_NEIGHBOURS = 3
_EVENING_S = 18 * 3600


def make_ids_distinct(rows: list[StopRow], heading: str) -> Iterator[str]:
    """One id at two places is probably a mistake. Several such, or one at one place, are names that orders share."""
    firsts: dict[str, StopRow] = {}
    repeats = [(row, firsts[row.id]) for row in rows if firsts.setdefault(row.id, row) is not row and row.id]
    for row in rows:
        if not row.id:
            raise InputError(
                f"{row.described}: {heading!r} is empty, but every stop needs an id. --column id= numbers the rows"
            )
    repeat, original = repeats[0] if repeats else (None, None)
    if len(repeats) == 1 and repeat and original and repeat.position != original.position:
        raise InputError(
            f"{repeat.described}: this id is used twice; it is also on line {original.line}."
            " --column id=HEADING takes ids from another column, and --column id= numbers the rows"
        )
    counts: Counter[str] = Counter()
    for row, first in repeats:
        while row.id in firsts:
            counts[first.id] += 1
            row.id = f"{first.id} ({counts[first.id] + 1})"
        firsts[row.id] = row
    if repeats:
        yield (
            "Warning: rows that share a name are each a stop, and are numbered:"
            f" {shortened([repr(row.id) for row, _ in repeats])}."
        )


def fill_heights(rows: list[StopRow]) -> Iterator[str]:
    """A blank or void height is taken from the nearest stops that have one."""
    heights = np.array([row.values.get("elevation_m", np.nan) for row in rows])
    known = (heights >= _LOWEST_M) & (heights <= _HIGHEST_M)
    if known.all() or np.isnan(heights).all():
        return
    if not (known.any() and rows[0].position):
        row = rows[int(known.argmin())]
        raise InputError(
            f"{row.described}: the height is blank or void, and no other stop's can stand in for it"
        )
    places = np.array([row.position for row in rows])
    for index in np.flatnonzero(~known):
        if "lat" in rows[0].values:
            away = great_circle_m(*places[index], *places[known].T)
        else:
            away = 1000 * np.hypot(*(places[known] - places[index]).T)
        nearest = away.argsort(kind="stable")[:_NEIGHBOURS]
        rows[index].values["elevation_m"] = round(
            float(np.average(heights[known][nearest], weights=1 / (1 + away[nearest]) ** 2)), 1
        )
    described = [
        f"{rows[index].id!r} ({rows[index].values['elevation_m']:g} m)" for index in np.flatnonzero(~known)
    ]
    yield f"Warning: heights that were blank or void were taken from the nearest stops: {shortened(described)}."


def carry_over_midnight(rows: list[StopRow]) -> Iterator[str]:
    """A window that closes before it opens runs over midnight. In a night shift, early hours are of the next day."""
    moved = []
    depot = rows[0].values
    opens = depot.get("earliest_s", 0)
    closes = depot.get("latest_s", opens + DAY_S / 2 if opens >= _EVENING_S else 0)
    closes += DAY_S * ("latest_s" in depot and closes < opens)
    for row in rows:
        values, before = row.values, dict(row.values)
        if values.get("latest_s", np.inf) < values.get("earliest_s", 0) < DAY_S:
            values["latest_s"] += DAY_S
        if closes > DAY_S > opens and row is not rows[0]:
            first, last = values.get("earliest_s"), values.get("latest_s")
            if (
                (first or 0) + DAY_S <= closes
                and (first if last is None else last) is not None
                and (last or 0) < opens
            ):
                values |= {key: values[key] + DAY_S for key in ("earliest_s", "latest_s") if key in values}
            if 0 < values.get("release_s", 0) <= closes - DAY_S:
                values["release_s"] += DAY_S
        moved += [repr(row.id)] * (values != before)
    if moved:
        yield (
            f"Warning: times after midnight were read as those of the next day, for {shortened(moved)}."
            " To be sure, write them like 26:00, or with dates."
        )
