"""The rich rules in a route's summary. They are worked out after the general ones, in linear time."""

from typing import Any

import numpy as np

from prpso.model.scheduler.timetable.bounds import earliest_times, latest_times
from prpso.model.scheduler.timetable.search import set_common_pace
from prpso.model.visits import CUSTOMER
from prpso.solvers.jit import as_int, inline, inner
from prpso.solvers.problem.general.segments import leg_length
from prpso.solvers.problem.rich.arrays import RichProblem
from prpso.solvers.problem.rich.cost import AS_SEARCHED, first_timetable_cost, timetable_cost
from prpso.solvers.problem.rich.workspace import is_walked, loaded_amount, write_route
from prpso.solvers.sisr.rich.lunch import settles_hours
from prpso.solvers.sisr.state import State
from prpso.solvers.sisr.visits import write_path


@inner
def update_rich_rules(problem: RichProblem, state: State, route: int) -> None:
    rules, summary, visits = problem.rules[0], state.routes[route], state.visits[route]
    vehicle_type = as_int(summary.vehicle_type)
    if summary.size == 2:
        return
    if rules.has_requests and rules.has_reloads:
        summary.breaks_load_rule |= _splits_request(problem, summary, visits)
    if rules.has_route_limits:
        summary.breaks_load_rule |= _is_too_long(problem, summary, visits)
    if rules.has_load_profiles:
        summary.breaks_load_rule |= _overloads_further_load(problem, summary, visits)
    if (
        rules.has_timetables
        and not problem.deferral[0].is_deferring
        and not (summary.is_late or summary.breaks_load_rule)
        and not (rules.has_plain_hours and settles_hours(problem, summary, visits))
    ):
        _add_timetable(problem, state, route)
    for position in range(1, summary.size - 1 if rules.has_visit_costs else 0):
        summary.estimate += problem.visit_terms[vehicle_type, visits[position].node].cost


@inline
def _splits_request(problem: RichProblem, summary: Any, visits: np.ndarray) -> bool:
    """Whether a reload comes while a shipment is on board, or before goods that are on board already are delivered."""
    num_shipments, has_reloaded = 0, False
    for position in range(1, summary.size - 1):
        stop = problem.stops[visits[position].node]
        is_reload = visits[position].kind != CUSTOMER
        if (is_reload and num_shipments) or (has_reloaded and stop.is_on_board):
            return True
        num_shipments += stop.num_shipped
        has_reloaded |= is_reload and position > problem.fleet[summary.vehicle_type].num_fixed
    return False


@inline
def _is_too_long(problem: RichProblem, summary: Any, visits: np.ndarray) -> bool:
    vehicle, metres = problem.fleet[summary.vehicle_type], 0.0
    for position in range(summary.size - 1 if vehicle.max_metres < np.inf else 0):
        metres += leg_length(
            problem, vehicle, as_int(visits[position].node), as_int(visits[position + 1].node)
        )
    return metres > vehicle.max_metres or summary.size - 2 - summary.num_reloads > vehicle.max_stops


@inline
def _overloads_further_load(problem: RichProblem, summary: Any, visits: np.ndarray) -> bool:
    for column in range(problem.loads.shape[1]):
        amount = 0.0
        for position in range(summary.size - 1):
            if visits[position].kind == CUSTOMER:
                amount += problem.load_changes[visits[position].node, column]
            else:
                amount = loaded_amount(problem, visits, position, column)
            if amount > problem.capacities[summary.vehicle_type, column]:
                return True
    return False


@inline
def _add_timetable(problem: RichProblem, state: State, route: int) -> None:
    """What a first timetable adds goes into the estimate, which is then no longer sure to be a lower bound."""
    summary, rules = state.routes[route], problem.rules[0]
    vehicle_type, size = as_int(summary.vehicle_type), write_path(state, route, problem.paths[AS_SEARCHED])
    vehicle = problem.fleet[vehicle_type]
    if rules.is_tiny:
        cost = timetable_cost(problem, vehicle_type, problem.paths[AS_SEARCHED], size)
    else:
        cost = first_timetable_cost(problem, vehicle_type, problem.paths[AS_SEARCHED], size)
    if cost == np.inf:
        summary.is_late = True
        return
    if rules.is_tiny:
        summary.timing_cost = vehicle.fixed_cost + cost - summary.estimate
    elif is_walked(problem, vehicle):
        summary.estimate = vehicle.fixed_cost + cost - summary.timing_cost
    else:
        summary.estimate += cost
    is_trial = route == len(state.routes) - 1
    if (
        (rules.has_several_windows or problem.work.status[0].has_traffic)
        and rules.has_windows
        and not is_trial
    ):
        if vehicle.end_fixed - vehicle.first_fixed == vehicle.num_fixed:
            _narrow_times(problem, state, route)


@inline
def _narrow_times(problem: RichProblem, state: State, route: int) -> None:
    """Give the filter the earliest and latest times that the gaps between windows and the traffic leave."""
    summary, visits, work = state.routes[route], state.visits[route], problem.work
    vehicle, last = problem.fleet[summary.vehicle_type], summary.size - 1
    write_route(problem, as_int(summary.vehicle_type), problem.paths[AS_SEARCHED], last + 1, False)
    set_common_pace(work, vehicle, last, vehicle.top_pace)
    earliest_times(work, last)
    latest_times(work, last, np.inf)
    for position in range(1, last):
        visit, scheduled = visits[position], work.visits[position]
        visit.departure = max(visit.departure, scheduled.first_leaving)
        # An insertion may save the next stop its setup.
        visit.latest = min(
            visit.latest,
            scheduled.last_start + problem.visit_terms[summary.vehicle_type, visit.node].setup + 1e-6,
        )
