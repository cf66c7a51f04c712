"""What a free departure saves, by the size and the variant of PRPLIB's files."""

import pandas as pd

from prpso.reports.parts import Columns, Section, Table, margin

# Kramer, Maculan, Subramanian and Vidal (2015), over their PRPLIB instances.
_PUBLISHED_SAVING_PERCENT = 8.36
_COLUMNS: Columns = {
    "customers": ("Customers", None),
    "variant": ("Variant", None),
    "instances": ("Instances", 0),
    "opening": ("Cost at opening", 2),
    "free": ("Cost with a free departure", 2),
    "saving_percent": ("Saving %", 2),
    "margin_percent": ("± 95%", 2),
}


def departures(runs: pd.DataFrame) -> Section | None:
    planned = runs[runs["departure"].notna() & runs["cost"].notna()]
    if planned["departure"].nunique() < 2:
        return None
    same = [
        "customers",
        "instance",
        "instance_hash",
        "method",
        "recovery",
        "wage_per_hour",
        "payload_factor",
        "slope_factor",
        "planning",
    ]
    pairs = (
        planned.groupby([*same, "departure"], dropna=False)["cost"].mean().unstack().dropna().reset_index()
    )
    if pairs.empty:
        return None
    pairs["saving_percent"] = (
        100 * (1 - pairs["free"] / pairs["opening"].where(pairs["opening"] != 0))
    ).fillna(0)
    is_library = pairs["instance"].str.match(r"(?i)UK\d+_\d+")
    pairs["variant"] = pairs["instance"].str.extract(r"-([BC])$")[0].fillna("A").where(is_library, "all")
    groups = [
        *pairs.groupby(["customers", "variant"]),
        *((("all", name), own) for name, own in pairs[is_library].groupby("variant")),
    ]
    rows = [_means(size, variant, own) for (size, variant), own in [*groups, (("all", "all"), pairs)]]
    lead = "Seeds are averaged first. A saving is the mean over instances of 1 − free / opening."
    if is_library.any():
        lead += (
            " A is PRPLIB's own windows, and B and C are narrower. Kramer, Maculan, Subramanian and Vidal (2015)"
            f" report a saving of {_PUBLISHED_SAVING_PERCENT}%; here it is {pairs['saving_percent'].mean():.2f}%."
        )
    return Section(
        "Departure", [Table("departures", "Cost by kind of departure", pd.DataFrame(rows), _COLUMNS)], lead
    )


def _means(customers: object, variant: object, pairs: pd.DataFrame) -> dict[str, object]:
    savings = pairs.groupby("instance")["saving_percent"].mean()
    means = pairs[["opening", "free", "saving_percent"]].mean().to_dict()
    return {
        "customers": str(customers),
        "variant": variant,
        "instances": len(savings),
        **means,
        "margin_percent": margin(savings),
    }
