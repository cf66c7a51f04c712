"""Saying what became of every column: it was read as a field, is plainly a detail, or is named in a warning."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

from prpso.formats.tables import cells, clock
from prpso.formats.tables.contents import LONG_SPAN_S, SAMPLE, are_flags, holds, is_number, share
from prpso.formats.tables.headings import without_pattern
from prpso.formats.tables.layout import Layout
from prpso.formats.tables.vocabulary import UNITS, Rule, meanings, means, words_of
from prpso.model.text import shortened

_MOSTLY = 0.8
_DETAILS = (
    "id",
    "name",
    "address",
    "locality",
    "phone",
    "note",
    "plate",
    "detail",
    "worth",
    "cost",
    "currency",
)
# These are details only on their own, like "Customer" or "Route", and not in "Route length".
_NOUNS = frozenset("filler place order delivery route sequence driver vehicle present type date".split())
_LOADS = ("weight", "demand", "quantity", "counted", "volume", "capacity")
_TIMES = (
    "time",
    "duration",
    "window",
    "hours",
    "opens",
    "closes",
    "service",
    "arrival",
    "departure",
    "shift",
)
_PLURALS = {"demand": "demands", "service": "service times"}


class _Doubt(NamedTuple):
    """Columns with the same `text` share a warning, in which {} stands for their headings. `option` would use one."""

    text: str
    option: str = ""


def summary(layout: Layout) -> str:
    """Each field with its column and unit."""
    described = []
    for column in sorted(layout.columns.values(), key=lambda column: column.index):
        unit = (column.match.unit and column.match.unit.name) or layout.time_unit(column.field)
        unit = f" {'' if unit.startswith('per') else 'in '}{unit}" if unit else ""
        described.append(f"{column.field.name} from {column.heading!r}{unit}")
    return ", ".join(described)


def doubts(layout: Layout, lacking: list[str]) -> Iterator[str]:
    """The warnings about columns, in which each is named once. `lacking` are the main fields that no row has."""
    yield from _unknown_words(layout)
    groups: dict[str, dict[int, str]] = defaultdict(dict)
    for index in layout.unused:
        sample = layout.table.cells(index, SAMPLE)
        if sample and index not in layout.dismissed and (doubt := _doubt(layout, index, sample, lacking)):
            groups[doubt.text][index] = doubt.option
    for text, options in groups.items():
        headings = layout.schema.owner + shortened(list(map(layout.described, options)), most=12)
        text = text.replace("{} was", "{} were") if len(options) > 1 else text
        offered = shortened([option for option in options.values() if option], " or ")
        yield f"Warning: {text.replace('{}', headings, 1)}{f' give {offered}' if offered else ''}."
    if gone := [
        repr(heading) for heading in layout.options.unused or () if heading not in layout.table.header
    ]:
        yield f"The layout has changed since the mapping was saved: the unused {shortened(gone)} is gone."


def _unknown_words(layout: Layout) -> Iterator[str]:
    """Any name serves as a name, so only columns that change the plan are doubted."""
    columns = [
        own for own in layout.columns.values() if own.match.unknown and own.field.name not in ("id", "name")
    ]
    for words in dict.fromkeys(own.match.unknown for own in columns):
        alike = [own for own in columns if own.match.unknown == words]
        read_as = " and ".join(f"{own.heading!r} as {own.field.name}" for own in alike)
        confirmation = " ".join(layout.option(own.name, own.heading) for own in alike)
        yield (
            f"Warning: {' '.join(words)!r} was not understood in reading {layout.schema.owner}{read_as}."
            f" If that reading is right, {confirmation} ends this warning."
        )


def _doubt(layout: Layout, index: int, sample: list[Any], lacking: list[str]) -> _Doubt | None:
    heading = layout.table.header[index]
    if layout.options.unused is not None:
        return _Doubt("the layout has changed since the mapping was saved, so {} was not used")
    if are_flags(sample) and not any(map(cells.flag, sample)):
        return None
    passed, rule = layout.passed_over.get(index), _rule(layout, heading)
    if passed and not passed.column.match.is_elsewhere:
        if not passed.fits:
            return _Doubt(f"{{}} was not used, as {passed.why}")
        return _Doubt(
            f"{{}} was not used, as {passed.why}. To use it,", layout.option(passed.column.name, heading)
        )
    if rule:
        return _rule_doubt(layout, rule, heading, sample)
    if means(heading, "date") and len(days := _days(sample)) > 1:
        return _Doubt(
            f"{{}} was not used, so all is planned as one day, though it has {len(days)} different dates"
        )
    if _is_detail(layout, heading, sample):
        return None
    if heading and (name := _could_give(layout, heading, sample, lacking)):
        if name == "capacity_kg":
            return _Doubt(
                "{} was not used, so capacities are those of the types. If it is the payload in kg,",
                layout.option(name, heading),
            )
        what = _PLURALS.get(
            name.split()[0], "windows" if "latest" in lacking and "earliest" in lacking else f"{name} times"
        )
        return _Doubt(
            f"the plan has no {what}, but {{}} could hold them. To use one,", layout.option(name, heading)
        )
    how = f"--column {layout.schema.prefix}FIELD=HEADING"
    return _Doubt(
        f"{{}} was not understood, and left out of the plan. {how} names the column of a load, a time or a price"
    )


def _rule(layout: Layout, heading: str) -> Rule | None:
    words = words_of(heading)
    if means(heading, "note", "phone") or (layout.schema.prefix == "" and means(heading, "detail", "name")):
        return None
    rules = layout.schema.rules
    return next(
        (rule for rule in rules if any(without_pattern(words, own) is not None for own in rule.patterns)),
        None,
    )


def _rule_doubt(layout: Layout, rule: Rule, heading: str, sample: list[Any]) -> _Doubt | None:
    # One depot or one priority for all stops sets none apart.
    if not layout.schema.prefix and means(heading, "depot", "priority") and len(set(map(str, sample))) == 1:
        if len(sample) >= min(SAMPLE, len(layout.table.rows) - 1):
            return None
    text = f"{{}} was not used, so {rule.consequence}"
    field = layout.schema.fields.get(rule.field or "")
    if field and field.name not in layout.columns and share(lambda cell: holds(field, cell), sample) == 1:
        return _Doubt(f"{text}. If it {rule.condition},", layout.option(field.name, heading))
    return _Doubt(text)


def _days(sample: list[Any]) -> set[Any]:
    moments = [clock.moment(cell) for cell in sample if share(clock.moment, [cell])]
    return {own.day for own in moments if own and own.day}


def _is_detail(layout: Layout, heading: str, sample: list[Any]) -> bool:
    """By its heading; or, under a heading that is not understood, by cells that are texts with no rule in them."""
    words = words_of(heading)
    if means(heading, "note", "phone", "detail", "address", "name"):
        return not means(heading, "weight", "window", "capacity")
    if means(heading, *_LOADS, *_TIMES):
        return False
    has_times = share(_has_time_of_day, sample) >= _MOSTLY
    if means(heading, *_DETAILS) or (words and all(meanings(word) & _NOUNS for word in words)):
        return not has_times or means(heading, "order")
    if has_times or share(is_number, sample) >= _MOSTLY or are_flags(sample):
        # Data tools number the rows in a column with no heading.
        return not heading.removeprefix("Unnamed: 0") and not has_times
    texts = list(map(cells.text, sample))
    is_prose = sum(bool(re.search(r"[\s\d@/]", text)) for text in texts) >= _MOSTLY * len(texts)
    num_values = len(set(texts))
    is_varied = num_values >= _MOSTLY * len(texts) and (is_prose or num_values > 5)
    return is_varied or (
        num_values == 1 and len(texts) >= min(SAMPLE, len(layout.table.rows)) and not layout.schema.prefix
    )


def _has_time_of_day(cell: Any) -> bool:
    return bool(re.search(r"\d[:h]\d\d", str(cell))) or bool(
        (own := clock.moment(cell)) and own.seconds is not None
    )


def _could_give(layout: Layout, heading: str, sample: list[Any], lacking: list[str]) -> str | None:
    """The lacking field that the cells would fit, with a unit where they need one."""
    is_timed = means(heading, *_TIMES, "from", "to") or any(
        word in UNITS["time"] for word in words_of(heading) if word[1:]
    )
    end = "earliest" if means(heading, "opens", "from") or "latest" not in lacking else "latest"
    unit = ""
    if share(lambda cell: all(map(clock.moment, clock.windows(cell)[0])), sample) == 1:
        name = "window" if {"earliest", "latest"} <= set(lacking) else ""
        return name or None
    if share(lambda cell: (own := clock.moment(cell)) and own.seconds is not None, sample) == 1:
        is_short = (
            share(lambda cell: (own := clock.moment(cell)) and (own.seconds or 0) < LONG_SPAN_S, sample) == 1
        )
        name = "service" if is_short else end
    elif share(is_number, sample) < 1 or means(heading, "distance", "speed") or _names_money(heading):
        return None
    elif not is_timed:
        name = "capacity_kg" if layout.schema.prefix else "demand"
    else:
        name = (
            "service"
            if means(heading, "service", "duration") or not means(heading, *_TIMES[2:], "from", "to")
            else end
        )
        has_unit = layout.options.time_unit or any(word in UNITS["time"] for word in words_of(heading))
        is_hours = name != "service" and max(cells.quantity(cell, ".").number for cell in sample) <= 48
        unit = "" if has_unit else " (h)" if is_hours else " (min)"
    return name + unit if name in lacking else None


def _names_money(heading: str) -> bool:
    return any(word in UNITS["money"] for word in words_of(heading) if len(word) > 1)
