"""The geometry between stops: graded segments, and the roads that they were cut from."""

from dataclasses import dataclass

import numpy as np

from prpso.model.errors import InputError
from prpso.model.fields import LARGEST

EARTH_RADIUS_M = 6_371_008.8


@dataclass(frozen=True, eq=False)
class Segments:
    """All legs' segments, end to end. Leg (i, j) of n stops owns `starts[i*n+j]` up to the next start."""

    starts: np.ndarray
    length_m: np.ndarray
    grade: np.ndarray

    def of_leg(self, leg: int) -> tuple[np.ndarray, np.ndarray]:
        span = slice(self.starts[leg], self.starts[leg + 1])
        return self.length_m[span], self.grade[span]

    def totals(self) -> np.ndarray:
        totals = np.zeros(len(self.starts) - 1)
        filled = self.starts[1:] > self.starts[:-1]
        totals[filled] = np.add.reduceat(self.length_m, self.starts[:-1][filled])
        return totals

    def check(self, num_stops: int) -> None:
        if (
            self.starts.shape != (num_stops**2 + 1,)
            or self.starts[0] != 0
            or not self.length_m.shape == self.grade.shape == (self.starts[-1],)
            or (np.diff(self.starts) < 0).any()
        ):
            raise InputError(f"segments should hold {num_stops} by {num_stops} legs")
        for wrong, rule in (
            (~_is_length(self.length_m), "a length should be a finite number from 0 up"),
            (~(np.abs(self.grade) <= LARGEST), "a grade should be a finite number"),
        ):
            if wrong.any():
                leg = int(np.searchsorted(self.starts, wrong.argmax(), side="right")) - 1
                raise InputError(f"segments[{leg // num_stops}][{leg % num_stops}]: {rule}")


@dataclass(frozen=True, eq=False)
class Roads:
    """The part of a road network that the legs use: nodes, directed edges, and each stop's node."""

    lat: np.ndarray
    lon: np.ndarray
    elevation_m: np.ndarray
    tails: np.ndarray
    heads: np.ndarray
    stop_nodes: np.ndarray

    def check(self, num_stops: int) -> None:
        places, nodes = (self.lat, self.lon, self.elevation_m), (self.tails, self.heads, self.stop_nodes)
        if not (
            all(array.ndim == 1 for array in places + nodes)
            and all(len(array) == len(self.lat) and np.isfinite(array).all() for array in places)
            and all(((array >= 0) & (array < len(self.lat))).all() for array in nodes)
            and (len(self.tails), len(self.stop_nodes)) == (len(self.heads), num_stops)
        ):
            raise InputError("roads do not fit the stops; build the instance again, or remove the key")


def check_matrix(distance_m: np.ndarray, num_stops: int) -> None:
    if distance_m.shape != (num_stops, num_stops):
        raise InputError(f"distance_m should be {num_stops} by {num_stops}, a row and a column for each stop")
    for row, column in np.argwhere(~_is_length(distance_m))[:1]:
        raise InputError(
            f"distance_m[{row}][{column}] should be a finite number from 0 up, got {distance_m[row, column]}"
        )


def great_circle_m(lat: np.ndarray, lon: np.ndarray, to_lat: np.ndarray, to_lon: np.ndarray) -> np.ndarray:
    """Distances over a spherical Earth between points given in degrees."""
    lat, lon, to_lat, to_lon = (np.radians(angle) for angle in (lat, lon, to_lat, to_lon))
    haversine = (
        np.sin((to_lat - lat) / 2) ** 2 + np.cos(lat) * np.cos(to_lat) * np.sin((to_lon - lon) / 2) ** 2
    )
    return 2 * EARTH_RADIUS_M * np.arcsin(np.sqrt(np.minimum(haversine, 1)))


def _is_length(values: np.ndarray) -> np.ndarray:
    return (values >= 0) & (values <= LARGEST)
