"""The cheapest lawful path between each two stops, and the part of the roads that those paths use."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from prpso.model.legs import Roads
from prpso.model.road_graph import RoadGraph
from prpso.terrain.lawful.links import Links, items_of_groups
from prpso.terrain.lawful.turns import DESTINATION_M, Turns
from prpso.terrain.osm.access import DESTINATION

# Of two paths that cost the same, as all do where nothing has a price, the shorter wins.
_TIE_SHARE = 1e-6


@dataclass(frozen=True)
class Tree:
    """The paths from one stop. `links` has a row a stop, with the links that lead there."""

    links: sparse.csr_array
    turning_s: np.ndarray


class PathFinder:
    """Its graph has the states, then a node to leave each stop from, and then one to arrive at it.

    An arc costs its turn and the link that it enters. A vehicle may leave a stop in any direction.
    """

    def __init__(
        self, links: Links, turns: Turns, stop_nodes: np.ndarray, link_costs: np.ndarray, per_second: float
    ) -> None:
        self._links, self._link_of, self._stop_nodes = links, turns.link_of, stop_nodes
        num_states, num_stops = len(turns.link_of), len(stop_nodes)
        metres = np.add.reduceat(links.run_m, links.starts[:-1])
        per_metre = link_costs.sum() / metres.sum() or 1.0
        link_costs = link_costs.clip(0) + _TIE_SHARE * per_metre * metres
        leavers, first_links = _matches(stop_nodes, links.tails)
        comers, last_states = _matches(stop_nodes, links.heads[turns.link_of])
        # A stop at the edge of a zone is not in it.
        is_outside = np.isin(stop_nodes[leavers], links.tails[links.access != DESTINATION])
        shunned = DESTINATION_M * per_metre * (is_outside & (links.access[first_links] == DESTINATION))
        sources = np.r_[turns.sources, num_states + leavers, last_states]
        targets = np.r_[turns.targets, first_links, num_states + num_stops + comers]
        turning = (
            per_second * turns.seconds
            + per_metre * turns.shunned_m
            + link_costs[turns.link_of[turns.targets]]
        )
        costs = np.r_[
            turning, shunned + link_costs[first_links], np.full(len(comers), _TIE_SHARE * per_metre)
        ]
        shape = (num_states + 2 * num_stops,) * 2
        arcs = (sources.astype(np.int32), targets.astype(np.int32))
        self._graph = sparse.csr_array((costs / per_metre, arcs), shape)
        self._seconds = sparse.csr_array(
            (np.r_[turns.seconds, np.zeros(len(costs) - len(turning))], arcs), shape
        )
        self._used = np.zeros(shape[0], bool)

    def tree(self, stop: int) -> Tree:
        num_states, num_stops = len(self._link_of), len(self._stop_nodes)
        before = csgraph.dijkstra(self._graph, indices=num_states + stop, return_predecessors=True)[1]
        owners = np.flatnonzero(self._stop_nodes != self._stop_nodes[stop])
        states = before[num_states + num_stops + owners]
        if (states < 0).any():
            raise RuntimeError("a stop on the connected roads cannot be reached; please report this")
        rows, columns = [owners[:0]], [states[:0]]
        while len(states):
            rows.append(owners)
            columns.append(states)
            states = before[states]
            owners, states = owners[states < num_states], states[states < num_states]
        owners, states = np.concatenate(rows), np.concatenate(columns)
        passed = np.zeros(len(before), bool)
        passed[states] = True
        self._used |= passed
        seconds = np.zeros(len(before))
        if passed.any():
            seconds[passed] = self._seconds[before[passed], np.flatnonzero(passed)]
        links = sparse.csr_array(
            (np.ones(len(states)), (owners, self._link_of[states])), (num_stops, len(self._links))
        )
        return Tree(links, np.bincount(owners, seconds[states], num_stops))

    def road_graph(self, link_sums: np.ndarray, stop_go: np.ndarray) -> RoadGraph:
        """The whole graph, with these sums for each link. All of it then counts as used."""
        num_states, num_stops = len(self._link_of), len(self._stop_nodes)
        self._used[:] = True
        arcs, network = self._graph.tocoo(), self._links.streets.network
        # A search that stops early must find the same path as one that does not, so no two paths may tie.
        costs = arcs.data * (1 + _TIE_SHARE * np.random.default_rng(0).random(arcs.nnz))
        return RoadGraph(
            tails=arcs.row.astype(np.int64),
            heads=arcs.col.astype(np.int64),
            costs=costs.clip(_TIE_SHARE**2),
            turning_s=self._seconds[arcs.row, arcs.col],
            sums=np.vstack([link_sums[self._link_of], np.zeros((2 * num_stops, link_sums.shape[1]))]),
            stop_go=stop_go,
            stop_nodes=num_states + np.arange(num_stops),
            arrival_nodes=num_states + num_stops + np.arange(num_stops),
            lat=network.lat[self._stop_nodes],
            lon=network.lon[self._stop_nodes],
        )

    def used_nodes(self) -> np.ndarray:
        """Which of the network's nodes the paths so far pass."""
        steps = items_of_groups(self._links.starts, self._link_of[self._used[: len(self._link_of)]]).indices
        used = np.zeros(len(self._links.streets.network.lat), bool)
        used[self._links.step_heads[steps]] = used[self._stop_nodes] = True
        return used

    def roads(self, height_m: np.ndarray) -> Roads:
        """The used states with their bends, as a graph in which the same paths are the cheapest."""
        links, num_states, num_stops = self._links, len(self._link_of), len(self._stop_nodes)
        states = np.flatnonzero(self._used[:num_states])
        steps, owners = items_of_groups(links.starts, self._link_of[states])
        # A state is drawn by the nodes that its steps lead to.
        nodes = np.r_[links.step_heads[steps], self._stop_nodes, self._stop_nodes]
        ends = len(steps) + np.arange(2 * num_stops)
        firsts = np.r_[np.searchsorted(owners, np.arange(len(states))), ends]
        lasts = np.r_[np.searchsorted(owners, np.arange(len(states)), "right") - 1, ends]
        kept = np.r_[states, num_states + np.arange(2 * num_stops)]
        arcs, along = self._graph[kept][:, kept].tocoo(), np.flatnonzero(owners[1:] == owners[:-1])
        network = links.streets.network
        return Roads(
            network.lat[nodes].round(7),
            network.lon[nodes].round(7),
            height_m[nodes].round(1),
            tails=np.r_[lasts[arcs.row], along],
            heads=np.r_[firsts[arcs.col], along + 1],
            stop_nodes=ends[:num_stops],
            costs=np.r_[arcs.data.round(4), np.zeros(len(along))],
            arrival_nodes=ends[num_stops:],
        )


def _matches(wanted: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """All pairs of indices at which the two arrays are equal."""
    order = values.argsort(kind="stable")
    starts = np.searchsorted(values[order], np.arange(max(wanted.max(), values.max()) + 2))
    places, owners = items_of_groups(starts, wanted)
    return owners, order[places]
