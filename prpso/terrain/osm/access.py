"""Which roads, points and turns OpenStreetMap's tags close to a vehicle."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from prpso.model.instance import Instance
from prpso.model.vehicle import Vehicle
from prpso.terrain.osm.conditions import FOR_DESTINATION, Holds, clauses
from prpso.terrain.osm.extract import Tags
from prpso.terrain.osm.measures import kilograms, metres

# A DESTINATION road is used only to reach a stop. A PRIVATE one is closed, unless it is a stop's only way in.
OPEN, DESTINATION, PRIVATE, BARRED = range(4)
HEAVY_KG = 3500
_OPEN = {"yes", "designated", "permissive", "official", "unknown", "discouraged"}
# Barriers that are open or can be opened. Any other closes the road unless an access tag says otherwise.
_PASSABLE = {
    *("no", "gate", "lift_gate", "swing_gate", "sliding_gate", "toll_booth", "border_control", "cattle_grid"),
    *("entrance", "sally_port", "arch", "height_restrictor", "bump_gate", "checkpoint", "coupure"),
}
_CLOSED = {"area": "yes", "impassable": "yes", "smoothness": "impassable", "service": "emergency_access"}
_NO_THROUGH_ROADS = ("parking_aisle", "driveway", "drive-through")
_SIZES = ("maxheight", "maxwidth", "maxlength")
# Up to each gross weight, the least height, width and length that such a vehicle has, for a fleet that gives none.
_LEAST_SIZES_M = {
    HEAVY_KG: (1.8, 1.7, 4.2),
    7500: (2.3, 2.0, 5.5),
    26_000: (2.7, 2.3, 6.0),
    float("inf"): (3.0, 2.5, 9.0),
}
# Where neither a shift nor the depot says when a vehicle drives, rules by the hour are judged for this day.
_USUAL_START_S, _USUAL_DAY_S = 7 * 3600, 12 * 3600
# A tag with this ending marks a rule that holds, but not for a vehicle that needs the road to reach its stop.
_WAIVED = ":waived"


class Verdict(NamedTuple):
    """A level of access, and the tag that sets it."""

    level: int
    tag: str


@dataclass(frozen=True)
class AccessProfile:
    """A vehicle as road signs see it. `classes` are the access keys that apply to it, the most specific first."""

    classes: tuple[str, ...]
    measures: tuple[tuple[str, float], ...]
    hours_s: tuple[float, float]

    @classmethod
    def of(cls, vehicle: Vehicle, instance: Instance) -> "AccessProfile":
        gross = vehicle.gross_weight_kg
        least = next(sizes for most, sizes in _LEAST_SIZES_M.items() if gross <= most)
        given = (vehicle.height_m, vehicle.width_m, vehicle.length_m)
        measures = {
            **dict.fromkeys(("maxweight", "maxweightrating", "maxgcweight", "maxgcweightrating"), gross),
            **dict.fromkeys(("maxunladenweight", "maxemptyweight"), vehicle.curb_weight_kg),
            # The heaviest axle's load is estimated from the usual number of axles at that weight.
            "maxaxleload": min(0.65 * gross, max(11_500, gross / 4)),
            **{key: own or usual for key, own, usual in zip(_SIZES, given, least, strict=True)},
        }
        classes = ("hgv" if gross > HEAVY_KG else "goods", "motorcar", "motor_vehicle", "vehicle", "access")
        return cls(classes, tuple(measures.items()), driving_hours_s(vehicle, instance))

    @property
    def gross_kg(self) -> float:
        return dict(self.measures)["maxweight"]

    def in_force(self, tags: Tags) -> Tags:
        """The tags, with the conditional ones that hold for this vehicle in the place of the plain ones.

        A restriction that holds for a part of the day is kept to where that is possible. A permission for a part of
        the day is not relied on.
        """
        if not (conditional := [key for key in tags if key.endswith(":conditional")]):
            return tags
        found = dict(tags)
        for key in (own.removesuffix(":conditional") for own in conditional):
            for value, holds in clauses(tags[f"{key}:conditional"], dict(self.measures), self.hours_s):
                is_permission = value in (*_OPEN, *FOR_DESTINATION, "none") and not key.startswith("oneway")
                is_permission |= value == "no" and key.startswith(("oneway", "max"))
                if holds == Holds.ALWAYS or (
                    holds == Holds.AT_TIMES
                    and not is_permission
                    and key.startswith(("oneway", "restriction"))
                ):
                    found[key] = value
                    found.pop(key + _WAIVED, None)
                elif holds == Holds.AT_TIMES and not is_permission:
                    found[f"{key}:at_times"] = value
                elif holds == Holds.FOR_DESTINATION and is_permission:
                    found[key + _WAIVED] = "yes"
        return found

    def has_unclear_condition(self, tags: Tags) -> bool:
        conditional = (value for key, value in tags.items() if key.endswith(":conditional"))
        parsed = [list(clauses(value, dict(self.measures), self.hours_s)) for value in conditional]
        return any(not own or any(clause.holds == Holds.UNKNOWN for clause in own) for own in parsed)

    def on_way(self, tags: Tags, side: str) -> Verdict:
        """`tags` are those in force, and `side` is "forward" or "backward"."""
        access = self._access(tags, side)
        verdicts = [
            access or Verdict(OPEN, ""),
            *self._by_kind_of_way(tags, access),
            *self._over_limits(tags, side),
            *self._against_one_way(tags, side),
            *(Verdict(BARRED, f"{key}={value}") for key, value in _CLOSED.items() if tags.get(key) == value),
        ]
        return max(verdicts, key=lambda verdict: verdict.level)

    def at_point(self, tags: Tags) -> Verdict:
        access, barrier = self._access(tags, "forward"), tags.get("barrier", "no")
        is_passable = barrier in _PASSABLE and tags.get("locked") != "yes"
        is_passable |= barrier == "kerb" and tags.get("kerb") != "raised"
        # A general yes on a bollard is meant for those who fit past it.
        if not is_passable and (not access or access.tag.startswith("access=")):
            access = Verdict(PRIVATE if barrier.endswith("gate") else BARRED, f"barrier={barrier}")
        # A crossing's access tags are those of the path that crosses.
        if tags.get("highway") == "crossing" and is_passable:
            access = None
        return max(
            [access or Verdict(OPEN, ""), *self._over_limits(tags, "forward")],
            key=lambda verdict: verdict.level,
        )

    def turn_rule(self, tags: Tags) -> str | None:
        """What a restriction says to this vehicle, like no_left_turn."""
        own = self.classes if self.classes[0] == "goods" else (self.classes[0], *self.classes[2:])
        if {word.strip() for word in re.split("[;,]", tags.get("except", ""))} & {*own, "delivery"}:
            return None
        tags, kind = self.in_force(tags), tags["type"].partition(":")[2]
        general = tags.get("restriction") if kind in ("", *own) else None
        return next((tags[key] for name in own if (key := f"restriction:{name}") in tags), general)

    def _access(self, tags: Tags, side: str) -> Verdict | None:
        at_times = None
        for name in self.classes:
            for key in (f"{name}:{side}", name):
                if key + _WAIVED in tags and tags.get(key) not in _OPEN:
                    is_closed = key in tags or any(tags.get(own, "yes") not in _OPEN for own in self.classes)
                    if is_closed or tags.get("highway") in ("pedestrian", "track"):
                        return Verdict(DESTINATION, f"{key}:conditional")
                if f"{key}:at_times" in tags:
                    at_times = at_times or Verdict(
                        DESTINATION, f"{key}:conditional={tags[f'{key}:conditional']}"
                    )
                if key in tags and self._decides(name, level := _level(tags[key]), tags):
                    return at_times if at_times and level == OPEN else Verdict(level, f"{key}={tags[key]}")
        return at_times if tags.get("highway") not in ("pedestrian", "track") else None

    def _decides(self, name: str, level: int, tags: Tags) -> bool:
        """A tag that bars cars bars lorries too, but one that admits cars need not admit lorries."""
        if level >= PRIVATE or name != "motorcar" or self.classes[0] == "goods":
            return True
        return level == DESTINATION and not any(
            tags.get(own) in ("no", "private") for own in self.classes[2:]
        )

    def _by_kind_of_way(self, tags: Tags, access: Verdict | None) -> Iterator[Verdict]:
        kind = tags["highway"]
        # On a track or a pedestrian street, a general yes is meant for those who may be there anyway.
        is_admitted = access and (
            access.level == DESTINATION or not access.tag.startswith(("access", "vehicle"))
        )
        if kind == "pedestrian" and not is_admitted:
            yield Verdict(BARRED, "highway=pedestrian")
        if kind == "track" and not (is_admitted and access and access.level == OPEN):
            is_too_soft = self.classes[0] == "hgv" and tags.get("tracktype") in ("grade4", "grade5")
            level = DESTINATION if is_admitted and access and not access.tag.startswith("access") else PRIVATE
            yield Verdict(BARRED if is_too_soft and level == PRIVATE else level, "highway=track")
        if tags.get("service") in _NO_THROUGH_ROADS:
            yield Verdict(DESTINATION, f"service={tags['service']}")
        # Mappers estimate widths, so a road that seems too narrow is avoided but not closed.
        if "width" in tags and (metres(tags["width"]) or float("inf")) < dict(self.measures)["maxwidth"]:
            yield Verdict(DESTINATION, f"width={tags['width']}")

    def _over_limits(self, tags: Tags, side: str) -> Iterator[Verdict]:
        if not any(key.startswith("max") and not key.startswith("maxspeed") for key in tags):
            return
        for name, own in self.measures:
            keys = (f"{name}:{self.classes[0]}:{side}", f"{name}:{self.classes[0]}", f"{name}:{side}", name)
            legal = next((key for key in keys if key in tags), None)
            for key in filter(
                tags.__contains__, (legal or "", f"{name}:physical", *(f"{own}:at_times" for own in keys))
            ):
                limit = (metres if name in _SIZES else kilograms)(tags[key])
                if limit and own > limit * (1 + 1e-9):
                    is_waived = key.endswith(":at_times") or (
                        key == legal and any(other + _WAIVED in tags for other in keys)
                    )
                    is_waived |= key == legal and tags.get(f"{name}:destination") in ("none", "no")
                    yield Verdict(
                        DESTINATION if is_waived else BARRED,
                        f"{key.replace('at_times', 'conditional')}={tags[key]}",
                    )

    def _against_one_way(self, tags: Tags, side: str) -> Iterator[Verdict]:
        key = next((key for name in self.classes if (key := f"oneway:{name}") in tags), "oneway")
        implied = tags["highway"] == "motorway" or tags.get("junction") in ("roundabout", "circular")
        value = tags.get(key, "yes" if implied else "no")
        if value == "reversible" or value in (
            ("-1", "reverse") if side == "forward" else ("yes", "true", "1")
        ):
            yield Verdict(BARRED, f"{key}={value}")


def _level(tag: str) -> int:
    values = {value.strip() for value in tag.split(";")}
    if values & _OPEN:
        return OPEN
    return DESTINATION if values & FOR_DESTINATION else PRIVATE if "private" in values else BARRED


def driving_hours_s(vehicle: Vehicle, instance: Instance) -> tuple[float, float]:
    """From when to when a vehicle may be on the road, by its shift and its depots."""
    start, end = instance.terminals(vehicle)
    first = max(vehicle.shift_start_s, instance.stops[start].earliest_s)
    last = min(vehicle.shift_end_s, float("inf") if end is None else instance.stops[end].closes_s)
    if last < float("inf"):
        return first or max(0, min(_USUAL_START_S, last - _USUAL_DAY_S)), last
    return (first := first or _USUAL_START_S), first + _USUAL_DAY_S
