"""Drive one route segment by segment, straight from the model's formulas.

This is the checker's arithmetic. It deliberately shares nothing with the solvers' kernels: they use
aggregated legs and closed forms, while this simulates and bisects.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise

import numpy as np

from prpso.model.instance import TIME_TOLERANCE_S, Instance, Stop
from prpso.model.result import DrivenRoute, Visit
from prpso.model.vehicle import Vehicle


class Drive:
    """One vehicle on one sequence of customers, given by their indices."""

    def __init__(self, instance: Instance, vehicle: Vehicle, customers: Sequence[int]) -> None:
        self.vehicle = vehicle
        self.top_speed = vehicle.max_speed_kmh / 3.6
        path = [0, *customers, 0]
        self.stops = [instance.stops[index] for index in path]
        legs = [instance.leg(origin, destination) for origin, destination in pairwise(path)]
        self.leg_lengths_m = [float(lengths.sum()) for lengths, _ in legs]
        self.leg_loads_kg = np.cumsum([stop.demand_kg for stop in self.stops[:0:-1]])[::-1]
        self.leg_of_segment = np.repeat(np.arange(len(legs)), [len(lengths) for lengths, _ in legs])
        self.length_m = np.concatenate([lengths for lengths, _ in legs])
        self.angle = instance.slope_factor * np.arctan(np.concatenate([grades for _, grades in legs]))
        mass = vehicle.curb_weight_kg + instance.payload_factor * self.leg_loads_kg[self.leg_of_segment]
        resistance = np.sin(self.angle) + vehicle.rolling_resistance * np.cos(self.angle)
        self._weight_force = mass * vehicle.gravity_m_per_s2 * resistance
        self._drag = 0.5 * vehicle.drag_coefficient * vehicle.frontal_area_m2 * vehicle.air_density_kg_per_m3
        self._engine_kw = (
            vehicle.engine_friction_kj_per_rev_litre
            * vehicle.engine_speed_rev_per_s
            * vehicle.displacement_litres
        )
        self._joules_per_fuel_kj = 1000 * vehicle.drivetrain_efficiency * vehicle.engine_efficiency

    def arrivals(self, speed: float) -> Iterator[tuple[Stop, float]]:
        """Each stop after the start, with the time of arrival there."""
        time = self.stops[0].earliest_s
        for stop, length in zip(self.stops[1:], self.leg_lengths_m, strict=True):
            time += length / speed
            yield stop, time
            time = max(time, stop.earliest_s) + stop.service_s

    def late_stops(self, speed: float, tolerance_s: float = TIME_TOLERANCE_S) -> list[tuple[Stop, float]]:
        """The stops whose service would start too late, with that start."""
        starts = ((stop, max(time, stop.earliest_s)) for stop, time in self.arrivals(speed))
        return [(stop, start) for stop, start in starts if start > stop.closes_s + tolerance_s]

    def litres(self, speed: float) -> np.ndarray:
        """The fuel burnt on each segment."""
        vehicle = self.vehicle
        traction = self._drag * speed**2 + self._weight_force
        traction = np.where(traction < 0, vehicle.recovery * traction, traction)
        energy_kj = self.length_m * (self._engine_kw / speed + traction / self._joules_per_fuel_kj)
        kj_per_litre = vehicle.heating_value_kj_per_g * vehicle.fuel_density_g_per_litre
        return energy_kj * vehicle.fuel_air_ratio / kj_per_litre

    def best_speed(self) -> float:
        """The speed that burns least among those that keep every window; top speed if none does."""
        speed = _lowest(self._faster_saves_nothing, self.vehicle.min_speed_kmh / 3.6, self.top_speed)
        # A stop that is only just made even at top speed may use the tolerance; no other needs it.
        tolerance = TIME_TOLERANCE_S if self.late_stops(self.top_speed, 0.0) else 0.0
        return _lowest(lambda trial: not self.late_stops(trial, tolerance), speed, self.top_speed)

    def _faster_saves_nothing(self, speed: float) -> bool:
        """Whether the derivative of fuel by speed is at least 0. Fuel is convex in speed."""
        coasting = self._drag * speed**2 + self._weight_force < 0
        dragged_m = self.length_m @ np.where(coasting, self.vehicle.recovery, 1.0)
        drag_growth = 2 * self._drag * speed**3 * dragged_m / self._joules_per_fuel_kj
        return bool(drag_growth >= self._engine_kw * sum(self.leg_lengths_m)) and speed > 0

    def at(self, speed: float) -> DrivenRoute:
        """The route's totals and schedule at one speed."""
        vehicle = self.vehicle
        leg_litres = np.bincount(self.leg_of_segment, self.litres(speed), len(self.leg_lengths_m)).tolist()
        litres, kilometres = float(sum(leg_litres)), sum(self.leg_lengths_m) / 1000
        co2e_kg = litres * vehicle.co2e_kg_per_litre
        fuel_cost = vehicle.fuel_price * litres
        return DrivenRoute(
            vehicle=vehicle.name,
            stops=tuple(stop.id for stop in self.stops[1:-1]),
            speed_kmh=min(max(speed * 3.6, vehicle.min_speed_kmh), vehicle.max_speed_kmh),
            cost=vehicle.fixed_cost
            + fuel_cost
            + vehicle.co2e_price * co2e_kg
            + vehicle.cost_per_km * kilometres,
            fixed_cost=vehicle.fixed_cost,
            fuel_cost=fuel_cost,
            fuel_litres=litres,
            co2e_kg=co2e_kg,
            distance_km=kilometres,
            climb_m=float(self.length_m @ np.maximum(np.sin(self.angle), 0)),
            load_kg=float(self.leg_loads_kg[0]),
            schedule=tuple(self._schedule(speed, leg_litres)),
        )

    def _schedule(self, speed: float, leg_litres: list[float]) -> Iterator[Visit]:
        for leg, (stop, arrival) in enumerate(self.arrivals(speed)):
            start = max(arrival, stop.earliest_s)
            yield Visit(
                stop=stop.id,
                arrival_s=arrival,
                wait_s=start - arrival,
                start_s=start,
                departure_s=start + stop.service_s,
                load_kg=float(self.leg_loads_kg[leg]),
                distance_km=self.leg_lengths_m[leg] / 1000,
                fuel_litres=leg_litres[leg],
                co2e_kg=leg_litres[leg] * self.vehicle.co2e_kg_per_litre,
            )


def _lowest(holds: Callable[[float], bool], low: float, high: float) -> float:
    """The lowest value at which a monotone condition holds, or `high` if it never does."""
    if holds(low):
        return low
    for _ in range(46):
        middle = (low + high) / 2
        low, high = (low, middle) if holds(middle) else (middle, high)
    return high
