"""The route pool: a hash table of good routes, which keeps the cheapest order of each set of customers."""

import numpy as np

from prpso.solvers.jit import as_int, inline
from prpso.solvers.problem.routes import IndexRoute
from prpso.solvers.sisr.state import State
from prpso.solvers.sisr.visits import stop_number


@inline
def add_to_pool(state: State, route: int, solution_cost: float) -> None:
    """Enter a route of a solution with this cost. Once the table is three quarters full, it takes no new sets."""
    status, summary, pool = state.status[0], state.routes[route], state.pool
    key = np.uint64(summary.vehicle_type)
    for position in range(1, summary.size - 1):
        key += state.customers[stop_number(state.visits[route, position])].hash
    slot = as_int(key >> np.uint64(1)) & (len(pool) - 1)
    while pool[slot].size and (pool[slot].hash != key or pool[slot].size != summary.size - 2):
        slot = (slot + 1) & (len(pool) - 1)
    entry = pool[slot]
    if not entry.size:
        if 4 * status.pool_size > 3 * len(pool) or status.pool_end + summary.size > len(state.pool_stops):
            return
        entry.hash, entry.first, entry.size = key, status.pool_end, summary.size - 2
        entry.cost = entry.solution_cost = np.inf
        status.pool_size += 1
        status.pool_end += entry.size
    entry.solution_cost = min(entry.solution_cost, solution_cost)
    if summary.cost < entry.cost:
        entry.cost, entry.vehicle_type = summary.cost, summary.vehicle_type
        for index in range(entry.size):
            state.pool_stops[entry.first + index] = stop_number(state.visits[route, index + 1])


def take_pooled_routes(state: State, max_count: int) -> dict[IndexRoute, float]:
    """Empty the table, and return the routes that were seen in the best solutions, with their costs."""
    entries = state.pool[state.pool["size"] > 0]
    entries = entries[entries["solution_cost"].argsort(kind="stable")[:max_count]]
    state.pool["size"] = state.status["pool_size"] = state.status["pool_end"] = 0
    return {
        IndexRoute(vehicle_type, tuple(state.pool_stops[first : first + size].tolist())): cost
        for cost, vehicle_type, first, size in entries[["cost", "vehicle_type", "first", "size"]].tolist()
    }
