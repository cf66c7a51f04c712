"""What is compared with what: a *method* is one version of a solver with its settings, and a *case* is what it was
asked."""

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
    "scenario",
]
CELL = ["payload_factor", "slope_factor"]
MAX_METHODS = 8
_VERSION_DIGITS = 6


def with_gaps(runs: pd.DataFrame) -> pd.DataFrame:
    """Adds `case`, and `excess_percent` over the best known cost, or else over the study's best."""
    runs = runs.assign(case=runs.groupby(CASE, dropna=False, sort=False).ngroup())
    best = runs["best_known_cost"].fillna(runs.groupby("case")["cost"].transform("min"))
    excess = (100 * (runs["cost"] - best) / best.abs().where(best != 0)).mask(runs["cost"] == best, 0.0)
    return runs.assign(best_cost=best, excess_percent=excess)


def solver_versions(runs: pd.DataFrame) -> pd.Series:
    """Each run's solver, with its code's version where the study holds more than one."""
    is_mixed = runs.groupby("solver")["code_version"].transform("nunique") > 1
    return runs["solver"].mask(is_mixed, runs["solver"] + " @" + runs["code_version"].str[:_VERSION_DIGITS])


def method_names(runs: pd.DataFrame) -> pd.Series:
    names = solver_versions(runs)
    for solver, own in runs.groupby(names.copy()):
        settings = pd.DataFrame([json.loads(text) for text in own["settings"]], own.index, dtype=object)
        settings = settings.assign(**own[["time_limit", "iteration_limit", "threads", "workers"]]).map(_text)
        # Only a setting that differs on one and the same instance tells two methods apart.
        varying = [key for key in settings if settings[key].groupby(own["instance_hash"]).nunique().max() > 1]
        names[own.index] = [
            " ".join([str(solver), *(f"{key}={row[key]}" for key in varying)])
            for row in settings.to_dict("records")
        ]
    return names


def cautions(runs: pd.DataFrame) -> list[str]:
    """What could make a comparison of these runs unfair."""
    versions = runs.groupby("solver")["code_version"].nunique()
    found = [
        f"The runs of {solver} come from {count} versions of its code. Each version is a method of its own."
        for solver, count in versions[versions > 1].items()
    ]
    if len(late := runs[runs["overran"]]):
        found.append(
            f"{len(late):,} of {len(runs):,} runs overran their time limit ({', '.join(late['solver'].unique())}),"
            " and count with the plans that they ended with."
        )
    return found


def _text(value: object) -> str:
    return f"{value:g}" if isinstance(value, float) else str(value)


def varying_only(frame: pd.DataFrame, keys: list[str]) -> list[str]:
    return [key for key in keys if frame[key].nunique(dropna=False) > 1]
