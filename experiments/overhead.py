"""What the runner itself costs, with MLflow and the report included: python -m experiments.overhead"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd

from experiments.measuring import store

# The driver tells its own use, without that of Ray's processes.
_DRIVER = """
import atexit, json, resource, sys
from prpso.cli import main

def tell():
    usage = resource.getrusage(resource.RUSAGE_SELF)
    cpu, peak = usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e6
    print(json.dumps({"driver_cpu_seconds": round(cpu, 1), "driver_mb": round(peak), "used_ray": "ray" in sys.modules}))

atexit.register(tell)
main()
"""
_NINE = "instances.names=[r101,r102,r103,r104,r105,r106,r107,r108,r109]"


def study(output, customers, *overrides):
    began = time.perf_counter()
    command = [
        sys.executable,
        "-c",
        _DRIVER,
        "run",
        "-m",
        f"output={output}",
        f"instances.customers={customers}",
    ]
    told = subprocess.run([*command, *overrides], check=True, stdout=subprocess.PIPE, text=True).stdout
    runs = pd.read_parquet(output / "results.parquet")
    figures = {"runs": len(runs), "wall_seconds": round(time.perf_counter() - began, 1)}
    return figures | json.loads(told.splitlines()[-1]), runs["seconds"].sum()


def measure(folder):
    study(folder / "warm", [5], "solver.iterations=1", "tracking.enabled=false")
    busy, in_solvers = study(
        folder / "busy", [25, 50, 75, 100], "experiment=solomon116", "solver.time_limit=2", "seed=0,1"
    )
    figures = {
        "runs_of_2_s": busy
        | {"share_in_solvers": round(in_solvers / os.cpu_count() / busy["wall_seconds"], 3)}
    }
    sweeps = (("1089", "small", 121), ("1089_restarted", "small", 121), ("10890", "large", 1210))
    for name, output, seeds in sweeps:
        measured = study(folder / output, [10], _NINE, "solver.iterations=10", f"seed=range({seeds})")[0]
        per_run = {
            "cpu_ms_a_run": 1000 * measured["driver_cpu_seconds"],
            "kb_a_run": 1000 * measured["driver_mb"],
        }
        figures[name] = measured | {key: round(value / measured["runs"], 1) for key, value in per_run.items()}
    return figures


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        store("overhead", "overhead", measure(Path(scratch)))
