"""What a report is made of."""

import math
from dataclasses import dataclass, field
from typing import Any

import pandas as pd
from matplotlib.figure import Figure
from scipy.special import stdtrit


@dataclass(frozen=True)
class Table:
    """`columns` maps each key of the frame to its heading and its decimals, which are None for text."""

    name: str
    title: str
    frame: pd.DataFrame
    columns: dict[str, tuple[str, int | None]]
    note: str = ""

    @property
    def shown(self) -> dict[str, tuple[str, int | None]]:
        return {
            key: column
            for key, column in self.columns.items()
            if key in self.frame and self.frame[key].notna().any()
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
