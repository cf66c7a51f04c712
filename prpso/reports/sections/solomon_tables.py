"""The paper's tables of the Solomon set, with its own figures beside ours."""

import re

import pandas as pd

from prpso.instances.published import FOLDER
from prpso.reports.methods import MAX_METHODS, varying_only
from prpso.reports.parts import Chart, Columns, Section, Table

_LEAD = (
    "NO/NI: instances proved optimal, of those with a plan. NV: vehicles. TD: fuel cost, without the fixed cost."
    " AT: seconds. AG: gap to the lower bound, in percent. Seeds are averaged. BP and TS are the paper's"
    " branch-and-price (three hours each, on its own machine) and tabu search. It never published its heights,"
    " so fleet sizes can be compared, but costs cannot."
)
_OURS = {"vehicles": ("NV", 2), "fuel_cost": ("TD", 3), "seconds": ("AT", 2), "gap_percent": ("AG", 3)}
_PAPER = {
    "bp_vehicles": ("BP NV", 2),
    "bp_fuel_cost": ("BP TD", 3),
    "bp_seconds": ("BP AT", 1),
    "bp_gap_percent": ("BP AG", 3),
    "ts_vehicles": ("TS NV", 2),
    "ts_fuel_cost": ("TS TD", 3),
    "ts_seconds": ("TS AT", 2),
}
_FLEETS: Columns = {
    "method": ("Method", None),
    "rows": ("Rows of the paper", 0),
    "vehicles": ("Our vehicles", 1),
    "ts_vehicles": ("TS vehicles", 0),
    "proved_rows": ("Rows that it proved", 0),
    "more": ("We use more on", None),
    "fewer": ("We use fewer on", None),
}


def solomon_tables(runs: pd.DataFrame) -> Section | None:
    plain = (runs["payload_factor"] == 1) & (runs["slope_factor"] == 1) & (runs["planning"] == "aware")
    runs = runs[plain & (runs["instance_set"] == "solomon") & runs["cost"].notna()]
    if runs.empty or runs["method"].nunique() > MAX_METHODS:
        return None
    label = runs["method"]
    for key in varying_only(runs, ["recovery", "elevation_seed"]):
        label = label + f" {key}=" + runs[key].map("{:g}".format)
    runs = runs.assign(method=label, gap_percent=100 * runs["gap"], proved=runs["status"] == "optimal")
    groups = runs.groupby(["method", "customers", "instance_class", "instance"])
    means = groups[[*_OURS]].mean().join(groups["proved"].any()).reset_index()
    means = means.merge(pd.read_csv(FOLDER / "paper_solomon116.csv"), how="left", on="instance")
    parts: list[Table | Chart] = [_by_class("classes", "By class", means, {})]
    if len(shared := means[means["ts_vehicles"].notna()]):
        parts.append(_by_class("classes_paper", "By class, on the rows that the paper lists", shared, _PAPER))
        parts.append(Table("fleets", "Fleet sizes against the paper's", _fleets(shared), _FLEETS))
    for method, own in means.groupby("method"):
        columns = {"instance": ("Instance", None), "proved": ("Proved", None), **_OURS, **_PAPER}
        frame = own.assign(proved=own["proved"].map({True: "yes"}))
        parts.append(
            Table(
                "instances_" + re.sub(r"\W+", "_", str(method), flags=re.ASCII)[:80],
                f"Instances: {method}",
                frame,
                {**columns},
            )
        )
    return Section("The Solomon set", parts, _LEAD)


def _by_class(name: str, title: str, means: pd.DataFrame, paper: dict[str, tuple[str, int]]) -> Table:
    groups = means.groupby(["method", "customers", "instance_class"])
    frame = groups[[*_OURS, *paper]].mean()
    frame["no_ni"] = groups["proved"].sum().astype(str) + "/" + groups.size().astype(str)
    frame["bp_no"] = groups["bp_proved"].sum() if paper else None
    columns = {"method": ("Method", None), "instance_class": ("Class", None), "no_ni": ("NO/NI", None)}
    return Table(name, title, frame.reset_index(), {**columns, **_OURS, "bp_no": ("BP NO", 0), **paper})


def _fleets(shared: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for method, own in shared.groupby("method"):
        proved = own[own["bp_proved"] == 1].set_index("instance")
        extra = proved["vehicles"] - proved["bp_vehicles"]
        rows.append(
            {
                "method": method,
                "rows": len(own),
                **own[["vehicles", "ts_vehicles"]].sum(),
                "proved_rows": len(proved),
                "more": ", ".join(extra.index[extra > 0]) or "none",
                "fewer": ", ".join(extra.index[extra < 0]) or "none",
            }
        )
    return pd.DataFrame(rows)
