"""Choosing each field's column, by its heading, by what its cells hold, and by what the user says."""

import re
import shlex
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from prpso.formats.tables import cells, clock
from prpso.formats.tables.headings import Match, match, preference
from prpso.formats.tables.table import Table
from prpso.formats.tables.vocabulary import UNIT_NAMES, UNITS, Field, meanings, means, words_of
from prpso.model.errors import InputError, unknown
from prpso.model.text import shortened

_SAMPLE = 200
# A clock time that is longer than this is no service, unless the heading is sure of it.
_LONG_SPAN_S = 3 * 3600
HOW_TO_SETTLE = "--column FIELD=HEADING names a field's column, and --time-unit the unit of times"


@dataclass(frozen=True)
class Column:
    index: int
    heading: str
    match: Match

    @property
    def field(self) -> Field:
        return self.match.field


@dataclass
class Choice:
    """`passed_over` holds the columns whose headings name a field, but which were not used for it, each with why."""

    columns: dict[str, Column] = field(default_factory=dict)
    passed_over: list[tuple[Column, str]] = field(default_factory=list)

    @property
    def used(self) -> set[int]:
        return {column.index for column in self.columns.values()}


def option_for(name: str, heading: str) -> str:
    """The option that would use a column, as a shell takes it."""
    return f"--column {shlex.quote(f'{name}={heading}')}"


def named_columns(
    table: Table, fields: Mapping[str, Field], named: Mapping[str, str]
) -> dict[str, Column | None]:
    """What --column says. A field may be called by any heading of it, and so with a unit. No heading is no column."""
    chosen: dict[str, Column | None] = {}
    for name, heading in named.items():
        found = [own for candidate in fields.values() if (own := match(name, candidate)) and not own.unknown]
        if name in fields:
            found = [Match(fields[name], 0, None, (), 0)]
        if not found:
            raise InputError(f"--column: {unknown('field', name, fields)}")
        called = min(found, key=lambda own: own.is_weak)
        chosen[called.field.name] = None
        if heading:
            index = find_heading(table, heading)
            units = [word for word in words_of(table.header[index]) if word in called.field.units]
            unit = called.unit or (units[-1] if units else None)
            chosen[called.field.name] = Column(
                index, table.header[index], Match(called.field, 0, unit, (), 0)
            )
    return chosen


def find_heading(table: Table, heading: str) -> int:
    for same in (str, str.casefold):
        if same(heading.strip()) in (spelled := [same(own) for own in table.header]):
            return spelled.index(same(heading.strip()))
    raise InputError(
        f"--column: there is no heading {heading!r:.60}; found {shortened([f'{own!r:.30}' for own in table.header])}"
    )


def choose_columns(
    table: Table,
    fields: Iterable[Field],
    named: Mapping[str, Column | None],
    time_unit: str | None = None,
    taken: Iterable[int] = (),
) -> Choice:
    """For each field, the best-matching column whose cells fit it. Two equal matches with different cells are
    refused.
    """
    choice = Choice({name: column for name, column in named.items() if column})
    for wanted in (wanted for wanted in fields if wanted.name not in named):
        fitting = []
        for column in sorted(candidates(table, wanted, {*choice.used, *taken}), key=_order):
            if _fits(column, table.cells(column.index, _SAMPLE), time_unit):
                fitting.append(column)
            elif column.match.is_sure and table.cells(column.index, 1):
                choice.passed_over.append(
                    (column, f"its cells do not hold {_CONTENTS.get(wanted.cells, 'numbers')}")
                )
        if fitting:
            choice.columns[wanted.name] = _best(table, fitting, choice)
    for column in choice.columns.values():
        if column.match.unit and column.match.size is None:
            known = " or ".join(UNIT_NAMES[column.field.quantity].values())
            raise InputError(f"the unit of {column.heading!r} is not known; use {known}. {HOW_TO_SETTLE}")
    choice.passed_over = [
        (column, why) for column, why in choice.passed_over if column.index not in choice.used
    ]
    return choice


def candidates(table: Table, wanted: Field, taken: set[int]) -> Iterator[Column]:
    for index, heading in enumerate(table.header):
        if index not in taken and (found := match(heading, wanted)):
            yield Column(index, heading, found)


def _order(column: Column) -> tuple[Any, ...]:
    found = column.match
    is_delivery = found.field.cells in ("angle", "position") and means(column.heading, "delivery")
    has_unit = found.size is not None and found.field.cells != "angle"
    return (
        preference(column.heading, found.field),
        found.is_elsewhere,
        found.unit is not None and found.size is None,
        not is_delivery,
        found.unknown,
        not has_unit,
        found.pattern,
        sum("filler" not in meanings(word) for word in found.others),
    )


def _best(table: Table, fitting: list[Column], choice: Choice) -> Column:
    # An empty column ranks behind any other.
    first, *others = sorted(fitting, key=lambda column: not table.cells(column.index, 1))
    for other in others if first.field.cells not in ("text", "mark") else ():
        if not table.cells(other.index, 1) or table.cells(other.index) == table.cells(first.index):
            continue
        if (
            _order(other) == _order(first)
            and other.match.others == first.match.others
            and first.match.is_sure
        ):
            raise InputError(
                f"both {other.heading!r} and {first.heading!r} give the {first.field.name}; choose one, like"
                f" {option_for(first.field.name, first.heading)}. {HOW_TO_SETTLE}"
            )
        choice.passed_over.append((other, f"{first.heading!r} is used instead"))
    return first


def share(test: Callable[[Any], Any], sample: list[Any]) -> float:
    """The share of the cells that pass a test without an error."""
    passed = 0
    for cell in sample:
        with suppress(InputError):
            passed += test(cell) not in (None, False)
    return passed / max(1, len(sample))


def is_number(cell: Any, units: dict[str, float] | None = None) -> bool:
    return bool(cells.quantity(cell, units or {}, "."))


def _fits(column: Column, sample: list[Any], time_unit: str | None) -> bool:
    """Under an unambiguous heading one fitting cell is enough. The others are then reported as errors, with their
    lines.
    """
    found, kind = column.match, column.field.cells
    if not sample or kind in ("text", "words"):
        return kind != "mark" and (found.is_sure or bool(sample))
    if kind == "mark":
        return _marks_depots(sample, found.pattern == 0)
    if found.is_sure and any(isinstance(cell, cells.Unreadable) for cell in sample):
        return True
    has_unit = found.is_sure or bool(found.size or time_unit)
    if (
        found.is_weak
        and column.field.name == "pickup"
        and not found.size
        and share(lambda cell: [cells.flag(cell)], sample) == 1
    ):
        return False
    fitting = share(lambda cell: _CHECKS.get(kind, _holds_number)(cell, found, has_unit), sample)
    return fitting > 0 if found.is_sure else fitting >= 0.5


def _marks_depots(sample: list[Any], may_be_flags: bool) -> bool:
    if may_be_flags and share(lambda cell: [cells.flag(cell)], sample) == 1:
        return True
    return 0 < sum(marks_depot(cell) for cell in sample) <= max(
        1, len(sample) / 2, min(3, len(sample) - 1)
    ) or (not may_be_flags and any(marks_pickup(cell) for cell in sample))


def marks_depot(cell: Any) -> bool:
    return (
        isinstance(cell, str) and len(words_of(cell)) <= 3 and (means(cell, "depot") or _names_centre(cell))
    )


def _names_centre(cell: str) -> bool:
    return "".join(words_of(cell)).startswith(
        ("distributioncent", "fulfillmentcent", "fulfilmentcent", "centrodedistribu")
    )


def marks_pickup(cell: Any) -> bool:
    return (
        isinstance(cell, str)
        and bool(cell)
        and all("pickup" in meanings(word) for word in words_of(cell) or ("",))
    )


def _holds_number(cell: Any, found: Match, has_unit: bool) -> bool:
    return is_number(cell, found.field.units)


def _holds_moment(cell: Any, found: Match, has_unit: bool) -> bool:
    return bool(clock.moment(cell)) or bool(cells.quantity(cell, UNITS["time"], ".").unit) or has_unit


def _holds_span(cell: Any, found: Match, has_unit: bool) -> bool:
    if own := clock.moment(cell):
        return not own.day and (found.is_sure or (own.seconds or 0) <= _LONG_SPAN_S)
    return _holds_moment(cell, found, has_unit)


_CHECKS: dict[str, Callable[[Any, Match, bool], Any]] = {
    "angle": lambda cell, found, _: [cells.degrees(cell, "nsew")],
    "position": lambda cell, found, _: (
        cells.pair(cell) if found.is_sure or len(re.findall(r"[.,]\d", str(cell))) > 1 else None
    ),
    "moment": _holds_moment,
    "span": _holds_span,
    "window": lambda cell, found, has_unit: all(
        _holds_moment(end, found, has_unit) for end in clock.window_ends(cell)
    ),
    "amounts": lambda cell, found, _: cells.amounts(cell, "."),
    "flag": lambda cell, found, _: [cells.flag(cell)],
    "departure": lambda cell, found, _: cells.plain(cell) in ("opening", "free"),
}
_CONTENTS = {
    "moment": "times",
    "span": "times",
    "window": "windows like 08:00-12:00",
    "position": "positions",
}
