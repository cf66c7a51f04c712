"""Large days from a spreadsheet, on straight legs and on roads: python -m experiments.large_days DATA

It also times the files for drivers, and the page in Chromium. The stops in Hong Kong lie at random points of its roads.
"""

import json
import shutil
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from playwright.sync_api import sync_playwright

import prpso
from experiments.measuring import store, timed

_ITERATIONS_PER_STOP = 40


def write_list(path, lat, lon, heights=True):
    random, size = np.random.default_rng(len(lat)), len(lat)
    opens = random.integers(7, 15, size)
    frame = pd.DataFrame(
        {
            "Name": ["Depot", *(f"C{number}" for number in range(1, size))],
            "Lat": lat.round(6),
            "Lon": lon.round(6),
            **(
                {"Elevation (m)": (300 + 200 * np.sin(40 * lat) * np.cos(30 * lon)).round()}
                if heights
                else {}
            ),
            "Demand (kg)": [0, *random.integers(5, 60, size - 1)],
            "Opens": ["06:00", *(f"{hour:02}:00" for hour in opens[1:])],
            "Closes": ["20:00", *(f"{hour:02}:00" for hour in (opens + random.choice([2, 4], size))[1:])],
            "Service (min)": [0] + [5] * (size - 1),
        }
    )
    frame.to_csv(path, index=False)
    return path


def hilly_list(folder, size):
    offsets = np.random.default_rng(0).uniform(-0.2, 0.2, (2, size + 1))
    offsets[:, 0] = 0
    return write_list(folder / f"{size}.csv", 42.5 + offsets[0], 1.5 + offsets[1])


def page_seconds(path):
    """To open the page, and then to find a stop in it."""
    with sync_playwright() as playwright:
        arguments = ["--host-resolver-rules=MAP * ~NOTFOUND", "--no-proxy-server"]
        page = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=arguments).new_page()
        began = time.perf_counter()
        page.goto(path.as_uri())
        page.screenshot()
        opened = time.perf_counter()
        page.fill("#find", "C9999")
        page.press("#find", "Enter")
        page.wait_for_selector("#map .stop.chosen")
        return {"open": round(opened - began, 1), "find": round(time.perf_counter() - opened, 1)}


def straight(folder):
    def solve(size, *options):
        return timed("solve", hilly_list(folder, size), "--wage", 15, "--threads", 1, *options)

    solve(3100, "--iterations", 1)
    figures = {str(size): solve(size, "--iterations", _ITERATIONS_PER_STOP * size) for size in (3000, 30_000)}
    plan, page = folder / "plan.json", folder / "plan.html"
    figures["with_files"] = solve(
        30_000, "--time-limit", 20, "--out", plan, "--out", folder / "plan.xlsx", "--report", page
    )
    result = json.loads(plan.read_text())
    figures["with_files"] |= {
        "solver_seconds": round(result["seconds"], 1),
        "first_plan_seconds": round(result["trace"][0]["seconds"], 1),
    }
    figures["check"] = timed("check", folder / "30000.csv", plan, "--wage", 15)
    return figures | {"page_seconds": page_seconds(page)}


def on_roads(folder, data):
    city = data / "terrain/hong_kong"
    area = {"roads": city / "hk_bus_roads.osm.pbf", "heights": [city / "hk_landsd_70m.tif"]}
    shops = pd.read_csv(city / "hk_convenience_stores.csv").sample(100, random_state=0)[["lat", "lon"]]
    roads = prpso.read(shops.assign(id=range(100)), max_snap_m=5000, **area).roads
    points = np.random.default_rng(0).choice(len(roads.lat), 10_001, replace=False)
    points[0] = np.hypot(roads.lat - 22.34, roads.lon - 114.13).argmin()
    stops = write_list(folder / "hong_kong.csv", roads.lat[points], roads.lon[points], heights=False)
    plan, options = (
        folder / "roads.json",
        ("--roads", area["roads"], "--heights", *area["heights"], "--wage", 15),
    )
    figures = timed("solve", stops, *options, "--out", plan)
    result = json.loads(plan.read_text())
    return (
        figures
        | {
            key: result[key]
            for key in ("status", "vehicles", "cost", "seconds", "iterations")
            if key != "seconds"
        }
        | {"solver_seconds": round(result["seconds"], 1)}
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        figures = {"straight": straight(Path(name)), "hong_kong": on_roads(Path(name), Path(sys.argv[1]))}
    store("large_days", "large_days DATA", figures)
