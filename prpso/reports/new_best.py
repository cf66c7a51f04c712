"""Plans that cost less than the best known, as .sol files."""

import re

import pandas as pd

from prpso.formats.benchmarks.solution_text import solution_text
from prpso.formats.native.study_folder import configured
from prpso.model.checker import evaluate
from prpso.reports.parts import Columns, Section, Table
from prpso.reports.results import Results

# The stored best costs are rounded, so a plan must be cheaper by more than that.
_LEAST_GAIN = 1e-6
_COLUMNS: Columns = {
    "instance": ("Instance", None),
    "method": ("Method", None),
    "seed": ("Seed", None),
    "best_known_cost": ("Best known", 3),
    "cost": ("New", 3),
    "file": ("File", None),
}


def new_best(results: Results, runs: pd.DataFrame) -> Section | None:
    better = runs[runs["gap_to_best"] < -_LEAST_GAIN].sort_values("cost").drop_duplicates("case").sort_index()
    if better.empty:
        return None
    files: dict[str, str] = {}
    for record in results.records(better):
        instance = configured(results.folder.read_instance(record["instance_hash"]), record["config"])
        stem = "new_best/" + re.sub(r"[^A-Za-z0-9_-]+", "_", record["instance"])[:100]
        name = f"{stem}-{record['key']}.sol" if f"{stem}.sol" in files else f"{stem}.sol"
        files[name] = solution_text(instance, evaluate(instance, record["result"]))
    table = Table("new_best", "Plans below the best known cost", better.assign(file=list(files)), _COLUMNS)
    lead = (
        "Each plan was checked again. Before you claim one, make sure that the rounding is the published one."
    )
    return Section("New best known plans", [table], lead, files)
