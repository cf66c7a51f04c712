"""The exact cost of a route at its best single speed.

Kernels work with pace, the inverse of speed, since times are linear in it. A route of D metres costs

    fixed + per_metre·D + per_second·D·pace + per_joule·(drag·drag_metres/pace² + work)

where `drag_metres` is the distance and `work` the work against weight, both with the coasting segments counted at
the share `recovery`. Fixing which segments coast gives a *tangent* to this cost: it is exact where that choice is
right, and a lower bound elsewhere.
"""

import math
from typing import Any

import numpy as np

from prpso.solvers.jit import as_int, inline
from prpso.solvers.problem.one_speed.arrays import OneSpeedProblem


@inline
def slowest_pace(points: np.ndarray, count: int, vehicle: Any) -> float:
    """The slowest pace that keeps every window, but no slower than the economy pace; 0 if top speed is late."""
    pace = vehicle.economy_pace
    # At this pace the vehicle reaches a point at offset + metres·pace, where the offset holds all waits so far.
    offset = points[0].earliest
    for index in range(1, count):
        point = points[index]
        if offset + point.metres * pace > point.latest:
            for earlier in range(index):
                metres, seconds = (
                    point.metres - points[earlier].metres,
                    point.latest - points[earlier].earliest,
                )
                if seconds < metres * pace:
                    if seconds < metres * vehicle.top_pace:
                        return 0.0
                    pace = seconds / metres
            for earlier in range(index):
                offset = max(offset, points[earlier].earliest - points[earlier].metres * pace)
        offset = max(offset, point.earliest - point.metres * pace)
    return pace


@inline
def leg_tangent(
    descents: np.ndarray, leg: Any, vehicle: Any, newtons: float, pace: float
) -> tuple[float, float]:
    """A leg's `drag_metres` and its work for each newton of weight, given which segments coast at this pace."""
    drag_metres, work_per_newton = leg.metres, leg.rise + vehicle.rolling * leg.run
    low, high = as_int(leg.first), as_int(leg.end)
    drag_limit = -vehicle.drag / (pace * pace)
    while low < high:
        middle = (low + high) >> 1
        coasts = newtons * (descents[middle].sine + vehicle.rolling * descents[middle].cosine) < drag_limit
        low, high = (middle + 1, high) if coasts else (low, middle)
    if low > leg.first:
        coasting, lost = descents[low - 1], 1 - vehicle.recovery
        drag_metres = max(0.0, drag_metres - lost * coasting.metres)
        work_per_newton -= lost * (coasting.rise + vehicle.rolling * coasting.run)
    return drag_metres, work_per_newton


@inline
def cheapest_pace(vehicle: Any, metres: float, drag_metres: float, slowest: float) -> float:
    """The best pace for one tangent, from top speed to `slowest`. Without bounds it is a cube root."""
    numerator, denominator = (
        2 * vehicle.cost_per_joule * vehicle.drag * drag_metres,
        vehicle.cost_per_second * metres,
    )
    if drag_metres >= metres or numerator >= denominator * slowest**3:
        return slowest
    if numerator <= denominator * vehicle.top_pace**3:
        return vehicle.top_pace
    return np.cbrt(numerator / denominator)


@inline
def driving_cost(vehicle: Any, metres: float, drag_metres: float, work: float, pace: float) -> float:
    """The cost of one tangent at one pace, without the fixed cost."""
    traction = vehicle.drag * drag_metres / (pace * pace) + work
    return (
        metres * (vehicle.cost_per_metre + vehicle.cost_per_second * pace) + vehicle.cost_per_joule * traction
    )


@inline
def _route_tangent(
    problem: OneSpeedProblem, vehicle: Any, path: np.ndarray, count: int, pace: float
) -> tuple[float, float]:
    drag_metres = work = 0.0
    newtons = vehicle.curb_newtons
    for index in range(count - 1, 0, -1):
        newtons += vehicle.newtons_per_kg * problem.stops[path[index]].demand
        leg = problem.legs[path[index - 1], path[index]]
        leg_drag_metres, work_per_newton = leg_tangent(problem.descents, leg, vehicle, newtons, pace)
        drag_metres += leg_drag_metres
        work += newtons * work_per_newton
    return drag_metres, work


@inline
def _least_driving_cost(
    problem: OneSpeedProblem, vehicle: Any, path: np.ndarray, count: int, slowest: float
) -> float:
    """Minimise the convex cost by cutting planes: one tangent from the slow side, and one from the fast side."""
    metres = problem.points[count - 1].metres
    slow_drag_metres, slow_work, fast_drag_metres, fast_work = -1.0, 0.0, np.inf, 0.0
    pace, fastest_needed, slowest_needed = slowest, vehicle.top_pace, slowest
    while True:
        drag_metres, work = _route_tangent(problem, vehicle, path, count, pace)
        if not slow_drag_metres < drag_metres < fast_drag_metres:
            break
        wanted = cheapest_pace(vehicle, metres, drag_metres, slowest)
        if wanted == pace:
            break
        if wanted < pace:
            slow_drag_metres, slow_work, fastest_needed = drag_metres, work, wanted
        else:
            fast_drag_metres, fast_work, slowest_needed = drag_metres, work, wanted
        pace = fastest_needed
        if fast_drag_metres < np.inf and slow_work > fast_work:
            crossing = math.sqrt(
                vehicle.drag * (fast_drag_metres - slow_drag_metres) / (slow_work - fast_work)
            )
            pace = min(max(crossing, fastest_needed), slowest_needed)
    return driving_cost(vehicle, metres, drag_metres, work, pace)


@inline
def path_cost(problem: OneSpeedProblem, vehicle_type: int, path: np.ndarray, count: int) -> float:
    """The exact cost of the route in the first `count` entries of a path; infinite if late."""
    if count <= 2:
        return 0.0
    vehicle = problem.fleet[vehicle_type]
    metres = service = 0.0
    for index in range(count):
        stop, point = problem.stops[path[index]], problem.points[index]
        if index:
            metres += problem.legs[path[index - 1], path[index]].metres
        point.metres, point.earliest, point.latest = metres, stop.earliest - service, stop.latest - service
        service += stop.service
    slowest = slowest_pace(problem.points, count, vehicle)
    if slowest == 0:
        return np.inf
    return vehicle.fixed_cost + _least_driving_cost(problem, vehicle, path, count, slowest)


@inline
def least_seconds(problem: OneSpeedProblem, vehicle_type: int, origin: int, destination: int) -> float:
    return problem.fleet[vehicle_type].top_pace * problem.legs[origin, destination].metres
