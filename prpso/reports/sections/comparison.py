"""Methods side by side: mean gaps, gaps over time, and proofs over time."""

import numpy as np
import pandas as pd

from prpso.reports.methods import MAX_METHODS
from prpso.reports.parts import Chart, Columns, Section, Table, label_plainly, margin, new_figure
from prpso.reports.results import Results
from prpso.reports.sections.pairs import paired
from prpso.reports.sections.traces import gap_over_time, primal_integrals

_COLUMNS: Columns = {
    "method": ("Method", None),
    "runs": ("Runs", 0),
    "plans": ("Plans", 0),
    "proved": ("Proved", 0),
    "mean_gap_percent": ("Mean gap %", 3),
    "margin_percent": ("± 95%", 3),
    "fuel_gap_percent": ("Fuel gap at equal fleet %", 3),
    "more_vehicles": ("More vehicles", 0),
    "fewer_vehicles": ("Fewer vehicles", 0),
    "seconds": ("Seconds in all", 1),
    "primal_integral": ("Primal integral s", 4),
}
_INTEGRAL_NOTE = (
    "The primal integral sums the relative gap over time, counting 1 until the first plan, up to the end of the"
    " longest run on the same case. It is small for a method that finds good plans early, and blank for one"
    " that reports no costs on its way."
)


def comparison(results: Results, runs: pd.DataFrame) -> Section | None:
    methods = runs["method"].nunique()
    # A lone method would only be compared with itself.
    if methods > MAX_METHODS or (
        methods == 1 and runs[["best_known_cost", "lower_bound"]].isna().all(axis=None)
    ):
        return None
    solved = runs[runs["excess_percent"].notna()]
    common = solved[solved.groupby("case")["method"].transform("nunique") == methods]
    if common.empty:
        return None
    means = pd.DataFrame(_means(name, own, common) for name, own in runs.groupby("method"))
    means["primal_integral"] = means["method"].map(primal_integrals(results, common))
    parts: list[Table | Chart] = [Table("mean_gaps", "Mean gaps", means, _COLUMNS, _INTEGRAL_NOTE)]
    if methods > 1:
        parts += [paired(solved), _gap_chart(means), _performance_profile(runs)]
    parts += gap_over_time(results, common)
    if (runs["status"] == "optimal").any():
        parts.append(_proved_over_time(runs))
    lead = (
        f"Gaps are to the best known cost, or to this study's best where none is known, on the"
        f" {common['case'].nunique():,} cases in which every method found a plan. Seeds are averaged first;"
        " intervals are Student's, over the cases."
    )
    return Section("Comparison of solvers" if methods > 1 else "Gaps and proofs", parts, lead)


def _means(method: object, own: pd.DataFrame, common: pd.DataFrame) -> dict[str, object]:
    best = common.loc[common.groupby("case")["cost"].idxmin()].set_index("case")["vehicles"]
    shared = common[common["method"] == method]
    extra = shared["vehicles"] - shared["best_known_vehicles"].fillna(shared["case"].map(best))
    equal = shared[(extra == 0) & (shared["fuel_cost"] != 0) & (shared["best_cost"] > shared["fixed_cost"])]
    gaps = shared.groupby("case")["excess_percent"].mean()
    return {
        "method": method,
        "runs": len(own),
        "plans": own["cost"].count(),
        "proved": (own["status"] == "optimal").sum(),
        "mean_gap_percent": gaps.mean(),
        "margin_percent": margin(gaps),
        "fuel_gap_percent": 100
        * ((equal["cost"] - equal["best_cost"]) / (equal["best_cost"] - equal["fixed_cost"])).mean(),
        "more_vehicles": (extra > 0).sum(),
        "fewer_vehicles": (extra < 0).sum(),
        "seconds": own["seconds"].sum(),
    }


def _gap_chart(means: pd.DataFrame) -> Chart:
    axes = (figure := new_figure(height=1.1 + 0.4 * len(means))).subplots()
    for place, row in enumerate(means.itertuples()):
        axes.errorbar(row.mean_gap_percent, place, xerr=np.nan_to_num(row.margin_percent), fmt="o", capsize=4)
    axes.set_yticks(range(len(means)), means["method"])
    axes.set(xlabel="Mean gap (%), with its 95% confidence interval", ylim=(len(means) - 0.5, -0.5))
    return Chart("mean_gaps", "Mean gaps with their intervals", figure)


def _performance_profile(runs: pd.DataFrame) -> Chart:
    """After Dolan and Moré, with costs in place of times."""
    costs = runs.assign(cost=runs["cost"].fillna(np.inf)).groupby(["case", "method"])["cost"].mean().unstack()
    # A case that a method was not given says nothing about it.
    costs = costs.dropna()
    least = costs.min(axis=1)
    excess = (100 * costs.sub(least, axis=0).div(least.abs(), axis=0)).mask(costs.eq(least, axis=0), 0.0)
    excess = excess.where(np.isfinite(costs), np.inf)
    end = 1.1 * max(0.1, excess.where(np.isfinite(excess), 0.0).max(axis=None))
    axes = (figure := new_figure()).subplots()
    for method in excess:
        reached = np.sort(excess[method][np.isfinite(excess[method])])
        shares = 100 * np.r_[np.arange(len(reached) + 1), len(reached)] / len(excess)
        axes.step(np.r_[0, reached, end], shares, where="post", label=method)
    axes.set_xscale("symlog", linthresh=0.1)
    axes.set(xlabel="Excess over the best method's mean cost (%)", ylabel="Cases within that excess (%)")
    axes.set(xlim=(-0.002, end), ylim=(0, 103))
    label_plainly(axes.xaxis)
    axes.legend()
    note = "A higher curve is better. A method never reaches a case in which one of its seeds found no plan."
    return Chart("performance_profile", "Performance profile", figure, note)


def _proved_over_time(runs: pd.DataFrame) -> Chart:
    axes = (figure := new_figure()).subplots()
    for index, (method, own) in enumerate(runs.groupby("method")):
        if len(seconds := np.sort(own.loc[own["status"] == "optimal", "seconds"])):
            times = np.r_[0.8 * seconds[0], seconds, runs["seconds"].max()]
            counts = np.r_[np.arange(len(seconds) + 1), len(seconds)]
            axes.step(
                times, counts, f"C{index}", where="post", label=f"{method}: {len(seconds)} of {len(own)}"
            )
    axes.set(xscale="log", xlabel="Seconds", ylabel="Runs proved optimal")
    label_plainly(axes.xaxis)
    axes.legend()
    return Chart("proved_over_time", "Instances proved over time", figure)
