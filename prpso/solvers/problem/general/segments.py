"""The force on one segment, the paces that it allows, and its cost."""

import math
from typing import Any

import numpy as np

from prpso.model.scheduler import paces
from prpso.model.scheduler.timetable import (
    battery,
    bounds,
    clock,
    dominance,
    driving,
    labels,
    pauses,
    proposal,
    search,
    settling,
    stated,
)
from prpso.solvers.jit import allow_in_kernels, inline, inner
from prpso.solvers.problem.general.dispatch import SegmentProblem, if_rich
from prpso.solvers.problem.rich.arrays import RichProblem
from prpso.solvers.problem.vehicles import sine_and_cosine

_NEWTON_STEPS = 100
# Every kernel that calls the model's scheduler needs this module too, so the scheduler is registered here.
allow_in_kernels(paces, not_inline=(paces.pin_windows, paces.keep_max_duration))
allow_in_kernels(clock, not_inline=())
allow_in_kernels(battery, not_inline=())
allow_in_kernels(driving, not_inline=(driving.walk, driving.set_leg_paces))
allow_in_kernels(bounds, not_inline=(bounds.set_paces, bounds.earliest_times, bounds.latest_times))
allow_in_kernels(dominance, not_inline=())
allow_in_kernels(
    pauses, not_inline=(pauses.add_breaks, pauses.leave_charger, pauses.wait_out_traffic, pauses.add_rest)
)
allow_in_kernels(
    labels, not_inline=(labels.run_labels, labels.start_labels, labels.extend_label, labels.drive_on)
)
allow_in_kernels(settling, not_inline=(settling.settled_cost,))
allow_in_kernels(proposal, not_inline=(proposal.fix_choices, proposal.propose_paces))
allow_in_kernels(search, not_inline=search.LARGE_FUNCTIONS)
allow_in_kernels(stated, not_inline=(stated.settle_best,))


@inline
def leg_number(problem: SegmentProblem, vehicle: Any, origin: int, destination: int) -> int:
    """A leg's number in `problem.segments`, which has no legs for the dummy node."""
    return vehicle.first_leg + origin * (len(problem.stops) - 1) + destination


@inline
def _first_roads_length(problem: SegmentProblem, vehicle: Any, origin: int, destination: int) -> float:
    return problem.metres[origin, destination]


@inline
def _own_roads_length(problem: RichProblem, vehicle: Any, origin: int, destination: int) -> float:
    is_dummy = destination == len(problem.stops) - 1
    return 0.0 if is_dummy else problem.leg_lengths[leg_number(problem, vehicle, origin, destination)]


@inline
def _no_price(problem: SegmentProblem, vehicle: Any, origin: int, destination: int) -> float:
    return 0.0


@inline
def _own_price(problem: RichProblem, vehicle: Any, origin: int, destination: int) -> float:
    return (
        problem.leg_prices[leg_number(problem, vehicle, origin, destination)]
        if len(problem.leg_prices)
        else 0.0
    )


# Both take (problem, vehicle, origin, destination). Only in a rich problem do other roads have matrices of their own.
leg_length = if_rich(_own_roads_length, _first_roads_length)
leg_price = if_rich(_own_price, _no_price)


@inline
def leg_top_pace(problem: SegmentProblem, vehicle: Any, origin: int, destination: int) -> float:
    """The vehicle's top pace, or a slower one if the leg has a least duration."""
    min_seconds, metres = problem.segments.min_seconds, leg_length(problem, vehicle, origin, destination)
    if len(min_seconds) and metres > 0:
        return max(vehicle.top_pace, min_seconds[leg_number(problem, vehicle, origin, destination)] / metres)
    return vehicle.top_pace


@inline
def force_per_newton(problem: SegmentProblem, vehicle: Any, index: int) -> float:
    """What the slope, rolling, and stop and go of a segment add to the tractive force, for each newton of weight."""
    segments = problem.segments
    sine, cosine = sine_and_cosine(segments.grades[index], problem.rules[0].slope_factor)
    braking = vehicle.stop_go_factor * segments.stop_go[index] if len(segments.stop_go) else 0.0
    return sine + vehicle.rolling * cosine + braking


@inner
def pace_within_power(vehicle: Any, force: float, pace: float) -> float:
    """This pace, or the slower one at which the engine gives its full power. Newton's method nears that from above."""
    speed = 1 / pace
    for _ in range(_NEWTON_STEPS):
        excess = speed * (force + vehicle.drag * speed * speed) - vehicle.power
        if excess <= 1e-14 * vehicle.power:
            break
        speed -= excess / (force + 3 * vehicle.drag * speed * speed)
        pace = 1 / speed
    return pace


@inline
def fill_segment(
    segment: Any, problem: SegmentProblem, vehicle: Any, index: int, force: float, top_pace: float
) -> None:
    """Write the scheduler's record for the segment with this index."""
    limits_kmh = problem.segments.limits_kmh
    segment.metres, segment.force = problem.segments.metres[index], force
    segment.fastest_pace = max(top_pace, 3.6 / limits_kmh[index]) if len(limits_kmh) else top_pace
    if vehicle.power < np.inf:
        segment.fastest_pace = pace_within_power(vehicle, max(force, 0.0), segment.fastest_pace)
    segment.slowest_pace = max(vehicle.min_speed_pace, segment.fastest_pace)
    may_coast = force < 0 and segment.fastest_pace < vehicle.economy_pace
    segment.terminal_pace = math.sqrt(-vehicle.drag / force) if may_coast else np.inf


@inline
def segment_cost(segment: Any, vehicle: Any, pace: float) -> float:
    """The cost of fuel and distance, without the wage."""
    return segment.metres * driving.cost_per_metre(
        vehicle, driving.traction(vehicle, segment.force, pace), pace
    )
