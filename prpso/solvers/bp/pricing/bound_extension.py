"""Computing completion bounds in rounds along the clock, and finding with them the arcs that a cheap route can use.

In each round a stop pulls in, over all of its arcs, the labels that arrive during that round. So most labels are
compared with those that dominate them before they are stored.
"""

from typing import Any

import numpy as np

from prpso.solvers.bp.cut_states import (
    apply_memory,
    less_dominance_penalties,
    less_penalties,
    nonzero_flags,
    visit,
)
from prpso.solvers.bp.pricing.completion_bounds import (
    BUCKETS,
    CompletionBounds,
    bucket_of,
    can_complete,
    quick_bound,
)
from prpso.solvers.bp.pricing.network import BACKWARD, EXACT, FORWARD, Network, remembered, remembers
from prpso.solvers.bp.pricing.storage import DONE, FULL, PAUSED
from prpso.solvers.jit import inline, inner, kernel, memmove
from prpso.solvers.jit.heap import pop, push


@kernel
def begin(network: Network, bounds: CompletionBounds) -> None:
    """Clear all bound labels, and put one at the depot for each direction."""
    status = bounds.status[0]
    status.direction, status.stop, status.count, status.work, status.made_in_round = FORWARD, 1, 0, 0, 0
    for direction in range(2):
        for stop in range(network.nodes.shape[1]):
            bounds.counts[direction, stop] = stop == 0
        root, depot = bounds.settled[direction, 0, 0], network.nodes[direction, 0]
        root.cost, root.time = depot.overhead - depot.dual, depot.earliest
        root.load = root.slope = 0.0
        root.memory = root.hops = 0
        for word in range(len(root.cuts)):
            root.cuts[word] = 0
        status.until[direction], status.known[direction] = (
            depot.earliest + network.settings[0].round_length,
            -np.inf,
        )
        status.spent[direction] = 0


@inline
def _arrive(network: Network, direction: int, stop: int, arc: Any, source: Any, label: Any) -> bool:
    """Write the label that stands just before a stop, but for its ng-memory and cuts. Returns False if infeasible."""
    settings, node = network.settings[0], network.nodes[direction, stop]
    label.time, label.hops = max(source.time + arc.seconds, node.earliest), source.hops + 1
    label.cost, label.load, label.slope = source.cost + arc.cost, source.load, source.slope
    if settings.tracks_load_cost:
        if direction == FORWARD:
            label.slope += arc.per_kg
        else:
            label.cost += arc.per_kg * source.load
    return (
        source.time + arc.seconds <= arc.deadline
        and (source.load + node.demand <= settings.capacity or not settings.tracks_capacity)
        and not (stop and 0 < settings.max_bound_stops <= source.hops)
        and not remembers(network, arc.other, source.memory, stop)
    )


@inline
def _set_memory(network: Network, stop: int, arc: Any, source: Any, label: Any) -> None:
    label.memory = remembered(network, arc.other, source.memory, stop)
    apply_memory(network.packed_cuts, stop, source.cuts, label.cuts)


@inline
def _serve(network: Network, direction: int, stop: int, arrived: Any, label: Any) -> None:
    settings, node = network.settings[0], network.nodes[direction, stop]
    cost = arrived.cost + node.overhead - node.dual + arrived.slope * node.demand
    cost += visit(network.packed_cuts, stop, arrived.cuts, label.cuts)
    label.cost, label.time, label.load = cost, arrived.time + node.service, arrived.load
    if settings.tracks_capacity or (settings.tracks_load_cost and direction == BACKWARD):
        label.load += node.demand
    label.slope, label.memory, label.hops = arrived.slope, arrived.memory, arrived.hops


@inline
def _dominates(network: Network, strong: Any, weak: Any, lead: float) -> bool:
    """At worst the strong label pays each cut on which its remainder is higher, and its higher slope on a full load."""
    settings = network.settings[0]
    if strong.time > weak.time or strong.load > weak.load:
        return False
    if settings.max_bound_stops and strong.hops > weak.hops:
        return False
    lead -= max(0.0, strong.slope - weak.slope) * (settings.capacity - weak.load)
    return less_dominance_penalties(network.packed_cuts, strong.cuts, weak.cuts, lead) >= 0


@inline
def _find_place(
    network: Network, bounds: CompletionBounds, direction: int, stop: int, label: Any, newer: int
) -> int:
    """Where a label belongs in its stop's front, or −1 if one with an index from `newer` up dominates it."""
    settings, front, count = (
        network.settings[0],
        bounds.fronts[direction, stop],
        bounds.counts[direction, stop],
    )
    not_remembered, zero_flags = ~label.memory, ~nonzero_flags(network.packed_cuts, label.cuts)
    load, slope, spare_capacity = (
        np.float32(label.load),
        np.float32(label.slope),
        settings.capacity - label.load,
    )
    place = count
    is_dominated = count >= settings.beam_width and front[count - settings.beam_width].cost <= label.cost
    while place and front[place - 1].cost <= label.cost and not is_dominated:
        rival = front[place - 1]
        place -= 1
        lead = label.cost - rival.cost
        if settings.level != EXACT:
            is_dominated = rival.load <= load
        elif (
            (rival.memory & not_remembered == 0)
            & (rival.load <= load)
            & (rival.index >= newer)
            & ((rival.slope - slope) * spare_capacity <= lead)
        ):
            is_dominated = less_penalties(
                network.packed_cuts, 0, rival.cuts & zero_flags, lead
            ) >= 0 and _dominates(network, bounds.settled[direction, stop, rival.index], label, lead)
    bounds.status[0].work += 2 * (count - place)
    return -1 if is_dominated else place


@inner
def _pull_labels(network: Network, bounds: CompletionBounds, direction: int, stop: int) -> int:
    """Queue the useful labels that arrive at a stop in this round. Returns their number, or −1 if there is no room."""
    status, node, query = bounds.status[0], network.nodes[direction, stop], bounds.query[0]
    until, size = status.until[direction], 0
    for arc in network.arcs[node.first : node.end]:
        sources, count = bounds.settled[direction, arc.other], bounds.counts[direction, arc.other]
        # The sources are only nearly in order of time, so one that misses the deadline must not hold up the rest.
        while arc.cursor < count and not until <= sources[arc.cursor].time + arc.seconds <= arc.deadline:
            source, label = sources[arc.cursor], bounds.fresh[size]
            arc.cursor += 1
            status.work += 4
            if not _arrive(network, direction, stop, arc, source, query):
                continue
            rest = quick_bound(network, bounds, direction, stop, query.time)
            if query.cost + rest >= status.limit:
                continue
            _set_memory(network, stop, arc, source, query)
            _serve(network, direction, stop, query, label)
            status.work += 8
            if _find_place(network, bounds, direction, stop, label, 0) < 0:
                continue
            if rest == -np.inf or can_complete(network, bounds, direction, stop, status.limit):
                push(bounds.queue, size, label.time, label.cost, size)
                size += 1
                if size == len(bounds.fresh):
                    return -1
    return size


@inner
def _settle(network: Network, bounds: CompletionBounds, direction: int, stop: int, size: int) -> bool:
    """Store the queued labels that no other dominates. Returns False if there is no room."""
    status, front, first = (
        bounds.status[0],
        bounds.fronts[direction, stop],
        bounds.counts[direction, stop],
    )
    for left in range(size - 1, -1, -1):
        label, count = bounds.fresh[pop(bounds.queue, left)], bounds.counts[direction, stop]
        place = _find_place(network, bounds, direction, stop, label, first)
        status.work += 20
        if place < 0:
            continue
        if count == len(front) or status.count >= status.most:
            return False
        memmove(front, place, place + 1, count - place)
        entry = front[place]
        entry.cost, entry.cuts, entry.load, entry.memory = (
            label.cost,
            nonzero_flags(network.packed_cuts, label.cuts),
            label.load,
            label.memory,
        )
        entry.slope, entry.index, bounds.settled[direction, stop, count] = label.slope, count, label
        bounds.counts[direction, stop] += 1
        status.count += 1
        status.made_in_round += 1
    return True


@inline
def _end_round(network: Network, bounds: CompletionBounds) -> bool:
    """Go on to the next round, in the direction that has had less work. Returns False if the pass is over."""
    status = bounds.status[0]
    is_over = not status.made_in_round
    for node in network.nodes[status.direction]:
        is_over &= status.until[status.direction] > node.latest
    status.until[status.direction] += network.settings[0].round_length
    status.stop, status.made_in_round = 1, 0
    if status.is_running[FORWARD] and status.is_running[BACKWARD]:
        status.direction = FORWARD if status.spent[FORWARD] <= status.spent[BACKWARD] else BACKWARD
        return status.until[FORWARD] + status.until[BACKWARD] < network.settings[0].round_length
    return not is_over


@kernel
def advance(network: Network, bounds: CompletionBounds, work: int) -> int:
    """Extend for about this much work: one direction to its end, or both until they meet."""
    status = bounds.status[0]
    until = status.work + work
    while status.work < until:
        direction, stop, before = status.direction, status.stop, status.work
        if network.nodes[direction, stop].earliest < status.until[direction]:
            size = _pull_labels(network, bounds, direction, stop)
            if size < 0 or not _settle(network, bounds, direction, stop, size):
                return FULL
        status.spent[direction] += status.work - before
        status.stop += 1
        if status.stop == network.nodes.shape[1] and not _end_round(network, bounds):
            return DONE
    return PAUSED


@kernel
def build_buckets(network: Network, bounds: CompletionBounds, direction: int) -> None:
    """Prepare one direction's labels, as far as they have come, to bound those of the other."""
    status = bounds.status[0]
    status.known[direction] = status.lowest = np.inf
    for stop in range(network.nodes.shape[1]):
        node = network.nodes[direction, stop]
        _fill_buckets(node, bounds, direction, stop)
        for arc in network.arcs[node.first : node.end]:
            for source in bounds.settled[
                direction, arc.other, arc.cursor : bounds.counts[direction, arc.other]
            ]:
                arrival = source.time + arc.seconds
                if arrival <= arc.deadline and stop:
                    status.known[direction] = min(status.known[direction], max(arrival, node.earliest))
                elif arrival <= arc.deadline:
                    home = bounds.settled[1 - direction, 0, 0].cost
                    status.lowest = min(status.lowest, source.cost + arc.cost + home)


@inline
def _fill_buckets(node: Any, bounds: CompletionBounds, direction: int, stop: int) -> None:
    buckets, minima = bounds.buckets[direction, stop], bounds.minima[direction, stop]
    for bucket in buckets:
        bucket.least, bucket.end = np.inf, 0
    least = np.inf
    for place in range(bounds.counts[direction, stop]):
        label = bounds.settled[direction, stop, place]
        least = min(least, label.cost)
        minima[place].cost, minima[place].least = label.cost, least
        bucket = buckets[bucket_of(node, label.time)]
        bucket.least, bucket.end = min(bucket.least, label.cost), place + 1
    for place in range(1, BUCKETS):
        buckets[place].least = min(buckets[place].least, buckets[place - 1].least)
        buckets[place].end = max(buckets[place].end, buckets[place - 1].end)


@kernel
def mark_arcs(network: Network, bounds: CompletionBounds, direction: int, stop: int) -> None:
    """Give each arc into a stop the soonest time at which a route below the limit can depart on it.

    Both directions must be complete. The two parts of such a route have bound labels that are no later and are
    compatible, so no such route departs sooner. If there is no such time, no such route uses the arc.
    """
    node, query, limit = network.nodes[direction, stop], bounds.query[0], bounds.status[0].limit
    for arc in network.arcs[node.first : node.end]:
        arc.soonest = np.inf
        for source in bounds.settled[direction, arc.other, : bounds.counts[direction, arc.other]]:
            if (
                source.time < arc.soonest
                and _arrive(network, direction, stop, arc, source, query)
                and query.cost + quick_bound(network, bounds, direction, stop, query.time) < limit
            ):
                _set_memory(network, stop, arc, source, query)
                if can_complete(network, bounds, direction, stop, limit):
                    arc.soonest = source.time
