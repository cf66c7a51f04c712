"""Working on one node: column generation, narrowing by reduced costs, cuts, and at last branching."""

import math
from collections.abc import Callable

import numpy as np

from prpso.solvers.bp.branching import Node, SplitRule, split_arcs
from prpso.solvers.bp.columns import Columns, Duals
from prpso.solvers.bp.cuts import Cuts
from prpso.solvers.bp.generation import Generation
from prpso.solvers.bp.incumbent import WIDEST_GAP, Incumbent
from prpso.solvers.bp.listed.covering import search_covers
from prpso.solvers.bp.listed.lister import Lister
from prpso.solvers.bp.master import Master
from prpso.solvers.bp.pricing.paper import PaperPricer
from prpso.solvers.bp.pricing.passes import Halt
from prpso.solvers.bp.pricing.pricer import LabelPricer
from prpso.solvers.bp.tightening import tighten

_FIRST_LISTED = 500
_BRANCHING_CANDIDATES = 10
# Cutting ends after so many rounds that close less than this share of the gap, or when exact pricing is heavy.
_STALLS, _STALLING_SHARE = 3, 0.02
# Among listed routes a node is cheap, so branching pays sooner.
_LISTED_STALLS, _LISTED_STALLING_SHARE = 2, 0.04
_LIGHT_PRICING, _HEAVY_PRICING = 1e5, 2.5e8
_ROUNDS_OF_TRIPLES = 2
# Arcs are fixed again once the gap has shrunk to this share.
_NARROWER = 0.8
# For searching listed routes, over the square of the master's rows: after a round of cuts, and before branching.
_COVER_WORK, _LAST_COVER_WORK = 2000, 20_000
_WORK_PER_ROUTE = 3000


class NodeSolver:
    def __init__(
        self,
        node: Node,
        pricer: LabelPricer | PaperPricer,
        lister: Lister | None,
        incumbent: Incumbent,
        split_fleet: SplitRule,
        on_bound: Callable[[], None],
    ) -> None:
        self.node, self.pricer, self.incumbent = node, pricer, incumbent
        self.lister, self.split_fleet, self.on_bound = lister, split_fleet, on_bound
        if node.pool is not None:
            node.pool = node.pool[node.pool.within(node.allowed)]
        self._build(node.columns, node.cuts)

    def solve(self) -> list[Node]:
        """The node's children; none if its bound has reached the cut-off. Raises Halt if it cannot be finished."""
        node, stalls, rounds, last_value = self.node, 0, _ROUNDS_OF_TRIPLES * bool(self.node.cuts), -math.inf
        while True:
            duals, is_solved = self.generation.run()
            if self._is_closed:
                return []
            if not is_solved and isinstance(self.pricer, LabelPricer):
                self._fix_arcs(self.pricer, duals, self.incumbent.cost - duals.value)
                continue
            gain = self.master.objective - last_value
            if self.lister and self._narrow(self.lister, duals, gain) and not self._is_closed:
                stalls, last_value = 0, -math.inf
                continue
            if self._is_closed:
                return []
            if (children := self.split_fleet(node, self.master)) or self._is_closed:
                return children
            if isinstance(self.pricer, PaperPricer):
                return self._branch(None)
            most_stalls, share = (
                (_STALLS, _STALLING_SHARE) if node.pool is None else (_LISTED_STALLS, _LISTED_STALLING_SHARE)
            )
            stalls += gain < share * min(self._gap(duals), 5 * self.incumbent.leg_cost)
            last_value, rounds = self.master.objective, rounds + 1
            is_spent = stalls >= most_stalls or (
                node.pool is None and self.pricer.exact_work > _HEAVY_PRICING
            )
            if is_spent or not tighten(node, self.master, self.pricer, rounds > _ROUNDS_OF_TRIPLES):
                self._search_pool(duals, _LAST_COVER_WORK)
                if self._is_closed:
                    return []
                if node.pool is not None or not self.incumbent.before_branching(
                    self.master.columns, node.bound
                ):
                    return self._branch(_BRANCHING_CANDIDATES)

    @property
    def _is_closed(self) -> bool:
        return self.node.bound >= self.incumbent.cutoff

    def _build(self, columns: Columns, cuts: Cuts) -> None:
        incumbent, node = self.incumbent, self.node
        self.master = Master(
            incumbent.problem, incumbent.search, node.fleet_ranges, cuts, node.artificial_cost
        )
        self.master.add_columns(columns)
        self.generation = Generation(node, self.master, self.pricer, incumbent, self.on_bound)

    def _narrow(self, lister: Lister, duals: Duals, gain: float) -> bool:
        """Rule out what no better plan can use. Returns whether the master was rebuilt and must be solved again.

        A plan costs at least the duals' value and its routes' reduced costs, of which none is negative.
        """
        node, pricer = self.node, lister.pricer
        if node.pool is not None:
            node.pool = node.pool[node.pool.reduced_costs(duals) <= self._gap(duals)]
            self._search_pool(duals, _COVER_WORK)
            return False
        node.pool = lister.scout(node, duals, self._is_near(pricer, duals))
        if node.pool is None and self._is_near(pricer, duals) and not self._is_closed:
            if self._gap(duals) < _NARROWER * node.narrowed_at_gap:
                self._fix_arcs(pricer, duals, self._gap(duals))
            node.pool = lister.list_all(node, duals, gain / self._gap(duals))
        if node.pool is None:
            return False
        self._search_pool(duals, _COVER_WORK)
        node.artificial_cost = self.master.artificial_cost
        best = node.pool[node.pool.reduced_costs(duals).argsort()[:_FIRST_LISTED]]
        # Memory only served to keep labelling cheap. Without it the cuts are stronger.
        self._build(best, self.master.cuts.never_forgetting())
        return True

    def _gap(self, duals: Duals) -> float:
        return self.incumbent.cost - duals.value

    def _is_near(self, pricer: LabelPricer, duals: Duals) -> bool:
        return self._gap(duals) <= WIDEST_GAP * self.incumbent.leg_cost or pricer.exact_work <= _LIGHT_PRICING

    def _search_pool(self, duals: Duals, work: float) -> None:
        node, incumbent = self.node, self.incumbent
        if node.pool is None:
            return
        effort = work * (incumbent.num_stops + len(self.master.cuts)) ** 2 + _WORK_PER_ROUTE * len(node.pool)
        if search_covers(node.pool, duals, node.fleet_ranges, incumbent, effort):
            node.bound = incumbent.cost

    def _fix_arcs(self, pricer: LabelPricer, duals: Duals, gap: float) -> None:
        node, parts = (
            self.node,
            [pricer.narrow(arcs, duals, gap) for arcs in self.node.arcs_by_kind()],
        )
        node.allowed, node.dues = (
            np.stack([own.allowed for own in parts]),
            np.stack([own.dues for own in parts]),
        )
        node.narrowed_at_gap = gap

    def _branch(self, most_candidates: int | None) -> list[Node]:
        self.master.solve()
        self.master.keep_best_columns(self.generation.most_columns)
        if children := split_arcs(self.node, self.master, self.incumbent.cost, most_candidates):
            return children
        raise Halt("a node's solution is whole, but rounding keeps its bound below its cost")
