"""Proving that no plan has fewer vehicles than the best one, by a second tree that minimises the number of routes.

A relaxation that needs one vehicle fewer lies a whole fixed cost below the best plan, and cuts close such a gap
only slowly. If each route costs 1 instead, the gap is a small part of one route's cost, and few routes lie within
it.
"""

import math
from dataclasses import dataclass, field, replace
from functools import partial

from prpso.solvers.bp.branch_rules import Node, split_fleet, with_fewest_vehicles
from prpso.solvers.bp.columns import Columns
from prpso.solvers.bp.incumbent import PLAN_COST, WIDEST_GAP, Incumbent
from prpso.solvers.bp.master import ALL_TYPES, Master
from prpso.solvers.bp.pricing.graph import Graph
from prpso.solvers.bp.pricing.passes import NodeAborted
from prpso.solvers.bp.pricing.pricer import LabelPricer
from prpso.solvers.bp.root import new_root
from prpso.solvers.bp.scaled_problem import with_unit_costs
from prpso.solvers.bp.tree import Tree

_TIME_SHARE = 0.95
_MAX_NODES = 20_000
# A bound must exceed the number of vehicles by this much to rule it out. That is far above every tolerance.
_MARGIN = 1e-4


class _FirstPlan(Incumbent):
    """An incumbent that ends the search at its first plan."""

    @property
    def cutoff(self) -> float:
        return -math.inf if self.routes else super().cutoff

    def before_branching(self, columns: Columns, bound: float) -> bool:
        """Give up if the bound is a whole number. Capacity alone then explains it, and branching would not raise it."""
        if abs(bound / self.scale - round(bound / self.scale)) < _MARGIN / 100:
            raise NodeAborted
        return super().before_branching(columns, bound)

    @property
    def leg_cost(self) -> float:
        """Legs are free here, so this is set to make arc fixing begin at about one customer's share of the fleet."""
        return self.cost / self.num_stops / WIDEST_GAP


@dataclass
class FleetSplitter:
    """A rule that branches on the number of vehicles. It has proved that no plan has fewer than `fewest`."""

    pricer: LabelPricer
    incumbent: Incumbent
    fewest: int = 0
    # Only one of several workers runs the second tree, as they would all prove the same.
    may_count: bool = True
    _tried: set[int] = field(default_factory=set)

    def __call__(self, node: Node, master: Master) -> list[Node]:
        if children := split_fleet(node, master):
            return children
        vehicles = round(master.values.sum())
        if self.incumbent.improve and self._may_save_a_vehicle(vehicles, master):
            self.incumbent.improve(master.columns)
        if self._may_save_a_vehicle(vehicles, master):
            self._minimise_vehicles(len(self.incumbent.routes) - 1, master)
        if node.fleet_ranges.fewest[ALL_TYPES] < self.fewest and vehicles < self.fewest:
            return [with_fewest_vehicles(node, master, self.fewest)]
        return []

    def _may_save_a_vehicle(self, vehicles: int, master: Master) -> bool:
        """Whether the node's gap is wide, and a saved vehicle is the likely cause."""
        incumbent, fleet = self.incumbent, self.incumbent.problem.fleet
        saving = min(fleet["fixed_cost"][fleet["count"] > 0].min(), incumbent.cost - master.objective)
        most = len(incumbent.routes) - 1
        is_untried = self.may_count and most not in self._tried
        return is_untried and 0 < vehicles <= most and saving > WIDEST_GAP * incumbent.leg_cost

    def _minimise_vehicles(self, most: int, master: Master) -> None:
        """Prove that `most` vehicles are too few, or find a plan with that many, or give up."""
        self._tried.add(most)
        parent, price = self.incumbent.search, PLAN_COST / most
        # The costs and bounds of this search are in vehicles, so they must stay out of the trace.
        search = replace(parent.part(_MAX_NODES, _TIME_SHARE, parent.seed), trace=[], on_progress=None)
        problem = with_unit_costs(self.incumbent.problem, price)
        pricer = self.pricer.on(
            [Graph(problem, vehicle_type) for vehicle_type in range(len(problem.fleet))], search
        )
        found = _FirstPlan(problem, search, price, cost=(most + _MARGIN) * price)
        found.improve = partial(self._improve, found) if self.incumbent.improve else None
        root = new_root(pricer.graphs, 0, most, Columns.costed(problem, master.columns.routes()), price)
        # To fix the number of vehicles would make the objective constant, so this tree never branches on it.
        tree = Tree(root, pricer, found, lambda node, master: [])
        tree.explore()
        if found.routes:
            self.incumbent.offer(Columns.costed(self.incumbent.problem, found.routes))
        elif tree.is_exhausted:
            self.fewest = max(self.fewest, most + 1)

    def _improve(self, found: Incumbent, columns: Columns) -> None:
        """Let the heuristic look for the plan that this tree cannot rule out."""
        assert self.incumbent.improve
        self.incumbent.improve(columns)
        found.offer(Columns.costed(found.problem, self.incumbent.routes))
