"""How fast roads are driven. No constant is fitted to one city."""

import numpy as np

from prpso.terrain.osm.extract import Tags

# What traffic keeps up between junctions on each class of road, in km/h: in town, and out of it.
_USUAL_KMH = {
    "motorway": (90, 110),
    "trunk": (65, 90),
    "primary": (50, 80),
    "secondary": (47, 65),
    "tertiary": (42, 55),
    "unclassified": (35, 45),
    "road": (30, 40),
    "residential": (30, 35),
    "service": (18, 22),
    "track": (15, 20),
    "living_street": (10, 10),
    "pedestrian": (7, 7),
}
_LINK_SHARE, _ROUNDABOUT_KMH, _TOWN_SIGN_KMH = 0.75, 30, 50
_SURFACE_KMH = {
    **dict.fromkeys(("paving_stones", "compacted", "fine_gravel", "concrete:plates", "concrete:lanes"), 45),
    **dict.fromkeys(("sett", "cobblestone", "gravel", "unpaved", "pebblestone", "wood", "bricks"), 30),
    **dict.fromkeys(("unhewn_cobblestone", "dirt", "ground", "earth", "grass", "rock", "grass_paver"), 20),
    **dict.fromkeys(("sand", "mud", "clay"), 12),
}
_ROUGHNESS_KMH = {
    "bad": 35,
    "very_bad": 20,
    "horrible": 10,
    "very_horrible": 5,
    "grade3": 20,
    "grade4": 15,
    "grade5": 10,
}
_SIDEWAYS_M_PER_S2 = 2.5
BEND_M = 30.0
SIGNAL_S = 7.0
_DELAYS_S = {
    "stop": 5.0,
    "give_way": 2.0,
    "mini_roundabout": 3.0,
    "level_crossing": 4.0,
    "toll_booth": 20.0,
    "border_control": 30.0,
}
_GATE_S, _CALMING_S, _CROSSING_SIGNAL_S = 15.0, 2.0, 3.0
# The seconds lost by going straight on at a junction, by a right-angled turn, and by turning round.
_JUNCTION_S, _TURN_S, U_TURN_S = 0.3, 3.5, 30.0


def free_kmh(tags: Tags, general_kmh: float | None, own_kmh: float | None) -> tuple[float, float]:
    """A straight stretch's speed in town and out of it: the least of its legal limits, its class and its surface."""
    kind = tags["highway"].removesuffix("_link")
    town, country = (speed * (_LINK_SHARE if kind != tags["highway"] else 1) for speed in _USUAL_KMH[kind])
    if general_kmh:
        # A sign tells better than the map's density whether this is a town.
        town = country = (
            town if general_kmh <= _TOWN_SIGN_KMH and kind not in ("motorway", "trunk") else country
        )
    limits = [*filter(None, (general_kmh, own_kmh)), _SURFACE_KMH.get(tags.get("surface", ""), np.inf)]
    limits += [_ROUGHNESS_KMH.get(tags.get(key, ""), np.inf) for key in ("smoothness", "tracktype")]
    limits += [_ROUNDABOUT_KMH] * (tags.get("junction") == "roundabout")
    return min(town, *limits), min(country, *limits)


def delay_s(tags: Tags) -> float:
    """The mean time lost at a point of a road."""
    if tags.get("highway") == "traffic_signals" or tags.get("crossing") == "traffic_signals":
        return (
            SIGNAL_S
            if tags.get("highway") == "traffic_signals" and "crossing" not in tags
            else _CROSSING_SIGNAL_S
        )
    delays = [_DELAYS_S.get(tags.get(key, ""), 0.0) for key in ("highway", "railway", "barrier")]
    is_calmed = tags.get("traffic_calming", "no") not in ("no", "island")
    return max(*delays, _GATE_S * tags.get("barrier", "").endswith("gate"), _CALMING_S * is_calmed)


def bend_kmh(radians: np.ndarray) -> np.ndarray:
    """The comfortable speed where a road turns by this much within `BEND_M`."""
    return 3.6 * np.sqrt(_SIDEWAYS_M_PER_S2 * BEND_M / np.maximum(np.abs(radians), 1e-9))


def turn_s(radians: np.ndarray, at_junction: np.ndarray) -> np.ndarray:
    return _JUNCTION_S * at_junction + _TURN_S * np.minimum((radians / (np.pi / 2)) ** 2, 2)
