"""Vehicle types and the constants of the comprehensive modal emissions model (CMEM)."""

import math
from typing import Any, Literal

from pydantic import Field, model_validator

from prpso.model.fields import Amount, Amounts, Count, Extensible, Flag, Id, Positive, Share, Words

_TYPE_CONSTANTS = {
    "capacity_kg": (1200.0, 12600.0, 31000.0),
    "curb_weight_kg": (2300.0, 5500.0, 13000.0),
    "engine_friction_kj_per_rev_litre": (0.23, 0.20, 0.17),
    "engine_speed_rev_per_s": (35.0, 34.0, 33.0),
    "displacement_litres": (3.0, 7.0, 11.0),
    "frontal_area_m2": (5.0, 7.6, 8.2),
    "drag_coefficient": (0.32, 0.55, 0.70),
    "rolling_resistance": (0.01, 0.009, 0.008),
}
TYPES = {
    name: {key: values[column] for key, values in _TYPE_CONSTANTS.items()}
    for column, name in enumerate(("ldv", "mdv", "hdv"))
}
# The paper's fuel has the density of a petrol, and the CO2e of diesel.
FUELS: dict[str, dict[str, float]] = {
    "paper": {},
    "diesel": {"fuel_density_g_per_litre": 831.0, "heating_value_kj_per_g": 43.0, "co2e_kg_per_litre": 2.66},
    "petrol": {"fuel_density_g_per_litre": 737.0, "heating_value_kj_per_g": 43.4, "co2e_kg_per_litre": 2.34},
}
# The share of the engine's power that reaches the wheels (Sacchi, Bauer and Cox, 2021).
WHEEL_SHARE = 0.89
# The first keys need a speed for every segment. The second are rules of a fleet's day, which only `sisr` takes.
TIMED_KEYS = ("wage_per_hour", "earliest_s", "latest_s", "max_duration_s", "profile")
FLEET_KEYS = ("start", "end", "returns", "capacities", "skills", "reloads", "reload_s", "unreachable")
# These only decide which roads are open.
SIZE_KEYS = ("height_m", "width_m", "length_m")
Departure = Literal["opening", "free"]


class Vehicle(Extensible):
    """A vehicle type, of which the fleet has `count`. What is not given comes from the table for `type`."""

    OPTIONAL = ("departure", *TIMED_KEYS, *FLEET_KEYS, *SIZE_KEYS, "fuel", "power_kw")
    __hash__ = Extensible.__hash__

    type: Literal["ldv", "mdv", "hdv"]
    count: Count
    name: str = Field(min_length=1)
    capacity_kg: Amount
    fixed_cost: Amount = 100.0
    fuel_price: Amount = 1.42
    co2e_price: Amount = 0.0
    cost_per_km: Amount = 0.0
    min_speed_kmh: Amount = 20.0
    max_speed_kmh: Positive = 80.0
    recovery: Share = 0.0
    co2e_kg_per_litre: Amount = 2.66
    curb_weight_kg: Positive
    engine_friction_kj_per_rev_litre: Positive
    engine_speed_rev_per_s: Positive
    displacement_litres: Positive
    frontal_area_m2: Positive
    drag_coefficient: Positive
    rolling_resistance: Share
    heating_value_kj_per_g: Positive = 45.0
    drivetrain_efficiency: Positive = 0.4
    engine_efficiency: Positive = 0.9
    fuel_air_ratio: Positive = 1.0
    fuel_density_g_per_litre: Positive = 737.0
    air_density_kg_per_m3: Positive = 1.2041
    gravity_m_per_s2: Positive = 9.81
    departure: Departure = "opening"
    wage_per_hour: Amount = 0.0
    earliest_s: Amount | None = None
    latest_s: Amount | None = None
    max_duration_s: Amount | None = None
    start: Id | None = None
    end: Id | None = None
    returns: Flag = True
    capacities: Amounts = {}
    skills: Words = ()
    reloads: Count = 0
    reload_s: Amount = 0.0
    height_m: Positive | None = None
    width_m: Positive | None = None
    length_m: Positive | None = None
    fuel: Literal["paper", "diesel", "petrol"] = "paper"
    power_kw: Positive | None = None
    profile: Id | None = None
    unreachable: tuple[Id, ...] = ()

    @model_validator(mode="before")
    @classmethod
    def _fill_from_type(cls, given: dict[str, Any]) -> dict[str, Any]:
        kind = str(given.get("type"))
        return {"name": kind, **TYPES.get(kind, {}), **FUELS.get(str(given.get("fuel")), {}), **given}

    @model_validator(mode="after")
    def _check_ranges(self) -> "Vehicle":
        if self.min_speed_kmh > self.max_speed_kmh:
            raise ValueError(
                f"min_speed_kmh ({self.min_speed_kmh:g}) is above max_speed_kmh ({self.max_speed_kmh:g})"
            )
        if self.shift_start_s > self.shift_end_s:
            raise ValueError(
                f"the shift ends at latest_s {self.latest_s:g}, before it starts at earliest_s {self.earliest_s:g}"
            )
        if self.end is not None and not self.returns:
            raise ValueError(f"end is {self.end!r}, but returns is false; give one of the two")
        return self

    @property
    def gross_weight_kg(self) -> float:
        return self.curb_weight_kg + self.capacity_kg

    @property
    def wheel_watts(self) -> float:
        return math.inf if self.power_kw is None else 1000 * WHEEL_SHARE * self.power_kw

    @property
    def drag(self) -> float:
        """The air's drag is this times the square of the speed."""
        return 0.5 * self.drag_coefficient * self.frontal_area_m2 * self.air_density_kg_per_m3

    @property
    def litre_price(self) -> float:
        return self.fuel_price + self.co2e_price * self.co2e_kg_per_litre

    @property
    def shift_start_s(self) -> float:
        return self.earliest_s or 0.0

    @property
    def shift_end_s(self) -> float:
        return math.inf if self.latest_s is None else self.latest_s

    @property
    def longest_day_s(self) -> float:
        return math.inf if self.max_duration_s is None else self.max_duration_s
