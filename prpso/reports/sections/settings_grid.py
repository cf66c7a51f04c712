"""Ranking a solver's settings, and writing the best as a config."""

import json

import pandas as pd
import yaml

from prpso.formats.native.study_folder import FORMAT
from prpso.reports.parts import Chart, Section, Table, new_figure

CONFIG = "conf/tuned/best.yaml"
_FIGURES = {"excess_percent": ("Mean gap %", 3), "seconds": ("Seconds", 2)}


def tuning(runs: pd.DataFrame) -> Section | None:
    """For the solver with the most settings tried on one instance, if there are several."""
    tried = runs.groupby(["solver", "code_version", "instance_hash"])["settings"].nunique()
    if tried.max() < 2:
        return None
    solver, version, _ = tried.idxmax()
    runs = runs[(runs["solver"] == solver) & (runs["code_version"] == version)]
    settings = pd.DataFrame(
        [json.loads(text) for text in runs["settings"].unique()], runs["settings"].unique()
    )
    settings = settings.loc[:, settings.astype(str).nunique() > 1].add_prefix("solver.")
    overall = _ranked(runs).join(settings)
    overall["rank"] = range(1, len(overall) + 1)
    winners = pd.concat(
        _ranked(own, overall["rank"])[:1].assign(instance_class=name)
        for name, own in runs.sort_values("customers").groupby("instance_class", sort=False)
    ).join(settings)
    keys = {key: (heading(key), None) for key in settings}
    parts: list[Table | Chart] = [
        Table(
            "tuning_best",
            "The best of each class",
            winners,
            {"instance_class": ("Class", None), **keys, **_FIGURES},
        ),
        _effects(overall, list(settings)),
        Table(
            "tuning",
            "Ranking",
            overall,
            {"rank": ("Rank", 0), **keys, "lacking": ("Cases lacking", 0), **_FIGURES},
        ),
    ]
    lead = (
        f"Settings of {solver}, ranked by the cases in which they lack a plan and then by mean gap. Within a class,"
        f" ties go to the better overall. Use the choice with: prpso run --config-dir OUTPUT/report/conf"
        f" solver={solver} +tuned=best"
    )
    by_class = {row.instance_class: json.loads(row.Index) for row in winners.itertuples()}
    config = config_text({**json.loads(overall.index[0]), "by_class": by_class})
    return Section("Tuning", parts, lead, {CONFIG: config})


def config_text(settings: dict[str, object]) -> str:
    return f"# @package solver\n# format: {FORMAT}\n{yaml.safe_dump(settings, sort_keys=False)}"


def heading(key: str) -> str:
    return key.removeprefix("solver.").replace("_", " ")


def _ranked(runs: pd.DataFrame, tie_break: pd.Series | None = None) -> pd.DataFrame:
    by_case = runs.groupby(["settings", "case"])[list(_FIGURES)].mean().groupby("settings")
    means = by_case.mean().round({"excess_percent": 6})
    means["lacking"] = runs["case"].nunique() - by_case["excess_percent"].count()
    means["tie"] = means["seconds"] if tie_break is None else tie_break
    return means.sort_values(["lacking", "excess_percent", "tie"])


def _effects(overall: pd.DataFrame, keys: list[str]) -> Chart:
    figure = new_figure(9, 3.2)
    panels = figure.subplots(1, len(keys), sharey=True, squeeze=False)[0]
    for axes, key in zip(panels, keys, strict=True):
        # Values of different types, like a number and a list, have no order of their own.
        is_number = pd.api.types.is_numeric_dtype(overall[key])
        ordered = overall.sort_values(key, key=None if is_number else lambda values: values.astype(str))
        groups = ordered.groupby(overall[key].astype(str), sort=False)["excess_percent"]
        axes.boxplot([gaps.dropna() for _, gaps in groups], tick_labels=[str(value) for value, _ in groups])
        axes.set_xlabel(heading(key))
    panels[0].set_ylabel("Mean gap (%)")
    return Chart(
        "tuning", "What each setting does", figure, "Each box spans all values of the other settings."
    )
