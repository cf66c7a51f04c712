"""The random insertion start and the iterations of the tabu search."""

import numpy as np

from prpso.solvers.jit import inline, inner, kernel
from prpso.solvers.jit.random_numbers import random_below, shuffle
from prpso.solvers.problem import Problem
from prpso.solvers.tabu.moves import (
    cost_insertions,
    cost_moves,
    improve_route,
    overload,
    relocate,
    update_route,
)
from prpso.solvers.tabu.state import UNPLACED, State

# Without these limits, halving and doubling could take the weight to 0 or infinity, from where it cannot return.
_MIN_WEIGHT, _MAX_WEIGHT = 1e-12, 1e12


@inner
def _clear_memory(problem: Problem, state: State) -> None:
    status = state.status[0]
    status.iteration, status.overload_weight, status.best_cost = 0, 1.0, np.inf
    for customer in range(len(state.customers)):
        state.customers[customer].route, state.customers[customer].removal = UNPLACED, 0.0
    for route in range(len(state.routes)):
        update_route(problem, state, route)
        for move in state.moves[route]:
            move.times_made = move.tabu_until = 0


@kernel
def restart(problem: Problem, state: State) -> None:
    """Begin a search from the paths as they are, with no memory. Each route's moves must then be costed."""
    _clear_memory(problem, state)
    _keep_if_best(problem, state)


@kernel
def prepare_moves(problem: Problem, state: State, first: int, end: int) -> None:
    for route in range(first, end):
        improve_route(problem, state, route)
        cost_moves(problem, state, route)
    _keep_if_best(problem, state)


@kernel
def seed_routes(problem: Problem, state: State, customers: np.ndarray) -> None:
    """Shuffle the customers, and give one each to a random number of random vehicles."""
    for route in range(len(state.routes)):
        state.paths[route, 1] = 0
        state.order[route] = route
    _clear_memory(problem, state)
    shuffle(state.random, customers, len(customers))
    shuffle(state.random, state.order, len(state.routes))
    for index in range(1 + random_below(state.random, min(len(state.routes), len(customers)))):
        route, customer = state.order[index], customers[index]
        cost_insertions(problem, state, route, customer, customer + 1)
        if state.moves[route, customer].insertion < np.inf:
            relocate(problem, state, customer, route)


@kernel
def insert_customers(problem: Problem, state: State, customers: np.ndarray) -> None:
    """Put each unplaced customer where the penalised cost rises least. One that fits no window stays out."""
    for customer in customers:
        if state.customers[customer].route != UNPLACED:
            continue
        best, target = np.inf, UNPLACED
        for route in range(len(state.routes)):
            cost_insertions(problem, state, route, customer, customer + 1)
            extra = overload(problem, state, route, problem.stops[customer].demand)
            extra -= overload(problem, state, route, 0.0)
            change = state.moves[route, customer].insertion + state.status[0].overload_weight * extra
            if change < best:
                best, target = change, route
        if target != UNPLACED:
            relocate(problem, state, customer, target)


@inline
def _totals(problem: Problem, state: State) -> tuple[float, float, int]:
    """The solution's cost, its overload, and how many customers are unplaced."""
    cost, excess, unplaced = 0.0, 0.0, len(state.customers) - 1
    for route in range(len(state.routes)):
        cost += state.routes[route].cost
        excess += overload(problem, state, route, 0.0)
        unplaced -= state.routes[route].size - 2
    return cost, excess, unplaced


@inner
def _keep_if_best(problem: Problem, state: State) -> None:
    cost, excess, unplaced = _totals(problem, state)
    if excess == 0 and unplaced == 0 and cost < state.status[0].best_cost:
        state.status[0].best_cost = cost
        for route in range(len(state.routes)):
            for index in range(state.routes[route].size):
                state.best_paths[route, index] = state.paths[route, index]


@inner
def _best_move(problem: Problem, state: State) -> tuple[int, int]:
    """The admissible relocation with the least penalised cost. Placing an unplaced customer goes first."""
    status = state.status[0]
    cost, excess, unplaced = _totals(problem, state)
    best, best_customer, best_target, best_places = np.inf, 0, UNPLACED, False
    unused_type = -1
    for target in range(len(state.routes)):
        if state.routes[target].size == 2:
            # Unused vehicles of one type are interchangeable, so only the first is offered.
            if state.routes[target].vehicle_type == unused_type:
                continue
            unused_type = state.routes[target].vehicle_type
        for customer in range(1, len(state.customers)):
            move, source = state.moves[target, customer], state.customers[customer].route
            change = move.insertion + state.customers[customer].removal
            if change == np.inf:
                continue
            places, demand = source == UNPLACED, problem.stops[customer].demand
            extra = overload(problem, state, target, demand) - overload(problem, state, target, 0.0)
            if not places:
                extra += overload(problem, state, source, -demand) - overload(problem, state, source, 0.0)
            value = change + status.overload_weight * extra
            value += status.diversification * abs(cost + change) * move.times_made
            if places < best_places or (places == best_places and value >= best):
                continue
            aspires = (
                unplaced == 0
                and excess + extra <= 1e-9
                and cost + change < status.best_cost - 1e-12 * abs(cost)
            )
            if move.tabu_until <= status.iteration or aspires:
                best, best_customer, best_target, best_places = value, customer, target, places
    return best_customer, best_target


@kernel
def iterate(problem: Problem, state: State, count: int) -> None:
    """Make `count` iterations. Every route that changes is improved, so all stay at their local optimum."""
    status = state.status[0]
    for _ in range(count):
        customer, target = _best_move(problem, state)
        status.iteration += 1
        if target != UNPLACED:
            source = state.customers[customer].route
            relocate(problem, state, customer, target)
            state.moves[target, customer].times_made += 1
            if source != UNPLACED:
                state.moves[source, customer].tabu_until = status.iteration + status.tenure
            for route in (source, target):
                if route != UNPLACED:
                    improve_route(problem, state, route)
                    cost_moves(problem, state, route)
            _keep_if_best(problem, state)
        if status.iteration % status.penalty_period == 0:
            _, excess, _ = _totals(problem, state)
            factor = 2.0 if excess > 0 else 0.5
            status.overload_weight = min(max(factor * status.overload_weight, _MIN_WEIGHT), _MAX_WEIGHT)
