"""How cost depends on the payload and slope factors."""

import numpy as np
import pandas as pd

from prpso.formats.native.study_folder import FLEET_SETTINGS
from prpso.instances.published import FOLDER
from prpso.reports.methods import CELL, varying_only
from prpso.reports.parts import Chart, Section, Table, new_figure
from prpso.reports.results import Results

_TITLES = {"found": "As found", "shared": "With plans shared between cells", "paper": "The paper"}
_LEAD = (
    "Mean total cost over the instances. A plan is feasible whatever the factors are, so every plan of an instance"
    " was also costed in every cell. Taking the cheapest removes most of the noise of the search. A cell is empty"
    " until all instances have a plan in it."
)


def payload_slope(results: Results, runs: pd.DataFrame) -> Section | None:
    runs = runs[runs["cost"].notna() & (runs["planning"] == "aware")]
    if len(runs[CELL].drop_duplicates()) < 2:
        return None
    parts: list[Table | Chart] = []
    # Where a solver has runs of several versions, each version gets its own grids.
    is_mixed = runs.groupby("solver")["code_version"].transform("nunique") > 1
    runs = runs.assign(
        version=runs["code_version"].str[:6].str.replace(r"\W", "", regex=True).where(is_mixed, "other")
    )
    varying = varying_only(runs, [*FLEET_SETTINGS, "version"])
    for _, own in runs.groupby([*FLEET_SETTINGS, "version"], dropna=False):
        values = [(key, own[key].iloc[0]) for key in varying]
        words = [
            f"{key} {value:g}" if isinstance(value, float) else f"{key} {value}" for key, value in values
        ]
        name = "".join(f"_{word.replace(' ', '_')}" for word in words)
        title = f" at {', '.join(words)}" if words else ""
        grids = _grids(results, own)
        parts += [_trends(name, title, grids), _heat_maps(name, title, grids), _curves(name, title, grids)]
        parts += [
            _table(f"payload_slope_{kind}{name}", _TITLES[kind] + title, grids[kind])
            for kind in ("found", "shared")
        ]
    return Section("Payload and slope", parts, _LEAD)


def _grids(results: Results, runs: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Payload factors down, slope factors across."""
    # numba is slow to load, and no other section needs it.
    from prpso.reports.sections.shared_plans import shared_costs

    found = runs.pivot_table("cost", CELL, "instance_hash")
    shared = pd.DataFrame(
        [(key, *cell) for key, own in runs.groupby("instance_hash") for cell in shared_costs(results, own)],
        columns=["instance_hash", *CELL, "cost"],
    ).pivot_table("cost", CELL, "instance_hash")
    paper = pd.read_csv(FOLDER / "paper_payload_slope.csv").set_index(CELL)
    costs = {"found": found, "shared": shared, "paper": paper}
    return {kind: frame.mean(axis=1, skipna=False).unstack() for kind, frame in costs.items()}


def _table(name: str, title: str, grid: pd.DataFrame) -> Table:
    frame = grid.rename(columns="{:g}".format).assign(mean=grid.mean(axis=1, skipna=False))
    columns = {"payload_factor": ("Payload / slope", None), **{key: (key, 1) for key in frame}}
    frame = pd.concat([frame.rename("{:g}".format), frame.mean(skipna=False).to_frame("mean").T])
    return Table(name, title, frame.rename_axis("payload_factor").reset_index(), {**columns})


def _curve(grid: pd.DataFrame, axis: int) -> pd.Series:
    """The change in percent from the lowest factor, of the mean over the other factor."""
    means = grid.mean(axis=axis, skipna=False)
    return 100 * (means / means.iloc[0] - 1)


def _trends(name: str, title: str, grids: dict[str, pd.DataFrame]) -> Table:
    rows = [
        {
            "table": _TITLES[kind],
            "payload_percent": _curve(grid, 1).iloc[-1],
            "slope_percent": _curve(grid, 0).iloc[-1],
            "falling_steps": f"{(grid.diff() < -1e-9).sum(axis=None)} of {grid.diff().count().sum()}",
        }
        for kind, grid in grids.items()
    ]
    columns = {
        "table": ("Table", None),
        "payload_percent": ("With payload %", 2),
        "slope_percent": ("With slope %", 2),
        "falling_steps": ("Steps in which more payload costs less", None),
    }
    note = "From the lowest factor to the highest, in the mean over the other factor."
    return Table(
        f"payload_slope_trends{name}", f"Change in cost{title}", pd.DataFrame(rows), {**columns}, note
    )


def _heat_maps(name: str, title: str, grids: dict[str, pd.DataFrame]) -> Chart:
    figure = new_figure(9, 4)
    both = pd.concat([grids["found"], grids["shared"]])
    low, high = np.nan_to_num([both.min(axis=None), both.max(axis=None)])
    for axes, kind in zip(figure.subplots(1, 2), ("found", "shared"), strict=True):
        grid = grids[kind]
        picture = axes.imshow(grid, origin="lower", aspect="auto", vmin=low, vmax=high)
        axes.set_xticks(range(grid.shape[1]), map("{:g}".format, grid.columns))
        axes.set_yticks(range(grid.shape[0]), map("{:g}".format, grid.index))
        axes.set(title=_TITLES[kind], xlabel="Slope factor", ylabel="Payload factor")
        axes.grid(False)
    figure.colorbar(picture, label="Mean total cost")
    return Chart(f"payload_slope_heat_map{name}", f"Mean total cost{title}", figure)


def _curves(name: str, title: str, grids: dict[str, pd.DataFrame]) -> Chart:
    figure = new_figure(9, 5.4)
    panels = figure.subplots(2, 2, sharex="col")
    for column, (axis, label) in enumerate(((1, "Payload factor"), (0, "Slope factor"))):
        for index, (kind, grid) in enumerate(grids.items()):
            axes = panels[int(kind == "paper"), column]
            axes.plot(_curve(grid, axis), f"C{index}o-", markersize=4, label=_TITLES[kind])
        panels[1, column].set_xlabel(label)
    for axes in panels[:, 0]:
        axes.set_ylabel("Change in mean cost (%)")
        axes.legend()
    return Chart(
        f"payload_slope_curves{name}", f"Cost against each factor{title}", figure, "The scales differ."
    )
