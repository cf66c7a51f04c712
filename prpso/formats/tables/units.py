"""The unit that a heading or a cell names, including that of a price, like "cents per 100 km"."""

from collections.abc import Sequence
from typing import NamedTuple

from prpso.formats.tables.vocabulary import UNIT_NAMES, UNITS, Field, meanings


class Unit(NamedTuple):
    """`factor` turns a number into the unit of the field's key. It is None for a word like "ton", which has several."""

    name: str
    factor: float | None
    words: tuple[str, ...]


def unit_in(words: Sequence[str], field: Field) -> Unit | None:
    if field.cells == "money":
        return _price_unit(words, field)
    if word := _last(words, field.units):
        size = field.units[word]
        return Unit(UNIT_NAMES[field.quantity][size], size / field.units.get(field.unit or "", 1), (word,))
    if field.units and (word := _last(words, UNITS["unknown"])):
        return Unit(word, None, (word,))
    return None


def names_money(unit: Unit) -> bool:
    return any(word in UNITS["money"] for word in unit.words)


def _last(words: Sequence[str], units: dict[str, float]) -> str | None:
    return next((word for word in reversed(words) if word in units), None)


def _price_unit(words: Sequence[str], field: Field) -> Unit | None:
    taken = [word for word in words if word in UNITS["money"]]
    factor = min((UNITS["money"][word] for word in taken), default=1.0)
    name = "cents" * (factor < 1)
    if field.per:
        quantity, usual = field.per
        units = UNITS[quantity]
        if word := _last(words, units):
            before = words[: words.index(word)][-1:]
            count = [own for own in before if own.isdecimal() and int(own)]
            factor *= units[usual] / (units[word] * int(count[0] if count else 1))
            taken += [*count, word, *(own for own in words if "per" in meanings(own))]
            name = " ".join([name, "per", *count, UNIT_NAMES[quantity][units[word]]]).strip()
    return Unit(name, factor, tuple(taken)) if taken else None
