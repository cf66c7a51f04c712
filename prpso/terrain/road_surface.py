"""From the ground's heights to the road's, by smoothing. Without recovery, every bump of noise would cost fuel."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import spsolve

from prpso.terrain.network import Network

MAX_GRADE = 0.25
SMOOTHING_M = 100.0


@dataclass(frozen=True)
class RoadSurface:
    """Each node's height, and which nodes were `raised` off the ground or `capped` for a grade."""

    height_m: np.ndarray
    raised: np.ndarray
    capped: np.ndarray


def level(network: Network, ground_m: np.ndarray, stop_nodes: np.ndarray) -> RoadSurface:
    """`ground_m` is NaN where unknown, but must be known somewhere."""
    graph = network.graph(directed=False)
    raised = ~network.touching(~network.edges["raised"])
    known = ~np.isnan(ground_m) & ~raised
    known = known if known.any() else ~np.isnan(ground_m)
    pinned = np.diff(graph.indptr) == 1
    pinned[stop_nodes] = True
    smooth = _smoothed(graph, np.where(known, ground_m, 0), known, pinned & known)
    gentle = (_highest_below(graph, smooth) - _highest_below(graph, -smooth)) / 2
    return RoadSurface(gentle, raised, np.abs(gentle - smooth) > 0.01)


def _smoothed(
    graph: sparse.csr_array, ground_m: np.ndarray, known: np.ndarray, pinned: np.ndarray
) -> np.ndarray:
    """Minimise the integral along the roads of (height − ground)² + (SMOOTHING_M · grade)².

    Where the ground does not count, this runs straight from one end to the other. Stops and dead ends are
    pinned to the ground, so that an even ramp keeps its whole rise.
    """
    stiffness = SMOOTHING_M**2 * graph.power(-1)
    trust = known * graph.sum(axis=1) / 2 + pinned * 1e12
    system = sparse.diags_array(stiffness.sum(axis=1) + trust) - stiffness
    return spsolve(system.tocsc(), trust * ground_m)


def _highest_below(graph: sparse.csr_array, heights: np.ndarray) -> np.ndarray:
    """The highest surface under these heights that is nowhere too steep: shortest paths from one more node."""
    floor = heights.min() - 1
    source = sparse.csr_array((heights - floor)[None, :])
    extended = sparse.block_array(
        [[MAX_GRADE * graph, None], [source, sparse.csr_array((1, 1))]], format="csr"
    )
    return csgraph.dijkstra(extended, indices=len(heights))[:-1] + floor
