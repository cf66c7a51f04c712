"""Numbers, angles, flags and lists as people type them."""

import math
import re
import unicodedata
from collections.abc import Iterable
from typing import Any, NamedTuple

from prpso.formats.tables.units import unit_in
from prpso.formats.tables.vocabulary import CELL_WORDS, COUNTS, Field, plain_words
from prpso.model.errors import InputError
from prpso.model.stop import MAX_PRIORITY

_BLANKS = ("", "-", "–", "—")
_POINT = re.compile(r"(?:srid=\d+; ?)?point ?z?m? ?\( ?([-+.e\d]+)[ ,]+([-+.e\d]+)(?: [-+.e\d ]*)?\)")
_QUANTITY = re.compile(
    r"(?:r?[€$£¥₹] ?)?([-+]?[\d.,][\d., '’]*?(?:e[-+]?\d+)?) ?((?:[a-z€$£¢/][a-z0-9€$£/ ]*)?)\.?"
)
_DEGREES = re.compile(
    r"([-+nsew]?) ?([\d.,]+) ?[°o]? ?(?:([\d.,]+) ?['′’] ?(?:([\d.,]+) ?[\"′'”]+ ?)?)?([nsew]?)"
)
# Most cells of a long list are plain numbers, which are read without the general patterns.
_PLAIN_NUMBER = re.compile(r"-?[0-9]{1,15}(\.[0-9]{1,30})?")
_OTHER_MARK = {".": ",", ",": "."}


class Unreadable(str):
    """Stands in a cell whose value a workbook does not have, and says why."""


def plain(cell: Any) -> str:
    if isinstance(cell, Unreadable):
        raise InputError(cell)
    return unicodedata.normalize("NFKC", str(cell)[:100]).lower().replace("−", "-").strip()


def decimal_mark(cells: Iterable[Any], always_decimal: Iterable[Any] = ()) -> str | None:
    """The decimal mark, if the cells show that there is just one. 1,234 and 1.234 show nothing."""
    marks = {mark for cell in always_decimal if type(cell) is str for mark in ".," if mark in cell}
    for cell in cells:
        if type(cell) is str and (match := _QUANTITY.fullmatch(plain(cell))):
            marks.add(_evident_mark(match[1]) or "")
    return marks.pop() if len(marks := marks - {""}) == 1 else None


def _evident_mark(digits: str) -> str | None:
    marks = re.findall("[.,]", digits)
    if not marks or re.fullmatch(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", digits):
        return None
    return _OTHER_MARK[marks[0]] if len(marks) > 1 and len(set(marks)) == 1 else marks[-1]


class Quantity(NamedTuple):
    number: float
    factor: float | None


def quantity(cell: Any, mark: str | None, field: Field | None = None) -> Quantity:
    """A cell's number, and the factor of the field's unit that it names itself. `mark` settles 1,234 and 1.234."""
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return Quantity(_finite(float(cell), cell), None)
    if _is_plain_number(cell, mark):
        return Quantity(float(cell), None)
    match = _QUANTITY.fullmatch(plain(cell))
    words = plain_words(f"{match[0][: match.start(1)]} {match[2]}") if match and match[0] != match[1] else []
    unit = unit_in(words, field) if field and words else None
    if not match or (words and not (unit and unit.factor and set(words) <= set(unit.words))):
        raise InputError(f"{str(cell)!r:.40} is not a number")
    return Quantity(_finite(_number(match[1], mark, cell), cell), unit.factor if unit else None)


def _is_plain_number(cell: Any, mark: str | None) -> bool:
    return type(cell) is str and bool(_PLAIN_NUMBER.fullmatch(cell)) and (mark == "." or "." not in cell)


def _number(digits: str, mark: str | None, cell: Any) -> float:
    mark = _evident_mark(digits) or mark
    if mark is None and re.search("[.,]", digits):
        whole, decimals = re.split("[.,]", digits)
        raise InputError(f"{cell!r} may mean {whole}{decimals} or {whole}.{decimals}0; write one of these")
    whole, _, fraction = digits.partition(mark or ".")
    if re.fullmatch(r"[-+]?\d{1,3}([., '’]\d{3})+", whole):
        whole = re.sub(r"[., '’]", "", whole)
    try:
        return float(f"{whole}.{fraction}" if fraction else whole)
    except ValueError:
        raise InputError(f"{cell!r:.40} is not a number") from None


def _finite(value: float, cell: Any) -> float:
    if not math.isfinite(value):
        raise InputError(f"{cell!r:.40} is not a finite number")
    return value


def degrees(cell: Any, hemispheres: str) -> float:
    """Decimal degrees, or degrees, minutes and seconds. `hemispheres` is "ns" or "ew"."""
    is_text = isinstance(cell, str) and not _is_plain_number(cell, ".")
    match = _DEGREES.fullmatch(plain(cell)) if is_text else None
    if not match:
        return quantity(cell, ".").number
    sides = match[1] + match[5]
    if len(sides) > 1 or sides not in "+-" + hemispheres:
        raise InputError(f"{cell!r:.40} should have a sign, or one of {' and '.join(hemispheres.upper())}")
    parts = [quantity((part or "0").replace(",", "."), ".").number for part in match.groups()[1:4]]
    return (round(parts[0] + parts[1] / 60 + parts[2] / 3600, 12) if match[3] else parts[0]) * (
        -1 if sides in ("-", "s", "w") else 1
    )


def is_blank(cell: Any) -> bool:
    return isinstance(cell, str) and cell in _BLANKS


def is_missing(cell: Any) -> bool:
    """Whether it is what data tools write for a value that they lack."""
    return type(cell) is str and cell.lower() in ("na", "n/a", "nan", "nat", "null", "none")


def text(cell: Any) -> str:
    """A cell as a person would read it. Workbooks keep whole numbers as fractions."""
    if isinstance(cell, str):
        return cell
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)


def flag(cell: Any) -> bool:
    word = "".join(plain_words(plain(text(cell)).removesuffix(".0")))
    if word not in CELL_WORDS["yes"] | CELL_WORDS["no"]:
        raise InputError(f"{str(cell)!r:.40} is neither yes nor no")
    return word in CELL_WORDS["yes"]


def words(cell: Any) -> list[str]:
    """A list like "lift; cold", in lower case."""
    found = [word.strip(" '\"[]").casefold() for word in re.split(r"[,;|+]", text(cell))]
    return [word for word in dict.fromkeys(found) if word not in ("", "none", "no")]


def amounts(cell: Any, mark: str | None) -> dict[str, float]:
    """Further loads like "pallets=2; crates: 5"."""
    entries = [
        re.fullmatch(r"\W*(\w[\w ]*?)\W*[=:](.+)", entry)
        for entry in re.split(r"[;|]|,(?!\d)", text(cell).strip("{} "))
    ]
    if not all(entries):
        raise InputError(f"{str(cell)!r:.40} is not a list of loads like pallets=2; crates=5")
    return {
        COUNTS.get(name := entry[1].casefold(), name): quantity(entry[2], mark).number
        for entry in entries
        if entry
    }


class Pair(NamedTuple):
    """The two halves of a position in one cell. Well-known text has the longitude first."""

    first: str
    second: str
    is_well_known_text: bool


def pair(cell: Any) -> Pair:
    content = plain(cell)
    if point := _POINT.fullmatch(content):
        return Pair(point[1], point[2], True)
    content = content.strip("()[] ")
    for separator in (r"\s*[;|/]\s*", r",\s+", r"\s*,\s*", r"(?<=[\dns])\s+(?=[-+\dew])"):
        if len(halves := re.split(separator, content)) == 2 and all(map(_DEGREES.fullmatch, halves)):
            return Pair(halves[0], halves[1], False)
    raise InputError(f"{str(cell)!r:.40} is not a position like 47.06, 8.03 or POINT (8.03 47.06)")


def priority(cell: Any) -> int:
    """A whole number, or a word. A stop of each word outweighs ten of the next lower one."""
    said = plain(cell)
    for name, value in (("low", 0), ("normal", 1), ("high", 10), ("urgent", 100), ("no", 0), ("yes", 10)):
        if CELL_WORDS[name].intersection(plain_words(said)[:1]) and not said[:1].isdigit():
            return value
    if (number := quantity(cell, ".").number) < 0 or number % 1 or number > MAX_PRIORITY:
        raise InputError(f"{cell!r:.30} is not a priority like High, Low or 3")
    return int(number)
