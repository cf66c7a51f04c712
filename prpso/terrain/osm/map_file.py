"""Reading the part of an OpenStreetMap file that lies in a box, however large the file is.

osmium has no filter by position, and its sets of ids take gigabytes for real ids. So it first writes all roads, with
their positions, to a temporary file with a line for each (OPL). A search of that text finds the lines in the box, and
only those ever become Python objects. A wider box needs no second pass over the map.
"""

import bz2
import gzip
import math
import re
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any, cast
from xml.etree import ElementTree

import osmium

from prpso.model.errors import InputError, inside
from prpso.terrain.osm.extract import BY_PERMISSION, ROADS, Box, Extract, Restriction, Way

_FORMATS = {b"\x1f\x8b": "osm.gz", b"BZh": "osm.bz2", b"\0\0\0": "pbf"}
_POINT_KEYS = (
    *("highway", "barrier", "access", "vehicle", "motor_vehicle", "motorcar", "hgv", "goods", "railway"),
    *("traffic_calming", "maxweight", "maxweightrating", "maxheight", "maxwidth", "maxlength"),
)
_RESTRICTION_KEYS = [
    f"restriction{kind}{ending}"
    for kind in ("", ":hgv", ":goods", ":motorcar", ":motor_vehicle", ":vehicle")
    for ending in ("", ":conditional")
]
# Tags of a road that never matter here, and would only take memory.
_UNUSED_KEYS = ("name", "tiger", "source", "addr", "cycleway", "sidewalk", "parking", "ref", "wiki", "note")
_CHUNK_BYTES = 1 << 24
# The positions of a larger file's nodes are kept on disk.
_LARGE_BYTES = 200_000_000
_MAX_PREFIXES = 100


@contextmanager
def _told_as_input_error(path: Path) -> Iterator[None]:
    with inside(path):
        try:
            yield
        except InputError:
            raise
        except (
            OSError,
            RuntimeError,
            ValueError,
            EOFError,
            ElementTree.ParseError,
            zlib.error,
            osmium.InvalidLocationError,
        ) as error:
            if isinstance(error, OSError) and error.strerror:
                raise InputError(f"cannot be read: {error.strerror}") from None
            raise InputError(f"is not a whole OpenStreetMap file ({error!s:.80})") from None


@contextmanager
def open_map(path: Path) -> Iterator["MapFile"]:
    with tempfile.TemporaryDirectory(prefix="prpso-map-") as folder:
        with _told_as_input_error(path):
            opened = MapFile(path, Path(folder))
        yield opened


def read_extract(path: Path) -> Extract:
    """All of a file's roads."""
    with open_map(path) as file:
        return file.extract(None)


class MapFile:
    def __init__(self, path: Path, folder: Path) -> None:
        with path.open("rb") as file:
            head = file.read(3)
        self._path, self._lines = path, folder / "roads.opl"
        self._kind = next((name for mark, name in _FORMATS.items() if head.startswith(mark)), "osm")
        self._deleted = set() if self._kind == "pbf" else set(self._marked_as_deleted())
        is_large = path.stat().st_size > _LARGE_BYTES
        self._positions = osmium.index.create_map(
            f"sparse_file_array,{folder / 'nodes'}" if is_large else "flex_mem"
        )
        locations = osmium.NodeLocationsForWays(self._positions)
        locations.ignore_errors()
        # Overpass's "out geom" gives each way its positions, which a look-up would overwrite.
        self._write_lines([] if self._has_positions_on_ways() else [locations])
        # The index is sorted when a way follows nodes, so this makes it find nodes that came after the last way.
        osmium.apply(osmium.io.Reader(osmium.io.FileBuffer(b"w0\n", "opl")), locations)
        if self._kind == "pbf":
            del locations
            self._positions.clear()

    @property
    def num_bytes(self) -> int:
        """The size of the roads as text."""
        return self._lines.stat().st_size

    def _source(self) -> osmium.io.File:
        # The path is made absolute, since osmium would download a name that looks like a URL.
        return osmium.io.File(str(self._path.absolute()), self._kind)

    def _write_lines(self, handlers: list[Any]) -> None:
        kinds = [("highway", kind) for kind in (*ROADS, *BY_PERMISSION)]
        points, roads = (
            osmium.filter.KeyFilter(*_POINT_KEYS),
            osmium.filter.TagFilter(*kinds, ("route", "ferry")),
        )
        restrictions = osmium.filter.KeyFilter(*_RESTRICTION_KEYS)
        points.enable_for(osmium.osm.NODE)
        roads.enable_for(osmium.osm.WAY)
        restrictions.enable_for(osmium.osm.RELATION)
        target = osmium.io.File(str(self._lines), "opl,add_metadata=version,locations_on_ways=true")
        with osmium.SimpleWriter(target) as writer, osmium.io.Reader(self._source()) as reader:
            # Ways are filtered before their positions are looked up, and nodes after theirs are stored.
            osmium.apply(reader, roads, *handlers, points, restrictions, writer)

    def extract(self, box: Box | None) -> Extract:
        """The ways that touch the box, with their tagged points and turn restrictions."""
        extract = Extract()
        with _told_as_input_error(self._path):
            restrictions = []
            for chunk in self._chunks():
                restrictions += (
                    re.findall(rb"\nr[^\n]+", b"\n" + chunk) if b"\nr" in chunk or chunk[:1] == b"r" else []
                )
                for entity in self._entities(chunk if box is None else b"".join(_lines_in(box, chunk))):
                    if entity.is_node():
                        extract.points[entity.id] = dict(entity.tags)
                    elif entity.is_way():
                        _add_way(extract, entity, box)
            ways = {b"%d" % way.id for way in extract.ways}
            own = (line for line in restrictions if not ways.isdisjoint(re.findall(rb"w(-?\d+)@", line)))
            for entity in self._entities(b"".join(own)):
                if entity.tags.get("type", "").startswith("restriction"):
                    members = [(member.role, member.type, member.ref) for member in entity.members]
                    extract.restrictions.append(Restriction(dict(entity.tags), members))
            self._find_missing_nodes(extract)
        return extract

    def _chunks(self) -> Iterator[bytes]:
        with self._lines.open("rb") as file:
            yield from iter(lambda: file.read(_CHUNK_BYTES) + file.readline(), b"")

    def _entities(self, lines: bytes) -> Iterator[Any]:
        entity: Any
        # osmium writes an unknown position as "xy", but cannot read that back.
        lines = re.sub(rb"xy(?<=\dxy)(?=[,\n])", b"", lines)
        for entity in osmium.FileProcessor(osmium.io.FileBuffer(lines, "opl")) if lines else ():
            if entity.visible and not (self._deleted and (entity.type_str(), entity.id) in self._deleted):
                yield entity

    def _find_missing_nodes(self, extract: Extract) -> None:
        """osmium gives a way no position for a node that comes after it, nor for one that an editor numbers below 0."""
        missing = {node for way in extract.ways for node in way.nodes if node not in extract.places}
        missing -= {node for kind, node in self._deleted if kind == "n"}
        if missing and (min(missing) < 0 or (self._kind == "pbf" and len(missing) > len(extract.places))):
            entity: Any
            for entity in osmium.FileProcessor(self._source(), osmium.osm.NODE):
                if entity.id in missing and entity.location.valid():
                    extract.places[entity.id] = (entity.location.lat, entity.location.lon)
        elif self._kind != "pbf":
            for node in missing:
                try:
                    if (place := self._positions.get(node)).valid():
                        extract.places[node] = (place.lat, place.lon)
                except KeyError:
                    # The node lies beyond the file's border.
                    continue

    def _opened(self) -> IO[bytes]:
        opener: Any = {"osm.gz": gzip.open, "osm.bz2": bz2.open}.get(self._kind, open)
        return cast(IO[bytes], opener(self._path, "rb"))

    def _has_positions_on_ways(self) -> bool:
        with self._opened() as file:
            head = file.read(_CHUNK_BYTES)
        return (
            b"LocationsOnWays" in head[:1000]
            if self._kind == "pbf"
            else bool(re.search(rb"<nd [^>]*lat=", head))
        )

    def _marked_as_deleted(self) -> Iterator[tuple[str, int]]:
        """The objects that the editor JOSM has marked as deleted, which osmium would read like any other."""
        with self._opened() as file:
            if not any(
                b"action=" in chunk for chunk in iter(lambda: file.read(_CHUNK_BYTES) + file.readline(), b"")
            ):
                return
        with self._opened() as file:
            for _, element in ElementTree.iterparse(file):
                if element.get("action") == "delete":
                    yield element.tag[0], int(element.get("id", 0))
                element.clear()


def _lines_in(box: Box, chunk: bytes) -> Iterator[bytes]:
    """The nodes and ways with a position in the box, and the ways with a node whose position is not known."""
    pattern = re.compile(
        rb"x(?:(%s) ?y(%s)|y(?=[,\n]))" % (_near(box.west, box.east), _near(box.south, box.north))
    )
    place = 0
    while found := pattern.search(chunk, place):
        place = found.end()
        if found[1] is None or box.holds(float(found[2]), float(found[1])):
            first, place = chunk.rfind(b"\n", 0, place) + 1, chunk.find(b"\n", place) + 1 or len(chunk)
            yield chunk[first:place]


def _near(low: float, high: float) -> bytes:
    """A pattern for the numbers whose first decimal puts them in or beside a range."""
    tenths = range(math.floor(10 * low), math.ceil(10 * high) + 1)
    if len(tenths) > _MAX_PREFIXES:
        return rb"-?\d+(?:\.\d+)?"
    prefixes = [f"{tenth / 10:.1f}" for tenth in tenths] + ["-0.0"] * (0 in tenths)
    whole = {prefix.removesuffix(".0") for prefix in prefixes if prefix.endswith(".0")}
    options = [re.escape(prefix) + r"\d*" for prefix in prefixes] + [
        rf"{own}(?![\d.])" for own in sorted(whole)
    ]
    return "|".join(options).encode()


def _add_way(extract: Extract, way: Any, box: Box | None) -> None:
    nodes, places = [], {}
    for node in way.nodes:
        nodes.append(node.ref)
        if (place := node.location).valid():
            places[nodes[-1]] = (place.lat, place.lon)
    if box and places and not any(box.holds(lat, lon) for lat, lon in places.values()):
        return
    if way.tags.get("highway") not in ROADS and way.tags.get("highway") not in BY_PERMISSION:
        extract.ferries += 1
        return
    extract.places.update(places)
    tags = {
        key: value for key, value in way.tags if not key.startswith(_UNUSED_KEYS) or key == "source:maxspeed"
    }
    extract.ways.append(Way(way.id, nodes, tags))
