"""A plan's greenhouse gases by stop, vehicle and day, shared out as ISO 14083 and the GLEC framework do for rounds."""

from dataclasses import replace
from typing import Any

import numpy as np

from prpso.model.instance import Instance
from prpso.model.legs import Positions
from prpso.model.result import DrivenRoute, Result
from prpso.model.vehicle import Vehicle

SOURCE = "the UK government's greenhouse gas conversion factors of 2025, rounded"
METHOD = (
    "A route's emissions are shared among its stops by their transport activity: the mass of their goods times the"
    " direct distance from where those are loaded to where they are put off. A route without any is shared by direct"
    " distance. This follows ISO 14083 and the GLEC framework, but is not certified."
)
# What making and delivering a litre emits, in kg of CO2e.
_WELL_TO_TANK = {"paper": 0.62, "diesel": 0.62, "petrol": 0.61}
KEYS = ("tank_to_wheel_kg", "well_to_wheel_kg")


def with_emissions(instance: Instance, result: Result) -> Result:
    if not result.has_plan:
        return result
    vehicles, positions = (
        {vehicle.name: vehicle for vehicle in instance.vehicles},
        Positions.of(instance.stops),
    )
    factors = {route.vehicle: _factors(vehicles[route.vehicle]) for route in result.routes if route.stops}
    routes, stops = [], {}
    for route in result.routes:
        amount = route.fuel_litres if route.energy_kwh is None else route.energy_kwh
        totals = {key: amount * factors[route.vehicle][key] if route.stops else 0.0 for key in KEYS}
        routes.append(totals)
        for name, share in (
            _shares(instance, vehicles[route.vehicle], route, positions).items() if route.stops else ()
        ):
            stops[name] = {key: share * total for key, total in totals.items()}
    day = {key: float(sum(own[key] for own in routes)) for key in KEYS}
    return replace(
        result, emissions={**day, "routes": routes, "stops": stops, "factors": factors, "method": METHOD}
    )


def _factors(vehicle: Vehicle) -> dict[str, Any]:
    """The kg of CO2e for a litre or a kWh."""
    usual = Vehicle.model_validate(
        {"type": vehicle.type, "count": 0, "fuel": vehicle.fuel, "battery_kwh": vehicle.battery_kwh}
    )
    if vehicle.is_electric:
        per, amounts, is_own = (
            "kWh",
            (0.0, vehicle.co2e_kg_per_kwh),
            vehicle.co2e_kg_per_kwh != usual.co2e_kg_per_kwh,
        )
    else:
        burnt = vehicle.co2e_kg_per_litre
        per, amounts, is_own = (
            "litre",
            (burnt, burnt + _WELL_TO_TANK[vehicle.fuel]),
            burnt != usual.co2e_kg_per_litre,
        )
    own_source = "the fleet's own figure" + ("" if vehicle.is_electric else f" for burning, and {SOURCE}")
    return {"per": per, **dict(zip(KEYS, amounts, strict=True)), "source": own_source if is_own else SOURCE}


def _shares(
    instance: Instance, vehicle: Vehicle, route: DrivenRoute, positions: Positions | None
) -> dict[str, float]:
    names = [name for name in route.stops if name not in instance.facilities]
    if not names:
        return dict.fromkeys(route.stops[:1], 1.0)
    start, end = instance.terminals(vehicle)
    indices = np.array([instance.indices[name] for name in names])
    stops = [instance.stops[index] for index in indices]

    def direct_m(others: list[int]) -> np.ndarray:
        if positions is None or not (instance.distance_m is None or instance.is_geographic):
            return instance.on_roads_of(vehicle).legs(np.array(others), indices).length_m
        return positions.distances_m(np.array(others), indices)

    from_source = direct_m([instance.indices.get(stop.collect_from or "", start) for stop in stops])
    activity = from_source * [stop.demand_kg for stop in stops]
    if any(stop.pickup_kg for stop in stops):
        activity += direct_m([start if end is None else end] * len(stops)) * [
            stop.pickup_kg for stop in stops
        ]
    weights = next((own for own in (activity, from_source) if own.any()), np.ones(len(stops)))
    return dict(zip(names, (weights / weights.sum()).tolist(), strict=True))
