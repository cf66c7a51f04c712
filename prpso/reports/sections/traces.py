"""How methods' gaps fall over time. Only methods that report their costs as they go have such figures."""

import numpy as np
import pandas as pd

from prpso.reports.parts import Chart, label_plainly, new_figure
from prpso.reports.results import Results

_MOMENTS = 80


def _traced(runs: pd.DataFrame) -> pd.DataFrame:
    runs = runs[runs["planning"] == "aware"]
    # A run that ends before its first report still counts, if the method is one that reports.
    return runs[runs.groupby("method")["has_trace"].transform("mean") > 0.5]


def primal_integrals(results: Results, runs: pd.DataFrame) -> pd.Series:
    runs = runs.assign(horizon=runs.groupby("case")["seconds"].transform("max"))
    runs = _traced(runs)
    integrals = [
        primal_integral(record["result"]["trace"], best, horizon)
        for record, best, horizon in zip(
            results.records(runs), runs["best_cost"], runs["horizon"], strict=True
        )
    ]
    return (
        runs.assign(integral=np.array(integrals, float))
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


def gap_over_time(results: Results, runs: pd.DataFrame) -> list[Chart]:
    # A method has the same colour in every chart.
    colours = {method: f"C{index}" for index, method in enumerate(sorted(runs["method"].unique()))}
    runs = _traced(runs[runs["best_cost"] != 0])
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
        axes.plot(
            moments,
            total / len(own),
            colours[method],
            label=method,
            drawstyle="steps-post",
            marker="o",
            markevery=[-1],
        )
    axes.set(xscale="log", xlabel="Seconds", ylabel="Mean gap (%)")
    axes.set_yscale("symlog", linthresh=0.1)
    for axis in (axes.xaxis, axes.yaxis):
        label_plainly(axis)
    axes.set_ylim(bottom=min(-0.02, *(np.nanmin(line.get_ydata()) - 0.02 for line in axes.lines)))
    axes.legend()
    note = (
        "A curve begins when all of its runs have reported a plan. A run that has ended keeps its last cost."
    )
    return [Chart("gap_over_time", "Gap over time", figure, note)]
