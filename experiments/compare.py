"""The published studies against figures from outside: python -m experiments.compare DATA

DATA is a folder with solomon/optima_distance_trunc1.csv, and reference/solomon116.csv: the best of a few short
runs of PyVRP and of a C++ ruin and recreate, from which our own best known costs started.
"""

import sys
from pathlib import Path

import pandas as pd

from experiments.measuring import store
from experiments.tables import study


def against_reference(data):
    reference = pd.read_csv(data / "reference/solomon116.csv").astype({"recovery": float})
    join = {"on": ["instance", "recovery"], "suffixes": ("", "_reference")}
    figures = {}
    for solver, runs in (
        pd.concat([study("heuristics"), study("tabu")]).merge(reference, **join).groupby("solver")
    ):
        excess, equal = runs["cost"] - runs["cost_reference"], runs["vehicles"] == runs["vehicles_reference"]
        figures[solver] = {
            "mean_gap_percent": round(100 * (excess / runs["cost_reference"]).mean(), 3),
            "fuel_gap_percent": round(
                100 * (excess / (runs["cost_reference"] - runs["fixed_cost"]))[equal].mean(), 3
            ),
        }
    bounded = pd.concat([study("solomon116"), study("no_recovery")]).merge(reference, **join)
    above = bounded["lower_bound"] > bounded["cost_reference"] + 1e-6
    return {
        "heuristics": figures,
        "bounds": int(bounded["lower_bound"].count()),
        "bounds_above": int(above.sum()),
    }


def against_optima(data):
    optima = pd.read_csv(data / "solomon/optima_distance_trunc1.csv")
    optima["instance"] = optima["instance"].str.lower() + "." + optima["customers"].astype(str)
    runs = study("plain_vrptw").merge(optima[["instance", "distance"]], on="instance")
    proved, equal = runs["status"] == "optimal", (runs["cost"] - runs["distance"]).abs() < 1e-4
    return {
        "instances": len(runs),
        "proved_and_equal": int((proved & equal).sum()),
        "proved_but_different": list(runs["instance"][proved & ~equal]),
        "bounds_above": list(runs["instance"][runs["lower_bound"] > runs["distance"] + 1e-4]),
        "not_proved": list(runs["instance"][~proved]),
    }


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    store(
        "compare",
        "compare DATA",
        {"reference": against_reference(folder), "plain_vrptw": against_optima(folder)},
    )
