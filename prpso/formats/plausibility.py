"""Figures that are allowed, but suggest a wrong unit."""

from collections.abc import Iterator

import numpy as np

from prpso.model.instance import Instance
from prpso.model.legs import great_circle_m

_HOUR_S = 3600


def unit_warnings(instance: Instance) -> list[str]:
    if not instance.num_customers:
        return []
    doubts = (*_of_loads(instance), *_of_places(instance), *_of_times(instance))
    return [f"Warning: {doubt}" for doubt in doubts]


def _of_loads(instance: Instance) -> Iterator[str]:
    demands = instance.column("demand_kg")[1:]
    capacity = max(vehicle.capacity_kg for vehicle in instance.vehicles)
    if 0 < demands.sum() < capacity / 50 and demands.max() < 10:
        yield f"all stops together need only {demands.sum():g} kg. Are the demands in tonnes?"
    if np.median(demands) > capacity:
        yield f"most stops need more than the {capacity:g} kg that a vehicle carries. Is the unit right?"


def _of_places(instance: Instance) -> Iterator[str]:
    heights = instance.column("elevation_m")
    if heights.max() > 5500 or heights.min() < -450:
        yield f"heights run from {heights.min():g} to {heights.max():g} m. Are they in feet, or are some void?"
    hint = "Are the distances in metres?"
    if instance.distance_m is not None or instance.segments is not None:
        away_km = instance.lengths_m[0] / 1000
    elif instance.is_planar:
        x, y = instance.column("x_km"), instance.column("y_km")
        away_km, hint = np.hypot(x - x[0], y - y[0]), "Are x and y in the unit that their names say?"
        if 0 < away_km.max() < 0.7 and 5 < np.abs([x, y]).max() <= 180:
            yield "x and y look like degrees. If they are, call them lon and lat."
            return
    else:
        lat, lon = instance.column("lat"), instance.column("lon")
        away_km, hint = (
            great_circle_m(lat[0], lon[0], lat, lon) / 1000,
            "Are its latitude and longitude right?",
        )
    if away_km.max() > 1000 or 0 < away_km.max() < 0.1:
        farthest = instance.stops[int(away_km.argmax())].id
        yield f"the farthest stop, {farthest!r}, is {away_km.max():,.6g} km from the depot. {hint}"


def _of_times(instance: Instance) -> Iterator[str]:
    closing = [stop.latest_s for stop in instance.stops if stop.latest_s]
    if closing and max(closing) <= 24 * 60:
        yield f"the last window closes after only {max(closing):g} s. Are the times in minutes or hours?"
    if closing and min(closing) > 7 * 24 * _HOUR_S:
        yield f"no window closes before hour {min(closing) / _HOUR_S:,.0f}. Is the unit of the times right?"
    service = float(np.median(instance.column("service_s")[1:]))
    if 0 < service <= 20 or service > 4 * _HOUR_S:
        yield f"a typical service takes {service:,g} s. Is the unit right?"
