"""Legs along roads that are found when they are asked for, where the stops are too many to store every leg."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from prpso.model.errors import InputError
from prpso.model.legs import Legs, great_circle_m

# A search for paths first goes this many times as far as the farthest straight line, plus a margin in metres.
_FIRST_REACH, _REACH_MARGIN_M = 2.0, 400.0
_WIDER_REACH = 3.0
_MAX_CACHED_TREES = 64


@dataclass(frozen=True, eq=False)
class RoadGraph:
    """A directed graph in which a leg is the cheapest path. `costs` are in metres of a usual road, and never tie.

    `sums` has a row for each node, with what passing it adds to a leg: the metres in each class of grade and limit,
    then the rise in each, and then the seconds in each. A leg has one segment for each class that it meets.
    `turning_s` goes by arc. `stop_go` has a row of mean speeds in km/h, and one of the stop and go at each.
    The arrays from `stop_nodes` on go by stop. `lat` and `lon` are its spot on the road.
    """

    tails: np.ndarray
    heads: np.ndarray
    costs: np.ndarray
    turning_s: np.ndarray
    sums: np.ndarray
    stop_go: np.ndarray
    stop_nodes: np.ndarray
    arrival_nodes: np.ndarray
    lat: np.ndarray
    lon: np.ndarray

    def check(self, num_stops: int) -> None:
        by_arc = (self.tails, self.heads, self.costs, self.turning_s)
        by_stop = (self.stop_nodes, self.arrival_nodes, self.lat, self.lon)
        nodes = (self.tails, self.heads, self.stop_nodes, self.arrival_nodes)
        if not (
            all(np.isfinite(array).all() for array in (*by_arc, *by_stop, self.sums, self.stop_go))
            and all(array.shape == (len(self.tails),) for array in by_arc)
            and all(array.shape == (num_stops,) for array in by_stop)
            and self.sums.ndim == self.stop_go.ndim == len(self.stop_go) == 2
            and self.sums.shape[1] % 3 == 0
            and all(((array >= 0) & (array < len(self.sums))).all() for array in nodes)
            and (self.costs > 0).all()
            and (np.diff(self._arc_keys) > 0).all()
        ):
            raise InputError("road_graph is damaged or does not fit the stops; build the instance again")

    def among(self, stops: np.ndarray) -> "RoadGraph":
        """The same roads, for only these stops."""
        by_stop = ("stop_nodes", "arrival_nodes", "lat", "lon")
        return replace(self, **{key: getattr(self, key)[stops] for key in by_stop})

    def legs(self, origins: np.ndarray, destinations: np.ndarray, depots: list[int]) -> Legs:
        """The leg from each origin to its destination. Depots' legs are long and many, so their trees are kept."""
        sums = np.zeros((len(origins), self.sums.shape[1] + 1))
        is_open = (self.lat[origins] != self.lat[destinations]) | (
            self.lon[origins] != self.lon[destinations]
        )
        for depot in depots:
            for is_outward, own, other in ((True, origins, destinations), (False, destinations, origins)):
                if len(legs := np.flatnonzero(is_open & (own == depot))):
                    sums[legs], is_open[legs] = self._depot_tree(depot, is_outward)[other[legs]], False
        rest = np.flatnonzero(is_open)
        rest = rest[origins[rest].argsort(kind="stable")]
        for legs in np.split(rest, np.flatnonzero(np.diff(origins[rest])) + 1) if len(rest) else ():
            sums[legs] = self._near_sums(int(origins[legs[0]]), destinations[legs])
        return self._as_legs(sums)

    @cached_property
    def _graph(self) -> Any:
        from scipy.sparse import csr_array

        arcs = (self.tails.astype(np.int32), self.heads.astype(np.int32))
        return csr_array((self.costs, arcs), (len(self.sums),) * 2)

    @cached_property
    def _arc_keys(self) -> np.ndarray:
        return self.tails * len(self.sums) + self.heads

    @cached_property
    def _trees(self) -> dict[tuple[int, bool], np.ndarray]:
        return {}

    def _depot_tree(self, depot: int, is_outward: bool) -> np.ndarray:
        if (tree := self._trees.get((depot, is_outward))) is None:
            roots, ends = (self.stop_nodes, self.arrival_nodes)[:: 1 if is_outward else -1]
            tree = self._path_sums(int(roots[depot]), ends, np.inf, is_outward)
            if len(self._trees) < _MAX_CACHED_TREES:
                self._trees[depot, is_outward] = tree
        return tree

    def _near_sums(self, origin: int, destinations: np.ndarray) -> np.ndarray:
        lat, lon = self.lat, self.lon
        straight_m = great_circle_m(lat[origin], lon[origin], lat[destinations], lon[destinations])
        reach = _FIRST_REACH * straight_m.max() + _REACH_MARGIN_M
        return self._path_sums(int(self.stop_nodes[origin]), self.arrival_nodes[destinations], reach, True)

    def _path_sums(self, root: int, ends: np.ndarray, reach: float, is_outward: bool) -> np.ndarray:
        """The sums along the paths between a node and some others, with the seconds of turning as the last column."""
        from scipy.sparse.csgraph import dijkstra

        graph = self._graph if is_outward else self._graph.T.tocsr()
        while True:
            costs, before = dijkstra(graph, indices=root, return_predecessors=True, limit=reach)
            if np.isfinite(costs[ends]).all():
                break
            if reach > self.costs.sum():
                raise InputError("road_graph has no path between some stops; build the instance again")
            reach *= _WIDER_REACH
        before[root] = root
        nodes = _ancestors(before, ends, np.flatnonzero(costs <= costs[ends].max()))
        places = np.empty(len(before), np.int64)
        places[nodes] = np.arange(len(nodes))
        tails, heads = (before[nodes].astype(np.int64), nodes)[:: 1 if is_outward else -1]
        arcs = np.searchsorted(self._arc_keys, tails * len(self.sums) + heads).clip(max=len(self.tails) - 1)
        sums, parents = np.column_stack([self.sums[nodes], self.turning_s[arcs]]), places[before[nodes]]
        sums[places[root]] = 0
        # Pointer jumping: each round doubles the length of the path that a node's row sums.
        while (parents != places[root]).any():
            sums += sums.take(parents, axis=0)
            parents = parents[parents]
        return sums[places[ends]]

    def _as_legs(self, sums: np.ndarray) -> Legs:
        legs, length, grade, limit = class_segments(sums[:, :-1], sums[:, -1])
        bounds = np.searchsorted(legs, np.arange(len(sums) + 1))
        totals = np.bincount(legs, length, len(sums)).astype(float)
        return Legs(
            totals, None, bounds[:-1], bounds[1:], length, grade, limit, np.interp(limit, *self.stop_go)
        )


def class_segments(sums: np.ndarray, turning_s: np.ndarray) -> tuple[np.ndarray, ...]:
    """From a row of sums by class for each leg: every segment's leg, length, grade and limit in km/h."""
    length, rise, seconds = np.split(sums, 3, axis=1)
    legs, classes = np.nonzero(length > 1e-6)
    length, rise, seconds = length[legs, classes], rise[legs, classes], seconds[legs, classes]
    # Turns are mostly made on a leg's slow roads, so those bear most of their time.
    weight = seconds * np.minimum(seconds / length, 0.2) ** 2
    seconds += turning_s[legs] * weight / np.bincount(legs, weight)[legs]
    return legs, length, rise / np.sqrt(length**2 - rise**2), 3.6 * length / seconds


def _ancestors(before: np.ndarray, ends: np.ndarray, reached: np.ndarray) -> np.ndarray:
    """The reached nodes that lie on the paths to the ends, in a tree whose root is its own predecessor."""
    places = np.empty(len(before), np.int64)
    places[reached] = np.arange(len(reached))
    jumps, is_on_path = places[before[reached]], np.zeros(len(reached), bool)
    is_on_path[places[ends]] = True
    while not is_on_path[above := jumps[is_on_path]].all():
        is_on_path[above], jumps = True, jumps[jumps]
    return reached[is_on_path]
