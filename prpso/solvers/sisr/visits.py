"""Writing an insertion's visits into a route, which both the search and the trial route do, and reading them out."""

from typing import Any

import numpy as np

from prpso.model.visits import CUSTOMER, RELOAD
from prpso.solvers.jit import as_int, inline, memmove
from prpso.solvers.problem import Problem
from prpso.solvers.problem.general.dispatch import if_rich
from prpso.solvers.problem.routes import RELOAD_STOP
from prpso.solvers.sisr.records import NO_RELOAD, RELOAD_BEFORE
from prpso.solvers.sisr.state import State


@inline
def insert_visits(state: State, route: int, position: int, customer: int, reload: int) -> int:
    """Put a customer after a position, with or without a reload beside it. Returns the number of new visits."""
    visits, count = state.visits[route], 1 + (reload != NO_RELOAD)
    memmove(visits, position + 1, position + 1 + count, state.routes[route].size - position - 1)
    state.routes[route].size += count
    if reload != NO_RELOAD:
        visit = visits[position + 1 + (reload != RELOAD_BEFORE)]
        visit.kind, visit.node = RELOAD, visits[0].node
    visit = visits[position + 1 + (reload == RELOAD_BEFORE)]
    visit.kind, visit.node = CUSTOMER, customer
    return count


@inline
def insert_request(
    state: State, route: int, position: int, last_position: int, first: int, reload: int
) -> int:
    """Like `insert_visits` for a whole request. Returns the number of visits from its first to its last."""
    customer = as_int(state.customers[first].next_of_request)
    if not customer:
        return insert_visits(state, route, position, first, reload)
    end = last_position + insert_visits(
        state, route, position, first, reload if reload == RELOAD_BEFORE else NO_RELOAD
    )
    while customer:
        following = as_int(state.customers[customer].next_of_request)
        end += insert_visits(
            state, route, end, customer, NO_RELOAD if following or reload == RELOAD_BEFORE else reload
        )
        customer = following
    return end - position


@inline
def stop_number(visit: Any) -> int:
    """A visit as it stands in a path or among an `IndexRoute`'s stops."""
    return as_int(visit.node if visit.kind == CUSTOMER else RELOAD_STOP)


@inline
def write_path(state: State, route: int, path: np.ndarray) -> int:
    """Write a route as a path, and return its size."""
    for position in range(state.routes[route].size):
        path[position] = stop_number(state.visits[route, position])
    return as_int(state.routes[route].size)


@inline
def _insert_any(
    problem: Problem, state: State, route: int, position: int, last_position: int, customer: int, reload: int
) -> int:
    return insert_request(state, route, position, last_position, customer, reload)


@inline
def _insert_single(
    problem: Problem, state: State, route: int, position: int, last_position: int, customer: int, reload: int
) -> int:
    return insert_visits(state, route, position, customer, reload)


# `insert_request`, but a problem without requests compiles only `insert_visits`.
write_insertion = if_rich(_insert_any, _insert_single)
