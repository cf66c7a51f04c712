"""Routes as columns of the master problem."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from prpso.solvers.bp.cut_states import BLOCK, WORDS, PackedCuts, apply_memory, lowest_bit, visit, visit_block
from prpso.solvers.bp.cuts import Cuts
from prpso.solvers.jit import inline, kernel
from prpso.solvers.problem import Problem, route_cost
from prpso.solvers.problem.routes import IndexRoute, as_path

_HASH_FACTORS = np.random.default_rng(0).integers(1 << 62, size=2048)


@dataclass(frozen=True, eq=False)
class Duals:
    """The master's duals. `value` is their objective.

    `vehicles` has a route's dual by vehicle type, of which `fleet` is the part that all types share. `packed_cuts`
    has the rank-1 cuts with a non-zero dual, as penalties from the highest down. The capacity cuts are in
    `arc_duals`.
    """

    customer_duals: np.ndarray
    vehicles: np.ndarray
    fleet: float
    packed_cuts: PackedCuts
    arc_duals: np.ndarray
    value: float


@dataclass(frozen=True, eq=False)
class Columns:
    """Routes with their vehicle types and costs. Each row of `paths` starts with the depot, 0, and is padded
    with it.
    """

    vehicle_types: np.ndarray
    paths: np.ndarray
    costs: np.ndarray

    @classmethod
    def of(cls, routes: Sequence[IndexRoute], costs: Sequence[float]) -> "Columns":
        paths = np.zeros((len(routes), 2 + max((len(stops) for _, stops in routes), default=0)), np.uint16)
        for path, (_, stops) in zip(paths, routes, strict=True):
            path[1 : 1 + len(stops)] = stops
        return cls(
            np.array([vehicle_type for vehicle_type, _ in routes], np.int64), paths, np.array(costs, float)
        )

    @classmethod
    def costed(
        cls, problem: Problem, routes: Sequence[IndexRoute], known: "Columns | None" = None
    ) -> "Columns":
        """Those of the routes that keep their windows, at their exact costs. Any that are `known` keep theirs."""
        costs = dict(zip(known.routes(), known.costs, strict=True)) if known else {}
        for vehicle_type, stops in set(routes) - set(costs):
            costs[IndexRoute(vehicle_type, stops)] = route_cost(problem, vehicle_type, as_path(stops))
        columns = cls.of(routes, [costs[route] for route in routes])
        return columns[np.isfinite(columns.costs)]

    @classmethod
    def joined(cls, parts: Sequence["Columns"]) -> "Columns":
        parts = [cls.of([], []), *parts]
        paths = np.zeros((sum(map(len, parts)), max(part.paths.shape[1] for part in parts)), np.uint16)
        for part, end in zip(parts, np.cumsum([len(part) for part in parts]), strict=True):
            paths[end - len(part) : end, : part.paths.shape[1]] = part.paths
        return cls(
            np.concatenate([part.vehicle_types for part in parts]),
            paths,
            np.concatenate([part.costs for part in parts]),
        )

    def __len__(self) -> int:
        return len(self.costs)

    def __getitem__(self, chosen: np.ndarray) -> "Columns":
        return Columns(self.vehicle_types[chosen], self.paths[chosen], self.costs[chosen])

    def routes(self) -> list[IndexRoute]:
        rows = zip(self.vehicle_types.tolist(), self.paths.tolist(), strict=True)
        return [IndexRoute(vehicle_type, tuple(path[1 : path.index(0, 1)])) for vehicle_type, path in rows]

    @property
    def keys(self) -> np.ndarray:
        """A hash of each route."""
        return self.paths @ _HASH_FACTORS[1 : 1 + self.paths.shape[1]] + self.vehicle_types * _HASH_FACTORS[0]

    def distinct(self) -> "Columns":
        return self[np.unique(self.keys, return_index=True)[1]]

    def cheapest_orders(self) -> "Columns":
        """The cheapest column for each set of customers. All columns must be of one vehicle type."""
        columns = self[self.costs.argsort(kind="stable")]
        sets = np.sort(columns.paths, axis=1)
        return columns[
            np.unique(sets.view(f"V{sets.itemsize * sets.shape[1]}").ravel(), return_index=True)[1]
        ]

    def diverse(self, count: int) -> "Columns":
        """This many columns, preferring those whose customers are on few of the columns before them."""
        visits = np.zeros((len(self), 1 + self.paths.max(initial=0)), np.int16)
        visits[np.arange(len(self))[:, None], self.paths] = 1
        visits[:, 0] = 0
        overlap = (visits * visits.cumsum(axis=0)).sum(axis=1) / visits.sum(axis=1)
        return self[np.argsort(overlap, kind="stable")[:count]]

    def flows(self, values: np.ndarray, num_types: int, num_stops: int) -> np.ndarray:
        """The flow by vehicle type and arc, with each column at its value."""
        flows = np.zeros((num_types, num_stops, num_stops))
        np.add.at(
            flows, (self.vehicle_types[:, None], self.paths[:, :-1], self.paths[:, 1:]), values[:, None]
        )
        flows[:, 0, 0] = 0
        return flows

    def within(self, allowed: np.ndarray) -> np.ndarray:
        """Which columns use only arcs that are allowed to their vehicle type."""
        tails, heads = self.paths[:, :-1], self.paths[:, 1:]
        return (allowed[self.vehicle_types[:, None], tails, heads] | (tails == heads)).all(axis=1)

    def reduced_costs(self, duals: Duals) -> np.ndarray:
        reduced = self.costs - duals.vehicles[self.vehicle_types]
        _subtract_duals(
            self.paths,
            duals.arc_duals - duals.customer_duals,
            duals.packed_cuts,
            np.zeros(WORDS, np.int64),
            reduced,
        )
        return reduced

    def cut_coefficients(self, cuts: Cuts) -> np.ndarray:
        coefficients = np.zeros((len(self), len(cuts)), np.int16)
        _count_coefficients(self.paths, cuts.packed_cuts, np.zeros(WORDS, np.int64), coefficients)
        inside = cuts.numerators[cuts.is_capacity_cut].T[self.paths]
        coefficients[:, cuts.is_capacity_cut] = (inside[:, 1:] & inside[:, :-1]).sum(axis=1)
        return coefficients

    def matrix(self, num_types: int, cuts: Cuts) -> sparse.csc_array:
        """The columns' coefficients, with the rows of `highs.partition_matrix` and then one for each cut."""
        num_stops, every = cuts.numerators.shape[1], np.arange(len(self))
        columns, places = np.nonzero(self.paths)
        hit_columns, hit_cuts = np.nonzero(hits := self.cut_coefficients(cuts))
        rows = np.r_[
            0 * every,
            self.paths[columns, places],
            num_stops + self.vehicle_types,
            num_stops + num_types + hit_cuts,
        ]
        values = np.r_[np.ones(len(rows) - len(hit_cuts)), hits[hit_columns, hit_cuts]]
        shape = (num_stops + num_types + len(cuts), len(self))
        return sparse.csc_array((values, (rows, np.r_[every, columns, every, hit_columns])), shape=shape)


@kernel
def _subtract_duals(
    paths: np.ndarray, steps: np.ndarray, packed_cuts: PackedCuts, state: np.ndarray, reduced: np.ndarray
) -> None:
    for column in range(len(paths)):
        for place in range(1, paths.shape[1]):
            stop = paths[column, place]
            apply_memory(packed_cuts, stop, state, state)
            reduced[column] += steps[paths[column, place - 1], stop] + visit(packed_cuts, stop, state, state)
            if not stop:
                _clear(state)
                break


@kernel
def _count_coefficients(
    paths: np.ndarray, packed_cuts: PackedCuts, state: np.ndarray, coefficients: np.ndarray
) -> None:
    for column in range(len(paths)):
        _clear(state)
        for stop in paths[column]:
            apply_memory(packed_cuts, stop, state, state)
            for block in range(len(packed_cuts.denominators) // 3):
                flags = visit_block(packed_cuts, stop, block, state, state)
                while flags:
                    coefficients[column, BLOCK * block + lowest_bit(flags)] += 1
                    flags &= flags - 1


@inline
def _clear(state: np.ndarray) -> None:
    for word in range(len(state)):
        state[word] = 0
