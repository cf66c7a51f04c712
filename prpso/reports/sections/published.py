"""Gaps to published solutions, by family and by file."""

import pandas as pd

from prpso.reports.methods import MAX_METHODS
from prpso.reports.parts import Columns, Section, Table


def published(runs: pd.DataFrame) -> Section | None:
    own = runs[runs["best_known_cost"].notna() & runs["instance_class"].str.isupper()]
    if own.empty or own["method"].nunique() > MAX_METHODS:
        return None
    index = ["instance_class", "instance", "customers", "best_known_cost"]
    gaps = (
        100
        * own.groupby([*index, "method"])["gap_to_best"].agg(lambda gaps: gaps.mean(skipna=False)).unstack()
    )
    figures: Columns = {method: (f"{method} %", 2) for method in gaps}
    family: Columns = {"instance_class": ("Family", None)}
    files = family | {
        "instance": ("File", None),
        "customers": ("Customers", 0),
        "best_known_cost": ("Best known", 1),
    }
    families = gaps.dropna().groupby("instance_class").mean().reset_index()
    parts = [
        Table("published_families", "Mean gaps by family", families, family | figures),
        Table("published_files", "Gaps by file", gaps.reset_index(), files | figures),
    ]
    lead = (
        "Gaps are to the solution beside each file, as our checker costs it, with seeds averaged. A blank is a run"
        " without a plan, and its file is left out of the family's means."
    )
    return Section("Published benchmarks", [*parts], lead)
