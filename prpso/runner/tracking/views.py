"""What MLflow shows of a record, and the saved views that the dashboard opens on."""

import json
from typing import Any

from prpso.reports.rows import METRICS

_CURVE_POINTS = 400
_GAPS = {"gap": "percent_to_bound", "gap_to_best": "percent_to_best"}
_DECIMALS = {"cost": 4, "seconds": 3}
_SHOWN = ("cost", "percent_to_best", "percent_to_bound", "seconds")
METHOD_TAG = "method"
_TABLE = {
    "selectedColumns": [
        f"tags.`{METHOD_TAG}`",
        "params.`instance`",
        "tags.`status`",
        *(f"metrics.`{key}`" for key in _SHOWN),
    ],
    "orderByKey": "params.`instance`",
    "orderByAsc": True,
    "searchFilter": "tags.`prpso.record` != 'summary'",
}
_SECTION = {"uuid": "results", "name": "Results", "display": True, "isReordered": True}
_CHART = {"metricSectionId": "results", "deleted": False, "isGenerated": False, "runsCountToCompare": 10}
_CHARTS = [
    *(_CHART | {"uuid": key, "type": "BAR", "metricKey": key} for key in _SHOWN[:2] + _SHOWN[3:]),
    _CHART
    | {"uuid": "trace", "type": "LINE", "metricKey": "trace_cost", "selectedMetricKeys": ["trace_cost"]}
    | {"xAxisKey": "step", "scaleType": "linear", "xAxisScaleType": "linear", "lineSmoothness": 0},
]
_BY_METHOD = {
    "groupBy": {"aggregateFunction": "average", "groupByKeys": [{"mode": "tag", "groupByData": METHOD_TAG}]},
    "useGroupedValuesInCharts": True,
    "runsHiddenMode": "SHOW_ALL",
}
VIEWS = {
    "mlflow.sharedViewState.results": json.dumps(_TABLE),
    "mlflow.sharedViewState.charts": json.dumps(
        _TABLE
        | _BY_METHOD
        | {"compareRunCharts": _CHARTS, "compareRunSections": [_SECTION], "isAccordionReordered": True}
    ),
}


def view_path(experiment_id: str, view: str) -> str:
    mode = "&compareRunsMode=CHART" if view == "charts" else ""
    return f"/#/experiments/{experiment_id}/runs?workflowType=machine_learning&viewStateShareKey={view}{mode}"


def metrics_of(row: dict[str, Any]) -> dict[str, float]:
    """A narrow column cuts the exponent off a tiny number, so gaps are rounded, and shown in percent."""
    metrics = {key: row[key] for key in METRICS if row[key] is not None}
    for key in metrics.keys() & _GAPS:
        metrics |= {key: round(row[key], 7) + 0.0, _GAPS[key]: round(100 * row[key], 3) + 0.0}
    return metrics | {key: round(row[key], _DECIMALS[key]) for key in metrics.keys() & _DECIMALS}


def curves_of(trace: list[dict[str, Any]]) -> list[tuple[str, float, int]]:
    """The convergence curves as names, values and steps. A step is a millisecond."""
    points = {int(1000 * point["seconds"]): point for point in trace[-_CURVE_POINTS:]}
    return [
        (f"trace_{name}", point[name], step)
        for step, point in points.items()
        for name in ("cost", "lower_bound")
        if point[name] is not None
    ]


def provisional_method(row: dict[str, Any], changed_settings: dict[str, Any]) -> str:
    """What one record can say of its method. The report, which sees all records, then gives the final name."""
    return " ".join([row["solver"], *(f"{key}={value}" for key, value in changed_settings.items())])[:250]


def run_name(row: dict[str, Any], changed_settings: dict[str, Any]) -> str:
    parts = [row["solver"], row["instance"], f"seed {row['seed']}"]
    parts += [
        f"{name} {row[f'{name}_factor']:g}" for name in ("payload", "slope") if row[f"{name}_factor"] != 1
    ]
    parts += [
        f"{key.partition('_')[0]} {row[key]:g}"
        for key in ("recovery", "wage_per_hour")
        if row[key] is not None
    ]
    parts += [f"{row[key]} {key}" for key in ("departure", "legs", "speeds") if row[key]]
    parts += ["blind"] if row["planning"] == "blind" else []
    parts += [row["scenario"]] if row["scenario"] else []
    parts += [f"{key}={value}" for key, value in changed_settings.items()]
    return " ".join(parts)[:250]
