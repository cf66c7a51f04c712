"""Labels: the last parts of routes, with their true costs. They are extended backwards, so each leg's load is known.

A label stands just before its own stop: that stop's demand, dual and cuts count only once it is extended.
"""

from typing import NamedTuple

import numpy as np

from prpso.solvers.bp.cut_states import WORDS
from prpso.solvers.bp.pricing.storage import lazily_allocated
from prpso.solvers.jit import record
from prpso.solvers.jit.heap import QUEUED

# A pass looks either for some routes of negative reduced cost, or for all routes within a gap.
PRICE, ENUMERATE = range(2)
OPEN, DROPPED, COMPLETE = range(3)

# `least_cost` is the least that the label's legs cost on any route, and a complete label's exact cost. `duals` is
# what its stops and cuts add to that. `speed_rank` rises from 0 to 255 with the speed that its windows force.
COMMON = {
    "cuts": ("i8", WORDS),
    **dict.fromkeys(("least_cost", "duals", "load", "clock"), "f8"),
    **{"parent": "i4", "memory": "u4", "stop": "u2", "hops": "u2", "state": "u1", "speed_rank": "u1"},
}
KNOT = record(pace="f8", time="f8")
# `digest` packs into one word all that a first test of dominance needs.
ENTRY = record(key="f4", label="i4", digest="i8")
# For enumeration: the customers visited, as bits, and the next label whose set has the same hash.
VISITED = record(words=("i8", 4), chain="i8")
STATUS = record(
    **dict.fromkeys(("task", "count", "queued", "num_knots", "num_complete", "max_complete", "work"), "i8"),
    limit="f8",
)
_KNOTS_PER_LABEL = 3
# Labels spread unevenly, so each stop has room for this many times its share.
_SPARE_FACTOR = 4


class Store(NamedTuple):
    """`entries` holds each stop's undominated labels in order of their keys. `path` and `state` are scratch space."""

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
    extra_bytes = (
        _KNOTS_PER_LABEL * KNOT.itemsize + _SPARE_FACTOR * ENTRY.itemsize + QUEUED.itemsize + VISITED.itemsize
    )
    capacity = max(4, int(min(memory_bytes / (label.itemsize + extra_bytes), 2**27, 200 * num_stops**5)))
    return Store(
        status=np.zeros(1, STATUS),
        labels=np.zeros(capacity, label),
        knots=np.zeros(_KNOTS_PER_LABEL * capacity, KNOT),
        entries=lazily_allocated((num_stops, _SPARE_FACTOR * capacity // num_stops + 1), ENTRY),
        num_entries=np.zeros(num_stops, np.int64),
        queue=np.zeros(capacity + 2, QUEUED),
        visited=np.zeros(capacity, VISITED),
        chains=np.empty(1 << max(4, min(capacity, 128 * num_stops**2).bit_length() - 1), np.int32),
        path=np.zeros(8 * num_stops, np.uint16),
        state=np.zeros(WORDS, np.int64),
    )
