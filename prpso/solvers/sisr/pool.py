"""A hash table of good routes, which keeps the cheapest order of each set of customers."""

import numpy as np

from prpso.solvers.compilation import as_int, inline
from prpso.solvers.problem import IndexRoute
from prpso.solvers.sisr.state import State


@inline
def remember(state: State, route: int, quality: float) -> None:
    status, summary = state.status[0], state.routes[route]
    key = np.uint64(summary.kind)
    for index in range(1, summary.size - 1):
        key += state.customers[state.visits[route, index].stop].key
    slot = as_int(key >> np.uint64(1)) & (len(state.pool) - 1)
    while state.pool[slot].size and (
        state.pool[slot].key != key or state.pool[slot].size != summary.size - 2
    ):
        slot = (slot + 1) & (len(state.pool) - 1)
    entry = state.pool[slot]
    if not entry.size:
        if 4 * status.pool_size > 3 * len(state.pool) or status.pool_end + summary.size > len(
            state.pool_stops
        ):
            return
        entry.key, entry.first, entry.size = key, status.pool_end, summary.size - 2
        entry.cost = entry.quality = np.inf
        status.pool_size += 1
        status.pool_end += entry.size
    entry.quality = min(entry.quality, quality)
    if summary.cost < entry.cost:
        entry.cost, entry.kind = summary.cost, summary.kind
        for index in range(entry.size):
            state.pool_stops[entry.first + index] = state.visits[route, index + 1].stop


def drain(state: State, most: int) -> dict[IndexRoute, float]:
    """Empty the table, and return the costs of the routes that were seen in the best solutions."""
    entries = state.pool[state.pool["size"] > 0]
    entries = entries[entries["quality"].argsort(kind="stable")[:most]]
    state.pool["size"] = state.status["pool_size"] = state.status["pool_end"] = 0
    return {
        (kind, tuple(state.pool_stops[first : first + size].tolist())): cost
        for cost, kind, first, size in entries[["cost", "kind", "first", "size"]].tolist()
    }
