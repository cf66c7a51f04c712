"""What a study may change of an instance to ask "what if", and what then becomes of a plan that did not know."""

import math
from dataclasses import replace
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from prpso.formats.fleets.defaults import own_vehicle
from prpso.model.emissions import with_emissions
from prpso.model.errors import InputError
from prpso.model.fields import Amount, Frozen, Number, Positive, Share
from prpso.model.instance import Instance
from prpso.model.result import Result
from prpso.model.traffic import Traffic
from prpso.model.vehicle import ELECTRIC_KEYS, Vehicle
from prpso.planning.earlier import EarlierPlan
from prpso.planning.in_traffic import drive_as_planned
from prpso.solvers import solve

# A battery that is this many times as large limits nothing.
_BOUNDLESS = 1000.0
_PILOT_ITERATIONS = 300


class Scenario(Frozen):
    """conf/experiment/traffic.yaml and electrify.yaml explain the keys."""

    hourly_traffic: Annotated[list[Positive], Field(min_length=1, max_length=168)] | None = None
    late_cost_per_hour: Amount | None = None
    electric_share: Share | None = None
    vehicles: Annotated[int, Field(ge=1)] | None = None
    battery_kwh: Positive | None = None
    temperature: Number | None = None
    plans_with: Literal["all", "no_traffic", "flat_rate"] = "all"

    def applied(self, instance: Instance) -> Instance:
        if self.hourly_traffic and instance.traffic is None:
            instance = replace(
                instance,
                traffic=Traffic(
                    3600.0 * np.arange(len(self.hourly_traffic)), np.array([self.hourly_traffic])
                ),
            )
        if self.late_cost_per_hour is not None:
            soft = {"late_cost_per_hour": self.late_cost_per_hour}
            stops = (
                stop.model_copy(update={"latest_s": None} if stop.id in instance.facilities else soft)
                for stop in instance.stops
            )
            instance = replace(instance, stops=tuple(stops))
        if self.electric_share is not None:
            instance = replace(
                instance, vehicles=tuple(own for vehicle in instance.vehicles for own in self._split(vehicle))
            )
        return instance if self.temperature is None else replace(instance, ambient_c=self.temperature)

    def _split(self, vehicle: Vehicle) -> list[Vehicle]:
        """The electric vehicles have the others' capacity, prices and day. Their weight and drive are our defaults."""
        count = vehicle.count if self.vehicles is None else self.vehicles
        number = 0 if vehicle.is_electric else math.floor(count * (self.electric_share or 0) + 0.5)
        kept = {
            key: value
            for key, value in vehicle.stored().items()
            if key not in ("curb_weight_kg", "recovery", *ELECTRIC_KEYS)
        }
        twin = own_vehicle(
            kept
            | {
                "type": f"e-{vehicle.size}",
                "name": f"electric {vehicle.name}",
                "count": number,
                "battery_kwh": self.battery_kwh,
            }
        )
        return [vehicle.model_copy(update={"count": count - number}), *[twin] * bool(number)]

    def as_planned(self, instance: Instance, seed: int) -> Instance:
        """The instance that the solver is given. By a flat rate, a battery is a range that it may use up."""
        if self.plans_with == "no_traffic" and instance.traffic is None:
            raise InputError(
                "scenario.plans_with is no_traffic, but the instance has none; give scenario.hourly_traffic"
            )
        if self.plans_with != "flat_rate":
            return (
                instance
                if self.plans_with == "all"
                else replace(instance, traffic=None, speeds="per_segment")
            )
        boundless = replace(instance, vehicles=tuple(map(_boundless, instance.vehicles)))
        rate = _flat_rate(boundless, seed)
        ranges = [
            {"max_distance_km": own.battery_kwh / rate} if own.battery_kwh and rate > 0 else {}
            for own in instance.vehicles
        ]
        return replace(
            boundless,
            vehicles=tuple(
                own.model_copy(update=keys) for own, keys in zip(boundless.vehicles, ranges, strict=True)
            ),
        )

    def as_driven(
        self, instance: Instance, planned: Instance, result: Result
    ) -> tuple[Result, dict[str, float]]:
        """The result on the true instance, and figures of what goes wrong there."""
        figures: dict[str, float] = {}
        if self.plans_with == "no_traffic":
            routes, _ = drive_as_planned(instance, EarlierPlan.of(result))
            price = (self.late_cost_per_hour or 0.0) / 3600
            costs = [price * sum(visit.late_s for visit in route.schedule) for route in routes]
            priced = (
                replace(route, cost=route.cost + cost, late_cost=cost)
                for route, cost in zip(routes, costs, strict=True)
            )
            result = with_emissions(
                instance, replace(result, status="feasible", routes=tuple(priced), lower_bound=None, trace=())
            )
        if self.plans_with == "flat_rate":
            figures = _shortages(instance, planned, result)
        late = [visit.late_s for route in result.routes for visit in route.schedule if visit.late_s >= 1]
        return result, figures | {"late_stops": len(late), "late_hours": sum(late) / 3600}


def _boundless(vehicle: Vehicle) -> Vehicle:
    if not vehicle.battery_kwh:
        return vehicle
    return vehicle.model_copy(
        update={"battery_kwh": _BOUNDLESS * vehicle.battery_kwh, "reserve_kwh": 0.0, "charge_to_kwh": None}
    )


def _flat_rate(instance: Instance, seed: int) -> float:
    """The true mean kWh a km of a quick plan, which is as good a flat rate as a planner could have."""
    routes = [
        own
        for own in solve(instance, iterations=_PILOT_ITERATIONS, seed=seed, partial=True).routes
        if own.energy_kwh
    ]
    return sum(own.energy_kwh or 0.0 for own in routes) / (sum(own.distance_km for own in routes) or 1)


def _shortages(instance: Instance, planned: Instance, result: Result) -> dict[str, float]:
    """How many routes run empty as they were planned, and the largest share of a battery that the rate overlooked."""
    pairs, shares, reserves = (
        {own.name: (own, flat) for own, flat in zip(instance.vehicles, planned.vehicles, strict=True)},
        [],
        [0.0],
    )
    for route in result.routes:
        true, flat = pairs[route.vehicle]
        if true.battery_kwh and flat.battery_kwh and flat.max_distance_km:
            shares.append(
                (flat.battery_kwh - min(visit.lowest_kwh or 0.0 for visit in route.schedule))
                / true.battery_kwh
            )
            reserves.append(shares[-1] - route.distance_km / flat.max_distance_km)
    return {
        "flat_rate_routes": len(shares),
        "empty_routes": sum(share > 1 for share in shares),
        "reserve_share": max(reserves),
    }
