"""The saved replies of routing engines: OSRM, openrouteservice, GraphHopper and Valhalla."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from prpso.formats.matrices.tables import Matrix, Waypoints, numbers
from prpso.formats.tables.vocabulary import UNITS
from prpso.model.errors import InputError
from prpso.model.validation import check_matrix_size

_ENGINES = "OSRM, openrouteservice, GraphHopper or Valhalla"


def read_reply(data: Any) -> list[Matrix]:
    """All give seconds. Valhalla gives km unless it says otherwise, and the others metres."""
    if not isinstance(data, Mapping):
        return [Matrix(_square(data), "")]
    tables, unit = data, _nested(data, "metadata", "query", "units") or "m"
    if (valhalla := data.get("sources_to_targets")) is not None:
        tables, unit = (
            valhalla if isinstance(valhalla, Mapping) else _from_verbose(valhalla),
            data.get("units", "km"),
        )
    # GraphHopper's service wraps a reply that was computed in the background.
    tables = tables["solution"] if isinstance(tables.get("solution"), Mapping) else tables
    if not isinstance(unit, str) or unit not in UNITS["length"]:
        raise InputError(f"has distances in the unknown unit {unit!r:.20}")
    labels = {"distances": f"distance {unit}", "durations": "duration s", "times": "duration s"}
    sources, targets = (
        _waypoints(data.get("sources")),
        _waypoints(data.get("destinations") or data.get("targets")),
    )
    matrices = [
        Matrix(_square(tables[key]), label, None, sources, targets)
        for key, label in labels.items()
        if tables.get(key)
    ]
    if not matrices:
        raise InputError(f"holds neither distances nor durations, as a table from {_ENGINES} does")
    return matrices


def _nested(data: Any, *keys: str) -> Any:
    for key in keys:
        data = data.get(key) if isinstance(data, Mapping) else None
    return data


def _from_verbose(rows: Any) -> dict[str, Any]:
    if not isinstance(rows, list) or not all(isinstance(row, list) for row in rows):
        raise InputError("sources_to_targets should hold a row for each stop")
    return {
        name: [[_nested(leg, key) for leg in row] for row in rows]
        for name, key in (("distances", "distance"), ("durations", "time"))
    }


def _square(rows: Any) -> np.ndarray:
    if not isinstance(rows, list) or not all(isinstance(row, list) and len(row) == len(rows) for row in rows):
        raise InputError("should hold a square table, with a row and a column for each stop")
    check_matrix_size(len(rows))
    return np.array([numbers(row, None) for row in rows]).reshape(len(rows), len(rows))


def _waypoints(listed: Any) -> Waypoints | None:
    """Where the engine put each place, and how far that is from where it was asked for."""
    if not isinstance(listed, list) or not listed:
        return None
    try:
        # Older releases of Valhalla put the list inside another.
        listed = listed[0] if isinstance(listed[0], list) else listed
        places = [own["location"][1::-1] if "location" in own else (own["lat"], own["lon"]) for own in listed]
        moved = [own.get("distance") or own.get("snapped_distance") or 0 for own in listed]
        lat, lon = np.array(places, float).T
        found = Waypoints(lat, lon, np.array(moved, float).reshape(len(lat)))
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError):
        return None
    return found if np.isfinite(found).all() else None
