"""The defaults of electric vehicles. docs/reference.md gives their sources."""

from typing import Any

# By the size of the vehicle: the battery, the weight that it adds, and the fastest charge.
_BY_SIZE = {
    "ldv": {"battery_kwh": 75.0, "max_charge_kw": 100.0},
    "mdv": {"battery_kwh": 400.0, "max_charge_kw": 150.0},
    "hdv": {"battery_kwh": 500.0, "max_charge_kw": 350.0},
}
# A battery pack weighs this much for each kWh, beyond the engine and the tank that it replaces.
_KG_PER_KWH = 4.0
_RESERVE_SHARE = 0.1
# A descent's surplus then reaches the battery at 78%, as in SUMO's model of a BMW i3.
DRIVE = {"drive_efficiency": 0.9, "recovery": 0.7}
# These are fitted to that car's measured trips by experiments/electric_car.py.
BASE_KW, HEATING_KW_PER_C, COOLING_KW_PER_C = 1.35, 0.17, 0.18
HEATING_BELOW_C, COOLING_ABOVE_C = 18.0, 24.0
# A lorry's steering, brakes and larger cab draw more than a van's.
_AUXILIARY_FACTORS = {"ldv": 1.0, "mdv": 2.0, "hdv": 2.5}
# The UK government's conversion factors of 2025, for the grid with its losses and its fuels' supply.
_PRICES = {"energy_price": 0.25, "co2e_kg_per_kwh": 0.245}


def electric_defaults(given: dict[str, Any], diesel: dict[str, float]) -> dict[str, Any]:
    """`diesel` are the constants of the type of the same size. Only the types e-ldv, e-mdv and e-hdv get a reserve."""
    kind = str(given.get("type"))
    if kind.removeprefix("e-") not in _BY_SIZE or not (
        kind.startswith("e-") or given.get("battery_kwh") is not None
    ):
        return {}
    defaults = {**_BY_SIZE[kind.removeprefix("e-")], **DRIVE, **_PRICES}
    battery = given.get("battery_kwh")
    battery = battery if isinstance(battery, int | float) else defaults["battery_kwh"]
    if not kind.startswith("e-"):
        return defaults
    return defaults | {
        "reserve_kwh": _RESERVE_SHARE * battery,
        "curb_weight_kg": diesel["curb_weight_kg"] + _KG_PER_KWH * battery,
    }


def auxiliary_kw(size: str, ambient_c: float) -> float:
    heating = HEATING_KW_PER_C * max(0.0, HEATING_BELOW_C - ambient_c)
    return _AUXILIARY_FACTORS[size] * (
        BASE_KW + heating + COOLING_KW_PER_C * max(0.0, ambient_c - COOLING_ABOVE_C)
    )
