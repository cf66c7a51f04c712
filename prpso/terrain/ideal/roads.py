"""The roads of the paper's city studies: all that a lorry may use, with no rule but one-way streets."""

import re

import numpy as np

from prpso.model.errors import InputError
from prpso.terrain.network import EDGE, Network, is_raised
from prpso.terrain.osm.extract import BY_PERMISSION, ROADS, Box, Extract, Tags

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


def open_roads(extract: Extract, weight_kg: float, box: Box | None = None) -> Network:
    """The roads open to a lorry of this gross weight. Of a large extract, only those in the box are kept."""
    numbers: dict[int, int] = {}
    edges = []
    for way in extract.ways:
        if not (direction := _direction(way.tags)) or not _is_open(way.tags, weight_kg):
            continue
        traits = (direction == 2, is_raised(way.tags), way.tags["highway"].startswith("motorway"))
        before = None
        for node in way.nodes:
            # An extract is cut at its border, so some of a way's nodes may be absent.
            number = numbers.setdefault(node, len(numbers)) if node in extract.places else None
            if before is not None and number is not None and before != number:
                edges.append((before, number, *traits) if direction > 0 else (number, before, *traits))
            before = number
    if not edges:
        raise InputError(f"holds no road that a lorry of {weight_kg / 1000:g} t may use")
    lat, lon = np.array([extract.places[node] for node in numbers]).T
    return _cropped(Network(lat, lon, np.array(edges, EDGE)), box)


def _cropped(network: Network, box: Box | None) -> Network:
    """If no road is in the box, all are kept, so that stops can be told how far they are from one."""
    if box is None:
        return network
    within = box.holds(network.lat, network.lon)
    kept = within[network.edges["tail"]] | within[network.edges["head"]]
    return Network(network.lat, network.lon, network.edges[kept]) if kept.any() else network


def _is_open(tags: Tags, weight_kg: float) -> bool:
    key = next((key for key in _ACCESS_KEYS if key in tags), None)
    if tags.get("area") == "yes" or (key and not _ALLOWED & set(tags[key].split(";"))):
        return False
    limit = re.fullmatch(r"(\d+(?:\.\d+)?) ?t?", tags.get("maxweight", ""))
    if limit and 1000 * float(limit[1]) < weight_kg:
        return False
    return tags["highway"] in ROADS or (tags["highway"] in BY_PERMISSION and key in _ACCESS_KEYS[:3])


def _direction(tags: Tags) -> int:
    """1 along the way, −1 against it, 2 both ways, and 0 if it changes by the hour."""
    implied = tags["highway"] == "motorway" or tags.get("junction") in ("roundabout", "circular")
    oneway = tags.get("oneway:hgv") or tags.get("oneway") or ("yes" if implied else "no")
    return {"yes": 1, "true": 1, "1": 1, "-1": -1, "reverse": -1, "reversible": 0}.get(oneway, 2)
