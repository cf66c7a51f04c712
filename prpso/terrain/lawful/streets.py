"""An extract as a fleet may drive it: each road with its access and speed each way, and each point's delay."""

from collections import Counter
from collections.abc import Hashable
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from prpso.model.errors import InputError
from prpso.terrain.lawful import speeds
from prpso.terrain.network import EDGE, Network, in_space, is_raised
from prpso.terrain.osm.access import PRIVATE, AccessProfile, Verdict
from prpso.terrain.osm.extract import Extract, Tags
from prpso.terrain.osm.speed_limits import country_of, general_kmh, own_kmh

SIDES = ("forward", "backward")
_STREET = np.dtype([*EDGE.descr, ("way", "i4")])
# With this much road in the square kilometre round it, a road is in town.
_TOWN_M = 6000
_CELL_M = 1000 / 3
_ONE_JUNCTION_M = 45
# If this many kinds of road name one country, its law holds on the roads that name none.
_NAMINGS_OF_COUNTRY = 5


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
        return self.access[self.network.edges["way"]].min(axis=1) < PRIVATE


class _Rules(NamedTuple):
    """What a map says to one vehicle. `verdicts` and `kmh` go by set of tags and side, and `barriers` by node."""

    verdicts: list[list[Verdict]]
    kmh: np.ndarray
    barriers: dict[int, Verdict]
    turns: tuple[str | None, ...]


class StreetMap:
    """What all vehicles share of an extract. Most ways have the same tags as many others, and are judged once."""

    def __init__(self, extract: Extract, spacing_m: float) -> None:
        network, self._numbers = _network(extract)
        self._extract, self._network = extract, network.subdivided(spacing_m)
        tag_sets: dict[frozenset[tuple[str, str]], int] = {}
        self._tags_of_way = np.array(
            [tag_sets.setdefault(frozenset(way.tags.items()), len(tag_sets)) for way in extract.ways]
        )
        self._tag_sets = list(map(dict, tag_sets))
        self._points = {
            self._numbers[node]: tags for node, tags in extract.points.items() if node in self._numbers
        }
        self._is_rural, self._delays_s = ~_in_town(self._network), _delays_s(self._network, self._points)
        countries = Counter(filter(None, map(country_of, self._tag_sets))).most_common(1)
        self._country = countries[0][0] if countries and countries[0][1] >= _NAMINGS_OF_COUNTRY else None
        self._rules = cache(self._judge)

    def _judge(self, profile: AccessProfile) -> _Rules:
        in_force = list(map(profile.in_force, self._tag_sets))
        kmh = [
            [
                speeds.free_kmh(tags, general_kmh(tags, side), own_kmh(tags, side, profile, self._country))
                for side in SIDES
            ]
            for tags in in_force
        ]
        barriers = {node: profile.at_point(profile.in_force(tags)) for node, tags in self._points.items()}
        return _Rules(
            [[profile.on_way(tags, side) for side in SIDES] for tags in in_force],
            np.array(kmh, float),
            {node: verdict for node, verdict in barriers.items() if verdict.level},
            tuple(profile.turn_rule(own.tags) for own in self._extract.restrictions),
        )

    def rules_for(self, profile: AccessProfile) -> Hashable:
        """A value that is equal for two vehicles just if the map says the same to both."""
        rules = self._rules(profile)
        levels = tuple(verdict.level for own in rules.verdicts for verdict in own)
        barriers = tuple((node, verdict.level) for node, verdict in rules.barriers.items())
        return levels, rules.kmh.tobytes(), barriers, rules.turns

    def streets(self, profiles: list[AccessProfile]) -> Streets:
        """The streets that are open to all of these."""
        rules = [self._rules(profile) for profile in dict.fromkeys(profiles)]
        verdicts = [
            list(map(max, zip(*own, strict=True)))
            for own in zip(*(own.verdicts for own in rules), strict=True)
        ]
        barriers: dict[int, Verdict] = {}
        for node, verdict in (item for own in rules for item in own.barriers.items()):
            barriers[node] = max(verdict, barriers.get(node, verdict))
        kmh, of_edge = (
            np.min([own.kmh for own in rules], axis=0),
            self._tags_of_way[self._network.edges["way"]],
        )
        reasons = [tuple(verdict.tag for verdict in own) for own in verdicts]
        return Streets(
            extract=self._extract,
            profiles=list(dict.fromkeys(profiles)),
            network=self._network,
            numbers=self._numbers,
            access=np.array([[verdict.level for verdict in own] for own in verdicts])[self._tags_of_way],
            reasons=[reasons[tags] for tags in self._tags_of_way.tolist()],
            free_kmh=kmh[of_edge, :, self._is_rural.astype(int)],
            delays_s=self._delays_s,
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


def ignored_rules(streets: Streets, unclear_turns: int) -> str:
    """What the map says that no path takes account of."""
    extract, is_unclear = streets.extract, streets.profiles[0].has_unclear_condition
    tagged = (*(way.tags for way in extract.ways), *(own.tags for own in extract.restrictions))
    counts = {
        "ferries": extract.ferries,
        "turn restrictions that do not fit their roads": unclear_turns,
        "rules that depend on weather, dates or other conditions": sum(
            is_unclear(tags) for tags in tagged if any(key.endswith(":conditional") for key in tags)
        ),
    }
    described = [f"{what} ({count:,})" for what, count in counts.items() if count]
    return f"Ignored: {', '.join([*described, 'tolls'])}."
