"""The built-in city: generated roads and shops on the real heights that ship with matplotlib."""

from functools import cache

import numpy as np
from matplotlib import cbook
from scipy import sparse
from scipy.sparse import csgraph
from scipy.spatial import Delaunay

from prpso.terrain.network import EDGE, Network
from prpso.terrain.osm.extract import Extract, Way
from prpso.terrain.rasters import Heights, interpolate

NOTE = "Built-in city: its roads and shops are generated, and its heights are those of the Jacksboro fault, Tennessee."
_JUNCTIONS_A_SIDE = 45
_DISTRICTS, _SHOPS = 10, 600
_GENTLE_GRADE = 0.1


@cache
def heights() -> tuple[np.ndarray, float, float, float]:
    """The grid, its north and west edges, and a cell's side in degrees. The file's ymin is the north edge."""
    data = dict(cbook.get_sample_data("jacksboro_fault_dem.npz"))
    return data["elevation"], float(data["ymin"]), float(data["xmin"]), float(data["dx"])


def ground(lat: np.ndarray, lon: np.ndarray) -> Heights:
    grid, north, west, cell = heights()
    return interpolate(grid, (north - lat) / cell - 0.5, (lon - west) / cell - 0.5)


def _on_map(shares: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Points of the unit square as latitudes and longitudes, a little inside the map's edges."""
    grid, north, west, cell = heights()
    south_of, east_of = ((0.02 + 0.96 * shares) * grid.shape * cell).T
    return north - south_of, west + east_of


def generate() -> tuple[Network, np.ndarray, np.ndarray]:
    """The roads, the shops as rows of latitude and longitude, and the depot. Always the same."""
    random = np.random.default_rng(0)
    lattice = np.indices((_JUNCTIONS_A_SIDE,) * 2).reshape(2, -1).T
    junctions = (lattice + random.uniform(0.15, 0.85, lattice.shape)) / _JUNCTIONS_A_SIDE
    network = _streets(junctions, random)
    centres = random.uniform(0.12, 0.88, (_DISTRICTS, 2))
    pull = np.exp(-((junctions[:, None] - centres) ** 2).sum(axis=2) / (2 * 0.05**2)).sum(axis=1) + 0.02
    shops = random.choice(len(junctions), _SHOPS, replace=False, p=pull / pull.sum())
    central = np.flatnonzero(np.abs(junctions - 0.5).max(axis=1) < 0.2)
    depot = central[ground(network.lat[central], network.lon[central]).height_m.argmin()]
    places = np.column_stack([network.lat, network.lon])
    return network, places[shops[shops != depot]], places[depot]


def as_extract(network: Network) -> Extract:
    """The roads as a map would have them. Every fifth junction along each side lies on main roads."""
    on_main = (np.indices((_JUNCTIONS_A_SIDE,) * 2).reshape(2, -1) % 5 == 2).any(axis=0)
    ways = [
        Way(number, ends, {"highway": "primary" if on_main[ends].all() else "tertiary"})
        for number, ends in enumerate(
            np.column_stack([network.edges["tail"], network.edges["head"]]).tolist()
        )
    ]
    return Extract(ways, dict(enumerate(zip(network.lat.tolist(), network.lon.tolist(), strict=True))))


def _streets(junctions: np.ndarray, random: np.random.Generator) -> Network:
    """The gentlest streets that join all junctions, most of the other gentle ones, and a few steep ones."""
    triangles = Delaunay(junctions).simplices
    pairs = np.unique(np.sort(np.r_[triangles[:, :2], triangles[:, 1:], triangles[:, ::2]]), axis=0)
    pairs = pairs[np.linalg.norm(np.diff(junctions[pairs], axis=1)[:, 0], axis=1) < 2 / _JUNCTIONS_A_SIDE]
    edges = np.zeros(len(pairs), EDGE)
    edges["tail"], edges["head"], edges["two_way"] = pairs[:, 0], pairs[:, 1], True
    every = Network(*_on_map(junctions), edges)
    grades = np.abs(np.diff(ground(every.lat, every.lon).height_m[pairs])[:, 0]) / every.run_m
    tree = csgraph.minimum_spanning_tree(sparse.csr_array((grades + 1, pairs.T), (len(junctions),) * 2))
    needed = (tree + tree.T).toarray()[pairs[:, 0], pairs[:, 1]] > 0
    lucky = random.random(len(pairs)) < np.where(grades < _GENTLE_GRADE, 0.75, 0.2)
    return Network(every.lat, every.lon, edges[needed | lucky])
