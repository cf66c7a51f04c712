"""Functions that differ by the class of a general problem. The choice is made when compiling."""

from collections.abc import Callable
from typing import Any

from prpso.solvers.jit import by_problem, inline
from prpso.solvers.problem.general.arrays import DistanceProblem, SegmentSpeedProblem
from prpso.solvers.problem.one_speed.arrays import OneSpeedProblem
from prpso.solvers.problem.rich.arrays import RichProblem

GeneralProblem = SegmentSpeedProblem | DistanceProblem | RichProblem
# The problems whose legs have segments.
SegmentProblem = SegmentSpeedProblem | RichProblem


def by_segments(with_segments: Callable[..., Any], by_distance: Callable[..., Any]) -> Callable[..., Any]:
    return by_problem(
        {SegmentSpeedProblem: with_segments, RichProblem: with_segments, DistanceProblem: by_distance}
    )


def if_rich(rich: Callable[..., Any], otherwise: Callable[..., Any]) -> Callable[..., Any]:
    """A rich rule in code that all problems share. The others then compile none of it."""
    return by_problem(
        {RichProblem: rich}
        | dict.fromkeys((OneSpeedProblem, SegmentSpeedProblem, DistanceProblem), otherwise)
    )


@inline
def _shipped(problem: RichProblem, node: int) -> float:
    return problem.stops[node].shipped


@inline
def _nothing_shipped(problem: Any, node: int) -> float:
    # Adding a negative zero changes no number, so the compiler leaves the addition out.
    return -0.0


@inline
def _has_requests(problem: RichProblem) -> bool:
    return problem.rules[0].has_requests


@inline
def _has_no_requests(problem: Any) -> bool:
    return False


@inline
def _num_fixed(problem: RichProblem, vehicle_type: int) -> int:
    return problem.fleet[vehicle_type].num_fixed


@inline
def _none_fixed(problem: Any, vehicle_type: int) -> int:
    return 0


# shipped(problem, node) is the weight by which shipments change the load at a stop.
shipped = if_rich(_shipped, _nothing_shipped)
# has_requests(problem) says whether some customers are removed from a route together, or never.
has_requests = if_rich(_has_requests, _has_no_requests)
# num_fixed(problem, vehicle_type) is the number of visits after the start that its route must keep.
num_fixed = if_rich(_num_fixed, _none_fixed)
