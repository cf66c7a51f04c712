"""A van's leg times over those of Valhalla's car, and a lorry's over its lorry's: python -m experiments.valhalla DATA

DATA is a folder with terrain/monaco and terrain/andorra.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

import prpso
from experiments.measuring import store
from prpso.formats.options import MapOptions
from prpso.terrain.build import build_instance

_SHORTEST_S = 120


def time_ratios(folder, kind="ldv", column="car"):
    listed = prpso.read(folder / "stops.csv", vehicles=[f"{kind}:1"])
    files = next(folder.glob("*.osm.*")), list(folder.glob("*.hgt.zip"))
    instance = build_instance(
        listed, MapOptions(roads=files[0], heights=files[1], max_snap_m=5000), lambda step, share: None
    )
    legs = pd.read_csv(folder / "valhalla.csv").query(f"{column}_s > {_SHORTEST_S}")
    return instance.least_seconds(80)[legs["from"], legs["to"]] / legs[f"{column}_s"].to_numpy()


def summary(ratios):
    within = np.mean((ratios >= 0.75) & (ratios <= 1.7))
    return {
        "legs": len(ratios),
        "median": round(np.median(ratios), 2),
        "share_from_0.75_to_1.7": round(within, 3),
    }


if __name__ == "__main__":
    figures = {
        f"{city}_{column}": summary(time_ratios(Path(sys.argv[1]) / "terrain" / city, kind, column))
        for city in ("monaco", "andorra")
        for kind, column in (("ldv", "car"), ("mdv", "lorry"))
    }
    store("valhalla", "valhalla DATA", figures)
