"""When to list a node's routes: all that a better plan could use, or only the best of them, to scout for one.

Work is counted in the unit of pricing, never by the clock, so that a run can be repeated.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

from prpso.solvers.bp.branching import Node
from prpso.solvers.bp.columns import Columns, Duals
from prpso.solvers.bp.incumbent import Incumbent
from prpso.solvers.bp.listed.covering import search_covers
from prpso.solvers.bp.pricing.pricer import LabelPricer

# The number of routes grows with about this power of their reduced cost, and doubles with so many cuts.
_POWER, _DOUBLING_CUTS = 4, 80
# Of listing a route, and of searching among those that were scouted.
_LISTING_WORK, _SEARCHING_WORK = 5000, 25_000
# A round of cuts takes so many exact pricings, and this much work over the square of the master's rows.
_PRICINGS, _LP_WORK = 6, 1500
# With less work in exact pricing, a listing that fails costs little.
_CHEAP_PRICING = 1e7
_FEW_ROUTES, _MOST_ROUTES = 40_000, 1_500_000
# A listing may come to this many times the routes that were thought worth it.
_OVERRUN = 4
# One that failed is tried again at this share of its limit.
_LISTABLE = 0.85
# In mean legs.
_FIRST_REACH = 0.6
_MOST_STRETCH = 2.5
# Scouting waits until rounds have taken this share of its work. It grows each time, and so do the routes.
_FIRST_PATIENCE, _MORE_PATIENCE = 0.7, 1.0
_FIRST_SCOUTED, _MORE_SCOUTED, _MOST_SCOUTED = 25_000, 1.4, 150_000


class _Census(NamedTuple):
    """So many routes had a reduced cost below the limit, under so many cuts."""

    limit: float
    routes: int
    cuts: int

    def reach(self, count: float, duals: Duals) -> float:
        """The limit below which to expect so many."""
        now = max(1, self.routes) * 2 ** ((len(duals.scoring.penalties) - self.cuts) / _DOUBLING_CUTS)
        return self.limit * (count / now) ** (1 / _POWER)


@dataclass
class Lister:
    """It serves a whole tree. What it returns holds every route that a better plan can use."""

    pricer: LabelPricer
    incumbent: Incumbent
    _census: _Census | None = None
    _unlisted_gap: float = math.inf
    _work: float = 0.0
    _patience: float = _FIRST_PATIENCE
    _wanted: float = _FIRST_SCOUTED

    def list_all(self, node: Node, duals: Duals, progress: float) -> Columns | None:
        """If that is less work than the rounds that would make it easier. The last closed `progress` of the gap."""
        gap, saved = self.incumbent.cost - duals.value, min(max(_POWER * progress, 0.03), 0.7)
        worth = min(_FEW_ROUTES + self._round_work(duals) / (saved * _LISTING_WORK), _MOST_ROUTES)
        if gap > self._unlisted_gap or (self._census and gap > self._census.reach(worth, duals)):
            return None
        return self._list(node, duals, gap, min(_OVERRUN * worth, _MOST_ROUTES) if self._census else worth)

    def scout(self, node: Node, duals: Duals, is_near: bool) -> Columns | None:
        """Now and then, look for a plan among the best routes. To be called once a round."""
        self._work += self._round_work(duals)
        work = _PRICINGS * self.pricer.exact_work + self._wanted * (_LISTING_WORK + _SEARCHING_WORK / 2)
        needs_census = is_near and not self._census and self.pricer.exact_work > _CHEAP_PRICING
        if (
            not (needs_census or self._work > self._patience * work)
            or not 0 < self.incumbent.leg_cost < math.inf
        ):
            return None
        routes, limit = self._list_best(node, duals)
        if limit < self.incumbent.cost - duals.value:
            search_covers(routes, duals, node.fleet_ranges, self.incumbent, _SEARCHING_WORK * self._wanted)
        self._work, self._patience = 0.0, self._patience + _MORE_PATIENCE
        self._wanted = min(_MORE_SCOUTED * self._wanted, _MOST_SCOUTED)
        return routes if limit >= self.incumbent.cost - duals.value else None

    def _round_work(self, duals: Duals) -> float:
        rows = len(duals.prizes) + len(duals.scoring.penalties)
        return _PRICINGS * self.pricer.exact_work + _LP_WORK * rows**2

    def _list_best(self, node: Node, duals: Duals) -> tuple[Columns, float]:
        """About as many as are wanted, and the reduced cost up to which none is missing."""
        routes, limit, gap = Columns.of([], []), 0.0, self.incumbent.cost - duals.value
        while limit < gap and len(routes) < self._wanted / 3:
            reach = _FIRST_REACH * self.incumbent.leg_cost
            if self._census:
                reach = min(self._census.reach(self._wanted, duals), _MOST_STRETCH * self._census.limit)
            reach = min(gap if _OVERRUN ** (1 / _POWER) * reach > gap else reach, self._unlisted_gap)
            if reach <= limit or (listed := self._list(node, duals, reach, _MOST_ROUTES)) is None:
                break
            routes, limit = listed, reach
        return routes, limit

    def _list(self, node: Node, duals: Duals, limit: float, most: float) -> Columns | None:
        parts = []
        for arcs in node.arcs_by_kind():
            if (columns := self.pricer.list_routes(arcs, duals, limit, most)) is None:
                self._unlisted_gap = _LISTABLE * limit
                return None
            parts.append(columns)
        routes = Columns.joined(parts)
        self._census = _Census(limit, len(routes), len(duals.scoring.penalties))
        return routes
