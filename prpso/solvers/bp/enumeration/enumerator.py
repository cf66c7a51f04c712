"""When to enumerate a node's routes: all within its gap, or only the best of them in order to find a better plan.

Work is counted in the units of pricing, never by the clock, so that a run can be repeated.
"""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from prpso.solvers.bp.branch_rules import Node
from prpso.solvers.bp.columns import Columns, Duals
from prpso.solvers.bp.enumeration.partition_search import search_partitions
from prpso.solvers.bp.incumbent import Incumbent
from prpso.solvers.bp.pricing.pricer import LabelPricer

# The number of routes grows with about this power of the limit on reduced cost, and doubles with this many cuts.
_POWER, _DOUBLING_CUTS = 4, 80
# The work for each route, in pricing units, to enumerate it and to search it for a better plan.
_ENUMERATION_WORK, _SEARCH_WORK = 5000, 25_000
# A round of cuts takes about this many exact pricings, and LP work of this factor times the master's rows squared.
_PRICINGS, _LP_WORK = 6, 1500
# The completion bounds of an enumeration take about this many.
_ENUMERATION_PRICINGS = 3
# If exact pricing takes less work than this, an enumeration that fails costs little.
_CHEAP_PRICING = 1e7
_FEW_ROUTES, _MAX_ROUTES = 40_000, 1_500_000
# An enumeration may find this many times the routes that were thought worth the work.
_OVERRUN, _PARTIAL_OVERRUN = 4, 6
# After an enumeration has failed, the next waits until the gap is this share of its limit.
_RETRY_SHARE = 0.85
# The first partial enumeration has this limit, in costs of a mean leg.
_FIRST_LIMIT = 0.6
_MAX_LIMIT_GROWTH = 2.5
# A partial enumeration waits until the rounds of cuts have taken this share of its own work. The share grows each
# time, and so does the number of routes wanted.
_FIRST_WAIT, _WAIT_GROWTH = 0.7, 1.0
_FIRST_WANTED, _WANTED_GROWTH, _MAX_WANTED = 25_000, 1.4, 150_000


class _RouteCount(NamedTuple):
    """The last enumeration found this many routes with a reduced cost below the limit, under this many cuts."""

    limit: float
    routes: int
    cuts: int

    def limit_for(self, count: float, duals: Duals) -> float:
        """The limit on reduced cost below which this many routes are expected."""
        now = max(1, self.routes) * 2 ** ((len(duals.packed_cuts.penalties) - self.cuts) / _DOUBLING_CUTS)
        return self.limit * (count / now) ** (1 / _POWER)


@dataclass
class History:
    """What earlier enumerations say of how many routes to expect, and when to try again."""

    route_count: _RouteCount | None = None
    too_wide_gap: float = math.inf
    work: float = 0.0
    wait_share: float = _FIRST_WAIT
    wanted: float = _FIRST_WANTED


@dataclass
class Enumerator:
    """One serves a whole tree. Any columns that it returns hold every route that a better plan could use."""

    pricer: LabelPricer
    incumbent: Incumbent
    history: History = field(default_factory=History)

    def enumerate_all(self, node: Node, duals: Duals, progress: float) -> Columns | None:
        """Enumerate all routes within the gap, if that is less work than the rounds of cuts that would make it
        easier.

        `progress` is the share of the gap that the last round closed.
        """
        gap, saved = self.incumbent.cost - duals.value, min(max(_POWER * progress, 0.03), 0.7)
        worth = min(_FEW_ROUTES + self._round_work(duals) / (saved * _ENUMERATION_WORK), _MAX_ROUTES)
        if gap > self.history.too_wide_gap or (
            self.history.route_count and gap > self.history.route_count.limit_for(worth, duals)
        ):
            return None
        return self._enumerate(
            node, duals, gap, min(_OVERRUN * worth, _MAX_ROUTES) if self.history.route_count else worth
        )

    def enumerate_best(self, node: Node, duals: Duals, is_gap_small: bool) -> Columns | None:
        """Partial enumeration: now and then, look for a plan among the best routes. It is called once a round.

        If those turn out to be all routes within the gap, they are returned.
        """
        self.history.work += self._round_work(duals)
        work = _ENUMERATION_PRICINGS * self.pricer.exact_work + self.history.wanted * (
            _ENUMERATION_WORK + _SEARCH_WORK / 2
        )
        needs_count = (
            is_gap_small and not self.history.route_count and self.pricer.exact_work > _CHEAP_PRICING
        )
        if (
            not (needs_count or self.history.work > self.history.wait_share * work)
            or not 0 < self.incumbent.leg_cost < math.inf
        ):
            return None
        routes, limit = self._enumerate_best_routes(node, duals)
        if limit < self.incumbent.cost - duals.value:
            search_partitions(
                routes, duals, node.fleet_ranges, self.incumbent, _SEARCH_WORK * self.history.wanted
            )
        self.history.work, self.history.wait_share = 0.0, self.history.wait_share + _WAIT_GROWTH
        self.history.wanted = min(_WANTED_GROWTH * self.history.wanted, _MAX_WANTED)
        return routes if limit >= self.incumbent.cost - duals.value else None

    def _round_work(self, duals: Duals) -> float:
        rows = len(duals.customer_duals) + len(duals.packed_cuts.penalties)
        return _PRICINGS * self.pricer.exact_work + _LP_WORK * rows**2

    def _enumerate_best_routes(self, node: Node, duals: Duals) -> tuple[Columns, float]:
        """About as many routes as are wanted, and the reduced cost up to which none is missing."""
        routes, limit, gap = Columns.of([], []), 0.0, self.incumbent.cost - duals.value
        while limit < gap and len(routes) < self.history.wanted / 3:
            wider = _FIRST_LIMIT * self.incumbent.leg_cost
            if self.history.route_count:
                wider = min(
                    self.history.route_count.limit_for(self.history.wanted, duals),
                    _MAX_LIMIT_GROWTH * self.history.route_count.limit,
                )
            wider = min(gap if _OVERRUN ** (1 / _POWER) * wider > gap else wider, self.history.too_wide_gap)
            if (
                wider <= limit
                or (
                    found := self._enumerate(
                        node, duals, wider, min(_PARTIAL_OVERRUN * self.history.wanted, _MAX_ROUTES)
                    )
                )
                is None
            ):
                break
            routes, limit = found, wider
        return routes, limit

    def _enumerate(self, node: Node, duals: Duals, limit: float, max_routes: float) -> Columns | None:
        parts = []
        for arcs in node.arcs_by_type():
            if (columns := self.pricer.enumerate_routes(arcs, duals, limit, max_routes)) is None:
                self.history.too_wide_gap = _RETRY_SHARE * limit
                return None
            parts.append(columns)
        routes = Columns.joined(parts)
        self.history.route_count = _RouteCount(limit, len(routes), len(duals.packed_cuts.penalties))
        return routes
