"""The geometry between stops: graded segments, and the roads that they were cut from."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from prpso.model.errors import InputError
from prpso.model.fields import LARGEST
from prpso.model.stop import Stop

EARTH_RADIUS_M = 6_371_008.8
# The roundings of benchmarks: from a distance in km to metres, and the rule in words.
ROUNDINGS = {
    "none": (lambda units: 1000 * units, "not rounded"),
    "round": (lambda units: 1000 * np.rint(units), "rounded to whole numbers"),
    "dimacs": (lambda units: 100 * np.floor(10 * units), "rounded down to one decimal"),
    "exact": (lambda units: np.rint(1000 * units), "rounded to three decimals"),
}
# What routing engines write where there is no road.
NO_ROAD_MARKS = (
    2**31 - 1,
    2**32 - 1,
    999_999,
    9_999_999,
    99_999_999,
    999_999_999,
    1e9,
    214_748_364.7,
    3.4028234663852886e38,
)


class Ranges(NamedTuple):
    """The indices in some ranges, one range after another, and the number of the range that each is in."""

    indices: np.ndarray
    owners: np.ndarray


@dataclass(frozen=True, eq=False)
class Legs:
    """Some legs that were asked for. Leg k has the segments from `first[k]` up to `end[k]`.

    The arrays from `segment_m` on go by segment, but for `cost`. They may be the instance's own, and hold other legs'
    segments too. Under traffic, `limit_kmh` is that of the quickest period, and the factors scale `free_flow_kmh`.
    """

    length_m: np.ndarray
    min_duration_s: np.ndarray | None
    first: np.ndarray
    end: np.ndarray
    segment_m: np.ndarray
    grade: np.ndarray
    limit_kmh: np.ndarray | None = None
    stop_go: np.ndarray | None = None
    traffic_class: np.ndarray | None = None
    free_flow_kmh: np.ndarray | None = None
    cost: np.ndarray | None = None

    @classmethod
    def of_one_leg(
        cls,
        segment_m: np.ndarray,
        grade: np.ndarray,
        limit_kmh: np.ndarray | None = None,
        stop_go: np.ndarray | None = None,
    ) -> "Legs":
        first, end = np.array([0]), np.array([len(segment_m)])
        return cls(segment_m.sum(keepdims=True), None, first, end, segment_m, grade, limit_kmh, stop_go)

    def segment_indices(self) -> Ranges:
        """The indices of the legs' segments, leg after leg, and the leg of each."""
        return expand_ranges(self.first, self.end)

    def max_mean_speeds(self) -> np.ndarray:
        """The speed in m/s at which each leg takes its least duration, or infinity if it has none."""
        speeds = np.full(len(self.length_m), np.inf)
        if self.min_duration_s is not None:
            is_limited = (self.min_duration_s > 0) & (self.length_m > 0)
            np.divide(self.length_m, self.min_duration_s, out=speeds, where=is_limited)
        return speeds


def expand_ranges(first: np.ndarray, end: np.ndarray) -> Ranges:
    """All indices in the ranges from `first` up to `end`."""
    counts = end - first
    owners = np.repeat(np.arange(len(counts)), counts)
    return Ranges(np.arange(len(owners)) + (first - (counts.cumsum() - counts))[owners], owners)


@dataclass(frozen=True, eq=False)
class Segments:
    """All legs' segments, end to end. Leg (i, j) of n stops owns `starts[i*n+j]` up to the next start.

    `limit_kmh` is the highest mean speed on each, and `stop_go` the kinetic energy braked away per kg and metre.
    """

    starts: np.ndarray
    length_m: np.ndarray
    grade: np.ndarray
    limit_kmh: np.ndarray | None = None
    stop_go: np.ndarray | None = None
    traffic_class: np.ndarray | None = None

    def span(self, leg: int) -> slice:
        return slice(self.starts[leg], self.starts[leg + 1])

    def as_legs(
        self, numbers: np.ndarray | slice, length_m: np.ndarray, min_duration_s: np.ndarray | None
    ) -> Legs:
        """The legs with these numbers. They share these arrays of segments."""
        first, end = self.starts[:-1][numbers], self.starts[1:][numbers]
        return Legs(
            length_m,
            min_duration_s,
            first,
            end,
            self.length_m,
            self.grade,
            self.limit_kmh,
            self.stop_go,
            self.traffic_class,
        )

    def totals(self, values: np.ndarray) -> np.ndarray:
        """Each leg's sum of a value that every segment has."""
        totals = np.zeros(len(self.starts) - 1)
        filled = self.starts[1:] > self.starts[:-1]
        totals[filled] = np.add.reduceat(values, self.starts[:-1][filled])
        return totals

    def check(self, num_stops: int) -> None:
        if (
            self.starts.shape != (num_stops**2 + 1,)
            or self.starts[0] != 0
            or not self.length_m.shape == self.grade.shape == (self.starts[-1],)
            or (np.diff(self.starts) < 0).any()
        ):
            raise InputError(f"segments should hold {num_stops} by {num_stops} legs")
        for key, values, is_sound, rule in (
            ("segments", self.length_m, _is_length, "a length should be a finite number from 0 up"),
            ("segments", self.grade, _is_finite, "a grade should be a finite number"),
            ("limits_kmh", self.limit_kmh, _is_speed, "a limit should be a finite number above 0"),
            ("stop_go_m_per_s2", self.stop_go, _is_length, "it should be a finite number from 0 up"),
            ("traffic_class", self.traffic_class, _is_length, "it should be a whole number from 0 up"),
        ):
            if values is None:
                continue
            if values.shape != self.length_m.shape:
                raise InputError(f"{key} should hold a number for each segment")
            for first in np.flatnonzero(~is_sound(values))[:1]:
                leg = int(np.searchsorted(self.starts, first, side="right")) - 1
                place = f"[{leg // num_stops}][{leg % num_stops}]"
                place += "" if key == "segments" else f"[{first - self.starts[leg]}]"
                raise InputError(f"{key}{place}: {rule}, got {values[first]:g}")


@dataclass(frozen=True, eq=False)
class Roads:
    """The part of a road network that the legs use: nodes, directed edges, and each stop's node.

    A leg is the shortest path, or the cheapest if edges have `costs`. It may end at a node of its own.
    """

    lat: np.ndarray
    lon: np.ndarray
    elevation_m: np.ndarray
    tails: np.ndarray
    heads: np.ndarray
    stop_nodes: np.ndarray
    costs: np.ndarray | None = None
    arrival_nodes: np.ndarray | None = None

    def check(self, num_stops: int) -> None:
        arrivals = self.stop_nodes if self.arrival_nodes is None else self.arrival_nodes
        places, nodes = (
            (self.lat, self.lon, self.elevation_m),
            (self.tails, self.heads, self.stop_nodes, arrivals),
        )
        if not (
            all(array.ndim == 1 for array in places + nodes)
            and all(len(array) == len(self.lat) and np.isfinite(array).all() for array in places)
            and all(((array >= 0) & (array < len(self.lat))).all() for array in nodes)
            and (len(self.tails), len(self.stop_nodes)) == (len(self.heads), num_stops)
            and len(arrivals) == num_stops
            and (
                self.costs is None or (self.costs.shape == self.tails.shape and _is_length(self.costs).all())
            )
        ):
            raise InputError("roads do not fit the stops; build the instance again, or remove the key")


@dataclass(frozen=True, eq=False)
class Basemap:
    """The roads round the stops, as lines that each own `starts[k]` up to the next start, main roads of rank 0.

    `elevation_m` is a square grid, row by row from the north, over the `box`: south, north, west and east.
    """

    VOID: ClassVar[float] = -9999.0

    lat: np.ndarray
    lon: np.ndarray
    starts: np.ndarray
    ranks: np.ndarray
    box: np.ndarray
    elevation_m: np.ndarray

    def check(self) -> None:
        if not (
            all(array.ndim == 1 and np.isfinite(array).all() for array in vars(self).values())
            and len(self.starts) == len(self.ranks) + 1
            and len(self.lat) == len(self.lon) == self.starts[-1]
            and self.starts[0] == 0
            and (np.diff(self.starts) > 0).all()
            and len(self.box) == 4
            and (np.diff(self.box.reshape(2, 2)) > 0).all()
            and math.isqrt(len(self.elevation_m)) ** 2 == len(self.elevation_m) > 1
        ):
            raise InputError("backdrop is damaged; build the instance again, or remove the key")


def check_matrix(key: str, matrix: np.ndarray, num_stops: int) -> None:
    if matrix.shape != (num_stops, num_stops):
        raise InputError(f"{key} should be {num_stops} by {num_stops}, a row and a column for each stop")
    for row, column in np.argwhere(~_is_length(matrix))[:1]:
        raise InputError(
            f"{key}[{row}][{column}] should be a finite number from 0 up, got {matrix[row, column]}"
        )


def straight_lengths_m(stops: Sequence[Stop]) -> np.ndarray | None:
    """The matrix of straight distances, or None unless all stops have one kind of position."""
    every = np.arange(len(stops))
    return positions.distances_m(every[:, None], every) if (positions := Positions.of(stops)) else None


@dataclass(frozen=True, eq=False)
class Positions:
    """Where the stops are: `east` and `north` are metres on a plane, or else degrees."""

    east: np.ndarray
    north: np.ndarray
    elevation_m: np.ndarray
    planar_km: tuple[np.ndarray, np.ndarray] | None

    @property
    def is_planar(self) -> bool:
        return self.planar_km is not None

    @classmethod
    def of(cls, stops: Sequence[Stop]) -> "Positions | None":
        def column(key: str) -> np.ndarray:
            return np.array([getattr(stop, key) for stop in stops], float)

        if all(stop.x_km is not None for stop in stops):
            x, y = column("x_km"), column("y_km")
            return cls(1000 * x, 1000 * y, column("elevation_m"), (x, y))
        if all(stop.lat is not None for stop in stops):
            return cls(column("lon"), column("lat"), column("elevation_m"), None)
        return None

    def points_m(self) -> np.ndarray:
        """A row of coordinates for each stop, by which those near each other can be found."""
        if self.is_planar:
            return np.column_stack([self.east, self.north])
        lat, lon = np.radians(self.north), np.radians(self.east)
        return EARTH_RADIUS_M * np.column_stack(
            [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
        )

    def distances_m(
        self, origins: np.ndarray, destinations: np.ndarray, rounding: str | None = None
    ) -> np.ndarray:
        """Straight distances in three dimensions, rounded to metres. The two arrays of indices are broadcast.

        With one of the `ROUNDINGS`, they are on the plane and rounded by it.
        """

        def squared_differences(values: np.ndarray) -> np.ndarray:
            differences = values[origins] - values[destinations]
            return np.square(differences, out=differences)

        if rounding is not None:
            assert self.planar_km is not None
            squares = squared_differences(self.planar_km[0])
            squares += squared_differences(self.planar_km[1])
            return ROUNDINGS[rounding][0](np.sqrt(squares, out=squares))
        squares = squared_differences(self.elevation_m)
        if self.is_planar:
            squares += squared_differences(self.east)
            squares += squared_differences(self.north)
        else:
            lat, lon = self.north, self.east
            squares += great_circle_m(lat[origins], lon[origins], lat[destinations], lon[destinations]) ** 2
        return np.rint(np.sqrt(squares, out=squares), out=squares)


def great_circle_m(lat: np.ndarray, lon: np.ndarray, to_lat: np.ndarray, to_lon: np.ndarray) -> np.ndarray:
    """Distances over a spherical Earth between points given in degrees."""
    lat, lon, to_lat, to_lon = (np.radians(angle) for angle in (lat, lon, to_lat, to_lon))
    haversine = (
        np.sin((to_lat - lat) / 2) ** 2 + np.cos(lat) * np.cos(to_lat) * np.sin((to_lon - lon) / 2) ** 2
    )
    return 2 * EARTH_RADIUS_M * np.arcsin(np.sqrt(np.minimum(haversine, 1)))


def _is_length(values: np.ndarray) -> np.ndarray:
    return (values >= 0) & (values <= LARGEST)


def _is_finite(values: np.ndarray) -> np.ndarray:
    return (values >= -LARGEST) & (values <= LARGEST)


def _is_speed(values: np.ndarray) -> np.ndarray:
    return (values >= 1 / LARGEST) & (values <= LARGEST)
