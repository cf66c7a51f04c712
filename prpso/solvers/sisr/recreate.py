"""The recreate step: SISR's greedy insertion with blinks. Each removed customer goes to its cheapest position."""

import numpy as np

from prpso.solvers.jit import as_int, inline, inner
from prpso.solvers.jit.random_numbers import random_below, shuffle, uniform
from prpso.solvers.problem import Problem
from prpso.solvers.problem.general.dispatch import shipped
from prpso.solvers.sisr.evaluator import best_insertion, can_serve, cost_alone, is_infeasible
from prpso.solvers.sisr.fleet_mix import take_cheapest_type, type_for_new_route
from prpso.solvers.sisr.neighbourhood import blinks
from prpso.solvers.sisr.records import ABSENT, NO_RELOAD, SKIPPED, Insertion
from prpso.solvers.sisr.rich.deferral import schedule_deferred
from prpso.solvers.sisr.routes import insert, repair, set_vehicle_type
from prpso.solvers.sisr.state import State

# How often the first customer must open a new route: in a usual step, and in one that merges or splits routes.
_NEW_ROUTE_RATE, _FLEET_MIX_NEW_ROUTE_RATE = 0.02, 0.5
# How often an optional customer opens a route that is late, where that is allowed.
_LATE_ROUTE_RATE = 0.3
# Where customers are left out by priority, how often the most important go first.
_PRIORITY_ORDER_RATE = 0.6
# The orders of insertion. One is drawn from a table, in which each stands as often as its weight.
_RANDOM, _HEAVIEST, _FARTHEST, _NEAREST, _NARROWEST, _EARLIEST, _LATEST, _MOST_ABSENT, _DEAREST = range(9)
_ORDERS = np.repeat(np.arange(8), (4, 3, 2, 1, 2, 1, 1, 2))
_ORDERS_WHILE_PLACING_ABSENT = np.repeat(np.arange(8), (4, 3, 2, 1, 0, 0, 0, 6))


@inline
def absence_penalty(state: State, customer: int) -> float:
    status = state.status[0]
    return status.absence_penalty + status.penalty_per_absence * state.customers[customer].absences


@inline
def leave_out(state: State, customer: int) -> float:
    """Skip a customer who is optional. Any other stays among the removed, at the penalty that is returned."""
    status, skip_cost = state.status[0], state.customers[customer].skip_cost
    if skip_cost < np.inf:
        state.customers[customer].route = SKIPPED
        status.num_newly_skipped += 1
        status.skip_cost_change += skip_cost
        status.estimate += skip_cost
        return 0.0
    state.removed[status.num_removed] = customer
    status.num_removed += 1
    return absence_penalty(state, customer)


@inner
def recreate(problem: Problem, state: State, cutoff: float) -> float:
    """Insert the removed customers. Those who find no place stay in `state.removed`, and their penalty is returned.

    It gives up, and returns infinity, once the solution's penalised estimate passes the cutoff.
    """
    status = state.status[0]
    _sort_removed(problem, state)
    new_route_rate = _FLEET_MIX_NEW_ROUTE_RATE if status.new_route_capacity else _NEW_ROUTE_RATE
    forces_new_route = uniform(state.random) < new_route_rate
    count, penalty = status.num_removed, 0.0
    status.num_removed = 0
    for index in range(count):
        customer = as_int(state.removed[index])
        if not _place(problem, state, customer, forces_new_route and index == 0):
            penalty += leave_out(state, customer)
        if status.estimate + penalty + status.overload_penalty * status.excess_load > cutoff:
            return np.inf
    if not schedule_deferred(problem, state, cutoff - penalty):
        return np.inf
    first_ejected = status.num_removed
    for index in range(status.num_modified):
        route = as_int(state.modified[index])
        if is_infeasible(problem, state, route):
            repair(problem, state, route)
        if len(problem.fleet) > 1 and state.routes[route].size > 2:
            take_cheapest_type(problem, state, route)
    end, status.num_removed = status.num_removed, first_ejected
    for index in range(first_ejected, end):
        penalty += leave_out(state, as_int(state.removed[index]))
    return penalty


@inner
def _sort_removed(problem: Problem, state: State) -> None:
    """Sort the removed customers by an order that is drawn at random. Ties stay shuffled."""
    status = state.status[0]
    draw = random_below(state.random, len(_ORDERS))
    order = _ORDERS_WHILE_PLACING_ABSENT[draw] if status.is_placing_absent else _ORDERS[draw]
    if status.has_priorities and uniform(state.random) < _PRIORITY_ORDER_RATE:
        order = _DEAREST
    shuffle(state.random, state.removed, status.num_removed)
    for index in range(status.num_removed if order != _RANDOM or status.first_to_insert else 0):
        customer = state.removed[index]
        key = -np.inf if customer == status.first_to_insert else _sort_key(problem, state, customer, order)
        while index and state.sort_keys[index - 1] > key:
            state.sort_keys[index], state.removed[index] = (
                state.sort_keys[index - 1],
                state.removed[index - 1],
            )
            index -= 1
        state.sort_keys[index], state.removed[index] = key, customer


@inline
def _sort_key(problem: Problem, state: State, number: int, order: int) -> float:
    stop, customer = problem.stops[number], state.customers[number]
    if order == _RANDOM:
        return 0.0
    if order == _DEAREST:
        return -customer.skip_cost
    if order == _HEAVIEST:
        return -(stop.demand + shipped(problem, as_int(number)))
    if order == _FARTHEST:
        return -customer.depot_distance
    if order == _NEAREST:
        return customer.depot_distance
    if order == _NARROWEST:
        return stop.latest - stop.earliest
    if order == _EARLIEST:
        return stop.earliest
    return -stop.latest if order == _LATEST else -customer.absences


@inline
def _place(problem: Problem, state: State, customer: int, forces_new_route: bool) -> bool:
    """Insert a customer where it costs least, which may be on a new route. Returns False if it stays out.

    A new route that is late is opened as a last resort: without the triangle inequality, a later insertion can make
    it feasible.
    """
    status, skip_cost = state.status[0], state.customers[customer].skip_cost
    insertion = best_insertion(problem, state, customer)
    is_optional = skip_cost < np.inf
    prize = skip_cost + status.prize_noise if is_optional else absence_penalty(state, customer)
    is_placed = insertion.route != ABSENT and (not is_optional or insertion.added_cost < prize)
    if status.num_routes < status.max_routes:
        vehicle_type, cost = _cheapest_new_route(problem, state, customer)
        is_last_resort = (
            not is_placed
            and cost == np.inf
            and (not is_optional or (status.opens_late_routes and uniform(state.random) < _LATE_ROUTE_RATE))
        )
        if vehicle_type >= 0 and (
            forces_new_route or is_last_resort or cost < min(insertion.added_cost, prize)
        ):
            route = 0
            while state.routes[route].size > 2:
                route += 1
            set_vehicle_type(problem, state, route, type_for_new_route(problem, state, vehicle_type))
            insertion, is_placed = Insertion(route, as_int(0), as_int(0), as_int(NO_RELOAD), cost, 0.0), True
    if is_placed:
        insert(problem, state, customer, insertion)
    return is_placed


@inline
def _cheapest_new_route(problem: Problem, state: State, customer: int) -> tuple[int, float]:
    """The unused vehicle type that serves the customer alone most cheaply, or −1, and that cost."""
    best, best_cost = -1, np.inf
    for vehicle_type in range(len(problem.fleet)):
        is_available = state.unused_vehicles[vehicle_type] != 0 and can_serve(problem, vehicle_type, customer)
        if is_available and not (best >= 0 and blinks(state)):
            cost = cost_alone(problem, state, vehicle_type, customer)
            if best < 0 or cost < best_cost:
                best, best_cost = vehicle_type, cost
    return best, best_cost
