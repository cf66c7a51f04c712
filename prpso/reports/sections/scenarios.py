"""What knowing the traffic saves, and what electric vehicles cost, emit and risk."""

import json

import pandas as pd

from prpso.reports.parts import Columns, Section, Table, margin

_TRAFFIC = {
    "late_stops": "Late stops",
    "late_hours": "Hours late",
    "wage_cost": "Wages",
    "fuel_litres": "Litres",
    "cost": "Cost",
}
_ELECTRIC: Columns = {
    "vehicles": ("Vehicles", 1),
    "cost": ("Cost", 1),
    "fuel_litres": ("Litres", 1),
    "energy_kwh": ("kWh", 1),
    "well_to_wheel_kg": ("CO2e kg, well to wheel", 1),
    "skipped": ("Stops left out", 1),
}
_AXES: Columns = {
    "electric_share": ("Electric share", 2),
    "battery_kwh": ("Battery kWh", 0),
    "temperature": ("°C", 0),
}


def scenarios(runs: pd.DataFrame) -> Section | None:
    own = runs[runs["scenario"].notna() & runs["cost"].notna()]
    if own.empty:
        return None
    keys = pd.DataFrame(list(map(json.loads, own["scenario"])), index=own.index).reindex(
        columns=[*_AXES, "plans_with"]
    )
    own = own.join(keys)
    tables = [table for table in (_traffic(own), _electric(own), _flat_rate(own)) if table]
    return (
        Section("Scenarios", [*tables], "Seeds are averaged first, and intervals are over instances.")
        if tables
        else None
    )


def _traffic(runs: pd.DataFrame) -> Table | None:
    means = {
        name: part.groupby("instance")[list(_TRAFFIC)].mean().astype(float)
        for name, part in runs.groupby("plans_with")
    }
    if not means.keys() >= {"all", "no_traffic"}:
        return None
    aware, blind = means["all"].align(means["no_traffic"], join="inner")
    rows = [
        {
            "figure": name,
            "blind": blind[key].mean(),
            "aware": aware[key].mean(),
            "saved": (blind - aware)[key].mean(),
            "margin": margin((blind - aware)[key]),
        }
        for key, name in _TRAFFIC.items()
    ]
    columns: Columns = {
        "figure": ("Driven in traffic", None),
        "blind": ("Planned without", 2),
        "aware": ("Planned with", 2),
        "saved": ("Saved", 2),
        "margin": ("± 95%", 2),
    }
    return Table("traffic", "What planning with traffic saves on an instance", pd.DataFrame(rows), columns)


def _electric(runs: pd.DataFrame) -> Table | None:
    own = runs[runs["electric_share"].notna() & (runs["plans_with"] == "all")]
    if own.empty:
        return None
    means = (
        own.groupby([*_AXES, "instance"], dropna=False)[list(_ELECTRIC)]
        .mean()
        .groupby(list(_AXES), dropna=False)
        .mean()
    )
    return Table(
        "electrify",
        "Means as diesel vehicles give way to electric ones",
        means.reset_index(),
        _AXES | _ELECTRIC,
    )


def _flat_rate(runs: pd.DataFrame) -> Table | None:
    own = runs[(runs["plans_with"] == "flat_rate") & (runs["flat_rate_routes"] > 0)]
    if own.empty:
        return None
    axes = [key for key in _AXES if key != "electric_share"]
    frame = own.groupby(axes, dropna=False).agg(
        routes=("flat_rate_routes", "sum"), empty=("empty_routes", "sum"), reserve=("reserve_share", "max")
    )
    columns: Columns = {
        "routes": ("Routes", 0),
        "empty": ("Run empty", 0),
        "reserve": ("Reserve that prevents it, %", 1),
    }
    frame = frame.assign(reserve=100 * frame["reserve"]).reset_index()
    return Table(
        "flat_rate",
        "Plans by a flat rate, on the true roads",
        frame,
        {key: _AXES[key] for key in axes} | columns,
    )
