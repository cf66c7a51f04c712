"""Which columns of a stop list give what. A stop has one position and one id, however they are written."""

import re
from dataclasses import replace

from prpso.formats.stop_lists.positions import settle_plain_coordinates
from prpso.formats.tables.columns import candidates, choose_columns, found_headings, named_layout
from prpso.formats.tables.headings import match, preference
from prpso.formats.tables.layout import ColumnOptions, Layout
from prpso.formats.tables.left_out import find_status_by_cells
from prpso.formats.tables.table import Table
from prpso.formats.tables.vocabulary import STOPS, means
from prpso.model.errors import InputError

# The ways to give a position, in the order in which they are preferred.
_POSITIONS = (("lat", "lon"), ("x", "y"), ("position",))
# The id has first choice among the columns of text.
_AFTER_ID = ("id", "collect_from", "vehicle")
POSITION_FIELDS = frozenset(name for names in _POSITIONS for name in names)


def stop_layout(
    table: Table, options: ColumnOptions, loads: list[str], needs_position: bool, notes: list[str]
) -> Layout:
    layout = named_layout(_with_second_window_named(table), STOPS, options, loads)
    for names in _POSITIONS:
        if layout.columns.keys() & set(names):
            layout.refused |= POSITION_FIELDS - set(names)
    if _has_parcel_sizes(layout):
        layout.refused.add("elevation")
    choose_columns(layout, [field for field in STOPS.fields.values() if field.name not in _AFTER_ID], loads)
    _keep_one_position(layout, needs_position)
    notes += settle_plain_coordinates(layout)
    if options.unused is None and "id" not in layout.columns.keys() | layout.refused:
        _choose_id(layout)
    choose_columns(layout, [STOPS.fields[name] for name in _AFTER_ID[1:]], loads)
    find_status_by_cells(layout)
    return layout


def _with_second_window_named(table: Table) -> Table:
    """In a header like From, To, From, To, the second pair gets a number."""
    header = list(table.header)
    for index, heading in enumerate(table.header):
        count = table.header[: index + 1].count(heading)
        if count > 1 and any(match(heading, STOPS.fields[name]) for name in ("window", "earliest", "latest")):
            header[index] = f"{heading} {count}"
    return replace(table, header=header)


def names_position(heading: str) -> bool:
    return any((found := match(heading, STOPS.fields[name])) and found.is_sure for name in POSITION_FIELDS)


def has_header(text: str) -> bool:
    """Whether one of the first lines, split at any usual delimiter, names a position."""
    return any(map(names_position, re.split(r"[,;\t|\n]", text[:5000])))


def _has_parcel_sizes(layout: Layout) -> bool:
    """A height beside a width is that of a parcel."""
    heights = candidates(layout, STOPS.fields["elevation"])
    return all(column.match.is_weak for column in heights) and any(
        means(heading, "width") and not means(heading, "latitude") for heading in layout.table.header
    )


def _keep_one_position(layout: Layout, is_needed: bool) -> None:
    columns = layout.columns
    whole = [names for names in _POSITIONS if columns.keys() >= set(names)]
    kept = min(whole, key=lambda names: columns[names[0]].match.is_elsewhere, default=())
    if not kept and (is_needed or columns.keys() & {"lat", "lon"}):
        raise InputError(
            "a stop list needs a header with the columns lat and lon, or x and y;"
            f" found {found_headings(layout.table)}."
            " --column lat=HEADING --column lon=HEADING names them"
        )
    for name in columns.keys() & POSITION_FIELDS - set(kept):
        layout.pass_over(name, "it is no stop's position")
    # Another form of the same position is no cause for doubt, but another place is.
    for index, (column, *_) in layout.passed_over.items():
        if column.field.name in POSITION_FIELDS - set(kept) and not column.match.is_elsewhere:
            layout.dismissed.add(index)


def _choose_id(layout: Layout) -> None:
    """The best-matching column whose values are all different or, if there is none, the best-matching one."""
    table = layout.table
    found = sorted(
        (column for column in candidates(layout, STOPS.fields["id"]) if table.cells(column.index, 1)),
        key=lambda own: (preference(own.heading, own.field), len(own.match.unknown), own.match.pattern),
    )
    distinct = [own for own in found if len(set(map(str, table.cells(own.index)))) == len(table.rows)]
    if found:
        layout.columns["id"] = (distinct or found)[0]
