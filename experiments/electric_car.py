"""Fit the electric types' auxiliary power to half of a car's trips, and report on the other half.

python -m experiments.electric_car DATA. The trips are those of Steinstraeter, Buberl and Trifonov (2020). Each minute
of a trip is one segment, with its mean speed while moving, its rise, and its gain in kinetic energy as stop and go.
"""

import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas
from scipy.optimize import least_squares

from experiments.measuring import store
from prpso.model import electric
from prpso.model.errors import parse
from prpso.model.fuel import FuelModel
from prpso.model.legs import Legs
from prpso.model.vehicle import Vehicle

CAR = {
    "type": "e-ldv",
    "count": 1,
    "curb_weight_kg": 1417,
    "rolling_resistance": 0.007,
    "drag_coefficient": 0.29,
    "frontal_area_m2": 2.38,
}
# The base kW, and the kW for each degree of heating and of cooling.
DEFAULTS = np.array([electric.BASE_KW, electric.HEATING_KW_PER_C, electric.COOLING_KW_PER_C])
_MOVING_M_PER_S, _SMOOTHED_S = 0.3, 31


class Trip(NamedTuple):
    season: str
    leg: Legs
    speeds: list[float]
    hours: float
    ambient_c: float
    kwh: float


def read_trip(path: Path) -> Trip:
    rows = pandas.read_csv(path).interpolate()
    speed = rows.speed_kmh.to_numpy() / 3.6
    steps, minutes = (speed[1:] + speed[:-1]) / 2, np.arange(len(speed) - 1) // 60
    heights = rows.elevation_m.rolling(_SMOOTHED_S, center=True, min_periods=1).mean().to_numpy()
    sums = np.array(
        [
            np.bincount(minutes, own)
            for own in (steps, np.diff(heights), np.diff(speed**2 / 2).clip(0), steps > _MOVING_M_PER_S)
        ]
    )
    metres, rise, gained, seconds = sums[:, (sums[0] > 1) & (sums[3] > 0)]
    leg = Legs.of_one_leg(metres, rise / metres, stop_go=gained / metres)
    season = "summer" if "TripA" in path.name else "winter"
    return Trip(
        season,
        leg,
        (metres / seconds).tolist(),
        len(rows) / 3600,
        rows.ambient_c.mean(),
        rows.battery_kw.sum() / 3600,
    )


def traction_kwh(trip: Trip) -> float:
    car = parse(Vehicle, CAR)
    model = FuelModel(car, trip.leg, np.zeros(1))
    return car.kwh_per_joule * sum(
        model.traction(index, speed) * model.length_m[index] for index, speed in enumerate(trip.speeds)
    )


def modelled_kwh(trips: list[Trip], values: np.ndarray) -> np.ndarray:
    base, heating, cooling = values.tolist()
    ambient = np.array([trip.ambient_c for trip in trips])
    kilowatts = (
        base
        + heating * (electric.HEATING_BELOW_C - ambient).clip(0)
        + cooling * (ambient - electric.COOLING_ABOVE_C).clip(0)
    )
    return np.array([traction_kwh(trip) for trip in trips]) + kilowatts * [trip.hours for trip in trips]


def errors(trips: list[Trip], values: np.ndarray = DEFAULTS) -> dict[str, tuple[float, float]]:
    """By season: the error of the total, and the median size of a trip's."""
    found = {}
    for season in ("summer", "winter"):
        own = [trip for trip in trips if trip.season == season]
        modelled, measured = modelled_kwh(own, values), np.array([trip.kwh for trip in own])
        found[season] = modelled.sum() / measured.sum() - 1, float(np.median(abs(modelled / measured - 1)))
    return found


def fit(trips: list[Trip]) -> np.ndarray:
    """The drive's efficiency and recovery are not fitted: these mild trips cannot tell them from resistances."""
    measured = np.array([trip.kwh for trip in trips])
    return least_squares(
        lambda values: modelled_kwh(trips, values) / measured - 1, DEFAULTS, bounds=(0, [5, 1, 1])
    ).x


def read_trips(data: Path) -> list[Trip]:
    return [read_trip(path) for path in sorted((data / "electric/bmw_i3").glob("*.csv.gz"))]


def figures(trips: list[Trip], values: np.ndarray) -> dict[str, list[float]]:
    return {season: [round(100 * own, 1) for own in pair] for season, pair in errors(trips, values).items()}


if __name__ == "__main__":
    every = read_trips(Path(sys.argv[1]))
    percents = {
        "Odd trips, fitted to the even": figures(every[1::2], fit(every[::2])),
        "Even trips, fitted to the odd": figures(every[::2], fit(every[1::2])),
        "All trips, by the defaults, which are fitted to all": figures(every, DEFAULTS),
    }
    store(
        "electric_car",
        "electric_car DATA",
        {"trips": len(every), "fit": fit(every).round(2).tolist(), "percents": percents},
    )
