"""Working on one node: column generation, narrowing by reduced costs, cuts, and at last branching."""

import math, os
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from prpso.solvers.bp.bits import MOST_BITS
from prpso.solvers.bp.branching import Node, split_arcs, split_fleet
from prpso.solvers.bp.columns import Columns, Cuts, Duals
from prpso.solvers.bp.incumbent import Incumbent
from prpso.solvers.bp.master import WHOLE, Master
from prpso.solvers.bp.paper_pricing import PaperPricer
from prpso.solvers.bp.pricing import NEGATIVE, WANTED_COLUMNS, Halt, LabelPricer, Priced
from prpso.solvers.bp.separation import violated_cuts

_MOST_LISTED = 200_000
_MIP_ROUTES = 1000
_MIP_SECONDS = 3.0
_CUTS_PER_ROUND = 50
_BRANCHING_CANDIDATES = 10
# Cutting ends when rounds close less than this share of the gap, or when exact pricing takes this much work.
_STALLING_SHARE = 0.02
_HEAVY_PRICING = 4e8
V = os.environ.get("V")


@dataclass
class NodeSolver:
    node: Node
    pricer: LabelPricer | PaperPricer
    incumbent: Incumbent
    on_bound: Callable[[], None]
    master: Master = field(init=False)

    def solve(self) -> list[Node]:
        """The node's children; none if its bound has reached the cut-off. Raises Halt if it cannot be finished."""
        node = self.node
        if node.pool is not None:
            node.pool = node.pool[node.pool.within(node.allowed)]
        self._rebuild(node.columns, node.cuts)
        stalls, last_bound = 0, -math.inf
        while True:
            duals, bound = self._generate_columns()
            if V: print(f"{self.incumbent.search.seconds:6.2f} K{node.fleet_range} {self.master.values.sum():.2f} lb {bound/self.incumbent.scale:.3f} ub {self.incumbent.cost/self.incumbent.scale:.3f} cols {len(self.master.columns)} cuts {len(self.master.cuts)}/{len(duals.cuts)} arcs {node.allowed.sum()} pool {node.pool and len(node.pool)} work {getattr(self.pricer,'exact_work',0)/1e6:.1f} calls {self.calls}")
            if self._is_closed:
                return []
            if children := split_fleet(node, self.master):
                return children
            if isinstance(self.pricer, PaperPricer):
                return self._branch(None)
            gap = self.incumbent.cost - bound
            stalls += bound - last_bound < _STALLING_SHARE * min(gap, 0.01 * abs(bound))
            last_bound = bound
            if self._narrow(self.pricer, duals, gap):
                stalls, last_bound = 0, -math.inf
                continue
            if self._is_closed:
                return []
            heavy = node.pool is None and self.pricer.exact_work > _HEAVY_PRICING
            if stalls >= 3 or heavy or not self._tighten(self.pricer):
                return self._branch(_BRANCHING_CANDIDATES)

    calls = None

    @property
    def _is_closed(self) -> bool:
        return self.node.bound >= self.incumbent.cutoff

    def _rebuild(self, columns: Columns, cuts: Cuts) -> None:
        incumbent, node = self.incumbent, self.node
        self.master = Master(incumbent.problem, incumbent.search, node.fleet_range, cuts, node.artificial_cost)
        self.master.add_columns(columns)

    def _generate_columns(self) -> tuple[Duals, float]:
        """Price until no column is missing or the node is closed. Returns the last duals and their bound."""
        master, node = self.master, self.node
        most_columns = 10 * len(self.incumbent.problem.stops) + 200
        first_level, tidied_at = 0, math.inf
        self.calls=[0,0,0]
        while True:
            duals = master.solve()
            self._offer_if_whole()
            if len(master.columns) > 2 * most_columns and master.objective < tidied_at - WHOLE:
                tidied_at = master.objective
                master.keep_best_columns(most_columns)
            levels = self.pricer.levels if node.pool is None else self.pricer.levels[-1:]
            for level in levels[first_level:]:
                if level == levels[-1] and master.artificial_use > WHOLE and master.objective < self.incumbent.cost:
                    # Only a bound above the best cost can show that the node is empty.
                    if len(levels) > 1:
                        priced = Priced(Columns.of([], []), None)
                        break
                priced = self._price(duals, level)
                self.calls[level]+=1
                if len(priced.columns):
                    break
            # A level that finds few columns is nearly spent, so the next call starts above it.
            first_level = min(levels.index(level) + (len(priced.columns) < 10), max(0, len(levels) - 2))
            bound = -math.inf
            if priced.lowest is not None:
                bound = duals.value + node.fleet_range[1] * priced.lowest
                if bound > node.bound:
                    node.bound = bound
                    self.on_bound()
            if self._is_closed:
                return duals, bound
            if len(priced.columns) and self._adds_anything(priced.columns):
                master.add_columns(priced.columns)
            elif master.artificial_use > WHOLE:
                master.raise_artificial_cost()
            elif priced.lowest is None:
                first_level = len(levels) - 1
                if len(levels) == 1:
                    raise Halt("pricing and the linear program disagree")
            else:
                return duals, bound

    def _adds_anything(self, columns: Columns) -> bool:
        """A column that the LP already has can price out only through rounding, and must not loop for ever."""
        return not np.isin(columns.costs, self.master.columns.costs).all() or not set(columns.routes()) <= set(
            self.master.columns[np.isin(self.master.columns.costs, columns.costs)].routes()
        )

    def _price(self, duals: Duals, level: int) -> Priced:
        if (pool := self.node.pool) is not None:
            reduced = pool.reduced_costs(duals)
            negative = np.flatnonzero(reduced < NEGATIVE)
            return Priced(pool[negative[reduced[negative].argsort()[: 2 * WANTED_COLUMNS]]], reduced.min(initial=0.0))
        parts = [self.pricer.price(kind, arcs, duals, level) for kind, arcs in enumerate(self.node.allowed)]
        bounds = [part.lowest for part in parts if part.lowest is not None]
        return Priced(Columns.joined([part.columns for part in parts]), min(bounds) if len(bounds) == len(parts) else None)

    def _offer_if_whole(self) -> None:
        values = self.master.values
        if self.master.artificial_use < WHOLE and np.abs(values - values.round()).max(initial=0) < 1e-4:
            self.incumbent.offer(self.master.columns[values > 0.5])

    def _narrow(self, pricer: LabelPricer, duals: Duals, gap: float) -> bool:
        """Rule out what no better plan can use. Returns whether the master was rebuilt and must be solved again."""
        node = self.node
        if node.pool is not None:
            node.pool = node.pool[node.pool.reduced_costs(duals) <= gap]
            if len(node.pool) <= _MIP_ROUTES and node.narrowed_at_gap > 0:
                node.narrowed_at_gap = 0
                self._solve_pool(node.pool)
            return False
        if gap > 0.75 * node.narrowed_at_gap:
            return False
        node.narrowed_at_gap = gap
        effort = 8 * pricer.exact_work + 20_000_000
        t=self.incumbent.search.seconds
        parts = [pricer.narrow(kind, arcs, duals, gap, _MOST_LISTED, effort) for kind, arcs in enumerate(node.allowed)]
        if V: print(f"    narrow {self.incumbent.search.seconds-t:.2f} task {pricer._status['task']} labels {pricer._status['count']} complete {pricer._status['num_complete']}")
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
        plan, proved = self.master.solve_whole(pool, self.incumbent.cost, _MIP_SECONDS) if len(pool) else (None, True)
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
        return bool(len(cuts) or stale.any())

    def _branch(self, most_candidates: int | None) -> list[Node]:
        self.master.solve()
        self.master.keep_best_columns(10 * len(self.incumbent.problem.stops) + 200)
        if children := split_arcs(self.node, self.master, self.incumbent.cost, most_candidates):
            return children
        raise Halt("a node's solution is whole, but rounding keeps its bound below its cost")
