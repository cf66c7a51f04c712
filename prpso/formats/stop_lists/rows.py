"""A stop list's rows as the values of stops."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

from prpso.formats.stop_lists.positions import PairReader
from prpso.formats.tables import cells
from prpso.formats.tables.contents import are_flags, marks_charger, marks_depot, marks_pickup
from prpso.formats.tables.layout import Layout
from prpso.formats.tables.table import Row
from prpso.formats.tables.values import Values
from prpso.formats.tables.vocabulary import meanings, words_of
from prpso.model.errors import InputError, inside

_NAMING = frozenset(("name", "id", "place", "filler"))


@dataclass
class StopRow:
    """A row that will become a stop. `index` is its place among the rows, or −1 for a depot that was added."""

    index: int
    line: int
    id: str
    values: dict[str, Any]
    names: list[str] = field(default_factory=list)
    is_marked: bool = False
    is_charger: bool = False

    @property
    def described(self) -> str:
        return f"line {self.line}" + (f" (stop {self.id!r:.40})" if self.id else "")

    @property
    def position(self) -> tuple[float, ...]:
        return tuple(self.values[key] for key in ("lat", "lon", "x_km", "y_km") if key in self.values)

    @property
    def has_load(self) -> bool:
        values = self.values
        return bool(
            values.get("demand_kg") or values.get("pickup_kg") or any(values.get("loads", {}).values())
        )


def read_rows(layout: Layout, planned: list[Row], values: Values) -> list[StopRow]:
    table, columns = layout.table, layout.columns
    pairs = PairReader(layout, columns["position"], values.notes) if "position" in columns else None
    marks_are_flags = "depot" in columns and are_flags(table.cells(columns["depot"].index))
    naming = [
        at
        for at, own in enumerate(map(words_of, table.header))
        if own and all(meanings(word) & _NAMING for word in own)
    ]
    details = _detail_headings(layout)
    indices = {row.line: index for index, row in enumerate(table.rows)}
    rows = []
    for row in planned:
        index = indices[row.line]
        stop_id = cells.text(row.cells[columns["id"].index]) if "id" in columns else str(index)
        rows.append(
            own := StopRow(
                index, row.line, stop_id, {}, [stop_id, *(cells.text(row.cells[at]) for at in naming)]
            )
        )
        with inside(own.described):
            own.values = values.record(row, "loads")
            own.values.pop("id", None)
            _place(own.values, layout, pairs)
        if (mark := own.values.pop("depot", None)) is not None:
            own.is_marked = cells.flag(mark) if marks_are_flags else marks_depot(mark)
            own.is_charger = marks_charger(mark)
        if marks_pickup(mark) and "pickup" not in columns:
            own.values["pickup_kg"] = own.values.pop("demand_kg", 0.0)
            note = (
                f"Warning: rows that {columns['depot'].heading!r} calls a pickup are collected and brought to"
                " the depot, not to another stop. A column collect_from names where a stop's goods are collected."
            )
            values.notes[note] = None
        own.values["details"] = {
            heading: cells.text(cell)
            for at, heading in details.items()
            if (cell := row.cells[at]) != "" and not isinstance(cell, cells.Unreadable)
        }
    return rows


def _place(values: dict[str, Any], layout: Layout, pairs: PairReader | None) -> None:
    for name in ("lat", "lon", "x", "y", "position"):
        if (column := layout.columns.get(name)) and column.field.key not in values:
            raise InputError(f"{column.heading!r}: is empty, but every stop needs a position")
    if pairs:
        with inside(repr(layout.columns["position"].heading)):
            values |= pairs.read(values.pop("position"))
    if 90 < abs(values.get("lat", 0)) <= 180 and abs(values["lon"]) <= 90:
        advice = (
            "head it 'lon, lat'"
            if pairs
            else " ".join(
                layout.option(name, layout.columns[other].heading)
                for name, other in (("lat", "lon"), ("lon", "lat"))
            )
        )
        raise InputError(
            f"the latitude is {values['lat']:g}; latitude and longitude seem to be swapped. If they are in all rows,"
            f" {'' if pairs else 'give '}{advice}"
        )


def _detail_headings(layout: Layout) -> dict[int, str]:
    """The columns that travel with their stops as text. A driver wants to see a count or a status too."""
    headings = _distinct(heading or f"Column {at + 1}" for at, heading in enumerate(layout.table.header))
    shown = ("count", "volume", "status", "flag", "unit", "priority")
    hidden = {column.index for column in layout.columns.values() if column.field.cells not in shown}
    return {index: heading for index, heading in enumerate(headings) if index not in hidden}


def _distinct(headings: Iterable[str]) -> Iterator[str]:
    seen: Counter[str] = Counter()
    for heading in headings:
        seen[heading] += 1
        yield heading if seen[heading] == 1 else f"{heading} ({seen[heading]})"
