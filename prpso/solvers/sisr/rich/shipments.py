"""The places in a route for a shipment: its pickup after one position, and its delivery after the same or a later one.

Where shipments form a chain, the further stops follow the first delivery directly, and only a trial prices them.
"""

from typing import Any

import numpy as np

from prpso.model.visits import CUSTOMER
from prpso.solvers.jit import as_int, inline, inner
from prpso.solvers.problem.general.leg_costs import leg_from, leg_to
from prpso.solvers.problem.rich.arrays import RichProblem
from prpso.solvers.sisr.neighbourhood import blinks, positions_within_window
from prpso.solvers.sisr.records import NO_RELOAD, RELOAD_AFTER, RELOAD_BEFORE
from prpso.solvers.sisr.rich.candidates import offer_request
from prpso.solvers.sisr.state import State

# The rows of `problem.detours`: the delivery's detour at each position, and the least from each position on.
_OWN, _LEAST = range(2)


@inner
def offer_shipment(problem: RichProblem, state: State, route: int, pickup: int, best: float) -> float:
    """Offer the route's places that beat a cost. Returns the new cost to beat."""
    summary, visits, stop = state.routes[route], state.visits[route], problem.stops[pickup]
    vehicle, delivery = problem.fleet[summary.vehicle_type], stop.receiver
    first, end, first_delivery, end_delivery = 0, summary.size - 1, 0, summary.size - 1
    if problem.rules[0].has_windows:
        first, end = positions_within_window(visits, as_int(summary.size), stop)
        first_delivery, end_delivery = positions_within_window(
            visits, as_int(summary.size), problem.stops[delivery]
        )
    is_priced = False
    for position in range(first, min(end, end_delivery)):
        visit = visits[position]
        inward = leg_to(problem, vehicle, as_int(visit.node), pickup)
        start = max(visit.departure + inward.seconds, stop.earliest) if problem.rules[0].has_windows else 0.0
        if start > stop.latest or not _pickup_fits(vehicle, stop, visit):
            continue
        # At best, the new visits fill all of the route's waiting time.
        cost = (
            inward.cost
            - visit.cost
            + vehicle.wage * (stop.service + problem.stops[delivery].service)
            - summary.timing_cost
        )
        cost += visit.load * (inward.per_kg - visit.per_kg) + stop.demand * (
            visit.per_kg_before + inward.per_kg
        )
        if position >= first_delivery:
            best = _offer_adjacent(problem, state, route, position, pickup, start + stop.service, cost, best)
        outward = leg_from(problem, vehicle, pickup, as_int(visits[position + 1].node))
        cost += (
            outward.cost
            + (visit.load + stop.backhaul + stop.shipped) * outward.per_kg
            + stop.backhaul * visit.per_kg_after
        )
        arrival = start + stop.service + outward.seconds
        if cost >= best or (problem.rules[0].has_windows and arrival > visits[position + 1].latest):
            continue
        if not is_priced:
            _price_deliveries(problem, vehicle, visits, delivery, position + 1, first_delivery, end_delivery)
            is_priced = True
        best = _offer_later(problem, state, route, position, end_delivery, pickup, arrival, cost, best)
    if summary.num_reloads < vehicle.max_reloads:
        best = _offer_with_reloads(problem, state, route, pickup, best)
    return best


@inline
def _pickup_fits(vehicle: Any, stop: Any, visit: Any) -> bool:
    return (
        visit.peak_load_before + stop.demand <= vehicle.capacity
        and visit.peak_load_after + stop.backhaul <= vehicle.capacity
        and visit.load + stop.backhaul + stop.shipped <= vehicle.capacity
    )


@inline
def _offer_adjacent(
    problem: RichProblem,
    state: State,
    route: int,
    position: int,
    pickup: int,
    leaving: float,
    cost: float,
    best: float,
) -> float:
    vehicle, stop = problem.fleet[state.routes[route].vehicle_type], problem.stops[pickup]
    visit, following = state.visits[route, position], state.visits[route, position + 1]
    between = leg_from(problem, vehicle, pickup, stop.receiver)
    onward, load = (
        leg_from(problem, vehicle, stop.receiver, as_int(following.node)),
        visit.load + stop.backhaul,
    )
    cost += between.cost + onward.cost + (load + stop.shipped) * between.per_kg + load * onward.per_kg
    cost += stop.backhaul * visit.per_kg_after
    if (
        cost < best
        and _is_in_time(problem, stop.receiver, leaving + between.seconds, onward.seconds, following)
        and not blinks(state)
    ):
        return offer_request(problem, state, route, position, position, NO_RELOAD, cost, best)
    return best


@inline
def _is_in_time(
    problem: RichProblem, delivery: int, arrival: float, onward_seconds: float, following: Any
) -> bool:
    stop = problem.stops[delivery]
    start = max(arrival, stop.earliest)
    # In a chain, the leg that follows is another one.
    leaving = start + stop.service + (0.0 if stop.receiver else onward_seconds)
    return not problem.rules[0].has_windows or (start <= stop.latest and leaving <= following.latest)


@inline
def _price_deliveries(
    problem: RichProblem,
    vehicle: Any,
    visits: np.ndarray,
    delivery: int,
    first: int,
    first_in_time: int,
    end: int,
) -> None:
    least = np.inf
    for position in range(end - 1, first - 1, -1):
        visit, detour = visits[position], np.inf
        if position >= first_in_time:
            inward = leg_to(problem, vehicle, as_int(visit.node), delivery)
            outward = leg_from(problem, vehicle, delivery, as_int(visits[position + 1].node))
            detour = (
                inward.cost
                + outward.cost
                - visit.cost
                + visit.load * (inward.per_kg + outward.per_kg - visit.per_kg)
            )
        least = min(least, detour)
        problem.detours[_OWN, position], problem.detours[_LEAST, position] = detour, least


@inline
def _offer_later(
    problem: RichProblem,
    state: State,
    route: int,
    position: int,
    end: int,
    pickup: int,
    arrival: float,
    cost: float,
    best: float,
) -> float:
    """Carry the shipment on from the pickup, which delays the visits that follow, and try the delivery after each."""
    vehicle, visits, stop = (
        problem.fleet[state.routes[route].vehicle_type],
        state.visits[route],
        problem.stops[pickup],
    )
    for later in range(position + 1, end):
        visit = visits[later]
        if cost + problem.detours[_LEAST, later] >= best or visit.kind != CUSTOMER:
            break
        if visit.load + stop.backhaul + stop.shipped > vehicle.capacity:
            break
        own = problem.stops[visit.node]
        leaving = max(arrival, own.earliest) + own.service
        if cost + problem.detours[_OWN, later] < best:
            inward = leg_to(problem, vehicle, as_int(visit.node), stop.receiver)
            onward = leg_from(problem, vehicle, stop.receiver, as_int(visits[later + 1].node))
            if _is_in_time(
                problem, stop.receiver, leaving + inward.seconds, onward.seconds, visits[later + 1]
            ) and not blinks(state):
                total = cost + problem.detours[_OWN, later] + stop.shipped * inward.per_kg
                best = offer_request(problem, state, route, position, later, NO_RELOAD, total, best)
        arrival, cost = leaving + visit.seconds, cost + stop.shipped * visit.per_kg
    return best


@inline
def _offer_with_reloads(problem: RichProblem, state: State, route: int, pickup: int, best: float) -> float:
    """Offer the request as the beginning of a new trip, or as the end of one that a new reload cuts short."""
    summary, visits, stop = state.routes[route], state.visits[route], problem.stops[pickup]
    vehicle, depot = problem.fleet[summary.vehicle_type], as_int(problem.fleet[summary.vehicle_type].start)
    between = (
        leg_from(problem, vehicle, pickup, stop.receiver).cost
        + vehicle.wage * vehicle.reload_seconds
        - summary.timing_cost
    )
    for position in range(summary.size - 1):
        visit, following = visits[position], visits[position + 1]
        origin, destination = as_int(visit.node), as_int(following.node)
        for reload in range(RELOAD_BEFORE, RELOAD_AFTER + 1):
            first, second = (depot, destination) if reload == RELOAD_BEFORE else (origin, depot)
            cost = (
                between
                - visit.cost
                + leg_to(problem, vehicle, first, pickup).cost
                + leg_from(problem, vehicle, stop.receiver, second).cost
            )
            first, second = (origin, depot) if reload == RELOAD_BEFORE else (depot, destination)
            cost += leg_from(problem, vehicle, first, second).cost
            if (visit.kind if reload == RELOAD_BEFORE else following.kind) == CUSTOMER and not blinks(state):
                best = offer_request(problem, state, route, position, position, reload, cost, best)
    return best
