"""GeoJSON points as a table: a row a feature, and a column a property."""

import json
from collections.abc import Mapping
from typing import Any

from prpso.formats.tables.table import Row, Table, trimmed
from prpso.model.errors import InputError
from prpso.model.instance import check_size

GEOMETRY = "geometry"
_MAX_PROPERTIES = 1000


def is_geojson(data: Any) -> bool:
    return isinstance(data, Mapping) and data.get("type") == "FeatureCollection"


def points_table(data: Mapping[str, Any]) -> Table:
    """A feature's number stands for its line."""
    if not isinstance(features := data.get("features"), list):
        raise InputError("features should be a list")
    check_size(len(features))
    records = [_record(feature, number) for number, feature in enumerate(features, 1)]
    header = list(dict.fromkeys([GEOMETRY, *(key for record in records for key in record)]))
    if len(header) > _MAX_PROPERTIES:
        raise InputError(f"has more than the limit of {_MAX_PROPERTIES:,} properties")
    rows = [Row(number, [record.get(key, "") for key in header]) for number, record in enumerate(records, 1)]
    return Table(0, header, rows, None, [])


def _record(feature: Any, number: int) -> dict[str, Any]:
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
    properties = feature.get("properties")
    record = (
        {key: _cell(value) for key, value in properties.items()} if isinstance(properties, Mapping) else {}
    )
    if "id" in feature:
        record.setdefault("feature id", _cell(feature["id"]))
    if len(place) > 2:
        record.setdefault("z (m)", place[2])
    return record | {GEOMETRY: f"POINT ({place[0]!r} {place[1]!r})"}


def _cell(value: Any) -> Any:
    if isinstance(value, list) and not any(isinstance(item, list | dict) for item in value):
        return "; ".join(map(str, value))
    return "" if value is None else trimmed(json.dumps(value) if isinstance(value, list | dict) else value)
