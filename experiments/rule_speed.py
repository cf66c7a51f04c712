"""Iterations a second with a rich rule, beside the same day without it: python -m experiments.rule_speed DATA

The days have 200 stops with windows: on straight legs over 80 km of hills, and on Hong Kong's roads.
"""

import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas

import prpso
from experiments.measuring import store
from prpso.formats.traffic_table import read_traffic
from prpso.model.breaks import HOURS

STOPS, SECONDS, SEEDS = 200, 3.0, (0, 1)
LUNCH = {"breaks": [{"earliest_s": 41_400, "latest_s": 46_800, "duration_s": 1800}]}
FLEET = {"wage_per_hour": 20, "departure": "free"}


def day(places: list[dict[str, float]]) -> dict[str, Any]:
    random = np.random.default_rng(0)
    stops: list[dict[str, Any]] = [{"id": "depot", **places[0], "earliest_s": 25_200, "latest_s": 68_400}]
    for number, place in enumerate(places[1:], 1):
        opens = 3600 * int(random.integers(8, 15))
        window = {"earliest_s": opens, "latest_s": opens + 10_800} if number % 2 else {}
        stops.append(
            {
                "id": str(number),
                **place,
                "demand_kg": int(random.integers(10, 100)),
                "service_s": 480,
                **window,
            }
        )
    return {"stops": stops, "vehicles": [{"type": "ldv", "count": 40, **FLEET}]}


def compare(name: str, plain: prpso.Instance, ruled: prpso.Instance) -> dict[str, float]:
    rates = np.zeros(2)
    for seed in SEEDS:
        results = [prpso.solve(own, time_limit=SECONDS, seed=seed) for own in (plain, ruled)]
        rates += [
            (own.iterations or 0) / (SECONDS - (own.setup_seconds or 0)) / len(SEEDS) for own in results
        ]
    print(
        f"{name}: {rates[1]:,.0f} iterations a second against {rates[0]:,.0f}, a ratio of {rates[1] / rates[0]:.2f};"
        f" cost {results[1].cost:.1f} against {results[0].cost:.1f}, in {results[1].seconds:.1f} s with the check",
        flush=True,
    )
    return {name: round(rates[1] / rates[0], 2)}


def main(data: Path) -> None:
    points = np.random.default_rng(1).uniform(0, (80, 80, 400), (STOPS + 1, 3))
    points[0] = 40, 40, 200
    hills = prpso.read(
        day([dict(zip(("x_km", "y_km", "elevation_m"), row, strict=True)) for row in points.tolist()])
    )
    ratios = compare("Lunch and the EU's hours", hills, hills.with_fleet_settings(**LUNCH, **HOURS["eu"]))
    folder = data / "terrain/hong_kong"
    shops = pandas.read_csv(folder / "hk_convenience_stores.csv").query("22.29 < lat < 22.45 and lon > 114.1")
    places = [
        {"lat": row.lat, "lon": row.lon} for row in shops.sample(STOPS + 1, random_state=0).itertuples()
    ]
    roads = prpso.read(
        day(places),
        roads=folder / "hk_bus_roads.osm.pbf",
        heights=folder / "hk_srtm_1arcsec.tif",
        max_snap_m=3000,
    )
    ratios |= compare(
        "Lunch and the EU's hours on roads", roads, roads.with_fleet_settings(**LUNCH, **HOURS["eu"])
    )
    traffic, _ = read_traffic(data / "traffic/los_angeles_kmh.csv", "thu", None)
    ratios |= compare("24 periods on roads", roads, replace(roads, traffic=traffic))
    ratios |= compare("Electric vans on roads", roads, roads.with_fleet_settings(battery_kwh=60))
    store("rule_speed", "rule_speed DATA", {"ratios": ratios})


if __name__ == "__main__":
    main(Path(sys.argv[1]))
