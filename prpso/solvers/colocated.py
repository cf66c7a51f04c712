"""Serving the orders at one position in one visit, wherever that costs no more."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby

import numpy as np

from prpso.model.checker import check_order, evaluate
from prpso.model.instance import Instance
from prpso.model.plan import Plan, Route
from prpso.model.result import Result

_ROUNDING = 1e-12
# Each try schedules one or two routes after the time limit has passed, so their number is limited.
_MAX_TRIES = 400


def merge_colocated(instance: Instance, result: Result) -> Result:
    """The result, or one that costs no more and returns to fewer positions."""
    if not (positions := _shared_positions(instance)):
        return result
    merger = _Merger(instance, result, positions)
    while merger.improve():
        pass
    names = ([instance.stops[index].id for index in stops] for stops in merger.routes)
    plan = Plan(
        tuple(Route(route.vehicle, tuple(ids)) for route, ids in zip(result.routes, names, strict=True))
    )
    return (
        result
        if plan == result.plan
        else replace(result, routes=evaluate(instance, plan, partial=True).routes)
    )


def _shared_positions(instance: Instance) -> dict[int, int]:
    """Map each customer who shares a position with others to the first customer there."""
    customers = np.array(instance.customers, int)
    origins, destinations = np.nonzero(instance.lengths_m == 0)
    mutual = (origins != destinations) & (instance.lengths_m[destinations, origins] == 0)
    mutual &= np.isin(origins, customers) & np.isin(destinations, customers)
    sharing, firsts = np.unique(origins[mutual], return_index=True)
    return dict(
        zip(sharing.tolist(), np.minimum(sharing, destinations[mutual][firsts]).tolist(), strict=True)
    )


class _Merger:
    """A visit here is a run of consecutive customers at one position."""

    def __init__(self, instance: Instance, result: Result, positions: dict[int, int]) -> None:
        indices = {stop.id: index for index, stop in enumerate(instance.stops)}
        vehicles = {vehicle.name: vehicle for vehicle in instance.vehicles}
        self.routes = [[indices[stop] for stop in route.stops] for route in result.routes]
        self._instance, self._positions, self._tries = instance, positions, 0
        self._vehicles = [vehicles[route.vehicle] for route in result.routes]
        self._costs = [route.cost for route in result.routes]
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
                        if self._tries < _MAX_TRIES and self._join(source, moved, target, kept, after):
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
        costs = {route: self._cost(route, stops) for route, stops in changed.items()}
        before = sum(self._costs[route] for route in changed)
        if sum(costs.values()) > before + _ROUNDING * abs(before):
            self._refused.add((moved, kept[0], after))
            return False
        for route, stops in changed.items():
            self.routes[route], self._costs[route] = stops, costs[route]
        return True

    def _cost(self, route: int, stops: list[int]) -> float:
        if not stops:
            return 0.0
        checked = check_order(self._instance, self._vehicles[route], stops)
        return np.inf if checked.violations else checked.route.cost
