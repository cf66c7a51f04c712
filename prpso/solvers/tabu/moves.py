"""Costing and making relocations, between routes and within one."""

import numpy as np

from prpso.solvers.jit import as_int, inline, inner
from prpso.solvers.jit.random_numbers import shuffle
from prpso.solvers.problem import Problem, least_seconds, path_cost
from prpso.solvers.tabu.state import UNPLACED, State


@inline
def overload(problem: Problem, state: State, route: int, extra_kg: float) -> float:
    return max(
        0.0, state.routes[route].load + extra_kg - problem.fleet[state.routes[route].vehicle_type].capacity
    )


@inner
def update_route(problem: Problem, state: State, route: int) -> None:
    """Work out a route's size, load and cost from its path."""
    path, summary = state.paths[route], state.routes[route]
    summary.size, summary.load = 2, 0.0
    while path[summary.size - 1]:
        state.customers[path[summary.size - 1]].route = route
        summary.load += problem.stops[path[summary.size - 1]].demand
        summary.size += 1
    summary.cost = path_cost(problem, summary.vehicle_type, path, summary.size)


@inline
def copy_with(path: np.ndarray, size: int, position: int, customer: int, target: np.ndarray) -> None:
    """Copy a path with a customer inserted. The target may be the path itself."""
    for index in range(size, position, -1):
        target[index] = path[index - 1]
    for index in range(position):
        target[index] = path[index]
    target[position] = customer


@inline
def copy_without(path: np.ndarray, size: int, customer: int, target: np.ndarray) -> int:
    """Copy a path less a customer, and return where it stood. The target may be the path itself."""
    kept = position = 0
    for index in range(size):
        if path[index] == customer:
            position = index
        else:
            target[kept] = path[index]
            kept += 1
    return position


@inline
def time_path(problem: Problem, state: State, vehicle_type: int, path: np.ndarray, size: int) -> None:
    """Fill `times` with each stop's earliest departure and latest start at top speed."""
    times = state.times
    times[0].departure, times[size - 1].latest = problem.stops[0].earliest, problem.stops[0].latest
    for index in range(1, size):
        stop = problem.stops[path[index]]
        arrival = times[index - 1].departure + least_seconds(
            problem, vehicle_type, path[index - 1], path[index]
        )
        times[index].departure = max(arrival, stop.earliest) + stop.service
    for index in range(size - 2, 0, -1):
        stop = problem.stops[path[index]]
        leaving = times[index + 1].latest - least_seconds(problem, vehicle_type, path[index], path[index + 1])
        times[index].latest = min(leaving - stop.service, stop.latest)


@inline
def best_insertion(
    problem: Problem, state: State, vehicle_type: int, path: np.ndarray, size: int, customer: int
) -> tuple[float, int]:
    """The least cost of a path with the customer inserted, and its position. `time_path` must have been called."""
    stop = problem.stops[customer]
    best, best_position = np.inf, 0
    for position in range(1, size):
        departure = state.times[position - 1].departure
        if departure > stop.latest:
            break
        start = max(
            departure + least_seconds(problem, vehicle_type, path[position - 1], customer), stop.earliest
        )
        onward = start + stop.service + least_seconds(problem, vehicle_type, customer, path[position])
        if start <= stop.latest and onward <= state.times[position].latest:
            copy_with(path, size, position, customer, state.trial)
            cost = path_cost(problem, vehicle_type, state.trial, size + 1)
            if cost < best:
                best, best_position = cost, position
    return best, best_position


@inner
def cost_insertions(problem: Problem, state: State, route: int, first: int, end: int) -> None:
    """Re-cost the moves of customers `first` up to `end` into a route."""
    path, summary = state.paths[route], state.routes[route]
    time_path(problem, state, summary.vehicle_type, path, summary.size)
    for customer in range(first, end):
        move = state.moves[route, customer]
        move.insertion = np.inf
        if state.customers[customer].route != route:
            cost, move.position = best_insertion(
                problem, state, summary.vehicle_type, path, summary.size, customer
            )
            move.insertion = cost - summary.cost


@inner
def cost_moves(problem: Problem, state: State, route: int) -> None:
    """Re-cost every move into or out of one route."""
    cost_insertions(problem, state, route, as_int(1), len(state.customers))
    path, summary = state.paths[route], state.routes[route]
    for index in range(1, summary.size - 1):
        copy_without(path, summary.size, as_int(path[index]), state.trial)
        remaining = path_cost(problem, summary.vehicle_type, state.trial, summary.size - 1)
        state.customers[path[index]].removal = remaining - summary.cost


@inner
def relocate(problem: Problem, state: State, customer: int, target: int) -> None:
    """Move a customer, placed or not, to its best position in another route."""
    source = state.customers[customer].route
    if source != UNPLACED:
        copy_without(state.paths[source], state.routes[source].size, customer, state.paths[source])
        update_route(problem, state, source)
    position = as_int(state.moves[target, customer].position)
    copy_with(state.paths[target], state.routes[target].size, position, customer, state.paths[target])
    update_route(problem, state, target)


@inner
def improve_route(problem: Problem, state: State, route: int) -> None:
    """Reinsert the route's customers at their best positions, in random order, until none gains."""
    path, summary = state.paths[route], state.routes[route]
    size, improved = summary.size, summary.size > 3
    while improved:
        improved = False
        for index in range(size - 2):
            state.order[index] = path[index + 1]
        shuffle(state.random, state.order, size - 2)
        for customer in state.order[: size - 2]:
            position = copy_without(path, size, customer, path)
            time_path(problem, state, summary.vehicle_type, path, size - 1)
            cost, best_position = best_insertion(
                problem, state, summary.vehicle_type, path, size - 1, customer
            )
            if cost < summary.cost:
                summary.cost, position, improved = cost, best_position, True
            copy_with(path, size - 1, position, customer, path)
