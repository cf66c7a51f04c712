"""Dominance among labels. Each stop keeps its undominated labels in order of their keys."""

from typing import Any

import numpy as np

from prpso.solvers.bp.cut_states import less_dominance_penalties
from prpso.solvers.bp.pricing.label_functions import dominates_by
from prpso.solvers.bp.pricing.labels import DROPPED, Store
from prpso.solvers.bp.pricing.network import BACKWARD, EXACT, Network
from prpso.solvers.jit import as_int, inline, inner, memmove
from prpso.solvers.problem import Problem

_MEMORY = (1 << 24) - 1
_TIME_GUARD, _LOAD_GUARD, _SPEED_GUARD = 1 << 62, 1 << 45, 1 << 32
_GUARDS = _TIME_GUARD | _LOAD_GUARD | _SPEED_GUARD


@inline
def sort_key(network: Network, label: Any) -> Any:
    """The label's least reduced cost, with that of bringing its load here. A dominating label's key is never higher."""
    return np.float32(
        label.least_cost + label.duals + network.nodes[BACKWARD, label.stop].min_per_kg * label.load
    )


@inline
def _dominates(problem: Problem, network: Network, store: Store, strong: Any, weak: Any, lead: float) -> bool:
    """`lead` is by how much the strong label's key is lower. The cuts alone often use that up, so they come first."""
    settings, left = (
        network.settings[0],
        less_dominance_penalties(network.packed_cuts, strong.cuts, weak.cuts, lead),
    )
    if left < 0 or strong.load > weak.load or strong.clock > weak.clock:
        return False
    if settings.max_stops and strong.hops > weak.hops:
        return False
    # More load can save fuel on a downhill way here, so the lighter label is not always the better.
    load_saving = network.nodes[BACKWARD, weak.stop].min_per_kg * (weak.load - strong.load)
    return dominates_by(
        problem, network, store, strong, weak, lead - left + strong.duals - weak.duals - load_saving
    )


@inline
def _digest(network: Network, label: Any) -> int:
    """Time, load, speed rank and ng-memory packed in one word. Rounding keeps their order, so it hides no dominance."""
    node = network.nodes[BACKWARD, label.stop]
    time = int((label.clock - node.earliest) / (node.latest - node.earliest) * 0xFFF0)
    load = int(label.load / network.settings[0].capacity * 0xFFF)
    return time << 46 | load << 33 | as_int(label.speed_rank) << 24 | as_int(label.memory)


@inner
def find_place(problem: Problem, network: Network, store: Store, index: int) -> int:
    """Where the label belongs among its stop's entries, or −1 if one of them dominates it."""
    label, level = store.labels[index], network.settings[0].level
    entries, count, key = store.entries[label.stop], store.num_entries[label.stop], sort_key(network, label)
    # One subtraction compares all fields: a guard bit survives if the other's field is no greater.
    own = _digest(network, label) | _GUARDS | _MEMORY
    wanted = _GUARDS | _MEMORY & ~as_int(label.memory)
    if level != EXACT:
        wanted = _TIME_GUARD | _LOAD_GUARD * network.settings[0].tracks_capacity
    width = network.settings[0].beam_width
    place, is_dominated = 0, count > width and entries[width].key < key
    while place < count and entries[place].key <= key and not is_dominated:
        entry = entries[place]
        if (own - entry.digest) & wanted == wanted and entry.label != index:
            store.status[0].work += 6
            is_dominated = level != EXACT or _dominates(
                problem, network, store, store.labels[entry.label], label, np.float64(key - entry.key)
            )
        place += 1
    store.status[0].work += place >> 1
    return -1 if is_dominated else place


@inline
def add_entry(network: Network, store: Store, index: int, place: int) -> None:
    label = store.labels[index]
    entries = store.entries[label.stop]
    memmove(entries, place, place + 1, store.num_entries[label.stop] - place)
    store.num_entries[label.stop] += 1
    entry = entries[place]
    entry.key, entry.label, entry.digest = sort_key(network, label), index, _digest(network, label)


@inline
def remove_entry(store: Store, index: int) -> None:
    stop, place = store.labels[index].stop, 0
    store.num_entries[stop] -= 1
    while store.entries[stop, place].label != index:
        place += 1
    memmove(store.entries[stop], place + 1, place, store.num_entries[stop] - place)


@inline
def chain_of(store: Store, index: int) -> int:
    """For enumeration: the slot of the hash table for a label's stop and set of customers."""
    mixed = as_int(store.labels[index].stop)
    for word in store.visited[index].words:
        mixed = (mixed ^ word) * 0x2545F4914F6CDD1D
        mixed ^= mixed >> 29
    return (mixed >> 16) & (len(store.chains) - 1)


@inner
def has_better_order(problem: Problem, network: Network, store: Store, index: int) -> bool:
    """For enumeration: whether another label at this stop serves the same customers at no more cost."""
    label, other = store.labels[index], as_int(store.chains[chain_of(store, index)])
    while other >= 0:
        rival = store.labels[other]
        same = other != index and rival.stop == label.stop and rival.state != DROPPED
        for word in range(len(store.visited[index].words)):
            same &= store.visited[other].words[word] == store.visited[index].words[word]
        if same and rival.clock <= label.clock and dominates_by(problem, network, store, rival, label, 0.0):
            return True
        other = store.visited[other].chain
        store.status[0].work += 8
    return False
