"""Axes, a route's charts of height, load and battery, and the slow hours of the day."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from prpso.dispatch.itinerary import Itinerary
from prpso.dispatch.route_shapes import Shape
from prpso.model.result import DrivenRoute
from prpso.model.traffic import Traffic

_SLOW_SHARE = 0.9
_CLOCK_STEPS_S = (60, 300, 600, 900, 1800, 3600, 7200, 10_800, 21_600, 43_200)


@dataclass(frozen=True)
class Axis:
    """Maps values from `low` to `high` onto pixels from `start` to `end`."""

    low: float
    high: float
    start: float
    end: float

    def at(self, value: Any) -> Any:
        share = (np.clip(value, self.low, self.high) - self.low) / ((self.high - self.low) or 1)
        return np.round(self.start + share * (self.end - self.start), 2)

    def ticks(self, count: int = 5, on_clock: bool = False) -> list[float]:
        least = (self.high - self.low) / count
        step = _round_step(least)
        if on_clock:
            step = next((own for own in _CLOCK_STEPS_S if own >= least), 86_400 * _round_step(least / 86_400))
        return [
            step * number for number in range(math.ceil(self.low / step), math.floor(self.high / step) + 1)
        ]


def _round_step(least: float) -> float:
    power = 10 ** math.floor(math.log10(least or 1))
    return next(factor * power for factor in (1, 2, 5, 10) if factor * power >= least)


def _points(x: np.ndarray, y: np.ndarray) -> str:
    """A polyline's points, without those that fall on the pixel of the one before."""
    moved = np.r_[True, (np.diff(x.round()) != 0) | (np.diff(y.round()) != 0)]
    moved[-1] = True
    return " ".join(f"{across:.1f},{down:.1f}" for across, down in zip(x[moved], y[moved], strict=True))


def profile(route: DrivenRoute, shape: Shape) -> dict[str, Any]:
    kilometres, heights = shape.profile.T
    ends = np.cumsum([0, *(visit.distance_km for visit in route.schedule)])
    along = Axis(0, route.distance_km, 48, 592)
    height = Axis(heights.min(), max(heights.max(), heights.min() + 10), 100, 22)
    load = Axis(0, max(1, *(visit.load_kg for visit in route.schedule)), 100, 22)
    loads = np.repeat([visit.load_kg for visit in route.schedule], 2)
    return {
        "along": along,
        "height": height,
        "load": load,
        "height_line": _points(along.at(kilometres), height.at(heights)),
        "load_line": _points(along.at(np.repeat(ends, 2)[1:-1]), load.at(loads)),
        "marks": list(
            zip(along.at(ends[1:]), height.at(np.interp(ends[1:], kilometres, heights)), strict=True)
        ),
    }


def battery(itinerary: Itinerary) -> dict[str, Any] | None:
    """The level over the day. Where a leg's lowest point is not at its end, it is drawn halfway along the leg."""
    route, vehicle = itinerary.route, itinerary.vehicle
    if not vehicle.battery_kwh:
        return None
    points, left = [(route.departure_s, vehicle.battery_kwh)], route.departure_s
    for visit in route.schedule:
        level, lowest = visit.battery_kwh or 0.0, visit.lowest_kwh or 0.0
        points += [((left + visit.arrival_s) / 2, lowest)] * (lowest < level - 1e-3) + [
            (visit.arrival_s, level)
        ]
        points += [(visit.departure_s, min(vehicle.battery_kwh, level + (visit.charged_kwh or 0.0)))]
        left = visit.departure_s
    times, levels = np.array(points).T
    along, level_axis = (
        Axis(route.departure_s, max(itinerary.end_s, route.departure_s + 60), 48, 592),
        Axis(0, vehicle.battery_kwh, 100, 22),
    )
    return {
        "along": along,
        "level": level_axis,
        "line": _points(along.at(times), level_axis.at(levels)),
        "reserve": vehicle.reserve_kwh or 0.0,
        "lowest": (float(times[levels.argmin()]), float(levels.min())),
    }


def slow_hours(traffic: Traffic | None) -> list[tuple[float, float, float]]:
    """The periods in which the roads are slower than at their best: each one's start, end and share of that speed."""
    if traffic is None:
        return []
    shares = (traffic.factors / traffic.factors.max(axis=1, keepdims=True)).mean(axis=0)
    periods = zip(
        traffic.from_s.tolist(), [*traffic.from_s[1:].tolist(), math.inf], shares.tolist(), strict=True
    )
    return [period for period in periods if period[2] < _SLOW_SHARE]
