"""Shortening the longest day as far as the same vehicles allow, by bisection on a limit for all of them."""

import time
from collections import Counter
from dataclasses import replace
from typing import Any

from prpso.model.checker import evaluate
from prpso.model.errors import InputError
from prpso.model.instance import Instance
from prpso.model.plan import Plan
from prpso.model.result import Result
from prpso.model.skip_reasons import shortfall
from prpso.planning.repairs import feasible_part
from prpso.solvers import solve

_ROUNDS = 6
# The limit is not lowered in steps smaller than this.
_LEAST_STEP_S = 30.0
# No day becomes much shorter than the mean of the first plan, but waits may vanish.
_LOWEST_SHARE_OF_MEAN = 0.75


def longest_day_s(result: Result) -> float:
    return max((route.duration_s for route in result.routes), default=0.0)


def balance(
    instance: Instance,
    result: Result,
    time_limit: float | None = None,
    iterations: int | None = None,
    **options: Any,
) -> Result:
    """A plan for the same stops and vehicles whose longest route is as short as a search finds, at the least cost then.

    The limits are for all searches together. The other options are those of `solve`.
    """
    if options.get("solver", "sisr") != "sisr":
        raise InputError("only sisr can balance a plan")
    if not result.routes:
        return result
    began, used = time.perf_counter(), Counter(route.vehicle for route in result.routes if route.stops)
    if time_limit is None and iterations is None:
        time_limit = result.seconds or 1.0
    limits: dict[str, Any] = {
        "time_limit": time_limit and time_limit / _ROUNDS,
        "iterations": iterations and max(1, iterations // _ROUNDS),
    }
    served = {stop for route in result.routes for stop in route.stops}
    # To leave out an optional stop would be the easiest way to a short day, so those that are served must stay.
    stops = tuple(
        stop.model_copy(update={"skip_cost": None if stop.id in served else 0.0})
        if stop.id not in instance.facilities
        else stop
        for stop in instance.stops
    )
    best, low = (
        result,
        _LOWEST_SHARE_OF_MEAN * sum(route.duration_s for route in result.routes) / used.total(),
    )
    for _ in range(_ROUNDS):
        if (limit := (low + longest_day_s(best)) / 2) > longest_day_s(best) - _LEAST_STEP_S:
            break
        fleet = {
            own.name: own.model_copy(
                update={
                    "count": used[own.name],
                    "max_duration_s": min(limit, own.longest_day_s),
                    "unreachable": (*own.unreachable, *result.skipped),
                }
            )
            for own in instance.vehicles
        }
        limited = replace(instance, stops=stops, vehicles=tuple(fleet.values()), speeds=None)
        start = Plan(
            tuple(feasible_part(limited, fleet[route.vehicle], route.stops) for route in best.routes)
        )
        found = solve(limited, incomplete_start=start, **options | limits)
        if found.has_plan and not instance.per_segment:
            found = _at_one_speed(instance, found)
        if (
            found.has_plan
            and shortfall(limited, found) == (0, 0)
            and longest_day_s(found) < longest_day_s(best)
        ):
            best = found
        if longest_day_s(best) > limit + 1:
            low = limit
    seconds = (result.seconds or 0.0) + time.perf_counter() - began
    return (
        result
        if best is result
        else replace(
            result,
            status="feasible",
            lower_bound=None,
            routes=best.routes,
            emissions=best.emissions,
            seconds=seconds,
        )
    )


def _at_one_speed(instance: Instance, found: Result) -> Result:
    """The paper's problem has no limit on duration, so its routes are driven at their cheapest speed after all."""
    assert found.plan is not None
    return evaluate(instance, found.plan, partial=True)
