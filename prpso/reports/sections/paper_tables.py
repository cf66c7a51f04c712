"""The tables of a routing paper: by instance and by family, each method's best and mean over the seeds."""

import numpy as np
import pandas as pd

from prpso.model.result import OPTIMALITY_TOLERANCE
from prpso.reports.methods import CASE, MAX_METHODS, varying_only
from prpso.reports.parts import Columns, Section, Table

# A grid of factors has tables of its own.
_MAX_CASES_AN_INSTANCE = 6
_BY_INSTANCE: Columns = {
    "best": ("Best", 2),
    "mean": ("Mean", 2),
    "gap": ("Gap %", 2),
    "seconds": ("Time s", 1),
}
_BY_FAMILY: Columns = {"best_gap": ("Best gap %", 2), "gap": ("Mean gap %", 2), "seconds": ("Time s", 1)}


def paper_tables(runs: pd.DataFrame, cpu_factor: float | None) -> Section | None:
    methods = sorted(runs["method"].unique())
    is_grid = runs.groupby("instance_hash")["case"].nunique().max() > _MAX_CASES_AN_INSTANCE
    if len(methods) > MAX_METHODS or is_grid or runs["cost"].isna().all():
        return None
    groups = runs.groupby(["case", "method"])
    figures = groups.agg(
        best=("cost", "min"),
        mean=("cost", "mean"),
        best_gap=("excess_percent", "min"),
        gap=("excess_percent", "mean"),
        seconds=("seconds", "mean"),
    )
    figures.loc[groups["cost"].count() < groups.size(), ["mean", "gap"]] = np.nan
    figures["seconds"] *= cpu_factor or 1
    figures = figures.unstack("method")
    cases = runs.drop_duplicates("case").set_index("case").sort_index()
    conditions = varying_only(runs, CASE[2:]) + varying_only(runs, ["elevation_seed", "legs", "speeds"])
    named: Columns = {key: (key.replace("_", " ").capitalize(), None) for key in conditions}
    first: Columns = {"instance": ("Instance", None), **named, "customers": ("n", 0)}
    by_instance = _table(
        "by_instance",
        "By instance",
        cases,
        first | {"best_known_cost": ("Best known", 2)},
        figures,
        _BY_INSTANCE,
    )
    complete = figures.dropna(subset=[("gap", method) for method in methods])
    parts = [by_instance, *([_by_family(complete, cases, named)] if len(complete) else [])]
    return Section("By instance and by family", [*parts], _lead(runs, cpu_factor))


def _by_family(figures: pd.DataFrame, cases: pd.DataFrame, named: Columns) -> Table:
    keys = ["instance_class", *named]
    groups = figures.groupby(cases.groupby(keys, dropna=False, sort=False).ngroup()[figures.index])
    families = cases.loc[[members[0] for members in groups.groups.values()], keys].set_axis(
        list(groups.groups)
    )
    families, means = families.assign(instances=groups.size()), groups.mean()
    if len(families) > 1 and not named:
        families.loc[-1], means.loc[-1] = ["Together", len(figures)], figures.mean()
    first: Columns = {"instance_class": ("Family", None), **named, "instances": ("Instances", 0)}
    return _table("by_family", "By family", families, first, means, _BY_FAMILY)


def _table(
    name: str, title: str, rows: pd.DataFrame, first: Columns, figures: pd.DataFrame, kinds: Columns
) -> Table:
    """`figures` has a column for each kind of figure and each method."""
    frame, columns, groups, bold = rows[list(first)].copy(), dict(first), {}, set()
    methods = list(figures["gap"])
    for method in methods:
        for kind, column in kinds.items():
            key = f"{method} {kind}"
            frame[key], columns[key], groups[key] = figures[kind][method], column, method
            least = figures[kind].min(axis=1)
            if kind != "seconds" and len(methods) > 1:
                tolerance = OPTIMALITY_TOLERANCE * (100 if kind.endswith("gap") else least.abs())
                bold |= {
                    (row, key) for row in np.flatnonzero(figures[kind][method] <= least + tolerance).tolist()
                }
    return Table(name, title, frame, columns, groups=groups, bold=frozenset(bold))


def _lead(runs: pd.DataFrame, cpu_factor: float | None) -> str:
    seeds = runs.groupby(["case", "method"]).size()
    counts = f"{seeds.min()}" if seeds.min() == seeds.max() else f"{seeds.min()} to {seeds.max()}"
    processors = " and ".join(sorted(runs["processor"].dropna().unique()))
    scaling = f", multiplied by a CPU factor of {cpu_factor:g}" if cpu_factor else ""
    return (
        f"Best and mean are over seeds ({counts}), and the best of the methods is in bold. Gaps are to the best known"
        " cost, or to this study's best where none is known. A mean is blank if a seed found no plan, and the"
        f" families' means then leave that instance out. Times are the mean seconds of a run on {processors}{scaling}."
    )
