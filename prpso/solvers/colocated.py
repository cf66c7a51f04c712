"""Serving the orders at one position in one visit, wherever that costs no more."""

import math
import time
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby

import numpy as np

from prpso.model.checker import check_order
from prpso.model.emissions import with_emissions
from prpso.model.instance import Instance
from prpso.model.result import DrivenRoute, Result
from prpso.model.validation import MAX_MATRIX_STOPS

_ROUNDING = 1e-12
# Each try schedules one or two routes after the time limit has passed, so their number is limited.
_MAX_TRIES = 400
# With rich rules most tries fail, and each takes longer. They then get only this share of a time limit.
_TIME_SHARE, _LEAST_SECONDS = 0.02, 0.02


def merge_colocated(instance: Instance, result: Result, time_limit: float | None = None) -> Result:
    """The result, or one that costs no more and returns to fewer positions."""
    if "fixed_visits" in instance.rich_keys or not (positions := _shared_positions(instance)):
        return result
    is_timed = time_limit is not None and instance.rich_keys
    seconds = max(_LEAST_SECONDS, _TIME_SHARE * (time_limit or 0)) if is_timed else math.inf
    merger = _Merger(instance, result, positions, time.perf_counter() + seconds)
    while merger.improve():
        pass
    return with_emissions(instance, replace(result, routes=tuple(filter(None, merger.driven))))


def _shared_positions(instance: Instance) -> dict[int, int]:
    """Map each customer who shares a position with others to the first customer there."""
    customers = np.array(instance.customers, int)
    if instance.is_large or instance.road_graph is not None:
        return _shared_coordinates(instance, customers)
    origins, destinations = np.nonzero(instance.lengths_m == 0)
    mutual = (origins != destinations) & (instance.lengths_m[destinations, origins] == 0)
    mutual &= np.isin(origins, customers) & np.isin(destinations, customers)
    sharing, firsts = np.unique(origins[mutual], return_index=True)
    return dict(
        zip(sharing.tolist(), np.minimum(sharing, destinations[mutual][firsts]).tolist(), strict=True)
    )


def _shared_coordinates(instance: Instance, customers: np.ndarray) -> dict[int, int]:
    """The same without a matrix of legs: on roads by the spot that a stop is served from."""
    if (graph := instance.road_graph) is not None:
        points = np.column_stack([graph.lat, graph.lon])
    else:
        keys = ("x_km", "y_km") if instance.is_planar else ("lat", "lon")
        points = np.column_stack([instance.column(key) for key in (*keys, "elevation_m")])
    _, firsts, groups, counts = np.unique(points[customers], True, True, True, axis=0)
    is_shared = counts[groups := groups.ravel()] > 1
    return dict(
        zip(customers[is_shared].tolist(), customers[firsts[groups[is_shared]]].tolist(), strict=True)
    )


class _Merger:
    """A visit here is a run of consecutive customers at one position."""

    def __init__(
        self, instance: Instance, result: Result, positions: dict[int, int], deadline: float
    ) -> None:
        vehicles = {vehicle.name: vehicle for vehicle in instance.vehicles}
        self.routes = [[instance.indices[stop] for stop in route.stops] for route in result.routes]
        self._instance, self._positions, self._tries = instance, positions, 0
        self._vehicles = [vehicles[route.vehicle] for route in result.routes]
        self.driven: list[DrivenRoute | None] = list(result.routes)
        self._max_tries = _MAX_TRIES * MAX_MATRIX_STOPS // max(MAX_MATRIX_STOPS, len(instance.stops))
        self._deadline = deadline
        self._refused: set[tuple[tuple[int, ...], int, bool]] = set()

    def improve(self) -> bool:
        """Move one visit next to another at its position. Returns whether any could be moved at no cost."""
        visits = defaultdict(list)
        for route, stops in enumerate(self.routes):
            for visit in self._visits(stops):
                visits[self._positions[visit[0]]].append((route, visit))
        for own in visits.values():
            for source, moved in own:
                for target, kept in own:
                    for after in (True, False) if moved != kept else ():
                        if self._tries >= self._max_tries or time.perf_counter() > self._deadline:
                            return False
                        if self._join(source, moved, target, kept, after):
                            return True
        return False

    def _visits(self, stops: list[int]) -> Iterator[tuple[int, ...]]:
        return (tuple(run) for place, run in groupby(stops, self._positions.get) if place is not None)

    def _join(
        self, source: int, moved: tuple[int, ...], target: int, kept: tuple[int, ...], after: bool
    ) -> bool:
        if (moved, kept[0], after) in self._refused:
            return False
        self._tries += 1
        changed = {
            target: list(self.routes[target]),
            source: [stop for stop in self.routes[source] if stop not in moved],
        }
        position = changed[target].index(kept[-1]) + 1 if after else changed[target].index(kept[0])
        changed[target][position:position] = moved
        checked = {
            route: check_order(self._instance, self._vehicles[route], stops)
            for route, stops in changed.items()
            if stops
        }
        before = sum(own.cost for route in changed if (own := self.driven[route]))
        cost = sum(np.inf if own.violations else own.route.cost for own in checked.values())
        if cost > before + _ROUNDING * abs(before):
            self._refused.add((moved, kept[0], after))
            return False
        for route, stops in changed.items():
            self.routes[route], self.driven[route] = stops, checked[route].route if stops else None
        return True
