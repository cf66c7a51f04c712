"""What is saved on real roads by knowing slopes, by choosing paths and by choosing speeds."""

import pandas as pd

from prpso.reports.parts import Columns, Section, Table, margin

_CHOICES = {"planning": ("aware", "slopes"), "legs": ("cheapest", "paths"), "speeds": ("chosen", "speeds")}
_MEASURES = {
    "fuel_litres": "Fuel saved %",
    "second_fuel_litres": "Fuel saved on the second heights %",
    "driving_cost": "Cost saved, without fixed costs %",
    "hours": "Hours saved %",
}


def real_roads(runs: pd.DataFrame) -> Section | None:
    own = runs[runs["legs"].isin(("shortest", "cheapest")) & runs["cost"].notna()]
    if own.empty:
        return None
    used = pd.DataFrame({name: own[key] == value for key, (value, name) in _CHOICES.items()})
    own = own.assign(
        uses=[" + ".join(used.columns[row]) for row in used.to_numpy()],
        driving_cost=own["cost"] - own["fixed_cost"],
    )
    same = ["instance", "method", "recovery", "wage_per_hour", "departure", "payload_factor", "slope_factor"]
    means = {
        name: part.groupby(same, dropna=False)[list(_MEASURES)].mean() for name, part in own.groupby("uses")
    }
    if (plain := means.pop("", None)) is None or not means:
        return None
    rows = []
    for name in sorted(means, key=lambda name: (name.count("+"), name)):
        saved = (100 * (1 - means[name] / plain)).groupby("instance").mean()
        rows.append(
            {"uses": name, **saved.mean(), **{f"{key}_margin": margin(saved[key]) for key in _MEASURES}}
        )
    columns: Columns = {"uses": ("Planned with", None)}
    for key, heading in _MEASURES.items():
        columns |= {key: (heading, 2), f"{key}_margin": ("± 95%", 2)}
    lead = (
        "Savings are over plans made as if on flat ground,"
        " along the shortest lawful paths, at the highest speed allowed."
        " Seeds are averaged first, and intervals are over instances. "
    ) + (
        "The second model of heights did not shape the plans, so noise in the first saves nothing there."
        if own["second_cost"].notna().any()
        else "There is no second model of heights, so part of a saving may be noise in the first."
    )
    return Section(
        "Real roads", [Table("real_roads", "Savings on real roads", pd.DataFrame(rows), columns)], lead
    )
