"""Which row and column of a matrix is each stop's: by its id, by the engine's positions, or by the list's order."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from prpso.formats.matrices.tables import Matrix, Waypoints
from prpso.model.errors import InputError
from prpso.model.legs import great_circle_m
from prpso.model.stop import Stop
from prpso.model.text import shortened

# An engine moves each place to a road. Beyond this, the plan's legs are those of another place.
_FAR_M = 500


class ListedRows(NamedTuple):
    """Each stop's index among a list's `num_rows`, some of which may be left out; −1 for a depot that was added."""

    indices: list[int]
    num_rows: int


def in_order(matrix: Matrix, stops: Sequence[Stop], rows: ListedRows, notes: list[str]) -> np.ndarray:
    size = len(matrix.values)
    places = {name: place for place, name in enumerate(matrix.ids or ())}
    missing = [repr(stop.id) for stop in stops if stop.id not in places]
    # Data tools number the rows and columns of a matrix that has no ids.
    is_numbered = matrix.ids in (None, *([str(first + at) for at in range(size)] for first in (0, 1)))
    if missing and not is_numbered:
        raise InputError(f"has no row for these stops: {shortened(missing)}")
    order = _list_order(rows, size) if missing else np.array([places[stop.id] for stop in stops])
    origins, ends = (
        _by_position(own, stops, order, size, notes)
        for own in (matrix.sources, matrix.targets or matrix.sources)
    )
    values = matrix.values[np.ix_(origins, ends)]
    np.fill_diagonal(values, 0)
    return values


def _list_order(rows: ListedRows, size: int) -> np.ndarray | None:
    indices, has_added_depot = np.array(rows.indices), -1 in rows.indices
    if size == rows.num_rows + has_added_depot:
        return indices + has_added_depot
    return indices.argsort().argsort() if size == len(indices) else None


def _by_position(
    waypoints: Waypoints | None, stops: Sequence[Stop], order: np.ndarray | None, size: int, notes: list[str]
) -> np.ndarray:
    """The order, unless the engine's own positions contradict it."""
    if waypoints is None or len(waypoints.lat) != size or any(stop.lat is None for stop in stops):
        if order is None:
            raise InputError(f"has {size} rows, but there are {len(stops)} stops, the depot included")
        return order
    lat, lon = (np.array([getattr(stop, key) for stop in stops])[:, None] for key in ("lat", "lon"))
    away = great_circle_m(lat, lon, waypoints.lat, waypoints.lon)
    # A place that the engine moved by some metres lies just as far from its stop.
    misfit, each = np.abs(away - waypoints.moved_m), np.arange(len(stops))
    if order is None or (misfit[each, order] > misfit.min(axis=1) + 0.1 * _FAR_M).any():
        from scipy.optimize import linear_sum_assignment

        if size < len(stops):
            raise InputError(f"has {size} rows, but there are {len(stops)} stops, the depot included")
        order = linear_sum_assignment(misfit)[1]
        notes.append(
            "The matrix is not in the order of the list, so its rows were matched to the stops by position."
        )
    if strange := [
        repr(stop.id) for stop, metres in zip(stops, misfit[each, order], strict=True) if metres > 10 * _FAR_M
    ]:
        raise InputError(f"is for other places: none of its positions is near {shortened(strange)}")
    if far := [
        f"{stop.id!r} ({metres:,.0f} m)"
        for stop, metres in zip(stops, away[each, order], strict=True)
        if metres > _FAR_M
    ]:
        notes.append(
            f"Warning: the matrix's positions are far from these stops, so their legs may be wrong: {shortened(far)}."
        )
    return order
