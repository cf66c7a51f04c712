"""Column generation at one node."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from prpso.solvers.bp.branching import Node
from prpso.solvers.bp.columns import Columns, Duals
from prpso.solvers.bp.incumbent import WIDEST_GAP, Incumbent
from prpso.solvers.bp.master import SAME_COST, WHOLE, Master
from prpso.solvers.bp.pricing.paper import PaperPricer
from prpso.solvers.bp.pricing.passes import Halt
from prpso.solvers.bp.pricing.pricer import NEGATIVE, WANTED_COLUMNS, LabelPricer, Level, Priced

# It may end when the bound is within this share of the gap below the LP's value.
_NEAR_ENOUGH = 0.15
# A level that finds fewer columns is nearly spent.
_FEW_COLUMNS = 10
_SHORTLIST = 8000
_COLUMNS = 6
_WIDENINGS = 8
_STUCK = 2
# In stops.
LONG_ROUTE = 14


@dataclass
class Generation:
    node: Node
    master: Master
    pricer: LabelPricer | PaperPricer
    incumbent: Incumbent
    on_bound: Callable[[], None]
    _tidied_at: float = math.inf
    _shortlist: Columns | None = None
    _central: Duals | None = None
    _stuck: int = 0

    def run(self) -> tuple[Duals, bool]:
        """Price until the node is closed or more columns would change little, or (with False) narrowing is due.

        No route has a negative reduced cost under the duals that are returned, so their value is a bound.
        """
        master, first, self._tidied_at = self.master, 0, math.inf
        while True:
            self._solve_master()
            columns, proved, first = self._price_by_levels(first)
            if proved and self.node.bound >= self.incumbent.cutoff:
                return proved, True
            if len(columns):
                master.add_columns(columns)
                if proved and self._is_near_enough(proved.value):
                    return proved, True
                if proved and self._should_narrow(self.incumbent.cost - proved.value):
                    return proved, False
            elif master.artificial_use > WHOLE:
                master.raise_artificial_cost()
            elif proved:
                return proved, True
            else:
                raise Halt("pricing and the linear program disagree")

    @property
    def most_columns(self) -> int:
        return _COLUMNS * self.incumbent.num_stops + 100

    @property
    def has_long_routes(self) -> bool:
        return self.incumbent.num_stops > LONG_ROUTE * self.master.values.sum() > 0

    def _solve_master(self) -> None:
        master, before = self.master, self.master.objective
        master.solve()
        # Where new columns change nothing, many duals are optimal, and most of them mislead.
        self._stuck = self._stuck + 1 if abs(master.objective - before) < SAME_COST else 0
        is_misled = self._stuck >= _STUCK and self.has_long_routes and self.node.pool is None
        self._central = master.central_duals() if is_misled else None
        if master.is_whole:
            self.incumbent.offer(master.columns[master.values > 0.5])
        # Only after progress, or dropped columns could come back for ever.
        if len(master.columns) > 2 * self.most_columns and master.objective < self._tidied_at - WHOLE:
            self._tidied_at = master.objective
            master.keep_best_columns(self.most_columns)

    def _price_by_levels(self, first: int) -> tuple[Columns, Duals | None, int]:
        """Try ever more careful levels until one finds columns. Also returns the level to begin with next."""
        master, last = self.master, len(self.pricer.levels) - 1
        for index in range(first, last + 1):
            if (
                first < index == last
                and master.artificial_use > WHOLE
                and master.objective < self.incumbent.cost
            ):
                # Exact pricing could not close the node before the artificial columns cost more.
                return Columns.of([], []), None, 0
            columns, proved = self._price_at_level(self.pricer.levels[index])
            if len(columns):
                return columns, proved, min(index + (len(columns) < _FEW_COLUMNS), max(0, last - 2))
        return columns, proved, first

    def _price_at_level(self, level: Level) -> tuple[Columns, Duals | None]:
        master = self.master
        for _ in range(_WIDENINGS * level.is_exact):
            if self._central and self._central.value < master.objective - SAME_COST:
                self._central = master.central_duals()
        for duals in filter(None, (self._central, master.duals)):
            columns, lowest = self._price(duals, level)
            proved = (
                None
                if lowest is None
                else self._note_bound(master.shifted(duals, lowest, self.incumbent.most_routes))
            )
            columns = self._new(columns)
            # Central duals are less exact, so a bound may need the others after all.
            if (
                len(columns)
                or not proved
                or proved.value > min(master.objective - SAME_COST, self.incumbent.cutoff)
            ):
                break
        return columns, proved

    def _note_bound(self, duals: Duals) -> Duals:
        if duals.value > self.node.bound:
            self.node.bound = duals.value
            self.on_bound()
        return duals

    def _price(self, duals: Duals, level: Level) -> Priced:
        if self.node.pool is not None:
            return self._price_pool(self.node.pool, duals, level)
        parts = [self.pricer.price(arcs, duals, level) for arcs in self.node.arcs_by_kind()]
        bounds = [part.lowest for part in parts if part.lowest is not None]
        return Priced(
            Columns.joined([part.columns for part in parts]),
            min(bounds) if len(bounds) == len(parts) else None,
        )

    def _price_pool(self, pool: Columns, duals: Duals, level: Level) -> Priced:
        """The heuristic levels look only at the routes that were best at the last exact one."""
        routes = pool if level.is_exact else self._shortlist
        if routes is None or (not level.is_exact and level != self.pricer.levels[1]):
            return Priced(Columns.of([], []), None)
        reduced = routes.reduced_costs(duals)
        order = reduced.argsort(kind="stable")
        if level.is_exact and len(pool) > 2 * _SHORTLIST:
            self._shortlist = pool[order[:_SHORTLIST]]
        negative = routes[order[: min(np.count_nonzero(reduced < NEGATIVE), 10 * WANTED_COLUMNS)]]
        return Priced(negative.varied(WANTED_COLUMNS), reduced.min(initial=0.0) if level.is_exact else None)

    def _new(self, columns: Columns) -> Columns:
        """A column that the LP already has can price out only through rounding, and must not loop for ever."""
        return columns[~np.isin(columns.keys, self.master.columns.keys)]

    def _should_narrow(self, gap: float) -> bool:
        is_dear = isinstance(self.pricer, LabelPricer) and self.pricer.is_dear and self.node.pool is None
        return is_dear and gap < min(self.node.narrowed_at_gap / 2, WIDEST_GAP * self.incumbent.leg_cost)

    def _is_near_enough(self, bound: float) -> bool:
        gap = min(self.incumbent.cost - bound, 3 * WIDEST_GAP * self.incumbent.leg_cost)
        if self.node.pool is not None or self.master.objective - bound > _NEAR_ENOUGH * gap:
            return False
        self._solve_master()
        return self.master.artificial_use < WHOLE and not self.master.is_whole and bool(self.incumbent.routes)
