"""Greedy insertion with blinks: each waiting customer goes to its cheapest position, some being overlooked."""

import math
from typing import Any

import numpy as np

from prpso.solvers.compilation import as_int, inline, inner
from prpso.solvers.costing import cheapest_pace, driving_cost, slowest_pace
from prpso.solvers.problem import Problem
from prpso.solvers.randomness import below, shuffle, uniform
from prpso.solvers.sisr.routes import insert, is_broken, mark_route, set_kind
from prpso.solvers.sisr.state import ABSENT, State

# With more routes than this, only those near a customer are tried first, so a step's work stays constant.
_MANY_ROUTES = 24
_NEAR_ROUTES = 12
_NEAR_CUSTOMERS = 50


@inline
def order_waiting(problem: Problem, state: State) -> None:
    """Order the waiting customers at random, or by one randomly chosen trait."""
    count, rule = state.status[0].num_waiting, below(state.random, 16)
    shuffle(state.random, state.waiting, count)
    if rule < 4:
        return
    for index in range(count):
        customer = state.waiting[index]
        stop, metres = problem.stops[customer], state.pairs[0, 0, customer].out_metres
        if rule < 7:
            key = -stop.demand
        elif rule < 9:
            key = -metres
        elif rule < 10:
            key = metres
        elif rule < 12:
            key = stop.latest - stop.earliest
        elif rule < 13:
            key = stop.earliest
        else:
            key = -stop.latest
        if rule >= (10 if state.status[0].dropping else 14):
            key = -state.customers[customer].absences
        while index and state.sort_keys[index - 1] > key:
            state.sort_keys[index], state.waiting[index] = (
                state.sort_keys[index - 1],
                state.waiting[index - 1],
            )
            index -= 1
        state.sort_keys[index], state.waiting[index] = key, customer


@inline
def _blinks(state: State) -> bool:
    """True at the blink rate. Drawing the wait until the next blink is cheaper than a draw each time."""
    status = state.status[0]
    status.until_blink -= 1
    if status.until_blink >= 0:
        return False
    status.until_blink = int(-math.log(1 - uniform(state.random)) / status.blink_rate)
    return True


@inline
def _scan_route(problem: Problem, state: State, route: int, customer: int, count: int, large: bool) -> int:
    """Add the route's feasible positions to the candidates."""
    summary, stop = state.routes[route], problem.stops[customer]
    vehicle = problem.fleet[summary.kind]
    if summary.size == 2 or summary.load + stop.demand > vehicle.capacity:
        return count
    visits, pairs = state.visits[route], state.pairs[summary.kind, customer]
    pace, earliest, latest, service = vehicle.top_pace, stop.earliest, stop.latest, stop.service
    first, end = 0, summary.size - 1
    if large:
        # Legs are then out of cache. Times rise along a route, so counting narrows the search without them.
        for position in range(summary.size - 1):
            first += visits[position + 1].latest < earliest + service
            end -= visits[position].departure > latest
    for position in range(max(first, 0), end):
        visit, following = visits[position], visits[position + 1]
        start = max(visit.departure + pace * pairs[visit.stop].in_metres, earliest)
        # Always written and only sometimes counted, since a branch here would be mispredicted.
        candidate = state.candidates[np.uint64(count)]
        candidate.route, candidate.position = route, position
        count += (start <= latest) & (
            start + service + pace * pairs[following.stop].out_metres <= following.latest
        )
    return count


@inline
def _estimate(problem: Problem, state: State, customer: int, candidate: Any) -> None:
    """What the insertion adds at the route's present speed."""
    summary, visit = state.routes[candidate.route], state.visits[candidate.route, candidate.position]
    vehicle, pairs = problem.fleet[summary.kind], state.pairs[summary.kind, customer]
    before, after = pairs[visit.stop], pairs[state.visits[candidate.route, candidate.position + 1].stop]
    candidate.dragged = np.float64(before.in_dragged) + after.out_dragged - visit.dragged
    newtons = vehicle.curb_newtons + vehicle.newtons_per_kg * visit.load
    candidate.work = newtons * (np.float64(before.in_lift) + after.out_lift - visit.lift)
    candidate.work += (
        vehicle.newtons_per_kg * problem.stops[customer].demand * (visit.lift_so_far + before.in_lift)
    )
    metres = before.in_metres + after.out_metres - visit.metres
    candidate.estimate = driving_cost(vehicle, metres, candidate.dragged, candidate.work, summary.pace)
    if summary.late:
        candidate.estimate = -np.inf
    if _blinks(state):
        candidate.estimate = np.inf


@inline
def _gather(problem: Problem, state: State, customer: int) -> int:
    """Collect and count the candidates. Of many routes only the near ones are tried, unless a place is vital."""
    status = state.status[0]
    large, count = status.used > _MANY_ROUTES, 0
    if large:
        for index in range(_list_near_routes(state, customer)):
            count = _scan_route(problem, state, as_int(state.path[index]), customer, count, large)
    if not large or (not count and (status.dropping or status.best_cost == np.inf)):
        for route in range(status.highest_route + 1):
            count = _scan_route(problem, state, route, customer, count, large)
    for index in range(count):
        _estimate(problem, state, customer, state.candidates[index])
    return count


@inline
def _list_near_routes(state: State, customer: int) -> int:
    """Write to `state.path` the routes that this step began with and those of the customer's neighbours."""
    status = state.status[0]
    status.stamp += 1
    listed = min(status.num_touched, 4)
    for index in range(listed):
        state.path[index] = state.touched[index]
        state.stamps[state.touched[index]] = status.stamp
    for neighbour in state.neighbours[customer, :_NEAR_CUSTOMERS]:
        route = state.customers[neighbour].route
        if route != ABSENT and state.stamps[route] != status.stamp:
            state.stamps[route], state.path[listed] = status.stamp, route
            listed += 1
            if listed >= _NEAR_ROUTES:
                break
    return listed


@inline
def _choose(problem: Problem, state: State, customer: int, count: int) -> tuple[int, float, float]:
    """The best candidate, its added cost and its slowest pace.

    An insertion may force a higher speed, which takes a pass over the route to find. So candidates are
    worked out in the order of their estimates, and only while those beat the best.
    """
    best, best_change, best_slowest = -1, np.inf, 0.0
    while True:
        chosen, lowest = -1, best_change
        for index in range(count):
            if state.candidates[index].estimate < lowest:
                chosen, lowest = index, state.candidates[index].estimate
        if chosen < 0:
            return best, best_change, best_slowest
        candidate = state.candidates[chosen]
        candidate.estimate = np.inf
        summary = state.routes[candidate.route]
        vehicle = problem.fleet[summary.kind]
        size = mark_route(problem, state, candidate.route, candidate.position, customer)
        slowest = slowest_pace(problem.marks, size, vehicle)
        if slowest == 0:
            continue
        if summary.late:
            return chosen, -np.inf, slowest
        metres, dragged = problem.marks[size - 1].metres, summary.dragged + candidate.dragged
        pace = cheapest_pace(vehicle, metres, dragged, slowest)
        change = driving_cost(vehicle, metres, dragged, summary.work + candidate.work, pace)
        change += vehicle.fixed_cost - summary.estimate
        if change < best_change:
            best, best_change, best_slowest = chosen, change, slowest


@inline
def _best_new_route(problem: Problem, state: State, customer: int) -> tuple[int, float]:
    """The spare type that serves the customer alone most cheaply. One that would be late costs infinitely much."""
    best, best_cost = -1, np.inf
    stop = problem.stops[customer]
    for kind in range(len(problem.fleet)):
        vehicle, pair = problem.fleet[kind], state.pairs[kind, customer, 0]
        if not state.spare[kind] or stop.demand > vehicle.capacity or (best >= 0 and _blinks(state)):
            continue
        work = vehicle.curb_newtons * (pair.in_lift + pair.out_lift)
        work += vehicle.newtons_per_kg * stop.demand * pair.in_lift
        metres, dragged = pair.in_metres + pair.out_metres, pair.in_dragged + pair.out_dragged
        cost = vehicle.fixed_cost + driving_cost(vehicle, metres, dragged, work, vehicle.easy_pace)
        start = max(pair.in_metres * vehicle.top_pace, stop.earliest)
        if start > min(
            stop.latest, problem.stops[0].latest - stop.service - pair.out_metres * vehicle.top_pace
        ):
            cost = np.inf
        if best < 0 or cost < best_cost:
            best, best_cost = kind, cost
    return best, best_cost


@inline
def place(problem: Problem, state: State, customer: int, absence_price: float, alone: bool) -> bool:
    """Insert a customer where it costs least, or on a new route if `alone`. False if it stays absent.

    A new route that is late is opened as a last resort: in a non-metric matrix a later insertion can mend it.
    """
    status = state.status[0]
    count = _gather(problem, state, customer)
    best, change, slowest = _choose(problem, state, customer, count)
    route, position = ABSENT, 0
    if best >= 0:
        route, position = state.candidates[best].route, state.candidates[best].position
    if status.used < status.most_routes:
        kind, cost = _best_new_route(problem, state, customer)
        last_resort = best < 0 and cost == np.inf
        if kind >= 0 and (alone or last_resort or cost < min(change, absence_price)):
            route, position, slowest = 0, 0, 0.0
            while state.routes[route].size > 2:
                route += 1
            set_kind(problem, state, route, kind)
    if route != ABSENT:
        insert(problem, state, route, position, customer, slowest)
    return route != ABSENT


@inner
def choose_kind(problem: Problem, state: State, route: int) -> None:
    """Move a route to the spare vehicle type that drives it most cheaply."""
    summary = state.routes[route]
    best, lowest = as_int(summary.kind), summary.estimate
    for kind in range(len(problem.fleet)):
        if kind != best and state.spare[kind] and summary.load <= problem.fleet[kind].capacity:
            set_kind(problem, state, route, kind)
            if summary.estimate < lowest and not is_broken(problem, state, route):
                best, lowest = kind, summary.estimate
    if best != summary.kind:
        set_kind(problem, state, route, best)
