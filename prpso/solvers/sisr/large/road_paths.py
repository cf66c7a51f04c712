"""A compiled search for the paths between a subproblem's stops, which are most of its set-up on roads.

It finds the same legs as `RoadGraph`, which the checker goes on using. It stops at the last stop that it needs, and
releases the GIL, so threads find their legs side by side.
"""

from dataclasses import fields, replace
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from prpso.model.instance import Instance
from prpso.model.road_graph import RoadGraph
from prpso.solvers.jit import inner, kernel, record
from prpso.solvers.jit.heap import QUEUED, pop, push

_ARC = record(head=np.int64, cost=np.float64, turning_s=np.float64)
# `reached` and `wanted` are the numbers of the last searches that came to the node and that had it as an end, so
# nothing is cleared between searches. `row` is its row of `path_sums`.
_NODE = record(
    cost=np.float64, reached=np.int32, wanted=np.int32, before=np.int32, arc=np.int32, row=np.int64
)
_NO_ROW = -1


class _Search(NamedTuple):
    """The graph with each node's arcs from `first_arcs` on, and the working space of one search after another."""

    first_arcs: np.ndarray
    arcs: np.ndarray
    node_sums: np.ndarray
    nodes: np.ndarray
    heap: np.ndarray
    path: np.ndarray
    path_sums: np.ndarray
    number: np.ndarray


class _CompiledRoadGraph(RoadGraph):
    """One thread at a time may use it."""

    @cached_property
    def _search(self) -> _Search:
        size, arcs = len(self.sums), np.empty(len(self.heads), _ARC)
        arcs["head"], arcs["cost"], arcs["turning_s"] = self.heads, self.costs, self.turning_s
        return _Search(
            np.searchsorted(self.tails, np.arange(size + 1)),
            arcs,
            np.require(self.sums, float, ["C", "W"]),
            np.zeros(size, _NODE),
            np.empty(len(arcs) + 2, QUEUED),
            np.empty(size, np.int64),
            np.empty((size, self.sums.shape[1] + 1)),
            np.zeros(1, np.int32),
        )

    def _near_sums(self, origin: int, destinations: np.ndarray) -> np.ndarray:
        search, ends = self._search, self.arrival_nodes[destinations].astype(np.int64)
        if not _find_paths(search, int(self.stop_nodes[origin]), ends):
            # The plain search words the error.
            return super()._near_sums(origin, destinations)
        return search.path_sums[search.nodes["row"][ends]]


def with_compiled_paths(instance: Instance) -> Instance:
    def compiled(graph: RoadGraph | None) -> RoadGraph | None:
        return graph and _CompiledRoadGraph(*(getattr(graph, field.name) for field in fields(graph)))

    if instance.road_graph is None:
        return instance
    compile_road_paths()
    profiles = {
        name: replace(own, road_graph=compiled(own.road_graph)) for name, own in instance.profiles.items()
    }
    return replace(instance, road_graph=compiled(instance.road_graph), profiles=profiles)


@cache
def compile_road_paths() -> None:
    none, one = np.zeros(0, np.int64), np.zeros(1, np.int64)
    graph = _CompiledRoadGraph(none, none, none, none, np.zeros((1, 3)), none, one, one, one, one)
    graph._near_sums(0, one)


@kernel
def _find_paths(search: _Search, root: int, ends: np.ndarray) -> bool:
    """Give each end the row of its path's sums, with the seconds of turning as the last column."""
    search.number[0] += 1
    if not _settle_ends(search, root, ends):
        return False
    search.nodes[root]["row"], num_rows = 0, 1
    for column in range(search.path_sums.shape[1]):
        search.path_sums[0, column] = 0.0
    for end in ends:
        num_rows = _sum_path(search, end, num_rows)
    return True


@inner
def _settle_ends(search: _Search, root: int, ends: np.ndarray) -> bool:
    """Dijkstra's algorithm, until every end has its cheapest path."""
    nodes, heap, number, num_wanted = search.nodes, search.heap, search.number[0], 0
    for end in ends:
        num_wanted += nodes[end]["wanted"] != number
        nodes[end]["wanted"] = number
    nodes[root]["cost"], nodes[root]["reached"] = 0.0, number
    push(heap, 0, 0.0, 0.0, root)
    size = 1
    while size and num_wanted:
        cost, size = heap[0]["key"], size - 1
        tail = pop(heap, size)
        if cost > nodes[tail]["cost"]:
            continue
        num_wanted -= nodes[tail]["wanted"] == number
        for index in range(search.first_arcs[tail], search.first_arcs[tail + 1]):
            arc = search.arcs[index]
            head, total = nodes[arc["head"]], cost + arc["cost"]
            if head["reached"] != number or total < head["cost"]:
                head["cost"], head["reached"], head["row"] = total, number, _NO_ROW
                head["before"], head["arc"] = tail, index
                push(heap, size, total, 0.0, arc["head"])
                size += 1
    return num_wanted == 0


@inner
def _sum_path(search: _Search, end: int, num_rows: int) -> int:
    """Go back from the end to a node that has its sums, and add up from there. Returns the count of rows in use."""
    nodes, sums, width = search.nodes, search.path_sums, search.node_sums.shape[1]
    length, node = 0, end
    while nodes[node]["row"] == _NO_ROW:
        search.path[length], node = node, nodes[node]["before"]
        length += 1
    above = nodes[node]["row"]
    for row in range(num_rows, num_rows + length):
        node = search.path[num_rows + length - 1 - row]
        for column in range(width):
            sums[row, column] = sums[above, column] + search.node_sums[node, column]
        sums[row, width] = sums[above, width] + search.arcs[nodes[node]["arc"]]["turning_s"]
        nodes[node]["row"] = above = row
    return num_rows + length
