"""Column generation at one node."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from prpso.solvers.bp.branch_rules import Node
from prpso.solvers.bp.columns import Columns, Duals
from prpso.solvers.bp.incumbent import PLAN_COST, WIDEST_GAP, Incumbent
from prpso.solvers.bp.master import ALL_TYPES, COST_TOLERANCE, INTEGRALITY_TOLERANCE, Master
from prpso.solvers.bp.pricing.paper import PaperPricer
from prpso.solvers.bp.pricing.passes import NodeAborted
from prpso.solvers.bp.pricing.pricer import (
    NEGATIVE_REDUCED_COST,
    WANTED_COLUMNS,
    LabelPricer,
    Level,
    PricingResult,
)

# Column generation may end early once the Lagrangian bound is within this share of the gap of the LP's value.
_NEAR_ENOUGH = 0.15
# After a level of pricing has found fewer columns than this, the next round begins one level higher.
_FEW_COLUMNS = 10
# Heuristic pricing by inspection looks at this many routes of the pool.
_SHORTLIST = 8000
_COLUMNS_PER_STOP = 6
# The penalty of stabilisation begins with this slope, which halves each time that the centre moves.
_FIRST_SLOPE, _LEAST_SLOPE = 0.1, 1e-6
# Where the fleet's dual can pay for the vehicles, each customer's dual begins at this share of a mean leg's cost.
_FIRST_CENTRE = 0.5
# So many levels of pricing are cheap enough to be repeated until they find nothing.
_CHEAP_LEVELS = 3
# The centre has settled once the duals pay less than this share of the tolerance for their distance from it.
_SETTLED = 0.3
# A gap is wide beyond this many costs of a mean leg.
_WIDE_GAP = 3 * WIDEST_GAP
# A number of vehicles is fractional if it is this far from a whole number.
_FRACTIONAL = 0.02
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
    _slope: float = _FIRST_SLOPE

    def run(self) -> tuple[Duals, bool]:
        """Price until the node is closed or more columns would change little. It ends early, with False, to fix arcs.

        No route has a negative reduced cost under the duals that are returned, so their value is a lower bound.
        """
        self._pruned_at = math.inf
        self._solve_master()
        if self.has_long_routes and self.node.pool is None and isinstance(self.pricer, LabelPricer):
            return self._run_stabilised() or self._run_plain()
        return self._run_plain()

    def run_heuristically(self) -> None:
        """Add columns until only exact pricing could find more. It gives no bound."""
        self._converge(None, 0.0, len(self.pricer.levels) - 1)

    @property
    def is_closed(self) -> bool:
        return self.node.bound >= self.incumbent.cutoff

    @property
    def max_columns(self) -> int:
        return _COLUMNS_PER_STOP * self.incumbent.num_stops + 100

    @property
    def has_long_routes(self) -> bool:
        return self.incumbent.num_stops > LONG_ROUTE * self.master.values.sum() > 0

    @property
    def is_slow(self) -> bool:
        """Whether a round of cuts takes long, by many pricings of long routes or by a few expensive ones."""
        return (self.node.pool is None and self.has_long_routes) or self._is_pricing_expensive

    @property
    def _is_pricing_expensive(self) -> bool:
        return isinstance(self.pricer, LabelPricer) and self.pricer.is_expensive and self.node.pool is None

    def _run_plain(self) -> tuple[Duals, bool]:
        master, first = self.master, 0
        while True:
            self._prune_columns()
            columns, feasible_duals, first = self._price_by_levels(master.duals, first)
            if feasible_duals and self.is_closed:
                return feasible_duals, True
            if len(columns):
                master.add_columns(columns)
                if feasible_duals and self._is_near_enough(feasible_duals.value):
                    return feasible_duals, True
                if feasible_duals and self._should_fix_arcs(feasible_duals.value):
                    return feasible_duals, False
            elif master.artificial_use > INTEGRALITY_TOLERANCE:
                master.raise_artificial_cost()
            elif feasible_duals:
                return feasible_duals, True
            else:
                raise NodeAborted("pricing and the linear program disagree")
            self._solve_master()

    def _run_stabilised(self) -> tuple[Duals, bool] | None:
        """Like `run`, but None if the master's own duals must finish the work.

        Long routes make the master degenerate. Its duals then swing from round to round, and attract columns that are
        of no use in the end. So they are held near a centre, which moves each time that cheap pricing has converged.
        """
        master, self._slope = self.master, _FIRST_SLOPE
        while duals := self._settle_centre():
            columns, feasible_duals, _ = self._price_by_levels(duals, _CHEAP_LEVELS)
            master.add_columns(columns)
            if not feasible_duals:
                if not len(columns):
                    master.raise_artificial_cost()
            elif self.is_closed:
                return feasible_duals, True
            elif len(columns) and duals.value - feasible_duals.value > self._tolerance(duals.value):
                if self._should_fix_arcs(feasible_duals.value):
                    self._solve_master()
                    return feasible_duals, False
            else:
                self._solve_master()
                if self.is_closed or self._is_near_enough(feasible_duals.value):
                    return feasible_duals, True
                if master.objective - duals.value < COST_TOLERANCE and not len(columns):
                    break
                self._slope, self._pruned_at = self._slope / 4, math.inf
        self._pruned_at = math.inf
        self._solve_master()
        return None

    def _settle_centre(self) -> Duals | None:
        """Duals that lie near the stability centre and give no column by cheap pricing, or None if it never settles."""
        node = self.node
        if node.stability_centre is None:
            node.stability_centre = self._first_centre()
        while self._slope > _LEAST_SLOPE:
            duals = self._converge(node.stability_centre, self._slope, _CHEAP_LEVELS)
            node.stability_centre, penalty = duals.customer_duals, duals.value - self.master.objective
            if penalty <= _SETTLED * self._tolerance(duals.value) or duals.value >= self.incumbent.cost:
                return duals
            self._slope, self._pruned_at = self._slope / 2, math.inf
        return None

    def _first_centre(self) -> np.ndarray:
        """The customers share a plan's cost, unless the dual of the least number of vehicles can take a part of it.

        A dual above the cost of a leg rewards a second visit, and exact pricing must then label a great many cycles.
        """
        incumbent, size = self.incumbent, self.incumbent.num_stops
        if (
            incumbent.vehicles_are_dear
            and 0 < len(incumbent.routes) <= self.node.fleet_ranges.fewest[ALL_TYPES]
        ):
            return np.full(size, _FIRST_CENTRE * incumbent.leg_cost)
        return np.full(size, PLAN_COST / size)

    def _converge(self, centre: np.ndarray | None, slope: float, num_levels: int) -> Duals:
        """Add columns until the first levels of pricing find no more."""
        master, first = self.master, 0
        while True:
            master.solve(centre, slope)
            self._prune_columns()
            columns, _, first = self._price_by_levels(master.duals, first, num_levels)
            if not len(columns):
                return master.duals
            master.add_columns(columns)

    def _solve_master(self) -> None:
        master = self.master
        master.solve()
        if master.is_integral:
            self.incumbent.offer(master.columns[master.values > 0.5])

    def _prune_columns(self) -> None:
        master = self.master
        # Columns are dropped only after the objective has fallen, or the same ones could come back for ever.
        if (
            len(master.columns) > 2 * self.max_columns
            and master.objective < self._pruned_at - INTEGRALITY_TOLERANCE
        ):
            self._pruned_at = master.objective
            master.keep_best_columns(self.max_columns)

    def _price_by_levels(
        self, duals: Duals, first: int, end: int | None = None
    ) -> tuple[Columns, Duals | None, int]:
        """Try ever more exact levels of pricing until one finds columns.

        It also returns dual feasible duals if the pricing was exact, and the level to begin with next time. Having
        neither columns nor duals after the last level means that the artificial columns are too cheap.
        """
        master, last = self.master, len(self.pricer.levels) - 1
        for index in range(first, end or last + 1):
            if (
                first < index == last
                and master.artificial_use > INTEGRALITY_TOLERANCE
                and master.objective < self.incumbent.cost
            ):
                # Exact pricing cannot close the node until the artificial columns cost more, so it is skipped.
                return Columns.of([], []), None, 0
            columns, feasible_duals = self._price_and_bound(duals, self.pricer.levels[index])
            if len(columns):
                return (
                    columns,
                    feasible_duals,
                    min(index + (len(columns) < _FEW_COLUMNS), _CHEAP_LEVELS - 2, last),
                )
        return columns, feasible_duals, first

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

    def _should_fix_arcs(self, bound: float) -> bool:
        widest = min(self.node.fixed_at_gap / 2, WIDEST_GAP * self.incumbent.leg_cost)
        return self._is_pricing_expensive and self.incumbent.cost - bound < widest

    def _tolerance(self, bound: float) -> float:
        """How far below the master's objective a bound may stay."""
        gap = min(self.incumbent.cost - bound, _WIDE_GAP * self.incumbent.leg_cost)
        return max(_NEAR_ENOUGH * gap if self.incumbent.routes else 0.0, COST_TOLERANCE)

    @property
    def will_split_fleet(self) -> bool:
        """Whether the node ends in a branch on the number of vehicles, for which a rough bound is enough."""
        incumbent, master = self.incumbent, self.master
        is_gap_wide = incumbent.cost - master.objective > _WIDE_GAP * incumbent.leg_cost
        return (
            is_gap_wide
            and incumbent.vehicles_are_dear
            and _FRACTIONAL < master.values.sum() % 1 < 1 - _FRACTIONAL
        )

    def _is_near_enough(self, bound: float) -> bool:
        is_far = self.master.objective - bound > self._tolerance(bound)
        if self.node.pool is not None or (
            is_far and not (self._is_pricing_expensive and self.will_split_fleet)
        ):
            return False
        self._solve_master()
        return (
            self.master.artificial_use < INTEGRALITY_TOLERANCE
            and not self.master.is_integral
            and bool(self.incumbent.routes)
        )
