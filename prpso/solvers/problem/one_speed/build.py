"""From an instance with one speed a route to its arrays."""

import numpy as np

from prpso.model.instance import TIME_TOLERANCE_S, Instance
from prpso.solvers.jit import as_int, inline, kernel
from prpso.solvers.problem.leg_segments import LegSegments, leg_segments
from prpso.solvers.problem.one_speed.arrays import DESCENT, LEG, POINT, STOP, OneSpeedProblem
from prpso.solvers.problem.vehicles import TOLERANCE_SHARE, make_fleet, sine_and_cosine


def make_one_speed_problem(instance: Instance) -> OneSpeedProblem:
    size = len(instance.stops)
    stops = np.zeros(size, STOP)
    opening = instance.stops[0].earliest_s
    stops["demand"] = instance.column("demand_kg")
    stops["earliest"] = instance.column("earliest_s") - opening
    stops["latest"] = instance.column("closes_s") - opening + TOLERANCE_SHARE * TIME_TOLERANCE_S
    stops["service"] = instance.column("service_s")
    fleet = make_fleet(instance)
    legs, descents = _aggregate_legs(instance, fleet)
    # The ng-routes of pricing may visit a customer several times, so they need more points than there are stops.
    return OneSpeedProblem(stops, fleet, legs, descents, np.zeros(8 * size + 8, POINT))


def _aggregate_legs(instance: Instance, fleet: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    size = len(instance.stops)
    segments = leg_segments(instance.legs_among(np.arange(size)))
    # Only a slope that outweighs some vehicle's rolling resistance can ever coast, and at full recovery none matters.
    rolling = fleet["rolling"][fleet["recovery"] < 1].min(initial=np.inf)
    max_descents = 0
    if rolling < np.inf:
        max_descents = len(segments.grades) if instance.slope_factor > 1 else int((segments.grades < 0).sum())
    legs, descents = np.empty(size * size, LEG), np.empty(max_descents, DESCENT)
    _fill_legs(segments, float(instance.slope_factor), float(rolling), legs, descents)
    return legs.reshape(size, size), descents


@kernel
def _fill_legs(
    segments: LegSegments, slope_factor: float, rolling: float, legs: np.ndarray, descents: np.ndarray
) -> None:
    end = 0
    for index in range(len(legs)):
        leg = legs[index]
        leg.metres = leg.rise = leg.run = 0.0
        leg.first = end
        for segment in range(segments.first[index], segments.end[index]):
            metres = segments.metres[segment]
            sine, cosine = sine_and_cosine(segments.grades[segment], slope_factor)
            leg.metres += metres
            leg.rise += metres * sine
            leg.run += metres * cosine
            if metres > 0 and rolling < np.inf and sine + rolling * cosine < 0:
                _insert_descent(descents, as_int(leg.first), end, sine, cosine, metres)
                end += 1
        leg.end = end
        _accumulate(descents, as_int(leg.first), end)


@inline
def _insert_descent(
    descents: np.ndarray, first: int, place: int, sine: float, cosine: float, metres: float
) -> None:
    """One step of an insertion sort by steepness."""
    while place > first and descents[place - 1].sine > sine:
        descents[place] = descents[place - 1]
        place -= 1
    descent = descents[place]
    descent.sine, descent.cosine, descent.metres = sine, cosine, metres


@inline
def _accumulate(descents: np.ndarray, first: int, end: int) -> None:
    metres = rise = run = 0.0
    for index in range(first, end):
        descent = descents[index]
        rise += descent.metres * descent.sine
        run += descent.metres * descent.cosine
        metres += descent.metres
        descent.metres, descent.rise, descent.run = metres, rise, run
