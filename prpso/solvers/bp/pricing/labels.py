"""Labels: the ends of routes, with their true costs. They run backwards, and so know each leg's load.

A label stands just before its own stop: that stop's demand, prize and cuts count once it is left.
"""

from typing import NamedTuple

import numpy as np

from prpso.solvers.bp.pricing.storage import QUEUED, thinly_used
from prpso.solvers.bp.scoring import WORDS
from prpso.solvers.compilation import record

# What a pass looks for: some routes of negative reduced cost, or all within a gap.
PRICE, LIST = range(2)
OPEN, DROPPED, COMPLETE = range(3)

# `floor` is the least that the label's legs cost on any route, and `duals` what its stops and cuts have added.
# A complete label's `floor` is its route's true cost. `haste` rises from 0 to 255 as it must drive faster.
COMMON = {
    "cuts": ("i8", WORDS),
    **dict.fromkeys(("floor", "duals", "load", "clock"), "f8"),
    **{"parent": "i4", "memory": "u4", "stop": "u2", "hops": "u2", "state": "u1", "haste": "u1"},
}
KNOT = record(pace="f8", time="f8")
# `digest` holds in one word what a first test of dominance needs.
ENTRY = record(key="f4", label="i4", digest="i8")
# For listing routes: the customers visited, and the next label whose set has the same hash.
VISITED = record(words=("i8", 4), chain="i8")
STATUS = record(
    **dict.fromkeys(("task", "count", "queued", "num_knots", "num_complete", "most_complete", "work"), "i8"),
    limit="f8",
)
_KNOTS_PER_LABEL = 3
_CROWDING = 4


class Store(NamedTuple):
    """`entries` holds, by stop, the undominated labels in order of their keys."""

    status: np.ndarray
    labels: np.ndarray
    knots: np.ndarray
    entries: np.ndarray
    num_entries: np.ndarray
    queue: np.ndarray
    visited: np.ndarray
    chains: np.ndarray
    path: np.ndarray
    state: np.ndarray


def make_store(num_stops: int, label: np.dtype, memory_bytes: float) -> Store:
    beside = (
        _KNOTS_PER_LABEL * KNOT.itemsize + _CROWDING * ENTRY.itemsize + QUEUED.itemsize + VISITED.itemsize
    )
    capacity = max(4, int(min(memory_bytes / (label.itemsize + beside), 2**27, 200 * num_stops**5)))
    return Store(
        status=np.zeros(1, STATUS),
        labels=np.zeros(capacity, label),
        knots=np.zeros(_KNOTS_PER_LABEL * capacity, KNOT),
        entries=thinly_used((num_stops, _CROWDING * capacity // num_stops + 1), ENTRY),
        num_entries=np.zeros(num_stops, np.int64),
        queue=np.zeros(capacity + 2, QUEUED),
        visited=np.zeros(capacity, VISITED),
        chains=np.empty(1 << max(4, min(capacity, 128 * num_stops**2).bit_length() - 1), np.int32),
        path=np.zeros(8 * num_stops, np.uint16),
        state=np.zeros(WORDS, np.int64),
    )
