"""Figures that are allowed, but suggest a wrong unit or a rule that has no effect."""

from collections.abc import Iterator, Sequence

import numpy as np

from prpso.model.instance import Instance
from prpso.model.legs import NO_ROAD_MARKS, great_circle_m, straight_lengths_m
from prpso.model.result import Result
from prpso.model.text import shortened
from prpso.model.vehicle import Vehicle

_HOUR_S = 3600
_STEEPEST_GRADE = 0.5
_SLOW_KMH, _TOWN_LIMITS_KMH = 36, (30, 35)
# What a vehicle's keys plausibly are, and what to ask of one that is not.
_RANGES: dict[str, tuple[float, float, str]] = {
    "capacity_kg": (0, 60_000, "Is it in kg?"),
    "curb_weight_kg": (100, 30_000, "Is it in kg?"),
    "max_speed_kmh": (0, 140, "Is it in km/h?"),
    "power_kw": (10, 800, "Is it in kW?"),
    "height_m": (1, 5, "Is it in metres?"),
    "width_m": (1, 3.5, "Is it in metres?"),
    "length_m": (2, 35, "Is it in metres?"),
    "reload_s": (60, 4 * _HOUR_S, "Is its unit right?"),
}
# Currencies differ, so a price is held against that of a litre of fuel: how many litres it plausibly buys.
_PRICES_IN_LITRES = {
    "wage_per_hour": (0.3, 80, "Is it by the hour? A heading like 'pay per day' says otherwise."),
    "cost_per_km": (
        0,
        5,
        "Is it by the km? A heading like 'cents per km' or 'cost per 100 km' says otherwise.",
    ),
}
_DEAREST_LITRE = 3.5
_VOLUMES_M3 = (0.02, 150)
# A stop is out of place if it is this far from the depot, and this many times as far as all but a few others.
_OUTLIER_KM, _OUTLIER_RATIO = 100, 10
# Stops are moved to their roads, so only a leg that is this much shorter than the straight line is suspect.
_SHORT_SHARE, _SHORT_M = 0.8, 1000


def unit_warnings(instance: Instance, demands_have_unit: bool = False) -> list[str]:
    if not instance.num_customers:
        return []
    doubts = (
        *_of_loads(instance, demands_have_unit),
        *_of_places(instance),
        *_of_times(instance),
        *_of_legs(instance),
        *_of_fleet(instance),
        *_of_vehicles(instance.vehicles),
    )
    return [f"Warning: {doubt}" for doubt in doubts]


def result_warnings(instance: Instance, result: Result) -> list[str]:
    recovery = {vehicle.name: vehicle.recovery for vehicle in instance.vehicles}
    return _of_time_limit(result) + [
        f"Warning: the fuel and CO2e of route {number} are below zero,"
        f" because its recovery is {recovery[route.vehicle]:g}"
        " and its load goes downhill. A diesel vehicle has a recovery of 0."
        for number, route in enumerate(result.routes, 1)
        if route.fuel_litres < 0
    ]


def _of_time_limit(result: Result) -> list[str]:
    return [f"Warning: {result.reason}."] if result.has_plan and result.was_not_searched else []


def _of_loads(instance: Instance, have_unit: bool) -> Iterator[str]:
    demands = instance.column("demand_kg")[list(instance.customers)]
    capacity = max(vehicle.capacity_kg for vehicle in instance.vehicles)
    if not have_unit and 0 < demands.sum() < capacity / 50 and demands.max() < 10:
        yield f"all stops together need only {demands.sum():g} kg. Are the demands in tonnes?"
    if np.median(demands) > capacity:
        yield f"most stops need more than the {capacity:g} kg that a vehicle carries. Is the unit right?"
    for name in dict.fromkeys(name for vehicle in instance.vehicles for name in vehicle.capacities):
        most = max(vehicle.capacities.get(name, np.inf) for vehicle in instance.vehicles)
        if np.median([instance.stops[index].loads.get(name, 0) for index in instance.customers]) > most:
            yield f"most stops need more than a vehicle's capacity of {most:g} for {name}. Is the unit right?"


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
    at_origin = [repr(stop.id) for stop in instance.stops if stop.lat == stop.lon == 0]
    usual_km = np.quantile(away_km[1:], 0.75, method="lower")
    if at_origin and away_km.max() > _OUTLIER_KM:
        yield f"latitude and longitude are 0, as a failed look-up leaves them, for {shortened(at_origin)}."
    elif away_km.max() > min(1000, max(_OUTLIER_KM, _OUTLIER_RATIO * usual_km)) or 0 < away_km.max() < 0.1:
        farthest = instance.stops[int(away_km.argmax())].id
        yield f"the farthest stop, {farthest!r}, is {away_km.max():,.6g} km from the depot. {hint}"


def _of_times(instance: Instance) -> Iterator[str]:
    closing = [stop.latest_s for stop in instance.stops if stop.latest_s]
    if closing and max(closing) <= 24 * 60:
        yield f"the last window closes after only {max(closing):g} s. Are the times in minutes or hours?"
    if closing and min(closing) > 7 * 24 * _HOUR_S:
        yield f"no window closes before hour {min(closing) / _HOUR_S:,.0f}. Is the unit of the times right?"
    service = float(np.median(instance.column("service_s")[list(instance.customers)]))
    if 0 < service <= 20 or service > 4 * _HOUR_S:
        yield f"a typical service takes {service:,g} s. Is the unit right? --time-unit h,min gives it its own."


def _of_legs(instance: Instance) -> Iterator[str]:
    def described(legs: np.ndarray, values: np.ndarray, unit: str) -> str:
        origin, end = np.unravel_index(legs.argmax(), legs.shape)
        ends = f"{instance.stops[origin].id!r} to {instance.stops[end].id!r}"
        return f"{legs.sum():,} of the legs, like {ends} ({values[origin, end]:,.10g} {unit})"

    if (
        instance.segments is not None
        and (steepest := np.abs(instance.segments.grade).max(initial=0)) > _STEEPEST_GRADE
    ):
        yield f"the steepest segment has a grade of {steepest:g}, or {steepest:.0%}. Are the grades in percent?"
    if instance.roads is not None or instance.is_large:
        return
    others = ~np.eye(len(instance.stops), dtype=bool)
    for key, unit, most in (("distance_m", "m", 2e7), ("duration_s", "s", 2e6)):
        if (matrix := getattr(instance, key)) is not None and (
            marked := others & ((matrix > most) | np.isin(matrix, NO_ROAD_MARKS))
        ).any():
            yield (
                f"{key} seems to hold a router's mark for no road in"
                f" {described(marked, matrix, unit)}. They count as they stand."
            )
    if instance.distance_m is not None or instance.segments is not None:
        if (straight := straight_lengths_m(instance.stops)) is not None:
            margin = min(_SHORT_M, 0.2 * np.median(straight))
            if (short := instance.lengths_m < _SHORT_SHARE * straight - margin).any():
                yield (
                    f"roads are shorter than the straight line in {described(short, instance.lengths_m, 'm')}."
                    " Is the matrix in metres?"
                )
    if (
        instance.duration_s is not None
        and (timed := (instance.duration_s > 0) & (instance.lengths_m > 0)).any()
    ):
        if not 5 <= (speed := 3.6 * np.median(instance.lengths_m[timed] / instance.duration_s[timed])) <= 150:
            yield f"by duration_s a typical leg is driven at {speed:,.3g} km/h. Are the durations in seconds?"


def _of_fleet(instance: Instance) -> Iterator[str]:
    vehicles, stops = instance.vehicles, instance.stops
    if slow := [
        f"{vehicle.name!r} ({vehicle.max_speed_kmh:g})"
        for vehicle in vehicles
        if vehicle.max_speed_kmh <= _SLOW_KMH and vehicle.max_speed_kmh not in _TOWN_LIMITS_KMH
    ]:
        yield f"max_speed_kmh is low for {shortened(slow)}. Is it in m/s?"
    if short := [repr(vehicle.name) for vehicle in vehicles if 0 < vehicle.longest_day_s <= 15 * 60]:
        yield f"max_duration_s is a quarter of an hour or less for {shortened(short)}. Is it in minutes or hours?"
    carried = {name for stop in stops for name in stop.loads}
    limited = {name for vehicle in vehicles for name in vehicle.capacities}
    if unused := sorted(limited - carried):
        yield f"vehicles have a capacity for {shortened(unused)}, but no stop has such a load."
    if (free := sorted(carried - limited)) and not any("not a weight" in note for note in instance.notes):
        yield f"stops have loads of {shortened(free)}, but no vehicle has a capacity for them, so they limit nothing."
    used = {index for vehicle in vehicles for index in instance.terminals(vehicle)}
    if idle := [repr(name) for name, index in instance.depots.items() if index not in used]:
        yield (
            f"no vehicle starts or ends at the depot {shortened(idle)}."
            " A fleet file's column start says where each does."
        )


def _of_vehicles(vehicles: Sequence[Vehicle]) -> Iterator[str]:
    def outside(
        values: dict[str, float], low: float, high: float, scale: dict[str, float] | None = None
    ) -> str:
        odd = [
            name
            for name, value in values.items()
            if value and not low <= value / (scale or {}).get(name, 1) <= high
        ]
        return shortened([f"{name!r} ({values[name]:,.10g})" for name in odd])

    def column(key: str) -> dict[str, float]:
        return {vehicle.name: getattr(vehicle, key) for vehicle in vehicles}

    for key, (low, high, question) in _RANGES.items():
        if odd := outside(column(key), low, high):
            yield f"{key} is unusual for {odd}. {question}"
    if odd := outside({own.name: own.capacities.get("volume", 0) for own in vehicles}, *_VOLUMES_M3):
        yield f"the volume in m3 is unusual for {odd}. A heading like 'volume (l)' names another unit."
    # Dear fuel beside a wage in proportion is only another currency.
    dear = {
        own.name: own.fuel_price
        for own in vehicles
        if own.wage_per_hour < own.fuel_price and own.fixed_cost < 100 * own.fuel_price
    }
    if odd := outside(dear, 0, _DEAREST_LITRE):
        yield (
            f"fuel_price is high for {odd}, beside the other prices. Is it by the litre, and in their currency?"
            " A heading like 'fuel price (cents per litre)' or 'fuel price per gallon' says otherwise."
        )
        return
    litres = {own.name: own.fuel_price for own in vehicles if own.fuel_price}
    for key, (low, high, question) in _PRICES_IN_LITRES.items():
        if odd := outside(
            {name: value for name, value in column(key).items() if name in litres}, low, high, litres
        ):
            yield f"{key} is unusual for {odd}, beside a fuel_price of {max(litres.values()):g}. {question}"
