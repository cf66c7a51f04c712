"""From paths to legs. A leg's pieces are merged by class of grade and limit, keeping length, rise and time."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from prpso.model.fuel import STOP_GO_KMH, stop_go
from prpso.model.legs import Segments
from prpso.model.road_graph import RoadGraph, class_segments
from prpso.terrain.lawful.paths import PathFinder, Tree
from prpso.terrain.lawful.pieces import Pieces

# The sets of classes, from fine to coarse. Each has the descents, the limits in km/h and the climbs that separate
# its classes. Fuel is linear in the grade except near where a vehicle begins to coast, so only gentle descents need
# many classes.
_CLASSES = (
    ((-0.05, -0.03, -0.02, -0.01), (20, 30, 42, 55, 68, 80), (0, 0.03, 0.07, 0.12, 0.2)),
    ((-0.03, -0.013), (32, 50, 68), (0,)),
    ((-0.016,), (40, 63), (0,)),
    ((-0.016,), (55,), (0,)),
)
_MAX_SEGMENTS = 9_000_000
# Beyond this many segments, none is split for its length, and figures are rounded so that they print shorter.
_FEW_SEGMENTS = 1_000_000
_SAMPLED_STOPS = 4


def merge_legs(
    finder: PathFinder,
    num_stops: int,
    surfaces: list[Pieces],
    longest_m: float,
    memory_share: float,
    advance: Callable[[float], None],
) -> list[Segments]:
    """The legs along the same paths on each of some models of the ground."""
    samples = [finder.tree(stop) for stop in np.linspace(0, num_stops - 1, _SAMPLED_STOPS).astype(int)]
    for classes in _CLASSES:
        tables = [_class_table(pieces, *classes) for pieces in surfaces]
        expected = num_stops * np.mean([len(_merged(tree, tables[0], np.inf)[1]) for tree in samples])
        if expected <= memory_share * _MAX_SEGMENTS:
            break
    is_large = expected > _FEW_SEGMENTS
    builders = [_Builder(int(1.3 * expected), is_large, pieces.fuel) for pieces in surfaces]
    for stop in range(num_stops):
        tree = finder.tree(stop)
        for builder, table in zip(builders, tables, strict=True):
            builder.add(*_merged(tree, table, np.inf if is_large else longest_m))
        advance((stop + 1) / num_stops)
    return [builder.segments() for builder in builders]


def make_road_graph(finder: PathFinder, pieces: Pieces) -> RoadGraph:
    """For legs on request. Its classes are coarse, since every subproblem sums them anew."""
    curve = np.array([STOP_GO_KMH, stop_go(np.array(STOP_GO_KMH, float), pieces.fuel)], float)
    return finder.road_graph(_class_table(pieces, *_CLASSES[-2]), curve)


def _class_table(
    pieces: Pieces, grades: tuple[float, ...], limits: tuple[float, ...], climbs: tuple[float, ...]
) -> np.ndarray:
    """Each link's metres, rise and seconds in each class."""
    length = pieces.length_m
    # Braking acts like a climb. True climbs are kept apart, so that a route's climb stays right.
    grade_class = np.digitize(pieces.rise_m / length + stop_go(pieces.limit_kmh, pieces.fuel) / 9.81, grades)
    grade_class = np.where(
        pieces.rise_m > 0, len(grades) + np.digitize(pieces.rise_m / length, climbs), grade_class
    )
    classes = grade_class * (len(limits) + 1) + np.digitize(pieces.limit_kmh, limits)
    links = np.repeat(np.arange(len(pieces.starts) - 1), np.diff(pieces.starts))
    shape = (len(pieces.starts) - 1, (len(grades) + len(climbs) + 1) * (len(limits) + 1))
    sums = (length, pieces.rise_m, 3.6 * length / pieces.limit_kmh)
    return np.hstack([sparse.coo_array((values, (links, classes)), shape).toarray() for values in sums])


def _merged(tree: Tree, table: np.ndarray, longest_m: float) -> tuple[np.ndarray, ...]:
    """The count of segments of each leg from one stop, and their lengths, grades and limits."""
    legs, length, grade, limit = class_segments(tree.links @ table, tree.turning_s)
    parts = np.ceil(length / longest_m).clip(1).astype(int)
    columns = (length / parts, grade, limit)
    counts = np.bincount(legs, parts, len(tree.turning_s)).astype(int)
    return counts, *(np.repeat(column, parts) for column in columns)


class _Builder:
    """Gathers rows in arrays that grow in place, as joining them at the end would take twice the memory."""

    def __init__(self, room: int, rounds: bool, fuel: str) -> None:
        self._fuel = fuel
        self._counts: list[np.ndarray] = []
        self._columns = [np.empty(room) for _ in range(4)]
        self._size, self._decimals = 0, (2, 6, 2, 3) if rounds else (9, 12, 6, 4)

    def add(self, counts: np.ndarray, length: np.ndarray, grade: np.ndarray, limit: np.ndarray) -> None:
        end = self._size + len(length)
        limit = limit.clip(0.01)
        for column, values, decimals in zip(
            self._columns, (length, grade, limit, stop_go(limit, self._fuel)), self._decimals, strict=True
        ):
            if end > len(column):
                column.resize(end + end // 4, refcheck=False)
            column[self._size : end] = values.round(decimals)
        self._counts.append(counts)
        self._size = end

    def segments(self) -> Segments:
        return Segments(
            np.r_[0, np.concatenate(self._counts).cumsum()],
            *(column[: self._size] for column in self._columns),
        )
