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
        self.reason: str | None = None
        self.solved_nodes = 0
        self._lowest_closed = math.inf
        self._enumerator = Enumerator(pricer, incumbent) if isinstance(pricer, LabelPricer) else None

    @property
    def bound(self) -> float:
        return min(
            self._lowest_closed, self.incumbent.cost, *(node.bound for node in self.open + self.aborted_nodes)
        )

    @property
    def is_exhausted(self) -> bool:
        return all(node.bound >= self.incumbent.cutoff for node in self.open + self.aborted_nodes)

    def explore(self) -> None:
        search = self.incumbent.search
        while self.open and not search.is_over and self.solved_nodes != search.iterations:
            node = min(self.open, key=lambda node: node.bound)
            try:
                worth_solving = node.bound < self.incumbent.cutoff
                children = (
                    NodeSolver(
                        node, self.pricer, self._enumerator, self.incumbent, self.split_fleet, self._report
                    ).solve()
                    if worth_solving
                    else []
                )
                self.solved_nodes += worth_solving
                self.open += children
                if not children:
                    self._lowest_closed = min(self._lowest_closed, node.bound)
            except (NodeAborted, Refused) as aborted:
                self.aborted_nodes.append(node)
                self.reason = self.reason or str(aborted) or None
            self.open.remove(node)
            self._report()

    def _report(self) -> None:
        if self.incumbent.routes or not self.is_exhausted:
            self.incumbent.search.report(lower_bound=self.bound / self.incumbent.scale)
