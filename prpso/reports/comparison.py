"""Methods side by side: mean gaps, gaps over time, and proofs over time."""

import numpy as np
import pandas as pd
from matplotlib.axis import Axis

from prpso.reports.methods import MAX_METHODS
from prpso.reports.pairs import paired
from prpso.reports.parts import Chart, Section, Table, margin, new_figure
from prpso.reports.results import Results

_MOMENTS = 80
_COLUMNS: dict[str, tuple[str, int | None]] = {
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
    " longest run on the same case. It is small for a method that finds good plans early."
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
    means["primal_integral"] = means["method"].map(_primal_integrals(results, common))
    parts: list[Table | Chart] = [Table("mean_gaps", "Mean gaps", means, _COLUMNS, _INTEGRAL_NOTE)]
    if methods > 1:
        parts += [paired(solved), _gap_chart(means)]
    parts += _gap_over_time(results, common)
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
    equal = shared[(extra == 0) & (shared["best_cost"] > shared["fixed_cost"])]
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


def _primal_integrals(results: Results, runs: pd.DataFrame) -> pd.Series:
    runs = runs.assign(horizon=runs.groupby("case")["seconds"].transform("max"))
    runs = runs[runs["planning"] == "aware"]
    integrals = [
        primal_integral(record["result"]["trace"], best, horizon)
        for record, best, horizon in zip(
            results.records(runs), runs["best_cost"], runs["horizon"], strict=True
        )
    ]
    return (
        runs.assign(integral=integrals)
        .groupby(["method", "case"])["integral"]
        .mean()
        .groupby("method")
        .mean()
    )


def primal_integral(trace: list[dict[str, float | None]], best: float, horizon: float) -> float:
    """After Berthold. A cost below the best known has no gap."""
    points = [(0.0, 1.0)]
    for point in trace:
        if (cost := point["cost"]) is not None:
            gap = min(1.0, (cost - best) / max(abs(cost), abs(best))) if cost > best else 0.0
            points.append((point["seconds"] or 0.0, gap))
    seconds, gaps = np.array(points).T
    return float(np.diff(np.minimum(seconds, horizon), append=horizon) @ gaps)


def _gap_chart(means: pd.DataFrame) -> Chart:
    axes = (figure := new_figure(height=1.1 + 0.4 * len(means))).subplots()
    for place, row in enumerate(means.itertuples()):
        axes.errorbar(row.mean_gap_percent, place, xerr=np.nan_to_num(row.margin_percent), fmt="o", capsize=4)
    axes.set_yticks(range(len(means)), means["method"])
    axes.set(xlabel="Mean gap (%), with its 95% confidence interval", ylim=(len(means) - 0.5, -0.5))
    return Chart("mean_gaps", "Mean gaps with their intervals", figure)


def _gap_over_time(results: Results, runs: pd.DataFrame) -> list[Chart]:
    runs = runs[(runs["planning"] == "aware") & (runs["best_cost"] != 0)]
    if runs.empty:
        return []
    moments = np.geomspace(runs["seconds"].max() / 3000, 1.001 * runs["seconds"].max(), _MOMENTS)
    axes = (figure := new_figure()).subplots()
    for method, own in runs.groupby("method"):
        total = np.zeros(_MOMENTS)
        for record, best in zip(results.records(own), own["best_cost"], strict=True):
            points = [point for point in record["result"]["trace"] if point["cost"] is not None]
            costs = np.array([np.nan, *(point["cost"] for point in points)])
            reached = np.searchsorted([point["seconds"] for point in points], moments, "right")
            total += 100 * (costs[reached] - best) / abs(best)
        axes.plot(moments, total / len(own), label=method, drawstyle="steps-post", marker="o", markevery=[-1])
    axes.set(xscale="log", xlabel="Seconds", ylabel="Mean gap (%)")
    axes.set_yscale("symlog", linthresh=0.1)
    for axis in (axes.xaxis, axes.yaxis):
        _label_plainly(axis)
    axes.set_ylim(bottom=min(-0.02, *(np.nanmin(line.get_ydata()) - 0.02 for line in axes.lines)))
    axes.legend()
    note = (
        "A curve begins when all of its runs have reported a plan. A run that has ended keeps its last cost."
    )
    return [Chart("gap_over_time", "Gap over time", figure, note)]


def _label_plainly(axis: Axis) -> None:
    """Logarithmic axes label their ticks with formulas, which are switched off."""
    axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter("")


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
    _label_plainly(axes.xaxis)
    axes.legend()
    return Chart("proved_over_time", "Instances proved over time", figure)
