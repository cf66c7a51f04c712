"""The cheapest position for a customer, where an insertion may force its whole route to a higher speed."""

from typing import Any

import numpy as np

from prpso.solvers.jit import as_int, inline
from prpso.solvers.problem.one_speed.arrays import OneSpeedProblem
from prpso.solvers.problem.one_speed.cost import cheapest_pace, driving_cost, slowest_pace
from prpso.solvers.sisr.neighbourhood import (
    MANY_POSITIONS,
    Neighbourhood,
    add_granular_ranges,
    blinks,
    has_many_routes,
    positions_within_window,
    route_at,
)
from prpso.solvers.sisr.one_speed.route import write_points
from prpso.solvers.sisr.records import ABSENT, NO_RELOAD, Insertion
from prpso.solvers.sisr.state import State


@inline
def best_in(problem: OneSpeedProblem, state: State, customer: int, neighbourhood: Neighbourhood) -> Insertion:
    count, is_large = 0, has_many_routes(state)
    for index in range(neighbourhood.num_routes):
        route = route_at(state, neighbourhood, index)
        count = _scan_route(problem, state, route, customer, count, is_large, neighbourhood.is_granular)
    for index in range(count):
        _estimate(problem, state, customer, state.candidates[index])
    return _choose(problem, state, customer, count)


@inline
def _scan_route(
    problem: OneSpeedProblem,
    state: State,
    route: int,
    customer: int,
    count: int,
    is_large: bool,
    is_granular: bool,
) -> int:
    """Append a route's feasible positions to the `count` candidates. Returns the new count."""
    summary, stop = state.routes[route], problem.stops[customer]
    if summary.size == 2 or summary.load + stop.demand > problem.fleet[summary.vehicle_type].capacity:
        return count
    first, end, visits = 0, summary.size - 1, state.visits[route]
    if summary.size > MANY_POSITIONS and is_granular and not summary.is_late:
        first, end = positions_within_window(visits, as_int(summary.size), stop)
        for positions in state.position_ranges[: add_granular_ranges(state, route, customer, first, end, 0)]:
            count = _scan_range(problem, state, route, positions.first, positions.end, customer, count)
        return count
    if is_large and not is_granular and not summary.is_late:
        # A scan of all routes finds no place in most of them, and bisection shows that soonest.
        first, end = positions_within_window(visits, as_int(summary.size), stop)
    elif is_large:
        # The legs of a large instance are not in the CPU's cache, so the window narrows the range before any is read.
        for position in range(summary.size - 1):
            first += visits[position + 1].latest < stop.earliest + stop.service
            end -= visits[position].departure > stop.latest
    return _scan_range(problem, state, route, first, end, customer, count)


@inline
def _scan_range(
    problem: OneSpeedProblem, state: State, route: int, first: int, end: int, customer: int, count: int
) -> int:
    summary, stop = state.routes[route], problem.stops[customer]
    visits, pairs = state.visits[route], state.leg_pairs[summary.vehicle_type, customer]
    pace = problem.fleet[summary.vehicle_type].top_pace
    earliest, latest, service = stop.earliest, stop.latest, stop.service
    for position in range(max(first, 0), end):
        visit, following = visits[position], visits[position + 1]
        start = max(visit.departure + pace * pairs[visit.node].in_metres, earliest)
        # The candidate is always written and only counted if feasible, since a branch here would be mispredicted.
        candidate = state.candidates[np.uint64(count)]
        candidate.route, candidate.position = route, position
        count += (start <= latest) & (
            start + service + pace * pairs[following.node].out_metres <= following.latest
        )
    return count


@inline
def _estimate(problem: OneSpeedProblem, state: State, customer: int, candidate: Any) -> None:
    """Write what the insertion adds at the route's present speed."""
    summary, visit = state.routes[candidate.route], state.visits[candidate.route, candidate.position]
    vehicle, pairs = problem.fleet[summary.vehicle_type], state.leg_pairs[summary.vehicle_type, customer]
    before, after = pairs[visit.node], pairs[state.visits[candidate.route, candidate.position + 1].node]
    candidate.drag_metres = np.float64(before.in_drag_metres) + after.out_drag_metres - visit.drag_metres
    detour = np.float64(before.in_work_per_newton) + after.out_work_per_newton - visit.work_per_newton
    candidate.work = (vehicle.curb_newtons + vehicle.newtons_per_kg * visit.load) * detour
    added_newtons = vehicle.newtons_per_kg * problem.stops[customer].demand
    candidate.work += added_newtons * (visit.work_per_newton_before + before.in_work_per_newton)
    candidate.metres = metres = before.in_metres + after.out_metres - visit.metres
    candidate.estimate = driving_cost(vehicle, metres, candidate.drag_metres, candidate.work, summary.pace)
    if summary.is_late:
        # An insertion that makes a late route feasible comes before all others.
        candidate.estimate = -np.inf
    if blinks(state):
        candidate.estimate = np.inf


@inline
def _choose(problem: OneSpeedProblem, state: State, customer: int, count: int) -> Insertion:
    """The best of the candidates.

    Finding the speed that an insertion forces takes a pass over the route. So candidates are worked out in the order
    of their estimates, and only while those are below the best cost so far.
    """
    best = Insertion(as_int(ABSENT), as_int(0), as_int(0), as_int(NO_RELOAD), np.inf, 0.0)
    while True:
        chosen, lowest = -1, best.added_cost
        for index in range(count):
            if state.candidates[index].estimate < lowest:
                chosen, lowest = index, state.candidates[index].estimate
        if chosen < 0:
            return best
        candidate = state.candidates[chosen]
        candidate.estimate = np.inf
        route, position = as_int(candidate.route), as_int(candidate.position)
        summary = state.routes[route]
        vehicle = problem.fleet[summary.vehicle_type]
        if state.status[0].has_no_deadline:
            slowest, metres = vehicle.economy_pace, summary.metres + candidate.metres
        else:
            size = write_points(problem, state, route, position, customer)
            slowest, metres = slowest_pace(problem.points, size, vehicle), problem.points[size - 1].metres
        if slowest == 0:
            continue
        drag_metres = summary.drag_metres + candidate.drag_metres
        pace = cheapest_pace(vehicle, metres, drag_metres, slowest)
        added_cost = driving_cost(vehicle, metres, drag_metres, summary.work + candidate.work, pace)
        added_cost = -np.inf if summary.is_late else added_cost + (vehicle.fixed_cost - summary.estimate)
        if added_cost < best.added_cost:
            best = Insertion(route, position, position, as_int(NO_RELOAD), added_cost, slowest)


@inline
def can_serve(problem: OneSpeedProblem, vehicle_type: int, customer: int) -> bool:
    return problem.stops[customer].demand <= problem.fleet[vehicle_type].capacity


@inline
def cost_alone(problem: OneSpeedProblem, state: State, vehicle_type: int, customer: int) -> float:
    stop, vehicle = problem.stops[customer], problem.fleet[vehicle_type]
    pair = state.leg_pairs[vehicle_type, customer, 0]
    start = max(pair.in_metres * vehicle.top_pace, stop.earliest)
    if start > min(stop.latest, problem.stops[0].latest - stop.service - pair.out_metres * vehicle.top_pace):
        return np.inf
    work = vehicle.curb_newtons * (pair.in_work_per_newton + pair.out_work_per_newton)
    work += vehicle.newtons_per_kg * stop.demand * pair.in_work_per_newton
    metres, drag_metres = pair.in_metres + pair.out_metres, pair.in_drag_metres + pair.out_drag_metres
    return vehicle.fixed_cost + driving_cost(vehicle, metres, drag_metres, work, vehicle.economy_pace)
