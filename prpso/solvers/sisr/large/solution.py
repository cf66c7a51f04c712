"""The routes of a large instance, and choosing those that lie together."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from prpso.solvers.problem.routes import IndexRoute

NO_ROUTE = -1


class CostedRoute(NamedTuple):
    """`stops` are the route's ids with its chargers, where it has been scheduled with any."""

    route: IndexRoute
    cost: float
    stops: tuple[str, ...] | None = None


class Part(NamedTuple):
    """Some routes by their keys, and all customers of a subproblem: those of the routes, and some on none."""

    keys: list[int]
    customers: np.ndarray


class Solution:
    """Arrays go by customer number. Their entry 0 stands for no customer."""

    def __init__(
        self, points: np.ndarray, skip_costs: np.ndarray, counts: np.ndarray, groups: list[list[int]]
    ) -> None:
        """Each of the `groups` is some customers that must be in one subproblem while they are on no route."""
        self._group_of, self._groups = np.arange(len(points)), {own[0]: np.array(own) for own in groups}
        for own in groups:
            self._group_of[own] = own[0]
        self.points, self.skip_costs, self.unused_vehicles = points, skip_costs, counts
        self.routes: dict[int, CostedRoute] = {}
        self.route_of = np.full(len(points), NO_ROUTE)
        self._customers_of: dict[int, np.ndarray] = {}
        self._next_key = 0

    def add(self, routes: Iterable[CostedRoute]) -> None:
        for own in routes:
            key, self._next_key = self._next_key, self._next_key + 1
            self.routes[key], self._customers_of[key] = own, np.array(own.route.customers)
            self.route_of[self._customers_of[key]] = key
            self.unused_vehicles[own.route.vehicle_type] -= 1

    def remove(self, keys: Iterable[int]) -> None:
        for key in keys:
            self.route_of[self._customers_of.pop(key)] = NO_ROUTE
            self.unused_vehicles[self.routes.pop(key).route.vehicle_type] += 1

    @property
    def is_absent(self) -> np.ndarray:
        """Which customers must be served and are on no route."""
        return (self.route_of == NO_ROUTE) & np.isinf(self.skip_costs)

    @property
    def cost(self) -> float:
        """The cost of the routes, and the prices of the optional customers who are on none."""
        prices = self.skip_costs[self.route_of == NO_ROUTE]
        return sum(own.cost for own in self.routes.values()) + float(prices[np.isfinite(prices)].sum())

    def part_near(self, seed: int, is_free: np.ndarray, size: int, min_routes: int, max_size: int) -> Part:
        """The free customers nearest to a seed, each with its whole route, until there are enough of both."""
        free = np.flatnonzero(is_free)
        offsets = self.points[free] - self.points[seed]
        squares = np.einsum("ij,ij->i", offsets, offsets)
        squares[free == seed] = -1
        nearest = np.argpartition(squares, min(max_size, len(free)) - 1)[:max_size]
        nearest = free[nearest[squares[nearest].argsort(kind="stable")]]
        # A customer on no route comes alone, or with the others of its shipment.
        groups = np.where(
            self.route_of[nearest] == NO_ROUTE, -self._group_of[nearest], self.route_of[nearest]
        )
        keys, members, count = list[int](), list[np.ndarray](), 0
        for group in groups[np.sort(np.unique(groups, return_index=True)[1])].tolist():
            own = self._customers_of[group] if group >= 0 else self._groups.get(-group, np.array([-group]))
            if count >= size and not 0 < len(keys) < min_routes:
                break
            if count and count + len(own) > max_size:
                break
            keys += [group] * (group >= 0)
            members.append(own)
            count += len(own)
        return Part(keys, np.concatenate(members))
