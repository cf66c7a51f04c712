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
        self._rounds = _ROUNDS_OF_TRIPLES * bool(node.cuts)
        self._build(node.columns, node.cuts)

    def solve(self) -> list[Node]:
        """The node's children; none if its bound has reached the cut-off. Raises Halt if it cannot be finished."""
        node = self.node
        while (duals := self._relax()) is not None:
            if (children := self.split_fleet(node, self.master)) or self._is_closed:
                return children
            if isinstance(self.pricer, PaperPricer):
                return self._branch(None)
            if self._cut(self.pricer, duals):
                continue
            self._search_pool(duals, _LAST_COVER_WORK)
            if self._is_closed:
                break
            if node.pool is not None or not self.incumbent.before_branching(self.master.columns, node.bound):
                return self._branch(_BRANCHING_CANDIDATES)
        return []

    def _relax(self) -> Duals | None:
        """Price and narrow until the relaxation is solved. None if that closes the node."""
        while True:
            duals, is_solved = self.generation.run()
            if self.lister and not self._is_closed:
                if not is_solved:
                    self._narrow_early(self.lister, duals)
                elif self._narrow(self.lister, duals):
                    is_solved = False
            if self._is_closed:
                return None
            if is_solved:
                return duals

    def _cut(self, pricer: LabelPricer, duals: Duals) -> bool:
        """A round of cuts, unless they have ceased to pay. Returns whether the master changed."""
        is_listed = self.node.pool is not None
        most_stalls, share = (
            (_LISTED_STALLS, _LISTED_STALLING_SHARE) if is_listed else (_STALLS, _STALLING_SHARE)
        )
        self._stalls += self._gain < share * min(self._gap(duals), 5 * self.incumbent.leg_cost)
        self._last_value, self._rounds = self.master.objective, self._rounds + 1
        if self._stalls >= most_stalls or (not is_listed and pricer.exact_work > _HEAVY_PRICING):
            return False
        return tighten(self.node, self.master, pricer, self._rounds > _ROUNDS_OF_TRIPLES)

    @property
    def _gain(self) -> float:
        """Of the last round of cuts."""
        return self.master.objective - self._last_value

    @property
    def _is_closed(self) -> bool:
        return self.node.bound >= self.incumbent.cutoff

    def _build(self, columns: Columns, cuts: Cuts) -> None:
        incumbent, node = self.incumbent, self.node
        self.master = Master(
            incumbent.problem, incumbent.search, node.fleet_ranges, cuts, node.artificial_cost
        )
        self.master.add_columns(columns)
        self._stalls, self._last_value = 0, -math.inf
        self.generation = Generation(node, self.master, self.pricer, incumbent, self.on_bound)

    def _narrow_early(self, lister: Lister, duals: Duals) -> None:
        """Pricing is dear and not at its end. With long routes that end comes so slowly that listing may be quicker."""
        if self.generation.has_long_routes and (pool := lister.list_all(self.node, duals, 0.0)) is not None:
            self._take_pool(pool, duals)
        else:
            self._fix_arcs(lister.pricer, duals)

    def _narrow(self, lister: Lister, duals: Duals) -> bool:
        """Rule out what no better plan can use. Returns whether the master was rebuilt and must be solved again.

        A plan costs at least the duals' value and its routes' reduced costs, of which none is negative.
        """
        node, pricer = self.node, lister.pricer
        if node.pool is not None:
            node.pool = node.pool[node.pool.reduced_costs(duals) <= self._gap(duals)]
            self._search_pool(duals, _COVER_WORK)
            return False
        pool = lister.scout(node, duals, self._is_near(pricer, duals))
        if pool is None and self._is_near(pricer, duals) and not self._is_closed:
            if self._gap(duals) < _NARROWER * node.narrowed_at_gap:
                self._fix_arcs(pricer, duals)
            pool = lister.list_all(node, duals, self._gain / self._gap(duals))
        if pool is not None:
            self._take_pool(pool, duals)
        return pool is not None

    def _take_pool(self, pool: Columns, duals: Duals) -> None:
        self.node.pool, self.node.artificial_cost = pool, self.master.artificial_cost
        self._search_pool(duals, _COVER_WORK)
        best = pool[pool.reduced_costs(duals).argsort()[:_FIRST_LISTED]]
        # Memory only served to keep labelling cheap. Without it the cuts are stronger.
        self._build(best, self.master.cuts.never_forgetting())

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

    def _fix_arcs(self, pricer: LabelPricer, duals: Duals) -> None:
        node, gap = self.node, self._gap(duals)
        parts = [pricer.narrow(arcs, duals, gap) for arcs in node.arcs_by_kind()]
        node.allowed = np.stack([own.allowed for own in parts])
        node.dues = np.stack([own.dues for own in parts])
        node.narrowed_at_gap = gap

    def _branch(self, most_candidates: int | None) -> list[Node]:
        self.master.solve()
        self.master.keep_best_columns(self.generation.most_columns)
        if children := split_arcs(self.node, self.master, self.incumbent.cost, most_candidates):
            return children
        raise Halt("a node's solution is whole, but rounding keeps its bound below its cost")
