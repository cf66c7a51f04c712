"""The rules of windows, shifts, release times and duration.

A route is feasible if it keeps them at top speed, so feasibility is tested at top speed. What waiting and speeding up
cost is estimated at the cruise pace.
"""

from typing import Any

import numpy as np

from prpso.model.visits import CUSTOMER, RELOAD
from prpso.solvers.jit import as_int, inline, inner
from prpso.solvers.problem.general.dispatch import GeneralProblem
from prpso.solvers.problem.general.leg_costs import LegCost, has_fuel_cost, leg_from, loaded_seconds, slowdown
from prpso.solvers.sisr.general.duration_segment import (
    DurationSegment,
    concatenate,
    prefix,
    suffix,
    timing_cost,
)

# What the filter says of an insertion. An undecided one must be tried out on the trial route.
INFEASIBLE, FEASIBLE, UNDECIDED = range(3)


@inline
def update_times(problem: GeneralProblem, summary: Any, visits: np.ndarray) -> None:
    summary.is_late, summary.timing_cost = False, 0.0
    if problem.rules[0].has_windows:
        if has_power(problem):
            _slow_by_loads(problem, summary, visits)
        _update_at_top_speed(problem, summary, visits)
        if has_power(problem):
            _update_least_slack(problem, summary, visits)
    if problem.rules[0].has_durations and summary.size > 2:
        _update_at_cruise_pace(problem, summary, visits)


@inline
def has_power(problem: GeneralProblem) -> bool:
    return has_fuel_cost(problem) and problem.rules[0].has_power


@inner
def _slow_by_loads(problem: GeneralProblem, summary: Any, visits: np.ndarray) -> None:
    """A leg's time is convex in its load, so the chord up to a full load bounds what each further kg adds."""
    vehicle, per_kg = problem.fleet[summary.vehicle_type], 0.0
    for position in range(summary.size - 1):
        visit, destination = visits[position], as_int(visits[position + 1].node)
        most = slowdown(problem, vehicle, visit.node, destination)
        if most == 0:
            continue
        if np.float32(visit.load) != visit.timed_load:
            visit.seconds = loaded_seconds(problem, vehicle, visit.node, destination, visit.load)
            visit.timed_load = visit.load
        if visit.load < vehicle.capacity:
            full = leg_from(problem, vehicle, as_int(visit.node), destination).seconds + most
            per_kg += max(0.0, full - visit.seconds) / (vehicle.capacity - visit.load)
    summary.slowdown_per_kg = per_kg


@inner
def _update_least_slack(problem: GeneralProblem, summary: Any, visits: np.ndarray) -> None:
    slack = np.inf
    for position in range(1, summary.size):
        slack = min(
            slack, visits[position].latest - visits[position - 1].departure - visits[position - 1].seconds
        )
    summary.least_slack = slack


@inline
def may_be_slowed_too_much(
    problem: GeneralProblem,
    summary: Any,
    visits: np.ndarray,
    position: int,
    customer: int,
    inward: LegCost,
    outward: LegCost,
) -> bool:
    """A new stop's load slows the climbs of the whole trip. False if the route surely has the slack for that."""
    vehicle, stop, visit, following = (
        problem.fleet[summary.vehicle_type],
        problem.stops[customer],
        visits[position],
        visits[position + 1],
    )
    delay = (
        summary.slowdown_per_kg * max(stop.demand, stop.backhaul)
        + slowdown(problem, vehicle, visit.node, customer)
        + slowdown(problem, vehicle, customer, following.node)
    )
    if delay == 0:
        return False
    start = max(visit.departure + delay + inward.seconds, stop.earliest)
    arrival = start + stop.service + outward.seconds + delay
    # A departure that is no later than the earliest one bounds the duration from above.
    duration = (
        max(visits[summary.size - 1].departure - visits[0].departure, 0.0) + arrival - visit.departure + delay
    )
    return (
        2 * delay > summary.least_slack
        or start > stop.latest
        or arrival > following.latest
        or duration > vehicle.max_duration
        or stop.release > vehicle.earliest
    )


@inline
def _service(stop: Any) -> DurationSegment:
    return DurationSegment(stop.service, 0.0, stop.earliest, stop.latest)


@inline
def _visit(problem: GeneralProblem, vehicle: Any, visit: Any) -> DurationSegment:
    """A customer or a reload. A reload waits for the release of its trip's goods."""
    stop = problem.stops[visit.node]
    if visit.kind == RELOAD:
        return DurationSegment(
            vehicle.reload_seconds, 0.0, max(stop.earliest, visit.release_after), stop.latest
        )
    return _service(stop)


@inline
def _start(problem: GeneralProblem, vehicle: Any, release: float) -> DurationSegment:
    earliest, latest = max(vehicle.earliest, release), problem.stops[vehicle.start].latest
    return DurationSegment(0.0, 0.0, earliest, latest if vehicle.free_departure else min(earliest, latest))


@inline
def _end(problem: GeneralProblem, vehicle: Any) -> DurationSegment:
    return DurationSegment(0.0, 0.0, problem.stops[vehicle.end].earliest, vehicle.latest)


@inline
def _first_release(problem: GeneralProblem, visits: np.ndarray) -> float:
    return visits[0].release_after if problem.rules[0].has_trips else 0.0


@inline
def _update_at_top_speed(problem: GeneralProblem, summary: Any, visits: np.ndarray) -> None:
    """Write each visit's earliest departure and latest start, and whether the route is late."""
    vehicle, last = problem.fleet[summary.vehicle_type], summary.size - 1
    start = _start(problem, vehicle, _first_release(problem, visits))
    departure, latest, busy, is_late = start.earliest, vehicle.latest, 0.0, start.earliest > start.latest
    visits[0].departure, visits[last].latest = departure, latest
    # The forward and the backward pass share a loop, since the CPU can work on both at once.
    for position in range(1, last):
        window = _visit(problem, vehicle, visits[position])
        begin = max(departure + visits[position - 1].seconds, window.earliest)
        is_late |= begin > window.latest
        busy += visits[position - 1].seconds + window.duration
        visits[position].departure = departure = begin + window.duration
        visit = visits[last - position]
        window = _visit(problem, vehicle, visit)
        visit.latest = latest = min(latest - (visit.seconds + window.duration), window.latest)
    visits[0].latest = min(latest - visits[0].seconds, problem.stops[vehicle.start].latest)
    end = max(departure + visits[last - 1].seconds, problem.stops[vehicle.end].earliest)
    visits[last].departure, summary.min_busy_seconds = end, busy + visits[last - 1].seconds
    duration = max(summary.min_busy_seconds, end - min(start.latest, visits[0].latest))
    summary.is_late = last > 1 and (is_late or end > vehicle.latest or duration > vehicle.max_duration)
    if problem.rules[0].has_trips:
        _update_trip_times(problem, vehicle, visits, last)


@inline
def _update_trip_times(problem: GeneralProblem, vehicle: Any, visits: np.ndarray, last: int) -> None:
    seconds, departure, release = 0.0, vehicle.earliest, 0.0
    visits[0].trip_seconds, visits[0].departure_if_split = seconds, departure
    for position in range(1, last):
        visit, before = visits[position], visits[position - 1]
        stop = problem.stops[visit.node]
        if visit.kind == CUSTOMER:
            seconds, release = seconds + before.seconds + stop.service, max(release, stop.release)
            departure = max(max(departure + before.seconds, stop.earliest) + stop.service, release + seconds)
        else:
            seconds, release = vehicle.reload_seconds, 0.0
            departure = max(before.departure + before.seconds, stop.earliest) + seconds
        visit.trip_seconds, visit.departure_if_split = seconds, departure


@inner
def _update_at_cruise_pace(problem: GeneralProblem, summary: Any, visits: np.ndarray) -> None:
    """Write each visit's prefix and suffix, and the route's timing cost."""
    vehicle, last = problem.fleet[summary.vehicle_type], summary.size - 1
    before = _start(problem, vehicle, _first_release(problem, visits))
    after = end = _end(problem, vehicle)
    driving = service = 0.0
    for position in range(last):
        visit = visits[position]
        if position:
            own = _visit(problem, vehicle, visit)
            before, service = (
                concatenate(before, visits[position - 1].cruise_seconds, own),
                service + own.duration,
            )
        visit.prefix_duration, visit.prefix_time_warp, visit.prefix_earliest, visit.prefix_latest = before
        driving += visit.cruise_seconds
        visit = visits[last - position]
        if position:
            after = concatenate(_visit(problem, vehicle, visit), visit.cruise_seconds, after)
        visit.suffix_duration, visit.suffix_time_warp, visit.suffix_earliest, visit.suffix_latest = after
    summary.driving_seconds, summary.busy_seconds = driving, driving + service
    whole = concatenate(before, visits[last - 1].cruise_seconds, end)
    summary.timing_cost = timing_cost(vehicle, whole, summary.busy_seconds, driving)


@inline
def windows_verdict(
    problem: GeneralProblem, visits: np.ndarray, position: int, stop: Any, inward: LegCost, outward: LegCost
) -> int:
    """Whether a stop can be served after a position without making any visit late."""
    visit, verdict = visits[position], FEASIBLE
    departure = visit.departure
    if problem.rules[0].has_trips and stop.release > visits[visit.trip_start].release_after:
        if stop.release > visits[visit.trip_start].latest:
            return INFEASIBLE
        departure = max(departure, stop.release + visit.trip_seconds)
        # The later release delays the whole trip, so its prefixes no longer give the route's duration.
        verdict = UNDECIDED if problem.rules[0].has_durations else FEASIBLE
    start = max(departure + inward.seconds, stop.earliest)
    if start > stop.latest or start + stop.service + outward.seconds > visits[position + 1].latest:
        return INFEASIBLE
    return verdict


@inline
def duration_verdict(
    problem: GeneralProblem,
    summary: Any,
    visits: np.ndarray,
    position: int,
    stop: Any,
    inward: LegCost,
    outward: LegCost,
) -> tuple[int, float]:
    """Whether the route keeps its limit on duration with a stop after a position, and its timing cost then."""
    vehicle, visit, verdict = problem.fleet[summary.vehicle_type], visits[position], FEASIBLE
    route = concatenate(prefix(visit), inward.cruise_seconds, _service(stop))
    route = concatenate(route, outward.cruise_seconds, suffix(visits[position + 1]))
    if route.duration > vehicle.max_duration:
        # Driving faster may still keep the limit, unless it is broken at top speed even without any wait.
        min_busy = summary.min_busy_seconds + inward.seconds + outward.seconds - visit.seconds
        if not has_fuel_cost(problem) or min_busy > vehicle.max_duration:
            return INFEASIBLE, np.inf
        verdict = UNDECIDED
    detour = inward.cruise_seconds + outward.cruise_seconds - visit.cruise_seconds
    busy, driving = summary.busy_seconds + detour + stop.service, summary.driving_seconds + detour
    return verdict, timing_cost(vehicle, route, busy, driving)


@inline
def timing_cost_alone(
    problem: GeneralProblem, vehicle: Any, stop: Any, inward: LegCost, outward: LegCost
) -> float:
    """The timing cost of a route with this one stop; infinite if it is late."""
    start, service, end = _start(problem, vehicle, stop.release), _service(stop), _end(problem, vehicle)
    if problem.rules[0].has_windows:
        route = concatenate(concatenate(start, inward.seconds, service), outward.seconds, end)
        if start.earliest > start.latest or route.time_warp > 0 or route.duration > vehicle.max_duration:
            return np.inf
    if not problem.rules[0].has_durations:
        return 0.0
    route = concatenate(concatenate(start, inward.cruise_seconds, service), outward.cruise_seconds, end)
    driving = inward.cruise_seconds + outward.cruise_seconds
    return timing_cost(vehicle, route, driving + stop.service, driving)


@inline
def split_positions(problem: GeneralProblem, summary: Any, visits: np.ndarray, stop: Any) -> tuple[int, int]:
    """The range of positions at which the stop's window allows it, together with a reload."""
    first, end = 0, summary.size - 1
    if not problem.rules[0].has_windows:
        return first, end
    while first < end and visits[first + 1].latest < stop.earliest:
        first += 1
    for position in range(first, end):
        if visits[position].departure_if_split > stop.latest:
            return first, position
    return first, end


@inline
def is_in_time_after_reload(
    problem: GeneralProblem,
    vehicle: Any,
    visits: np.ndarray,
    position: int,
    stop: Any,
    to_depot: float,
    to_stop: float,
    onward: float,
) -> bool:
    """Whether the windows allow a reload after a position, and then the stop. The three legs are given in seconds."""
    depot, visit = problem.stops[vehicle.start], visits[position]
    loading = max(visit.departure_if_split + to_depot, depot.earliest, stop.release, visit.release_after)
    start = max(loading + vehicle.reload_seconds + to_stop, stop.earliest)
    return (
        loading <= depot.latest
        and start <= stop.latest
        and start + stop.service + onward <= visits[position + 1].latest
    )


@inline
def is_in_time_before_reload(
    problem: GeneralProblem,
    vehicle: Any,
    visits: np.ndarray,
    position: int,
    stop: Any,
    to_stop: float,
    to_depot: float,
    onward: float,
) -> bool:
    """Whether the windows allow the stop after a position, and then a reload. The three legs are given in seconds."""
    depot, visit = problem.stops[vehicle.start], visits[position]
    start = max(max(visit.departure_if_split, stop.release + visit.trip_seconds) + to_stop, stop.earliest)
    loading = max(start + stop.service + to_depot, depot.earliest, visit.release_after)
    return (
        stop.release <= visits[visit.trip_start].latest
        and start <= stop.latest
        and loading <= depot.latest
        and loading + vehicle.reload_seconds + onward <= visits[position + 1].latest
    )
