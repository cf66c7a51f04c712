"""Where on the roads each stop is served, and which rule keeps the fleet from coming nearer."""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from prpso.model.errors import InputError
from prpso.terrain.access import BARRED
from prpso.terrain.links import items_of_groups, make_links
from prpso.terrain.network import Network
from prpso.terrain.streets import Streets
from prpso.terrain.turns import make_turns

NEAR_ROAD_M = 200
_PARTS_TRIED = 4
# A nearer road is worth a word only if it is nearer by this much.
_NOTABLE_M = 40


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
    barred = [node for node, (level, _) in streets.barriers.items() if level == BARRED]
    clear = edges & ~np.isin(network.edges["tail"], barred) & ~np.isin(network.edges["head"], barred)
    return Network(network.lat, network.lon, network.edges[clear if clear.any() else edges])


def barring_rules(
    streets: Streets, connected: np.ndarray, lat: np.ndarray, lon: np.ndarray, away_m: np.ndarray
) -> dict[int, str]:
    """For each stop that has a much nearer road than the one that serves it, what closes the way there."""
    network = streets.network
    nearest, nearest_m = network.nearest(lat, lon)
    if not len(cut_off := np.flatnonzero(away_m > nearest_m + _NOTABLE_M)):
        return {}
    edges = network.edges
    # Closed roads count as long, so that a closed one is blamed only if no open one leads there.
    weights = network.run_m * np.where(streets.open_edges, 1, 1000)
    graph = sparse.csr_array((weights, (edges["tail"], edges["head"])), (len(network.lat),) * 2)
    inside = np.flatnonzero(network.touching(connected))
    before = csgraph.dijkstra(graph, False, inside, True, min_only=True)[1]
    rules = {}
    for stop in cut_off.tolist():
        nodes = [int(nearest[stop])]
        while before[nodes[-1]] >= 0:
            nodes.append(int(before[nodes[-1]]))
        ways = np.unique(edges["way"][np.isin(edges["tail"], nodes) & np.isin(edges["head"], nodes)])
        rules[stop] = _rule(streets, nodes, ways) or (
            "it is not joined to the other roads" if nodes[-1] not in inside else "turn restrictions close it"
        )
    return rules


def _rule(streets: Streets, nodes: list[int], ways: np.ndarray) -> str | None:
    found = [
        verdict.tag for node in nodes if (verdict := streets.barriers.get(node)) and verdict.level == BARRED
    ]
    for closed in (np.all, np.any):
        for way in ways[closed(streets.access[ways] == BARRED, axis=1)]:
            reasons = [
                reason
                for reason, level in zip(streets.reasons[way], streets.access[way], strict=True)
                if level == BARRED
            ]
            found.append(min(reasons, key=lambda reason: reason.startswith("oneway")))
        if found:
            return f"the way there has {' and '.join(list(dict.fromkeys(found))[:3])}"
    return None
