"""The search tree, lowest bound first."""

import math

from prpso.solvers.bp.branching import Node, SplitRule
from prpso.solvers.bp.incumbent import Incumbent
from prpso.solvers.bp.listed.lister import Lister
from prpso.solvers.bp.node_solver import NodeSolver
from prpso.solvers.bp.pricing.paper import PaperPricer
from prpso.solvers.bp.pricing.passes import Halt
from prpso.solvers.bp.pricing.pricer import LabelPricer


class Tree:
    """A node leaves `open` only by being split, or closed by its bound. One that halts stays in `stuck`."""

    def __init__(
        self, root: Node, pricer: LabelPricer | PaperPricer, incumbent: Incumbent, split_fleet: SplitRule
    ) -> None:
        self.pricer, self.incumbent, self.split_fleet = pricer, incumbent, split_fleet
        self.open, self.stuck = [root], list[Node]()
        self.reason: str | None = None
        self.solved_nodes = 0
        self._lowest_closed = math.inf
        self._lister = Lister(pricer, incumbent) if isinstance(pricer, LabelPricer) else None

    @property
    def bound(self) -> float:
        return min(self._lowest_closed, self.incumbent.cost, *(node.bound for node in self.open + self.stuck))

    @property
    def is_exhausted(self) -> bool:
        return all(node.bound >= self.incumbent.cutoff for node in self.open + self.stuck)

    def explore(self) -> None:
        search = self.incumbent.search
        while self.open and not search.is_over and self.solved_nodes != search.iterations:
            node = min(self.open, key=lambda node: node.bound)
            try:
                worth_solving = node.bound < self.incumbent.cutoff
                children = (
                    NodeSolver(
                        node, self.pricer, self._lister, self.incumbent, self.split_fleet, self._report
                    ).solve()
                    if worth_solving
                    else []
                )
                self.solved_nodes += worth_solving
                self.open += children
                if not children:
                    self._lowest_closed = min(self._lowest_closed, node.bound)
            except Halt as halt:
                self.stuck.append(node)
                self.reason = self.reason or str(halt) or None
            self.open.remove(node)
            self._report()

    def _report(self) -> None:
        if self.incumbent.routes or not self.is_exhausted:
            self.incumbent.search.report(lower_bound=self.bound / self.incumbent.scale)
