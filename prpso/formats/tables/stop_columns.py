"""Which columns of a stop list give what. A stop has one position and one window, however they are written."""

from collections.abc import Iterable, Mapping

from prpso.formats.tables.columns import (
    HOW_TO_SETTLE,
    Choice,
    Column,
    candidates,
    choose_columns,
    find_heading,
    is_number,
    named_columns,
    share,
)
from prpso.formats.tables.headings import Match, count_name, preference
from prpso.formats.tables.table import Table
from prpso.formats.tables.vocabulary import COUNTS, STOPS, Field, means
from prpso.model.errors import InputError
from prpso.model.text import shortened

# The ways to give a position, in the order in which they are preferred.
_POSITIONS = (("lat", "lon"), ("x", "y"), ("position",))
POSITION_FIELDS = tuple(name for names in _POSITIONS for name in names)


def count_column(table: Table, index: int, name: str) -> Column:
    return Column(
        index, table.header[index], Match(Field(name, "whole", (((), False),), frozenset()), 0, None, (), 0)
    )


def count_columns(table: Table, taken: set[int], known: Iterable[str]) -> dict[str, Column]:
    """The columns that hold further loads, by the load's name."""
    counts: dict[str, Column] = {}
    for index, heading in enumerate(table.header):
        if index not in taken and (name := count_name(heading, known)):
            if share(lambda cell: is_number(cell), table.cells(index)) >= (0.5 if name in known else 1):
                counts.setdefault(name, count_column(table, index, name))
    return counts


def stop_columns(
    table: Table,
    named: Mapping[str, str],
    time_unit: str | None,
    known_loads: list[str],
    needs_position: bool,
) -> tuple[Choice, dict[str, Column]]:
    """The fields' columns, and those of further loads."""
    loads = {name: heading for name, heading in named.items() if name in COUNTS or name in known_loads}
    counts = {
        COUNTS.get(name, name): count_column(table, find_heading(table, heading), name)
        for name, heading in loads.items()
    }
    given = named_columns(
        table, STOPS, {name: heading for name, heading in named.items() if name not in loads}
    )
    for names in _POSITIONS:
        if any(given.get(name) for name in names):
            given = dict.fromkeys(set(POSITION_FIELDS) - set(names)) | given
    if given.get("window"):
        given = dict.fromkeys(("earliest", "latest")) | given
    if "elevation" not in given and _has_parcel_sizes(table):
        given["elevation"] = None
    fields = [field for field in STOPS.values() if field.name != "id"]
    choice = choose_columns(table, fields, given, time_unit, [column.index for column in counts.values()])
    _keep_one_position(table, choice, needs_position)
    _keep_one_window(choice, given)
    counts = (
        count_columns(table, choice.used | {column.index for column in counts.values()}, known_loads) | counts
    )
    if "id" not in given and (
        column := _id_column(table, choice.used | {own.index for own in counts.values()})
    ):
        choice.columns["id"] = column
    return choice, counts


def _has_parcel_sizes(table: Table) -> bool:
    """A height beside a width is that of a parcel."""
    heights = list(candidates(table, STOPS["elevation"], set()))
    return all(column.match.is_weak for column in heights) and any(
        means(heading, "width") and not means(heading, "latitude") for heading in table.header
    )


def _keep_one_position(table: Table, choice: Choice, needed: bool) -> None:
    whole = [names for names in _POSITIONS if choice.columns.keys() >= set(names)]
    kept = min(whole, key=lambda names: choice.columns[names[0]].match.is_elsewhere, default=())
    if not kept and (needed or choice.columns.keys() & {"lat", "lon"}):
        raise InputError(
            "a stop list needs a header with the columns lat and lon, or x and y;"
            f" found {shortened([f'{heading!r:.30}' for heading in table.header])}. {HOW_TO_SETTLE}"
        )
    for name in set(POSITION_FIELDS) - set(kept):
        if (column := choice.columns.pop(name, None)) and column.match.is_elsewhere:
            choice.passed_over.append(
                (
                    column,
                    f"{choice.columns[kept[0]].heading!r} is used instead" if kept else "it is no stop's",
                )
            )
    # Another form of the same position is no cause for doubt, but another place is.
    choice.passed_over = [
        (column, why)
        for column, why in choice.passed_over
        if column.field.name not in POSITION_FIELDS or column.field.name in kept or column.match.is_elsewhere
    ]


def _keep_one_window(choice: Choice, given: Mapping[str, Column | None]) -> None:
    ends = [name for name in ("earliest", "latest") if name in choice.columns]
    if "window" not in choice.columns or not ends:
        return
    window = choice.columns["window"]
    has_both = len(ends) == 2 and not all(choice.columns[name].match.is_weak for name in ends)
    if has_both or any(given.get(name) for name in ends):
        choice.passed_over.append(
            (choice.columns.pop("window"), f"{choice.columns[ends[0]].heading!r} is used instead")
        )
    else:
        choice.passed_over += [
            (choice.columns.pop(name), f"the window {window.heading!r} is used instead") for name in ends
        ]


def _id_column(table: Table, taken: set[int]) -> Column | None:
    """The best-matching column whose values are all different or, if there is none, the best-matching one."""
    found = sorted(
        (column for column in candidates(table, STOPS["id"], taken) if table.cells(column.index, 1)),
        key=lambda column: (
            preference(column.heading, column.field),
            column.match.unknown,
            column.match.pattern,
        ),
    )
    distinct = (
        column for column in found if len(set(map(str, table.cells(column.index)))) == len(table.rows)
    )
    return next(distinct, found[0] if found else None)
