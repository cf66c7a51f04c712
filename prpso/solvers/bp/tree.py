"""The branch-and-bound tree, explored best first."""

import math

from prpso.solvers.bp.branch_rules import Node, SplitRule
from prpso.solvers.bp.enumeration.enumerator import Enumerator
from prpso.solvers.bp.incumbent import Incumbent
from prpso.solvers.bp.node_solver import NodeSolver
from prpso.solvers.bp.pricing.paper import PaperPricer
from prpso.solvers.bp.pricing.passes import NodeAborted
from prpso.solvers.bp.pricing.pricer import LabelPricer
from prpso.solvers.highs import Refused


class Tree:
    """A node leaves `open` by being split or closed. One that cannot be finished goes to `aborted_nodes`, with its
    bound.
    """

    def __init__(
        self, root: Node, pricer: LabelPricer | PaperPricer, incumbent: Incumbent, split_fleet: SplitRule
    ) -> None:
        self.pricer, self.incumbent, self.split_fleet = pricer, incumbent, split_fleet
        self.open, self.aborted_nodes = [root], list[Node]()
        # The nodes that other workers are exploring.
        self.lent: list[Node] = []
        self.reason: str | None = None
        self.solved_nodes = 0
        self.lowest_closed = math.inf
        self.enumerator = Enumerator(pricer, incumbent) if isinstance(pricer, LabelPricer) else None

    @property
    def bound(self) -> float:
        return min(self.lowest_closed, self.incumbent.cost, *(node.bound for node in self._unfinished))

    @property
    def is_exhausted(self) -> bool:
        return all(node.bound >= self.incumbent.cutoff for node in self._unfinished)

    @property
    def may_go_on(self) -> bool:
        search = self.incumbent.search
        within_limit = search.iterations is None or self.solved_nodes + len(self.lent) < search.iterations
        return bool(self.open) and not search.is_over and within_limit

    @property
    def _unfinished(self) -> list[Node]:
        return self.open + self.aborted_nodes + self.lent

    def explore(self) -> None:
        while self.may_go_on:
            self.solve_best_node()

    def solve_best_node(self) -> None:
        node = min(self.open, key=lambda node: node.bound)
        try:
            children = []
            if node.bound < self.incumbent.cutoff:
                solver = NodeSolver(
                    node, self.pricer, self.enumerator, self.incumbent, self.split_fleet, self.report
                )
                children = solver.solve()
                self.solved_nodes += 1
            self.open += children
            if not children:
                self.lowest_closed = min(self.lowest_closed, node.bound)
        except (NodeAborted, Refused) as aborted:
            self.aborted_nodes.append(node)
            self.reason = self.reason or str(aborted) or None
        self.open.remove(node)
        self.report()

    def report(self) -> None:
        if self.incumbent.routes or not self.is_exhausted:
            self.incumbent.search.report(lower_bound=self.bound / self.incumbent.scale)
