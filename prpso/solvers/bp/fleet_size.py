"""Proving that no plan has fewer vehicles than the best one, by a search that counts vehicles alone.

A relaxation that gets by with a vehicle fewer lies a whole fixed cost below the best plan, and cuts close such a gap
only slowly. Counting at top speed instead, it is a small part of one vehicle, and few routes lie within it.
"""

import math
from dataclasses import dataclass, field, replace
from functools import partial

from prpso.solvers.bp.branching import Node, split_fleet, with_fewest_vehicles
from prpso.solvers.bp.columns import Columns
from prpso.solvers.bp.incumbent import PLAN_COST, WIDEST_GAP, Incumbent
from prpso.solvers.bp.master import Master
from prpso.solvers.bp.pricing.graph import Graph
from prpso.solvers.bp.pricing.passes import Halt
from prpso.solvers.bp.pricing.pricer import LabelPricer
from prpso.solvers.bp.repricing import counting
from prpso.solvers.bp.root import open_root
from prpso.solvers.bp.tree import Tree

_TIME_SHARE = 0.95
_MOST_NODES = 20_000
# In vehicles. A bound must pass the count by this much, which is far above every tolerance.
_MARGIN = 1e-4


class _AnyPlan(Incumbent):
    """The first plan ends the search."""

    @property
    def cutoff(self) -> float:
        return -math.inf if self.routes else super().cutoff

    def before_branching(self, columns: Columns, bound: float) -> bool:
        """Where capacity alone rounds the count up to the very fleet, the bound is flat and guides no search."""
        if abs(bound / self.scale - round(bound / self.scale)) < _MARGIN / 100:
            raise Halt
        return super().before_branching(columns, bound)

    @property
    def leg_cost(self) -> float:
        """Arcs begin to be ruled out at a gap of about one customer's share of the fleet."""
        return self.cost / self.num_stops / WIDEST_GAP


@dataclass
class FleetSplitter:
    """Splits a node by its number of vehicles. No plan has fewer than `fewest`."""

    pricer: LabelPricer
    incumbent: Incumbent
    fewest: int = 0
    _tried: set[int] = field(default_factory=set)

    def __call__(self, node: Node, master: Master) -> list[Node]:
        if children := split_fleet(node, master):
            return children
        vehicles = round(master.values.sum())
        if self.incumbent.improve and self._is_doubtful(vehicles, master):
            self.incumbent.improve(master.columns)
        if self._is_doubtful(vehicles, master):
            self._count(len(self.incumbent.routes) - 1, master)
        if node.fleet_ranges[0, 0] < self.fewest and vehicles < self.fewest:
            return [with_fewest_vehicles(node, master, self.fewest)]
        return []

    def _is_doubtful(self, vehicles: int, master: Master) -> bool:
        """Whether the node's gap is wide, and a saved vehicle is the likely cause."""
        incumbent, fleet = self.incumbent, self.incumbent.problem.fleet
        saving = min(fleet["fixed_cost"][fleet["count"] > 0].min(), incumbent.cost - master.objective)
        most = len(incumbent.routes) - 1
        return 0 < vehicles <= most and most not in self._tried and saving > WIDEST_GAP * incumbent.leg_cost

    def _count(self, most: int, master: Master) -> None:
        """Prove that `most` vehicles are too few, or find a plan with them, or give up."""
        self._tried.add(most)
        whole, price = self.incumbent.search, PLAN_COST / most
        # Its costs and bounds are in vehicles, and must stay out of the trace.
        search = replace(whole.part(_MOST_NODES, _TIME_SHARE, whole.seed), trace=[], on_progress=None)
        problem = counting(self.incumbent.problem, price)
        pricer = self.pricer.on([Graph(problem, kind) for kind in range(len(problem.fleet))], search)
        found = _AnyPlan(problem, search, price, cost=(most + _MARGIN) * price)
        found.improve = partial(self._improve, found) if self.incumbent.improve else None
        root = open_root(pricer.graphs, (0, most), master.columns.routes(), price)
        # A whole number of vehicles would make the relaxation flat, so this tree never splits the fleet.
        tree = Tree(root, pricer, found, lambda node, master: [])
        tree.explore()
        if found.routes:
            self.incumbent.offer(Columns.costed(self.incumbent.problem, found.routes))
        elif tree.is_exhausted:
            self.fewest = max(self.fewest, most + 1)

    def _improve(self, found: Incumbent, columns: Columns) -> None:
        """The heuristic may yet find the plan that the count cannot rule out."""
        assert self.incumbent.improve
        self.incumbent.improve(columns)
        found.offer(Columns.costed(found.problem, self.incumbent.routes))
