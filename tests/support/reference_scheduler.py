"""A second exact scheduler, by dynamic programming on the marginal price of time. Tests hold the product's against
it.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from scipy.optimize import brentq

from prpso.model.visits import Decisions

# Each leg's seconds at a target speed. A higher target never takes longer.
LegSeconds = Callable[[float], Sequence[float]]
_ON_TIME_S = 1e-9


def reference_decisions(sequence):
    """The cheapest decisions for a feasible sequence with a speed for each segment."""
    vehicle, fuel, visits = sequence.vehicle, sequence.fuel, sequence.visits
    day = Day(*([getattr(visit, key) for visit in visits] for key in ("earliest_s", "latest_s", "service_s")))
    top, price = vehicle.max_speed_kmh / 3.6, vehicle.litre_price
    is_hurried = vehicle.wage_per_hour or vehicle.departure == "free"
    wage = vehicle.wage_per_hour / 3600 / price if price else math.inf if is_hurried else 0.0
    economy, at_wage = (min(fuel.target_speed(worth), top) for worth in (0.0, wage))
    targets = cheapest_target_speeds(
        day,
        lambda target: sequence.leg_seconds(fuel.best_speeds(target)),
        economy,
        at_wage,
        top,
        vehicle.longest_day_s,
    )
    speeds = fuel.best_speeds(np.array(targets)[fuel.leg_of_segment])
    return Decisions(day.departure(sequence.leg_seconds(speeds)), speeds)


@dataclass(frozen=True)
class Day:
    """The route's points, from its departure to its end. Each must be begun within its window."""

    opens: list[float]
    closes: list[float]
    service: list[float]

    def starts(self, departure: float, leg_seconds: Sequence[float]) -> list[float]:
        """When each point is begun, late or not."""
        times = [departure]
        for leg, seconds in enumerate(leg_seconds):
            times.append(max(times[-1] + self.service[leg] + seconds, self.opens[leg + 1]))
        return times

    def departure(self, leg_seconds: Sequence[float]) -> float:
        """The earliest of the departures that give the shortest day."""
        elapsed, without_wait, in_time = 0.0, self.opens[0], self.closes[0]
        for leg, seconds in enumerate(leg_seconds):
            elapsed += self.service[leg] + seconds
            without_wait = max(without_wait, self.opens[leg + 1] - elapsed)
            in_time = min(in_time, self.closes[leg + 1] - elapsed)
        return max(self.opens[0], min(without_wait, in_time))

    def duration(self, leg_seconds: Sequence[float]) -> float:
        times = self.starts(self.departure(leg_seconds), leg_seconds)
        return times[-1] - times[0]


def cheapest_target_speeds(
    day: Day, leg_seconds: LegSeconds, economy: float, at_wage: float, top: float, longest_s: float
) -> list[float]:
    """Each leg's target_speed in the cheapest drive of a route that `top` target_speed makes feasible.

    Target rises with the price of a second: it is `economy` where time is free, and `at_wage` at the wage.
    """
    leg_seconds = cache(leg_seconds)
    # A window that is only kept within the tolerance is widened by just that much.
    day = replace(day, closes=list(map(max, day.closes, day.starts(day.opens[0], leg_seconds(top)))))

    def overtime(wage_speed: float) -> float:
        target_speeds = _Timing(day, leg_seconds, economy, wage_speed, top).target_speeds()
        return (
            day.duration([leg_seconds(target_speed)[leg] for leg, target_speed in enumerate(target_speeds)])
            - longest_s
        )

    # A longest day that binds acts as a higher wage.
    if longest_s < math.inf:
        at_wage = _root(overtime, at_wage, top)
    return _Timing(day, leg_seconds, economy, at_wage, top).target_speeds()


@dataclass(frozen=True)
class _Timing:
    """Dynamic programming on marginal prices, which is exact as the problem is convex.

    If a second is worth some price after a point, the best time to begin the point follows from a pass forward
    at that price, held within each window. The end's price is the wage. Going back from there, the price
    changes only where a window held the time, and is then the one at which the point is reached just so.
    """

    day: Day
    leg_seconds: LegSeconds
    economy: float
    at_wage: float
    top: float

    def target_speeds(self) -> list[float]:
        day, count = self.day, len(self.day.opens) - 1
        if self.leg_seconds(self.economy) == self.leg_seconds(self.top):
            return [self.at_wage] * count
        target_speed, target_speeds = self.at_wage, []
        early, late = self._arrivals(target_speed, day.opens[0]), self._arrivals(target_speed, day.closes[0])
        time = self._held(count, early[count])
        for point in range(count, 0, -1):
            if not early[point] - _ON_TIME_S <= time <= late[point] + _ON_TIME_S:
                target_speed = self._speed_to(point, time)
                early = self._arrivals(
                    target_speed, day.opens[0] if target_speed >= self.at_wage else day.closes[0]
                )
                late = self._arrivals(
                    target_speed, day.closes[0] if target_speed <= self.at_wage else day.opens[0]
                )
            target_speeds.append(target_speed)
            time = min(time, late[point]) - self.leg_seconds(target_speed)[point - 1] - day.service[point - 1]
        return target_speeds[::-1]

    def _speed_to(self, point: int, time: float) -> float:
        """Above the wage a driver leaves as early as may be, below it as late, and at it whenever it fits."""
        first, last = self.day.opens[0], self.day.closes[0]
        if self._arrivals(self.at_wage, first)[point] > time:
            return _root(
                lambda target_speed: self._arrivals(target_speed, first)[point] - time, self.at_wage, self.top
            )
        if self._arrivals(self.at_wage, last)[point] < time:
            return _root(
                lambda target_speed: self._arrivals(target_speed, last)[point] - time,
                self.economy,
                self.at_wage,
            )
        return self.at_wage

    def _arrivals(self, target_speed: float, departure: float) -> list[float]:
        times = [departure]
        for leg, seconds in enumerate(self.leg_seconds(target_speed)):
            times.append(self._held(leg, times[-1]) + self.day.service[leg] + seconds)
        return times

    def _held(self, point: int, time: float) -> float:
        return min(max(time, self.day.opens[point]), self.day.closes[point])


def _root(excess: Callable[[float], float], low: float, high: float) -> float:
    """The lowest value at which a falling function is down to 0, or `high` if it never is."""

    # Aiming a hair above 0 finds the near end of a stretch on which the function stays at 0.
    def beyond(value: float) -> float:
        return excess(value) - _ON_TIME_S / 2

    if beyond(low) <= 0:
        return low
    return high if beyond(high) >= 0 else float(brentq(beyond, low, high, xtol=1e-15, maxiter=500))
