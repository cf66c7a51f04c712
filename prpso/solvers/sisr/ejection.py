"""Ejecting customers to make room for an absent one, as in guided ejection search (Nagata and Kobayashi, 2010).

String removal takes the customers who are near in space. On a long route with windows, those who keep a request out
are the ones served at the same time, and a shipment needs room at both of its times in one route.
"""

import numpy as np

from prpso.solvers.jit import as_int, inline, inner
from prpso.solvers.jit.random_numbers import random_below, uniform
from prpso.solvers.problem import Problem, least_seconds
from prpso.solvers.sisr.evaluator import can_serve
from prpso.solvers.sisr.neighbourhood import positions_within_window
from prpso.solvers.sisr.routes import remove
from prpso.solvers.sisr.state import State

_NEIGHBOURS = 40
_MAX_EJECTED = 4


@inner
def eject_for(problem: Problem, state: State, first: int) -> int:
    """Make room for a request in the route of a random neighbour. Returns an ejected customer, or else `first`."""
    status = state.status[0]
    rank = random_below(state.random, min(_NEIGHBOURS, state.neighbours.shape[1]))
    route = as_int(state.customers[state.neighbours[first, rank]].route)
    if route < 0 or not can_serve(problem, as_int(state.routes[route].vehicle_type), first):
        return first
    status.first_to_insert, member, num_removed = first, first, status.num_removed
    while member and state.routes[route].size > 2:
        length = 1 + random_below(state.random, _MAX_EJECTED)
        position = _nearest_in_time(problem, state, route, member)
        lowest = max(1, position + 1 - random_below(state.random, length + 1))
        remove(problem, state, route, lowest, min(lowest + length, state.routes[route].size - 1), 0, 0)
        member = as_int(state.customers[member].next_of_request)
    if status.num_removed == num_removed:
        return first
    return as_int(state.removed[num_removed + random_below(state.random, status.num_removed - num_removed)])


@inline
def _nearest_in_time(problem: Problem, state: State, route: int, customer: int) -> int:
    """Of the positions that the customer's window allows, one from which the way to it is short."""
    summary, visits = state.routes[route], state.visits[route]
    first, end = positions_within_window(visits, as_int(summary.size), problem.stops[customer])
    best, least = first, np.inf
    for position in range(first, end):
        seconds = least_seconds(
            problem, as_int(summary.vehicle_type), as_int(visits[position].node), customer
        )
        seconds *= 1 + uniform(state.random)
        if seconds < least:
            best, least = position, seconds
    return best
