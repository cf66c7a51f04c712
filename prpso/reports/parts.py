"""What a report is made of."""

import math
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

import pandas as pd
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from scipy.special import stdtrit

Columns = dict[str, tuple[str, int | None]]


@dataclass(frozen=True)
class Table:
    """`columns` maps each key of the frame to its heading and its decimals, which are None for text.

    `groups` gives keys a heading above their own. `bold` has the row, from 0, and the key of each cell in bold.
    """

    name: str
    title: str
    frame: pd.DataFrame
    columns: Columns
    note: str = ""
    groups: dict[str, str] = field(default_factory=dict)
    bold: frozenset[tuple[int, str]] = frozenset()

    @property
    def spans(self) -> list[tuple[str, int]]:
        """The upper headings, each with the number of its columns."""
        names = [self.groups.get(key, "") for key in self.shown] if self.groups else []
        return [(name, len(list(columns))) for name, columns in groupby(names)]

    @property
    def shown(self) -> Columns:
        """Empty columns are left out, but not those of a group, where they show that a method found no plan."""
        return {
            key: column
            for key, column in self.columns.items()
            if key in self.frame and (key in self.groups or self.frame[key].notna().any())
        }

    def cells(self, most: int | None = None) -> list[list[str]]:
        shown = self.shown
        return [
            [_formatted(value, decimals) for value, (_, decimals) in zip(row, shown.values(), strict=True)]
            for row in self.frame[list(shown)][:most].itertuples(index=False)
        ]


@dataclass(frozen=True)
class Chart:
    name: str
    title: str
    figure: Figure
    note: str = ""


@dataclass(frozen=True)
class Section:
    """`files` are further texts to write, by their paths within the report's folder."""

    title: str
    parts: list[Table | Chart]
    lead: str = ""
    files: dict[str, str] = field(default_factory=dict)


def new_figure(width: float = 8, height: float = 3.8) -> Figure:
    return Figure((width, height), layout="constrained")


def margin(values: pd.Series) -> float:
    """Half the width of the 95% confidence interval of a mean; NaN for fewer than two values."""
    count = values.count()
    return float(stdtrit(count - 1, 0.975) * values.sem()) if count > 1 else math.nan


def _formatted(value: Any, decimals: int | None) -> str:
    if pd.isna(value):
        return ""
    if decimals is None:
        return f"{value:g}" if isinstance(value, float) else str(value)
    return f"{value:z,.{decimals}f}"


def label_plainly(axis: Axis) -> None:
    """Logarithmic axes label their ticks with formulas, which are switched off."""
    axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter("")
