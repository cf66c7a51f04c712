"""A stop list's rows as the values of stops."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from prpso.formats.tables import cells
from prpso.formats.tables.columns import Column, marks_depot, marks_pickup, share
from prpso.formats.tables.table import Table
from prpso.formats.tables.values import Values
from prpso.formats.tables.vocabulary import meanings, words_of
from prpso.model.errors import InputError, inside

# Each measured field's key in a stop, and that key's unit.
_MEASURES = {
    "x": ("x_km", "km"),
    "y": ("y_km", "km"),
    "elevation": ("elevation_m", "m"),
    "demand": ("demand_kg", "kg"),
    "pickup": ("pickup_kg", "kg"),
    "skip_cost": ("skip_cost", None),
}
_SIGNED = ("lat", "lon", "x_km", "y_km", "elevation_m")
# Data tools write these for a value that is missing. A missing load is still a fault.
_MISSING = ("na", "n/a", "nan", "nat", "null", "none")


@dataclass
class StopRow:
    """A row that will become a stop. `place` is its index among the rows, or −1 for a depot that was added."""

    place: int
    line: int
    id: str
    values: dict[str, Any]
    names: list[str] = field(default_factory=list)
    is_marked: bool = False

    @property
    def described(self) -> str:
        return f"line {self.line}" + (f" (stop {self.id!r:.40})" if self.id else "")

    @property
    def position(self) -> tuple[float, ...]:
        return tuple(self.values[key] for key in ("lat", "lon", "x_km", "y_km") if key in self.values)

    @property
    def has_load(self) -> bool:
        return bool(
            self.values.get("demand_kg")
            or self.values.get("pickup_kg")
            or any(self.values.get("loads", {}).values())
        )


class RowReader:
    def __init__(
        self, table: Table, columns: dict[str, Column], counts: dict[str, Column], time_unit: str | None
    ) -> None:
        self._columns, self._counts = columns, counts
        self.values = Values(table, [*columns.values(), *counts.values()], time_unit)
        self._pair_keys = self._order_of_pairs(table, columns["position"]) if "position" in columns else ()
        used = {column.index for column in columns.values()}
        headings = _distinct(heading or f"Column {index + 1}" for index, heading in enumerate(table.header))
        self._own = [(index, heading) for index, heading in enumerate(headings) if index not in used]
        self._naming = [
            index
            for index, heading in enumerate(table.header)
            if words_of(heading)
            and all(meanings(word) & {"name", "id", "place", "filler"} for word in words_of(heading))
        ]

    def read(self, place: int, line: int, row: list[Any]) -> StopRow:
        stop_id = cells.text(row[self._columns["id"].index]) if "id" in self._columns else str(place)
        listed = StopRow(
            place, line, stop_id, {}, [stop_id, *(cells.text(row[index]) for index in self._naming)]
        )
        values = listed.values
        with inside(listed.described):
            for name, column in (*self._columns.items(), *self._counts.items()):
                try:
                    self._read_cell(listed, column, row[column.index], column is self._counts.get(name))
                except InputError as error:
                    raise InputError(f"{column.heading!r}: {error}") from None
            if 90 < abs(values.get("lat", 0)) <= 180 and abs(values["lon"]) <= 90:
                raise InputError(
                    f"the latitude is {values['lat']:g}; latitude and longitude seem to be swapped"
                )
        if (
            "depot" in self._columns
            and marks_pickup(row[self._columns["depot"].index])
            and "pickup" not in self._columns
        ):
            values["pickup_kg"] = values.pop("demand_kg", 0.0)
            heading = self._columns["depot"].heading
            self.values.notes[
                f"Warning: rows that {heading!r} calls a pickup are collected"
                " and brought to the depot, not to another stop."
            ] = None
        values["details"] = {
            heading: cells.text(row[index]) for index, heading in self._own if _is_text(row[index])
        }
        return listed

    def _read_cell(self, listed: StopRow, column: Column, cell: Any, is_count: bool) -> None:
        is_missing = (
            type(cell) is str and column.field.cells not in ("mass", "text") and cell.lower() in _MISSING
        )
        if cells.is_blank(cell) or is_missing:
            if column.field.name in ("lat", "lon", "x", "y", "position") and not is_count:
                raise InputError("is empty, but every stop needs a position")
        elif is_count:
            listed.values.setdefault("loads", {})[column.field.name] = _unsigned(
                self.values.measure(column, cell), cell
            )
        elif column.field.name == "depot":
            listed.is_marked = marks_depot(cell) or (
                not column.match.pattern and share(cells.flag, [cell]) == 1
            )
        elif column.field.name != "id":
            for key, value in self._entries(column, cell).items():
                listed.values[key] = (
                    _unsigned(value, cell) if isinstance(value, float) and key not in _SIGNED else value
                )
        elif isinstance(cell, cells.Unreadable):
            raise InputError(cell)

    def _entries(self, column: Column, cell: Any) -> dict[str, Any]:
        name, values = column.field.name, self.values
        if name in ("lat", "lon"):
            return {name: cells.degrees(cell, "ns" if name == "lat" else "ew")}
        if name == "position":
            return dict(
                self._coordinate(key, half)
                for key, half in zip(self._pair_keys, cells.pair(cell), strict=False)
            )
        if name == "window":
            return dict(zip(("earliest_s", "latest_s"), values.window(column, cell), strict=True))
        if name in _MEASURES:
            key, unit = _MEASURES[name]
            return {key: values.measure(column, cell, unit)}
        if name == "needs":
            return {name: cells.words(cell)}
        if name == "loads":
            return {name: cells.amounts(cell, values.mark(column, cell))}
        return {f"{name}_s": float(values.seconds(column, cell, closes=name == "latest"))}

    @staticmethod
    def _coordinate(key: str, half: Any) -> tuple[str, float]:
        if key in ("lat", "lon"):
            return key, cells.degrees(half, "ns" if key == "lat" else "ew")
        return f"{key[0]}_km", cells.degrees(half, "") / (1000 if key.endswith("_m") else 1)

    def _order_of_pairs(self, table: Table, column: Column) -> tuple[str, ...]:
        """What the two halves of a position are: by well-known text, by the heading, or else latitude first."""
        sample = [cells.pair(cell) for cell in table.cells(column.index) if share(cells.pair, [cell])]
        sizes = [
            max(
                (
                    abs(cells.degrees(pair[half], "nsew"))
                    for pair in sample
                    if share(lambda own: [cells.degrees(own, "nsew")], [pair[half]])
                ),
                default=0,
            )
            for half in (0, 1)
        ]
        described = [
            meaning
            for word in words_of(column.heading)
            for meaning in ("latitude", "longitude", "x", "y")
            if meaning in meanings(word)
        ]
        is_text = any(pair[2] for pair in sample)
        if is_text and max(sizes) > 180:
            self.values.notes[
                f"Warning: {column.heading!r} does not hold degrees, so it was read as x and y in metres."
            ] = None
            return "x_m", "y_m"
        if not is_text and described[:1] in (["x"], ["y"]):
            self.values.notes[f"{column.heading!r} was read as km."] = None
            return ("x_km", "y_km") if described[0] == "x" else ("y_km", "x_km")
        if is_text or described[:1] == ["longitude"]:
            return "lon", "lat"
        if not described:
            first = "longitude" if sizes[0] > 90 >= sizes[1] else "latitude"
            loud = "Warning: " * (
                max(sizes) <= 90 and any(str(cell).startswith("[") for cell in table.cells(column.index, 1))
            )
            self.values.notes[
                f"{loud}{column.heading!r} was read with the {first} first. If that is wrong, head it 'lon, lat'."
            ] = None
            return ("lon", "lat") if first == "longitude" else ("lat", "lon")
        return "lat", "lon"


def _is_text(cell: Any) -> bool:
    return cell != "" and not isinstance(cell, cells.Unreadable)


def _unsigned(value: float, cell: Any) -> float:
    if value < 0:
        raise InputError(f"{cell} is negative")
    return value


def _distinct(headings: Iterable[str]) -> list[str]:
    seen: dict[str, int] = {}
    described = []
    for heading in headings:
        seen[heading] = seen.get(heading, 0) + 1
        described.append(heading if seen[heading] == 1 else f"{heading} ({seen[heading]})")
    return described
