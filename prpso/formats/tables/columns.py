"""Choosing each field's column: by what the user says, by its heading, and by what its cells hold."""

import re
from collections.abc import Iterable, Iterator
from typing import Any

from prpso.formats.tables.contents import SAMPLE, WANTED, fits, is_number, share
from prpso.formats.tables.headings import Match, count_name, match, preference
from prpso.formats.tables.layout import Column, ColumnOptions, Layout, PassedOver
from prpso.formats.tables.table import Table
from prpso.formats.tables.units import unit_in
from prpso.formats.tables.vocabulary import COUNTS, UNIT_NAMES, Field, Schema, meanings, means, words_of
from prpso.model.errors import InputError, unknown
from prpso.model.text import shortened


def named_layout(table: Table, schema: Schema, options: ColumnOptions, loads: Iterable[str] = ()) -> Layout:
    """The columns that the user names. `loads` are the names of further loads, beside the usual ones."""
    layout = Layout(table, schema, options)
    # The command's options come after a saved mapping's, and overrule them.
    calls = [
        (_called(name, schema, loads, options.unused is not None), heading)
        for name, heading in options.named.items()
    ]
    for called, heading in {called.field.name: (called, heading) for called, heading in calls}.values():
        if not heading:
            layout.refused.add(called.field.name)
            layout.dismissed |= {
                own.index for own in candidates(layout, called.field) if not own.match.is_elsewhere
            }
            continue
        index = _index_of(heading, layout)
        words = words_of(table.header[index])
        unit = called.unit or unit_in(words, called.field)
        layout.columns[called.field.name] = Column(
            index, table.header[index], Match(called.field, unit=unit), True
        )
    if options.unused is not None:
        layout.dismissed |= {index for index, heading in enumerate(table.header) if heading in options.unused}
    return layout


def _called(name: str, schema: Schema, loads: Iterable[str], is_saved: bool) -> Match:
    """The field that --column means. It may be called by its name or by any heading of it, and with a unit."""
    bare, unit = found.groups() if (found := re.fullmatch(r"(.*?) *\((.*)\)", name)) else (name, "")
    if field := schema.fields.get(bare):
        given = unit_in(words_of(unit), field)
        if unit and not (given and set(given.words) >= set(words_of(unit))):
            raise InputError(f"--column: {unit!r:.30} is no unit of {bare}")
        return Match(field, unit=given)
    if name in COUNTS or name in loads:
        return Match(count_field(COUNTS.get(name, name)))
    matches = [own for field in schema.fields.values() if (own := match(name, field)) and not own.unknown]
    if is_saved and not matches:
        return Match(count_field(name))
    if not matches:
        raise InputError(f"--column: {unknown('field', name, schema.fields)}")
    return min(matches, key=lambda own: own.is_weak)


def _index_of(heading: str, layout: Layout) -> int:
    header = layout.table.header
    for same in (str, str.casefold):
        if same(heading.strip()) in (spelled := [same(own) for own in header]):
            return spelled.index(same(heading.strip()))
    cause = (
        "--column" if layout.options.unused is None else "the layout has changed since the mapping was saved"
    )
    raise InputError(f"{cause}: there is no heading {heading!r:.60}; found {found_headings(layout.table)}")


def found_headings(table: Table) -> str:
    return shortened([f"{heading!r:.30}" for heading in table.header], most=12)


def count_field(name: str) -> Field:
    return Field(name, "count", name)


def choose_columns(layout: Layout, fields: Iterable[Field], loads: Iterable[str] = ()) -> None:
    """Give each open field the best-matching column whose cells fit it, and then find the counts, such as pallets."""
    if layout.options.unused is None:
        for field in fields:
            if field.name not in layout.columns and field.name not in layout.refused:
                _choose(layout, field)
        _choose_counts(layout, list(loads))
    for field in layout.schema.fields.values():
        if field.ends:
            _keep_one_window(layout, field)
    for column in layout.columns.values():
        if column.match.unit and column.match.factor is None:
            names = UNIT_NAMES[column.field.quantity].values()
            example = "t" if "t" in names else next(iter(names))
            raise InputError(
                f"the unit of {column.heading!r} is not known; name one of {', '.join(names)}, like"
                f" {layout.option(f'{column.field.name} ({example})', column.heading)}"
            )


def candidates(layout: Layout, field: Field) -> Iterator[Column]:
    used = layout.used
    for index, heading in enumerate(layout.table.header):
        if index not in used and (found := match(heading, field)):
            yield Column(index, heading, found)


def _choose(layout: Layout, field: Field) -> None:
    table, fitting = layout.table, []
    for column in sorted(candidates(layout, field), key=_rank):
        sample = table.cells(column.index, SAMPLE)
        if fits(column.match, sample, bool(layout.options.time_unit)):
            fitting.append(column)
        elif sample and (column.match.is_sure or (field.cells == "window" and not column.match.others)):
            why = f"its cells do not hold {WANTED.get(field.cells, 'numbers')}"
            layout.passed_over.setdefault(column.index, PassedOver(column, why, fits=False))
    if not fitting:
        return
    # An empty column ranks behind any other.
    first, *others = sorted(fitting, key=lambda column: not table.cells(column.index, 1))
    layout.columns[field.name] = first
    for other in others if field.cells not in ("text", "mark") else ():
        if not table.cells(other.index, 1) or table.cells(other.index) == table.cells(first.index):
            continue
        if _rank(other) == _rank(first) and other.match.others == first.match.others and first.match.is_sure:
            raise InputError(
                f"both {other.heading!r} and {first.heading!r} give the {field.name}; choose one, like"
                f" {layout.option(field.name, first.heading)}"
            )
        layout.passed_over[other.index] = PassedOver(other, f"{first.heading!r} is used instead")


def _rank(column: Column) -> tuple[Any, ...]:
    found = column.match
    is_delivery = found.field.cells in ("angle", "position") and means(column.heading, "delivery")
    has_unit = found.factor is not None and found.field.cells != "angle"
    return (
        preference(column.heading, found.field),
        found.is_elsewhere,
        found.unit is not None and found.factor is None,
        not is_delivery,
        len(found.unknown),
        not has_unit,
        found.pattern,
        sum("filler" not in meanings(word) for word in found.others),
    )


def _choose_counts(layout: Layout, known: list[str]) -> None:
    for index in layout.unused:
        heading = layout.table.header[index]
        name = count_name(heading, known)
        if (
            name
            and name not in layout.columns
            and name not in layout.schema.fields
            and name not in layout.refused
        ):
            if share(is_number, layout.table.cells(index)) >= (0.5 if name in known else 1):
                layout.columns[name] = Column(index, heading, Match(count_field(name)))


def _keep_one_window(layout: Layout, field: Field) -> None:
    """A window is given in one column or in two. The user's word decides, and else the surer headings."""
    ends = [layout.columns[name] for name in field.ends if name in layout.columns]
    if not (ends and (window := layout.columns.get(field.name))):
        return
    are_sure = len(ends) == 2 and any(own.match.is_sure for own in ends)
    if not window.is_named and (are_sure or any(own.is_named for own in ends)):
        layout.pass_over(field.name, f"{ends[0].heading!r} is used instead")
    else:
        for column in ends:
            layout.pass_over(column.field.name, f"{window.heading!r} is used instead")
