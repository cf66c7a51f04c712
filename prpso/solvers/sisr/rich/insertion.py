"""The cheapest place for a request in a rich problem: a scan for candidates, and then trials of the best few."""

from typing import Any

import numpy as np

from prpso.model.visits import END
from prpso.solvers.jit import as_int, inline, inner
from prpso.solvers.problem.rich.arrays import MAX_CANDIDATES, RichProblem
from prpso.solvers.sisr.general import insertion as general
from prpso.solvers.sisr.general.loads import may_fit_route
from prpso.solvers.sisr.general.route import is_infeasible, update_leg, update_route
from prpso.solvers.sisr.general.trial_route import try_insertion
from prpso.solvers.sisr.neighbourhood import Neighbourhood, blinks, route_at
from prpso.solvers.sisr.records import ABSENT, NO_RELOAD, Insertion
from prpso.solvers.sisr.rich.candidates import offer_request
from prpso.solvers.sisr.rich.lunch import surely_keeps_hours
from prpso.solvers.sisr.rich.shipments import offer_shipment
from prpso.solvers.sisr.state import State

# How many candidates a scan keeps. If all fail their trials, the next scan keeps the next ones.
_WIDTHS, _WIDTHS_FOR_FIRST = (4, 16), (2, 12)


@inner
def best_in(problem: RichProblem, state: State, customer: int, neighbourhood: Neighbourhood) -> Insertion:
    scan, rules = problem.scan[0], problem.rules[0]
    scan.customer, scan.floor, best, lowest = customer, -np.inf, -1, np.inf
    # In these two cases the first candidate that is feasible will do, and that is nearly always the first.
    takes_first = rules.has_plain_hours or rules.has_merged_legs
    needs_trials = rules.needs_trials or (rules.has_timetables and not problem.deferral[0].is_deferring)
    for width in _WIDTHS_FOR_FIRST if takes_first else _WIDTHS:
        scan.count, scan.width = 0, (MAX_CANDIDATES if rules.is_tiny else width) if needs_trials else 1
        _scan(problem, state, customer, neighbourhood)
        for index in range(scan.count):
            candidate = problem.candidates[index]
            # The rich rules seldom cost less with one more stop, so an estimate is taken as a bound.
            if (candidate.cost >= lowest or (takes_first and best >= 0)) and not rules.is_small:
                break
            cost = candidate.cost
            if needs_trials and cost > -np.inf and not _is_sure(problem, state, candidate, customer):
                cost = try_insertion(
                    problem,
                    state,
                    candidate.route,
                    candidate.position,
                    candidate.last_position,
                    customer,
                    candidate.reload,
                )
            if cost < lowest:
                best, lowest = index, cost
        if best >= 0 or scan.count < scan.width:
            break
        scan.floor = problem.candidates[scan.count - 1].cost
    found = problem.candidates[max(best, 0)]
    return Insertion(
        found.route if best >= 0 else ABSENT, found.position, found.last_position, found.reload, lowest, 0.0
    )


@inline
def _is_sure(problem: RichProblem, state: State, candidate: Any, customer: int) -> bool:
    rules, route = problem.rules[0], candidate.route
    if (
        not rules.has_plain_hours
        or rules.has_trips
        or rules.has_power
        or rules.needs_trials
        or rules.is_small
    ):
        return False
    return surely_keeps_hours(problem, state.routes[route], state.visits[route], candidate.position, customer)


@inline
def _scan(problem: RichProblem, state: State, customer: int, neighbourhood: Neighbourhood) -> None:
    if not problem.stops[customer].receiver:
        general.best_in(problem, state, customer, neighbourhood)
        return
    best = np.inf
    for index in range(neighbourhood.num_routes):
        route = route_at(state, neighbourhood, index)
        summary = state.routes[route]
        if summary.size == 2 or not problem.allowed[summary.vehicle_type, customer]:
            continue
        if is_infeasible(problem, state, route):
            best = _offer_repair(problem, state, route, customer, best)
        elif summary.num_reloads < problem.fleet[summary.vehicle_type].max_reloads or may_fit_route(
            problem, summary, state.visits[route], customer, 0.0
        ):
            best = offer_shipment(problem, state, route, customer, best)


@inline
def _offer_repair(problem: RichProblem, state: State, route: int, customer: int, best: float) -> float:
    """As for a single stop, a detour may be what a late route needs. Only a small problem has the time to try it."""
    size = state.routes[route].size
    for position in range(size - 1 if problem.rules[0].is_small else 0):
        for last_position in range(position, size - 1):
            if try_insertion(
                problem, state, route, position, last_position, customer, NO_RELOAD
            ) < np.inf and not blinks(state):
                return offer_request(problem, state, route, position, last_position, NO_RELOAD, -np.inf, best)
    return best


@inline
def cost_alone(problem: RichProblem, state: State, vehicle_type: int, customer: int) -> float:
    terms = problem.visit_terms[vehicle_type, customer]
    if np.isnan(terms.alone):
        # The cost is kept, so it must have its timetable even in a step that defers them.
        deferral = problem.deferral[0]
        was_deferring, deferral.is_deferring = deferral.is_deferring, False
        terms.alone = _try_alone(problem, state, vehicle_type, customer)
        deferral.is_deferring = was_deferring
    return problem.fleet[vehicle_type].fixed_cost + terms.alone


@inner
def _try_alone(problem: RichProblem, state: State, vehicle_type: int, customer: int) -> float:
    trial, vehicle = len(state.routes) - 1, problem.fleet[vehicle_type]
    summary, visits = state.routes[trial], state.visits[trial]
    summary.vehicle_type, summary.size = vehicle_type, 2
    visits[0].node, visits[1].node, visits[1].kind = vehicle.start, vehicle.end, END
    update_leg(problem, state, trial, as_int(0))
    update_route(problem, state, trial, 0.0)
    if try_insertion(problem, state, trial, as_int(0), as_int(0), customer, NO_RELOAD) == np.inf:
        return np.inf
    return summary.estimate + summary.timing_cost - vehicle.fixed_cost
