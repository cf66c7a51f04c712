"""Solving one node: column generation, reduced-cost fixing, enumeration, cuts, and at last branching."""

import math
from collections.abc import Callable

import numpy as np

from prpso.solvers.bp.branch_rules import Node, SplitRule, split_arcs
from prpso.solvers.bp.column_generation import ColumnGeneration
from prpso.solvers.bp.columns import Columns, Duals
from prpso.solvers.bp.cuts import Cuts
from prpso.solvers.bp.enumeration.enumerator import Enumerator
from prpso.solvers.bp.enumeration.partition_search import search_partitions
from prpso.solvers.bp.incumbent import WIDEST_GAP, Incumbent
from prpso.solvers.bp.master import Master
from prpso.solvers.bp.pricing.paper import PaperPricer
from prpso.solvers.bp.pricing.passes import NodeAborted
from prpso.solvers.bp.pricing.pricer import LabelPricer
from prpso.solvers.bp.separation_round import separate

_FIRST_POOL_COLUMNS = 500
_BRANCHING_CANDIDATES = 10
# Separation ends after this many rounds that each close less than this share of the gap (tailing off).
_STALLS, _STALLING_SHARE = 3, 0.02
# After enumeration a node is cheap, so branching pays sooner.
_POOL_STALLS, _POOL_STALLING_SHARE = 2, 0.04
# If exact pricing takes less work than the first, arcs are fixed at any gap. Beyond the second, no cuts are added.
_LIGHT_PRICING, _HEAVY_PRICING = 1e5, 6e8
# Beyond this work, every other round of cuts follows heuristic pricing alone.
_SLOW_PRICING = 3e7
# The first rounds separate only subset-row cuts on three customers.
_ROUNDS_OF_TRIPLES = 2
# Arcs are fixed again once the gap has shrunk to this share.
_REFIX_SHARE = 0.8
# The work allowed for a search of the pool, times the master's rows squared: after a round of cuts, and before
# branching.
_PARTITION_WORK, _LAST_PARTITION_WORK = 2000, 20_000
_WORK_PER_ROUTE = 3000


class NodeSolver:
    def __init__(
        self,
        node: Node,
        pricer: LabelPricer | PaperPricer,
        enumerator: Enumerator | None,
        incumbent: Incumbent,
        split_fleet: SplitRule,
        on_bound: Callable[[], None],
    ) -> None:
        self.node, self.pricer, self.incumbent = node, pricer, incumbent
        self.enumerator, self.split_fleet, self.on_bound = enumerator, split_fleet, on_bound
        if node.pool is not None:
            node.pool = node.pool[node.pool.within(node.allowed)]
        self._rounds = _ROUNDS_OF_TRIPLES * bool(node.cuts)
        self._build(node.columns, node.cuts)

    def solve(self) -> list[Node]:
        """The node's children, or none if its bound has reached the cutoff. Raises NodeAborted if it cannot finish."""
        node = self.node
        while (duals := self._relax()) is not None:
            # Where vehicles cost little, a branch on their number would only make both sides find the same cuts.
            if self.incumbent.vehicles_are_dear and (
                (children := self.split_fleet(node, self.master)) or self.generation.is_closed
            ):
                return children
            if isinstance(self.pricer, PaperPricer):
                return self._branch(None)
            if self._cut(self.pricer, duals):
                continue
            self._search_pool(duals, _LAST_PARTITION_WORK)
            if self.generation.is_closed:
                break
            if node.pool is not None or not self.incumbent.before_branching(self.master.columns, node.bound):
                return self._branch(_BRANCHING_CANDIDATES)
        return []

    def _relax(self) -> Duals | None:
        """Solve the node's relaxation, fixing arcs on the way. Returns None if that closes the node."""
        while True:
            duals, is_solved = self.generation.run()
            if is_solved and self.enumerator and self.generation.is_slow and not self.generation.is_closed:
                if self.generation.will_split_fleet:
                    return duals
                self.incumbent.after_slow_round(self.master.columns, self.master.values)
            if self.enumerator and not self.generation.is_closed:
                if not is_solved:
                    self._fix_early(self.enumerator, duals)
                elif self._fix_by_reduced_cost(self.enumerator, duals):
                    is_solved = False
            if self.generation.is_closed:
                return None
            if is_solved:
                return duals

    def _cut(self, pricer: LabelPricer, duals: Duals) -> bool:
        """One separation round, unless cuts have tailed off. Returns whether the master changed."""
        has_pool = self.node.pool is not None
        max_stalls, share = (_POOL_STALLS, _POOL_STALLING_SHARE) if has_pool else (_STALLS, _STALLING_SHARE)
        self._stalls += self._gain < share * min(self._gap(duals), 5 * self.incumbent.leg_cost)
        self._last_value, self._rounds = self.master.objective, self._rounds + 1
        if self._stalls >= max_stalls or (not has_pool and pricer.exact_work > _HEAVY_PRICING):
            return False
        if not separate(self.node, self.master, pricer, self._rounds > _ROUNDS_OF_TRIPLES):
            return False
        if not has_pool and pricer.exact_work > _SLOW_PRICING and not self.generation.has_long_routes:
            self.generation.run_heuristically()
            self._rounds += 1
            separate(self.node, self.master, pricer, self._rounds > _ROUNDS_OF_TRIPLES)
        return True

    @property
    def _gain(self) -> float:
        """By how much the last round of cuts raised the objective."""
        return self.master.objective - self._last_value

    def _build(self, columns: Columns, cuts: Cuts) -> None:
        incumbent, node = self.incumbent, self.node
        self.master = Master(
            incumbent.problem, incumbent.search, node.fleet_ranges, cuts, node.artificial_cost
        )
        self.master.add_columns(columns)
        self._stalls, self._last_value = 0, -math.inf
        self.generation = ColumnGeneration(node, self.master, self.pricer, incumbent, self.on_bound)

    def _fix_early(self, enumerator: Enumerator, duals: Duals) -> None:
        """Fix arcs before expensive pricing has converged. With long routes, to enumerate at once may be quicker
        still.
        """
        if (
            self.generation.has_long_routes
            and (pool := enumerator.enumerate_all(self.node, duals, 0.0)) is not None
        ):
            self._take_pool(pool, duals)
        else:
            self._fix_arcs(enumerator.pricer, duals)

    def _fix_by_reduced_cost(self, enumerator: Enumerator, duals: Duals) -> bool:
        """Remove the arcs and routes that no better plan can use. Returns whether the master was rebuilt on a pool.

        A plan costs at least the duals' value plus its routes' reduced costs, of which none is negative.
        """
        node, pricer = self.node, enumerator.pricer
        if node.pool is not None:
            node.pool = node.pool[node.pool.reduced_costs(duals) <= self._gap(duals)]
            self._search_pool(duals, _PARTITION_WORK)
            return False
        pool = enumerator.enumerate_best(node, duals, self._is_gap_small(pricer, duals))
        if pool is None and self._is_gap_small(pricer, duals) and not self.generation.is_closed:
            if self._gap(duals) < _REFIX_SHARE * node.fixed_at_gap:
                self._fix_arcs(pricer, duals)
            pool = enumerator.enumerate_all(node, duals, self._gain / self._gap(duals))
        if pool is not None:
            self._take_pool(pool, duals)
        return pool is not None

    def _take_pool(self, pool: Columns, duals: Duals) -> None:
        self.node.pool, self.node.artificial_cost = pool, self.master.artificial_cost
        self._search_pool(duals, _PARTITION_WORK)
        best = pool[pool.reduced_costs(duals).argsort()[:_FIRST_POOL_COLUMNS]]
        # Limited memory only served to keep labelling cheap. With full memory the cuts are stronger.
        self._build(best, self.master.cuts.with_full_memory())

    def _gap(self, duals: Duals) -> float:
        return self.incumbent.cost - duals.value

    def _is_gap_small(self, pricer: LabelPricer, duals: Duals) -> bool:
        return self._gap(duals) <= WIDEST_GAP * self.incumbent.leg_cost or pricer.exact_work <= _LIGHT_PRICING

    def _search_pool(self, duals: Duals, work: float) -> None:
        node, incumbent = self.node, self.incumbent
        if node.pool is None:
            return
        effort = work * (incumbent.num_stops + len(self.master.cuts)) ** 2 + _WORK_PER_ROUTE * len(node.pool)
        if search_partitions(node.pool, duals, node.fleet_ranges, incumbent, effort):
            node.bound = incumbent.cost

    def _fix_arcs(self, pricer: LabelPricer, duals: Duals) -> None:
        node, gap = self.node, self._gap(duals)
        parts = [pricer.fix_arcs(arcs, duals, gap) for arcs in node.arcs_by_type()]
        node.allowed = np.stack([own.allowed for own in parts])
        node.deadlines = np.stack([own.deadlines for own in parts])
        node.fixed_at_gap = gap

    def _branch(self, max_candidates: int | None) -> list[Node]:
        self.master.solve()
        self.master.keep_best_columns(self.generation.max_columns)
        if not self.incumbent.vehicles_are_dear and (children := self.split_fleet(self.node, self.master)):
            return children
        if children := split_arcs(self.node, self.master, self.incumbent.cost, max_candidates):
            return children
        raise NodeAborted("a node's solution is whole, but rounding keeps its bound below its cost")
