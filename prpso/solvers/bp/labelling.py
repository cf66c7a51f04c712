"""Extending labels in order of time, a slice of work at a call."""

from typing import Any

from prpso.solvers.bp.bits import WORDS, lowest_bit, weigh
from prpso.solvers.bp.dominance import chain_of, enter, find_place, has_better_order, withdraw
from prpso.solvers.bp.joining import NO_PARTNER, Partners, best_partner
from prpso.solvers.bp.labels import (
    BLOCK,
    BOUND,
    COMPLETE,
    DROPPED,
    EXTENDED,
    LIST,
    MARK,
    OPEN,
    PRICE,
    Store,
    advance_knots,
    least_cost,
    pop,
    push,
)
from prpso.solvers.bp.network import BACKWARD, FORWARD, Network
from prpso.solvers.compilation import as_int, inline, inner, kernel
from prpso.solvers.costing import leg_tangent
from prpso.solvers.problem import Problem

DONE, PAUSED, FULL = range(3)


@kernel
def begin(problem: Problem, network: Network, store: Store) -> None:
    """Forget all labels, and put one at the depot for each direction."""
    status = store.status[0]
    vehicle = problem.fleet[status.kind]
    status.count, status.num_knots, status.num_complete = 2, 4, 0
    for direction in range(2):
        for stop in range(len(problem.stops)):
            store.num_entries[direction, stop] = 0
        root, time = store.labels[direction], network.nodes[direction, 0].earliest
        root.base = root.upper_base = root.metres = root.drag = root.upper_drag = 0.0
        root.slope = root.load = root.floor = root.paid = 0.0
        root.time, root.pace, root.parent, root.direction, root.state = (
            time,
            vehicle.easy_pace,
            -1,
            direction,
            OPEN,
        )
        root.memory = root.stop = root.hops = 0
        root.first_knot, root.num_knots = 2 * direction, 1 + (vehicle.easy_pace > vehicle.top_pace)
        fast, slow = store.knots[2 * direction], store.knots[2 * direction + 1]
        fast.pace, fast.time, slow.pace, slow.time = vehicle.top_pace, time, vehicle.easy_pace, time
        for word in range(WORDS):
            root.cuts[word] = store.visited[direction].words[word] = 0
        status.queued[direction] = status.made[direction] = 0
        push(store, direction, time, direction)


@inline
def _add_leg_cost(problem: Problem, vehicle: Any, source: Any, label: Any, leg: Any) -> None:
    """Add a leg to the cost functions. Backwards its load is known; forwards it is left to the slope."""
    joule, forward = vehicle.cost_per_joule, label.direction == FORWARD
    newtons = vehicle.curb_newtons + (0.0 if forward else vehicle.newtons_per_kg * label.load)
    dragged, lift = leg.metres, leg.rise + vehicle.rolling * leg.run
    upper_drag, upper_work = vehicle.drag * dragged, newtons * lift
    if leg.end > leg.first and vehicle.recovery < 1:
        typical = newtons + (0.4 * vehicle.newtons_per_kg * vehicle.capacity if forward else 0.0)
        dragged, lift = leg_tangent(
            problem.descents, leg, vehicle, typical, (2 * label.pace + vehicle.top_pace) / 3
        )
        upper_drag, upper_work = vehicle.drag * dragged, newtons * lift
        # Forward labels only serve as lower bounds then, so they need no upper function.
        if not forward and label.pace > vehicle.top_pace:
            upper_drag, upper_work = _chord(problem, vehicle, leg, newtons, label.pace)
    label.metres = source.metres + leg.metres
    label.drag, label.upper_drag = (
        source.drag + joule * (vehicle.drag * dragged),
        source.upper_drag + joule * upper_drag,
    )
    label.base += vehicle.cost_per_metre * leg.metres + joule * (newtons * lift)
    label.upper_base += vehicle.cost_per_metre * leg.metres + joule * upper_work
    label.slope = source.slope + joule * vehicle.newtons_per_kg * lift if forward else 0.0


@inline
def _chord(problem: Problem, vehicle: Any, leg: Any, newtons: float, slowest: float) -> tuple[float, float]:
    """A line in speed² that is nowhere below the leg's work, which is convex in it."""
    slow_dragged, slow_lift = leg_tangent(problem.descents, leg, vehicle, newtons, slowest)
    fast_dragged, fast_lift = leg_tangent(problem.descents, leg, vehicle, newtons, vehicle.top_pace)
    if slow_dragged == fast_dragged:
        return vehicle.drag * slow_dragged, newtons * slow_lift
    low, high = 1 / slowest**2, 1 / vehicle.top_pace**2
    low_work = vehicle.drag * slow_dragged * low + newtons * slow_lift
    slope = (vehicle.drag * fast_dragged * high + newtons * fast_lift - low_work) / (high - low)
    slope = min(max(slope, vehicle.drag * slow_dragged), vehicle.drag * fast_dragged)
    return slope, low_work - slope * low


@inline
def _remembered(network: Network, source: Any, stop: int) -> int:
    """The source's memory and the source's own stop, as far as the next stop's neighbourhood holds them."""
    memory, bits = 0, as_int(source.memory) | 1
    while bits:
        slot = network.slots[stop, network.neighbours[source.stop, lowest_bit(bits)]]
        memory |= (slot > 0) << (slot & 31)
        bits &= bits - 1
    return memory


@inline
def _build(problem: Problem, network: Network, store: Store, index: int, stop: int, penalty: float) -> bool:
    """Write the extension of a label to a stop into the first free place. False if it is not feasible."""
    status, source = store.status[0], store.labels[index]
    vehicle, label = problem.fleet[status.kind], store.labels[status.count]
    here, there = network.nodes[source.direction, source.stop], network.nodes[source.direction, stop]
    forward = source.direction == FORWARD
    leg = problem.legs[source.stop, stop] if forward else problem.legs[stop, source.stop]
    slot = network.slots[source.stop, stop]
    if source.load + here.demand + there.demand > vehicle.capacity or (
        slot > 0 and source.memory >> slot & 1
    ):
        return False
    label.first_knot = status.num_knots
    if not advance_knots(store.knots, source, label, here.service, leg.metres, there):
        return False
    label.parent, label.stop, label.hops, label.direction = index, stop, source.hops + 1, source.direction
    label.load, label.paid, label.state = source.load + here.demand, source.paid + penalty, OPEN
    leaving = penalty - here.prize + source.slope * here.demand
    label.base, label.upper_base = source.base + leaving, source.upper_base + leaving
    _add_leg_cost(problem, vehicle, source, label, leg)
    label.memory = _remembered(network, source, stop)
    for word in range(WORDS):
        label.cuts[word] = (source.cuts[word] ^ network.cut_members[source.stop, word]) & network.cut_memory[
            stop, word
        ]
    label.floor = label.base + least_cost(
        vehicle.cost_per_second * label.metres, label.drag, vehicle.top_pace, label.pace
    )
    if stop == 0:
        label.floor -= there.prize
    elif forward:
        # `lightest` holds for elementary ways here; a label with a cycle may lie below it.
        label.floor += label.slope * there.demand + min(0.0, label.slope - there.lightest) * vehicle.capacity
    else:
        label.floor += there.lightest * label.load
    return True


@inline
def _note_visit(store: Store, source: int, stop: int) -> bool:
    """Write the new label's set of customers. False if the stop is in it already."""
    before, after = store.visited[source].words, store.visited[store.status[0].count].words
    if stop and before[stop >> 6] >> (stop & 63) & 1:
        return False
    for word in range(WORDS):
        after[word] = before[word]
    after[stop >> 6] |= 1 << (stop & 63)
    return True


@inline
def _admit(network: Network, store: Store, partners: Partners, vehicle: Any) -> bool:
    """Whether the new label is worth keeping. If so it is entered where dominance will find it."""
    status = store.status[0]
    index = status.count
    label = store.labels[index]
    origin = store.labels[label.parent].stop
    if label.stop == 0:
        label.state = COMPLETE
        store.useful[0, origin] |= label.floor < status.limit and status.task == MARK
        return label.floor < status.limit and (status.task == PRICE or status.task == LIST)
    if status.task == LIST:
        if has_better_order(network, store, vehicle, index) or not _can_finish(
            network, store, partners, vehicle, index
        ):
            return False
        chain = chain_of(store, index)
        store.visited[index].chain, store.chains[chain] = store.chains[chain], index
        return True
    place = find_place(network, store, vehicle, index)
    if status.task == MARK and (place >= 0 or not store.useful[label.stop, origin]):
        if not _can_finish(network, store, partners, vehicle, index):
            return False
        store.useful[label.stop, origin] = True
    if place >= 0:
        enter(network, store, vehicle, index, place)
    return place >= 0


@inline
def _can_finish(network: Network, store: Store, partners: Partners, vehicle: Any, index: int) -> bool:
    return (
        best_partner(network, store, partners, vehicle, index, store.status[0].limit, index >= 0)[0]
        != NO_PARTNER
    )


@inner
def _extend(problem: Problem, network: Network, store: Store, partners: Partners, index: int) -> bool:
    """Extend a label along all its arcs. False if the store is full."""
    status, source = store.status[0], store.labels[index]
    vehicle, direction = problem.fleet[status.kind], as_int(source.direction)
    penalty = 0.0
    for word in range(WORDS):
        penalty += weigh(source.cuts[word] & network.cut_members[source.stop, word], word, network.penalties)
    for head in network.heads[direction, source.stop, : network.nodes[direction, source.stop].degree]:
        stop = as_int(head)
        if (
            status.count >= status.most_labels
            or status.num_knots + source.num_knots + 2 > len(store.knots)
            or store.num_entries[direction, stop] == store.entries.shape[2] - BLOCK
        ):
            return False
        status.work += 24
        if stop and 0 < status.most_stops <= source.hops:
            continue
        if status.task == LIST and not _note_visit(store, index, stop):
            continue
        if _build(problem, network, store, index, stop, penalty) and _admit(
            network, store, partners, vehicle
        ):
            label = store.labels[status.count]
            if stop:
                # Backwards this is minus the latest start, so that the two directions can be compared.
                push(
                    store,
                    direction,
                    label.time + direction * network.nodes[direction, stop].service,
                    status.count,
                )
            status.num_complete += stop == 0
            status.made[direction] += 1
            status.num_knots += label.num_knots
            status.count += 1
    return status.task != LIST or status.num_complete <= status.most_complete


@inline
def _next_direction(store: Store) -> int:
    """The direction with fewer labels; −1 once the two fronts have met in time, or one has run out."""
    status = store.status[0]
    if not (status.runs[FORWARD] and status.runs[BACKWARD]):
        direction = FORWARD if status.runs[FORWARD] else BACKWARD
        return direction if status.queued[direction] else -1
    if not (status.queued[FORWARD] and status.queued[BACKWARD]):
        return -1
    if store.queues[FORWARD, 0].priority + store.queues[BACKWARD, 0].priority > 1e-9:
        return -1
    return FORWARD if status.made[FORWARD] <= status.made[BACKWARD] else BACKWARD


@inline
def _still_needed(network: Network, store: Store, partners: Partners, vehicle: Any, index: int) -> bool:
    """A label may have become dominated while it waited."""
    task = store.status[0].task
    if store.labels[index].stop == 0:
        return True
    if task == LIST:
        return not has_better_order(network, store, vehicle, index)
    if task == BOUND and not _can_finish(network, store, partners, vehicle, index):
        withdraw(store, index)
        return False
    if find_place(network, store, vehicle, index) < 0:
        withdraw(store, index)
        return False
    return True


@kernel
def advance(problem: Problem, network: Network, store: Store, partners: Partners, work: int) -> int:
    """Go on labelling for about this much work, whose unit is one look at another label."""
    status = store.status[0]
    vehicle, until = problem.fleet[status.kind], status.work + work
    while status.work < until:
        direction = _next_direction(store)
        if direction < 0:
            return DONE
        index = pop(store, direction)
        if not _still_needed(network, store, partners, vehicle, index):
            store.labels[index].state = DROPPED
            continue
        store.labels[index].state = EXTENDED
        if not _extend(problem, network, store, partners, index):
            return FULL
    return PAUSED
