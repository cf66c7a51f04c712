"""The words of headings and what they mean. The words themselves are in vocabulary.toml."""

import re
import tomllib
import unicodedata
from collections import defaultdict
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

_DATA = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
_LONGEST_HEADING = 100
# Shorter parts of a compound would be found everywhere, but for these.
_SHORTEST_PART = 3
_SHORT_STARTS, _SHORT_ENDS = (
    {"x", "y", "tw", "to", "is"},
    {"x", "y", "id", "no", "nr", "kg", "km", "lb", "ft", "to", "by", "at", "up"},
)
_LINKS = ("", "s", "n", "e")

# Each kind of quantity's units: a word's size, and the usual word for each size.
UNITS = {
    kind: {word: float(size) for size, words in units.values() for word in words.split()}
    for kind, units in _DATA["units"].items()
}
UNIT_NAMES = {
    kind: {float(size): name for name, (size, _) in units.items()} for kind, units in _DATA["units"].items()
}
COUNTS = {word: name for name, words in _DATA["counts"].items() for word in words.split()}
CELL_WORDS = {name: frozenset(words.split()) for name, words in _DATA["cells"].items()}
_UNITS_OF_CELLS = {"moment": "time", "window": "time", "span": "time"}
_USUAL_UNITS = {
    "mass": "kg",
    "length": "m",
    "speed": "kmh",
    "volume": "m3",
    "power": "kw",
    "energy": "kwh",
    "consumption": "l/100km",
}
# Signs and phrases that stand for one word.
_PHRASES = {
    r"r\$|[€$£¥₹]": " eur ",
    "¢": " cents ",
    r"\b[ld]['’]": " ",
    r"km ?/ ?[hu]r?\b": "kmh",
    r"\bm ?/ ?s\b|m.per.s(ec\w*)?\b": "mps",
    r"(cubic|cu).?(met(er|re)s?|m\b)|kubikmeter|metr[eoi]s?.cub(e|ico|i)s?": " m3 ",
    r"(cubic|cu).?(feet|foot|ft)": " ft3 ",
    r"(imperial|imp|uk).?gal(lons?)?": " impgal ",
    r"us.?gal": "gal",
    r"(?<![a-z])l(t|tr|it(re|er|ro)s?)?[ _]?(/|per|pro|por|aux?|op)?[ _]?100[ _]?(km)?": " lphk ",
    r"(?<![a-z])l(it(re|er|ro)s?)?[ _]?(/|per)[ _]?km": " lpkm ",
    r"km[ _]?(/|per|por)[ _]?l(it(re|er|ro)s?)?(?![a-z])": " kmpl ",
    r"miles?.per.gal(lon)?": " mpg ",
    r"(imperial|imp|uk)[\W_]*mpg|mpg[\W_]*(imperial|imp|uk)": " impmpg ",
    r"\bus[\W_]*mpg|mpg[\W_]*us\b": " mpg ",
    r"metric.tons?": " tonnes ",
}


def _invert(meanings: dict[str, str]) -> dict[str, frozenset[str]]:
    found = defaultdict(set)
    for meaning, words in meanings.items():
        for word in words.split():
            found[word].add(meaning)
    return {word: frozenset(own) for word, own in found.items()}


_MEANINGS = _invert(_DATA["meanings"] | {"counted": " ".join(COUNTS)})
ALL_UNITS = frozenset(word for units in UNITS.values() for word in units)
_KNOWN = _MEANINGS.keys() | ALL_UNITS


class Pattern(NamedTuple):
    meanings: tuple[str, ...]
    is_weak: bool = False
    needs_unit: bool = False


@dataclass(frozen=True, eq=False)
class Field:
    """Something that a column can give. vocabulary.toml explains each attribute."""

    name: str
    cells: str
    key: str
    unit: str | None = None
    per: tuple[str, ...] = ()
    patterns: tuple[Pattern, ...] = (Pattern(()),)
    companions: frozenset[str] = frozenset()
    excluded: frozenset[str] = frozenset()
    ends: tuple[str, ...] = ()
    preferred: tuple[str, ...] = ()

    @property
    def quantity(self) -> str:
        return _UNITS_OF_CELLS.get(self.cells, self.cells)

    @property
    def units(self) -> dict[str, float]:
        return UNITS.get(self.quantity, {})

    @property
    def is_load(self) -> bool:
        """Whether it is a further load, beside the weight."""
        return self.cells in ("count", "volume")


@dataclass(frozen=True)
class Rule:
    """A rule that an unused column may hold, and what becomes of the plan without it."""

    patterns: tuple[Pattern, ...]
    consequence: str
    field: str | None
    condition: str | None


@dataclass(frozen=True, eq=False)
class Schema:
    """One kind of table. `prefix` stands before its fields in --column, and `owner` before its headings in messages."""

    fields: dict[str, Field]
    rules: tuple[Rule, ...] = ()
    prefix: str = ""
    owner: str = ""


def _patterns(texts: list[str]) -> tuple[Pattern, ...]:
    return tuple(
        Pattern(tuple(text.rstrip("?!").split()), text[-1] in "?!", text[-1] == "!") for text in texts
    )


def _field(name: str, entry: dict[str, Any]) -> Field:
    def words(key: str) -> tuple[str, ...]:
        return tuple(entry.get(key, "").split())

    return Field(
        name,
        entry["cells"],
        key=entry.get("key", name),
        unit=entry.get("unit", _USUAL_UNITS.get(entry["cells"])),
        per=words("per"),
        patterns=_patterns(entry["patterns"]),
        companions=frozenset(["filler", *words("with")]),
        excluded=frozenset(words("without")),
        ends=words("ends"),
        preferred=words("preferred"),
    )


def _schema(group: str, prefix: str = "", owner: str = "") -> Schema:
    rules = (
        Rule(_patterns(entry["patterns"]), entry["so"], entry.get("field"), entry.get("if"))
        for entry in _DATA["rules"].get(group, ())
    )
    return Schema(
        {name: _field(name, entry) for name, entry in _DATA[group].items()}, tuple(rules), prefix, owner
    )


STOPS, MATRIX, FLEET = _schema("stops"), _schema("matrix"), _schema("fleet", "fleet.", "the fleet's ")
DETAILS = _schema("details").fields


def meanings(word: str) -> frozenset[str]:
    return _MEANINGS.get(word, frozenset())


def means(text: str, *wanted: str) -> bool:
    """Whether some word of a text has one of these meanings."""
    return any(not meanings(word).isdisjoint(wanted) for word in words_of(text))


def plain_words(text: str) -> list[str]:
    """In lower case and without accents, split at changes of case and between letters and digits."""
    if text.isascii() and text.isdigit():
        # Ids are often numbers, and a list may have 100,000 of them.
        return [text[:_LONGEST_HEADING]]
    text = "".join(
        mark
        for mark in unicodedata.normalize("NFKD", text[:_LONGEST_HEADING])
        if not unicodedata.combining(mark)
    )
    # The change of case within kW and kWh divides no words.
    text = re.sub(r"(?<![a-z])kW(h?)(?![a-z])", r" kw\1 ", text)
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", text).casefold()
    for phrase, word in _PHRASES.items():
        text = re.sub(phrase, word, text)
    return re.findall(r"(?<![^\W_])(?:[cd]?m|ft)3|[^\W\d_]+|\d+", text)


@lru_cache(maxsize=20_000)
def words_of(text: str) -> tuple[str, ...]:
    """The plain words, with compounds of known words taken apart."""
    return tuple(part for word in plain_words(text) for part in _parts(word, True) or (word,))


@lru_cache(maxsize=20_000)
def _parts(word: str, is_whole: bool) -> tuple[str, ...] | None:
    if word in _KNOWN and (is_whole or len(word) >= _SHORTEST_PART or word in _SHORT_ENDS):
        return (word,)
    for cut in range(len(word) - 1, 0, -1):
        head = word[:cut]
        if head in _MEANINGS and (
            cut >= _SHORTEST_PART or head in _SHORT_STARTS or (not is_whole and head == "on")
        ):
            if word[cut:] == "m" and cut > 4:
                return head, "m"
            for link in _LINKS:
                if word.startswith(link, cut) and (rest := _parts(word[cut + len(link) :], False)):
                    return head, *rest
    return None
