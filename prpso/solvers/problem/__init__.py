"""An instance as the typed arrays that kernels work on, and the exact cost of a route on them.

There are four classes of problem, and a search is compiled for the one in hand. `one_speed` has the paper's
`OneSpeedProblem`. `general` has all other rules, as a `SegmentSpeedProblem`, or as a `DistanceProblem` where fuel is
free. `rich` adds timetables and shipments to the former. Begin with this module, which answers for all four,
and with `routes`.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from prpso.model.instance import Instance
from prpso.model.legs import expand_ranges
from prpso.solvers.jit import by_problem, inner, kernel
from prpso.solvers.problem.general import cost as general_cost
from prpso.solvers.problem.general import leg_costs
from prpso.solvers.problem.general.arrays import DistanceProblem, SegmentSpeedProblem
from prpso.solvers.problem.general.build import is_by_distance, make_general_problem
from prpso.solvers.problem.one_speed import cost as one_speed_cost
from prpso.solvers.problem.one_speed.arrays import OneSpeedProblem
from prpso.solvers.problem.one_speed.build import make_one_speed_problem
from prpso.solvers.problem.rich import cost as rich_cost
from prpso.solvers.problem.rich.arrays import RichProblem
from prpso.solvers.problem.rich.build import make_rich_problem
from prpso.solvers.problem.routes import RELOAD_STOP, IndexRoute, as_path

Problem = OneSpeedProblem | SegmentSpeedProblem | DistanceProblem | RichProblem


def problem_class_of(instance: Instance) -> type:
    if not instance.per_segment:
        return OneSpeedProblem
    if instance.rich_keys:
        return RichProblem
    return DistanceProblem if is_by_distance(instance) else SegmentSpeedProblem


def make_problem(instance: Instance) -> Problem:
    if instance.rich_keys:
        return make_rich_problem(instance)
    return make_general_problem(instance) if instance.per_segment else make_one_speed_problem(instance)


def num_customers(problem: Problem) -> int:
    if isinstance(problem, OneSpeedProblem):
        return len(problem.stops) - 1
    return int(problem.rules["num_customers"][0])


def leg_metres(problem: Problem) -> np.ndarray:
    return problem.legs["metres"] if isinstance(problem, OneSpeedProblem) else problem.metres


def own_leg_metres(problem: Problem, vehicle_type: int) -> np.ndarray:
    """The lengths of the legs on this vehicle type's own roads."""
    if not isinstance(problem, SegmentSpeedProblem | RichProblem) or not (
        first := problem.fleet["first_leg"][vehicle_type]
    ):
        return leg_metres(problem)
    size, segments = len(problem.stops) - 1, problem.segments
    indices, legs = expand_ranges(
        segments.first[first : first + size**2], segments.end[first : first + size**2]
    )
    return np.bincount(legs, segments.metres[indices], size**2).reshape(size, size)


def skip_costs(problem: Problem) -> np.ndarray:
    """The price of leaving each customer out, by its number. It is infinite for one who must be served."""
    size = 1 + num_customers(problem)
    if isinstance(problem, OneSpeedProblem):
        return np.full(size, np.inf)
    return problem.stops["skip_cost"][:size].copy()


def _max_trips(problem: Problem) -> np.ndarray:
    if isinstance(problem, OneSpeedProblem):
        return np.ones(len(problem.fleet), int)
    return 1 + problem.fleet["max_reloads"]


def max_route_length(problem: Problem) -> int:
    """No feasible route has more visits than this between its start and its end."""
    customers, trips = problem.stops[1 : 1 + num_customers(problem)], _max_trips(problem)
    horizon = (
        problem.stops["latest"][0] if isinstance(problem, OneSpeedProblem) else problem.fleet["latest"].max()
    )
    by_load = np.searchsorted(
        np.sort(customers["demand"]).cumsum(), (trips * problem.fleet["capacity"]).max(), "right"
    )
    by_time = np.searchsorted(np.sort(customers["service"]).cumsum(), horizon, "right")
    # A request is tried out whole, and fixed visits stay even if they break a rule.
    extra = (
        np.count_nonzero(problem.stops["receiver"]) + problem.fleet["num_fixed"].max()
        if isinstance(problem, RichProblem)
        else 0
    )
    return max(1, int(min(by_load, by_time))) + int(trips.max()) - 1 + int(extra)


def min_vehicles(problem: Problem) -> int:
    """A lower bound on the number of routes, from capacity alone."""
    if not (required := np.flatnonzero(np.isinf(skip_costs(problem)))[1:]).size:
        return 0
    by_type = _max_trips(problem) * problem.fleet["capacity"]
    capacities = np.sort(np.repeat(by_type, problem.fleet["count"]))[::-1]
    return int(np.searchsorted(capacities.cumsum(), problem.stops["demand"][required].sum())) + 1


def compatible_types(problem: Problem, path: np.ndarray) -> list[int]:
    """The vehicle types that have the capacity and the skills for a path of one trip. Times are not tested."""
    stops, fleet = problem.stops[path], problem.fleet
    if isinstance(problem, OneSpeedProblem):
        return np.flatnonzero((stops["demand"].sum() <= fleet["capacity"]) & (fleet["count"] > 0)).tolist()
    if (path[1:-1] == RELOAD_STOP).any() or isinstance(problem, RichProblem):
        return []
    peak = stops["demand"].sum() + (stops["backhaul"] - stops["demand"]).cumsum().max()
    fits = (peak <= fleet["capacity"]) & (problem.loads[path].sum(axis=0) <= problem.capacities).all(axis=1)
    return np.flatnonzero(fits & problem.allowed[:, path].all(axis=1) & (fleet["count"] > 0)).tolist()


def one_speed_or_general(
    one_speed: Callable[..., Any], general: Callable[..., Any], rich: Callable[..., Any] | None = None
) -> Callable[..., Any]:
    """A function with one version for the paper's problem and another for the rest, unless rich ones have their own."""
    return by_problem(
        {
            OneSpeedProblem: one_speed,
            SegmentSpeedProblem: general,
            DistanceProblem: general,
            RichProblem: rich or general,
        }
    )


# least_seconds(problem, vehicle_type, origin, destination) is a leg's time at top speed.
least_seconds = one_speed_or_general(one_speed_cost.least_seconds, leg_costs.least_seconds)
_path_cost = by_problem(
    {
        OneSpeedProblem: one_speed_cost.path_cost,
        SegmentSpeedProblem: general_cost.segment_speed_path_cost,
        DistanceProblem: general_cost.distance_path_cost,
        RichProblem: rich_cost.rich_path_cost,
    }
)


@inner
def path_cost(problem: Problem, vehicle_type: int, path: np.ndarray, count: int) -> float:
    """The exact cost of the route in the first `count` entries of a path; infinite if late. Loads are not tested."""
    return _path_cost(problem, vehicle_type, path, count)


@kernel
def route_cost(problem: Problem, vehicle_type: int, path: np.ndarray) -> float:
    """`path_cost` of a whole path, for Python to call."""
    return path_cost(problem, vehicle_type, path, len(path))


def with_chargers(problem: Problem, route: IndexRoute) -> IndexRoute:
    """A feasible route with the nodes of the chargers that its cost counts on."""
    if not (isinstance(problem, RichProblem) and problem.fleet["battery"][route.vehicle_type]):
        return route
    # Only a route that is not known is scheduled, which leaves its path.
    problem.known_routes["hash"] = 0
    route_cost(problem, route.vehicle_type, as_path(route.stops))
    path = problem.paths[rich_cost.BEST]
    return IndexRoute(route.vehicle_type, tuple(path[1 : path[0] - 1].tolist()))
