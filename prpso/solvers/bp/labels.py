"""Labels: partial routes whose cost and timing are functions of the route's one pace.

A label stands just before its own stop: that stop's demand, prize and cuts count once it is left.
So a forward and a backward label at one stop join without counting anything twice.
"""

import math
import mmap
from typing import Any, NamedTuple

import numpy as np

from prpso.solvers.bp.bits import WORDS
from prpso.solvers.compilation import as_int, inline, record

# What a pass is for. BOUND finishes the forward labels, pruned by the backward ones. MARK and LIST run
# backwards again, pruned by the forward ones, to find the arcs or the routes within a gap.
PRICE, BOUND, MARK, LIST = range(4)
# How much dominance looks at. Only EXACT proves anything.
ROUGH, FAIR, EXACT = range(3)
OPEN, EXTENDED, DROPPED, COMPLETE = range(4)

# The cost at a pace p is  per_second·metres·p + base + drag/p²  or more, and at most the same with the
# `upper_` terms; they differ only below full recovery. A forward label adds `slope` for each kg still to
# deliver. `floor` is the least that the label adds to any route. `pace` is the slowest that keeps its windows.
LABEL = record(
    cuts=("i8", WORDS),
    base="f8",
    upper_base="f8",
    metres="f8",
    drag="f8",
    upper_drag="f8",
    slope="f8",
    load="f8",
    pace="f8",
    time="f8",
    floor="f8",
    paid="f8",
    parent="i4",
    first_knot="i4",
    memory="u4",
    num_knots="u2",
    stop="u2",
    hops="u2",
    direction="u1",
    state="u1",
)
# A label's time is convex and piecewise linear in the pace, between knots from top speed to its own pace.
KNOT = record(pace="f8", time="f8")
ENTRY = record(key="f4", label="i4")
QUEUED = record(priority="f8", label="i8")
# For listing routes: the customers visited, and the next label whose set has the same hash.
VISITED = record(words=("i8", WORDS), chain="i8")
STATUS = record(
    kind="i8",
    task="i8",
    level="i8",
    count="i8",
    num_knots="i8",
    num_complete="i8",
    most_labels="i8",
    most_complete="i8",
    most_stops="i8",
    limit="f8",
    work="i8",
    runs="2u1",
    queued="2i8",
    made="2i8",
)
# Digests are compared this many at a time, so their rows end in as many spare places.
BLOCK = 16
_KNOTS_PER_LABEL = 3
_STOPS_CROWDING = 6
BYTES_PER_LABEL = (
    LABEL.itemsize
    + _KNOTS_PER_LABEL * KNOT.itemsize
    + _STOPS_CROWDING * (ENTRY.itemsize + 8)
    + 2 * QUEUED.itemsize
    + VISITED.itemsize
)


class Store(NamedTuple):
    """`entries` holds, by direction and stop, the undominated labels in order of cost at top speed.

    `digests` runs beside it, with what a first test of dominance needs in one word a label.
    """

    status: np.ndarray
    labels: np.ndarray
    knots: np.ndarray
    entries: np.ndarray
    digests: np.ndarray
    num_entries: np.ndarray
    queues: np.ndarray
    visited: np.ndarray
    chains: np.ndarray
    useful: np.ndarray


def make_store(num_stops: int, capacity: int) -> Store:
    """Pages that are never written take no memory."""
    by_stop = (2, num_stops, _STOPS_CROWDING * capacity // (2 * num_stops) + 1 + BLOCK)
    return Store(
        status=np.zeros(1, STATUS),
        labels=np.empty(capacity, LABEL),
        knots=np.empty(_KNOTS_PER_LABEL * capacity, KNOT),
        entries=_thinly_used(by_stop, ENTRY),
        digests=_thinly_used(by_stop, np.dtype(np.int64)),
        num_entries=np.zeros((2, num_stops), np.int64),
        queues=np.empty((2, capacity), QUEUED),
        visited=np.empty(capacity, VISITED),
        chains=np.empty(1 << max(4, min(capacity, 64 * num_stops**2).bit_length() - 1), np.int32),
        useful=np.zeros((num_stops, num_stops), bool),
    )


def _thinly_used(shape: tuple[int, ...], item: np.dtype) -> np.ndarray:
    """numpy would ask for huge pages, and so clear megabytes for the first entry of every row."""
    return np.ndarray(shape, item, mmap.mmap(-1, math.prod(shape) * item.itemsize, access=mmap.ACCESS_COPY))


@inline
def time_at(knots: np.ndarray, label: Any, pace: float) -> float:
    index, last = as_int(label.first_knot), label.first_knot + label.num_knots - 1
    while index < last and knots[index + 1].pace <= pace:
        index += 1
    knot = knots[index]
    if index == last:
        return knot.time
    following = knots[index + 1]
    return knot.time + (following.time - knot.time) * (pace - knot.pace) / (following.pace - knot.pace)


@inline
def advance_knots(
    knots: np.ndarray, source: Any, label: Any, service: float, metres: float, node: Any
) -> bool:
    """Write the label's knots: the source's after one more leg, cut to the node's window. False if it is late."""
    end = as_int(label.first_knot)
    pace = knots[source.first_knot].pace
    time = source.time + service + metres * pace
    label.time = max(time, node.earliest)
    if label.time > node.latest:
        return False
    knots[end].pace, knots[end].time = pace, label.time
    for index in range(1, source.num_knots):
        previous_pace, previous_time = pace, time
        pace = knots[source.first_knot + index].pace
        time = knots[source.first_knot + index].time + service + metres * pace
        if time > node.earliest:
            run = (pace - previous_pace) / (time - previous_time)
            if previous_time <= node.earliest:
                end = _append(
                    knots, end, previous_pace + (node.earliest - previous_time) * run, node.earliest
                )
            if time > node.latest:
                end = _append(knots, end, previous_pace + (node.latest - previous_time) * run, node.latest)
                break
        if time > node.earliest or index == source.num_knots - 1:
            end = _append(knots, end, pace, max(time, node.earliest))
    label.num_knots, label.pace = end + 1 - label.first_knot, knots[end].pace
    return True


@inline
def _append(knots: np.ndarray, end: int, pace: float, time: float) -> int:
    if pace <= knots[end].pace:
        return end
    knots[end + 1].pace, knots[end + 1].time = pace, time
    return end + 1


@inline
def least_cost(linear: float, drag: float, fastest: float, slowest: float) -> float:
    """The minimum of linear·p + drag/p² over a range of paces, whatever the signs. It turns at most once."""
    least = min(linear * slowest + drag / (slowest * slowest), linear * fastest + drag / (fastest * fastest))
    if linear * fastest**3 < 2 * drag < linear * slowest**3 * (1 - 1e-9):
        return 1.5 * linear * np.cbrt(2 * drag / linear)
    return least


@inline
def push(store: Store, direction: int, priority: float, label: int) -> None:
    heap, place = store.queues[direction], store.status[0].queued[direction]
    store.status[0].queued[direction] += 1
    while place and heap[(place - 1) >> 1].priority > priority:
        heap[place] = heap[(place - 1) >> 1]
        place = (place - 1) >> 1
    heap[place].priority, heap[place].label = priority, label


@inline
def pop(store: Store, direction: int) -> int:
    """The earliest open label; the oldest among equals."""
    heap, size = store.queues[direction], store.status[0].queued[direction] - 1
    store.status[0].queued[direction] = size
    first, place = heap[0].label, 0
    while 2 * place + 1 < size:
        child = 2 * place + 1
        child += child + 1 < size and _precedes(heap[child + 1], heap[child])
        if not _precedes(heap[child], heap[size]):
            break
        heap[place] = heap[child]
        place = child
    heap[place] = heap[size]
    return first


@inline
def _precedes(one: Any, other: Any) -> bool:
    return one.priority < other.priority or (one.priority == other.priority and one.label < other.label)
