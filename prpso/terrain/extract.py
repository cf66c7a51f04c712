"""An OpenStreetMap file's roads, the tagged points on them, and its turn restrictions, as they stand."""

import bz2
import gzip
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any, NamedTuple, cast
from xml.etree import ElementTree

import osmium

from prpso.model.errors import InputError, inside

MAIN_ROADS = ("motorway", "trunk", "primary", "secondary", "tertiary")
ROADS = {*MAIN_ROADS, *(f"{kind}_link" for kind in MAIN_ROADS)}
ROADS |= {"unclassified", "residential", "living_street", "service", "road"}
BY_PERMISSION = {"track", "pedestrian"}
_FORMATS = {b"\x1f\x8b": "osm.gz", b"BZh": "osm.bz2", b"\0\0\0": "pbf"}
_POINT_KEYS = (
    *("highway", "barrier", "access", "vehicle", "motor_vehicle", "motorcar", "hgv", "goods", "railway"),
    *("traffic_calming", "maxweight", "maxweightrating", "maxheight", "maxwidth", "maxlength"),
)
# Tags of a road that never matter here, and would only take memory.
_UNUSED_KEYS = ("name", "tiger", "source", "addr", "cycleway", "sidewalk", "parking", "ref", "wiki", "note")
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


def read_extract(path: Path, box: Box | None = None) -> Extract:
    """Of a large file only the ways that touch the box are kept; or all, if none does."""
    with inside(path):
        try:
            with path.open("rb") as file:
                head = file.read(3)
            kind = next((name for mark, name in _FORMATS.items() if head.startswith(mark)), "osm")
            extract = _read(path, kind, box)
            return extract if extract.ways or box is None else _read(path, kind, None)
        except OSError as error:
            if error.strerror:
                raise InputError(f"cannot be read: {error.strerror}") from None
            raise InputError(f"is not a whole OpenStreetMap file ({error!s:.80})") from None
        except InputError:
            raise
        except (
            RuntimeError,
            ValueError,
            EOFError,
            ElementTree.ParseError,
            zlib.error,
            osmium.InvalidLocationError,
        ) as error:
            raise InputError(f"is not a whole OpenStreetMap file ({error!s:.80})") from None


def _entities(path: Path, kind: str, wanted: Any) -> osmium.FileProcessor:
    # The path is made absolute, since osmium would download a name that looks like a URL.
    return osmium.FileProcessor(osmium.io.File(str(path.absolute()), kind), wanted)


def _read(path: Path, kind: str, box: Box | None) -> Extract:
    extract, deleted = Extract(), set() if kind == "pbf" else set(_deleted(path, kind))
    processor = _entities(path, kind, osmium.osm.NODE | osmium.osm.WAY | osmium.osm.RELATION).with_locations()
    for entities, keys in (
        (osmium.osm.NODE, _POINT_KEYS),
        (osmium.osm.WAY, ("highway", "route")),
        (osmium.osm.RELATION, ("type",)),
    ):
        (wanted := osmium.filter.KeyFilter(*keys)).enable_for(entities)
        processor.with_filter(wanted)
    entity: Any
    for entity in processor:
        if (entity.type_str(), entity.id) in deleted or not entity.visible:
            continue
        if entity.is_node():
            extract.points[entity.id] = dict(entity.tags)
        elif entity.is_way():
            _add_way(extract, entity, box)
        elif entity.tags["type"].startswith("restriction"):
            members = [(member.role, member.type, member.ref) for member in entity.members]
            extract.restrictions.append(Restriction(dict(entity.tags), members))
    missing = {node for way in extract.ways for node in way.nodes if node not in extract.places}
    # osmium does not find the nodes that an editor numbers below 0, nor those that come after their ways.
    if missing and (min(missing) < 0 or len(missing) > len(extract.places)):
        for entity in _entities(path, kind, osmium.osm.NODE):
            if entity.id in missing and entity.location.valid() and ("n", entity.id) not in deleted:
                extract.places[entity.id] = (entity.location.lat, entity.location.lon)
    return extract


def _add_way(extract: Extract, way: Any, box: Box | None) -> None:
    if way.tags.get("highway") not in ROADS and way.tags.get("highway") not in BY_PERMISSION:
        extract.ferries += way.tags.get("route") == "ferry"
        return
    nodes, places = [], {}
    for node in way.nodes:
        nodes.append(node.ref)
        if (place := node.location).valid():
            places[nodes[-1]] = (place.lat, place.lon)
    if box and places and not any(box.holds(lat, lon) for lat, lon in places.values()):
        return
    extract.places.update(places)
    tags = {
        key: value for key, value in way.tags if not key.startswith(_UNUSED_KEYS) or key == "source:maxspeed"
    }
    extract.ways.append(Way(way.id, nodes, tags))


def _deleted(path: Path, kind: str) -> Iterator[tuple[str, int]]:
    """The objects that the editor JOSM has marked as deleted, which osmium would read like any other."""

    def opened() -> IO[bytes]:
        return cast(
            IO[bytes],
            gzip.open(path) if kind == "osm.gz" else bz2.open(path) if kind == "osm.bz2" else path.open("rb"),
        )

    with opened() as file:
        if not any(b"action=" in chunk for chunk in iter(lambda: file.read(1 << 22) + file.readline(), b"")):
            return
    with opened() as file:
        for _, element in ElementTree.iterparse(file):
            if element.get("action") == "delete":
                yield element.tag[0], int(element.get("id", 0))
            element.clear()
