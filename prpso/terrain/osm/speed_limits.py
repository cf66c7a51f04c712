"""The legal limit on a road, by its sign, by its zone's country, and by the vehicle's weight."""

import re
from typing import NamedTuple

from prpso.terrain.osm.access import HEAVY_KG, AccessProfile
from prpso.terrain.osm.extract import Tags

_MILE_KM = 1.609344


class _Law(NamedTuple):
    """A country's limits in km/h. A lorry's are for an ordinary road, by the tonnes above which each holds."""

    urban: float = 50
    rural: float = 90
    lorry: tuple[tuple[float, float], ...] = ()
    lorry_on_motorway: float = 90


def _law(
    rural: float, lorry: dict[float, float] | None = None, motorway: float = 90, urban: float = 50
) -> _Law:
    return _Law(urban, rural, tuple((lorry or {}).items()), motorway)


# From the OpenStreetMap wiki's "Default speed limits" of October 2023. Other countries get the commonest limits.
_LAWS = {
    "ad": _law(60),
    "at": _law(100, {3.5: 70}, 80),
    "au": _law(100, motorway=100),
    "be-bru": _law(70, urban=30),
    "be-vlg": _law(70),
    "be-wal": _law(90),
    "bg": _law(90, {3.5: 80}, 100),
    "by": _law(90, {3.5: 70}, urban=60),
    "ch": _law(80, motorway=80),
    "cz": _law(90, {3.5: 80}, 80),
    "de": _law(100, {3.5: 80, 7.5: 60}, 80),
    "dk": _law(80, motorway=80),
    "es": _law(90, {3.5: 80}),
    "fi": _law(80, motorway=80),
    "fr": _law(80),
    "gb": _law(60 * _MILE_KM, {7.5: 50 * _MILE_KM}, 60 * _MILE_KM, 30 * _MILE_KM),
    "gr": _law(90, {3.5: 80}, 85),
    "hr": _law(90, {3.5: 80}),
    "hu": _law(90, {3.5: 70}, 80),
    "ie": _law(80),
    "it": _law(90, {3.5: 80, 12: 70}, 80),
    "jp": _law(60, motorway=80),
    "li": _law(80),
    "lt": _law(90, {3.5: 80}),
    "lu": _law(90, {7.5: 75}),
    "lv": _law(90, {7.5: 80}),
    "nl": _law(80, motorway=80),
    "no": _law(80, motorway=80),
    "nz": _law(100, {3.5: 90}),
    "pl": _law(90, {3.5: 70}, 80),
    "pt": _law(90, {3.5: 80}),
    "ro": _law(90, {3.5: 80, 7.5: 70}),
    "rs": _law(80, {7.5: 70}),
    "ru": _law(90, {3.5: 70}, urban=60),
    "se": _law(70),
    "si": _law(90, {3.5: 80}),
    "tr": _law(90, {3.5: 80}),
    "za": _law(100, {9: 80}, 80, 60),
}
_LAWS["uk"] = _LAWS["gb"]
_ZONES = {
    "nsl_restricted": 48,
    "nsl_single": 96,
    "nsl_dual": 112,
    "living_street": 10,
    "walk": 7,
    "bicycle_road": 30,
}
_IN_MILES = ("gb", "uk", "us")
_ZONE_KEYS = ("maxspeed", "maxspeed:type", "zone:maxspeed", "source:maxspeed", "zone:traffic")


def country_of(tags: Tags) -> str | None:
    """The country or region that a tag like maxspeed=DE:rural names."""
    found = (re.match(r"([a-z]{2}(?:-[a-z]+)?):", tags[key].lower()) for key in _ZONE_KEYS if key in tags)
    return next((own[1] for own in found if own), None)


def general_kmh(tags: Tags, side: str) -> float | None:
    """The limit for all vehicles."""
    return _first(tags, (f"maxspeed:{side}", *_ZONE_KEYS))


def own_kmh(tags: Tags, side: str, profile: AccessProfile, country: str | None) -> float | None:
    """A lower limit for this vehicle or for a part of its day. `country` is that of a road which names none."""
    name = profile.classes[0]
    keys = (f"maxspeed:{name}:{side}", f"maxspeed:{name}")
    signed = _first(tags, keys)
    at_times = _first(tags, tuple(f"{key}:at_times" for key in (*keys, f"maxspeed:{side}", "maxspeed")))
    law = _LAWS.get(country_of(tags) or country or "")
    by_law = None
    if law and not signed and profile.gross_kg > HEAVY_KG:
        is_divided = tags.get("oneway") == "yes" and (
            tags["highway"] == "trunk" or tags.get("motorroad") == "yes"
        )
        ordinary = [limit for tonnes, limit in law.lorry if profile.gross_kg > 1000 * tonnes]
        by_law = (
            law.lorry_on_motorway
            if is_divided or tags["highway"].startswith("motorway")
            else min(ordinary, default=None)
        )
    return min(filter(None, (signed, at_times, by_law)), default=None)


def _first(tags: Tags, keys: tuple[str, ...]) -> float | None:
    return next(filter(None, (kmh(tags[key]) for key in keys if key in tags)), None)


def kmh(value: str) -> float | None:
    """A limit like 50, 30 mph, DE:urban or DE:zone30. Of several, the lowest."""
    limits = []
    for part in re.split("[;|]", value.lower()):
        country, _, zone = part.strip().partition(":") if ":" in part else ("", "", part.strip())
        if found := re.fullmatch(r"(?:zone:?)?(\d+(?:\.\d+)?) ?(mph|knots|km/h|kmh|kph)?", zone):
            unit = found[2] or ("mph" if country in _IN_MILES else "")
            limits.append(float(found[1]) * {"mph": _MILE_KM, "knots": 1.852}.get(unit, 1))
        elif zone in ("urban", "rural"):
            limits.append(getattr(_LAWS.get(country, _Law()), zone))
        elif zone in _ZONES:
            limits.append(_ZONES[zone])
    return min(filter(None, limits), default=None)
