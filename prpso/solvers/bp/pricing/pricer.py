"""Our pricer: ng-route labelling with completion bounds. The same passes also fix arcs and enumerate routes."""

from collections.abc import Iterator
from copy import copy
from functools import cache
from typing import NamedTuple

import numpy as np

from prpso.solvers.bp.columns import Columns, Duals
from prpso.solvers.bp.pricing.auxiliary import AuxiliaryGraph
from prpso.solvers.bp.pricing.graph import MARGIN, Graph
from prpso.solvers.bp.pricing.labels import ENUMERATE, PRICE
from prpso.solvers.bp.pricing.network import EXACT, NO_BEAM, TIME_ONLY, Network
from prpso.solvers.bp.pricing.network_build import Arcs, BoundDetail, build_network
from prpso.solvers.bp.pricing.ng_sets import NgSets
from prpso.solvers.bp.pricing.passes import NodeAborted, Passes
from prpso.solvers.search import Search

# A reduced cost counts as negative below this. It is in the master's units, where a plan costs about 10,000.
NEGATIVE_REDUCED_COST = -1e-6
WANTED_COLUMNS = 100
_CANDIDATES = 1000
# Enumerating half of the gap may take this share of the work, and each route this much work.
_HALF_GAP_WORK, _WORK_PER_ROUTE = 0.08, 2000
# The bounds get more detail once labels take this many times their work, and more than a little.
_REFINE_RATIO, _LITTLE_WORK = 1.5, 1e7
_BANDS, _MAX_BANDS = 3, 9
# They lose that detail again once they take this many times the work of the labels.
_COARSEN_RATIO = 15
_NEARLY_FULL = 0.9
# The bounds are detailed from the start if they would otherwise miss a route's cost by this many mean legs.
_WORTH_DETAIL = 1.0
# If too many routes are negative, the limit is raised in this many steps until some route is found.
_LIMIT_STEPS = 5
# Beyond this work, exact pricing is the main cost of a node.
_EXPENSIVE_WORK = 5e7
_HEURISTIC_EFFORT = 5e7
# A beam search on all arcs must be this many times as quick as exact pricing. Until it has run, its work is guessed as
# this much for each stop and unit of width.
_BEAM_SPEEDUP, _WORK_PER_WIDTH = 6, 1000
# Arc fixing and enumeration may take this many times the work of exact pricing, and a little more.
_EFFORT, _MIN_EFFORT = 8, 6e7
_NO_ROOM = "pricing needs more labels than fit in memory_gb"


class Level(NamedTuple):
    """A level of pricing: its dominance, how many of each customer's arcs it tries, and the width of its beam."""

    dominance: int
    arcs: int | None = None
    beam_width: int = NO_BEAM

    @property
    def is_exact(self) -> bool:
        return self.dominance == EXACT and self.arcs is None and self.beam_width == NO_BEAM


class PricingResult(NamedTuple):
    """New columns, and a lower bound on every reduced cost if the pricing was exact."""

    columns: Columns
    lowest: float | None


class Experience(NamedTuple):
    """What a pricer has found out about an instance, so that another need not begin afresh."""

    ng_sets: NgSets
    details: list[BoundDetail]
    is_full: list[bool]
    speed_matters: list[bool]
    exact_work: int


class LabelPricer:
    levels: tuple[Level, ...] = (
        Level(TIME_ONLY, 8),
        Level(EXACT, 20, beam_width=4),
        Level(EXACT, beam_width=20),
        Level(EXACT, beam_width=100),
        Level(EXACT),
    )

    def __init__(self, graphs: list[Graph], search: Search, memory_bytes: float) -> None:
        self.memory_bytes, self._passes = memory_bytes, Passes(graphs[0], search, memory_bytes)
        self._begin(graphs)

    def on(self, graphs: list[Graph], search: Search) -> "LabelPricer":
        """A pricer for the same stops with other costs. The two share one store of labels, so the memory cap holds."""
        other = copy(self)
        other._passes = copy(self._passes)
        other._passes.search = search
        other._begin(graphs)
        return other

    def learn_from(self, experience: Experience) -> None:
        self.ng_sets, self._details, self._is_full, self._speed_matters, self.exact_work = experience

    @property
    def experience(self) -> Experience:
        return Experience(self.ng_sets, self._details, self._is_full, self._speed_matters, self.exact_work)

    def _begin(self, graphs: list[Graph]) -> None:
        self.graphs, self.ng_sets = graphs, NgSets(graphs[0].metres, graphs[0].customers)
        self._details = [
            BoundDetail(graph.capacity_binds_first, graph.capacity_binds_first) for graph in graphs
        ]
        self._bands = cache(lambda vehicle_type, count: graphs[vehicle_type].in_bands(count))
        self._coarser: list[list[BoundDetail]] = [[] for _ in graphs]
        self._is_full, self._speed_matters = [False] * len(graphs), [True] * len(graphs)
        # The work of the last exact pricing.
        self.exact_work, self._beam_work = 0, dict[Level, int]()

    def adapt_to(self, plan: Columns) -> None:
        """Give the completion bounds as much detail as routes like these need."""
        for vehicle_type in set(plan.vehicle_types.tolist()):
            if isinstance(self.graphs[vehicle_type], AuxiliaryGraph):
                continue
            own, detail = plan[plan.vehicle_types == vehicle_type], self._details[vehicle_type]
            by_load, by_speed = self.graphs[vehicle_type].bound_errors(own.paths, own.costs)
            self._speed_matters[vehicle_type] = by_speed > _WORTH_DETAIL / 10
            bands = _BANDS if by_speed > _WORTH_DETAIL and self.graphs[vehicle_type].has_bands else 1
            self._details[vehicle_type] = detail._replace(
                tracks_load_cost=detail.tracks_load_cost or by_load > _WORTH_DETAIL, bands=bands
            )

    def price(self, arcs: Arcs, duals: Duals, level: Level) -> PricingResult:
        graph = self.graphs[arcs.vehicle_type]
        if isinstance(graph, AuxiliaryGraph):
            columns = graph.columns_below(arcs.allowed, duals, NEGATIVE_REDUCED_COST)
            lowest = columns.reduced_costs(duals).min(initial=NEGATIVE_REDUCED_COST)
            return PricingResult(columns, lowest if level.is_exact else None)
        if level.arcs is None and not level.is_exact and not self._pays(level):
            return PricingResult(Columns.of([], []), None)
        if level.arcs:
            arcs = arcs._replace(allowed=graph.promising_arcs(arcs.allowed, duals.customer_duals, level.arcs))
        if level.dominance != EXACT:
            return PricingResult(self._price_by_time(arcs, duals), None)
        while (priced := self._price_with_exact_dominance(arcs, duals, level)) is None:
            self._coarser[arcs.vehicle_type].append(self._details[arcs.vehicle_type])
            self._details[arcs.vehicle_type] = self._finer(arcs.vehicle_type)
        return priced

    def _pays(self, level: Level) -> bool:
        work = self._beam_work.get(level, _WORK_PER_WIDTH * level.beam_width * self.graphs[0].size)
        return not self.exact_work or _BEAM_SPEEDUP * work < self.exact_work

    def _price_by_time(self, arcs: Arcs, duals: Duals) -> Columns:
        graph = self.graphs[arcs.vehicle_type]
        network = build_network(graph, arcs, duals, self.ng_sets, TIME_ONLY, BoundDetail())
        if not self._passes.compute_bounds(network, NEGATIVE_REDUCED_COST, _HEURISTIC_EFFORT):
            return Columns.of([], [])
        self._find_best(graph, network, NEGATIVE_REDUCED_COST, _HEURISTIC_EFFORT / 5, _HEURISTIC_EFFORT)
        columns = _best([self._passes.complete_routes(arcs.vehicle_type, _CANDIDATES).columns], duals)
        loads = graph.stops["demand"][columns.paths].sum(axis=1)
        self._is_full[arcs.vehicle_type] |= len(loads) > 0 and loads.max() > _NEARLY_FULL * graph.capacity
        return columns

    @property
    def is_expensive(self) -> bool:
        return self.exact_work > _EXPENSIVE_WORK

    @property
    def _effort(self) -> float:
        return _EFFORT * self.exact_work + _MIN_EFFORT

    def _price_with_exact_dominance(self, arcs: Arcs, duals: Duals, level: Level) -> PricingResult | None:
        """Returns None if labelling takes too much work, and the completion bounds should get more detail first."""
        is_exact = level.is_exact
        passes, parts, lowest, work, bound_work = self._passes, list[Columns](), NEGATIVE_REDUCED_COST, 0, 0
        may_refine, most = (
            self._finer(arcs.vehicle_type) != self._details[arcs.vehicle_type],
            np.inf if is_exact else _HEURISTIC_EFFORT,
        )
        detail = self._details[arcs.vehicle_type]
        for graph, network in self._networks(arcs, duals, detail, level.beam_width):
            limit = min(NEGATIVE_REDUCED_COST, lowest / 2)
            if is_finished := passes.compute_bounds(network, limit, most):
                effort, bound_work = _REFINE_RATIO * passes.work + _LITTLE_WORK, bound_work + passes.work
                is_finished = self._find_best(graph, network, limit, effort, effort if may_refine else most)
                if may_refine and not is_finished:
                    return None
            if is_exact and not is_finished:
                raise NodeAborted(_NO_ROOM)
            if is_finished:
                columns, reduced = passes.complete_routes(arcs.vehicle_type, _CANDIDATES)
                lowest, work = reduced.min(initial=lowest), work + passes.work
                parts.append(columns)
        self.exact_work = work if is_exact else self.exact_work
        self._beam_work[level] = work
        # Detail that only the extreme duals of early rounds needed is given up again.
        if (
            self._coarser[arcs.vehicle_type]
            and work > _EXPENSIVE_WORK
            and bound_work > _COARSEN_RATIO * (work - bound_work)
        ):
            self._details[arcs.vehicle_type] = self._coarser[arcs.vehicle_type].pop()
        return PricingResult(_best(parts, duals), lowest if is_exact else None)

    def _find_best(
        self, graph: Graph, network: Network, limit: float, effort: float, max_effort: float
    ) -> bool:
        """Label so that the best route below the limit is found. If that is too much work, try lower limits first."""
        passes, most = self._passes, _CANDIDATES // 2
        if passes.label(graph.problem, network, PRICE, limit, most, effort):
            return True
        for lower in np.linspace(passes.lowest_bound, limit, _LIMIT_STEPS + 1)[1:]:
            if not passes.label(graph.problem, network, PRICE, lower, most, max_effort):
                return False
            if passes.num_complete:
                break
        return True

    def _finer(self, vehicle_type: int) -> BoundDetail:
        detail, graph = self._details[vehicle_type], self.graphs[vehicle_type]
        for finer in (
            detail._replace(
                tracks_load_cost=True,
                tracks_capacity=detail.tracks_capacity
                or self._is_full[vehicle_type]
                and graph.capacity_can_bind,
            ),
            detail._replace(bands=min(_BANDS * detail.bands, _MAX_BANDS) if graph.has_bands else 1),
            detail._replace(tracks_capacity=detail.tracks_capacity or self._is_full[vehicle_type]),
        ):
            if finer != detail:
                return finer
        return detail

    def fix_arcs(self, arcs: Arcs, duals: Duals, gap: float) -> Arcs:
        """The arcs that a route with a reduced cost within the gap can use, and the latest arrival by each.

        If the limit on work is reached, no arc is fixed.
        """
        if isinstance(self.graphs[arcs.vehicle_type], AuxiliaryGraph):
            return arcs
        soonest = np.full(arcs.deadlines.shape, np.inf)
        for _, network in self._networks(arcs, duals, self._details[arcs.vehicle_type]):
            if (own := self._passes.soonest_departures(network, gap, self._effort)) is None:
                return arcs
            soonest = np.minimum(soonest, own)
        # An arrival in one direction must be in time for the soonest departure in the other.
        deadlines = np.minimum(arcs.deadlines, MARGIN - soonest[::-1])
        return Arcs(arcs.vehicle_type, arcs.allowed & np.isfinite(soonest).all(axis=0), deadlines)

    def enumerate_routes(self, arcs: Arcs, duals: Duals, gap: float, most: float) -> Columns | None:
        """The cheapest order of each set of customers within the gap, or None if there are more than `most` routes."""
        if isinstance(listed := self.graphs[arcs.vehicle_type], AuxiliaryGraph):
            return listed.columns_below(arcs.allowed, duals, gap)
        passes, parts, detail = self._passes, list[Columns](), self._details[arcs.vehicle_type]
        # Enumeration makes many labels, so the most detailed bounds pay.
        tracks_capacity = detail.tracks_capacity or (
            self._is_full[arcs.vehicle_type] and self.graphs[arcs.vehicle_type].capacity_can_bind
        )
        detail = BoundDetail(
            True, tracks_capacity, max(detail.bands, _BANDS if self._speed_matters[arcs.vehicle_type] else 1)
        )
        for graph, network in self._networks(arcs, duals, detail):
            room = int(most) - sum(map(len, parts))
            if not passes.compute_bounds(network, gap, self._effort):
                return None
            # Half of the gap takes a small part of the work, and usually shows whether the whole would be too much.
            for limit, share in ((gap / 2, _HALF_GAP_WORK), (gap, 1.0)):
                effort = share * (self._effort + _WORK_PER_ROUTE * room)
                if not passes.label(graph.problem, network, ENUMERATE, limit, int(share * room), effort):
                    return None
                if passes.used_share > share:
                    return None
            parts.append(passes.complete_routes(arcs.vehicle_type).columns)
        return Columns.joined(parts).cheapest_orders()

    def _networks(
        self, arcs: Arcs, duals: Duals, detail: BoundDetail, beam_width: int = NO_BEAM
    ) -> Iterator[tuple[Graph, Network]]:
        """A network for each band of speed. The fastest comes first, as it takes the most work."""
        for graph in self._bands(arcs.vehicle_type, detail.bands)[::-1]:
            yield graph, build_network(graph, arcs, duals, self.ng_sets, EXACT, detail, beam_width)


def _best(parts: list[Columns], duals: Duals) -> Columns:
    columns = parts[0] if len(parts) == 1 else Columns.joined(parts).distinct()
    if len(parts) > 1:
        columns = columns[columns.reduced_costs(duals).argsort(kind="stable")]
    return columns.diverse(WANTED_COLUMNS)
