"""Rows whose goods come from a place of their own. Each such row becomes two stops: its pickup and its delivery."""

from collections.abc import Iterator
from dataclasses import replace

from prpso.formats.stop_lists.positions import PairReader
from prpso.formats.stop_lists.rows import StopRow
from prpso.formats.tables import cells
from prpso.formats.tables.layout import Layout
from prpso.formats.tables.vocabulary import STOPS
from prpso.model.errors import InputError, inside

_PREFIX = "origin_"
_POSITIONS = (("origin_lat", "origin_lon"), ("origin_x", "origin_y"), ("origin_position",))
_TIMES = ("window", "earliest", "latest", "service")
# What the pickup shares with its row.
_SHARED = ("service_s", "needs", "vehicle", "details")


def settle_origin_columns(layout: Layout, has_matrix: bool) -> None:
    """Origins count where they differ from row to row. One that all rows share is the depot, and a matrix has none."""
    columns = layout.columns
    given = next((names for names in _POSITIONS if columns.keys() >= set(names)), ())
    is_named = any(columns[name].is_named for name in given)
    is_common = len(layout.table.rows) > 1 and all(
        len({str(row.cells[columns[name].index]) for row in layout.table.rows}) == 1 for name in given
    )
    if is_named and has_matrix:
        raise InputError(
            "a matrix has no legs to the origins; list each as a row, and name it under collect_from"
        )
    is_used = bool(given) and (is_named or not (is_common or has_matrix))
    for name in [name for name in columns if name.startswith(_PREFIX)]:
        if not is_used or (name not in given and name.removeprefix(_PREFIX) not in _TIMES):
            del columns[name]
    for name in (name for name in _TIMES if is_used and name in columns and _PREFIX + name not in columns):
        if columns[name].match.is_elsewhere and not columns[name].is_named:
            column = columns.pop(name)
            columns[_PREFIX + name] = replace(
                column, match=replace(column.match, field=STOPS.fields[_PREFIX + name])
            )


def pass_over_unknown_suppliers(layout: Layout) -> None:
    """A column of suppliers is used only if it holds ids of the list."""
    column, ids = layout.columns.get("collect_from"), layout.columns.get("id")
    if column and not column.is_named:
        known = set(map(cells.text, layout.table.cells(ids.index))) if ids else set()
        if not set(map(cells.text, layout.table.cells(column.index))) <= known:
            del layout.columns["collect_from"]


def with_pickups(rows: list[StopRow], layout: Layout, notes: dict[str, None]) -> Iterator[StopRow]:
    """The rows, of which the depots are marked already, each after the pickup that it needs."""
    column = layout.columns.get("origin_position")
    pairs = PairReader(layout, column, notes) if column else None
    depots = [row for row in rows if "depot" in row.values]
    for row in rows:
        values = {
            key.removeprefix(_PREFIX): row.values.pop(key)
            for key in list(row.values)
            if key.startswith(_PREFIX)
        }
        if pairs and "position" in values:
            with inside(row.described):
                values |= pairs.read(values.pop("position"))
        shared = {key: row.values[key] for key in _SHARED if key in row.values}
        pickup = StopRow(-1, row.line, f"{row.id} (pickup)", shared | values)
        if any(row.values.get("collect_from") == own.id for own in depots):
            del row.values["collect_from"]
        if (
            pickup.position
            and "depot" not in row.values
            and all(pickup.position != own.position for own in depots)
        ):
            if "skip_cost" in row.values:
                pickup.values["skip_cost"] = 0.0
            row.values["collect_from"] = pickup.id
            yield pickup
        yield row
