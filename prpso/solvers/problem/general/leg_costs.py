"""A few numbers for each leg, so that the search's inner loops need not look at segments."""

from typing import Any, NamedTuple

import numpy as np

from prpso.model.scheduler.paces import segment_pace
from prpso.solvers.jit import as_int, inline, inner, kernel, record
from prpso.solvers.problem.general.arrays import DistanceProblem
from prpso.solvers.problem.general.dispatch import GeneralProblem, SegmentProblem, by_segments
from prpso.solvers.problem.general.segments import (
    fill_segment,
    force_per_newton,
    leg_number,
    leg_price,
    leg_top_pace,
    pace_within_power,
    segment_cost,
)

# What some legs take at one target pace. The cost is without the wage.
PACE_TOTAL = record(target_pace="f8", seconds="f8", cost="f8")


class LegCost(NamedTuple):
    """A leg's `seconds` at top speed with no load, and its `cruise_seconds`.

    At the cruise pace, `cost` + `per_kg` · load is a tangent to the leg's cost with its wage. That cost is convex in
    the load, so the tangent is a lower bound.
    """

    seconds: float
    cruise_seconds: float
    cost: float
    per_kg: float


@inline
def _from_table(problem: SegmentProblem, vehicle: Any, origin: int, destination: int) -> LegCost:
    leg = problem.leg_costs[vehicle.profile, origin, destination]
    return LegCost(leg.seconds, leg.cruise_seconds, leg.cost, leg.per_kg)


@inline
def _from_length(vehicle: Any, metres: float) -> LegCost:
    seconds = metres * vehicle.top_pace
    return LegCost(seconds, seconds, metres * vehicle.mean_cost_per_metre, 0.0)


@inline
def _from_origin_row(problem: DistanceProblem, vehicle: Any, origin: int, destination: int) -> LegCost:
    return _from_length(vehicle, problem.metres[origin, destination])


@inline
def _from_destination_row(problem: DistanceProblem, vehicle: Any, origin: int, destination: int) -> LegCost:
    return _from_length(vehicle, problem.metres_transposed[destination, origin])


@inline
def _yes(problem: GeneralProblem) -> bool:
    return True


@inline
def _no(problem: GeneralProblem) -> bool:
    return False


# Both give the `LegCost` for (problem, vehicle, origin, destination). `leg_from` is quicker when the origin stays the
# same from call to call, and `leg_to` when the destination does.
leg_from = by_segments(_from_table, _from_origin_row)
leg_to = by_segments(_from_table, _from_destination_row)
# Whether costs depend on load and speed. It is known when compiling, so a `DistanceProblem` pays nothing for fuel.
has_fuel_cost = by_segments(_yes, _no)


@inline
def least_seconds(problem: GeneralProblem, vehicle_type: int, origin: int, destination: int) -> float:
    return leg_from(problem, problem.fleet[vehicle_type], origin, destination).seconds


@inner
def _seconds_under_load(
    problem: SegmentProblem, vehicle: Any, origin: int, destination: int, load: float
) -> float:
    segments, leg = problem.segments, leg_number(problem, vehicle, origin, destination)
    newtons, seconds = vehicle.curb_newtons + vehicle.newtons_per_kg * load, 0.0
    top_pace = leg_top_pace(problem, vehicle, origin, destination)
    for index in range(segments.first[leg], segments.end[leg]):
        pace = max(top_pace, 3.6 / segments.limits_kmh[index]) if len(segments.limits_kmh) else top_pace
        force = max(newtons * force_per_newton(problem, vehicle, index), 0.0)
        seconds += segments.metres[index] * pace_within_power(vehicle, force, pace)
    return max(seconds, segments.min_seconds[leg]) if len(segments.min_seconds) else seconds


@inline
def _slowdown(problem: SegmentProblem, vehicle: Any, origin: int, destination: int) -> float:
    return problem.slowdowns[vehicle.profile, origin, destination]


@inline
def _loaded_seconds(
    problem: SegmentProblem, vehicle: Any, origin: int, destination: int, load: float
) -> float:
    if problem.rules[0].has_power and problem.slowdowns[vehicle.profile, origin, destination] > 0:
        return _seconds_under_load(problem, vehicle, as_int(origin), as_int(destination), load)
    return problem.leg_costs[vehicle.profile, origin, destination].seconds


@inline
def _no_slowdown(problem: DistanceProblem, vehicle: Any, origin: int, destination: int) -> float:
    return 0.0


@inline
def _seconds_by_length(
    problem: DistanceProblem, vehicle: Any, origin: int, destination: int, load: float
) -> float:
    return problem.metres[origin, destination] * vehicle.top_pace


# slowdown(problem, vehicle, origin, destination) is the most seconds that a load adds to a leg. Only a problem that
# `has_power` may be asked for it. loaded_seconds(..., load) is the leg's time at top speed with this load.
slowdown = by_segments(_slowdown, _no_slowdown)
loaded_seconds = by_segments(_loaded_seconds, _seconds_by_length)


@kernel
def fill_leg_costs(problem: SegmentProblem, vehicle_type: int, load: float) -> None:
    """Fill the table of this type's profile, with tangents at one load."""
    vehicle, segments, segment = problem.fleet[vehicle_type], problem.segments, problem.schedule_segments[0]
    newtons, size = vehicle.curb_newtons + vehicle.newtons_per_kg * load, len(problem.stops) - 1
    for origin in range(size):
        for destination in range(size):
            leg = leg_number(problem, vehicle, origin, destination)
            top_pace = leg_top_pace(problem, vehicle, origin, destination)
            seconds = cruise_seconds = cost = work_per_newton = slowing = 0.0
            for index in range(segments.first[leg], segments.end[leg]):
                per_newton = force_per_newton(problem, vehicle, index)
                fill_segment(segment, problem, vehicle, index, newtons * per_newton, top_pace)
                pace = segment_pace(segment, vehicle, vehicle.cruise_pace)
                seconds += segment.metres * segment.fastest_pace
                cruise_seconds += segment.metres * pace
                cost += segment_cost(segment, vehicle, pace)
                work_per_newton += segment.metres * per_newton * _paid_share(segment, vehicle, pace)
                slowing += segment.metres * per_newton * _slowing_cost(segment, vehicle, pace)
            if vehicle.power < np.inf:
                seconds = _seconds_under_load(problem, vehicle, origin, destination, 0.0)
            if len(segments.min_seconds):
                seconds = max(seconds, segments.min_seconds[leg])
                cruise_seconds = max(cruise_seconds, segments.min_seconds[leg])
            entry = problem.leg_costs[vehicle.profile, origin, destination]
            entry.seconds, entry.cruise_seconds = seconds, cruise_seconds
            entry.per_kg = vehicle.cost_per_joule * vehicle.newtons_per_kg * work_per_newton
            entry.per_kg += vehicle.newtons_per_kg * slowing
            entry.cost = cost + vehicle.wage * cruise_seconds - entry.per_kg * load
            entry.cost += leg_price(problem, vehicle, origin, destination)


@inline
def _paid_share(segment: Any, vehicle: Any, pace: float) -> float:
    """The share of one more newton of force that costs fuel: all while pulling, and `recovery` while coasting.

    At the terminal pace the cost has a kink, and the tangent takes the share at which that pace is optimal.
    """
    if pace == segment.terminal_pace:
        return (pace / vehicle.cruise_pace) ** 3
    return 1.0 if vehicle.drag + segment.force * pace * pace >= 0 else vehicle.recovery


@inline
def _slowing_cost(segment: Any, vehicle: Any, pace: float) -> float:
    """What one more newton costs on a metre by slowing an engine that is at its full power."""
    drag_power = vehicle.drag / (pace * pace * pace)
    if segment.force <= 0 or segment.force / pace + drag_power < (1 - 1e-9) * vehicle.power:
        return 0.0
    return (vehicle.cost_per_second + vehicle.wage - 2 * vehicle.cost_per_joule * drag_power) / (
        vehicle.power + 2 * drag_power
    )


@kernel
def fill_slowdowns(problem: SegmentProblem, vehicle_type: int) -> None:
    vehicle, size = problem.fleet[vehicle_type], len(problem.stops) - 1
    for origin in range(size):
        for destination in range(size):
            empty = problem.leg_costs[vehicle.profile, origin, destination].seconds
            full = _seconds_under_load(problem, vehicle, origin, destination, vehicle.capacity)
            problem.slowdowns[vehicle.profile, origin, destination] = full - empty


@kernel
def sum_at_paces(
    problem: SegmentProblem, vehicle_type: int, load: float, legs: np.ndarray, totals: np.ndarray
) -> None:
    """Add to each of the `totals` what these legs take at its target pace. A leg is a row of two nodes."""
    vehicle, segment = problem.fleet[vehicle_type], problem.schedule_segments[0]
    newtons = vehicle.curb_newtons + vehicle.newtons_per_kg * load
    for row in range(len(legs)):
        origin, destination = legs[row, 0], legs[row, 1]
        leg = leg_number(problem, vehicle, origin, destination)
        top_pace = leg_top_pace(problem, vehicle, origin, destination)
        for index in range(problem.segments.first[leg], problem.segments.end[leg]):
            force = newtons * force_per_newton(problem, vehicle, index)
            fill_segment(segment, problem, vehicle, index, force, top_pace)
            for total in totals:
                pace = segment_pace(segment, vehicle, total.target_pace)
                total.seconds += segment.metres * pace
                total.cost += segment_cost(segment, vehicle, pace)
