"""Fit stop and go to a measured truck, and test what prpso ships: python -m experiments.truck DATA

DATA is a folder with trucks/veh002.csv.gz, from Wang and Rakha (2017). In order of length, its runs are
fitted and held out by turns. Two runs whose fuel meter shows next to nothing are left out.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

import prpso
from experiments.measuring import store
from prpso.model.fuel import STOP_GO_KMH, STOP_GO_M_PER_S2
from prpso.model.vehicle import FUELS

_MASS_KG = 27_000
_G_A_LITRE = FUELS["diesel"]["fuel_density_g_per_litre"]
_LONGEST_STAND_S = 90
_HIGHWAY_KMH = 70
_STEEPEST = 0.08
_MIN_LITRES_A_KM = 0.1


def kilometres(data):
    """Each whole kilometre of each run: its mean speed with short stands, its litres, and its quarters' grades."""
    rows = []
    for run, own in pd.read_csv(data / "trucks/veh002.csv.gz").groupby("run"):
        standing = own["speed_kmh"] < 1
        own = own[~standing | (standing.groupby((~standing).cumsum()).transform("sum") <= _LONGEST_STAND_S)]
        metres = (own["speed_kmh"] / 3.6).cumsum().to_numpy()
        for start in np.arange(0, metres.max(initial=0) - 1000, 1000):
            part = own[(metres >= start) & (metres < start + 1000)]
            heights = np.interp(start + np.arange(0, 1001, 250), metres, own["elevation_m"])
            grades = (np.diff(heights) / 250).clip(-_STEEPEST, _STEEPEST)
            rows.append((run, 3600 / len(part), part["fuel_g_per_s"].sum() / _G_A_LITRE, grades))
    driven = pd.DataFrame(rows, columns=["run", "kmh", "litres", "grades"])
    return driven[driven.groupby("run")["litres"].transform("mean") > _MIN_LITRES_A_KM]


def split(driven):
    """The kilometres to fit, and those to hold out."""
    is_fitted = driven["run"].isin(
        driven.groupby("run").size().sort_values(ascending=False, kind="stable").index[::2]
    )
    return driven[is_fitted], driven[~is_fitted]


def modelled_litres(driven, stop_go):
    """By the checker, with the kilometres as one leg."""
    limits = np.repeat(driven["kmh"], 4).tolist()
    legs = {
        "segments": [[250, float(grade)] for grades in driven["grades"] for grade in grades],
        "limits_kmh": limits,
        "stop_go_m_per_s2": np.interp(limits, STOP_GO_KMH, stop_go).tolist(),
    }
    truck = {
        "type": "hdv",
        "fuel": "diesel",
        "count": 1,
        "curb_weight_kg": _MASS_KG,
        "min_speed_kmh": 200,
        "max_speed_kmh": 200,
    }
    data = {"stops": [{"id": "a"}, {"id": "b"}], "vehicles": [truck]}
    instance = prpso.read(data | {key: [[[], leg], [[], []]] for key, leg in legs.items()})
    return prpso.evaluate(instance, {"routes": [{"vehicle": "hdv", "stops": ["b"]}]}).fuel_litres


def ratios(driven, stop_go):
    parts = {"town": driven[driven["kmh"] < _HIGHWAY_KMH], "highway": driven[driven["kmh"] >= _HIGHWAY_KMH]}
    return {
        name: round(modelled_litres(part, stop_go) / part["litres"].sum(), 3) for name, part in parts.items()
    }


def fit(driven):
    """Least squares on the litres of bands of speed. Stop and go may only fall with speed."""
    bands = [band for _, band in driven.groupby(np.digitize(driven["kmh"], [25, 35, 45, 55, 70, 85]))]

    def errors(steps):
        stop_go = np.cumsum(steps[::-1])[::-1]
        return [(modelled_litres(band, stop_go) - band["litres"].sum()) / len(band) ** 0.5 for band in bands]

    return np.cumsum(least_squares(errors, np.full(len(STOP_GO_KMH), 0.03), bounds=(0, 1)).x[::-1])[
        ::-1
    ].round(3)


if __name__ == "__main__":
    driven = kilometres(Path(sys.argv[1]))
    fitted, held_out = split(driven)
    figures = {
        "kilometres": {
            "fitted": len(fitted),
            "held_out": len(held_out),
            "held_out_town": int((held_out["kmh"] < _HIGHWAY_KMH).sum()),
        },
        "kmh": STOP_GO_KMH,
        "fitted_stop_go": fit(fitted).tolist(),
        "shipped_stop_go": STOP_GO_M_PER_S2,
        "model_over_measured": {
            "fitted": ratios(fitted, STOP_GO_M_PER_S2),
            "held_out": ratios(held_out, STOP_GO_M_PER_S2),
            "held_out_without_stop_go": ratios(held_out, np.zeros(len(STOP_GO_KMH))),
        },
    }
    store("truck", "truck DATA", figures)
