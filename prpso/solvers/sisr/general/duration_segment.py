"""Sequences of visits that concatenate in constant time (Vidal, Crainic, Gendreau and Prins, 2013)."""

from typing import Any, NamedTuple

from prpso.solvers.jit import inline

# The share of a route's driving that can usually change its speed to meet one window.
_FLEXIBLE_SHARE = 0.6
_NEGLIGIBLE_S = 1e-6


class DurationSegment(NamedTuple):
    """The least duration and time warp of a sequence of visits, and the range of start times that give them."""

    duration: float
    time_warp: float
    earliest: float
    latest: float


@inline
def concatenate(first: DurationSegment, travel_seconds: float, second: DurationSegment) -> DurationSegment:
    offset = first.duration - first.time_warp + travel_seconds
    wait = max(second.earliest - offset - first.latest, 0.0)
    time_warp = max(first.earliest + offset - second.latest, 0.0)
    return DurationSegment(
        first.duration + travel_seconds + wait + second.duration,
        first.time_warp + time_warp + second.time_warp,
        max(second.earliest - offset, first.earliest) - wait,
        min(second.latest - offset, first.latest) + time_warp,
    )


@inline
def prefix(visit: Any) -> DurationSegment:
    return DurationSegment(
        visit.prefix_duration, visit.prefix_time_warp, visit.prefix_earliest, visit.prefix_latest
    )


@inline
def suffix(visit: Any) -> DurationSegment:
    return DurationSegment(
        visit.suffix_duration, visit.suffix_time_warp, visit.suffix_earliest, visit.suffix_latest
    )


@inline
def timing_cost(vehicle: Any, route: DurationSegment, busy_seconds: float, driving_seconds: float) -> float:
    """What waits and time warp at the cruise pace add to a route's cost. It is exact where speeds are fixed.

    Otherwise a wait lets the vehicle drive more slowly, and time warp makes it speed up. Both are taken as quadratic.
    """
    wait = route.duration - busy_seconds
    shortfall = route.time_warp + max(0.0, route.duration - vehicle.max_duration)
    cost, flexible = vehicle.wage * wait, _FLEXIBLE_SHARE * driving_seconds
    if wait > _NEGLIGIBLE_S and vehicle.slowdown_seconds * flexible > 0:
        unused = max(0.0, 1 - wait / (vehicle.slowdown_seconds * flexible))
        cost -= vehicle.slowdown_saving * flexible * (1 - unused * unused)
    if shortfall > _NEGLIGIBLE_S and vehicle.speedup_seconds * flexible > 0:
        used = min(shortfall / (vehicle.speedup_seconds * flexible), 1 / _FLEXIBLE_SHARE)
        cost += vehicle.speedup_cost * flexible * used * used
    return cost
