"""One fixed tangent for each leg, so that the search's inner loops need not look at segments."""

import numpy as np

from prpso.solvers.jit import kernel, record
from prpso.solvers.problem.one_speed.arrays import OneSpeedProblem
from prpso.solvers.problem.one_speed.cost import leg_tangent
from prpso.solvers.problem.vehicles import typical_load

# The legs from a stop to another (out) and back (in). They lie side by side because an insertion reads both.
LEG_PAIR = record(
    out_metres="f8",
    in_metres="f8",
    out_drag_metres="f4",
    out_work_per_newton="f4",
    in_drag_metres="f4",
    in_work_per_newton="f4",
)
_TILE = 32


def make_leg_pairs(problem: OneSpeedProblem) -> np.ndarray:
    """The pairs by vehicle type, stop and other stop. They are exact at full recovery, and otherwise slightly low."""
    pairs = np.empty((len(problem.fleet), *problem.legs.shape), LEG_PAIR)
    for vehicle_type, vehicle in enumerate(problem.fleet):
        _fill_pairs(
            problem, vehicle_type, typical_load(vehicle, problem.stops["demand"].sum()), pairs[vehicle_type]
        )
    return pairs


@kernel
def _fill_pairs(problem: OneSpeedProblem, vehicle_type: int, load: float, pairs: np.ndarray) -> None:
    size, vehicle = len(problem.stops), problem.fleet[vehicle_type]
    newtons = vehicle.curb_newtons + vehicle.newtons_per_kg * load
    # Windows make a typical route somewhat faster than the economy pace.
    pace = 0.6 * vehicle.economy_pace + 0.4 * vehicle.top_pace
    # Narrow tiles keep the transposed writes in the CPU's cache.
    for first in range(0, size, _TILE):
        for origin in range(size):
            for destination in range(first, min(first + _TILE, size)):
                leg = problem.legs[origin, destination]
                drag_metres, work_per_newton = leg_tangent(problem.descents, leg, vehicle, newtons, pace)
                out, back = pairs[origin, destination], pairs[destination, origin]
                out.out_metres = back.in_metres = leg.metres
                out.out_drag_metres = back.in_drag_metres = drag_metres
                out.out_work_per_newton = back.in_work_per_newton = work_per_newton
