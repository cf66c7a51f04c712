"""Insertions that split a trip, with a reload just before or just after the customer; and dropping reloads again."""

from typing import Any

import numpy as np

from prpso.model.visits import CUSTOMER, RELOAD
from prpso.solvers.jit import as_int, inline, inner
from prpso.solvers.jit.random_numbers import uniform
from prpso.solvers.problem.general.dispatch import GeneralProblem, num_fixed
from prpso.solvers.problem.general.leg_costs import has_fuel_cost, leg_from, leg_to
from prpso.solvers.sisr.general.loads import fits_split_trip
from prpso.solvers.sisr.general.times import (
    is_in_time_after_reload,
    is_in_time_before_reload,
    split_positions,
)
from prpso.solvers.sisr.general.trial_route import delete_visit, is_feasible_without, try_insertion
from prpso.solvers.sisr.neighbourhood import blinks, keep_if_best
from prpso.solvers.sisr.records import RELOAD_AFTER, RELOAD_BEFORE
from prpso.solvers.sisr.state import State

# How often two trips that could be one are merged after a removal.
_MERGE_RATE = 0.5


@inner
def try_reloads(problem: GeneralProblem, state: State, route: int, customer: int, best: float) -> float:
    """Try a route's insertions with a reload against the best cost so far. Returns the new best."""
    summary, visits = state.routes[route], state.visits[route]
    first, end = split_positions(problem, summary, visits, problem.stops[customer])
    for position in range(first, end):
        for reload in (as_int(RELOAD_BEFORE), as_int(RELOAD_AFTER)):
            if reload == RELOAD_BEFORE:
                added_cost = _reload_before(problem, summary, visits, position, customer, best)
            else:
                added_cost = _reload_after(problem, summary, visits, position, customer, best)
            if (
                added_cost < np.inf
                and fits_split_trip(problem, summary, visits, position, customer, reload)
                and not blinks(state)
            ):
                if problem.rules[0].has_durations or problem.rules[0].has_power:
                    added_cost = try_insertion(problem, state, route, position, position, customer, reload)
                best = keep_if_best(problem, state, route, position, reload, added_cost, best)
    return best


@inline
def _saved_by_split(visit: Any) -> float:
    """After a split, the later stops' goods are not carried up to here, nor the earlier backhauls from here on."""
    return (visit.load - visit.backhaul_load) * visit.per_kg_before + visit.backhaul_load * visit.per_kg_after


@inline
def _reload_before(
    problem: GeneralProblem, summary: Any, visits: np.ndarray, position: int, customer: int, best: float
) -> float:
    """The added cost if the customer begins a new trip, which takes over the rest of this one."""
    vehicle, stop, visit = problem.fleet[summary.vehicle_type], problem.stops[customer], visits[position]
    depot, deliveries_left = as_int(vehicle.start), visit.load - visit.backhaul_load
    home, out = leg_to(problem, vehicle, as_int(visit.node), depot), leg_to(problem, vehicle, depot, customer)
    onward = leg_from(problem, vehicle, customer, as_int(visits[position + 1].node))
    cost = (
        home.cost
        + out.cost
        + onward.cost
        - visit.cost
        + vehicle.wage * (stop.service + vehicle.reload_seconds)
    )
    if has_fuel_cost(problem):
        cost += (
            visit.backhaul_load * home.per_kg
            + (deliveries_left + stop.demand) * out.per_kg
            + (deliveries_left + stop.backhaul) * onward.per_kg
        )
        cost += stop.backhaul * visit.per_kg_after - visit.load * visit.per_kg - _saved_by_split(visit)
    if cost - summary.timing_cost >= best or visit.kind != CUSTOMER:
        return np.inf
    is_in_time = not problem.rules[0].has_windows or is_in_time_after_reload(
        problem, vehicle, visits, position, stop, home.seconds, out.seconds, onward.seconds
    )
    return cost if is_in_time else np.inf


@inline
def _reload_after(
    problem: GeneralProblem, summary: Any, visits: np.ndarray, position: int, customer: int, best: float
) -> float:
    """The added cost if the customer ends this trip, whose rest becomes a new one."""
    vehicle, stop, visit = problem.fleet[summary.vehicle_type], problem.stops[customer], visits[position]
    depot, deliveries_left = as_int(vehicle.start), visit.load - visit.backhaul_load
    inward, home = (
        leg_to(problem, vehicle, as_int(visit.node), customer),
        leg_from(problem, vehicle, customer, depot),
    )
    out = leg_from(problem, vehicle, depot, as_int(visits[position + 1].node))
    cost = (
        inward.cost
        + home.cost
        + out.cost
        - visit.cost
        + vehicle.wage * (stop.service + vehicle.reload_seconds)
    )
    if has_fuel_cost(problem):
        cost += (visit.backhaul_load + stop.demand) * inward.per_kg + (
            visit.backhaul_load + stop.backhaul
        ) * home.per_kg
        cost += deliveries_left * out.per_kg + stop.demand * visit.per_kg_before
        cost -= visit.load * visit.per_kg + _saved_by_split(visit)
    if cost - summary.timing_cost >= best or visits[position + 1].kind != CUSTOMER:
        return np.inf
    is_in_time = not problem.rules[0].has_windows or is_in_time_before_reload(
        problem, vehicle, visits, position, stop, inward.seconds, home.seconds, out.seconds
    )
    return cost if is_in_time else np.inf


@inline
def drop_reloads(problem: GeneralProblem, state: State, route: int) -> None:
    """Drop the reloads that border an empty trip or are too many, and some between two trips that could be one."""
    summary, visits = state.routes[route], state.visits[route]
    vehicle, position = (
        problem.fleet[summary.vehicle_type],
        1 + num_fixed(problem, as_int(summary.vehicle_type)),
    )
    while summary.num_reloads and position < summary.size - 1:
        visit, before = visits[position], visits[position - 1]
        if visit.kind == RELOAD and (
            before.kind != CUSTOMER
            or visits[position + 1].kind != CUSTOMER
            or summary.num_reloads > vehicle.max_reloads
            or (
                visits[before.trip_start].load + visit.load <= vehicle.capacity
                and uniform(state.random) < _MERGE_RATE
                and is_feasible_without(problem, state, route, position)
            )
        ):
            delete_visit(problem, state, route, position)
        else:
            position += 1
