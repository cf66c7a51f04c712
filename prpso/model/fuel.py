"""The comprehensive modal emissions model (CMEM) of Barth and others, on the segments of some legs.

This is the checker's arithmetic. The solvers cost routes with formulas of their own, so each checks the other.
"""

import math
from bisect import bisect_left
from functools import cached_property

import numpy as np

from prpso.model.legs import Legs
from prpso.model.vehicle import Vehicle

# One speed for all segments, or one for each, in m/s.
Speeds = float | np.ndarray
# The energy that is braked away for each kg and metre, by mean speed. Fitted to a truck by experiments/truck.py.
STOP_GO_KMH = (20, 45, 60)
STOP_GO_M_PER_S2 = (0.188, 0.146, 0.0)
# The same fit with the heating value of the paper's fuel, which the cities of its studies keep.
_PAPER_STOP_GO_M_PER_S2 = (0.21, 0.158, 0.0)
# The mean speeds of the EPA's city and highway cycles, and their shares of its combined figure.
_MIXED_KMH, _MIXED_SHARES = np.array([31.5, 77.7]), np.array([0.55, 0.45])


class FuelModel:
    """One vehicle on some legs, each with its payload. Arrays have an entry for each segment, leg after leg."""

    def __init__(
        self, vehicle: Vehicle, legs: Legs, payloads_kg: np.ndarray, slope_factor: float = 1.0
    ) -> None:
        self.vehicle = vehicle
        segments, self.leg_of_segment = legs.segment_indices()
        self.leg_lengths_m: list[float] = legs.length_m.tolist()
        self.length_m = legs.segment_m[segments].astype(float)
        self._angle = slope_factor * np.arctan(legs.grade[segments].astype(float))
        self._mass = vehicle.curb_weight_kg + payloads_kg[self.leg_of_segment]
        resistance = np.sin(self._angle) + vehicle.rolling_resistance * np.cos(self._angle)
        stop_go = 0.0 if legs.stop_go is None else legs.stop_go[segments].astype(float)
        # All of the tractive force but the air's drag, which is `drag` times the square of the speed.
        self.weight_force = self._mass * (
            vehicle.gravity_m_per_s2 * resistance + stop_go * (1 - vehicle.recovery)
        )
        self.drag = vehicle.drag
        self._engine_kw = (
            vehicle.engine_friction_kj_per_rev_litre
            * vehicle.engine_speed_rev_per_s
            * vehicle.displacement_litres
        )
        self._joules_per_fuel_kj = 1000 * vehicle.drivetrain_efficiency * vehicle.engine_efficiency
        self._litres_per_kj = vehicle.fuel_air_ratio / (
            vehicle.heating_value_kj_per_g * vehicle.fuel_density_g_per_litre
        )
        self._drag_metres: dict[int, float] = {}
        self._min_leg_seconds = 0.0 if legs.min_duration_s is None else legs.min_duration_s
        limits = legs.max_mean_speeds()[self.leg_of_segment]
        if legs.limit_kmh is not None:
            limits = np.minimum(legs.limit_kmh[segments].astype(float) / 3.6, limits)
        if vehicle.power_kw is not None:
            limits = np.minimum(limits, self._speeds_at_full_power())
        self.min_speeds = np.minimum(vehicle.min_speed_kmh / 3.6, limits)
        self.max_speeds = np.minimum(vehicle.max_speed_kmh / 3.6, limits)
        # The speeds that traffic scales, and each segment's row of its factors.
        self.free_flow_speeds, self.traffic_class = self.max_speeds, self.leg_of_segment[:0]
        if legs.free_flow_kmh is not None and legs.traffic_class is not None:
            own = legs.free_flow_kmh[segments]
            self.free_flow_speeds = np.where(np.isfinite(own), own, vehicle.max_speed_kmh) / 3.6
            self.traffic_class = legs.traffic_class[segments]

    def _speeds_at_full_power(self) -> np.ndarray:
        """Where force times speed equals the wheels' power, by Cardano's formula. A descent counts as no force."""
        third, half = (
            np.maximum(self.weight_force, 0) / (3 * self.drag),
            self.vehicle.wheel_watts / (2 * self.drag),
        )
        root = np.cbrt(half + np.sqrt(half**2 + third**3))
        # This equals root - third / root, which would lose its digits on a steep climb.
        return 2 * half / (root**2 + third + (third / root) ** 2)

    @property
    def climb_m(self) -> float:
        return float(self.length_m @ np.maximum(np.sin(self._angle), 0))

    @property
    def idle_litres_per_second(self) -> float:
        return self._engine_kw * self._litres_per_kj

    @property
    def litres_per_joule(self) -> float:
        return self._litres_per_kj / self._joules_per_fuel_kj

    @cached_property
    def stop_go_newtons(self) -> np.ndarray:
        """The force that each unit of stop and go adds."""
        return self._mass * (1 - self.vehicle.recovery)

    def traction(self, segment: int, speed: float, traffic_factor: float = 1.0) -> float:
        """The force that is paid for on one segment. A traffic factor changes its stop and go to that of the jam."""
        force = self.drag * speed**2 + float(self.weight_force[segment])
        if traffic_factor != 1:
            usual, jammed = stop_go(3.6 * self.free_flow_speeds[segment] * np.array([1, traffic_factor]))
            force += float(self.stop_go_newtons[segment] * (jammed - usual))
        return force if force >= 0 else self.vehicle.recovery * force

    @property
    def potential_energy_litres(self) -> np.ndarray:
        """The fuel that equals each segment's gain in potential energy."""
        joules = self._mass * self.vehicle.gravity_m_per_s2 * self.length_m * np.sin(self._angle)
        return joules / self._joules_per_fuel_kj * self._litres_per_kj

    def leg_seconds(self, speeds: Speeds) -> list[float]:
        if isinstance(speeds, float):
            return [length / speeds for length in self.leg_lengths_m]
        return np.maximum(self.sum_by_leg(self.length_m / speeds), self._min_leg_seconds).tolist()

    def leg_litres(self, speeds: Speeds) -> list[float]:
        return self.sum_by_leg(self.litres(speeds)).tolist()

    def litres(self, speeds: Speeds) -> np.ndarray:
        traction = self.drag * speeds**2 + self.weight_force
        traction = np.where(traction < 0, self.vehicle.recovery * traction, traction)
        energy_kj = self.length_m * (self._engine_kw / speeds + traction / self._joules_per_fuel_kj)
        return energy_kj * self._litres_per_kj

    def fuel_rises_at(self, speed: float) -> bool:
        """Whether the derivative of fuel by one common speed is at least 0. Fuel is convex in that speed."""
        drag = self.drag * speed**2
        # A bisection meets the same few sets of coasting segments many times, so their sums are cached.
        if (num_coasting := bisect_left(self._sorted_forces, -drag)) not in self._drag_metres:
            shares = np.where(drag + self.weight_force < 0, self.vehicle.recovery, 1.0)
            self._drag_metres[num_coasting] = float(self.length_m @ shares)
        drag_growth = 2 * self.drag * speed**3 * self._drag_metres[num_coasting] / self._joules_per_fuel_kj
        return drag_growth >= self._engine_kw * sum(self.leg_lengths_m) and speed > 0

    @cached_property
    def _sorted_forces(self) -> list[float]:
        return np.sort(self.weight_force).tolist()

    def target_speed(self, litres_per_second: float) -> float:
        """The best speed wherever the engine pulls, if saving a second is worth this much fuel."""
        power_kw = self._engine_kw + litres_per_second / self._litres_per_kj
        return math.cbrt(power_kw * self._joules_per_fuel_kj / (2 * self.drag))

    @cached_property
    def terminal_speeds(self) -> np.ndarray:
        """The speed at which drag balances each descent, so that the vehicle neither pulls nor brakes."""
        return np.sqrt(np.maximum(-self.weight_force, 0) / self.drag)

    def best_speeds(self, target_speed: Speeds) -> np.ndarray:
        """Each segment's best speed for a target. Downhill it is higher, as drag costs less while coasting."""
        recovery = self.vehicle.recovery
        coasting = target_speed / math.cbrt(recovery) if recovery else math.inf
        return np.clip(
            np.clip(self.terminal_speeds, target_speed, coasting), self.min_speeds, self.max_speeds
        )

    def sum_by_leg(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self.leg_of_segment, values, len(self.leg_lengths_m))


def stop_go(mean_kmh: np.ndarray, fuel: str = "diesel") -> np.ndarray:
    return np.interp(mean_kmh, STOP_GO_KMH, _PAPER_STOP_GO_M_PER_S2 if fuel == "paper" else STOP_GO_M_PER_S2)


def mixed_litres_per_100_km(vehicle: Vehicle, payload_kg: float) -> float:
    """On level roads in town and out of it, with their stop and go."""
    fuel = _on_level_ground(vehicle, payload_kg, 100_000 * _MIXED_SHARES, stop_go(_MIXED_KMH, vehicle.fuel))
    return float(fuel.litres(np.minimum(_MIXED_KMH, vehicle.max_speed_kmh) / 3.6).sum())


def cruising_litres_per_100_km(vehicle: Vehicle, payload_kg: float) -> float:
    """On a level road at the speed that suits the wage."""
    fuel, price = _on_level_ground(vehicle, payload_kg, np.array([100_000.0]), None), vehicle.litre_price
    target = fuel.target_speed(vehicle.wage_per_hour / 3600 / price if price else 0.0)
    return float(fuel.litres(fuel.best_speeds(target)).sum())


def _on_level_ground(
    vehicle: Vehicle, payload_kg: float, metres: np.ndarray, braking: np.ndarray | None
) -> FuelModel:
    leg = Legs.of_one_leg(metres, 0 * metres, stop_go=braking)
    return FuelModel(vehicle, leg, np.array([payload_kg]))
