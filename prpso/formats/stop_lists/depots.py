"""Finding a stop list's depots: by the user's word, by a mark, by a name, or by a first row unlike the others."""

import re
from collections.abc import Iterator

from prpso.formats.stop_lists.rows import StopRow
from prpso.formats.tables import cells
from prpso.formats.tables.contents import marks_depot
from prpso.formats.tables.layout import Layout
from prpso.formats.tables.vocabulary import meanings, words_of
from prpso.model.errors import InputError, unknown
from prpso.model.stop import CUSTOMER_KEYS
from prpso.model.text import shortened

_HOW = "--depot ID or --depot LAT,LON names the depot"
_FIRST_ROW = "the first row"


def with_depots_first(
    rows: list[StopRow], wanted: str | None, origin: StopRow | None, started: list[str]
) -> tuple[list[StopRow], list[str]]:
    """The rows with a depot first and the others marked, and notes that say how they were found.

    `origin` is a place that every row gives as where its goods come from. The fleet starts at the ids in `started`.
    """
    found = [row for row in rows if row.is_marked or row.id in started]
    how = "as the list marks it" if any(row.is_marked for row in rows) else "where the fleet starts"
    notes: list[str] = []
    if wanted is not None:
        chosen = _named_by_user(rows, wanted)
        found, how = [chosen, *(row for row in found if row is not chosen)], "as --depot says"
    elif not found and origin:
        found, how = [origin], "which every row gives as its origin"
    elif not found:
        found, how = _by_name_or_looks(rows, notes)
    taken = {id(row) for row in found}
    customers = [row for row in rows if id(row) not in taken]
    for row in found:
        row.values["depot"] = row is not found[0]
        row.values.pop("priority", None)
        if windows := row.values.pop("windows", None):
            row.values |= {"earliest_s": min(windows)[0], "latest_s": max(closes for _, closes in windows)}
            notes += [f"Warning: {row.id!r} is a depot, so it counts as open between its windows too."] * (
                len(windows) > 1
            )
        if dropped := [key for key in CUSTOMER_KEYS if _says_something(row.values.pop(key, None))]:
            notes.append(f"Warning: {row.id!r} is a depot, so its {' and '.join(dropped)} went unused.")
    if len(found) > 1:
        notes.insert(
            0,
            f"There are {len(found)} depots, {how.replace(' it', ' them')}:"
            f" {shortened([repr(row.id) for row in found])}.",
        )
    else:
        notes.insert(0, f"The depot is {found[0].id!r}, {how}.")
    if wanted is None:
        notes += _look_alikes(found[0], customers, is_guess=how == _FIRST_ROW)
    return [*found, *customers], notes


def common_origin(layout: Layout, rows: list[StopRow]) -> StopRow | None:
    """A second position that is the same in every row, such as warehouse_lat and warehouse_lon, is the depot."""
    elsewhere = {
        own.column.field.name: own.column
        for own in layout.passed_over.values()
        if own.column.match.is_elsewhere
    }
    pair = [elsewhere[name] for name in ("lat", "lon") if name in elsewhere]
    if (
        len(pair) < 2
        or "lat" not in layout.columns
        or any(len(set(layout.table.cells(own.index))) != 1 for own in pair)
    ):
        return None
    layout.dismissed |= {own.index for own in pair}
    return _new_depot(
        rows, {own.field.name: cells.degrees(layout.table.cells(own.index, 1)[0], "nsew") for own in pair}
    )


def _says_something(value: object) -> bool:
    return any(value.values()) if isinstance(value, dict) else bool(value)


def _named_by_user(rows: list[StopRow], wanted: str) -> StopRow:
    for same in (lambda row: row.id == wanted, lambda row: wanted.casefold() in map(str.casefold, row.names)):
        if len(matching := [row for row in rows if same(row)]) == 1:
            return matching[0]
    try:
        first, second, is_text = cells.pair(wanted)
    except InputError:
        raise InputError(
            f"--depot: {unknown('stop', wanted, [row.id for row in rows[:1000]])!s:.200}. {_HOW}"
        ) from None
    keys = ("x_km", "y_km") if "x_km" in rows[0].values else ("lon", "lat") if is_text else ("lat", "lon")
    values = {key: cells.degrees(half, "nsew") for key, half in zip(keys, (first, second), strict=True)}
    depot = _new_depot(rows, values)
    return next(
        (row for row in rows if row.position == depot.position and not _is_customer(row, rows)), depot
    )


def _is_customer(row: StopRow, rows: list[StopRow]) -> bool:
    named = row.is_marked or any(map(marks_depot, row.names))
    return not named and (row.has_load or not any(other.has_load for other in rows))


def _new_depot(rows: list[StopRow], values: dict[str, float]) -> StopRow:
    ids = {row.id for row in rows}
    name = next(
        name
        for count in range(len(ids) + 1)
        if (name := f"Depot {count + 1}" if count else "Depot") not in ids
    )
    return StopRow(-1, 0, name, dict(values))


def _named(rows: list[StopRow]) -> list[StopRow]:
    return [row for row in rows if any(map(marks_depot, row.names))]


def _by_name_or_looks(rows: list[StopRow], notes: list[str]) -> tuple[list[StopRow], str]:
    first, others = rows[0], rows[1:]
    has_loads = sum(row.has_load for row in others) > len(others) / 2
    has_services = sum(bool(row.values.get("service_s")) for row in others) > len(others) / 2
    is_unlike = (has_loads and not first.has_load) or (
        has_services and not first.has_load and not first.values.get("service_s")
    )
    named = [
        row
        for row in _named(rows)
        if not row.has_load and (has_loads or row is first or _is_plainly_named(row))
    ]
    # Where most rows have such a name, they are the customers.
    named = named if len(named) <= max(2, len(rows) / 3) else named[: named[0] is first]
    if named and (named[0] is first or not is_unlike):
        named = [named[0], *(row for row in named[1:] if _is_plainly_named(row))]
        if named != [first]:
            notes.append(
                "Warning: only their names say that these are depots:"
                f" {shortened([repr(row.id) for row in named])}. {_HOW}."
            )
        return named, "by name"
    if any(key.startswith("origin_") for key in first.values):
        raise InputError(
            f"every row is an order with an origin and a destination, so none is the depot. {_HOW}"
        )
    if first.has_load:
        empty = [repr(row.id) for row in others if not row.has_load]
        hint = f" Rows with no load: {shortened(empty)}." if 0 < len(empty) <= len(others) / 2 else ""
        if any(map(marks_depot, first.names)):
            raise InputError(
                f"{first.described}: by its name this is the depot, so its demand_kg must be 0."
                f" {_HOW}, whatever its load"
            )
        raise InputError(
            "no row is marked or named as the depot, and the first,"
            f" {first.id!r}, has a load like a customer.{hint} {_HOW}"
        )
    if others and not (
        is_unlike or _spans_all_windows(first, others) or re.fullmatch(r"d\d?", first.id.lower())
    ):
        notes.append(
            f"Warning: the first row, {first.id!r}, is taken as the depot,"
            f" though nothing sets it apart from a customer. {_HOW}."
        )
    return [first], _FIRST_ROW


def _is_plainly_named(row: StopRow) -> bool:
    """Like Depot North or Main warehouse, but not Home Depot."""
    return any(
        marks_depot(name)
        and ("depot" in meanings(words[0]) or words[0] in ("main", "central", "our", "the", "distribution"))
        for name in row.names
        if (words := words_of(name))
    )


def _spans_all_windows(first: StopRow, others: list[StopRow]) -> bool:
    opens, closes = first.values.get("earliest_s", 0), first.values.get("latest_s", float("inf"))
    windows = [(row.values.get("earliest_s", 0), row.values.get("latest_s", float("inf"))) for row in others]
    return "latest_s" in first.values and all(
        opens <= own[0] and own[1] <= closes and own != (opens, closes) for own in windows
    )


def _look_alikes(depot: StopRow, customers: list[StopRow], is_guess: bool) -> Iterator[str]:
    if alike := [
        repr(row.id) for row in _named(customers) if not row.has_load or (is_guess and _is_plainly_named(row))
    ]:
        yield f"Warning: {depot.id!r} is taken as the depot, and {shortened(alike)} as a customer. {_HOW}."
