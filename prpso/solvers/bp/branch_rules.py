"""The nodes of the tree, and the rules for branching on one."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from prpso.solvers.bp.columns import Columns
from prpso.solvers.bp.cuts import Cuts
from prpso.solvers.bp.master import ALL_TYPES, INTEGRALITY_TOLERANCE, FleetRanges, Master
from prpso.solvers.bp.pricing.network_build import Arcs


@dataclass(eq=False)
class Node:
    """A node's bound and branching decisions, and the columns and cuts that it inherits.

    `allowed` has the arcs by vehicle type, and `deadlines` the latest arrival by each that a better plan could
    have. After enumeration, `pool` holds every route that a better plan could use. Column generation keeps the
    customers' duals near `stability_centre`.
    """

    bound: float
    fleet_ranges: FleetRanges
    allowed: np.ndarray
    deadlines: np.ndarray
    columns: Columns
    cuts: Cuts
    artificial_cost: float
    pool: Columns | None = None
    fixed_at_gap: float = math.inf
    stability_centre: np.ndarray | None = None

    def arcs_by_type(self) -> Iterator[Arcs]:
        return map(Arcs, range(len(self.allowed)), self.allowed, self.deadlines)


# A rule gives a node's children from its solved master, or none if it does not apply.
SplitRule = Callable[[Node, Master], list[Node]]


def split_fleet(node: Node, master: Master) -> list[Node]:
    """Branch on the number of vehicles, in all or of one type. There are no children if each is integral."""
    by_type = np.bincount(master.columns.vehicle_types, master.values, len(node.allowed))
    for row, vehicles in enumerate([by_type.sum(), *by_type]):
        fewest, most = node.fleet_ranges.fewest[row], node.fleet_ranges.most[row]
        if abs(vehicles - round(vehicles)) >= 1e-4 and fewest < vehicles < most:
            more, fewer = node.fleet_ranges.copy(), node.fleet_ranges.copy()
            more.fewest[row], fewer.most[row] = math.ceil(vehicles), math.floor(vehicles)
            return [
                replace(_child(node, master, node.allowed), fleet_ranges=ranges, fixed_at_gap=math.inf)
                for ranges in (fewer, more)
            ]
    return []


def with_fewest_vehicles(node: Node, master: Master, fewest: int) -> Node:
    """The part of a node that has at least this many vehicles. If that part is empty, its bound is infinite."""
    ranges = node.fleet_ranges.copy()
    ranges.fewest[ALL_TYPES] = max(fewest, ranges.fewest[ALL_TYPES])
    bound = node.bound if fewest <= ranges.most[ALL_TYPES] else math.inf
    child = _child(node, master, node.allowed)
    return replace(child, bound=bound, fleet_ranges=ranges, fixed_at_gap=math.inf)


def split_arcs(node: Node, master: Master, ceiling: float, max_candidates: int | None) -> list[Node]:
    """The paper's semi-strong branching: try fractional arcs on the present columns, and take the best.

    If every arc is integral, it branches on which vehicle type serves a customer. No children means that the
    solution is integral.
    """
    used = master.values > INTEGRALITY_TOLERANCE
    flows = master.columns[used].flows(master.values[used], *node.allowed.shape[:2])
    options = [_arc_sides(node.allowed, *arc) for arc in _most_fractional(flows.sum(axis=0))[:max_candidates]]
    served = flows.sum(axis=2)
    served[:, 0] = 0
    options = options or [_type_sides(node.allowed, *pair) for pair in _most_fractional(served)[:1]]
    base, best, best_score = master.objective, [], -math.inf
    for sides in options:
        values = [
            min(master.objective_without(~master.columns.within(allowed)), ceiling) for allowed in sides
        ]
        if (score := math.prod(max(value - base, INTEGRALITY_TOLERANCE) for value in values)) > best_score:
            best, best_score = list(sides), score
    return [_child(node, master, allowed) for allowed in best]


def _most_fractional(flows: np.ndarray) -> np.ndarray:
    distance = np.abs(flows - 0.5)
    places = np.argwhere(distance < 0.5 - INTEGRALITY_TOLERANCE)
    return places[distance[tuple(places.T)].argsort(kind="stable")]


def _arc_sides(allowed: np.ndarray, tail: int, head: int) -> tuple[np.ndarray, np.ndarray]:
    """The allowed arcs of the two children: one without this arc, and one that must use it."""
    without, forced = allowed.copy(), allowed.copy()
    without[:, tail, head] = False
    if tail:
        forced[:, tail] = False
    if head:
        forced[:, :, head] = False
    forced[:, tail, head] = allowed[:, tail, head]
    return without, forced


def _type_sides(allowed: np.ndarray, vehicle_type: int, customer: int) -> tuple[np.ndarray, np.ndarray]:
    """The allowed arcs of the two children: one in which this type never serves the customer, and one in which only
    it does.
    """
    without, only = allowed.copy(), allowed.copy()
    without[vehicle_type, :, customer] = False
    only[np.arange(len(allowed)) != vehicle_type, :, customer] = False
    return without, only


def _child(node: Node, master: Master, allowed: np.ndarray) -> Node:
    columns = master.columns[master.columns.within(allowed)]
    return replace(
        node, allowed=allowed, columns=columns, cuts=master.cuts, artificial_cost=master.artificial_cost
    )
