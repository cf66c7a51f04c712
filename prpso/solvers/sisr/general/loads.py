"""The rules of capacity, backhauls, further loads, skills and the number of reloads.

A leg's cost depends on its load, so the route's estimate is summed here too.
"""

from typing import Any

import numpy as np

from prpso.model.visits import CUSTOMER
from prpso.solvers.jit import as_int, inline, inner
from prpso.solvers.problem.general.dispatch import GeneralProblem, shipped
from prpso.solvers.problem.general.leg_costs import has_fuel_cost
from prpso.solvers.sisr.records import RELOAD_BEFORE

# The first depot has no loads, so it stands in where no customer is added.
_NO_CUSTOMER = 0


@inline
def update_loads(problem: GeneralProblem, summary: Any, visits: np.ndarray, max_overload: float) -> None:
    capacity = problem.fleet[summary.vehicle_type].capacity
    if problem.rules[0].has_trips:
        _sum_trips(problem, summary, visits)
    else:
        _sum_deliveries(problem, summary, visits)
    summary.excess_load = max(0.0, summary.load - capacity)
    summary.breaks_load_rule |= summary.excess_load > max_overload * capacity
    if problem.rules[0].has_skills:
        summary.breaks_load_rule |= first_forbidden(problem, summary, visits) > 0


@inline
def _sum_deliveries(problem: GeneralProblem, summary: Any, visits: np.ndarray) -> None:
    """The fast case of one trip with deliveries by weight alone."""
    vehicle, last = problem.fleet[summary.vehicle_type], summary.size - 1
    load = cost = service = per_kg = 0.0
    for position in range(last):
        visit = visits[last - 1 - position]
        cost += visit.cost
        if has_fuel_cost(problem):
            cost, visit.load = cost + visit.per_kg * load, load
            visits[position].per_kg_before, per_kg = per_kg, per_kg + visits[position].per_kg
        load, service = load + problem.stops[visit.node].demand, service + problem.stops[visit.node].service
    summary.load, summary.breaks_load_rule, summary.num_reloads = load, False, 0
    summary.estimate = vehicle.fixed_cost + cost + vehicle.wage * service


@inner
def _sum_trips(problem: GeneralProblem, summary: Any, visits: np.ndarray) -> None:
    vehicle, last = problem.fleet[summary.vehicle_type], summary.size - 1
    summary.load, summary.breaks_load_rule, summary.estimate = 0.0, False, vehicle.fixed_cost
    first = num_reloads = 0
    for end in range(1, last + 1):
        if visits[end].kind != CUSTOMER:
            _sum_trip(problem, summary, visits, first, end)
            summary.breaks_load_rule |= not _further_loads_fit(
                problem, summary, visits, first, end, _NO_CUSTOMER
            )
            first, num_reloads = end, num_reloads + (end < last)
    summary.num_reloads = num_reloads
    summary.breaks_load_rule |= num_reloads > vehicle.max_reloads
    summary.estimate += vehicle.wage * vehicle.reload_seconds * num_reloads


@inline
def _sum_trip(problem: GeneralProblem, summary: Any, visits: np.ndarray, first: int, end: int) -> None:
    load = service = 0.0
    for position in range(first + 1, end):
        stop = problem.stops[visits[position].node]
        load, service = load + stop.demand, service + stop.service
    backhaul = peak = per_kg = cost = 0.0
    for position in range(first, end):
        visit = visits[position]
        stop = problem.stops[visit.node]
        load, backhaul = load + (stop.backhaul - stop.demand), backhaul + stop.backhaul
        load += shipped(problem, as_int(visit.node))
        peak = max(peak, load)
        visit.trip_start, visit.load, visit.backhaul_load, visit.peak_load_before = (
            first,
            load,
            backhaul,
            peak,
        )
        cost += visit.cost
        if has_fuel_cost(problem):
            cost, visit.per_kg_before, per_kg = cost + visit.per_kg * load, per_kg, per_kg + visit.per_kg
    summary.load = max(summary.load, peak)
    summary.estimate += cost + problem.fleet[summary.vehicle_type].wage * service
    peak = release = 0.0
    for position in range(end - 1, first - 1, -1):
        visit = visits[position]
        peak = max(peak, visit.load)
        visit.peak_load_after, visit.release_after = peak, release
        release = max(release, problem.stops[visit.node].release)
        if has_fuel_cost(problem):
            visit.per_kg_after = per_kg - visit.per_kg_before - visit.per_kg


@inline
def first_forbidden(problem: GeneralProblem, summary: Any, visits: np.ndarray) -> int:
    """The position of the first customer that the route's vehicle may not serve, or 0."""
    for position in range(1, summary.size - 1):
        if not problem.allowed[summary.vehicle_type, visits[position].node]:
            return position
    return 0


@inline
def _further_loads_fit(
    problem: GeneralProblem, summary: Any, visits: np.ndarray, first: int, end: int, customer: int
) -> bool:
    """Whether the further loads of the visits between two positions fit, together with those of one more customer."""
    for column in range(problem.loads.shape[1]):
        amount = problem.loads[customer, column]
        for position in range(first + 1, end):
            amount += problem.loads[visits[position].node, column]
        if amount > problem.capacities[summary.vehicle_type, column]:
            return False
    return True


@inline
def _trip_end(visits: np.ndarray, position: int) -> int:
    end = position + 1
    while visits[end].kind == CUSTOMER:
        end += 1
    return end


@inline
def may_fit_route(
    problem: GeneralProblem, summary: Any, visits: np.ndarray, customer: int, max_overload: float
) -> bool:
    """False if the customer fits at no position of the route. With several trips that is left to `fits_trip`."""
    demand, capacity = problem.stops[customer].demand, problem.fleet[summary.vehicle_type].capacity
    if not problem.rules[0].has_trips:
        # An overloaded route could outgrow its row, which is sized for feasible routes.
        return summary.load + demand <= capacity * (1 + max_overload) and summary.size + 2 < len(visits)
    return summary.num_reloads > 0 or (
        visits[0].load + demand <= capacity
        and _further_loads_fit(problem, summary, visits, 0, summary.size - 1, customer)
    )


@inline
def fits_trip(
    problem: GeneralProblem, summary: Any, visits: np.ndarray, position: int, customer: int
) -> bool:
    """Whether the customer's delivery fits on the trip up to a position, and its backhaul from there on."""
    stop, visit = problem.stops[customer], visits[position]
    capacity = problem.fleet[summary.vehicle_type].capacity
    if visit.peak_load_before + stop.demand > capacity or visit.peak_load_after + stop.backhaul > capacity:
        return False
    if not (summary.num_reloads and problem.loads.shape[1]):
        return True
    return _further_loads_fit(
        problem, summary, visits, visit.trip_start, _trip_end(visits, position), customer
    )


@inline
def fits_split_trip(
    problem: GeneralProblem, summary: Any, visits: np.ndarray, position: int, customer: int, reload: int
) -> bool:
    """Whether the customer fits its part of a trip that a reload splits after a position."""
    stop, visit = problem.stops[customer], visits[position]
    deliveries_left = visit.load - visit.backhaul_load
    if reload == RELOAD_BEFORE:
        peak = max(deliveries_left + stop.demand, visit.peak_load_after - visit.backhaul_load + stop.backhaul)
        first, end = position, _trip_end(visits, position)
    else:
        peak = max(
            visit.peak_load_before - deliveries_left + stop.demand, visit.backhaul_load + stop.backhaul
        )
        first, end = as_int(visit.trip_start), position + 1
    capacity = problem.fleet[summary.vehicle_type].capacity
    return peak <= capacity and _further_loads_fit(problem, summary, visits, first, end, customer)
