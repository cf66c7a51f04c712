"""Running the kernels for completion bounds and labels on one network, within the time and a limit on work."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from prpso.solvers.bp.columns import Columns
from prpso.solvers.bp.pricing import bound_extension, label_extension, one_speed_labels, segment_speed_labels
from prpso.solvers.bp.pricing.completion_bounds import BYTES_PER_BOUND_LABEL, make_bounds
from prpso.solvers.bp.pricing.graph import Graph
from prpso.solvers.bp.pricing.labels import COMPLETE, ENUMERATE, make_store
from prpso.solvers.bp.pricing.network import BACKWARD, EXACT, FORWARD, Network
from prpso.solvers.bp.pricing.storage import DONE, PAUSED
from prpso.solvers.problem import OneSpeedProblem, Problem
from prpso.solvers.search import Search

_SLICE_WORK = 1_000_000
# These are shares of the memory cap. The rest is for enumerated routes and the LP.
_BOUNDS_SHARE, _LABELS_SHARE = 0.4, 0.4


class NodeAborted(Exception):
    """A node cannot be finished: the time is up, the labels do not fit, or an LP failed. It proves nothing."""


class CompleteRoutes(NamedTuple):
    columns: Columns
    reduced_costs: np.ndarray


class Passes:
    """Each pass returns whether it finished. One that did not proves nothing."""

    def __init__(self, graph: Graph, search: Search, memory_bytes: float) -> None:
        label = (
            one_speed_labels if isinstance(graph.problem, OneSpeedProblem) else segment_speed_labels
        ).LABEL
        capacity = min(_BOUNDS_SHARE * memory_bytes / BYTES_PER_BOUND_LABEL, 200 * graph.size**4)
        self.search, self._store = search, make_store(graph.size, label, _LABELS_SHARE * memory_bytes)
        self._bounds = make_bounds(graph.size, max(4, int(capacity)))

    @property
    def work(self) -> int:
        """The work since the completion bounds were last begun."""
        return int(self._store.status["work"][0] + self._bounds.status["work"][0])

    @property
    def num_complete(self) -> int:
        return int(self._store.status["num_complete"][0])

    @property
    def used_share(self) -> float:
        """How much of the room for labels the last pass took."""
        return int(self._store.status["count"][0]) / len(self._store.labels)

    @property
    def lowest_bound(self) -> float:
        return float(self._bounds.status["lowest"][0])

    def compute_bounds(self, network: Network, limit: float, effort: float = np.inf) -> bool:
        """Compute the forward bounds. In exact pricing both directions run to the middle first, and prune the rest."""
        status = self._bounds.status[0]
        bound_extension.begin(network, self._bounds)
        status["limit"], self._store.status["work"] = limit, 0
        if network.settings["level"][0] == EXACT and not self._extend_bounds(
            network, BACKWARD, (FORWARD, BACKWARD), effort
        ):
            return False
        return self._extend_bounds(network, FORWARD, (FORWARD,), effort)

    def soonest_departures(self, network: Network, limit: float, effort: float) -> np.ndarray | None:
        """By direction, origin and destination: the soonest departure on each arc by any route below the limit."""
        if not (
            self.compute_bounds(network, limit, effort)
            and self._extend_bounds(network, BACKWARD, (BACKWARD,), effort)
        ):
            return None
        soonest = np.full((2, *network.slots.shape), np.inf)
        for (direction, stop), node in np.ndenumerate(network.nodes):
            if self.search.is_over:
                raise NodeAborted
            bound_extension.mark_arcs(network, self._bounds, direction, stop)
            arcs = network.arcs[node["first"] : node["end"]]
            ends = (arcs["other"], stop) if direction == FORWARD else (stop, arcs["other"])
            soonest[direction][ends] = arcs["soonest"]
        return soonest

    def label(
        self, problem: Problem, network: Network, task: int, limit: float, most: int, effort: float
    ) -> bool:
        """Extend labels. The completion bounds of this network must have been computed, for this limit or a higher
        one.
        """
        status = self._store.status[0]
        status["task"], status["limit"], status["max_complete"], status["count"] = task, limit, most, 0
        if task == ENUMERATE:
            self._store.chains[:] = -1
            # Even with limited memory in the bounds, a label and its bound together pay no more than their route.
            network = network._replace(packed_cuts=network.packed_cuts.with_full_memory())
        return self._advance(
            lambda: label_extension.advance(problem, network, self._store, self._bounds, _SLICE_WORK), effort
        )

    def complete_routes(self, vehicle_type: int, most: int | None = None) -> CompleteRoutes:
        """The best routes of the last labelling pass, and their reduced costs."""
        labels = self._store.labels[: self._store.status["count"][0]]
        indices = np.flatnonzero(labels["state"] == COMPLETE)
        reduced = labels["least_cost"][indices] + labels["duals"][indices]
        order = reduced.argsort(kind="stable")[:most]
        indices = indices[order]
        paths = np.zeros((len(indices), 1 + labels["hops"][indices].max(initial=1)), np.uint16)
        label_extension.trace_routes(self._store, indices, paths)
        return CompleteRoutes(
            Columns(np.full(len(indices), vehicle_type), paths, labels["least_cost"][indices]), reduced[order]
        )

    def _extend_bounds(
        self, network: Network, direction: int, directions: tuple[int, ...], effort: float
    ) -> bool:
        self._bounds.status["direction"], self._bounds.status["is_running"] = (
            direction,
            [own in directions for own in (FORWARD, BACKWARD)],
        )
        if not self._advance(lambda: bound_extension.advance(network, self._bounds, _SLICE_WORK), effort):
            return False
        bound_extension.build_buckets(network, self._bounds, direction)
        return True

    def _advance(self, step: Callable[[], int], effort: float) -> bool:
        until = self.work + effort
        while self.work < until:
            if self.search.is_over:
                raise NodeAborted
            if (ending := step()) != PAUSED:
                return ending == DONE
        return False
