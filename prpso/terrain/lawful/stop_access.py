"""Where on the roads each stop is served, and which rule keeps the fleet from coming nearer."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from prpso.model.errors import InputError
from prpso.terrain.lawful.links import items_of_groups, make_links
from prpso.terrain.lawful.streets import Streets
from prpso.terrain.lawful.turns import make_turns
from prpso.terrain.network import Network
from prpso.terrain.osm.access import BARRED, DESTINATION, PRIVATE, Verdict

NEAR_ROAD_M = 200
_PARTS_TRIED = 4
# A nearer road is worth a word only if it is nearer by this much.
NOTABLE_M = 40
# A stop that is farther than this from the open roads may use a private way or a track that comes nearer.
_WALK_M = 100


class Sites(NamedTuple):
    """Each stop's node among the `connected` edges, and the metres to it. `rules` say what closes a nearer road."""

    streets: Streets
    connected: np.ndarray
    roads: Network
    nodes: np.ndarray
    away_m: np.ndarray
    rules: dict[int, str]


def find_sites(streets: Streets, lat: np.ndarray, lon: np.ndarray) -> Sites:
    connected = connected_edges(streets, lat, lon)
    away_m = servable_edges(streets, connected).nearest(lat, lon).metres
    if opened := _with_own_ways(
        streets, connected, lat[away_m > _WALK_M], lon[away_m > _WALK_M], away_m[away_m > _WALK_M]
    ):
        streets, connected = opened, connected_edges(opened, lat, lon)
    roads = servable_edges(streets, connected)
    nodes, away_m = roads.nearest(lat, lon)
    return Sites(
        streets, connected, roads, nodes, away_m, _barring_rules(streets, connected, lat, lon, away_m)
    )


def _with_own_ways(
    streets: Streets, connected: np.ndarray, lat: np.ndarray, lon: np.ndarray, away_m: np.ndarray
) -> Streets | None:
    """The streets with the private ways and tracks that lead to these stops opened for them, if there are any."""
    network = streets.network
    is_usable = streets.access[network.edges["way"]].min(axis=1) < BARRED
    barred = [node for node, verdict in streets.barriers.items() if verdict.level == BARRED]
    is_usable &= ~np.isin(network.edges["tail"], barred) & ~np.isin(network.edges["head"], barred)
    if not len(lat) or not (is_usable & ~connected).any():
        return None
    metres, before = _paths_from(connected, streets, is_usable)
    nearest, nearest_m = network.part(is_usable & np.isfinite(metres[network.edges["tail"]])).nearest(
        lat, lon
    )
    nodes = [
        node for end in nearest[nearest_m + NOTABLE_M < away_m].tolist() for node in _path_to(end, before)
    ]
    if not nodes:
        return None
    access, barriers = streets.access.copy(), dict(streets.barriers)
    ways = _ways_among(network, nodes)
    access[ways] = np.where(access[ways] == PRIVATE, DESTINATION, access[ways])
    barriers |= {node: Verdict(DESTINATION, barriers[node].tag) for node in nodes if node in barriers}
    return replace(streets, access=access, barriers=barriers)


def _paths_from(connected: np.ndarray, streets: Streets, edges: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each node's distance from the connected roads along these edges, and the node before it.

    Closed roads count as long, so that one is taken only if no open one leads there.
    """
    network = streets.network
    weights = (network.run_m * np.where(streets.open_edges, 1, 1000))[edges]
    ends = (network.edges["tail"][edges], network.edges["head"][edges])
    graph = sparse.csr_array((weights, ends), (len(network.lat),) * 2)
    return csgraph.dijkstra(graph, False, np.flatnonzero(network.touching(connected)), True, min_only=True)[
        :2
    ]


def _path_to(node: int, before: np.ndarray) -> list[int]:
    nodes = [node]
    while before[nodes[-1]] >= 0:
        nodes.append(int(before[nodes[-1]]))
    return nodes


def _ways_among(network: Network, nodes: list[int]) -> np.ndarray:
    edges = network.edges
    return np.unique(edges["way"][np.isin(edges["tail"], nodes) & np.isin(edges["head"], nodes)])


def connected_edges(streets: Streets, lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
    """The edges of a strongly connected part of the roads. Of the largest parts, it is the one with most stops."""
    links = make_links(streets, np.empty(0, int), streets.open_edges)
    if not len(links):
        reasons = sorted({reason for own in streets.reasons for reason in own})
        raise InputError(f"the map holds no road that the fleet may use; they have {', '.join(reasons[:5])}")
    turns = make_turns(links)
    graph = sparse.csr_array(
        (np.ones(len(turns.sources)), (turns.sources, turns.targets)), (len(turns.link_of),) * 2
    )
    labels = csgraph.connected_components(graph, connection="strong")[1]
    cyclic = np.unique(turns.sources[labels[turns.sources] == labels[turns.targets]])
    if not len(cyclic):
        raise InputError("no road leads back to where it starts: all are one-way dead ends")
    metres = np.bincount(
        labels[cyclic], np.add.reduceat(links.run_m, links.starts[:-1])[turns.link_of[cyclic]]
    )
    parts = []
    for label in np.argsort(-metres)[: min(_PARTS_TRIED, np.count_nonzero(metres))]:
        edges = np.zeros(len(streets.network.edges), bool)
        edges[links.edges[items_of_groups(links.starts, turns.link_of[labels == label]).indices]] = True
        parts.append(edges)
    served = [servable_edges(streets, edges).nearest(lat, lon).metres <= NEAR_ROAD_M for edges in parts]
    return parts[max(range(len(parts)), key=lambda part: (served[part][0], served[part].sum()))]


def servable_edges(streets: Streets, edges: np.ndarray) -> Network:
    """These edges, less those at a barrier, where a stop might end up on the wrong side."""
    network = streets.network
    barred = [node for node, (level, _) in streets.barriers.items() if level >= PRIVATE]
    clear = edges & ~np.isin(network.edges["tail"], barred) & ~np.isin(network.edges["head"], barred)
    return network.part(clear if clear.any() else edges)


def _barring_rules(
    streets: Streets, connected: np.ndarray, lat: np.ndarray, lon: np.ndarray, away_m: np.ndarray
) -> dict[int, str]:
    """For each stop that has a much nearer road than the one that serves it, what closes the way there."""
    network = streets.network
    nearest, nearest_m = network.nearest(lat, lon)
    if not len(cut_off := np.flatnonzero(away_m > nearest_m + NOTABLE_M)):
        return {}
    metres, before = _paths_from(connected, streets, np.ones(len(network.edges), bool))
    rules = {}
    for stop in cut_off.tolist():
        nodes = _path_to(int(nearest[stop]), before)
        unexplained = (
            "turn restrictions close it"
            if metres[nodes[0]] < np.inf
            else "it is not joined to the other roads"
        )
        rules[stop] = _rule(streets, nodes, _ways_among(network, nodes)) or unexplained
    return rules


def _rule(streets: Streets, nodes: list[int], ways: np.ndarray) -> str | None:
    found = [
        verdict.tag for node in nodes if (verdict := streets.barriers.get(node)) and verdict.level >= PRIVATE
    ]
    for closed in (np.all, np.any):
        for way in ways[closed(streets.access[ways] >= PRIVATE, axis=1)]:
            reasons = [
                reason
                for reason, level in zip(streets.reasons[way], streets.access[way], strict=True)
                if level >= PRIVATE
            ]
            found.append(min(reasons, key=lambda reason: reason.startswith("oneway")))
        if found:
            return f"the way there has {' and '.join(list(dict.fromkeys(found))[:3])}"
    return None
