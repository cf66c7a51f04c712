"""What is compared with what: a *method* is a solver with its settings, and a *case* is what it was asked."""

import json

import pandas as pd

CASE = [
    "instance",
    "instance_hash",
    "recovery",
    "payload_factor",
    "slope_factor",
    "planning",
    "wage_per_hour",
    "departure",
]
CELL = ["payload_factor", "slope_factor"]
MAX_METHODS = 8


def with_methods(runs: pd.DataFrame) -> pd.DataFrame:
    """Adds `method`, `case`, and `excess_percent` over the best known cost, or else over the study's best."""
    runs = runs.assign(case=runs.groupby(CASE, dropna=False, sort=False).ngroup(), method=runs["solver"])
    for solver, own in runs.groupby("solver"):
        settings = pd.DataFrame([json.loads(text) for text in own["settings"]], own.index, dtype=object)
        settings = settings.assign(**own[["time_limit", "iteration_limit", "threads"]]).map(_text)
        # Only a setting that differs on one and the same instance tells two methods apart.
        varying = [key for key in settings if settings[key].groupby(own["instance_hash"]).nunique().max() > 1]
        runs.loc[own.index, "method"] = [
            " ".join([str(solver), *(f"{key}={row[key]}" for key in varying)])
            for row in settings.to_dict("records")
        ]
    best = runs["best_known_cost"].fillna(runs.groupby("case")["cost"].transform("min"))
    excess = (100 * (runs["cost"] - best) / best.abs().where(best != 0)).mask(runs["cost"] == best, 0.0)
    return runs.assign(best_cost=best, excess_percent=excess)


def _text(value: object) -> str:
    return f"{value:g}" if isinstance(value, float) else str(value)


def varying_only(frame: pd.DataFrame, keys: list[str]) -> list[str]:
    return [key for key in keys if frame[key].nunique(dropna=False) > 1]
