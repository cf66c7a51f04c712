"""Hold the van's constants against the EPA's diesel vans, and fit better ones: python -m experiments.van DATA

DATA is a folder with trucks/diesel_vans_epa.csv. In order of test weight, the vans are fitted and held out by turns.
The EPA's figure is 55% its city cycle and 45% its highway cycle. Each is driven as prpso would drive a level road with
that mean speed: 31.5 and 77.7 km/h, stands included.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from experiments.measuring import store
from prpso.formats.fleets.defaults import VAN
from prpso.model.fuel import mixed_litres_per_100_km
from prpso.model.vehicle import Vehicle

_KG_A_POUND, _NEWTONS_A_POUND, _KM_A_MILE = 0.45359237, 4.448222, 1.609344
# The EPA's CO2 from a litre of diesel: 10,180 g a gallon.
_CO2_G_A_LITRE = 10_180 / 3.785411784
_KMH = np.array([30, 50, 80])


def vans(data):
    table = pd.read_csv(data / "trucks/diesel_vans_epa.csv").sort_values("etw_lbs", kind="stable")
    return table[::2], table[1::2]


def ratios(table, constants):
    """For each van, the model's litres over the measured, and its force on a level road at three speeds likewise."""
    litres, forces = [], []
    for van in table.itertuples():
        own = Vehicle(
            type="ldv", count=1, fuel="diesel", curb_weight_kg=_KG_A_POUND * van.etw_lbs, **constants
        )
        measured = 100 * van.cert_direct_oncycle_co2e_grams_per_mile / _CO2_G_A_LITRE / _KM_A_MILE
        litres.append(mixed_litres_per_100_km(own, 0) / measured)
        road_load = np.polyval([van.target_coef_c, van.target_coef_b, van.target_coef_a], _KMH / _KM_A_MILE)
        force = (
            own.drag * (_KMH / 3.6) ** 2 + own.curb_weight_kg * own.gravity_m_per_s2 * own.rolling_resistance
        )
        forces.append(force / (_NEWTONS_A_POUND * road_load))
    return np.array(litres), np.array(forces)


def fit(table):
    """Drag and rolling resistance come from the road load, and then the engine's friction from the litres."""
    constants = {}
    for keys, part in (
        (("drag_coefficient", "rolling_resistance"), 1),
        (("engine_friction_kj_per_rev_litre",), 0),
    ):

        def errors(values, keys=keys, part=part, constants=constants):
            return ratios(table, constants | dict(zip(keys, values.tolist(), strict=True)))[part].ravel() - 1

        found = least_squares(errors, [0.1] * len(keys), bounds=(1e-3, 1)).x
        constants |= {key: float(f"{value:.2g}") for key, value in zip(keys, found, strict=True)}
    return constants


def summary(table, constants):
    litres, forces = ratios(table, constants)
    return {
        "litres_mean": round(litres.mean(), 3),
        "litres_range": [round(litres.min(), 3), round(litres.max(), 3)],
        "force_at_30_50_80_kmh": np.median(forces, axis=0).round(3).tolist(),
    }


if __name__ == "__main__":
    fitted, held_out = vans(Path(sys.argv[1]))
    figures = {
        "vans": {"fitted": len(fitted), "held_out": len(held_out)},
        "fitted_constants": fit(fitted),
        "shipped_constants": VAN,
        "held_out_model_over_measured": {"paper": summary(held_out, {}), "shipped": summary(held_out, VAN)},
    }
    store("van", "van DATA", figures)
