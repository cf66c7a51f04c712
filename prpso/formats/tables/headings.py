"""Which fields a heading may name. Each of its words is part of a pattern, a unit, a companion, or unknown."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from prpso.formats.tables.units import Unit, names_money, unit_in
from prpso.formats.tables.vocabulary import (
    ALL_UNITS,
    COUNTS,
    Field,
    Pattern,
    meanings,
    plain_words,
    words_of,
)

_MAX_UNKNOWN_WORDS = 2
# Of two columns for one field, that of the delivery is the stop's, and that of its origin is not.
_ELSEWHERE = frozenset(("pickup", "origin", "depot"))
_BESIDE_A_COUNT = frozenset(
    "filler place order delivery demand quantity count loads capacity most vehicle".split()
)


@dataclass(frozen=True)
class Match:
    """`others` are the heading's words beyond the pattern and the unit, and `unknown` those of them that mean
    nothing.
    """

    field: Field
    pattern: int = 0
    unit: Unit | None = None
    others: tuple[str, ...] = ()
    unknown: tuple[str, ...] = ()
    is_weak: bool = False

    @property
    def is_sure(self) -> bool:
        return not (self.is_weak or self.unknown)

    @property
    def is_elsewhere(self) -> bool:
        return self.field.name != "pickup" and any(
            meanings(word) & _ELSEWHERE or (self.field.cells == "angle" and "from" in meanings(word))
            for word in self.others
        )

    @property
    def factor(self) -> float | None:
        return self.unit.factor if self.unit else None


@lru_cache(maxsize=50_000)
def match(heading: str, field: Field) -> Match | None:
    words = words_of(heading)
    if sum(word.isdigit() for word in words) > 1 or any(meanings(word) & field.excluded for word in words):
        return None
    for number, pattern in enumerate(field.patterns):
        rest = without_pattern(words, pattern)
        if rest is not None and (found := _account_for(rest, words, field, number)):
            return found
    return None


def without_pattern(words: tuple[str, ...], pattern: Pattern) -> list[str] | None:
    """The words that are left when each meaning of the pattern has taken one, or None if a meaning finds none."""
    rest = list(words)
    for meaning in pattern.meanings:
        if (word := next((word for word in rest if _is_meaningful(word, meaning, words)), None)) is None:
            return None
        rest.remove(word)
    return rest


def _is_meaningful(word: str, meaning: str, words: tuple[str, ...]) -> bool:
    """In Tiempo de servicio, the word in the middle is "of" and not "from"."""
    return meaning in meanings(word) and not (
        meaning in ("from", "to") and "filler" in meanings(word) and word in words[1:-1]
    )


def _account_for(rest: list[str], words: tuple[str, ...], field: Field, number: int) -> Match | None:
    pattern = field.patterns[number]
    # In "cost per km" and "volume m3", one word can both name the field and give its unit.
    unit = unit_in(words if field.cells in ("money", "volume", "consumption") else rest, field)
    others = tuple(word for word in rest if not (unit and word in unit.words))
    unknown = []
    for word in others:
        if "counted" in meanings(word) and field.cells == "mass":
            # A parcel's weight is a weight, but a quantity of parcels is none.
            if not (unit or "weight" in pattern.meanings):
                return None
        elif not (meanings(word) & field.companions or word in field.units or word == "1"):
            if meanings(word) or word in ALL_UNITS:
                return None
            unknown.append(word)
    found = Match(field, number, unit, others, tuple(unknown), pattern.is_weak)
    return found if _is_enough(found, pattern) else None


def _is_enough(found: Match, pattern: Pattern) -> bool:
    """The less a pattern says, the more the rest of the heading must."""
    unit, unknown = found.unit, len(found.unknown)
    if pattern.needs_unit:
        if not (unit and unit.factor) or unknown > 1:
            return False
        return (
            names_money(unit) if found.field.cells == "money" else len(unit.words[0]) > (not pattern.meanings)
        )
    if pattern.is_weak and found.field.cells in ("mass", "length"):
        return found.factor is not None or not (unknown or unit)
    return unknown <= _MAX_UNKNOWN_WORDS


def count_name(heading: str, known: Iterable[str] = ()) -> str | None:
    """The further load that a heading names: one of the known ones, or else a usual one such as pallets."""
    words = [COUNTS.get(word, word) for word in words_of(heading)]
    usual = [word for word in words if word in COUNTS.values()][:1]
    for name in [*known, *usual]:
        own = {COUNTS.get(word, word) for word in words_of(name)}
        if (
            own
            and own <= set(words)
            and all(word in own or meanings(word) & _BESIDE_A_COUNT for word in words)
        ):
            return name
    return None


def preference(heading: str, field: Field) -> int:
    """The heading's place among those that the field prefers, which is past their end for any other."""
    spelling = "".join(plain_words(re.split(r"[(\[]", heading)[0]))
    return field.preferred.index(spelling) if spelling in field.preferred else len(field.preferred)


def header_score(cells: list[Any], fields: Iterable[Field], named: Iterable[str] = ()) -> int:
    """How much a row looks like the header: the fields that it names, less its numbers."""
    texts = [cell for cell in cells[:200] if isinstance(cell, str) and not re.fullmatch(r"[-+\d.,: ]*", cell)]
    numbers = sum(cell != "" for cell in cells[:200]) - len(texts)
    telling = [text for text in texts if any(map(meanings, words_of(text)))]
    # A status, like "cancelled", is as likely to be a cell as a heading.
    found = [
        next(filter(None, (match(text, field) for text in telling)), None)
        for field in fields
        if field.cells != "flag"
    ]
    points = sum(2 if own.is_sure else 1 for own in found if own)
    points += 2 * len({text.casefold() for text in texts} & {heading.casefold() for heading in named})
    return max(0, points - min(2 * numbers, 6))
