"""An extract as a fleet may drive it: each road with its access and speed each way, and each point's delay."""

from collections import Counter
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from prpso.model.errors import InputError
from prpso.terrain import speeds
from prpso.terrain.access import BARRED, AccessProfile, Verdict
from prpso.terrain.extract import Extract, Tags
from prpso.terrain.network import EDGE, Network, in_space, is_raised

SIDES = ("forward", "backward")
_STREET = np.dtype([*EDGE.descr, ("way", "i4")])
# With this much road in the square kilometre round it, a road is in town.
_TOWN_M = 6000
_CELL_M = 1000 / 3
_ONE_JUNCTION_M = 45


@dataclass(frozen=True, eq=False)
class Streets:
    """The network has every road, barred or not, and each edge runs along its way.

    `access` and `reasons` are by way and side, and `free_kmh` by edge and side. `delays_s` is by node and side.
    The nodes of `numbers`, by their ids, are the first of the network's.
    """

    extract: Extract
    profiles: list[AccessProfile]
    network: Network
    numbers: dict[int, int]
    access: np.ndarray
    reasons: list[tuple[str, ...]]
    free_kmh: np.ndarray
    delays_s: np.ndarray
    barriers: dict[int, Verdict]

    @property
    def open_edges(self) -> np.ndarray:
        return self.access[self.network.edges["way"]].min(axis=1) < BARRED


def make_streets(extract: Extract, profiles: list[AccessProfile], spacing_m: float) -> Streets:
    network, numbers = _network(extract)
    network = network.subdivided(spacing_m)

    @cache
    def judged(items: frozenset[tuple[str, str]]) -> tuple[list[Verdict], list[tuple[float, float]]]:
        tags, classes = dict(items), {own.classes[0] for own in profiles}
        verdicts = [max(own.on_way(tags, side) for own in profiles) for side in SIDES]
        return verdicts, [speeds.free_kmh(tags, side, classes) for side in SIDES]

    verdicts, kmh = zip(*(judged(frozenset(way.tags.items())) for way in extract.ways), strict=True)
    points = {numbers[node]: tags for node, tags in extract.points.items() if node in numbers}
    barriers = {
        node: verdict
        for node, tags in points.items()
        if (verdict := max(own.at_point(tags) for own in profiles)).level
    }
    return Streets(
        extract=extract,
        profiles=profiles,
        network=network,
        numbers=numbers,
        access=np.array([[level for level, _ in own] for own in verdicts]),
        reasons=[tuple(reason for _, reason in own) for own in verdicts],
        free_kmh=np.array(kmh, float)[network.edges["way"], :, (~_in_town(network)).astype(int)],
        delays_s=_delays_s(network, points),
        barriers=barriers,
    )


def _network(extract: Extract) -> tuple[Network, dict[int, int]]:
    numbers: dict[int, int] = {}
    edges = []
    for index, way in enumerate(extract.ways):
        traits = (True, is_raised(way.tags), way.tags["highway"].startswith("motorway"), index)
        for ends in pairwise(way.nodes):
            if ends[0] != ends[1] and ends[0] in extract.places and ends[1] in extract.places:
                edges.append((*(numbers.setdefault(node, len(numbers)) for node in ends), *traits))
    if not edges:
        raise InputError("the map holds no road")
    lat, lon = np.array([extract.places[node] for node in numbers]).T
    return Network(lat, lon, np.array(edges, _STREET)), numbers


def _in_town(network: Network) -> np.ndarray:
    """Whether each edge is in a town. Road length is summed on a grid of only those rows and columns that have roads
    near.
    """
    lat, lon = network.lat[network.edges["tail"]], network.lon[network.edges["tail"]]
    cells = []
    for degrees in (lat, lon * np.cos(np.radians(np.median(lat)))):
        places, inverse = np.unique((degrees * 111_195 // _CELL_M).astype(int), return_inverse=True)
        cells.append(np.r_[0, np.minimum(np.diff(places), 3).cumsum()][inverse])
    grid = np.zeros([axis.max() + 1 for axis in cells], np.float32)
    np.add.at(grid, tuple(cells), network.run_m)
    return 9 * ndimage.uniform_filter(grid, 3, mode="constant")[tuple(cells)] >= _TOWN_M


def _delays_s(network: Network, points: dict[int, Tags]) -> np.ndarray:
    delays = np.zeros((len(network.lat), 2))
    for node, tags in points.items():
        facing = tags.get("traffic_signals:direction") or tags.get("direction")
        delays[node] = [speeds.delay_s(tags) * (facing not in SIDES or facing == side) for side in SIDES]
    # One junction is often mapped as several signals, of which a vehicle passes about the square root.
    if len(signals := np.flatnonzero(delays.min(axis=1) == speeds.SIGNAL_S)):
        places = in_space(network.lat[signals], network.lon[signals])
        delays[signals] /= np.sqrt(
            KDTree(places).query_ball_point(places, _ONE_JUNCTION_M, return_length=True)
        )[:, None]
    return delays


def ignored_rules(extract: Extract, unclear_turns: int) -> str:
    """What the map says that no path takes account of."""
    counts = Counter(
        {"ferries": extract.ferries, "turn restrictions that do not fit their roads": unclear_turns}
    )
    for tags in (*(way.tags for way in extract.ways), *(own.tags for own in extract.restrictions)):
        counts["rules that hold only at times or on conditions"] += any(
            key.endswith(":conditional") for key in tags
        )
    described = [f"{what} ({count:,})" for what, count in counts.items() if count]
    return f"Ignored: {', '.join([*described, 'traffic and tolls'])}."
