"""When one label makes another needless, at every speed that the other allows."""

from typing import Any

import numpy as np

from prpso.solvers.bp.bits import WORDS, lowest_bit, weigh
from prpso.solvers.bp.labels import BLOCK, DROPPED, EXACT, ROUGH, Store, least_cost, time_at
from prpso.solvers.bp.network import FORWARD, Network
from prpso.solvers.compilation import as_int, inline, shift

_MEMORY = (1 << 24) - 1
_TIME_GUARD = 1 << 62
_GUARDS = _TIME_GUARD | 1 << 45 | 1 << 32


@inline
def sort_key(network: Network, vehicle: Any, label: Any) -> Any:
    """The cost at top speed, with the load's part. A dominator's is never higher."""
    node, pace = network.nodes[label.direction, label.stop], vehicle.top_pace
    load_cost = label.slope * node.demand if label.direction == FORWARD else node.lightest * label.load
    return np.float32(
        vehicle.cost_per_second * label.metres * pace + label.base + label.drag / pace**2 + load_cost
    )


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
def _dominates(network: Network, store: Store, vehicle: Any, strong: Any, weak: Any, lead: float) -> bool:
    """`lead` is by how much the strong label's key is lower, which the cuts alone often use up."""
    penalty = 0.0
    for word in range((len(network.penalties) + 63) >> 6):
        penalty += weigh(strong.cuts[word] & ~weak.cuts[word], word, network.penalties)
    if penalty > lead or strong.load > weak.load or (store.status[0].most_stops and strong.hops > weak.hops):
        return False
    return _advantage(network, vehicle, strong, weak) >= penalty and _never_later(store.knots, strong, weak)


@inline
def _digest(network: Network, vehicle: Any, label: Any) -> int:
    """Time, load, haste and memory in one word. Rounding keeps order, so it never hides a dominator."""
    node = network.nodes[label.direction, label.stop]
    time = int((label.time - node.earliest) / (node.latest - node.earliest + 1e-9) * 0xFFFF)
    load = int(label.load / vehicle.capacity * 0xFFF)
    haste = int((vehicle.easy_pace - label.pace) / vehicle.easy_pace * 0xFF)
    return time << 46 | load << 33 | haste << 24 | as_int(label.memory)


@inline
def find_place(network: Network, store: Store, vehicle: Any, index: int) -> int:
    """Where the label belongs among its stop's entries, or −1 if one of them dominates it."""
    label, status = store.labels[index], store.status[0]
    entries, digests = store.entries[label.direction, label.stop], store.digests[label.direction, label.stop]
    count, key = store.num_entries[label.direction, label.stop], sort_key(network, vehicle, label)
    # One subtraction compares all fields: a guard bit survives if the other's field is no greater.
    own = _digest(network, vehicle, label) | _GUARDS | _MEMORY
    wanted = _TIME_GUARD if status.level == ROUGH else _GUARDS
    wanted |= _MEMORY & ~as_int(label.memory) if status.level == EXACT else 0
    first = 0
    while first < count and entries[first].key <= key:
        hits = 0
        for offset in range(BLOCK):
            hits |= as_int((own - digests[np.uint64(first + offset)]) & wanted == wanted) << offset
        status.work += 4
        while hits:
            place = first + lowest_bit(hits)
            hits &= hits - 1
            if place >= count or entries[place].key > key:
                break
            status.work += 8
            rival, lead = entries[place].label, key - entries[place].key
            if rival != index and (
                status.level != EXACT or _dominates(network, store, vehicle, store.labels[rival], label, lead)
            ):
                return -1
        first += BLOCK
    place = max(0, first - BLOCK)
    while place < count and entries[place].key <= key:
        place += 1
    return place


@inline
def enter(network: Network, store: Store, vehicle: Any, index: int, place: int) -> None:
    label = store.labels[index]
    entries, digests = store.entries[label.direction, label.stop], store.digests[label.direction, label.stop]
    count = store.num_entries[label.direction, label.stop]
    shift(entries, place, place + 1, count - place)
    shift(digests, place, place + 1, count - place)
    store.num_entries[label.direction, label.stop] += 1
    entries[place].key, entries[place].label = sort_key(network, vehicle, label), index
    digests[place] = _digest(network, vehicle, label)


@inline
def withdraw(store: Store, index: int) -> None:
    label = store.labels[index]
    entries, digests = store.entries[label.direction, label.stop], store.digests[label.direction, label.stop]
    store.num_entries[label.direction, label.stop] -= 1
    count, place = store.num_entries[label.direction, label.stop], 0
    while entries[place].label != index:
        place += 1
    shift(entries, place + 1, place, count - place)
    shift(digests, place + 1, place, count - place)


@inline
def chain_of(store: Store, index: int) -> int:
    """The slot of the hash table for a listed label's stop and set of customers."""
    mixed = as_int(store.labels[index].stop)
    for word in range(WORDS):
        mixed = (mixed ^ store.visited[index].words[word]) * 0x2545F4914F6CDD1D
        mixed ^= mixed >> 29
    return (mixed >> 16) & (len(store.chains) - 1)


@inline
def has_better_order(network: Network, store: Store, vehicle: Any, index: int) -> bool:
    """Whether another live label serves the same customers at no more true cost. For `LIST` only."""
    label, other = store.labels[index], as_int(store.chains[chain_of(store, index)])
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
