"""Backward labelling with true costs. A label is kept only while a forward completion bound keeps it below
the limit.
"""

from typing import Any

import numpy as np

from prpso.solvers.bp.cut_states import apply_memory, visit
from prpso.solvers.bp.pricing.completion_bounds import CompletionBounds, can_complete, quick_bound
from prpso.solvers.bp.pricing.dominance import (
    add_entry,
    chain_of,
    find_place,
    has_better_order,
    remove_entry,
    sort_key,
)
from prpso.solvers.bp.pricing.label_functions import extend_functions, keep_functions, start
from prpso.solvers.bp.pricing.labels import COMPLETE, DROPPED, ENUMERATE, OPEN, Store
from prpso.solvers.bp.pricing.network import BACKWARD, EXACT, FORWARD, Network, remembered, remembers
from prpso.solvers.bp.pricing.storage import DONE, FULL, PAUSED
from prpso.solvers.jit import as_int, inline, inner, kernel
from prpso.solvers.jit.heap import pop, push
from prpso.solvers.problem import Problem, path_cost


@inline
def _begin(problem: Problem, network: Network, store: Store) -> None:
    status, root = store.status[0], store.labels[0]
    for stop in range(len(store.num_entries)):
        store.num_entries[stop] = 0
    root.least_cost = root.duals = root.load = 0.0
    root.clock, root.parent, root.state = network.nodes[BACKWARD, 0].earliest, -1, OPEN
    root.memory = root.stop = root.hops = 0
    for word in range(len(root.cuts)):
        root.cuts[word] = 0
    for word in range(len(store.visited[0].words)):
        store.visited[0].words[word] = 0
    start(problem, network, store, root)
    push(store.queue, 0, root.clock, 0.0, 0)
    status.count, status.queued, status.num_complete = 1, 1, 0


@inline
def _note_visit(store: Store, source: int, stop: int) -> bool:
    """For enumeration: write the new label's set of customers. Returns False if the stop is in it already."""
    before, after = store.visited[source].words, store.visited[store.status[0].count].words
    if stop and before[stop >> 6] >> (stop & 63) & 1:
        return False
    for word in range(len(before)):
        after[word] = before[word]
    after[stop >> 6] |= 1 << (stop & 63)
    return True


@inline
def _write_path(store: Store, index: int, path: np.ndarray) -> int:
    size = 0
    while index >= 0:
        path[size], index = store.labels[index].stop, as_int(store.labels[index].parent)
        size += 1
    return size


@inner
def _completes(problem: Problem, network: Network, store: Store) -> bool:
    """Whether the new label, which has reached the depot, is below the limit at its route's exact cost."""
    status = store.status[0]
    label = store.labels[status.count]
    size = _write_path(store, status.count, store.path)
    label.least_cost, label.state = (
        path_cost(problem, network.settings[0].vehicle_type, store.path, size),
        COMPLETE,
    )
    label.duals -= network.nodes[FORWARD, 0].dual
    status.work += 10 * size
    if label.least_cost + label.duals >= status.limit:
        return False
    status.num_complete += 1
    if status.task != ENUMERATE and status.num_complete > status.max_complete:
        # There are enough routes, so the limit is tightened. The best route stays below it, and is still found.
        status.limit = min(status.limit, (label.least_cost + label.duals) / 2)
    return True


@inline
def _can_complete(network: Network, bounds: CompletionBounds, label: Any, cost: float, limit: float) -> bool:
    query = bounds.query[0]
    query.cost, query.time, query.load, query.slope, query.memory = (
        cost,
        label.clock,
        label.load,
        0.0,
        label.memory,
    )
    for word in range(len(network.packed_cuts.denominators)):
        query.cuts[word] = label.cuts[word]
    return can_complete(network, bounds, BACKWARD, label.stop, limit)


@inline
def _keep_if_useful(
    problem: Problem, network: Network, store: Store, bounds: CompletionBounds, cost: float
) -> bool:
    """Whether the new label passes the bound and dominance. If so, it is stored and queued."""
    status = store.status[0]
    index, label = status.count, store.labels[status.count]
    if label.stop == 0:
        return _completes(problem, network, store)
    # Heuristic pricing keeps too few bound labels to expect one that is compatible.
    if network.settings[0].level == EXACT and not _can_complete(network, bounds, label, cost, status.limit):
        return False
    if status.task == ENUMERATE:
        if has_better_order(problem, network, store, index):
            return False
        chain = chain_of(store, index)
        store.visited[index].chain, store.chains[chain] = store.chains[chain], index
    else:
        place = find_place(problem, network, store, index)
        if place < 0:
            return False
        add_entry(network, store, index, place)
    push(store.queue, status.queued, label.clock, sort_key(network, label), index)
    status.queued += 1
    return True


@inline
def _move(network: Network, source: Any, label: Any, arc: Any) -> bool:
    """Write the new label's stop, time and load. Returns False if that is infeasible."""
    settings, stop = network.settings[0], as_int(arc.other)
    here, there = network.nodes[BACKWARD, source.stop], network.nodes[BACKWARD, stop]
    arrival = source.clock + here.service + arc.seconds
    label.stop, label.clock, label.load = stop, max(arrival, there.earliest), source.load + here.demand
    return (
        arrival <= arc.opposite_deadline
        and label.load + there.demand <= settings.capacity
        and not (stop and 0 < settings.max_stops <= source.hops)
        and not remembers(network, source.stop, source.memory, stop)
    )


@inline
def _set_memory(network: Network, store: Store, source: Any, label: Any) -> None:
    label.memory = remembered(network, source.stop, source.memory, label.stop)
    label.hops, label.state = source.hops + 1, OPEN
    apply_memory(network.packed_cuts, label.stop, store.state, label.cuts)


@inner
def _extend(problem: Problem, network: Network, store: Store, bounds: CompletionBounds, index: int) -> bool:
    """Extend a label along all of its arcs. Returns False if the store is full."""
    status, source = store.status[0], store.labels[index]
    here, entered = network.nodes[BACKWARD, source.stop], network.nodes[FORWARD, source.stop]
    duals = source.duals - here.dual + visit(network.packed_cuts, source.stop, source.cuts, store.state)
    leaving = source.least_cost + duals + here.overhead + here.potential * source.load
    status.work += 2 * (entered.end - entered.first)
    for arc in network.arcs[entered.first : entered.end]:
        label = store.labels[status.count]
        if not _move(network, source, label, arc):
            continue
        least_cost = leaving + arc.cost + arc.per_kg * label.load
        room = status.limit - quick_bound(network, bounds, BACKWARD, label.stop, label.clock)
        if least_cost >= room or (status.task == ENUMERATE and not _note_visit(store, index, label.stop)):
            continue
        status.work += 24
        label.parent, label.duals = index, duals + arc.arc_dual
        if not extend_functions(problem, network, store, source, label):
            continue
        cost = max(
            least_cost,
            label.least_cost + label.duals + network.nodes[BACKWARD, label.stop].potential * label.load,
        )
        _set_memory(network, store, source, label)
        if cost < room and _keep_if_useful(problem, network, store, bounds, cost):
            status.count += 1
            is_stop_full = store.num_entries[label.stop] == store.entries.shape[1]
            if not keep_functions(problem, store, label) or is_stop_full or status.count == len(store.labels):
                return False
    return status.task != ENUMERATE or status.num_complete <= status.max_complete


@inline
def _still_needed(problem: Problem, network: Network, store: Store, index: int) -> bool:
    """Whether a label is still undominated after its wait in the queue."""
    if index == 0:
        return True
    if store.status[0].task == ENUMERATE:
        return not has_better_order(problem, network, store, index)
    if find_place(problem, network, store, index) < 0:
        remove_entry(store, index)
        return False
    return True


@kernel
def advance(problem: Problem, network: Network, store: Store, bounds: CompletionBounds, work: int) -> int:
    """Go on labelling for about this much work, whose unit is one comparison of labels. An empty store starts
    afresh.
    """
    status = store.status[0]
    if not status.count:
        _begin(problem, network, store)
    until = status.work + bounds.status[0].work + work
    while status.work + bounds.status[0].work < until:
        if not status.queued:
            return DONE
        status.queued -= 1
        index = pop(store.queue, status.queued)
        if not _still_needed(problem, network, store, index):
            store.labels[index].state = DROPPED
        elif not _extend(problem, network, store, bounds, index):
            return FULL
    return PAUSED


@kernel
def trace_routes(store: Store, indices: np.ndarray, paths: np.ndarray) -> None:
    for place in range(len(indices)):
        _write_path(store, indices[place], paths[place])
