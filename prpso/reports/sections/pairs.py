"""Two methods on the same instances: who wins, by how much, and how surely."""

from itertools import combinations

import numpy as np
import pandas as pd
from scipy.stats import wilcoxon

from prpso.model.result import OPTIMALITY_TOLERANCE
from prpso.reports.parts import Columns, Table, margin

_TIE_PERCENT = 100 * OPTIMALITY_TOLERANCE
_COLUMNS: Columns = {
    "first": ("First", None),
    "second": ("Second", None),
    "wins": ("Wins", 0),
    "ties": ("Ties", 0),
    "losses": ("Losses", 0),
    "difference_percent": ("Difference of gaps %", 3),
    "margin_percent": ("± 95%", 3),
    "p": ("p", 4),
    "corrected_p": ("Corrected p", 4),
}
_NOTE = (
    "Each instance counts once, with its mean gap over seeds and cases. Wins are the first method's, and a negative"
    " difference favours it. The interval is Student's, paired by instance. p is from Wilcoxon's two-sided"
    " signed-rank test without the ties; where there are several pairs, it is corrected by Holm's method."
)


def paired(runs: pd.DataFrame) -> Table:
    """`runs` need a `method` and an `excess_percent`. A pair is compared on the cases where both have a plan."""
    gaps = runs.pivot_table("excess_percent", ["instance_hash", "case"], "method")
    frame = pd.DataFrame(
        {"first": first, "second": second}
        | _compared((gaps[first] - gaps[second]).dropna().groupby("instance_hash").mean())
        for first, second in combinations(gaps.columns, 2)
    )
    if len(frame) > 1:
        rising = frame["p"].sort_values()
        frame["corrected_p"] = (rising * np.arange(len(rising), 0, -1)).cummax().clip(upper=1)
    return Table("pairs", "Pair by pair", frame, _COLUMNS, _NOTE)


def _compared(differences: pd.Series) -> dict[str, float]:
    decided = differences[differences.abs() > _TIE_PERCENT]
    return {
        "wins": (decided < 0).sum(),
        "ties": len(differences) - len(decided),
        "losses": (decided > 0).sum(),
        "difference_percent": differences.mean(),
        "margin_percent": margin(differences),
        "p": wilcoxon(decided).pvalue if len(decided) else 1.0,
    }
