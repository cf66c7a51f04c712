"""The section that every report has: its runs, and those that failed or overran."""

import pandas as pd

from prpso.reports.methods import varying_only
from prpso.reports.parts import Chart, Columns, Section, Table

_AXES: Columns = {
    "recovery": ("Recovery", None),
    "wage_per_hour": ("Wage", None),
    "departure": ("Departure", None),
    "legs": ("Legs", None),
    "speeds": ("Speeds", None),
    "planning": ("Planning", None),
    "scenario": ("Scenario", None),
    "payload_factor": ("Payload factor", None),
    "slope_factor": ("Slope factor", None),
    "elevation_seed": ("Elevation seed", None),
    "seed": ("Seed", None),
}


def overview(runs: pd.DataFrame) -> Section:
    names = {"instance": ("Instance", None), "method": ("Method", None)}
    axes = names | {key: _AXES[key] for key in varying_only(runs, list(_AXES))}
    figures = {
        "status": ("Status", None),
        "vehicles": ("Vehicles", 0),
        "cost": ("Cost", 2),
        "fuel_litres": ("Litres", 1),
        "lower_bound": ("Lower bound", 2),
        "gap_percent": ("To bound %", 2),
        "gap_to_best_percent": ("To best known %", 2),
        "seconds": ("Seconds", 2),
    }
    frame = runs.assign(gap_percent=100 * runs["gap"], gap_to_best_percent=100 * runs["gap_to_best"])
    parts: list[Table | Chart] = [Table("runs", "All runs", frame, axes | figures)]
    if len(planless := runs[runs["cost"].isna()]):
        why = {"status": ("Status", None), "reason": ("Reason", None)}
        parts.insert(0, Table("without_plan", "Runs without a plan", planless, axes | why))
    if len(late := runs[runs["overran"]]):
        times: Columns = {"time_limit": ("Time limit", 2), "seconds": ("Seconds", 2)}
        parts.insert(0, Table("overran", "Runs that overran their time limit", late, axes | times))
    return Section("Runs", parts)
