"""Listing a node's routes: all that a better plan could use, or only the best of them, to look for one."""

import math
from dataclasses import dataclass

from prpso.solvers.bp.branching import Node
from prpso.solvers.bp.columns import Columns, Duals
from prpso.solvers.bp.incumbent import Incumbent
from prpso.solvers.bp.listed.covering import search_covers
from prpso.solvers.bp.pricing.pricer import LabelPricer

_MOST_LISTED = 500_000
# Listing is tried again once the gap has shrunk to this share.
_LISTABLE = 0.85
# The number of routes grows with about this power of their reduced cost.
_POWER = 3.5
# In mean legs.
_FIRST_REACH = 0.4
_MOST_STRETCH = 2.5
# Scouting is first due after so many rounds of cuts. Each time it becomes rarer, and lists more routes.
_FIRST_ROUND, _RARER = 4, 2.5
_FIRST_SCOUTED, _MORE, _MOST_SCOUTED = 25_000, 1.5, 150_000
_WORK_PER_ROUTE = 30_000
# With less work in exact pricing, a listing that fails costs little.
_CHEAP_PRICING = 1e7


@dataclass
class Lister:
    """It serves a whole tree, and remembers how many routes to expect."""

    pricer: LabelPricer
    incumbent: Incumbent
    _unlisted_gap: float = math.inf
    _reach: float | None = None
    _rounds: int = 0
    _next_round: float = _FIRST_ROUND
    _wanted: float = _FIRST_SCOUTED

    def list_all(self, node: Node, duals: Duals) -> Columns | None:
        gap = self.incumbent.cost - duals.value
        if gap > _LISTABLE * self._unlisted_gap:
            return None
        if (routes := self._list(node, duals, gap, _MOST_LISTED)) is None:
            self._unlisted_gap = gap
        return routes

    def scout(self, node: Node, duals: Duals, is_near: bool) -> Columns | None:
        """Now and then, look for a plan among the best routes. Returns them if no better plan can use another."""
        self._rounds += 1
        is_urgent = is_near and self._reach is None and self.pricer.exact_work > _CHEAP_PRICING
        if not (self._rounds >= self._next_round or is_urgent) or self.incumbent.leg_cost in (0, math.inf):
            return None
        routes, limit = self._list_best(node, duals)
        if limit < self.incumbent.cost - duals.value:
            search_covers(routes, duals, node.fleet_ranges, self.incumbent, _WORK_PER_ROUTE * self._wanted)
        if self._rounds >= self._next_round:
            self._next_round, self._wanted = _RARER * self._rounds, min(_MORE * self._wanted, _MOST_SCOUTED)
        return routes if limit >= self.incumbent.cost - duals.value else None

    def _list_best(self, node: Node, duals: Duals) -> tuple[Columns, float]:
        """About as many as are wanted, and the reduced cost up to which none is missing."""
        routes, limit, gap = Columns.of([], []), 0.0, self.incumbent.cost - duals.value
        reach = self._reach or _FIRST_REACH * self.incumbent.leg_cost
        while limit < gap and len(routes) < self._wanted / 2:
            if (listed := self._list(node, duals, min(reach, gap), _MOST_LISTED)) is None:
                self._reach, self._unlisted_gap = limit or reach / 2, min(reach, gap)
                return routes, limit
            routes, limit = listed, min(reach, gap)
            reach = limit * min(_MOST_STRETCH, _stretch(routes, self._wanted))
        if limit < gap:
            self._reach, self._unlisted_gap = reach, limit * _stretch(routes, _MOST_LISTED) / _LISTABLE
        return routes, limit

    def _list(self, node: Node, duals: Duals, limit: float, most: int) -> Columns | None:
        parts = []
        for arcs in node.arcs_by_kind():
            if (columns := self.pricer.list_routes(arcs, duals, limit, most)) is None:
                return None
            parts.append(columns)
        return Columns.joined(parts)


def _stretch(routes: Columns, count: float) -> float:
    return (count / max(1, len(routes))) ** (1 / _POWER)
