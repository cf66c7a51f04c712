"""Every pair's shortest path, cut into graded segments.

All paths from one stop form a tree and share their cuts, so the work is done on the tree, with whole arrays.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from prpso.model.legs import Segments
from prpso.terrain.road_surface import MAX_GRADE

# With more segments than this, those of a leg that have much the same grade are merged.
_MANY_SEGMENTS = 4_000_000
# Only descents can coast, so only they need fine classes.
_GRADE_CLASSES = np.r_[-0.18, -0.14, -0.11, -0.09, np.arange(-0.08, -0.004, 0.005), 0.05]


def cut_step_m(max_segment_m: float) -> float:
    """The horizontal distance between two cuts. No edge may be longer."""
    return max_segment_m / math.hypot(1, MAX_GRADE)


def cut_legs(
    graph: sparse.csr_array,
    height_m: np.ndarray,
    stop_nodes: np.ndarray,
    max_segment_m: float,
    advance: Callable[[float], None],
) -> tuple[Segments, np.ndarray, bool]:
    """The legs, which nodes they pass, and whether segments were merged."""
    used, rows, merge = np.zeros(len(height_m), bool), [], False
    for index, source in enumerate(stop_nodes):
        run, before = csgraph.dijkstra(graph, indices=source, return_predecessors=True)
        before[source] = source
        passed = _ancestors(before, stop_nodes)
        used |= passed
        numbers = passed.cumsum() - 1
        tree = (numbers[before[passed]], run[passed], height_m[passed])
        row = _cut_tree(*tree, numbers[stop_nodes], cut_step_m(max_segment_m))
        merge = merge if index else len(row[0]) * len(stop_nodes) > _MANY_SEGMENTS
        legs, length, rise = _merged(*row) if merge else row
        rows.append(
            (np.bincount(legs, minlength=len(stop_nodes)), length, rise / np.sqrt(length**2 - rise**2))
        )
        advance((index + 1) / len(stop_nodes))
    counts, lengths, grades = map(np.concatenate, zip(*rows, strict=True))
    return Segments(np.r_[0, counts.cumsum()], lengths, grades), used, merge


def _ancestors(before: np.ndarray, nodes: np.ndarray) -> np.ndarray:
    """Which nodes lie on the paths from the root to these, found by pointer doubling."""
    marked = np.zeros(len(before), bool)
    marked[nodes] = True
    while not marked[reached := before[marked]].all():
        marked[reached] = True
        before = before[before]
    return marked


def _cut_tree(
    before: np.ndarray, run: np.ndarray, height: np.ndarray, targets: np.ndarray, step: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each segment's target, length and rise, in driving order."""
    cuts = (run // step).astype(int)
    # A gate is the first node past a cut, or the root. Each node finds its last gate.
    is_gate = cuts > cuts[before]
    gate = np.where(is_gate, np.arange(len(run)), before)
    while (gate[gate] != gate).any():
        gate = gate[gate]
    past = np.divide(run - cuts * step, run - run[before], out=np.zeros(len(run)), where=is_gate)
    cut_height = height - past * (height - height[before])
    counts = cuts[targets] + 1
    runs, rises = np.empty(counts.sum()), np.empty(counts.sum())
    place, node, end_run, end_height = counts.cumsum() - 1, gate[targets], run[targets], height[targets]
    while len(place):
        runs[place], rises[place] = end_run - cuts[node] * step, end_height - cut_height[node]
        place, node = place[cuts[node] > 0] - 1, node[cuts[node] > 0]
        end_run, end_height, node = cuts[node] * step, cut_height[node], gate[before[node]]
    real = runs > 1e-6
    return np.repeat(np.arange(len(targets)), counts)[real], np.hypot(runs, rises)[real], rises[real]


def _merged(
    legs: np.ndarray, length: np.ndarray, rise: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """One segment for each leg and class of grade, with the same length and rise in all."""
    width = len(_GRADE_CLASSES) + 1
    keys, groups = np.unique(legs * width + np.digitize(rise / length, _GRADE_CLASSES), return_inverse=True)
    return keys // width, np.bincount(groups, length), np.bincount(groups, rise)
