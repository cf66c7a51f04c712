"""Copy studies' figures into experiments/results: python -m experiments.publish STUDY_FOLDER...

First their plans and bounds improve the best known ones, and then their reports are made against those.
"""

import csv
import math
import shutil
import sys
from pathlib import Path

import prpso
from experiments.measuring import RESULTS
from prpso.formats.native.study_folder import StudyFolder
from prpso.instances import published
from prpso.instances.solomon import solomon_instance
from prpso.model.result import OPTIMALITY_TOLERANCE
from prpso.reports.results import Results
from prpso.reports.study_report import write_report

BEST_KNOWN = RESULTS / "best_known.csv"
# What the manual shows of each study's report, beyond what follows from its runs.
_SHOWN = {
    "solomon116": ["figures/proved_over_time.png"],
    "elevation": ["tables/elevation_effects.csv"],
    "payload_slope": ["figures/payload_slope_curves.png", "tables/payload_slope_trends.csv"],
    "payload_slope_recovery": ["tables/payload_slope_trends.csv"],
    "prplib": ["tables/departures.csv"],
    "real_roads": ["tables/real_roads.csv"],
    "traffic": ["tables/traffic.csv"],
    "electrify": ["tables/electrify.csv", "tables/flat_rate.csv"],
}


def load(folder):
    return Results.load(StudyFolder(folder), sys.exit)


def improve(rows, results):
    runs = results.table[results.table["best_known_cost"].notna() & (results.table["planning"] == "aware")]
    for record in results.records(runs):
        recovery, result = record["config"]["recovery"], record["result"]
        # Published benchmarks bring their own best known costs.
        if not (row := rows.get((record["instance"], 1.0 if recovery is None else recovery))):
            continue
        if result["cost"] is not None and result["cost"] < float(row["cost"]) - 1e-6:
            row["routes"] = "|".join(" ".join(route["stops"]) for route in result["routes"])
            row["cost"] = result["cost"]
        if result["lower_bound"] is not None:
            row["lower_bound"] = max(result["lower_bound"], float(row.get("lower_bound") or -math.inf))


def checked(row):
    name, customers = row["instance"].split("-")
    instance = solomon_instance(name, int(customers)).with_fleet_settings(recovery=float(row["recovery"]))
    routes = [{"vehicle": "ldv", "stops": route.split()} for route in row["routes"].split("|")]
    result, bound = prpso.evaluate(instance, {"routes": routes}), float(row.get("lower_bound") or math.nan)
    if bound > result.cost + 1e-6:
        raise SystemExit(f"{row['instance']}: the bound {bound} is above the cost {result.cost} of a plan")
    return {
        "instance": row["instance"],
        "recovery": row["recovery"],
        "vehicles": result.vehicles,
        "cost": f"{result.cost:.7f}",
        "routes": row["routes"],
        "lower_bound": "" if math.isnan(bound) else f"{min(bound, result.cost):.7f}",
        "proved": int(result.cost - bound <= OPTIMALITY_TOLERANCE * result.cost),
    }


def write_rows(path, rows, columns):
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, columns, extrasaction="ignore", lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


def update_best_known(folders):
    with BEST_KNOWN.open() as file:
        rows = {(row["instance"], float(row["recovery"])): row for row in csv.DictReader(file)}
    for folder in folders:
        improve(rows, load(folder))
    # The recovery changes what a plan costs, but not whether it is one.
    rows = [
        min(
            checked(row),
            checked(row | {"routes": rows[name, 1 - recovery]["routes"]}),
            key=lambda own: float(own["cost"]),
        )
        for (name, recovery), row in rows.items()
    ]
    write_rows(BEST_KNOWN, rows, list(rows[0]))
    write_rows(published.FOLDER / "best_known.csv", rows, ["instance", "recovery", "vehicles", "cost"])
    published.best_costs.cache_clear()


def copy_study(folder):
    if (results := load(folder)).missing:
        raise SystemExit(f"{folder} is unfinished")
    report, target = write_report(results).parent, RESULTS / folder.name
    shutil.rmtree(target, ignore_errors=True)
    target.mkdir()
    for file in (folder / "results.parquet", *(report / name for name in _SHOWN.get(folder.name, ()))):
        shutil.copy(file, target)


if __name__ == "__main__":
    update_best_known(studies := [Path(argument) for argument in sys.argv[1:]])
    for study in studies:
        copy_study(study)
