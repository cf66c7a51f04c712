"""Time and memory of the heuristics: python -m experiments.speed DATA

DATA is a folder with homberger/R1_10_1.txt, homberger/C1_10_1.txt and terrain/hong_kong.
"""

import json
import os
import statistics
import sys
import tempfile
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import prpso
from experiments.hong_kong import city_set
from experiments.measuring import store, timed
from prpso.formats.writer import write_instance
from prpso.instances.solomon import solomon_instance

_SEVERAL_WINDOWS = "name,lat,lon,windows\nDepot,42.5,1.5,\nShop,42.6,1.6,08:00-09:00; 11:00-12:00\n"


def rate(instance):
    result = prpso.solve(instance, time_limit=2)
    return round(result.iterations / (result.seconds - result.setup_seconds))


def commands(data, folder):
    file, out = write_instance(folder / "r105.json", solomon_instance("r105", 100)), folder / "result.json"
    figures = {}
    for solver in ("tabu", "sisr"):
        starts = [timed("solve", file, "--solver", solver, "--iterations", 1)["seconds"] for _ in range(4)]
        figures[f"{solver}_whole_command_of_one_iteration_seconds"] = statistics.median(starts[1:])
    figures["tabu_r105_100000_iterations"] = timed("solve", file, "--solver", "tabu", "--iterations", 100_000)
    large = data / "homberger/R1_10_1.txt"
    figures["sisr_r1_10_1_limit_10_s"] = timed(
        "solve", large, "--elevation-seed", 0, "--time-limit", 10, "--out", out
    )
    figures["sisr_r1_10_1_limit_10_s"]["solver_seconds"] = round(json.loads(out.read_text())["seconds"], 2)
    (folder / "windows.csv").write_text(_SEVERAL_WINDOWS)
    first_solves = {
        "cold_start_seconds": ("examples/stops.csv",),
        "cold_start_with_a_wage_seconds": ("examples/stops.csv", "--wage", 15),
        "cold_start_with_rich_rules_seconds": (folder / "windows.csv",),
        "cold_start_of_bp_with_windows_seconds": (folder / "windows.csv", "--solver", "bp"),
    }
    for name, arguments in first_solves.items():
        with patch.dict(os.environ, PRPSO_CACHE_DIR=str(folder / name)):
            figures[name] = timed("solve", *arguments, "--iterations", 10)["seconds"]
    return figures


def rates(data):
    figures = {}
    for small, large in (("r101", "R1_10_1"), ("c101", "C1_10_1")):
        few = rate(solomon_instance(small, 100).with_fleet_settings(recovery=0))
        many = rate(prpso.read(data / f"homberger/{large}.txt", elevation_seed=0))
        figures[f"{small}_and_{large}"] = {"100": few, "1000": many, "time_ratio": round(few / many, 2)}
    for instance in city_set(data).load()[::4]:
        segments, straight = rate(instance), rate(replace(instance, segments=None, roads=None))
        figures[instance.name] = {
            "segments": segments,
            "straight": straight,
            "ratio": round(segments / straight, 2),
        }
    return {"sisr_iterations_a_second": figures}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        store("speed", "speed DATA", commands(Path(sys.argv[1]), Path(scratch)) | rates(Path(sys.argv[1])))
