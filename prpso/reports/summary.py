"""The table that a study prints when it ends."""

import pandas as pd
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

_MAX_ROWS = 40
_FORMATS = {
    "vehicles": ("Vehicles", "{:.4g}"),
    "cost": ("Cost", "{:,.2f}"),
    "fuel_litres": ("Litres", "{:,.1f}"),
    "gap": ("To bound", "{:z.2%}"),
    "gap_to_best": ("To best", "{:z.2%}"),
    "seconds": ("Time s", "{:.1f}"),
}
_AXES = (
    "solver",
    "recovery",
    "planning",
    "departure",
    "wage_per_hour",
    "legs",
    "speeds",
    "scenario",
    "payload_factor",
    "slope_factor",
    "seed",
)


def summary_table(runs: pd.DataFrame) -> Table:
    """A row a run, or for a large study the means by instance class and solver."""
    runs = runs.assign(solver=runs["method"]) if runs["method"].nunique() <= _MAX_ROWS else runs
    figures = [key for key in _FORMATS if runs[key].notna().any()]
    varying = [key for key in _AXES if key == "solver" or runs[key].nunique(dropna=False) > 1]
    if len(runs) <= _MAX_ROWS:
        title, frame = None, runs[["instance", *varying, "status", *figures]]
    else:
        axes = ["instance_class", *(key for key in varying if key in _AXES[:8])]
        groups = runs.assign(optimal=runs["status"] == "optimal").groupby(axes, dropna=False, sort=False)
        counts = groups.agg(runs=("status", "size"), plans=("cost", "count"), optimal=("optimal", "sum"))
        title, frame = "Means", counts.join(groups[figures].mean()).reset_index()
    table = Table(title=title, box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for key in frame:
        heading = (
            _FORMATS[key][0]
            if key in _FORMATS
            else key.removeprefix("instance_").replace("_", " ").capitalize()
        )
        table.add_column(heading, justify="right" if key in _FORMATS else "left", overflow="fold")
    for row in frame.to_dict("records"):
        cells = (
            "" if pd.isna(value) else _FORMATS.get(key, ("", "{}"))[1].format(value)
            for key, value in row.items()
        )
        table.add_row(*map(Text, cells))
    # On a narrow terminal, long lines are easier to read than figures broken in two.
    table.width = Console(width=1000).measure(table).maximum
    return table
