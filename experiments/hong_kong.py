"""How fast instances are built, and how far two height models agree: python -m experiments.hong_kong DATA

DATA is a folder with terrain/hong_kong.
"""

import statistics
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

import prpso
from experiments.measuring import store, timed
from prpso.instances.city import CitySet
from prpso.runner.config import CONF
from prpso.terrain.ideal.legs import usable
from prpso.terrain.ideal.roads import open_roads
from prpso.terrain.leg_setup import Settings
from prpso.terrain.osm.map_file import read_extract


def city_set(data, **changes):
    settings = yaml.safe_load((CONF / "instances/hong_kong.yaml").read_text())
    del settings["defaults"]
    return CitySet(**settings | {"folder": str(data / "terrain/hong_kong"), **changes})


def building(data, scratch):
    city = city_set(data)
    roads, heights, shops = (Path(city.folder) / name for name in (city.roads, city.heights[0], city.shops))
    shops = pd.read_csv(shops)[["id", "lat", "lon"]]
    near = (
        usable(open_roads(read_extract(roads), 3500), Settings()).nearest(shops["lat"], shops["lon"])[1] < 200
    )
    figures = {}
    for size, suffix in ((100, "json"), (1000, "npz"), (1000, "json")):
        stops, out = scratch / "stops.csv", scratch / f"built.{suffix}"
        shops[near].sample(size + 1, random_state=0).to_csv(stops, index=False)
        measured = timed("build", "--stops", stops, "--roads", roads, "--heights", heights, "--out", out)
        figures[f"build_{size}_stops_{suffix}"] = measured | {"file_mb": round(out.stat().st_size / 1e6)}
    return figures


def accuracy(data):
    """One plan for each of the nine instances, made on the official heights and costed on both."""
    differences, hills = [], []
    for official, radar in zip(
        city_set(data).load(), city_set(data, heights="hk_srtm_1arcsec.tif").load(), strict=True
    ):
        result = prpso.solve(official, iterations=200_000)
        # Slightly longer slopes must not make the plan late, so both sides are costed without closing times.
        litres = [
            prpso.evaluate(replace(instance, stops=open_stops(instance)), result.plan).fuel_litres
            for instance in (official, radar, replace(official, slope_factor=0.0))
        ]
        differences.append(100 * (litres[1] / litres[0] - 1))
        hills.append(100 * (litres[0] / litres[2] - 1))
    return {
        "srtm_over_official_fuel_percent": {
            "mean": round(statistics.mean(differences), 1),
            "each": np.round(differences, 1).tolist(),
        },
        "official_over_flat_fuel_percent": round(statistics.mean(hills), 1),
    }


def open_stops(instance):
    return tuple(stop.model_copy(update={"latest_s": None}) for stop in instance.stops)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        store(
            "hong_kong",
            "hong_kong DATA",
            building(Path(sys.argv[1]), Path(folder)) | accuracy(Path(sys.argv[1])),
        )
