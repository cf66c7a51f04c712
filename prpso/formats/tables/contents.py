"""Whether a column's cells are of the kind that a field needs."""

import re
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from prpso.formats.tables import cells, clock
from prpso.formats.tables.headings import Match
from prpso.formats.tables.vocabulary import CELL_WORDS, UNITS, Field, meanings, means, plain_words, words_of
from prpso.model.errors import InputError

SAMPLE = 200
# A clock time that is longer than this is no service, unless the heading is sure of it.
LONG_SPAN_S = 3 * 3600
_PREPOSITIONS = ("under", "em", "im", "na", "al", "a")
WANTED = {
    "moment": "times like 08:30",
    "span": "times like 0:10",
    "window": "windows like 08:00-12:00",
    "position": "positions",
    "flag": "yes or no",
    "unit": "units of weight",
    "fuel": "diesel, petrol or electric",
    "priority": "priorities like High, Low, or 0 to 1,000",
    "breaks": "breaks like 12:00-13:30, 30 min",
}


def share(test: Callable[[Any], Any], sample: list[Any]) -> float:
    """The share of the cells that pass a test without an error."""
    passed = 0
    for cell in sample:
        with suppress(InputError):
            passed += test(cell) not in (None, False)
    return passed / max(1, len(sample))


def is_number(cell: Any) -> bool:
    return bool(cells.quantity(cell, "."))


def is_percentage(heading: str, cell: Any) -> bool:
    return bool(re.search(r"%|percent|prozent", f"{heading} {cell}", re.I))


def are_flags(sample: list[Any]) -> bool:
    return share(lambda cell: [cells.flag(cell)], sample) == 1


def fits(found: Match, sample: list[Any], has_time_unit: bool) -> bool:
    """Under an unambiguous heading one fitting cell is enough. The others are then errors, which name their lines."""
    kind = found.field.cells
    if not sample or kind in ("text", "words", "status"):
        return kind != "mark" and (found.is_sure or bool(sample))
    if kind == "mark":
        return _marks_depots(sample, found.pattern == 0)
    if found.is_sure and any(isinstance(cell, cells.Unreadable) for cell in sample):
        return True
    if found.is_weak and found.field.name == "pickup" and not found.factor and are_flags(sample):
        return False
    has_unit = found.is_sure or bool(found.factor) or has_time_unit
    fitting = share(lambda cell: holds(found.field, cell, found.is_sure, has_unit), sample)
    return (
        fitting == 1
        if kind in ("flag", "unit", "priority")
        else fitting > 0
        if found.is_sure
        else fitting >= 0.5
    )


def holds(field: Field, cell: Any, is_sure: bool = True, has_unit: bool = True) -> Any:
    """Something true if one cell can give the field. It may raise InputError instead of returning False."""
    match field.cells:
        case "angle":
            return [cells.degrees(cell, "nsew")]
        case "position":
            return (is_sure or len(re.findall(r"[.,]\d", str(cell))) > 1) and cells.pair(cell)
        case "window":
            return all(_is_time(end, field, has_unit) for window in clock.windows(cell) for end in window)
        case "span" if own := clock.moment(cell):
            return not own.day and (is_sure or (own.seconds or 0) <= LONG_SPAN_S)
        case "moment" | "span":
            return _is_time(cell, field, has_unit)
        case "amounts":
            return cells.amounts(cell, ".")
        case "flag":
            return [cells.flag(cell)]
        case "departure":
            return cells.plain(cell) in ("opening", "free")
        case "unit":
            return cells.plain(cell) in UNITS["mass"]
        case "fuel":
            return any(
                word in CELL_WORDS[name]
                for word in plain_words(str(cell))
                for name in ("diesel", "petrol", "paper", "electric")
            )
        case "energy":
            return cells.quantity(cell.strip(" %") if isinstance(cell, str) else cell, ".", field)
        case "priority":
            return [cells.priority(cell)]
        case "breaks":
            return bool(re.search(r"\d", str(cell))) and not share(is_number, [cell])
        case "words":
            return not are_flags([cell])
    return cells.quantity(cell, ".", field)


def _is_time(cell: Any, field: Field, has_unit: bool) -> bool:
    return bool(clock.moment(cell)) or bool(cells.quantity(cell, ".", field).factor) or has_unit


def _marks_depots(sample: list[Any], may_be_flags: bool) -> bool:
    if may_be_flags and are_flags(sample):
        return True
    most = max(1, len(sample) / 2, min(3, len(sample) - 1))
    return 0 < sum(map(marks_depot, sample)) <= most or (
        not may_be_flags and any(marks_pickup(own) or marks_charger(own) for own in sample)
    )


def marks_depot(cell: Any) -> bool:
    if not isinstance(cell, str) or len(words := words_of(cell)) > 3:
        return False
    centres = ("distributioncent", "fulfillmentcent", "fulfilmentcent", "centrodedistribu")
    return means(cell, "depot") or "".join(words).startswith(centres)


def marks_charger(cell: Any) -> bool:
    return isinstance(cell, str) and len(words_of(cell)) <= 2 and means(cell, "charger")


def marks_pickup(cell: Any) -> bool:
    return isinstance(cell, str) and all("pickup" in meanings(word) for word in words_of(cell) or ("",))


def status_of(cell: Any) -> str | None:
    """Whether a status puts its row "in" the plan or "out" of it, or says that it is "done". None if it is unknown."""
    words = plain_words(cells.text(cell))
    telling = [
        word
        for word in words
        if not meanings(word) & {"filler", "order", "vehicle"} and word not in _PREPOSITIONS
    ]
    is_negated = len(telling) > 1 and telling[0] in CELL_WORDS["not"]
    first, *rest = telling[is_negated:] or [""]
    status = next((name for name in ("out", "in", "done") if first in CELL_WORDS[name]), None)
    # "Cancelled by customer" is out, but "maintenance due" is not yet.
    if any(means(word, "closes") or word in CELL_WORDS["done"] for word in rest):
        return None
    if is_negated:
        return "out" if first in CELL_WORDS["working"] else "in" if status == "done" else None
    return status
