"""Our pricer: ng-route labelling, and with it arc fixing and the listing of all routes within a gap."""

from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass

import numpy as np

from prpso.solvers.bp import labelling
from prpso.solvers.bp.columns import Columns, Duals
from prpso.solvers.bp.joining import NO_PARTNER, Partners, finish_routes, index_partners, trace_routes
from prpso.solvers.bp.labels import (
    BOUND,
    BYTES_PER_LABEL,
    COMPLETE,
    EXACT,
    FAIR,
    LIST,
    MARK,
    OPEN,
    PRICE,
    ROUGH,
    make_store,
)
from prpso.solvers.bp.network import BACKWARD, FORWARD, Graph, Neighbourhoods, Network
from prpso.solvers.problem import Problem
from prpso.solvers.search import Search, slices

# In the master's units, where a plan costs about 10,000.
NEGATIVE = -1e-6
WANTED_COLUMNS = 100
_ARCS_AT_LEVEL = {ROUGH: 8, FAIR: 16}
_SLICE_WORK = 2_000_000
_BATCH = 4096
_MOST_LISTED = 200_000


class Halt(Exception):
    """A node cannot be finished: the time is up, the labels do not fit, or an LP failed. It proves nothing."""


@dataclass(frozen=True)
class Priced:
    """New columns, and a lower bound on every reduced cost if the pricing was exact."""

    columns: Columns
    lowest: float | None


class LabelPricer:
    levels = (ROUGH, FAIR, EXACT)

    def __init__(self, problem: Problem, graphs: list[Graph], search: Search, memory_bytes: float) -> None:
        self.problem, self.graphs, self.search = problem, graphs, search
        self.neighbourhoods = Neighbourhoods(problem)
        # The rest is for sorting labels, listed routes and the LP.
        capacity = int(min(0.6 * memory_bytes / BYTES_PER_LABEL, 2**27, 200 * len(problem.stops) ** 4))
        self._store = make_store(len(problem.stops), max(capacity, 4))
        self._status = self._store.status[0]
        self._no_partners = index_partners(self._store, BACKWARD)
        self.exact_work = 0

    def on(self, problem: Problem, search: Search) -> "LabelPricer":
        """A pricer for the same stops with other costs. The two take turns with one store, so the memory cap holds."""
        other = copy(self)
        other.problem, other.search, other.exact_work = problem, search, 0
        other.graphs = [Graph(problem, graph.kind) for graph in self.graphs]
        other.neighbourhoods = Neighbourhoods(problem)
        return other

    def price(self, kind: int, allowed: np.ndarray, duals: Duals, level: int) -> Priced:
        graph = self.graphs[kind]
        arcs = allowed if level == EXACT else graph.promising(allowed, duals, _ARCS_AT_LEVEL[level])
        network = graph.network(arcs, duals, self.neighbourhoods)
        self._label_halves(graph, network, level)
        indices, partners, bounds = self._candidates(network)
        if level == EXACT:
            self.exact_work = int(self._status["work"])
        # Below full recovery the labels' costs are only bounds, so it may take many to find enough true ones.
        found, lowest = [], NEGATIVE
        for first, columns in self._traced(indices, partners, 2 * WANTED_COLUMNS):
            reduced = columns.reduced_costs(duals)
            lowest = min(lowest, reduced.min())
            found.append(columns[np.flatnonzero(reduced < NEGATIVE)[:WANTED_COLUMNS]])
            if sum(map(len, found)) >= WANTED_COLUMNS // 4:
                lowest = bounds[first + len(columns) :].min(initial=lowest)
                break
        return Priced(Columns.joined(found), lowest if level == EXACT else None)

    def narrow(
        self, kind: int, allowed: np.ndarray, duals: Duals, gap: float, effort: int
    ) -> tuple[np.ndarray, Columns | None]:
        """The arcs that a route with a reduced cost within the gap can use, and all such routes if they are few.

        Each pass may take `effort` work. One that needs more is given up, and then says nothing.
        """
        graph = self.graphs[kind]
        network = graph.network(allowed, duals, self.neighbourhoods)
        self._label_halves(graph, network, EXACT)
        self._status["task"], self._status["runs"], self._status["limit"] = BOUND, (True, False), gap
        if not self._advance(network, index_partners(self._store, BACKWARD), effort):
            return allowed, None
        # The forward labels stay where they are, for the next passes to join with.
        partners, kept = index_partners(self._store, FORWARD), self._status.copy()
        self._store.useful[:] = False
        if not self._run_backwards(network, partners, kept, MARK, effort):
            return allowed, None
        allowed = allowed & self._store.useful
        network = graph.network(allowed, duals, self.neighbourhoods)
        return allowed, self._list_routes(network, partners, kept, effort)

    def _list_routes(
        self, network: Network, partners: Partners, kept: np.void, effort: int
    ) -> Columns | None:
        self._store.chains[:] = -1
        self._status["most_complete"] = _MOST_LISTED
        if not self._run_backwards(network, partners, kept, LIST, effort):
            return None
        states = self._store.labels["state"][kept["count"] : self._status["count"]]
        indices = kept["count"] + np.flatnonzero(states == COMPLETE)
        batches = self._traced(indices, np.full(len(indices), NO_PARTNER), _BATCH)
        return _cheapest_orders(Columns.joined([columns for _, columns in batches]))

    def _label_halves(self, graph: Graph, network: Network, level: int) -> None:
        status = self._status
        status["kind"], status["task"], status["level"], status["limit"] = graph.kind, PRICE, level, NEGATIVE
        status["most_labels"], status["work"] = len(self._store.labels), 0
        status["most_stops"] = graph.most_stops if graph.counts_stops else 0
        # Forward labels cannot know their load, so below full recovery they are not exact.
        status["runs"] = (graph.vehicle["recovery"] == 1 or level != EXACT, True)
        labelling.begin(self.problem, network, self._store)
        if not self._advance(network, self._no_partners) and level == EXACT:
            raise Halt("pricing needs more labels than fit in memory_gb")

    def _run_backwards(
        self, network: Network, partners: Partners, kept: np.void, task: int, effort: int
    ) -> bool:
        status, root = self._status, self._store.labels[BACKWARD]
        status["count"], status["num_knots"], status["num_complete"] = kept["count"], kept["num_knots"], 0
        status["task"], status["runs"], status["queued"] = task, (False, True), (0, 1)
        self._store.num_entries[BACKWARD] = 0
        self._store.queues[BACKWARD, 0] = (root["time"], BACKWARD)
        return self._advance(network, partners, effort)

    def _advance(self, network: Network, partners: Partners, effort: float = np.inf) -> bool:
        """Whether the pass came to its end."""
        until = self._status["work"] + effort
        while self._status["work"] < until:
            if self.search.is_over:
                raise Halt
            ending = labelling.advance(self.problem, network, self._store, partners, _SLICE_WORK)
            if ending != labelling.PAUSED:
                return ending == labelling.DONE
        return False

    def _candidates(self, network: Network) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The labels that make a route of negative reduced cost, with their partners, cheapest first."""
        status, labels = self._status, self._store.labels[: self._status["count"]]
        complete = np.flatnonzero(labels["state"] == COMPLETE)
        waiting = np.flatnonzero(
            (labels["state"] == OPEN) & (labels["direction"] == FORWARD) & (labels["stop"] > 0)
        )
        found, costs = np.full(len(waiting), NO_PARTNER), np.zeros(len(waiting))
        if len(waiting):
            partners, done = index_partners(self._store, BACKWARD), 0
            status["num_complete"], status["most_complete"] = 0, 3 * WANTED_COLUMNS
            for count in slices(self.search, len(waiting), first=256):
                part = slice(done, done := done + count)
                finish_routes(
                    self.problem, network, self._store, partners, waiting[part], found[part], costs[part]
                )
            if done < len(waiting):
                raise Halt
        joined = found != NO_PARTNER
        bounds = np.r_[labels["floor"][complete], costs[joined]]
        order = bounds.argsort(kind="stable")
        partner_indices = np.r_[np.full(len(complete), NO_PARTNER), found[joined]]
        return np.r_[complete, waiting[joined]][order], partner_indices[order], bounds[order]

    def _traced(self, indices: np.ndarray, partners: np.ndarray, batch: int) -> Iterator[tuple[int, Columns]]:
        hops = self._store.labels["hops"]
        for first in range(0, len(indices), batch):
            if self.search.is_over:
                raise Halt
            own, other = indices[first : first + batch], partners[first : first + batch]
            width = 1 + (hops[own] + np.where(other == NO_PARTNER, 0, hops[other])).max()
            paths, costs = np.zeros((len(own), width), np.uint16), np.zeros(len(own))
            trace_routes(self.problem, self._store, own, other, paths, costs)
            yield first, Columns(np.full(len(own), self._status["kind"]), paths, costs)


def _cheapest_orders(columns: Columns) -> Columns:
    """One column for each set of customers."""
    columns = columns[np.flatnonzero(np.isfinite(columns.costs))]
    columns = columns[columns.costs.argsort(kind="stable")]
    sets = np.sort(columns.paths, axis=1)
    return columns[np.unique(sets.view(f"V{sets.itemsize * sets.shape[1]}").ravel(), return_index=True)[1]]
