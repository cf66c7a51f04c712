"""Column generation at one node."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from prpso.solvers.bp.branch_rules import Node
from prpso.solvers.bp.columns import Columns, Duals
from prpso.solvers.bp.incumbent import WIDEST_GAP, Incumbent
from prpso.solvers.bp.master import COST_TOLERANCE, INTEGRALITY_TOLERANCE, Master
from prpso.solvers.bp.pricing.paper import PaperPricer
from prpso.solvers.bp.pricing.passes import NodeAborted
from prpso.solvers.bp.pricing.pricer import (
    NEGATIVE_REDUCED_COST,
    WANTED_COLUMNS,
    LabelPricer,
    Level,
    PricingResult,
)
from prpso.solvers.bp.smoothing import move_centre, smoothed_duals

# Column generation may end early once the Lagrangian bound is within this share of the gap of the LP's value.
_NEAR_ENOUGH = 0.15
# After a level of pricing has found fewer columns than this, the next round begins one level higher.
_FEW_COLUMNS = 10
# Heuristic pricing by inspection looks at this many routes of the pool.
_SHORTLIST = 8000
_COLUMNS_PER_STOP = 6
# Before exact pricing, the box of the central duals is widened at most this often.
_WIDENINGS = 8
# Central duals are used after this many rounds without a change in the objective.
_DEGENERATE_ROUNDS = 2
# With more stops than this they take longer than many rounds of cheap pricing, and smoothing does better.
_MAX_STOPS_FOR_CENTRAL = 80
# Routes are long if they have more stops than this on average.
LONG_ROUTE = 14


@dataclass
class ColumnGeneration:
    node: Node
    master: Master
    pricer: LabelPricer | PaperPricer
    incumbent: Incumbent
    on_bound: Callable[[], None]
    _pruned_at: float = math.inf
    _shortlist: Columns | None = None
    _central: Duals | None = None
    _num_degenerate: int = 0

    def run(self) -> tuple[Duals, bool]:
        """Price until the node is closed or more columns would change little. It ends early, with False, to fix arcs.

        No route has a negative reduced cost under the duals that are returned, so their value is a lower bound.
        """
        master, first, self._pruned_at = self.master, 0, math.inf
        while True:
            self._solve_master()
            columns, feasible_duals, first = self._price_by_levels(first)
            if feasible_duals and self.node.bound >= self.incumbent.cutoff:
                return feasible_duals, True
            if len(columns):
                master.add_columns(columns)
                if feasible_duals and self._is_near_enough(feasible_duals.value):
                    return feasible_duals, True
                if feasible_duals and self._should_fix_arcs(self.incumbent.cost - feasible_duals.value):
                    return feasible_duals, False
            elif master.artificial_use > INTEGRALITY_TOLERANCE:
                master.raise_artificial_cost()
            elif feasible_duals:
                return feasible_duals, True
            else:
                raise NodeAborted("pricing and the linear program disagree")

    @property
    def max_columns(self) -> int:
        return _COLUMNS_PER_STOP * self.incumbent.num_stops + 100

    @property
    def has_long_routes(self) -> bool:
        return self.incumbent.num_stops > LONG_ROUTE * self.master.values.sum() > 0

    @property
    def is_slow(self) -> bool:
        """Whether long routes are priced by labels, which takes many rounds."""
        return self.node.pool is None and self.has_long_routes

    @property
    def _is_pricing_expensive(self) -> bool:
        return isinstance(self.pricer, LabelPricer) and self.pricer.is_expensive and self.node.pool is None

    def _solve_master(self) -> None:
        master, before = self.master, self.master.objective
        master.solve()
        # Where new columns change nothing the master is degenerate: many duals are optimal, and most of them
        # mislead.
        self._num_degenerate = (
            self._num_degenerate + 1 if abs(master.objective - before) < COST_TOLERANCE else 0
        )
        is_degenerate = self._num_degenerate >= _DEGENERATE_ROUNDS and self.is_slow
        is_worth_it = self.incumbent.num_stops <= _MAX_STOPS_FOR_CENTRAL or self._is_pricing_expensive
        self._central = master.central_duals() if is_degenerate and is_worth_it else None
        if master.is_integral:
            self.incumbent.offer(master.columns[master.values > 0.5])
        # Columns are dropped only after the objective has fallen, or the same ones could come back for ever.
        if (
            len(master.columns) > 2 * self.max_columns
            and master.objective < self._pruned_at - INTEGRALITY_TOLERANCE
        ):
            self._pruned_at = master.objective
            master.keep_best_columns(self.max_columns)

    def _price_by_levels(self, first: int) -> tuple[Columns, Duals | None, int]:
        """Try ever more exact levels of pricing until one finds columns.

        It also returns dual feasible duals if the pricing was exact, and the level to begin with next time.
        """
        master, last = self.master, len(self.pricer.levels) - 1
        for index in range(first, last + 1):
            if (
                first < index == last
                and master.artificial_use > INTEGRALITY_TOLERANCE
                and master.objective < self.incumbent.cost
            ):
                # Exact pricing cannot close the node until the artificial columns cost more, so it is skipped.
                return Columns.of([], []), None, 0
            columns, feasible_duals = self._price_at_level(self.pricer.levels[index])
            if len(columns):
                return columns, feasible_duals, min(index + (len(columns) < _FEW_COLUMNS), max(0, last - 2))
        return columns, feasible_duals, first

    def _price_at_level(self, level: Level) -> tuple[Columns, Duals | None]:
        master = self.master
        if self.is_slow and not self._central and (found := self._price_smoothed(level)):
            return found
        for _ in range(_WIDENINGS * level.is_exact):
            if self._central and self._central.value < master.objective - COST_TOLERANCE:
                self._central = master.central_duals()
        for duals in filter(None, (self._central, master.duals)):
            columns, feasible_duals = self._price_and_bound(duals, level)
            # Central duals are less accurate, so the bound may need the simplex method's duals after all.
            if (
                len(columns)
                or not feasible_duals
                or feasible_duals.value > min(master.objective - COST_TOLERANCE, self.incumbent.cutoff)
            ):
                break
        return columns, feasible_duals

    def _price_smoothed(self, level: Level) -> tuple[Columns, Duals | None] | None:
        """None unless smoothed duals give a column that the master wants, or a bound that closes the node."""
        if (duals := smoothed_duals(self.master)) is None:
            return None
        columns, feasible_duals = self._price_and_bound(duals, level)
        move_centre(self.master, duals, columns)
        is_closed = feasible_duals and self.node.bound >= self.incumbent.cutoff
        is_wanted = (columns.reduced_costs(self.master.duals) < NEGATIVE_REDUCED_COST).any()
        return (columns, feasible_duals) if is_closed or is_wanted else None

    def _price_and_bound(self, duals: Duals, level: Level) -> tuple[Columns, Duals | None]:
        """New columns, and dual feasible duals if the pricing was exact."""
        columns, lowest = self._price(duals, level)
        if lowest is None:
            return self._new(columns), None
        return self._new(columns), self._note_bound(
            self.master.shifted(duals, lowest, self.incumbent.max_routes)
        )

    def _note_bound(self, duals: Duals) -> Duals:
        if duals.value > self.node.bound:
            self.node.bound = duals.value
            self.on_bound()
        return duals

    def _price(self, duals: Duals, level: Level) -> PricingResult:
        if self.node.pool is not None:
            return self._price_pool(self.node.pool, duals, level)
        parts = [self.pricer.price(arcs, duals, level) for arcs in self.node.arcs_by_type()]
        lowest = [part.lowest for part in parts if part.lowest is not None]
        return PricingResult(
            Columns.joined([part.columns for part in parts]),
            min(lowest) if len(lowest) == len(parts) else None,
        )

    def _price_pool(self, pool: Columns, duals: Duals, level: Level) -> PricingResult:
        """Pricing by inspection. A heuristic level looks only at the routes that were best at the last exact one."""
        routes = pool if level.is_exact else self._shortlist
        if routes is None or (not level.is_exact and level != self.pricer.levels[1]):
            return PricingResult(Columns.of([], []), None)
        reduced = routes.reduced_costs(duals)
        order = reduced.argsort(kind="stable")
        if level.is_exact and len(pool) > 2 * _SHORTLIST:
            self._shortlist = pool[order[:_SHORTLIST]]
        negative = routes[
            order[: min(np.count_nonzero(reduced < NEGATIVE_REDUCED_COST), 10 * WANTED_COLUMNS)]
        ]
        return PricingResult(
            negative.diverse(WANTED_COLUMNS), reduced.min(initial=0.0) if level.is_exact else None
        )

    def _new(self, columns: Columns) -> Columns:
        """Drop the columns that the LP has already. Only rounding makes them price out, and they would loop
        for ever.
        """
        return columns[~np.isin(columns.keys, self.master.columns.keys)]

    def _should_fix_arcs(self, gap: float) -> bool:
        widest = min(self.node.fixed_at_gap / 2, WIDEST_GAP * self.incumbent.leg_cost)
        return self._is_pricing_expensive and gap < widest

    def _is_near_enough(self, bound: float) -> bool:
        gap = min(self.incumbent.cost - bound, 3 * WIDEST_GAP * self.incumbent.leg_cost)
        if self.node.pool is not None or self.master.objective - bound > _NEAR_ENOUGH * gap:
            return False
        self._solve_master()
        return (
            self.master.artificial_use < INTEGRALITY_TOLERANCE
            and not self.master.is_integral
            and bool(self.incumbent.routes)
        )
