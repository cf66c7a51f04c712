"""A search for settings: its trials, and its winner beside the defaults on what it did not see."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from prpso.reports.methods import with_gaps
from prpso.reports.parts import Chart, Columns, Section, Table, new_figure
from prpso.reports.results import Results
from prpso.reports.sections.pairs import paired
from prpso.reports.sections.settings_grid import CONFIG, config_text, heading


def search(results: Results) -> Section | None:
    found = results.folder.search()
    if not found or (unseen := _unseen(results, found)).empty:
        return None
    trials = pd.DataFrame(
        {"trial": number, **trial["settings"], "gap_percent": 100 * trial["gap"]}
        for number, trial in enumerate(found["trials"])
    )
    settings: Columns = {key: (heading(key), None) for key in found["searched"]}
    sides = {"winner": _winner(found), "defaults": found["trials"][0]}
    means = unseen.groupby("method").agg(
        runs=("key", "size"), plans=("cost", "count"), gap=("excess_percent", "mean")
    )
    frame = pd.DataFrame(
        {"side": side, **trial["settings"], "seen": 100 * trial["gap"], **means.loc[side]}
        for side, trial in sides.items()
    )
    columns = {
        "side": ("", None),
        **settings,
        "seen": ("Mean gap %, seen", 3),
        "gap": ("Mean gap %, unseen", 3),
    }
    parts: list[Table | Chart] = [
        Table(
            "search_winner",
            "The winner and the defaults",
            frame,
            columns | {"runs": ("Runs", 0), "plans": ("Plans", 0)},
        )
    ]
    if unseen.dropna(subset="excess_percent")["method"].nunique() == 2:
        parts.append(replace(paired(unseen), name="search_unseen", title="On unseen instances and seeds"))
    columns = {"trial": ("Trial", 0), **settings, "gap_percent": ("Mean gap %", 3)}
    parts += [
        _progress_chart(trials),
        Table("search_trials", "Trials", trials.sort_values("gap_percent"), columns),
    ]
    lead = (
        f"Settings of {found['solver']}, scored by their mean gap to the best known cost. Where none is known, a"
        " trial's gap is to the defaults, and an unseen run's to the better side. A trial's run without a plan counts"
        f" as 100%. Trial 0 is the defaults. Use the winner with: prpso run --config-dir OUTPUT/report/conf"
        f" solver={found['solver']} +tuned=best"
    )
    return Section("Search for settings", parts, lead, {CONFIG: config_text(sides["winner"]["settings"])})


def verdict(results: Results) -> str:
    """What a search prints when it ends."""
    found = results.folder.search()
    gaps = _unseen(results, found).groupby("method")["excess_percent"].mean()
    winner = " ".join(
        f"solver.{key}={_as_override(_winner(found)['settings'][key])}" for key in found["searched"]
    )
    return (
        f"The winner: {winner}\nOn unseen instances and seeds its mean gap is {gaps['winner']:z.3f}%, and that of"
        f" the defaults {gaps['defaults']:z.3f}%.\nConfig: {results.folder.path / 'report' / CONFIG}"
    )


def _as_override(value: object) -> object:
    return "null" if value is None else value


def _winner(found: dict[str, Any]) -> dict[str, Any]:
    return min(found["trials"], key=lambda trial: trial["gap"])


def _unseen(results: Results, found: dict[str, Any]) -> pd.DataFrame:
    """Empty if later runs have taken their places."""
    keys = {key for own in found["unseen"].values() for key in own}
    runs = results.table[results.table["key"].isin(keys)]
    if len(runs) < len(keys):
        return runs[:0]
    runs = with_gaps(runs)
    return pd.concat(runs[runs["key"].isin(own)].assign(method=side) for side, own in found["unseen"].items())


def _progress_chart(trials: pd.DataFrame) -> Chart:
    axes = (figure := new_figure()).subplots()
    axes.plot(trials["trial"], trials["gap_percent"], "o", label="A trial")
    axes.step(
        trials["trial"], np.minimum.accumulate(trials["gap_percent"]), where="post", label="The best so far"
    )
    axes.axhline(trials["gap_percent"][0], color="grey", linestyle="--", label="The defaults")
    axes.set(xlabel="Trial", ylabel="Mean gap (%)")
    axes.legend()
    return Chart("search", "The course of the search", figure)
