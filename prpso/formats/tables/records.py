"""Tables that come as records: GeoJSON points, a pandas frame, or rows from Python. A row's number stands for its
line.
"""

import datetime
import json
import math
import sys
from collections.abc import Mapping, Sequence
from typing import Any

from prpso.formats.tables.cells import text
from prpso.formats.tables.table import MAX_ROWS, Row, Table, trimmed
from prpso.model.errors import InputError

GEOMETRY = "geometry"
_MAX_COLUMNS = 1000


def is_records(source: Any) -> bool:
    return isinstance(source, list | tuple) or _is_frame(source)


def _is_frame(source: Any) -> bool:
    # Whoever has a frame has imported pandas, so it need not be loaded for this.
    return "pandas" in sys.modules and isinstance(source, sys.modules["pandas"].DataFrame)


def records_table(source: Any) -> Table:
    """From a frame, from a dict for each row, or from a list for each row below a list of headings."""
    if _is_frame(source):
        frame = source.reset_index() if any(source.index.names) else source
        cells = frame.astype(object).where(frame.notna(), None)
        return _table(list(frame.columns), list(cells.itertuples(index=False)))
    if source and all(isinstance(row, Mapping) for row in source):
        header = list(dict.fromkeys(key for row in source for key in row))
        _check_size(len(source), len(header))
        return _table(header, [[row.get(key) for key in header] for row in source])
    if not source or not all(isinstance(row, list | tuple) for row in source):
        raise InputError("rows should be dicts, or lists of which the first holds the headings")
    return _table(source[0], source[1:])


def _check_size(num_rows: int, num_columns: int) -> None:
    if num_rows > MAX_ROWS or num_columns > _MAX_COLUMNS:
        raise InputError(f"has more than the limit of {MAX_ROWS:,} rows or {_MAX_COLUMNS:,} columns")


def _table(header: Sequence[Any], rows: Sequence[Sequence[Any]]) -> Table:
    _check_size(len(rows), len(header))
    for number, row in enumerate(rows, 1):
        if len(row) != len(header):
            raise InputError(f"row {number} has {len(row)} cells, but there are {len(header)} headings")
    body = [Row(number, list(map(_cell, row))) for number, row in enumerate(rows, 1)]
    body = [row for row in body if any(cell != "" for cell in row.cells)]
    return Table(0, [text(_cell(heading)) for heading in header], body, None, [])


def _cell(value: Any) -> Any:
    """A value as a workbook would hold it."""
    for conversion in ("to_pydatetime", "to_pytimedelta", "tolist"):
        value = getattr(value, conversion)() if hasattr(value, conversion) else value
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if isinstance(value, list | tuple | set) and not any(isinstance(item, list | dict) for item in value):
        return "; ".join(map(str, value))
    if isinstance(value, list | dict):
        return json.dumps(value, default=str)
    if isinstance(value, datetime.datetime) and value.tzinfo:
        return value.isoformat()
    is_plain = isinstance(value, int | float | datetime.date | datetime.time | datetime.timedelta)
    return value if is_plain else trimmed(str(value))


def is_geojson(data: Any) -> bool:
    return isinstance(data, Mapping) and data.get("type") == "FeatureCollection"


def points_table(data: Mapping[str, Any]) -> Table:
    """A row for each feature, and a column for each property."""
    if not isinstance(features := data.get("features"), list) or not features:
        raise InputError("features should be a list of points")
    _check_size(len(features), 0)
    places = _in_degrees(
        [_place(feature, number) for number, feature in enumerate(features, 1)], data.get("crs")
    )
    return records_table([_record(*pair) for pair in zip(features, places, strict=True)])


def _place(feature: Any, number: int) -> list[float]:
    geometry = feature.get("geometry") if isinstance(feature, Mapping) else None
    place = (
        geometry.get("coordinates")
        if isinstance(geometry, Mapping) and geometry.get("type") == "Point"
        else None
    )
    if (
        not isinstance(place, list)
        or len(place) < 2
        or not all(type(value) in (int, float) for value in place)
    ):
        raise InputError(f"feature {number} is no point; a stop list in GeoJSON holds only points")
    return place


def _in_degrees(places: list[list[float]], crs: Any) -> list[list[float]]:
    """RFC 7946 knows only degrees, but a GIS still writes other systems, and names them in `crs`."""
    if crs is None:
        return places
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    try:
        name = crs["properties"].get("name") or f"EPSG:{crs['properties']['code']}"
        transformer = Transformer.from_crs(str(name), "EPSG:4326", always_xy=True)
        return [[*transformer.transform(x, y, errcheck=True), *rest] for x, y, *rest in places]
    except (ProjError, LookupError, TypeError, AttributeError, OverflowError):
        raise InputError(f"the points cannot be turned into degrees by the crs {crs!r:.100}") from None


def _record(feature: Mapping[str, Any], place: list[float]) -> dict[str, Any]:
    properties = feature.get("properties")
    record = {GEOMETRY: "", **(properties if isinstance(properties, Mapping) else {})}
    if "id" in feature:
        record.setdefault("feature id", feature["id"])
    if len(place) > 2:
        record.setdefault("z (m)", place[2])
    return record | {GEOMETRY: f"POINT ({place[0]!r} {place[1]!r})"}
