"""The exact scheduler: the cheapest pace (seconds a metre) on each segment of a fixed order of visits.

At any price of a second, the best pace is the same wherever the engine pulls. That pace is the *target pace*, and each
segment's own pace follows from it. One target holds between two visits whose times are pinned to their windows. A
section of the route is first solved without windows; the window that it misses by most is pinned; and so on until
none is missed (Hvattum, Norstad, Fagerholt and Laporte, 2013). A section with a free end is driven at the target
that suits the wage (Kramer, Maculan, Subramanian and Vidal, 2015).

The solvers compile this module with numba, so it must keep to the Python that numba takes. It works on records:

visits    `earliest`, `latest` and `service`; and of the leg that leaves the visit, its `seconds`, its segments from
          `first` up to `end`, and the `fixed_seconds` of those whose pace is no choice
segments  `metres`, `fastest_pace`, `slowest_pace`, and the `terminal_pace` at which drag balances a descent
vehicle   `top_pace`, `cruise_pace` (the target at the wage), `economy_pace` (the target where time is free),
          `coasting_factor`, `max_duration` and `free_departure`
"""

import math
from typing import Any

_ON_TIME_S = 1e-8
_MAX_STEPS = 100


def choose_paces(visits: Any, segments: Any, vehicle: Any, last: int, least_duration: float) -> float:
    """Set each leg's `target_pace` and `seconds`, and return the route's duration.

    The route must be feasible at top speed, where it takes `least_duration`.
    """
    duration = pin_windows(visits, segments, vehicle, last, vehicle.cruise_pace)
    if duration > vehicle.max_duration:
        duration = keep_max_duration(visits, segments, vehicle, last, least_duration, duration)
    return duration


def segment_pace(segment: Any, vehicle: Any, target_pace: float) -> float:
    """A segment's best pace. Downhill it is faster than the target, since drag costs less while coasting."""
    unlimited = min(target_pace, max(segment.terminal_pace, vehicle.coasting_factor * target_pace))
    return min(max(unlimited, segment.fastest_pace), segment.slowest_pace)


def shortest_duration(visits: Any, last: int) -> tuple[float, float]:
    """With the legs' present seconds: the least duration, which is infinite if late, and the waiting in it."""
    time, elapsed, latest_departure = visits[0].earliest, 0.0, visits[0].latest
    is_late = time > latest_departure
    for index in range(last):
        step, following = visits[index].service + visits[index].seconds, visits[index + 1]
        time, elapsed = max(time + step, following.earliest), elapsed + step
        latest_departure = min(latest_departure, following.latest - elapsed)
        is_late |= time > following.latest + _ON_TIME_S
    duration = max(elapsed, time - latest_departure)
    return math.inf if is_late else duration, duration - elapsed


def duration_with_waits(visits: Any, last: int) -> float:
    """The least duration of a route that is known to be on time."""
    _, duration = shortest_duration(visits, last)
    for index in range(last):
        duration += visits[index].service + visits[index].seconds
    return duration


def _drive(
    visits: Any, segments: Any, vehicle: Any, first: int, end: int, target: float
) -> tuple[float, float]:
    """Drive a section at one target pace. Returns its seconds without waits, and their derivative by the target."""
    total = slope = 0.0
    for index in range(first, end):
        visit = visits[index]
        seconds = visit.fixed_seconds
        for number in range(visit.first, visit.end):
            segment = segments[number]
            pace = segment_pace(segment, vehicle, target)
            seconds += segment.metres * pace
            is_coasting = pace == vehicle.coasting_factor * target
            slope += segment.metres * (1.0 if pace == target else vehicle.coasting_factor * is_coasting)
        visit.seconds, visit.target_pace = seconds, target
        total += visit.service + seconds
    return total, slope


def _solve_section(visits: Any, segments: Any, vehicle: Any, first: int, end: int, target: float) -> float:
    """Drive a section at this target or, if both ends are pinned, so as to fill the time. Returns its start time."""
    is_pinned = visits[first].is_pinned and visits[end].is_pinned
    fast, slow = vehicle.top_pace, vehicle.economy_pace
    fast_tried = slow_tried = False
    for _ in range(_MAX_STEPS):
        seconds, slope = _drive(visits, segments, vehicle, first, end, target)
        spare = visits[end].time - visits[first].time - seconds
        if not is_pinned or abs(spare) <= _ON_TIME_S / 2 or target == (slow if spare > 0 else fast):
            break
        # Time is piecewise linear in the target, so Newton's step is exact within a piece. A step that leaves the
        # bracket tries that end once, and after that bisects.
        if spare > 0:
            fast, fast_tried = target, True
        else:
            slow, slow_tried = target, True
        target += spare / slope if slope else spare * math.inf
        if target >= slow:
            target = (fast + slow) / 2 if slow_tried else slow
        elif target <= fast:
            target = (fast + slow) / 2 if fast_tried else fast
    if visits[first].is_pinned:
        return visits[first].time
    return visits[end].time - seconds if visits[end].is_pinned else visits[first].earliest


def pin_windows(visits: Any, segments: Any, vehicle: Any, last: int, wage_pace: float) -> float:
    """Give each leg its best target pace, if the one that suits the wage is `wage_pace`. Returns the duration."""
    for index in range(last + 1):
        visits[index].is_pinned, visits[index].time = False, 0.0
    visits[0].is_pinned, visits[0].time = not vehicle.free_departure, visits[0].earliest
    first = 0
    while first < last:
        end = first + 1
        while end < last and not visits[end].is_pinned:
            end += 1
        time = _solve_section(visits, segments, vehicle, first, end, wage_pace)
        worst, worst_miss = -1, _ON_TIME_S
        for index in range(first, end + 1):
            visit = visits[index]
            if not visit.is_pinned:
                visit.time = min(max(time, visit.earliest), visit.latest)
                if abs(visit.time - time) > worst_miss:
                    worst, worst_miss = index, abs(visit.time - time)
            time += visit.service + visit.seconds
        if worst < 0:
            first = end
        else:
            visits[worst].is_pinned = True
    return duration_with_waits(visits, last)


def keep_max_duration(
    visits: Any, segments: Any, vehicle: Any, last: int, least_duration: float, duration: float
) -> float:
    """A limit on duration that binds acts as a higher wage, which is found by false position (the Illinois rule)."""
    fast, fast_excess = vehicle.top_pace, least_duration - vehicle.max_duration
    slow, slow_excess = vehicle.cruise_pace, duration - vehicle.max_duration
    side = 0
    for step in range(_MAX_STEPS):
        # The duration may be flat near top speed, where false position is slow, so every third step bisects.
        share = fast_excess / (fast_excess - slow_excess) if step % 3 < 2 else 0.5
        target = fast + share * (slow - fast)
        duration = pin_windows(visits, segments, vehicle, last, target)
        excess = duration - vehicle.max_duration
        if 0 <= excess <= 10 * _ON_TIME_S or slow - fast <= 1e-13 * slow:
            break
        if excess > 0:
            slow, slow_excess, fast_excess, side = target, excess, fast_excess / (2 if side > 0 else 1), 1
        else:
            fast, fast_excess, slow_excess, side = target, excess, slow_excess / (2 if side < 0 else 1), -1
    return duration
