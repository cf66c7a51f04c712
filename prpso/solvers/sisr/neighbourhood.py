"""The granular neighbourhood (Toth and Vigo, 2003): which routes and positions are tried for an insertion."""

import math
from typing import Any, NamedTuple

import numpy as np

from prpso.solvers.jit import as_int, inline
from prpso.solvers.jit.random_numbers import uniform
from prpso.solvers.problem import Problem
from prpso.solvers.problem.general.dispatch import if_rich
from prpso.solvers.sisr.rich.candidates import offer
from prpso.solvers.sisr.state import State

# In a range of more positions than this, only those beside the customer's neighbours are tried.
MANY_POSITIONS = 40
# Beyond these sizes only the routes near a customer are tried, so that the work of a step stays constant.
_MANY_ROUTES, _MANY_CUSTOMERS = 24, 200
# So many of the routes that the step has modified count as near, since the ruin has made room in them.
_MODIFIED_ROUTES = 4
_NEAR_CUSTOMERS = 50
_NEIGHBOURS_PER_ROUTE = 10


class Neighbourhood(NamedTuple):
    """The first `num_routes` of the near routes, or else of all. If granular, a long route offers few positions."""

    num_routes: int
    near_routes_only: bool
    is_granular: bool


@inline
def blinks(state: State) -> bool:
    """Whether to overlook a position, at SISR's blink rate. One draw gives the distance to the next blink."""
    status = state.status[0]
    status.positions_until_blink -= 1
    if status.positions_until_blink >= 0:
        return False
    status.positions_until_blink = int(-math.log(1 - uniform(state.random)) / status.blink_rate)
    return True


@inline
def has_many_routes(state: State) -> bool:
    num_routes = state.status[0].num_routes
    return num_routes > _MANY_ROUTES or (num_routes > 4 and len(state.customers) > _MANY_CUSTOMERS)


@inline
def granular_neighbourhood(state: State, customer: int) -> Neighbourhood:
    state.status[0].is_scan_partial = has_many_routes(state)
    if state.status[0].is_scan_partial:
        return Neighbourhood(_list_near_routes(state, customer), True, True)
    return Neighbourhood(state.status[0].highest_route + 1, False, True)


@inline
def full_neighbourhood(state: State) -> Neighbourhood:
    state.status[0].is_scan_partial = False
    return Neighbourhood(state.status[0].highest_route + 1, False, False)


@inline
def route_at(state: State, neighbourhood: Neighbourhood, index: int) -> int:
    return as_int(state.near_routes[index]) if neighbourhood.near_routes_only else index


@inline
def _list_near_routes(state: State, customer: int) -> int:
    """Write to `state.near_routes` the first modified routes and those of the customer's neighbours, and count them."""
    status = state.status[0]
    status.stamp += 1
    count = min(status.num_modified, _MODIFIED_ROUTES)
    for index in range(count):
        state.near_routes[index] = state.modified[index]
        state.route_stamps[state.modified[index]] = status.stamp
    for neighbour in state.neighbours[customer, :_NEAR_CUSTOMERS]:
        route = state.customers[neighbour].route
        if route >= 0 and state.route_stamps[route] != status.stamp:
            state.route_stamps[route], state.near_routes[count] = status.stamp, route
            count += 1
            if count >= status.near_routes:
                break
    return count


@inline
def positions_within_window(visits: np.ndarray, size: int, stop: Any) -> tuple[int, int]:
    """The range of positions that the customer's window allows. Times rise along a route, so bisection finds it."""
    first, count = 0, size - 1
    while count > 1:
        half = count >> 1
        first += half if visits[first + half].latest < stop.earliest + stop.service else 0
        count -= half
    end, count = first, size - 1 - first
    while count > 1:
        half = count >> 1
        end += half if visits[end + half].departure <= stop.latest else 0
        count -= half
    return first, end + 1


@inline
def add_range(state: State, route: int, first: int, end: int, count: int) -> int:
    """Append to the `count` ranges in `state.position_ranges`. Returns the new count."""
    positions = state.position_ranges[count]
    positions.route, positions.first, positions.end = route, first, end
    return count + 1


@inline
def add_granular_ranges(state: State, route: int, customer: int, first: int, end: int, count: int) -> int:
    """Like `add_range`, but of a long range only its two ends and the positions beside the customer's neighbours."""
    if end - first <= MANY_POSITIONS or not state.status[0].tracks_positions:
        return add_range(state, route, first, end, count)
    state.status[0].is_scan_partial = True
    count = add_range(state, route, first, first + 1, count)
    count = add_range(state, route, end - 1, end, count)
    max_count = count + _NEIGHBOURS_PER_ROUTE
    for neighbour in state.neighbours[customer, :_NEAR_CUSTOMERS]:
        position = state.customers[neighbour].position
        if state.customers[neighbour].route == route and first <= position <= end:
            count = add_range(state, route, max(first, position - 1), min(end, position + 1), count)
            if count == max_count:
                break
    return count


@inline
def _keep_if_best(
    problem: Problem, state: State, route: int, position: int, reload: int, added_cost: float, best: float
) -> float:
    if added_cost < best:
        status = state.status[0]
        status.insertion_route, status.insertion_position, status.insertion_reload = route, position, reload
    return min(added_cost, best)


# Note an insertion in the status if it costs less than the best so far, and return the lower cost. A rich problem keeps
# several candidates instead.
keep_if_best = if_rich(offer, _keep_if_best)
