"""Fitting a route on one sheet of A4, by an estimate of the lines that its texts take."""

import math
import unicodedata
from dataclasses import dataclass

from prpso.dispatch.itinerary import Itinerary
from prpso.dispatch.own_columns import Contact

_MAX_STOPS = 25
_SIZES_PT = (10.5, 9.5, 8.5, 7.5, 6.8, 6.0, 5.3)
# In points: the page's height under the sheet's heading, that of the profile, and the widths of the columns for the
# stop, its task and its notes. They follow the print rules of plan.css.
_TABLE_PT, _PROFILE_PT = 690, 110
_STOP_PT, _TASK_PT, _NOTES_PT = 180, 62, 150
_LINE_EM, _PADDING_EM, _LETTER_EM = 1.2, 0.5, 0.6


@dataclass(frozen=True)
class Fit:
    """Text is never cut. What gives way is the profile, then the size, and last the columns that no driver needs."""

    size_pt: float
    with_profile: bool
    with_others: bool


def fit(itinerary: Itinerary, contacts: dict[str, Contact]) -> Fit:
    if itinerary.num_stops > _MAX_STOPS:
        return Fit(_SIZES_PT[2], True, True)
    options = [Fit(size, True, True) for size in _SIZES_PT[:3]] + [
        Fit(size, False, True) for size in _SIZES_PT[2:5]
    ]
    options += [Fit(size, False, False) for size in _SIZES_PT[2:]]
    fitting = (
        own
        for own in options
        if _height_pt(itinerary, contacts, own) <= _TABLE_PT - _PROFILE_PT * own.with_profile
    )
    return next(fitting, options[-1])


def _height_pt(itinerary: Itinerary, contacts: dict[str, Contact], fit: Fit) -> float:
    def lines(texts: list[str], width_pt: float) -> int:
        letters = (
            sum(2 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in text)
            for text in texts
            if text
        )
        return sum(math.ceil(count * _LETTER_EM * fit.size_pt / width_pt) for count in letters)

    total = 2.0
    for call in itinerary.calls:
        contact = contacts[call.stop.id]
        others = " · ".join(f"{heading}: {text}" for heading, text in contact.others) * fit.with_others
        stop = lines([" · ".join([call.stop.id, *contact.names]), contact.address], _STOP_PT)
        notes = lines(
            [" · ".join([*(text for text, _ in contact.phones), *contact.notes]), others], _NOTES_PT
        )
        total += (
            _LINE_EM * max(stop, notes, lines([call.task], _TASK_PT), 1 + (call.visit.wait_s >= 60))
            + _PADDING_EM
        )
    return total * fit.size_pt
