"""The model's keys as the values of the scheduler's records, which the checker and the solvers both fill."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from prpso.model.stop import Stop
from prpso.model.vehicle import Vehicle

# An electric motor does not idle, so slower always saves energy. Where the vehicle has no least speed, it has this.
_CRAWLING_KMH = 5.0


def vehicle_terms(vehicle: Vehicle, auxiliary_kw: float) -> dict[str, float]:
    def limit(value: float | None) -> float:
        return math.inf if value is None else value

    battery = vehicle.battery_kwh or 0.0
    return {
        "max_driving": limit(vehicle.max_driving_s),
        "rest": limit(vehicle.rest_s),
        "max_day_driving": limit(vehicle.max_day_driving_s),
        "overtime_after": limit(vehicle.overtime_after_s),
        "overtime_wage": (vehicle.overtime_per_hour or 0.0) / 3600,
        "battery": battery,
        "reserve": vehicle.reserve_kwh or 0.0,
        "charge_to": vehicle.highest_charge_kwh,
        "auxiliary": auxiliary_kw / 3600,
        "kwh_per_joule": vehicle.kwh_per_joule,
        "kwh_price": vehicle.kwh_price,
    }


def economy_pace(vehicle: Vehicle) -> float:
    """The slowest target pace that is of use to an electric vehicle."""
    return 3.6 / min(max(vehicle.min_speed_kmh, _CRAWLING_KMH), vehicle.max_speed_kmh)


def charge_terms(vehicle: Vehicle, stop: Stop, auxiliary_kw: float) -> tuple[float, float]:
    """A charge's power, and its price beyond the vehicle's own. A charger that gives less than is drawn gives none."""
    kilowatts = vehicle.charging_kw(stop.charger_kw)
    if kilowatts <= auxiliary_kw:
        return 0.0, 0.0
    return kilowatts / 3600, 0.0 if stop.charge_price is None else stop.charge_price - (
        vehicle.energy_price or 0.0
    )


def window_rows(
    own: Sequence[tuple[float, float]], is_soft: bool, windows: list[tuple[float, float]]
) -> dict[str, int]:
    """Append some windows to a list of all, and return their range. The last one of a soft stop never closes."""
    first = len(windows)
    windows += [*own[:-1], *((opens, math.inf if is_soft else closes) for opens, closes in own[-1:])]
    return {"first_window": first, "end_window": len(windows)}


def break_rows(vehicle: Vehicle, windows: list[tuple[float, float]]) -> Iterator[dict[str, Any]]:
    for own in vehicle.breaks_in_order:
        yield {
            "opens": own.earliest_s,
            "closes": own.latest_s,
            "duration": own.duration_s,
            "is_always_owed": own.always,
            **window_rows(own.windows or [(own.earliest_s, own.latest_s)], False, windows),
        }
