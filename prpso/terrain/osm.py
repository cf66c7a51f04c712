"""The roads of an OpenStreetMap extract that a lorry may use."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import osmium

from prpso.model.errors import InputError, inside
from prpso.terrain.network import EDGE, Network

_MAIN = ("motorway", "trunk", "primary", "secondary", "tertiary")
_ROADS = {*_MAIN, *(f"{kind}_link" for kind in _MAIN)}
_ROADS |= {"unclassified", "residential", "living_street", "service", "road"}
_BY_PERMISSION = {"track", "pedestrian"}
# From the most specific to the most general: the first one present decides.
_ACCESS_KEYS = ("hgv", "goods", "motor_vehicle", "vehicle", "access")
_ALLOWED = {
    "yes",
    "delivery",
    "destination",
    "designated",
    "permissive",
    "customers",
    "discouraged",
    "unknown",
}
_FORMATS = {b"\x1f\x8b": "osm.gz", b"BZh": "osm.bz2", b"\0\0\0": "pbf"}
# South, north, west and east, in degrees.
Box = tuple[float, float, float, float]


def read_roads(path: Path, weight_kg: float, box: Box | None = None) -> Network:
    """The roads open to a lorry of this gross weight. Of a large extract, only those in the box are kept."""
    numbers: dict[int, int] = {}
    places: list[tuple[float, float]] = []
    edges = []
    with inside(path):
        for way in _ways(path):
            if not (direction := _direction(way.tags)) or not _is_open(way.tags, weight_kg):
                continue
            traits = (direction == 2, _is_raised(way.tags), way.tags["highway"].startswith("motorway"))
            before = None
            for node in way.nodes:
                # An extract is cut at its border, so some of a way's nodes may be absent.
                number = numbers.get(node.ref)
                if number is None and (place := node.location).valid():
                    number = numbers[node.ref] = len(places)
                    places.append((place.lat, place.lon))
                if before is not None and number is not None and before != number:
                    edges.append((before, number, *traits) if direction > 0 else (number, before, *traits))
                before = number
        if not edges:
            raise InputError(f"holds no road that a lorry of {weight_kg / 1000:g} t may use")
    lat, lon = np.array(places).T
    return _cropped(Network(lat, lon, np.array(edges, EDGE)), box)


def _cropped(network: Network, box: Box | None) -> Network:
    """If no road is in the box, all are kept, so that stops can be told how far they are from one."""
    if box is None:
        return network
    within = (
        (box[0] <= network.lat) & (network.lat <= box[1]) & (box[2] <= network.lon) & (network.lon <= box[3])
    )
    kept = within[network.edges["tail"]] | within[network.edges["head"]]
    return Network(network.lat, network.lon, network.edges[kept]) if kept.any() else network


def _ways(path: Path) -> Iterator[Any]:
    try:
        with path.open("rb") as file:
            head = file.read(3)
        kind = next((name for mark, name in _FORMATS.items() if head.startswith(mark)), "osm")
        # An absolute path, as osmium would fetch a name that looks like an address.
        source = osmium.io.File(str(path.absolute()), kind)
        processor = osmium.FileProcessor(source, osmium.osm.NODE | osmium.osm.WAY).with_locations()
        processor.with_filter(osmium.filter.EntityFilter(osmium.osm.WAY))
        yield from processor.with_filter(osmium.filter.KeyFilter("highway"))
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
        raise InputError(f"is not a whole OpenStreetMap file ({error!s:.80})") from None


def _is_open(tags: Any, weight_kg: float) -> bool:
    key = next((key for key in _ACCESS_KEYS if key in tags), None)
    if tags.get("area") == "yes" or (key and not _ALLOWED & set(tags[key].split(";"))):
        return False
    limit = re.fullmatch(r"(\d+(?:\.\d+)?) ?t?", tags.get("maxweight", ""))
    if limit and 1000 * float(limit[1]) < weight_kg:
        return False
    return tags["highway"] in _ROADS or (tags["highway"] in _BY_PERMISSION and key in _ACCESS_KEYS[:3])


def _direction(tags: Any) -> int:
    """1 along the way, −1 against it, 2 both ways, and 0 if it changes by the hour."""
    implied = tags["highway"] == "motorway" or tags.get("junction") in ("roundabout", "circular")
    oneway = tags.get("oneway:hgv") or tags.get("oneway") or ("yes" if implied else "no")
    return {"yes": 1, "true": 1, "1": 1, "-1": -1, "reverse": -1, "reversible": 0}.get(oneway, 2)


def _is_raised(tags: Any) -> bool:
    return any(tags.get(key, "no") not in ("no", "building_passage") for key in ("tunnel", "bridge"))
