"""An OpenStreetMap file's roads, the tagged points on them, and its turn restrictions, as they stand."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

MAIN_ROADS = ("motorway", "trunk", "primary", "secondary", "tertiary")
ROADS = {*MAIN_ROADS, *(f"{kind}_link" for kind in MAIN_ROADS)}
ROADS |= {"unclassified", "residential", "living_street", "service", "road"}
BY_PERMISSION = {"track", "pedestrian"}
Tags = dict[str, str]


class Box(NamedTuple):
    """An area, in degrees."""

    south: float
    north: float
    west: float
    east: float

    def holds(self, lat: Any, lon: Any) -> Any:
        """Whether a place is within the box. Arrays give an answer for each place."""
        return (self.south <= lat) & (lat <= self.north) & (self.west <= lon) & (lon <= self.east)


@dataclass(frozen=True)
class Way:
    id: int
    nodes: list[int]
    tags: Tags


@dataclass(frozen=True)
class Restriction:
    """Each member is its role, "n" or "w", and its id."""

    tags: Tags
    members: list[tuple[str, str, int]]


@dataclass
class Extract:
    """`places` has each node's latitude and longitude. A node that lies beyond the file's border has none."""

    ways: list[Way] = field(default_factory=list)
    places: dict[int, tuple[float, float]] = field(default_factory=dict)
    points: dict[int, Tags] = field(default_factory=dict)
    restrictions: list[Restriction] = field(default_factory=list)
    ferries: int = 0
