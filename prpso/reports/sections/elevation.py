"""Plans made with slopes against plans made without, both costed on the true terrain."""

from functools import cache
from itertools import pairwise

import numpy as np
import pandas as pd

from prpso.formats.native.study_folder import Record
from prpso.instances.published import FOLDER
from prpso.model.instance import Instance
from prpso.reports.methods import varying_only
from prpso.reports.parts import Chart, Section, Table, margin
from prpso.reports.results import Results
from prpso.reports.sections.elevation_charts import example_route, savings_chart, stop_map

_FIGURES = {
    "distance_km": ("Distance km", 1),
    "mean_speed_kmh": ("Speed km/h", 1),
    "fixed_cost": ("Fixed cost", 0),
    "fuel_cost": ("Fuel cost", 2),
    "fuel_cost_spread": ("Its deviation over seeds", 2),
    "climb_m": ("Climb m", 0),
    "co2e_kg": ("CO2e kg", 1),
    "flat_error_percent": ("Error of flat estimate %", 1),
    "climbing_load_kg": ("Load while climbing kg", 1),
    "high_stop_place": ("Place of high stops", 3),
}
# What is compared, its heading, and whether the change is told in percent.
_CHANGES = {
    "fuel_litres": ("Fuel, %", True),
    "distance_km": ("Distance, %", True),
    "cost": ("Total cost, %", True),
    "vehicles": ("Vehicles", False),
    "climb_m": ("Climb, %", True),
    "climbing_load_kg": ("Load while climbing, %", True),
    "high_stop_place": ("Place of high stops", False),
}
_LEAD = (
    "An aware plan is made with the slopes. A blind one is made on flat ground with the same effort and seeds, and"
    " then costed with the slopes. The load while climbing is weighted by metres climbed. The place of high stops"
    " is where the highest quarter of the customers fall in their routes, from 0 (first) to 1 (last)."
)


def elevation(results: Results, runs: pd.DataFrame) -> Section | None:
    runs = runs[runs["cost"].notna()]
    pair = ["method", "recovery", "payload_factor", "slope_factor", "instance_hash", "seed"]
    runs = runs[runs.groupby(pair, dropna=False)["planning"].transform("nunique") == 2]
    if runs.empty:
        return None
    instance_of = cache(results.folder.read_instance)
    loads = [
        _loads_and_places(instance_of(record["instance_hash"]), record) for record in results.records(runs)
    ]
    runs = runs.join(pd.DataFrame(loads, runs.index, ["climbing_load_kg", "high_stop_place"]))
    runs["flat_error_percent"] = 100 * (runs["flat_fuel_litres"] / runs["fuel_litres"] - 1)
    keys = varying_only(runs, pair[:4])
    runs["setting"] = [
        ", ".join(
            f"{key} {value:g}" if key != "method" else value for key, value in zip(keys, row[1:], strict=True)
        )
        or "all"
        for row in runs[["instance", *keys]].itertuples(index=False)
    ]
    changes = _changes(runs)
    first = runs[
        (runs["setting"] == runs["setting"].iloc[0])
        & (runs["instance_hash"] == runs["instance_hash"].iloc[0])
    ]
    examples = list(results.records(first.sort_values(["planning", "cost"]).drop_duplicates("planning")))
    instance = instance_of(examples[0]["instance_hash"])
    parts: list[Table | Chart] = [_effects(changes), savings_chart(changes)]
    parts += [_by_instance(runs, planning) for planning in ("aware", "blind")]
    parts += [_paper(), *stop_map(instance, examples[0]), example_route(instance, examples)]
    built_in = [note for note in instance.notes if note.startswith("Built-in city")]
    return Section("The value of knowing the slopes", parts, " ".join([*built_in, _LEAD]))


def _loads_and_places(instance: Instance, record: Record) -> tuple[float, float]:
    indices = {stop.id: index for index, stop in enumerate(instance.stops)}
    heights = instance.column("elevation_m")
    high = heights > np.quantile(heights[1:], 0.75) if instance.num_customers else heights < -np.inf
    vehicles = {vehicle.name: vehicle for vehicle in instance.vehicles}
    climbed = lifted = 0.0
    places = []
    for route in record["result"]["routes"]:
        path = [indices[stop] for stop in route["stops"]]
        places += [(order + 0.5) / len(path) for order, stop in enumerate(path) if high[stop]]
        for leg, visit in zip(pairwise([0, *path, 0]), route["schedule"], strict=True):
            lengths, grades = instance.on_roads_of(vehicles[route["vehicle"]]).leg(*leg)
            climb = float(lengths @ np.sin(np.arctan(grades)).clip(0))
            climbed, lifted = climbed + climb, lifted + climb * visit["load_kg"]
    return lifted / climbed if climbed else np.nan, float(np.mean(places)) if places else np.nan


def _changes(runs: pd.DataFrame) -> pd.DataFrame:
    """From blind to aware, for each setting, instance and seed."""
    sides = runs.pivot_table(list(_CHANGES), ["setting", "instance", "seed"], "planning", dropna=False)
    changes = {
        key: (sides[key]["aware"] - sides[key]["blind"])
        * (100 / sides[key]["blind"].abs() if relative else 1)
        for key, (_, relative) in _CHANGES.items()
    }
    return pd.DataFrame(changes).replace([np.inf, -np.inf], np.nan).dropna(how="all")


def _effects(changes: pd.DataFrame) -> Table:
    rows = []
    for setting, own in changes.groupby("setting"):
        for key, (heading, _) in _CHANGES.items():
            by_instance = own[key].groupby("instance")
            mean, width = by_instance.mean().mean(), margin(by_instance.mean())
            verdict = "too few instances" if np.isnan(width) else "yes" if abs(mean) > width + 1e-9 else "no"
            figures = {
                "change": mean,
                "margin": width,
                "seed_spread": by_instance.std().mean(),
                "clear": verdict,
            }
            rows.append({"setting": setting, "quantity": heading, **figures})
    columns = {
        "setting": ("Setting", None),
        "quantity": ("Quantity", None),
        "change": ("Mean change", 3),
        "margin": ("± 95%", 3),
        "seed_spread": ("Deviation over seeds", 3),
        "clear": ("Beyond noise", None),
    }
    note = "Seeds are averaged first; the interval is Student's, over the instances."
    return Table("elevation_effects", "From blind to aware", pd.DataFrame(rows), {**columns}, note)


def _by_instance(runs: pd.DataFrame, planning: str) -> Table:
    groups = runs[runs["planning"] == planning].groupby(["setting", "instance"])
    means = (
        groups[[key for key in _FIGURES if key in runs]]
        .mean()
        .assign(fuel_cost_spread=groups["fuel_cost"].std())
    )
    overall = means.groupby("setting").mean().assign(instance="mean").reset_index()
    frame = pd.concat([means.reset_index(), overall]).sort_values("setting", kind="stable")
    columns = {"setting": ("Setting", None), "instance": ("Instance", None), **_FIGURES}
    return Table(
        f"elevation_{planning}", f"{planning.capitalize()} plans, mean over seeds", frame, {**columns}
    )


def _paper() -> Table:
    paper = pd.read_csv(FOLDER / "paper_elevation.csv").rename(columns={"elevation_m": "climb_m"})
    means = paper.groupby("planning").mean(numeric_only=True).reset_index()
    note = "On its own nine Hong Kong instances, which were never published. It does not define its elevation column."
    columns = {"planning": ("Planning", None), **_FIGURES, "climb_m": ("Elevation m", 0)}
    return Table("elevation_paper", "The paper's means", means, {**columns}, note)
