"""Our pricer: ng-route labelling bounded by sketches, and with it arc fixing and the listing of routes."""

from collections.abc import Iterator
from copy import copy
from functools import cache
from typing import NamedTuple

import numpy as np

from prpso.solvers.bp.columns import Columns, Duals
from prpso.solvers.bp.pricing.assembly import Arcs, Detail, assemble
from prpso.solvers.bp.pricing.graph import MARGIN, Graph
from prpso.solvers.bp.pricing.labels import LIST, PRICE
from prpso.solvers.bp.pricing.neighbourhoods import Neighbourhoods
from prpso.solvers.bp.pricing.network import EXACT, FAIR, ROUGH, Network
from prpso.solvers.bp.pricing.passes import Halt, Passes
from prpso.solvers.search import Search

# In the master's units, where a plan costs about 10,000.
NEGATIVE = -1e-6
WANTED_COLUMNS = 100
_CANDIDATES = 1000
_HALF_GAP_WORK, _WORK_PER_LISTED = 0.08, 2000
# Sketches get more detail once labels take this many times their work, and more than a little.
_LOPSIDED, _LITTLE_WORK = 1.5, 1e7
_BANDS, _MOST_BANDS = 3, 9
# They lose it again once they take this many times the work of labels.
_NEEDLESS = 15
_NEARLY_FULL = 0.9
# Detail is there from the start where a route's sketch is otherwise too cheap by this many mean legs.
_WORTH_DETAIL = 1.0
_ASPIRATIONS = 5
# Exact pricing that takes less work needs no careful heuristic before it.
_DEAR_WORK = 5e7
_HEURISTIC_EFFORT = 5e7
# Fixing and listing may take this many times the work of exact pricing, and a little more.
_EFFORT, _LEAST_EFFORT = 8, 6e7
_NO_ROOM = "pricing needs more labels than fit in memory_gb"


class Level(NamedTuple):
    """How closely dominance looks, and how many of each customer's arcs are tried, if not all."""

    dominance: int
    arcs: int | None = None

    @property
    def is_exact(self) -> bool:
        return self.dominance == EXACT and self.arcs is None


class Priced(NamedTuple):
    """New columns, and a lower bound on every reduced cost if the pricing was exact."""

    columns: Columns
    lowest: float | None


class LabelPricer:
    levels: tuple[Level, ...] = (Level(ROUGH, 8), Level(FAIR, 20), Level(EXACT, 6), Level(EXACT))

    def __init__(self, graphs: list[Graph], search: Search, memory_bytes: float) -> None:
        self._passes = Passes(graphs[0], search, memory_bytes)
        self._begin(graphs)

    def on(self, graphs: list[Graph], search: Search) -> "LabelPricer":
        """A pricer for the same stops with other costs. The two take turns with one store, so the memory cap holds."""
        other = copy(self)
        other._passes = copy(self._passes)
        other._passes.search = search
        other._begin(graphs)
        return other

    def _begin(self, graphs: list[Graph]) -> None:
        self.graphs, self.neighbourhoods = graphs, Neighbourhoods(graphs[0].metres)
        self._details = [Detail(graph.is_filled_first, graph.is_filled_first) for graph in graphs]
        self._bands = cache(lambda kind, count: graphs[kind].in_bands(count))
        self._coarser: list[list[Detail]] = [[] for _ in graphs]
        self._is_full, self._hurries = [False] * len(graphs), [True] * len(graphs)
        # Of the last exact pricing.
        self.exact_work = 0

    def suit(self, plan: Columns) -> None:
        """Begin with as much detail as routes like these need."""
        for kind in set(plan.kinds.tolist()):
            own, detail = plan[plan.kinds == kind], self._details[kind]
            by_load, by_speed = self.graphs[kind].shortfalls(own.paths, own.costs)
            self._hurries[kind] = by_speed > _WORTH_DETAIL / 10
            bands = _BANDS if by_speed > _WORTH_DETAIL and self.graphs[kind].has_bands else 1
            self._details[kind] = detail._replace(
                weighs=detail.weighs or by_load > _WORTH_DETAIL, bands=bands
            )

    def price(self, arcs: Arcs, duals: Duals, level: Level) -> Priced:
        graph = self.graphs[arcs.kind]
        if level.dominance == EXACT and level.arcs and self.exact_work and not self.is_dear:
            return Priced(Columns.of([], []), None)
        if level.arcs:
            arcs = arcs._replace(allowed=graph.promising(arcs.allowed, duals.prizes, level.arcs))
        if level.dominance != EXACT:
            return Priced(self._price_roughly(arcs, duals, level.dominance), None)
        while (priced := self._price_closely(arcs, duals, level.is_exact)) is None:
            self._coarser[arcs.kind].append(self._details[arcs.kind])
            self._details[arcs.kind] = self._finer(arcs.kind)
        return priced

    def _price_roughly(self, arcs: Arcs, duals: Duals, dominance: int) -> Columns:
        graph, detail = self.graphs[arcs.kind], Detail() if dominance == ROUGH else self._details[arcs.kind]
        network = assemble(graph, arcs, duals, self.neighbourhoods, dominance, detail)
        if not self._passes.sketch(network, NEGATIVE, _HEURISTIC_EFFORT):
            return Columns.of([], [])
        self._find_best(graph, network, NEGATIVE, _HEURISTIC_EFFORT / 5, _HEURISTIC_EFFORT)
        columns = _best([self._passes.complete_routes(arcs.kind, _CANDIDATES)[0]], duals)
        loads = graph.stops["demand"][columns.paths].sum(axis=1)
        self._is_full[arcs.kind] |= len(loads) > 0 and loads.max() > _NEARLY_FULL * graph.capacity
        return columns

    @property
    def is_dear(self) -> bool:
        return self.exact_work > _DEAR_WORK

    @property
    def _effort(self) -> float:
        return _EFFORT * self.exact_work + _LEAST_EFFORT

    def _price_closely(self, arcs: Arcs, duals: Duals, is_exact: bool) -> Priced | None:
        """None if the sketches should be finer first."""
        passes, parts, lowest, work, sketched = self._passes, list[Columns](), NEGATIVE, 0, 0
        may_refine, most = (
            self._finer(arcs.kind) != self._details[arcs.kind],
            np.inf if is_exact else _HEURISTIC_EFFORT,
        )
        for graph, network in self._networks(arcs, duals, self._details[arcs.kind]):
            limit = min(NEGATIVE, lowest / 2)
            if is_whole := passes.sketch(network, limit, most):
                effort, sketched = _LOPSIDED * passes.work + _LITTLE_WORK, sketched + passes.work
                is_whole = self._find_best(graph, network, limit, effort, effort if may_refine else most)
                if may_refine and not is_whole:
                    return None
            if is_exact and not is_whole:
                raise Halt(_NO_ROOM)
            if is_whole:
                columns, reduced = passes.complete_routes(arcs.kind, _CANDIDATES)
                lowest, work = reduced.min(initial=lowest), work + passes.work
                parts.append(columns)
        self.exact_work = work if is_exact else self.exact_work
        # Detail that wild duals called for is given up again.
        if self._coarser[arcs.kind] and work > _DEAR_WORK and sketched > _NEEDLESS * (work - sketched):
            self._details[arcs.kind] = self._coarser[arcs.kind].pop()
        return Priced(_best(parts, duals), lowest if is_exact else None)

    def _find_best(
        self, graph: Graph, network: Network, limit: float, effort: float, most_effort: float
    ) -> bool:
        """Label so that the best route below the limit is found. If too many are, look first for the very best."""
        passes, most = self._passes, _CANDIDATES // 2
        if passes.label(graph.problem, network, PRICE, limit, most, effort):
            return True
        for lower in np.linspace(passes.lowest_sketch, limit, _ASPIRATIONS + 1)[1:]:
            if not passes.label(graph.problem, network, PRICE, lower, most, most_effort):
                return False
            if passes.num_complete:
                break
        return True

    def _finer(self, kind: int) -> Detail:
        detail, graph = self._details[kind], self.graphs[kind]
        for finer in (
            detail._replace(weighs=True, fills=detail.fills or self._is_full[kind] and graph.can_fill),
            detail._replace(bands=min(_BANDS * detail.bands, _MOST_BANDS) if graph.has_bands else 1),
            detail._replace(fills=detail.fills or self._is_full[kind]),
        ):
            if finer != detail:
                return finer
        return detail

    def narrow(self, arcs: Arcs, duals: Duals, gap: float) -> Arcs:
        """The arcs that a route with a reduced cost within the gap can use, and how late. Hard work keeps all."""
        soonest = np.full(arcs.dues.shape, np.inf)
        for _, network in self._networks(arcs, duals, self._details[arcs.kind]):
            if (own := self._passes.soonest_departures(network, gap, self._effort)) is None:
                return arcs
            soonest = np.minimum(soonest, own)
        # Each direction must arrive in time for the other to set out.
        dues = np.minimum(arcs.dues, MARGIN - soonest[::-1])
        return Arcs(arcs.kind, arcs.allowed & np.isfinite(soonest).all(axis=0), dues)

    def list_routes(self, arcs: Arcs, duals: Duals, gap: float, most: float) -> Columns | None:
        """The cheapest order of each set of customers within the gap, if they are few."""
        passes, parts, detail = self._passes, list[Columns](), self._details[arcs.kind]
        # Here labels are many, so the closest sketches pay.
        fills = detail.fills or (self._is_full[arcs.kind] and self.graphs[arcs.kind].can_fill)
        detail = Detail(True, fills, max(detail.bands, _BANDS if self._hurries[arcs.kind] else 1))
        for graph, network in self._networks(arcs, duals, detail):
            room = int(most) - sum(map(len, parts))
            if not passes.sketch(network, gap, self._effort):
                return None
            # Half of the gap takes a small part of the work, and mostly tells when the whole would be too much.
            for limit, share in ((gap / 2, _HALF_GAP_WORK), (gap, 1.0)):
                effort = share * (self._effort + _WORK_PER_LISTED * room)
                if not passes.label(graph.problem, network, LIST, limit, int(share * room), effort):
                    return None
            parts.append(passes.complete_routes(arcs.kind)[0])
        return Columns.joined(parts).cheapest_orders()

    def _networks(self, arcs: Arcs, duals: Duals, detail: Detail) -> Iterator[tuple[Graph, Network]]:
        """Every route is in the band of its best speed. The fastest comes first, as it is the most work."""
        for graph in self._bands(arcs.kind, detail.bands)[::-1]:
            yield graph, assemble(graph, arcs, duals, self.neighbourhoods, EXACT, detail)


def _best(parts: list[Columns], duals: Duals) -> Columns:
    columns = parts[0] if len(parts) == 1 else Columns.joined(parts).distinct()
    if len(parts) > 1:
        columns = columns[columns.reduced_costs(duals).argsort(kind="stable")]
    return columns.varied(WANTED_COLUMNS)
