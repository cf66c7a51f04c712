"""The units of an exported instance. Most solvers take whole numbers, so rounding is always to the safe side."""

import math
import re
from dataclasses import dataclass

import numpy as np

from prpso.formats.benchmarks.benchmark import file_demand_unit_kg
from prpso.model.instance import Instance
from prpso.model.legs import ROUNDINGS

_EARTH_RADIUS_KM = 6371.0
_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Units:
    """A unit of time is what a unit of distance takes at top speed, as the benchmark formats assume."""

    metres: float
    seconds: float
    kg: float

    @classmethod
    def of(cls, instance: Instance) -> "Units":
        """A benchmark file gets its own units back. Any other instance gets metres, and kilograms or grams."""
        metres, kg = 1000.0, file_demand_unit_kg(instance)
        if kg is None:
            loads = np.r_[instance.column("demand_kg"), instance.column("pickup_kg")]
            metres, kg = 1.0, 0.001 if (loads % 1).any() else 1.0
        return cls(metres, metres * 3.6 / min(own.max_speed_kmh for own in instance.vehicles), kg)

    def __str__(self) -> str:
        return f"A unit is {self.metres:g} m of distance, {self.seconds:g} s of time and {self.kg:.6g} kg of load."

    def at_least(self, value: float, unit: float) -> float:
        return round(value / unit, 6) if self.metres > 1 else round_up(value / unit)

    def at_most(self, value: float, unit: float) -> float:
        return round(value / unit, 6) if self.metres > 1 else round_down(value / unit)


def round_up(value: float) -> int:
    return math.ceil(value - _TOLERANCE)


def round_down(value: float) -> int:
    return math.floor(value + _TOLERANCE)


def number(value: float) -> str:
    return f"{value:z.6f}".rstrip("0").rstrip(".")


def plain_name(instance: Instance) -> str:
    """One word, which no reader takes for a keyword or a new line."""
    return re.sub(r"[^a-z0-9_.-]+", "_", instance.name.lower())[:80] or "instance"


def node_order(instance: Instance) -> list[int]:
    """The depots come first, as in a .sol file."""
    return [*instance.depots.values(), *instance.customers]


def coordinates(instance: Instance, units: Units) -> np.ndarray | None:
    """Each stop's x and y. Latitudes and longitudes are projected around the first stop."""
    if instance.is_planar:
        km = np.c_[instance.column("x_km"), instance.column("y_km")]
    elif instance.is_geographic:
        lat, lon = np.radians(instance.column("lat")), np.unwrap(np.radians(instance.column("lon")))
        km = _EARTH_RADIUS_KM * np.c_[(lon - lon[0]) * np.cos(lat.mean()), lat - lat[0]]
    else:
        return None
    return km if units.metres > 1 else np.rint(1000 * km)


def straight_line_rounding(instance: Instance) -> str | None:
    """The rounding by which the legs are the straight lines between planar stops, if there is one."""
    if not instance.is_planar:
        return None
    if instance.is_large:
        is_flat = not np.ptp(instance.column("elevation_m"))
        return instance.rounding or ("exact" if is_flat and instance.road_graph is None else None)
    x, y = instance.column("x_km"), instance.column("y_km")
    km = np.sqrt(np.subtract.outer(x, x) ** 2 + np.subtract.outer(y, y) ** 2)
    matching = (
        name for name, (rule, _) in ROUNDINGS.items() if np.allclose(rule(km), instance.lengths_m, 0, 1e-3)
    )
    return next(matching, None)


def windows(instance: Instance, units: Units) -> list[tuple[float, float]]:
    """Each stop's window. The depots' take in the shifts, and an open end becomes a time that no route reaches."""
    earliest, latest = instance.column("earliest_s"), instance.column("closes_s")
    depots = list(instance.depots.values())
    earliest[depots] = earliest[depots].clip(min(own.shift_start_s for own in instance.vehicles))
    latest[depots] = latest[depots].clip(None, max(own.shift_end_s for own in instance.vehicles))
    horizon = max(*earliest, *instance.column("release_s"), *latest[np.isfinite(latest)], 0)
    horizon += instance.column("service_s").sum()
    horizon += 2 * _longest_legs_m(instance) * units.seconds / units.metres
    rounded = [
        (units.at_least(opens, units.seconds), units.at_most(min(closes, horizon), units.seconds))
        for opens, closes in zip(earliest, latest, strict=True)
    ]
    return [(min(opens, closes), closes) for opens, closes in rounded]


def _longest_legs_m(instance: Instance) -> float:
    """At least the sum of the longest leg from each stop."""
    if not instance.is_large:
        return float(instance.lengths_m.max(axis=1).sum())
    every = np.arange(len(instance.stops))
    return float(2 * len(every) * instance.legs(np.zeros_like(every), every).length_m.max())
