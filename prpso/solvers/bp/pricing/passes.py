"""Running the kernels of sketches and labels on one network, within the time and an effort."""

from collections.abc import Callable

import numpy as np

from prpso.solvers.bp.columns import Columns
from prpso.solvers.bp.pricing import by_segment, labelling, one_speed, sketching
from prpso.solvers.bp.pricing.graph import Graph
from prpso.solvers.bp.pricing.labels import COMPLETE, LIST, make_store
from prpso.solvers.bp.pricing.network import BACKWARD, EXACT, FORWARD, Network
from prpso.solvers.bp.pricing.sketches import BYTES_PER_SKETCH, make_sketches
from prpso.solvers.bp.pricing.storage import DONE, PAUSED
from prpso.solvers.models import AnyProblem
from prpso.solvers.problem import Problem
from prpso.solvers.search import Search

_SLICE_WORK = 1_000_000
# Of the memory. The rest is for listed routes and the LP.
_SKETCHES_SHARE, _LABELS_SHARE = 0.4, 0.4


class Halt(Exception):
    """A node cannot be finished: the time is up, the labels do not fit, or an LP failed. It proves nothing."""


class Passes:
    """Each pass returns whether it came to its end. One that did not says nothing."""

    def __init__(self, graph: Graph, search: Search, memory_bytes: float) -> None:
        label = (one_speed if isinstance(graph.problem, Problem) else by_segment).LABEL
        capacity = min(_SKETCHES_SHARE * memory_bytes / BYTES_PER_SKETCH, 200 * graph.size**4)
        self.search, self._store = search, make_store(graph.size, label, _LABELS_SHARE * memory_bytes)
        self._sketches = make_sketches(graph.size, max(4, int(capacity)))

    @property
    def work(self) -> int:
        """Since the last sketching began."""
        return int(self._store.status["work"][0] + self._sketches.status["work"][0])

    @property
    def num_complete(self) -> int:
        return int(self._store.status["num_complete"][0])

    @property
    def lowest_sketch(self) -> float:
        return float(self._sketches.status["lowest"][0])

    def sketch(self, network: Network, limit: float, effort: float = np.inf) -> bool:
        """Make the forward sketches; those of the later half only if a backward one can finish them."""
        status = self._sketches.status[0]
        sketching.begin(network, self._sketches)
        status["limit"], self._store.status["work"] = limit, 0
        if network.settings["level"][0] == EXACT and not self._sketch_on(
            network, BACKWARD, (True, True), effort
        ):
            return False
        return self._sketch_on(network, FORWARD, (True, False), effort)

    def soonest_departures(self, network: Network, limit: float, effort: float) -> np.ndarray | None:
        """By direction, origin and destination: when a route below the limit can first set out on each arc."""
        if not (
            self.sketch(network, limit, effort) and self._sketch_on(network, BACKWARD, (False, True), effort)
        ):
            return None
        soonest = np.full((2, *network.slots.shape), np.inf)
        for (direction, stop), node in np.ndenumerate(network.nodes):
            if self.search.is_over:
                raise Halt
            sketching.mark(network, self._sketches, direction, stop)
            arcs = network.arcs[node["first"] : node["end"]]
            ends = (arcs["other"], stop) if direction == FORWARD else (stop, arcs["other"])
            soonest[direction][ends] = arcs["soonest"]
        return soonest

    def label(
        self, problem: AnyProblem, network: Network, task: int, limit: float, most: int, effort: float
    ) -> bool:
        """It needs the sketches of this network, for this limit or a higher one."""
        status = self._store.status[0]
        status["task"], status["limit"], status["most_complete"], status["count"] = task, limit, most, 0
        if task == LIST:
            self._store.chains[:] = -1
            # A label and a sketch that forgets still score no more together than their route.
            network = network._replace(scoring=network.scoring.never_forgetting())
        return self._advance(
            lambda: labelling.advance(problem, network, self._store, self._sketches, _SLICE_WORK), effort
        )

    def complete_routes(self, kind: int, most: int | None = None) -> tuple[Columns, np.ndarray]:
        """The best routes of the last labelling, and their reduced costs."""
        labels = self._store.labels[: self._store.status["count"][0]]
        indices = np.flatnonzero(labels["state"] == COMPLETE)
        reduced = labels["floor"][indices] + labels["duals"][indices]
        order = reduced.argsort(kind="stable")[:most]
        indices = indices[order]
        paths = np.zeros((len(indices), 1 + labels["hops"][indices].max(initial=1)), np.uint16)
        labelling.trace_routes(self._store, indices, paths)
        return Columns(np.full(len(indices), kind), paths, labels["floor"][indices]), reduced[order]

    def _sketch_on(self, network: Network, direction: int, runs: tuple[bool, bool], effort: float) -> bool:
        self._sketches.status["direction"], self._sketches.status["runs"] = direction, runs
        if not self._advance(lambda: sketching.advance(network, self._sketches, _SLICE_WORK), effort):
            return False
        sketching.index(network, self._sketches, direction)
        return True

    def _advance(self, step: Callable[[], int], effort: float) -> bool:
        until = self.work + effort
        while self.work < until:
            if self.search.is_over:
                raise Halt
            if (ending := step()) != PAUSED:
                return ending == DONE
        return False
