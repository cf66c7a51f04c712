"""The columns of a stop list that need more than one cell's reading: windows, priorities, vehicles and chargers."""

from collections.abc import Iterator, Sequence
from typing import Any

from prpso.formats.stop_lists.rows import StopRow
from prpso.formats.tables import cells
from prpso.formats.tables.clock import DAY_S
from prpso.formats.tables.contents import are_flags, is_number, share
from prpso.formats.tables.layout import Layout
from prpso.model.errors import InputError, inside
from prpso.model.fields import LARGEST
from prpso.model.vehicle import Vehicle

_FURTHER = ("_2", "_3")
# Priorities from 1 up to this may as well be ranks, of which the lowest comes first.
_LARGEST_RANK = 5
_USUAL_CHARGER_KW = 22.0


def pass_over_unknown_vehicles(layout: Layout, fleet: Sequence[Vehicle]) -> None:
    """A column that ties stops to vehicles is used only if it names those of the fleet."""
    column = layout.columns.get("vehicle")
    if column and not column.is_named:
        known = {name.casefold() for own in fleet for name in (own.name, own.type)}
        if not {cells.text(cell).casefold() for cell in layout.table.cells(column.index)} <= known:
            del layout.columns["vehicle"]


def complete_rules(
    rows: list[StopRow], layout: Layout, fleet: Sequence[Vehicle], are_chargers: bool
) -> Iterator[str]:
    names = {name.casefold(): name for own in fleet for name in (own.type, own.name)}
    for row in rows:
        with inside(row.described):
            _gather_windows(row.values)
        if "vehicle" in row.values:
            row.values["vehicle"] = names.get(row.values["vehicle"].casefold(), row.values["vehicle"])
    if unrated := [
        row for row in rows if (row.is_charger or are_chargers) and "charger_kw" not in row.values
    ]:
        for row in unrated:
            row.values["charger_kw"] = _USUAL_CHARGER_KW
        yield (
            f"Warning: {len(unrated)} chargers have no power, and were given {_USUAL_CHARGER_KW:g} kW."
            " A column 'charger kW' gives it."
        )
    for row in (row for row in rows if not row.values.get("charger_kw")):
        row.values.pop("charger_kw", None)
        row.values.pop("charge_price", None)
    if "priority" in layout.columns:
        yield from _complete_priorities(rows, layout)


def _gather_windows(values: dict[str, Any]) -> None:
    """From the windows of one cell or of further columns, less the times at which the stop is closed."""
    further = values.pop("further_windows", [])
    for suffix in _FURTHER:
        if ends := {
            key: values.pop(key + suffix) for key in ("earliest_s", "latest_s") if key + suffix in values
        }:
            if "earliest_s" not in ends:
                raise InputError("a further window has an end, but no start")
            further.append((ends["earliest_s"], ends.get("latest_s", LARGEST)))
    closed = values.pop("closed", [])
    if not (further or closed):
        return
    has_first = not further or values.keys() & {"earliest_s", "latest_s"}
    windows = [(values.pop("earliest_s", 0.0), values.pop("latest_s", LARGEST))] * bool(has_first) + further
    windows = [(opens, closes + DAY_S * (closes < opens)) for opens, closes in windows]
    for begins, ends_s in closed:
        parts = [
            part
            for opens, closes in windows
            for part in ((opens, min(closes, begins)), (max(opens, ends_s), closes))
        ]
        windows = [(opens, closes) for opens, closes in parts if opens < closes]
    if not windows:
        raise InputError("it is closed for the whole of its window")
    values["windows"] = windows


def _complete_priorities(rows: list[StopRow], layout: Layout) -> Iterator[str]:
    """Among words, an empty cell is a normal priority. Among flags it is none."""
    column = layout.columns["priority"]
    given = layout.table.cells(column.index)
    if share(is_number, given) < 1:
        usual = 0 if are_flags(given) else cells.priority("normal")
        for row in rows:
            row.values.setdefault("priority", 0 if row.is_charger or "charger_kw" in row.values else usual)
        return
    numbers = {row.values["priority"] for row in rows if "priority" in row.values}
    reading = f"{column.heading!r} was read with the highest number as the most important."
    if len(numbers) > 1 and min(numbers) == 1 and max(numbers) <= _LARGEST_RANK and not column.is_named:
        yield (
            f"Warning: {reading} That matters only where stops must be left out. If 1 comes first, write words like"
            f" High and Low; if not, {layout.option('priority', column.heading)} ends this warning."
        )
    elif len(numbers) > 1:
        yield f"{reading} That matters only where stops must be left out."
