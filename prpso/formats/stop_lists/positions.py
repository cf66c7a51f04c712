"""Positions whose headings do not say what they are: plain x and y, and two halves in one cell."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from prpso.formats.tables import cells
from prpso.formats.tables.contents import is_number, share
from prpso.formats.tables.headings import Match
from prpso.formats.tables.layout import Column, Layout
from prpso.formats.tables.vocabulary import STOPS, meanings, words_of

# A day's stops span no more degrees than this. A plane in km is seldom as small and as far from its origin.
_DAY_DEGREES = 5
# A position in degrees needs this many decimals to find a street, while one in km has no use for them.
_DECIMALS_OF_DEGREES = range(4, 9)


def settle_plain_coordinates(layout: Layout) -> Iterator[str]:
    """Under x and y with no unit, a GIS writes degrees, and a benchmark kilometres."""
    pair = [layout.columns[name] for name in ("x", "y") if name in layout.columns]
    given = [layout.table.cells(column.index) for column in pair]
    if (
        len(pair) < 2
        or any(own.match.unit for own in pair)
        or any(share(is_number, own) < 1 for own in given)
    ):
        return
    x, y = (np.array([cells.degrees(cell, "") for cell in own]) for own in given)
    if np.abs(y).max() > 90:
        pair, x, y = pair[::-1], y, x
    span, distance = max(np.ptp(x), np.ptp(y)), np.hypot(x.mean(), y.mean())
    if np.abs(x).max() > 180 or np.abs(y).max() > 90 or distance < 2 * span:
        return
    are_precise = share(lambda cell: _decimals(cell) in _DECIMALS_OF_DEGREES, given[0] + given[1]) > 0.5
    has_decimals = share(lambda cell: _decimals(cell) > 2, given[0] + given[1]) > 0.5
    headings = f"{pair[0].heading!r} and {pair[1].heading!r}"

    def options(*names: str) -> str:
        return " ".join(layout.option(name, own.heading) for name, own in zip(names, pair, strict=True))

    if distance > _DAY_DEGREES and (0 < span < 0.7 or (span < _DAY_DEGREES and has_decimals)):
        as_km = options(*(f"{own.field.name} (km)" for own in pair))
        for name, column in zip(("lon", "lat"), pair, strict=True):
            del layout.columns[column.field.name]
            layout.columns[name] = replace(column, match=Match(STOPS.fields[name]))
        swapped = f" or {options('lat', 'lon')}" * bool(np.abs(x).max() <= 90)
        yield (
            f"Warning: {headings} look like degrees, and were read as longitude and latitude."
            f" If that is wrong, give {as_km}{swapped}."
        )
    elif are_precise:
        yield f"Warning: {headings} were read as km, but look like degrees. If they are, give {options('lon', 'lat')}."


def _decimals(cell: Any) -> int:
    return len(str(cell).replace(",", ".").partition(".")[2])


class PairReader:
    """Reads positions in one cell, in the order of well-known text, or of the heading, or else latitude first."""

    def __init__(self, layout: Layout, column: Column, notes: dict[str, None]) -> None:
        given = layout.table.cells(column.index)
        pairs = [cells.pair(cell) for cell in given if share(cells.pair, [cell])]
        sizes = [max(map(_size, (str(pair[half]) for pair in pairs)), default=0) for half in (0, 1)]
        axes = ("latitude", "longitude", "x", "y")
        first = next(
            (axis for word in words_of(column.heading) for axis in axes if axis in meanings(word)), None
        )
        is_text = any(pair.is_well_known_text for pair in pairs)
        self._scale, self._keys = 1.0, ("lon", "lat") if is_text or first == "longitude" else ("lat", "lon")
        if is_text and max(sizes) > 180:
            notes[
                f"Warning: {column.heading!r} does not hold degrees, so it was read as x and y in metres."
            ] = None
            self._scale, self._keys = 1000.0, ("x_km", "y_km")
        elif not is_text and first in ("x", "y"):
            notes[f"{column.heading!r} was read as km."] = None
            self._keys = ("x_km", "y_km") if first == "x" else ("y_km", "x_km")
        elif not is_text and not first:
            first = "longitude" if sizes[0] > 90 >= sizes[1] else "latitude"
            self._keys = ("lon", "lat") if first == "longitude" else self._keys
            # Brackets suggest GeoJSON, which has the longitude first.
            loud = "Warning: " * (max(sizes) <= 90 and str(given[0] if given else "").startswith("["))
            notes[
                f"{loud}{column.heading!r} was read with the {first} first. If that is wrong, head it 'lon, lat'."
            ] = None

    def read(self, cell: Any) -> dict[str, float]:
        hemispheres = {"lat": "ns", "lon": "ew"}
        halves = zip(self._keys, cells.pair(cell), strict=False)
        return {key: cells.degrees(half, hemispheres.get(key, "")) / self._scale for key, half in halves}


def _size(half: str) -> float:
    return abs(cells.degrees(half, "nsew")) if share(lambda own: [cells.degrees(own, "nsew")], [half]) else 0
