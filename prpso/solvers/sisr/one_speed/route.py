"""A route's summary: all that follows from its visits."""

import numpy as np

from prpso.solvers.jit import inline
from prpso.solvers.jit.random_numbers import random_below
from prpso.solvers.problem.one_speed.arrays import OneSpeedProblem
from prpso.solvers.problem.one_speed.cost import cheapest_pace, driving_cost, slowest_pace
from prpso.solvers.sisr.state import State

_NO_POSITION = -1


@inline
def update_leg(problem: OneSpeedProblem, state: State, route: int, position: int) -> None:
    visit = state.visits[route, position]
    pair = state.leg_pairs[
        state.routes[route].vehicle_type, visit.node, state.visits[route, position + 1].node
    ]
    visit.metres, visit.drag_metres = pair.out_metres, pair.out_drag_metres
    visit.work_per_newton = pair.out_work_per_newton


@inline
def write_points(problem: OneSpeedProblem, state: State, route: int, position: int, customer: int) -> int:
    """Write the route to `problem.points` as if the customer stood after a position. Returns the number of points."""
    metres = service = 0.0
    count = 0
    for index in range(state.routes[route].size):
        visit = state.visits[route, index]
        stop, point = problem.stops[visit.node], problem.points[count]
        point.metres, point.earliest, point.latest = metres, stop.earliest - service, stop.latest - service
        service += stop.service
        count += 1
        if index == position:
            pairs = state.leg_pairs[state.routes[route].vehicle_type, customer]
            metres += pairs[visit.node].in_metres
            stop, point = problem.stops[customer], problem.points[count]
            point.metres, point.earliest, point.latest = (
                metres,
                stop.earliest - service,
                stop.latest - service,
            )
            service += stop.service
            metres += pairs[state.visits[route, index + 1].node].out_metres
            count += 1
        else:
            metres += visit.metres
    return count


@inline
def update_route(problem: OneSpeedProblem, state: State, route: int, slowest: float) -> None:
    """`slowest` is the slowest pace that keeps the route's windows, or 0 if that must be worked out.

    Beyond a missed window the times are infinite, so only an insertion that repairs the route passes the window test.
    """
    summary, visits = state.routes[route], state.visits[route]
    vehicle, last = problem.fleet[summary.vehicle_type], summary.size - 1
    departure = metres = drag_metres = work_per_newton = load = load_work = 0.0
    latest = problem.stops[0].latest
    visits[0].departure = visits[0].work_per_newton_before = 0.0
    visits[last].latest = latest
    # The forward and the backward pass share a loop, since the CPU can work on both at once.
    for index in range(last):
        visit, following = visits[index], visits[index + 1]
        stop = problem.stops[following.node]
        start = max(departure + visit.metres * vehicle.top_pace, stop.earliest)
        departure = start + stop.service if start <= stop.latest else np.inf
        metres, drag_metres = metres + visit.metres, drag_metres + visit.drag_metres
        work_per_newton += visit.work_per_newton
        following.departure, following.work_per_newton_before = departure, work_per_newton
        visit = visits[last - 1 - index]
        stop = problem.stops[visit.node]
        latest = min(latest - (visit.metres * vehicle.top_pace + stop.service), stop.latest)
        latest = latest if latest >= stop.earliest else -np.inf
        visit.latest, visit.load = latest, load
        load_work += visit.work_per_newton * load
        load += stop.demand
    if state.status[0].has_no_deadline:
        slowest = vehicle.economy_pace
    elif slowest == 0 and departure < np.inf:
        slowest = slowest_pace(problem.points, write_points(problem, state, route, _NO_POSITION, 0), vehicle)
    summary.is_late = slowest == 0 and last > 1
    summary.load, summary.metres, summary.drag_metres = load, metres, drag_metres
    summary.work = vehicle.curb_newtons * work_per_newton + vehicle.newtons_per_kg * load_work
    summary.pace = cheapest_pace(vehicle, metres, drag_metres, max(slowest, vehicle.top_pace))
    summary.estimate = vehicle.fixed_cost + driving_cost(
        vehicle, metres, drag_metres, summary.work, summary.pace
    )


@inline
def is_infeasible(problem: OneSpeedProblem, state: State, route: int) -> bool:
    summary = state.routes[route]
    return summary.is_late or summary.load > problem.fleet[summary.vehicle_type].capacity


@inline
def position_to_eject(problem: OneSpeedProblem, state: State, route: int) -> int:
    return 1 + random_below(state.random, state.routes[route].size - 2)


@inline
def is_type_worth_trying(problem: OneSpeedProblem, state: State, route: int, vehicle_type: int) -> bool:
    return state.routes[route].load <= problem.fleet[vehicle_type].capacity


@inline
def drop_reloads(problem: OneSpeedProblem, state: State, route: int) -> None:
    """The paper's problem has no reloads."""
