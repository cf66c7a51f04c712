"""The cheapest position for a customer. Each position is priced in constant time, with the cheapest tests first."""

from typing import Any

import numpy as np

from prpso.solvers.jit import as_int, inline, inner
from prpso.solvers.problem.general.dispatch import GeneralProblem
from prpso.solvers.problem.general.leg_costs import LegCost, has_fuel_cost, leg_from, leg_to, loaded_seconds
from prpso.solvers.sisr.general.loads import fits_trip, may_fit_route
from prpso.solvers.sisr.general.reloads import try_reloads
from prpso.solvers.sisr.general.route import is_infeasible
from prpso.solvers.sisr.general.times import (
    FEASIBLE,
    INFEASIBLE,
    UNDECIDED,
    duration_verdict,
    has_power,
    may_be_slowed_too_much,
    timing_cost_alone,
    windows_verdict,
)
from prpso.solvers.sisr.general.trial_route import try_insertion
from prpso.solvers.sisr.neighbourhood import (
    Neighbourhood,
    add_granular_ranges,
    add_range,
    blinks,
    keep_if_best,
    positions_within_window,
    route_at,
)
from prpso.solvers.sisr.records import ABSENT, NO_RELOAD, Insertion
from prpso.solvers.sisr.state import State


@inner
def best_in(problem: GeneralProblem, state: State, customer: int, neighbourhood: Neighbourhood) -> Insertion:
    status, best, count = state.status[0], np.inf, 0
    status.insertion_route = ABSENT
    for index in range(neighbourhood.num_routes):
        route = route_at(state, neighbourhood, index)
        summary = state.routes[route]
        if summary.size == 2 or not problem.allowed[summary.vehicle_type, customer]:
            continue
        if is_infeasible(problem, state, route):
            best = _try_repair(problem, state, route, customer, best)
        elif may_fit_route(problem, summary, state.visits[route], customer, status.max_overload):
            count = _add_ranges(problem, state, route, customer, count, neighbourhood.is_granular)
    for positions in state.position_ranges[:count]:
        best = _try_range(problem, state, positions, customer, best)
    for index in range(neighbourhood.num_routes if problem.rules[0].has_reloads else 0):
        route = route_at(state, neighbourhood, index)
        summary = state.routes[route]
        if (
            summary.size > 2
            and summary.num_reloads < problem.fleet[summary.vehicle_type].max_reloads
            and problem.allowed[summary.vehicle_type, customer]
            and not is_infeasible(problem, state, route)
        ):
            best = try_reloads(problem, state, route, customer, best)
    return Insertion(
        status.insertion_route, status.insertion_position, as_int(0), status.insertion_reload, best, 0.0
    )


@inner
def _try_repair(problem: GeneralProblem, state: State, route: int, customer: int, best: float) -> float:
    """A removal can make a route late where a detour is quicker than the direct leg. To repair that comes first."""
    for position in range(state.routes[route].size - 1):
        if try_insertion(
            problem, state, route, position, position, customer, NO_RELOAD
        ) < np.inf and not blinks(state):
            return keep_if_best(problem, state, route, position, NO_RELOAD, -np.inf, best)
    return best


@inline
def _add_ranges(
    problem: GeneralProblem, state: State, route: int, customer: int, count: int, is_granular: bool
) -> int:
    first, end = 0, state.routes[route].size - 1
    if problem.rules[0].has_windows:
        first, end = positions_within_window(state.visits[route], end + 1, problem.stops[customer])
    if is_granular:
        return add_granular_ranges(state, route, customer, first, end, count)
    return add_range(state, route, first, end, count)


@inline
def _try_range(problem: GeneralProblem, state: State, positions: Any, customer: int, best: float) -> float:
    """Try a range of positions against the best cost so far. The overload penalty is the same at all of them."""
    status, summary, penalty = state.status[0], state.routes[positions.route], 0.0
    if status.max_overload:
        excess = summary.load + problem.stops[customer].demand - problem.fleet[summary.vehicle_type].capacity
        penalty = status.overload_penalty * (max(0.0, excess) - summary.excess_load)
    if penalty and penalty >= best:
        return best
    lowest = to_beat = best - penalty
    for position in range(positions.first, positions.end):
        lowest = _try_position(problem, state, as_int(positions.route), position, customer, lowest)
    return lowest + penalty if lowest < to_beat else best


@inline
def _try_position(
    problem: GeneralProblem, state: State, route: int, position: int, customer: int, best: float
) -> float:
    """Try one position against the best cost so far. Returns the new best."""
    summary, visits, stop = state.routes[route], state.visits[route], problem.stops[customer]
    rules, vehicle, visit = problem.rules[0], problem.fleet[summary.vehicle_type], visits[position]
    inward = leg_to(problem, vehicle, visit.node, customer)
    outward = leg_from(problem, vehicle, customer, visits[position + 1].node)
    added_cost = _added_estimate(problem, vehicle, stop, visit, inward, outward)
    # At best, the new visit fills all of the route's waiting time.
    if added_cost - summary.timing_cost >= best:
        return best
    if rules.has_trips and not fits_trip(problem, summary, visits, position, customer):
        return best
    verdict = (
        windows_verdict(problem, visits, position, stop, inward, outward) if rules.has_windows else FEASIBLE
    )
    if rules.has_durations and verdict == FEASIBLE:
        verdict, timing_cost = duration_verdict(problem, summary, visits, position, stop, inward, outward)
        added_cost += timing_cost - summary.timing_cost
        if added_cost >= best:
            return best
    if verdict == INFEASIBLE or blinks(state):
        return best
    if (
        has_power(problem)
        and rules.has_windows
        and may_be_slowed_too_much(problem, summary, visits, position, customer, inward, outward)
    ):
        verdict = UNDECIDED
    if verdict == UNDECIDED:
        added_cost = try_insertion(problem, state, route, position, position, customer, NO_RELOAD)
    return keep_if_best(problem, state, route, position, NO_RELOAD, added_cost, best)


@inline
def _added_estimate(
    problem: GeneralProblem, vehicle: Any, stop: Any, visit: Any, inward: LegCost, outward: LegCost
) -> float:
    """The detour with the present load, plus carrying the delivery from the depot and the backhaul to it."""
    cost = inward.cost + outward.cost - visit.cost + vehicle.wage * stop.service
    if has_fuel_cost(problem):
        cost += visit.load * (inward.per_kg + outward.per_kg - visit.per_kg)
        delivery = stop.demand * (visit.per_kg_before + inward.per_kg)
        cost += delivery + stop.backhaul * (outward.per_kg + visit.per_kg_after)
    return cost


@inline
def can_serve(problem: GeneralProblem, vehicle_type: int, customer: int) -> bool:
    return problem.allowed[vehicle_type, customer]


@inline
def cost_alone(problem: GeneralProblem, state: State, vehicle_type: int, customer: int) -> float:
    vehicle, stop = problem.fleet[vehicle_type], problem.stops[customer]
    inward = leg_to(problem, vehicle, as_int(vehicle.start), customer)
    outward = leg_from(problem, vehicle, customer, as_int(vehicle.end))
    cost = vehicle.fixed_cost + inward.cost + outward.cost + vehicle.wage * stop.service
    cost += stop.demand * inward.per_kg + stop.backhaul * outward.per_kg
    if has_power(problem):
        inward = _with_seconds(inward, loaded_seconds(problem, vehicle, vehicle.start, customer, stop.demand))
        outward = _with_seconds(
            outward, loaded_seconds(problem, vehicle, customer, vehicle.end, stop.backhaul)
        )
    return cost + timing_cost_alone(problem, vehicle, stop, inward, outward)


@inline
def _with_seconds(leg: LegCost, seconds: float) -> LegCost:
    return LegCost(seconds, leg.cruise_seconds, leg.cost, leg.per_kg)
