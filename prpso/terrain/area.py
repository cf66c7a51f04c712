"""How much of a map is needed round the stops: all that a path between two of them might use."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from prpso.model.legs import great_circle_m
from prpso.terrain.lawful.streets import Streets
from prpso.terrain.osm.access import PRIVATE
from prpso.terrain.osm.extract import Box

_METRES_A_DEGREE = 111_195
_FIRST_MARGIN_M, _FIRST_MARGIN_SHARE = 2000, 0.6
_GROWTH, _WIDEST_MARGIN_M = 3, 150_000
# A path that leaves the box could be the cheapest unless it is longer by this factor than the shortest within.
_LONGER = 1.15
_SAMPLED_STOPS = 6
# A stop is served from the nearest open road, but any within this distance might lead to it.
_NEAR_M = 500


def box_round(lat: np.ndarray, lon: np.ndarray, margin_degrees: float) -> Box:
    wide = margin_degrees / max(0.1, np.cos(np.radians(lat[0])))
    return Box(lat.min() - margin_degrees, lat.max() + margin_degrees, lon.min() - wide, lon.max() + wide)


def ever_wider_boxes(lat: np.ndarray, lon: np.ndarray) -> Iterator[Box]:
    span_m = float(great_circle_m(lat.min(), lon.min(), lat.max(), lon.max()))
    margin_m = _FIRST_MARGIN_M + _FIRST_MARGIN_SHARE * span_m
    yield box_round(lat, lon, margin_m / _METRES_A_DEGREE)
    while margin_m < _WIDEST_MARGIN_M:
        margin_m = min(_GROWTH * margin_m, _WIDEST_MARGIN_M)
        yield box_round(lat, lon, margin_m / _METRES_A_DEGREE)


def needs_wider_box(streets: Streets, box: Box, lat: np.ndarray, lon: np.ndarray) -> bool:
    """Whether a way round outside the box could join two stops, or join them better. Only a few stops are tried."""
    network = streets.network
    is_open = streets.access[network.edges["way"]] < PRIVATE
    outside = np.flatnonzero(~box.holds(network.lat, network.lon) & network.touching(is_open.any(axis=1)))
    if not len(outside):
        return False
    tails = np.r_[network.edges["tail"][is_open[:, 0]], network.edges["head"][is_open[:, 1]]]
    heads = np.r_[network.edges["head"][is_open[:, 0]], network.edges["tail"][is_open[:, 1]]]
    metres = np.r_[network.run_m[is_open[:, 0]], network.run_m[is_open[:, 1]]]
    graph = sparse.csr_array(
        (metres, (tails.astype(np.int32), heads.astype(np.int32))), (len(network.lat),) * 2
    )
    nodes, away_m = network.part(is_open.any(axis=1)).nearest(lat, lon)
    nodes = nodes[away_m <= _NEAR_M]
    # The metres from the border to each stop, and from each stop to the border.
    inward, outward = (
        csgraph.dijkstra(own, indices=outside, min_only=True)[nodes] for own in (graph, graph.T.tocsr())
    )
    lat, lon = network.lat[nodes], network.lon[nodes]
    extremes = (
        [0, lat.argmin(), lat.argmax(), lon.argmin(), lon.argmax(), len(nodes) // 2] if len(nodes) else []
    )
    for stop in dict.fromkeys(extremes[:_SAMPLED_STOPS]):
        within = csgraph.dijkstra(graph, indices=nodes[stop])[nodes]
        if (_LONGER * within > outward[stop] + inward).any():
            return True
    return False
