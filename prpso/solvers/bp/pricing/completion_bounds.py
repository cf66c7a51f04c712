"""Completion bounds: relaxed labels that bound from below what the rest of a route costs.

A *bound label* drives at top speed and pays each leg's least cost, so no route is earlier or cheaper than its bound
label. It stands just after its own stop. For every part of a route whose reduced cost is below the limit, a bound
label is kept that is no later, no more costly and no more restricted.
"""

from typing import Any, NamedTuple

import numpy as np

from prpso.solvers.bp.cut_states import WORDS, less_join_penalties
from prpso.solvers.bp.pricing.network import Network
from prpso.solvers.bp.pricing.storage import lazily_allocated
from prpso.solvers.jit import inline, inner, record
from prpso.solvers.jit.heap import QUEUED

# In a forward label, each kg that is still to be delivered adds `slope` to the cost.
BOUND_LABEL = record(cost="f8", time="f8", load="f8", slope="f8", memory="u4", hops="u4", cuts=("i8", WORDS))
# What a first test of dominance needs of the label with this `index`. `cuts` flags the cuts with the highest
# penalties on which it has a remainder.
FRONT_ENTRY = record(cost="f8", cuts="i8", load="f4", slope="f4", memory="u4", index="i4")
# `least` is the lowest cost of this label and those before it at its stop.
RUNNING_MINIMUM = record(cost="f8", least="f8")
# The labels that depart by a bucket's last moment lie before `end`, and `least` is their lowest cost.
BUCKET = record(least="f8", end="i8")
# The last four go by direction. `spent` is the work so far, `until` is how far on the clock the direction has come,
# and all labels that start service before `known` have been made.
STATUS = record(
    **dict.fromkeys(("direction", "stop", "count", "most", "work", "made_in_round"), "i8"),
    limit="f8",
    lowest="f8",
    is_running="2u1",
    spent="2i8",
    until="2f8",
    known="2f8",
)
BUCKETS = 64
_SPARE_FACTOR = 4
BYTES_PER_BOUND_LABEL = _SPARE_FACTOR * (
    BOUND_LABEL.itemsize + FRONT_ENTRY.itemsize + RUNNING_MINIMUM.itemsize
)


class CompletionBounds(NamedTuple):
    """The arrays up to `buckets` go by direction and stop.

    `settled` is nearly in order of time, and `fronts` in order of falling cost. `fresh` and `queue` hold one stop's
    new labels, and `query` the label whose completion is asked for.
    """

    status: np.ndarray
    settled: np.ndarray
    counts: np.ndarray
    fronts: np.ndarray
    minima: np.ndarray
    buckets: np.ndarray
    fresh: np.ndarray
    queue: np.ndarray
    query: np.ndarray


def make_bounds(num_stops: int, capacity: int) -> CompletionBounds:
    shape = (2, num_stops, _SPARE_FACTOR * capacity // (2 * num_stops) + 2)
    status = np.zeros(1, STATUS)
    status["most"] = capacity
    return CompletionBounds(
        status=status,
        settled=lazily_allocated(shape, BOUND_LABEL),
        counts=np.zeros(shape[:2], np.int64),
        fronts=lazily_allocated(shape, FRONT_ENTRY),
        minima=lazily_allocated(shape, RUNNING_MINIMUM),
        buckets=np.zeros((*shape[:2], BUCKETS), BUCKET),
        fresh=lazily_allocated((capacity // 4 + 2,), BOUND_LABEL),
        queue=lazily_allocated((capacity // 4 + 4,), QUEUED),
        query=np.zeros(1, BOUND_LABEL),
    )


@inline
def bucket_of(node: Any, time: float) -> int:
    """The bucket of a departure time. It never falls as the time rises."""
    share = (time - node.service - node.earliest) / (node.latest - node.earliest)
    return int(min(max(share * BUCKETS, 0.0), BUCKETS - 1.0))


@inline
def quick_bound(network: Network, bounds: CompletionBounds, direction: int, stop: int, start: float) -> float:
    """A lower bound on the rest of a route that starts its service here at this time, from the buckets alone."""
    node = network.nodes[1 - direction, stop]
    if -start >= bounds.status[0].known[1 - direction] + node.service and stop:
        return -np.inf
    return bounds.buckets[1 - direction, stop, bucket_of(node, -start)].least


@inner
def can_complete(network: Network, bounds: CompletionBounds, direction: int, stop: int, limit: float) -> bool:
    """Whether the query, which stands just before the stop, stays below the limit with some opposite bound label."""
    query, settings, other = bounds.query[0], network.settings[0], 1 - direction
    minima, settled = bounds.minima[other, stop], bounds.settled[other, stop]
    slack, work = limit - query.cost, 0
    place = bounds.buckets[other, stop, bucket_of(network.nodes[other, stop], -query.time)].end - 1
    is_found = False
    while place >= 0 and minima[place].least < slack and not is_found:
        work += 1
        if minima[place].cost < slack:
            work += 4
            other_label = settled[place]
            if (
                (other_label.memory & query.memory == 0)
                & (other_label.time + query.time <= 0)
                & ((other_label.load + query.load <= settings.capacity) | (not settings.tracks_capacity))
            ):
                cost = other_label.cost + other_label.slope * query.load + query.slope * other_label.load
                is_found = (
                    less_join_penalties(network.packed_cuts, other_label.cuts, query.cuts, slack - cost) > 0
                )
        place -= 1
    bounds.status[0].work += work
    return is_found
