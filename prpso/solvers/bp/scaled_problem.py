"""The same problem with other costs, or with a vehicle type for auxiliary columns."""

import numpy as np

from prpso.solvers.problem import Problem
from prpso.solvers.problem.general.arrays import SCHEDULED_VISIT, SegmentSpeedProblem
from prpso.solvers.problem.leg_segments import max_segments_of_a_leg

_PRICES = ("fixed_cost", "cost_per_metre", "cost_per_second", "cost_per_joule", "wage")
# An ng-route may visit a customer this often.
_MAX_VISITS = 4


def scaled(problem: Problem, factor: float) -> Problem:
    """A copy in which every route costs this many times as much. It has scratch space enough for ng-routes."""
    fleet = problem.fleet.copy()
    for price in set(_PRICES) & set(fleet.dtype.names or ()):
        fleet[price] *= factor
    if not isinstance(problem, SegmentSpeedProblem):
        return problem._replace(fleet=fleet)
    leg_costs, length = problem.leg_costs.copy(), _MAX_VISITS * len(problem.stops)
    leg_costs["cost"] *= factor
    leg_costs["per_kg"] *= factor
    schedule_segments = np.zeros(
        length * max_segments_of_a_leg(problem.segments), problem.schedule_segments.dtype
    )
    return problem._replace(
        fleet=fleet,
        leg_costs=leg_costs,
        schedule=np.zeros(length, SCHEDULED_VISIT),
        schedule_segments=schedule_segments,
    )


def with_unit_costs(problem: Problem, price: float) -> Problem:
    """A copy in which the same routes are feasible, and each costs this price."""
    free = scaled(problem, 0.0)
    free.fleet["fixed_cost"], free.fleet["recovery"] = price, 1
    for pace in {"economy_pace", "cruise_pace"} & set(free.fleet.dtype.names or ()):
        free.fleet[pace] = free.fleet["top_pace"]
    return free


def with_auxiliary_type(problem: Problem, count: int) -> Problem:
    """A copy with one more vehicle type, which has no fixed cost and may visit no customer."""
    assert isinstance(problem, SegmentSpeedProblem)
    fleet = problem.fleet[[*range(len(problem.fleet)), 0]]
    fleet["count"][-1], fleet["fixed_cost"][-1] = count, 0.0
    return problem._replace(fleet=fleet, allowed=np.pad(problem.allowed, ((0, 1), (0, 0))))
