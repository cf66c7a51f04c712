"""When one label makes another needless, at every speed that the other allows."""

from typing import Any

import numpy as np

from prpso.solvers.bp.bits import WORDS, weigh
from prpso.solvers.bp.labels import DROPPED, EXACT, FAIR, Store, least_cost, time_at
from prpso.solvers.bp.network import FORWARD, Network
from prpso.solvers.compilation import inline


@inline
def sort_key(network: Network, vehicle: Any, label: Any) -> float:
    """The cost at top speed, with the load's part. A dominator's is never higher."""
    node, pace = network.nodes[label.direction, label.stop], vehicle.top_pace
    load_cost = label.slope * node.demand if label.direction == FORWARD else node.lightest * label.load
    return np.float32(vehicle.cost_per_second * label.metres * pace + label.base + label.drag / pace**2 + load_cost)


@inline
def _advantage(network: Network, vehicle: Any, strong: Any, weak: Any) -> float:
    """The least by which a route is cheaper with `strong` than with `weak`, cuts aside."""
    node = network.nodes[weak.direction, weak.stop]
    if weak.direction == FORWARD:
        slope = weak.slope - strong.slope
        load_cost = min(slope * node.demand, slope * (vehicle.capacity - weak.load))
    else:
        # Extra load can save fuel on a downhill way here, so the lighter label is not simply the better.
        load_cost = node.lightest * (weak.load - strong.load)
    linear = vehicle.cost_per_second * (weak.metres - strong.metres)
    speed_cost = least_cost(linear, weak.drag - strong.upper_drag, vehicle.top_pace, weak.pace)
    return weak.base - strong.upper_base + load_cost + speed_cost


@inline
def _never_later(knots: np.ndarray, strong: Any, weak: Any) -> bool:
    """Both are convex, so the weak label's knots are the only places to look."""
    if strong.pace < weak.pace or strong.time > weak.time:
        return False
    for knot in knots[weak.first_knot + 1 : weak.first_knot + weak.num_knots]:
        if time_at(knots, strong, knot.pace) > knot.time + 1e-10:
            return False
    return True


@inline
def _dominates(network: Network, store: Store, vehicle: Any, strong: Any, weak: Any) -> bool:
    advantage = _advantage(network, vehicle, strong, weak)
    for word in range((len(network.penalties) + 63) >> 6):
        if advantage < 0:
            return False
        advantage -= weigh(strong.cuts[word] & ~weak.cuts[word], word, network.penalties)
    if advantage < 0 or strong.load > weak.load or (store.status[0].most_stops and strong.hops > weak.hops):
        return False
    return _never_later(store.knots, strong, weak)


@inline
def find_place(network: Network, store: Store, vehicle: Any, index: int) -> int:
    """Where the label belongs among its stop's entries, or −1 if one of them dominates it."""
    label, status = store.labels[index], store.status[0]
    entries, count = store.entries[label.direction, label.stop], store.num_entries[label.direction, label.stop]
    key, time, level = sort_key(network, vehicle, label), np.float32(label.time), status.level
    load = np.float32(label.load if level >= FAIR else np.inf)
    pace = np.float32(label.pace if level >= FAIR else 0.0)
    forgotten = ~label.memory if level == EXACT else np.uint32(0)
    place = 0
    while place < count and entries[place].key <= key:
        entry = entries[place]
        # Joined without short-circuits: one rarely taken branch is cheaper than four erratic ones.
        if (entry.time <= time) & (entry.load <= load) & (entry.pace >= pace) & (entry.memory & forgotten == 0):
            status.work += 8
            if entry.label != index and (
                level != EXACT or _dominates(network, store, vehicle, store.labels[entry.label], label)
            ):
                status.work += place
                return -1
        place += 1
    status.work += place
    return place


@inline
def enter(network: Network, store: Store, vehicle: Any, index: int, place: int) -> None:
    label = store.labels[index]
    entries = store.entries[label.direction, label.stop]
    for later in range(store.num_entries[label.direction, label.stop], place, -1):
        entries[later] = entries[later - 1]
    store.num_entries[label.direction, label.stop] += 1
    entry = entries[place]
    entry.key, entry.time, entry.load = sort_key(network, vehicle, label), label.time, label.load
    entry.pace, entry.memory, entry.label = label.pace, label.memory, index


@inline
def withdraw(store: Store, index: int) -> None:
    label = store.labels[index]
    entries = store.entries[label.direction, label.stop]
    store.num_entries[label.direction, label.stop] -= 1
    count, place = store.num_entries[label.direction, label.stop], 0
    while entries[place].label != index:
        place += 1
    for later in range(place, count):
        entries[later] = entries[later + 1]


@inline
def chain_of(store: Store, index: int) -> int:
    """The slot of the hash table for a listed label's stop and set of customers."""
    mixed = np.int64(store.labels[index].stop)
    for word in range(WORDS):
        mixed = (mixed ^ store.visited[index].words[word]) * 0x2545F4914F6CDD1D
        mixed ^= mixed >> 29
    return (mixed >> 16) & (len(store.chains) - 1)


@inline
def has_better_order(network: Network, store: Store, vehicle: Any, index: int) -> bool:
    """Whether another live label serves the same customers at no more true cost. For `LIST` only."""
    label, other = store.labels[index], np.int64(store.chains[chain_of(store, index)])
    while other >= 0:
        rival = store.labels[other]
        same = other != index and rival.stop == label.stop and rival.state != DROPPED
        for word in range(WORDS):
            same &= store.visited[other].words[word] == store.visited[index].words[word]
        if same and _advantage(network, vehicle, rival, label) >= label.paid - rival.paid:
            if _never_later(store.knots, rival, label):
                return True
        other = store.visited[other].chain
        store.status[0].work += 8
    return False
