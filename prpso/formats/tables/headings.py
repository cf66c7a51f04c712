"""Which fields a heading may name, and in which unit."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from prpso.formats.tables.vocabulary import (
    ALL_UNITS,
    COUNTS,
    UNIT_NAMES,
    UNITS,
    Field,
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
    """`others` are the heading's words beyond the pattern and the unit; `unknown` counts those that mean nothing."""

    field: Field
    pattern: int
    unit: str | None
    others: tuple[str, ...]
    unknown: int

    @property
    def is_weak(self) -> bool:
        return self.field.patterns[self.pattern][1]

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
    def size(self) -> float | None:
        """The unit in SI."""
        return self.field.units.get(self.unit or "")

    @property
    def unit_name(self) -> str | None:
        return UNIT_NAMES.get(self.field.quantity, {}).get(self.size or 0)


@lru_cache(maxsize=50_000)
def match(heading: str, field: Field) -> Match | None:
    words = words_of(heading)
    if sum(word.isdigit() for word in words) > 1:
        return None
    for number, (pattern, _) in enumerate(field.patterns):
        rest = list(words)
        for meaning in pattern:
            if (word := next((word for word in rest if _is_meaningful(word, meaning, words)), None)) is None:
                break
            rest.remove(word)
        else:
            found = _with_others(field, number, rest)
            if found and _is_plausible(found, words):
                return found
    return None


def _is_meaningful(word: str, meaning: str, words: tuple[str, ...]) -> bool:
    """In Tiempo de servicio, the word in the middle is "of" and not "from"."""
    return meaning in meanings(word) and not (
        meaning in ("from", "to") and "filler" in meanings(word) and word in words[1:-1]
    )


def _with_others(field: Field, pattern: int, words: list[str]) -> Match | None:
    unit = next((word for word in reversed(words) if word in field.units), None)
    if field.units and not unit:
        unit = next((word for word in words if word in UNITS["unknown"]), None)
    others, unknown = tuple(word for word in words if word != unit), 0
    for word in others:
        if "counted" in meanings(word) and field.cells == "mass":
            # A parcel's weight is a weight, but a quantity of parcels is none.
            if not (unit or "weight" in field.patterns[pattern][0]):
                return None
        elif not (meanings(word) & field.companions or word.isdigit() or word in field.units):
            if meanings(word) or word in ALL_UNITS:
                return None
            unknown += 1
    return Match(field, pattern, unit, others, unknown)


def _is_plausible(found: Match, words: tuple[str, ...]) -> bool:
    if not found.field.patterns[found.pattern][0]:
        return len(found.unit or "") > 1 and found.size is not None and found.unknown <= 1
    if found.is_weak and found.field.cells in ("mass", "length"):
        return found.size is not None or not (found.unknown or found.unit)
    return found.unknown <= _MAX_UNKNOWN_WORDS


def count_name(heading: str, known: Iterable[str] = ()) -> str | None:
    """The further load that a heading names: one of the known ones, or else a usual one such as pallets."""
    words = words_of(heading)
    for name in [*known, None]:
        own = {COUNTS.get(word, word) for word in words_of(name or "")}
        own = own or {next((COUNTS[word] for word in words if word in COUNTS), "")}
        others = [word for word in words if COUNTS.get(word, word) not in own]
        if len(own & {COUNTS.get(word, word) for word in words}) == len(own) and all(
            meanings(word) & _BESIDE_A_COUNT for word in others
        ):
            return name or own.pop()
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
    found = [next(filter(None, (match(text, field) for text in telling)), None) for field in fields]
    points = sum(2 if own.is_sure else 1 for own in found if own)
    points += 2 * len({text.casefold() for text in texts} & {heading.casefold() for heading in named})
    return max(0, points - min(2 * numbers, 6))
