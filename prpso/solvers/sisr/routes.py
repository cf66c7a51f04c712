"""Editing routes, keeping their summaries true, and undoing a step."""

import numpy as np

from prpso.solvers.compilation import as_int, inline, inner
from prpso.solvers.costing import cheapest_pace, driving_cost, slowest_pace
from prpso.solvers.problem import Problem
from prpso.solvers.sisr.state import ABSENT, State


@inline
def touch(state: State, route: int) -> None:
    """Save a route before its first change in this step."""
    summary, status = state.routes[route], state.status[0]
    if summary.touched:
        return
    state.touched[status.num_touched] = route
    state.saved_routes[status.num_touched] = summary
    saved = state.saved_visits[status.num_saved :]
    for index in range(summary.size):
        saved[index] = state.visits[route, index]
    status.num_touched += 1
    status.num_saved += summary.size
    summary.touched = True


@inline
def count_route(state: State, route: int, sign: int) -> None:
    """Enter a route in the solution's totals, or take it out."""
    summary, status = state.routes[route], state.status[0]
    if summary.size > 2:
        status.estimate += sign * summary.estimate
        status.used += sign
        state.spare[summary.kind] -= sign


@inline
def undo(state: State) -> None:
    status = state.status[0]
    first = 0
    for index in range(status.num_touched):
        route = as_int(state.touched[index])
        count_route(state, route, -1)
        state.routes[route] = state.saved_routes[index]
        count_route(state, route, 1)
        saved = state.saved_visits[first:]
        for position in range(state.routes[route].size):
            state.visits[route, position] = saved[position]
            state.customers[saved[position].stop].route = route
        first += state.routes[route].size
    for customer in state.absent[: status.num_absent]:
        state.customers[customer].route = ABSENT


@inline
def link(state: State, route: int, position: int) -> None:
    """Fetch the leg that leaves a position."""
    visit = state.visits[route, position]
    pair = state.pairs[state.routes[route].kind, visit.stop, state.visits[route, position + 1].stop]
    visit.metres, visit.dragged, visit.lift = pair.out_metres, pair.out_dragged, pair.out_lift


@inline
def mark_route(problem: Problem, state: State, route: int, position: int, customer: int) -> int:
    """Write the route's marks, as if the customer stood after `position` (−1: nowhere), and count them."""
    metres = service = 0.0
    count = 0
    for index in range(state.routes[route].size):
        visit = state.visits[route, index]
        stop, mark = problem.stops[visit.stop], problem.marks[count]
        mark.metres, mark.ready, mark.due = metres, stop.earliest - service, stop.latest - service
        service += stop.service
        count += 1
        if index == position:
            pairs = state.pairs[state.routes[route].kind, customer]
            metres += pairs[visit.stop].in_metres
            stop, mark = problem.stops[customer], problem.marks[count]
            mark.metres, mark.ready, mark.due = metres, stop.earliest - service, stop.latest - service
            service += stop.service
            metres += pairs[state.visits[route, index + 1].stop].out_metres
            count += 1
        else:
            metres += visit.metres
    return count


@inline
def refresh(problem: Problem, state: State, route: int, slowest: float) -> None:
    """Work out all that follows from the route's stops and legs. `slowest` is its slowest pace, or 0 if unknown.

    Past a missed window the times are infinite, so only an insertion that mends the route passes the window test.
    """
    summary, visits = state.routes[route], state.visits[route]
    vehicle = problem.fleet[summary.kind]
    last = summary.size - 1
    departure = metres = dragged = lift = load = work = 0.0
    latest = problem.stops[0].latest
    visits[0].departure = visits[0].lift_so_far = 0.0
    visits[last].latest = latest
    # One loop runs from both ends, since neither chain of times waits for the other.
    for index in range(last):
        visit, following = visits[index], visits[index + 1]
        stop = problem.stops[following.stop]
        start = max(departure + visit.metres * vehicle.top_pace, stop.earliest)
        departure = start + stop.service if start <= stop.latest else np.inf
        metres, dragged, lift = metres + visit.metres, dragged + visit.dragged, lift + visit.lift
        following.departure, following.lift_so_far = departure, lift
        visit = visits[last - 1 - index]
        stop = problem.stops[visit.stop]
        latest = min(latest - (visit.metres * vehicle.top_pace + stop.service), stop.latest)
        latest = latest if latest >= stop.earliest else -np.inf
        visit.latest, visit.load = latest, load
        work += visit.lift * load
        load += stop.demand
    if slowest == 0 and departure < np.inf:
        slowest = slowest_pace(problem.marks, mark_route(problem, state, route, -1, 0), vehicle)
    summary.late = slowest == 0 and last > 1
    summary.load, summary.metres, summary.dragged = load, metres, dragged
    summary.work = vehicle.curb_newtons * lift + vehicle.newtons_per_kg * work
    summary.pace = cheapest_pace(vehicle, metres, dragged, max(slowest, vehicle.top_pace))
    summary.estimate = vehicle.fixed_cost + driving_cost(vehicle, metres, dragged, summary.work, summary.pace)


@inline
def insert(problem: Problem, state: State, route: int, position: int, customer: int, slowest: float) -> None:
    """Put a customer after a position."""
    touch(state, route)
    count_route(state, route, -1)
    visits = state.visits[route]
    for index in range(state.routes[route].size, position + 1, -1):
        visits[index] = visits[index - 1]
    state.routes[route].size += 1
    visits[position + 1].stop = customer
    state.customers[customer].route = route
    link(state, route, position)
    link(state, route, position + 1)
    refresh(problem, state, route, slowest)
    count_route(state, route, 1)


@inner
def remove(
    problem: Problem, state: State, route: int, first: int, end: int, keep_first: int, keep_end: int
) -> None:
    """Move the customers from `first` up to `end`, but for those in the kept span, to the waiting list."""
    touch(state, route)
    count_route(state, route, -1)
    status, visits = state.status[0], state.visits[route]
    size = first
    for index in range(first, state.routes[route].size):
        if index < end and not keep_first <= index < keep_end:
            state.customers[visits[index].stop].route = ABSENT
            state.waiting[status.num_waiting] = visits[index].stop
            status.num_waiting += 1
        else:
            visits[size] = visits[index]
            if index == end or index == keep_first:
                link(state, route, size - 1)
            size += 1
    state.routes[route].size = size
    refresh(problem, state, route, 0.0)
    count_route(state, route, 1)


@inner
def set_kind(problem: Problem, state: State, route: int, kind: int) -> None:
    """Give a route another vehicle type. It may then be late or overloaded."""
    touch(state, route)
    count_route(state, route, -1)
    state.routes[route].kind = kind
    state.status[0].highest_route = max(state.status[0].highest_route, route)
    for position in range(state.routes[route].size - 1):
        link(state, route, position)
    refresh(problem, state, route, 0.0)
    count_route(state, route, 1)


@inline
def is_broken(problem: Problem, state: State, route: int) -> bool:
    summary = state.routes[route]
    return summary.late or summary.load > problem.fleet[summary.kind].capacity


@inline
def copy_path(state: State, route: int) -> int:
    """Write the route's stops to `state.path`, and count them."""
    for index in range(state.routes[route].size):
        state.path[index] = state.visits[route, index].stop
    return as_int(state.routes[route].size)
