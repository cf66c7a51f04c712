"""The cost of a route of a rich problem, by the timetable scheduler. The search meets most routes often, so their
costs are kept.
"""

from typing import Any

import numpy as np

from prpso.model.scheduler.paces import shortest_duration
from prpso.model.scheduler.timetable.bounds import earliest_times, latest_times
from prpso.model.scheduler.timetable.records import FIRST, QUICK, THOROUGH
from prpso.model.scheduler.timetable.search import (
    NUM_STARTS,
    allow_violations,
    cheapest_timetable,
    latest_departure,
    set_common_pace,
    start_pace,
)
from prpso.solvers.jit import as_int, inline, inner
from prpso.solvers.problem.general.segments import leg_length
from prpso.solvers.problem.rich.arrays import RichProblem
from prpso.solvers.problem.rich.chargers import label_with_chargers, trace_path
from prpso.solvers.problem.rich.workspace import is_walked, write_route

# The rows of `problem.paths`. The first entry of the best one is its number of visits.
AS_SEARCHED, WITH_FIXED, WITH_CHARGERS, BEST = range(4)
_SHORT_ROUTE, _BRIEF_STARTS = 6, 3
_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)


@inline
def _hash(vehicle_type: int, path: np.ndarray, count: int) -> Any:
    key = np.uint64(vehicle_type + 1) * _MULTIPLIER
    for position in range(1, count - 1):
        key = ((key ^ (key >> np.uint64(29))) + np.uint64(path[position] + 1)) * _MULTIPLIER
    return key


@inline
def _known(problem: RichProblem, vehicle_type: int, path: np.ndarray, count: int) -> Any:
    key = _hash(vehicle_type, path, count)
    known = problem.known_routes[as_int(key >> np.uint64(32)) & (len(problem.known_routes) - 1)]
    if known.hash != key:
        known.hash, known.first_cost, known.cost = key, np.nan, np.nan
    return known


@inline
def search_effort(problem: RichProblem) -> int:
    return THOROUGH if problem.rules[0].is_tiny else QUICK


@inner
def timetable_cost(problem: RichProblem, vehicle_type: int, path: np.ndarray, count: int) -> float:
    """The route's cost without the fixed cost and those of visits; infinite if it has no timetable."""
    known = _known(problem, vehicle_type, path, count)
    if np.isnan(known.cost):
        known.cost = schedule_route(problem, vehicle_type, path, count, search_effort(problem))
    return known.cost


@inline
def rich_path_cost(problem: RichProblem, vehicle_type: int, path: np.ndarray, count: int) -> float:
    if count <= 2:
        return 0.0
    cost = problem.fleet[vehicle_type].fixed_cost + timetable_cost(problem, vehicle_type, path, count)
    for position in range(1, count - 1 if problem.rules[0].has_visit_costs else 0):
        cost += problem.visit_terms[vehicle_type, path[position]].cost
    return cost


@inner
def first_timetable_cost(problem: RichProblem, vehicle_type: int, path: np.ndarray, count: int) -> float:
    """Like `timetable_cost`, for any timetable. Where legs are not walked, it is only what the rich rules add to the
    wage at top speed.
    """
    known, vehicle = _known(problem, vehicle_type, path, count), problem.fleet[vehicle_type]
    if np.isnan(known.first_cost):
        if is_walked(problem, vehicle):
            known.first_cost = schedule_route(problem, vehicle_type, path, count, FIRST)
            if not (problem.work.status[0].has_choice or problem.work.status[0].has_traffic):
                known.cost = known.first_cost
        else:
            write_route(problem, vehicle_type, path, count, False)
            wage = vehicle.wage * shortest_duration(problem.schedule, count - 1)[0] if vehicle.wage else 0.0
            cost = cheapest_timetable(problem.work, vehicle, count - 1, FIRST) if wage < np.inf else np.inf
            known.first_cost = cost - wage if cost < np.inf else cost
    return known.first_cost


@inner
def schedule_route(
    problem: RichProblem, vehicle_type: int, path: np.ndarray, count: int, effort: int
) -> float:
    """Like `timetable_cost`. It leaves the route with its chargers as the best of `problem.paths`."""
    vehicle, rules, status = problem.fleet[vehicle_type], problem.rules[0], problem.work.status[0]
    count = write_with_fixed(problem, vehicle_type, path, count)
    may_charge = vehicle.battery > 0 and rules.end_charger > rules.first_charger
    write_route(problem, vehicle_type, problem.paths[WITH_FIXED], count, True)
    # At fixed paces, with nothing drawn while standing, the labels that place the chargers are exact.
    is_exact = not (status.has_choice or status.has_traffic or vehicle.auxiliary)
    # For a first timetable of a long route, charging is tried before driving more slowly, and crawling not at all.
    is_brief = effort == FIRST and may_charge and count > _SHORT_ROUTE and not rules.is_small
    best = np.inf
    if not (may_charge and is_exact):
        status.keeps_speed = is_brief
        best = _cheapest(problem, vehicle, count, effort)
        status.keeps_speed = False
        _keep_as_best(problem, WITH_FIXED, count)
        if (
            not may_charge
            or (effort < THOROUGH and not status.ran_empty)
            or (effort == FIRST and best < np.inf)
        ):
            return best
    num_starts, tried = NUM_STARTS if status.has_choice else 1, np.uint64(0)
    num_starts = min(num_starts, _BRIEF_STARTS) if is_brief else num_starts
    for start in range(num_starts + (effort == THOROUGH)):
        # If no common pace has a timetable, the chargers of the one that breaks the rules least may still lead to one.
        is_lenient = start == num_starts
        pace = start_pace(vehicle, 0 if is_lenient else start)
        if not pace or (is_lenient and (best < np.inf or is_exact)):
            continue
        if not is_exact:
            write_route(problem, vehicle_type, problem.paths[WITH_FIXED], count, True)
        cost = _place_chargers(problem, vehicle_type, count - 1, pace, effort, is_lenient)
        if cost == np.inf:
            continue
        length = trace_path(problem, problem.paths[WITH_CHARGERS])
        key = _hash(vehicle_type, problem.paths[WITH_CHARGERS], length)
        if key == tried:
            continue
        tried = key
        if not is_exact or vehicle.max_metres < np.inf:
            write_route(problem, vehicle_type, problem.paths[WITH_CHARGERS], length, True)
            cost = _cheapest(problem, vehicle, length, effort)
        if cost < best:
            best = cost
            _keep_as_best(problem, WITH_CHARGERS, length)
        if cost < np.inf and effort < THOROUGH:
            break
    return best


@inner
def _cheapest(problem: RichProblem, vehicle: Any, count: int, effort: int) -> float:
    """Of the written route. A greater effort samples other departures, so it may miss a timetable that a lesser
    finds.
    """
    metres = 0.0
    for position in range(count - 1 if vehicle.max_metres < np.inf else 0):
        metres += leg_length(
            problem,
            vehicle,
            as_int(problem.schedule[position].node),
            as_int(problem.schedule[position + 1].node),
        )
    if metres > vehicle.max_metres:
        problem.work.status[0].ran_empty = False
        return np.inf
    cost = cheapest_timetable(problem.work, vehicle, count - 1, effort)
    if cost == np.inf and effort > FIRST and problem.work.status[0].has_traffic:
        return cheapest_timetable(problem.work, vehicle, count - 1, FIRST)
    return cost


@inline
def _place_chargers(
    problem: RichProblem, vehicle_type: int, last: int, pace: float, effort: int, is_lenient: bool
) -> float:
    work, vehicle, status = problem.work, problem.fleet[vehicle_type], problem.work.status[0]
    set_common_pace(work, vehicle, last, pace)
    status.is_lenient, status.penalty = False, 0.0
    status.tries_all, status.may_charge_ahead = effort == THOROUGH, True
    if is_lenient:
        allow_violations(work, vehicle, last)
    opens, cost = work.visits[0].opens, np.inf
    earliest = opens
    if vehicle.free_departure and (vehicle.auxiliary or status.has_traffic):
        end = earliest_times(work, last)
        earliest = max(opens, latest_times(work, last, end)) if end < np.inf else opens
    # Charging takes time, so the departure that avoids all waits may be too late.
    for attempt in range(3 if earliest > opens else 1):
        departure = earliest + attempt * (opens - earliest) / 2
        cost = label_with_chargers(problem, vehicle_type, last, departure, latest_departure(work, departure))
        if cost < np.inf:
            break
    return cost


@inline
def write_with_fixed(problem: RichProblem, vehicle_type: int, path: np.ndarray, count: int) -> int:
    """The search's routes have no chargers, so those among a vehicle's fixed visits are put back. Returns the size."""
    vehicle, whole, size = problem.fleet[vehicle_type], problem.paths[WITH_FIXED], 1
    for index in range(vehicle.first_fixed, vehicle.end_fixed):
        whole[size] = problem.fixed_visits[index].stop
        size += 1
    for position in range(1 + vehicle.num_fixed, count):
        whole[size] = path[position]
        size += 1
    return size


@inline
def _keep_as_best(problem: RichProblem, row: int, count: int) -> None:
    for position in range(1, count):
        problem.paths[BEST, position] = problem.paths[row, position]
    problem.paths[BEST, 0] = count
