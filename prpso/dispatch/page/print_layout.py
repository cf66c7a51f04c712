"""Fitting a route on one sheet of A4 if it can be, by an estimate of the lines that its texts take."""

import math
import unicodedata
from dataclasses import dataclass

from prpso.dispatch.itinerary import Itinerary, window_text
from prpso.dispatch.own_columns import Contact

_SIZES_PT = (10.5, 9.5, 8.5, 8.0)
# In points: the page's height under the sheet's heading, that of a chart, and the widths of the columns for the stop,
# its window, its task and its notes. They follow the print rules of plan.css.
_TABLE_PT, _CHART_PT = 690, 110
_STOP_PT, _WINDOW_PT, _TASK_PT, _NOTES_PT = 150, 80, 82, 160
# The user's further columns have a row of their own.
_ROW_PT = 500
_LINE_EM, _PADDING_EM, _LETTER_EM = 1.2, 0.5, 0.6


@dataclass(frozen=True)
class Fit:
    """No text is ever cut. The size gives way down to 8 points, and then the charts, where that saves a sheet."""

    size_pt: float
    with_charts: bool


def fit(itinerary: Itinerary, contacts: dict[str, Contact]) -> Fit:
    options = [Fit(size, True) for size in _SIZES_PT[:3]] + [Fit(size, False) for size in _SIZES_PT[2:]]
    charts_pt = _CHART_PT * (1 + itinerary.vehicle.is_electric)

    def sheets(own: Fit) -> int:
        return math.ceil(
            (_height_pt(itinerary, contacts, own.size_pt) + charts_pt * own.with_charts) / _TABLE_PT
        )

    # The battery's chart is worth a further sheet.
    return min(options[:3] if itinerary.vehicle.is_electric else options, key=sheets)


def _height_pt(itinerary: Itinerary, contacts: dict[str, Contact], size_pt: float) -> float:
    def lines(texts: list[str], width_pt: float) -> int:
        letters = (
            sum(2 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in text)
            for text in texts
            if text
        )
        return sum(math.ceil(count * _LETTER_EM * size_pt / width_pt) for count in letters)

    total = 2.0
    for call in itinerary.calls:
        contact = contacts[call.stop.id]
        others = " · ".join(f"{heading}: {text}" for heading, text in contact.others)
        heights = (
            lines([" · ".join([call.stop.id, *contact.names]), contact.address], _STOP_PT),
            lines([" · ".join([*(text for text, _ in contact.phones), *contact.notes])], _NOTES_PT),
            lines([call.task], _TASK_PT),
            lines([window_text(call.stop), call.lateness], _WINDOW_PT),
            1 + (call.visit.wait_s >= 60),
        )
        total += (
            _LINE_EM * (max(heights) + lines([others], _ROW_PT))
            + _PADDING_EM
            + (_LINE_EM + _PADDING_EM) * len(call.pauses)
        )
    return total * size_pt
