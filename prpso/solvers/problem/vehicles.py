"""What every class of problem knows of a vehicle type, and of the forces on it."""

import math

import numpy as np

from prpso.model.instance import LOAD_TOLERANCE_KG, Instance
from prpso.model.vehicle import Vehicle
from prpso.solvers.jit import inline, record

# Kernels use this share of the checker's tolerances, so that rounding never makes the checker refuse their plans.
TOLERANCE_SHARE = 0.999
LOAD_MARGIN_KG = TOLERANCE_SHARE * LOAD_TOLERANCE_KG
# Tangents to a leg's cost are taken at this share of a full load, which is about a route's mean.
_TYPICAL_LOAD_SHARE = 0.45

VEHICLE = record(
    count="i8",
    capacity="f8",
    fixed_cost="f8",
    cost_per_metre="f8",
    # The fuel that the engine's friction burns in a second, and that a joule of traction takes, in money.
    cost_per_second="f8",
    cost_per_joule="f8",
    # The air's drag is `drag` times the square of the speed, and the rolling resistance `rolling` times the weight.
    drag="f8",
    rolling="f8",
    curb_newtons="f8",
    newtons_per_kg="f8",
    recovery="f8",
    # A pace is the inverse of a speed, in s/m. The economy pace burns least where the engine pulls.
    top_pace="f8",
    economy_pace="f8",
    # The nodes at which the vehicle starts and ends.
    start="u4",
    end="u4",
)


def make_fleet(instance: Instance, dtype: np.dtype = VEHICLE) -> np.ndarray:
    """A row for each vehicle type, with the fields of `VEHICLE` filled in, but for `start` and `end`."""
    fleet = np.zeros(len(instance.vehicles), dtype)
    for row, vehicle in zip(fleet, instance.vehicles, strict=True):
        for name, value in _fields(vehicle, instance).items():
            row[name] = value
    return fleet


def _fields(vehicle: Vehicle, instance: Instance) -> dict[str, float]:
    price = 0.0 if vehicle.is_electric else vehicle.litre_price
    per_kj = (
        price * vehicle.fuel_air_ratio / (vehicle.heating_value_kj_per_g * vehicle.fuel_density_g_per_litre)
    )
    idle_kw = (
        vehicle.engine_friction_kj_per_rev_litre
        * vehicle.engine_speed_rev_per_s
        * vehicle.displacement_litres
    )
    efficiency = 1000 * vehicle.drivetrain_efficiency * vehicle.engine_efficiency
    drag = vehicle.drag_coefficient * vehicle.frontal_area_m2 * vehicle.air_density_kg_per_m3 / 2
    # With free fuel there is no reason to drive slowly.
    economy_kmh = 3.6 * math.cbrt(idle_kw * efficiency / (2 * drag)) if price else math.inf
    return {
        "count": min(vehicle.count, instance.num_customers),
        "capacity": vehicle.capacity_kg + LOAD_MARGIN_KG,
        "fixed_cost": vehicle.fixed_cost,
        "cost_per_metre": vehicle.cost_per_km / 1000,
        "cost_per_second": per_kj * idle_kw,
        "cost_per_joule": per_kj / efficiency + vehicle.kwh_price * vehicle.kwh_per_joule,
        "drag": drag,
        "rolling": vehicle.rolling_resistance,
        "curb_newtons": vehicle.gravity_m_per_s2 * vehicle.curb_weight_kg,
        "newtons_per_kg": vehicle.gravity_m_per_s2 * instance.payload_factor,
        "recovery": vehicle.recovery if price or vehicle.is_electric else 1.0,
        "top_pace": 3.6 / vehicle.max_speed_kmh,
        "economy_pace": 3.6 / min(max(economy_kmh, vehicle.min_speed_kmh), vehicle.max_speed_kmh),
    }


def typical_load(vehicle: np.void, total_load: float) -> float:
    return float(_TYPICAL_LOAD_SHARE * min(vehicle["capacity"], total_load))


@inline
def sine_and_cosine(grade: float, slope_factor: float) -> tuple[float, float]:
    """The sine and the cosine of a segment's angle, after the slope factor."""
    if slope_factor == 1:
        cosine = 1 / math.sqrt(1 + grade * grade)
        return grade * cosine, cosine
    angle = slope_factor * math.atan(grade)
    return math.sin(angle), math.cos(angle)
