"""Working on one node: column generation, narrowing by reduced costs, cuts, and at last branching."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from prpso.solvers.bp.bits import MOST_BITS
from prpso.solvers.bp.branching import Node, SplitRule, split_arcs
from prpso.solvers.bp.columns import Columns, Cuts, Duals
from prpso.solvers.bp.incumbent import Incumbent
from prpso.solvers.bp.master import WHOLE, Master
from prpso.solvers.bp.paper_pricing import PaperPricer
from prpso.solvers.bp.pricing import NEGATIVE, WANTED_COLUMNS, Halt, LabelPricer, Priced
from prpso.solvers.bp.separation import violated_cuts

_MIP_ROUTES = 1000
_MIP_SECONDS = 3.0
_CUTS_PER_ROUND = 50
# Column generation may end when the bound is within this share of the gap below the LP's value.
_NEAR_ENOUGH = 0.15
# A gap wider than this many mean legs' driving cost rules out next to nothing.
WIDEST_GAP = 3.0
_LIGHT_PRICING = 1e6
_BRANCHING_CANDIDATES = 10
# Cutting ends when rounds close less than this share of the gap, or when exact pricing takes this much work.
_STALLING_SHARE = 0.02
_HEAVY_PRICING = 4e8
# From this much work up, several rounds of cuts share one of exact pricing, unless they could make it too heavy.
_DEAR_PRICING = 2e7
_ROUGH_ROUNDS = 2


@dataclass
class NodeSolver:
    node: Node
    pricer: LabelPricer | PaperPricer
    incumbent: Incumbent
    split_fleet: SplitRule
    on_bound: Callable[[], None]
    master: Master = field(init=False)
    _tidied_at: float = math.inf

    def solve(self) -> list[Node]:
        """The node's children; none if its bound has reached the cut-off. Raises Halt if it cannot be finished."""
        node = self.node
        if node.pool is not None:
            node.pool = node.pool[node.pool.within(node.allowed)]
        self._rebuild(node.columns, node.cuts)
        stalls, last_value = 0, -math.inf
        while True:
            duals, bound = self._generate_columns()
            if self._is_closed:
                return []
            if children := self.split_fleet(node, self.master):
                return children
            if self._is_closed:
                return []
            if isinstance(self.pricer, PaperPricer):
                return self._branch(None)
            gap = self.incumbent.cost - bound
            stalls += duals.value - last_value < _STALLING_SHARE * min(gap, 5 * self.incumbent.leg_cost)
            last_value = duals.value
            if self._narrow(self.pricer, duals, gap):
                stalls, last_value = 0, -math.inf
                continue
            if self._is_closed:
                return []
            heavy = node.pool is None and self.pricer.exact_work > _HEAVY_PRICING
            if stalls >= 3 or heavy or not self._tighten(self.pricer):
                return self._branch(_BRANCHING_CANDIDATES)
            if node.pool is None and _DEAR_PRICING < self.pricer.exact_work < _HEAVY_PRICING / 3:
                self._cut_roughly(self.pricer)

    @property
    def _is_closed(self) -> bool:
        return self.node.bound >= self.incumbent.cutoff

    def _rebuild(self, columns: Columns, cuts: Cuts) -> None:
        incumbent, node = self.incumbent, self.node
        self.master = Master(
            incumbent.problem, incumbent.search, node.fleet_ranges, cuts, node.artificial_cost
        )
        self.master.add_columns(columns)

    def _generate_columns(self) -> tuple[Duals, float]:
        """Price until the node is closed or more columns would change little. Returns exact duals and their bound."""
        master, first_level = self.master, 0
        while True:
            duals = self._solve_master()
            priced, first_level = self._price_by_levels(duals, first_level)
            most_routes = int(self.node.fleet_ranges[0, 1])
            bound = -math.inf if priced.lowest is None else float(duals.value + most_routes * priced.lowest)
            if bound > self.node.bound:
                self.node.bound = bound
                self.on_bound()
            if self._is_closed:
                return duals, bound
            if len(priced.columns) and self._adds_anything(priced.columns):
                master.add_columns(priced.columns)
                if self._is_near_enough(duals, bound):
                    return duals, bound
            elif len(priced.columns) and priced.lowest is None:
                # Rounding made known columns price out. Only exact pricing can now give a bound.
                if first_level == len(self.pricer.levels) - 1:
                    raise Halt("pricing and the linear program disagree")
                first_level = len(self.pricer.levels) - 1
            elif master.artificial_use > WHOLE:
                master.raise_artificial_cost()
            else:
                return duals, bound

    def _solve_master(self) -> Duals:
        master = self.master
        duals = master.solve()
        if master.is_whole:
            self.incumbent.offer(master.columns[master.values > 0.5])
        # Only after progress, or dropped columns could come back for ever.
        if len(master.columns) > 2 * self._most_columns and master.objective < self._tidied_at - WHOLE:
            self._tidied_at = master.objective
            master.keep_best_columns(self._most_columns)
        return duals

    def _price_by_levels(self, duals: Duals, first: int) -> tuple[Priced, int]:
        """Try ever more careful levels until one finds columns. Also returns the level to begin with next."""
        master, levels = self.master, self.pricer.levels
        last = len(levels) - 1
        for index in range(first if self.node.pool is None else last, last + 1):
            if (
                first < index == last
                and master.artificial_use > WHOLE
                and master.objective < self.incumbent.cost
            ):
                # Exact pricing could not close the node before the artificial columns cost more.
                return Priced(Columns.of([], []), None), 0
            priced = self._price(duals, levels[index])
            if len(priced.columns):
                # A level that finds few columns is nearly spent.
                return priced, min(index + (len(priced.columns) < 10), max(0, last - 1))
        return priced, first

    def _is_near_enough(self, duals: Duals, bound: float) -> bool:
        """The last steps of column generation are the dearest, and needless if cuts or branching must follow."""
        gap = self.incumbent.cost - duals.value
        if abs(self.master.values.sum() - self.master.values.sum().round()) < 1e-4:
            gap = min(gap, 3 * WIDEST_GAP * self.incumbent.leg_cost)
        if self.node.pool is not None or duals.value - bound > _NEAR_ENOUGH * gap:
            return False
        self._solve_master()
        return self.master.artificial_use < WHOLE and not self.master.is_whole and bool(self.incumbent.routes)

    @property
    def _most_columns(self) -> int:
        return 8 * len(self.incumbent.problem.stops) + 100

    def _adds_anything(self, columns: Columns) -> bool:
        """A column that the LP already has can price out only through rounding, and must not loop for ever."""
        return not np.isin(columns.costs, self.master.columns.costs).all() or not set(
            columns.routes()
        ) <= set(self.master.columns[np.isin(self.master.columns.costs, columns.costs)].routes())

    def _price(self, duals: Duals, level: int) -> Priced:
        if (pool := self.node.pool) is not None:
            reduced = pool.reduced_costs(duals)
            negative = np.flatnonzero(reduced < NEGATIVE)
            return Priced(
                pool[negative[reduced[negative].argsort()[: 2 * WANTED_COLUMNS]]], reduced.min(initial=0.0)
            )
        parts = [self.pricer.price(kind, arcs, duals, level) for kind, arcs in enumerate(self.node.allowed)]
        bounds = [part.lowest for part in parts if part.lowest is not None]
        return Priced(
            Columns.joined([part.columns for part in parts]),
            min(bounds) if len(bounds) == len(parts) else None,
        )

    def _narrow(self, pricer: LabelPricer, duals: Duals, gap: float) -> bool:
        """Rule out what no better plan can use. Returns whether the master was rebuilt and must be solved again."""
        node = self.node
        if node.pool is not None:
            node.pool = node.pool[node.pool.reduced_costs(duals) <= gap]
            if len(node.pool) <= min(_MIP_ROUTES, node.mip_failed_at // 2):
                node.mip_failed_at = len(node.pool)
                self._solve_pool(node.pool)
            return False
        hopeless = gap > WIDEST_GAP * self.incumbent.leg_cost and pricer.exact_work > _LIGHT_PRICING
        if hopeless or gap > 0.7 * node.narrowed_at_gap:
            return False
        node.narrowed_at_gap = gap
        effort = 5 * pricer.exact_work + 10_000_000
        parts = [pricer.narrow(kind, arcs, duals, gap, effort) for kind, arcs in enumerate(node.allowed)]
        node.allowed = np.stack([arcs for arcs, _ in parts])
        listed = [columns for _, columns in parts if columns is not None]
        if len(listed) < len(parts):
            return False
        node.pool = Columns.joined(listed)
        # Memory only served to keep labelling cheap. Without it the cuts are stronger.
        cuts = Cuts(self.master.cuts.members, np.ones_like(self.master.cuts.memory))
        node.artificial_cost = self.master.artificial_cost
        self._rebuild(node.pool[node.pool.reduced_costs(duals).argsort()[:_MIP_ROUTES]], cuts)
        return True

    def _solve_pool(self, pool: Columns) -> None:
        plan, proved = (
            self.master.solve_whole(pool, self.incumbent.cost, _MIP_SECONDS) if len(pool) else (None, True)
        )
        if (plan is None or self.incumbent.offer(plan) or not len(plan)) and proved:
            self.node.bound = max(self.node.bound, self.incumbent.cost - 1e-6)

    def _tighten(self, pricer: LabelPricer) -> bool:
        """Forbid the cycles of the LP's routes, and add cuts. Returns whether anything changed."""
        master, node = self.master, self.node
        used = master.values > WHOLE
        columns, values = master.columns[used], master.values[used]
        master.drop_slack_cuts()
        room = min(_CUTS_PER_ROUND, MOST_BITS - len(master.cuts))
        cuts = violated_cuts(columns, values, len(self.incumbent.problem.stops), room, node.pool is not None)
        grown = [pricer.neighbourhoods.forbid_cycles(customers) for _, customers in columns.routes()]
        stale = ~master.columns.within(node.allowed)
        if any(grown):
            stale |= pricer.neighbourhoods.forbids(master.columns.paths)
        master.keep_columns(~stale)
        master.add_cuts(cuts)
        self._tidied_at = math.inf
        return bool(len(cuts) or stale.any())

    def _cut_roughly(self, pricer: LabelPricer) -> None:
        """More rounds of cuts with heuristic pricing alone. They give no bound, but lead to much the same cuts."""
        for _ in range(_ROUGH_ROUNDS):
            while True:
                columns = self._price(self._solve_master(), pricer.levels[-2]).columns
                if len(columns) < 10 or not self._adds_anything(columns):
                    break
                self.master.add_columns(columns)
            if self.master.objective >= self.incumbent.cutoff or not self._tighten(pricer):
                return

    def _branch(self, most_candidates: int | None) -> list[Node]:
        self.master.solve()
        self.master.keep_best_columns(self._most_columns)
        if children := split_arcs(self.node, self.master, self.incumbent.cost, most_candidates):
            return children
        raise Halt("a node's solution is whole, but rounding keeps its bound below its cost")
