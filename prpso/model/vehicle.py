"""Vehicle types and the constants of the comprehensive modal emissions model (CMEM)."""

import math
from typing import Annotated, Any, Literal

from pydantic import Field, model_validator

from prpso.model.breaks import MAX_BREAKS, Break
from prpso.model.electric import electric_defaults
from prpso.model.fields import Amount, Amounts, Count, Extensible, Flag, Frozen, Id, Positive, Share, Words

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
ELECTRIC_TYPES = tuple(f"e-{name}" for name in TYPES)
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
# These make a rich problem. The first need a timetable.
HOURS_KEYS = (
    "breaks",
    "max_driving_s",
    "rest_s",
    "max_day_driving_s",
    "overtime_after_s",
    "overtime_per_hour",
)
ELECTRIC_KEYS = (
    "battery_kwh",
    "reserve_kwh",
    "drive_efficiency",
    "auxiliary_kw",
    "max_charge_kw",
    "charge_to_kwh",
    "energy_price",
    "co2e_kg_per_kwh",
)
RICH_KEYS = (*HOURS_KEYS, *ELECTRIC_KEYS, "max_distance_km", "max_stops", "fixed_visits", "on_board")
# These only decide which roads are open.
SIZE_KEYS = ("height_m", "width_m", "length_m")
Departure = Literal["opening", "free"]


class FixedVisit(Frozen):
    """A visit that has begun, or that the vehicle is driving to. Its time stands in the place of the stop's windows.

    `speed_kmh` is the target speed on the leg that leads there. Without one, it is chosen as on any other leg.
    """

    stop: Id
    start_s: Amount
    charge_s: Amount = 0.0
    speed_kmh: Positive | None = None

    @property
    def pace(self) -> float:
        return 3.6 / self.speed_kmh if self.speed_kmh else 0.0


class Vehicle(Extensible):
    """A vehicle type, of which the fleet has `count`. What is not given comes from the table for `type`."""

    OPTIONAL = ("departure", *TIMED_KEYS, *FLEET_KEYS, *SIZE_KEYS, "fuel", "power_kw", *RICH_KEYS)
    __hash__ = Extensible.__hash__

    type: Literal["ldv", "mdv", "hdv", "e-ldv", "e-mdv", "e-hdv"]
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
    breaks: Annotated[tuple[Break, ...], Field(max_length=MAX_BREAKS)] = ()
    max_driving_s: Annotated[Positive, Field(ge=60)] | None = None
    rest_s: Positive | None = None
    max_day_driving_s: Amount | None = None
    max_distance_km: Amount | None = None
    max_stops: Count | None = None
    overtime_after_s: Amount | None = None
    overtime_per_hour: Amount | None = None
    battery_kwh: Positive | None = None
    reserve_kwh: Amount | None = None
    drive_efficiency: Annotated[Positive, Field(le=1)] | None = None
    auxiliary_kw: Amount | None = None
    max_charge_kw: Amount | None = None
    charge_to_kwh: Amount | None = None
    energy_price: Amount | None = None
    co2e_kg_per_kwh: Amount | None = None
    fixed_visits: tuple[FixedVisit, ...] = ()
    on_board: tuple[Id, ...] = ()

    @model_validator(mode="before")
    @classmethod
    def _fill_from_type(cls, given: dict[str, Any]) -> dict[str, Any]:
        kind = str(given.get("type"))
        body = TYPES.get(kind.removeprefix("e-"), {})
        electric = electric_defaults(given, body)
        stated = {key: value for key, value in given.items() if value is not None or key not in electric}
        return {"name": kind, **body, **FUELS.get(str(given.get("fuel")), {}), **electric, **stated}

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
        for first, second in (("max_driving_s", "rest_s"), ("overtime_after_s", "overtime_per_hour")):
            if (getattr(self, first) is None) != (getattr(self, second) is None):
                raise ValueError(f"{first} and {second} must be given together")
        return self

    @model_validator(mode="after")
    def _check_battery(self) -> "Vehicle":
        for key in (key for key in ELECTRIC_KEYS if getattr(self, key) is not None):
            if self.battery_kwh is None:
                raise ValueError(f"{key} is for an electric vehicle; give battery_kwh, or a type like e-ldv")
            if key in ("reserve_kwh", "charge_to_kwh") and getattr(self, key) > self.battery_kwh:
                raise ValueError(
                    f"{key} ({getattr(self, key):g}) is above battery_kwh ({self.battery_kwh:g})"
                )
        return self

    def stored(self) -> dict[str, Any]:
        return super().stored() | ({"breaks": [own.stored() for own in self.breaks]} if self.breaks else {})

    @property
    def size(self) -> str:
        """The type without its drive: ldv, mdv or hdv."""
        return self.type.removeprefix("e-")

    @property
    def fixed_stops(self) -> tuple[str, ...]:
        return tuple(visit.stop for visit in self.fixed_visits)

    @property
    def breaks_in_order(self) -> list[Break]:
        """They are taken in the order in which their windows close."""
        return sorted(self.breaks, key=lambda own: own.latest_s)

    @property
    def is_electric(self) -> bool:
        return self.battery_kwh is not None

    @property
    def kwh_per_joule(self) -> float:
        """What a joule at the wheels takes from the battery."""
        return 1 / (3.6e6 * self.drive_efficiency) if self.drive_efficiency else 0.0

    @property
    def kwh_price(self) -> float:
        return (self.energy_price or 0.0) + self.co2e_price * (self.co2e_kg_per_kwh or 0.0)

    @property
    def highest_charge_kwh(self) -> float:
        return (self.battery_kwh if self.charge_to_kwh is None else self.charge_to_kwh) or 0.0

    def charging_kw(self, charger_kw: float | None) -> float:
        return min(self.max_charge_kw or 0.0, charger_kw or 0.0)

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
