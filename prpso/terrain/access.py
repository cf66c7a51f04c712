"""Which roads, points and turns OpenStreetMap's tags close to a fleet. All its vehicles share the legs."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from prpso.model.vehicle import Vehicle
from prpso.terrain.extract import BY_PERMISSION, Tags

OPEN, DESTINATION, BARRED = 0, 1, 2
_HEAVY_KG = 3500
_OPEN = {"yes", "designated", "permissive", "official", "unknown", "discouraged"}
_FOR_DESTINATION = {"destination", "delivery", "customers", "local"}
# Barriers that are open or can be opened. Any other closes the road unless an access tag says otherwise.
_PASSABLE = {
    *("no", "gate", "lift_gate", "swing_gate", "sliding_gate", "toll_booth", "border_control", "cattle_grid"),
    *("entrance", "sally_port", "arch", "height_restrictor", "bump_gate", "checkpoint", "coupure"),
}
_KILOGRAMS = {
    "": 1000,
    "t": 1000,
    "tonnes": 1000,
    "tons": 907.18474,
    "kg": 1,
    "st": 907.18474,
    "lt": 1016.0469,
    "lbs": 0.45359237,
    "lb": 0.45359237,
    "cwt": 50.802345,
}
_METRES = {"": 1, "m": 1, "cm": 0.01, "ft": 0.3048}


class Verdict(NamedTuple):
    """A level of access, and the tag that sets it."""

    level: int
    tag: str


@dataclass(frozen=True)
class AccessProfile:
    """A vehicle as road signs see it. `classes` are the access keys that apply to it, the most specific first."""

    classes: tuple[str, ...]
    measures: tuple[tuple[str, float], ...]

    @classmethod
    def of(cls, vehicle: Vehicle) -> "AccessProfile":
        gross = vehicle.curb_weight_kg + vehicle.capacity_kg
        measures = {
            **dict.fromkeys(("maxweight", "maxweightrating", "maxgcweight", "maxgcweightrating"), gross),
            **dict.fromkeys(("maxunladenweight", "maxemptyweight"), vehicle.curb_weight_kg),
            # The heaviest axle's load is estimated from the usual number of axles at that weight.
            "maxaxleload": min(0.65 * gross, max(11_500, gross / 4)),
            **{"maxheight": vehicle.height_m, "maxwidth": vehicle.width_m, "maxlength": vehicle.length_m},
        }
        classes = ("hgv" if gross > _HEAVY_KG else "goods", "motorcar", "motor_vehicle", "vehicle", "access")
        return cls(classes, tuple((key, value) for key, value in measures.items() if value))

    def on_way(self, tags: Tags, side: str) -> Verdict:
        """`side` is "forward" or "backward"."""
        access = self._access(tags, side)
        verdicts = [
            access or Verdict(OPEN, ""),
            *self._over_limits(tags, side),
            *self._against_one_way(tags, side),
        ]
        if tags["highway"] in BY_PERMISSION and (not access or access.tag.startswith(("access", "vehicle"))):
            verdicts.append(Verdict(BARRED, f"highway={tags['highway']}"))
        closed = {
            "area": "yes",
            "impassable": "yes",
            "smoothness": "impassable",
            "service": "emergency_access",
        }
        verdicts += [
            Verdict(BARRED, f"{key}={value}") for key, value in closed.items() if tags.get(key) == value
        ]
        return max(verdicts, key=lambda verdict: verdict.level)

    def at_point(self, tags: Tags) -> Verdict:
        access, barrier = self._access(tags, "forward"), tags.get("barrier", "no")
        is_passable = barrier in _PASSABLE and tags.get("locked") != "yes"
        is_passable |= barrier == "kerb" and tags.get("kerb") != "raised"
        # A general yes on a bollard is meant for those who fit past it.
        if not is_passable and (not access or access.tag.startswith("access=")):
            access = Verdict(BARRED, f"barrier={barrier}")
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
        kind = tags["type"].partition(":")[2]
        general = tags.get("restriction") if kind in ("", *own) else None
        return next((tags[key] for name in own if (key := f"restriction:{name}") in tags), general)

    def _access(self, tags: Tags, side: str) -> Verdict | None:
        for name in self.classes:
            for key in (f"{name}:{side}", name):
                if key in tags:
                    values = {value.strip() for value in tags[key].split(";")}
                    level = OPEN if values & _OPEN else DESTINATION if values & _FOR_DESTINATION else BARRED
                    # A tag that bars cars bars lorries too, but one that admits cars need not admit lorries.
                    if (
                        level == BARRED
                        or name != "motorcar"
                        or self.classes[0] == "goods"
                        or level == DESTINATION
                        and not self._rest_barred(tags)
                    ):
                        return Verdict(level, f"{key}={tags[key]}")
        return None

    def _rest_barred(self, tags: Tags) -> bool:
        return any(tags.get(name) in ("no", "private") for name in self.classes[2:])

    def _over_limits(self, tags: Tags, side: str) -> Iterator[Verdict]:
        if not any(key.startswith("max") and not key.startswith("maxspeed") for key in tags):
            return
        for name, own in self.measures:
            keys = (f"{name}:{self.classes[0]}:{side}", f"{name}:{self.classes[0]}", f"{name}:{side}", name)
            legal = next((key for key in keys if key in tags), None)
            for key in filter(tags.__contains__, filter(None, (legal, f"{name}:physical"))):
                limit = (metres if name in ("maxheight", "maxwidth", "maxlength") else kilograms)(tags[key])
                if limit and own > limit * (1 + 1e-9):
                    waived = re.search(
                        r"(none|no) ?@ ?\(?(destination|delivery)", tags.get(f"{key}:conditional", "")
                    )
                    yield Verdict(DESTINATION if waived else BARRED, f"{key}={tags[key]}")

    def _against_one_way(self, tags: Tags, side: str) -> Iterator[Verdict]:
        key = next((key for name in self.classes if (key := f"oneway:{name}") in tags), "oneway")
        implied = tags["highway"] == "motorway" or tags.get("junction") in ("roundabout", "circular")
        value = tags.get(key, "yes" if implied else "no")
        if value == "reversible" or value in (
            ("-1", "reverse") if side == "forward" else ("yes", "true", "1")
        ):
            yield Verdict(BARRED, f"{key}={value}")


def access_profiles(vehicles: Sequence[Vehicle]) -> list[AccessProfile]:
    return list(dict.fromkeys(map(AccessProfile.of, vehicles)))


def kilograms(value: str) -> float | None:
    """A limit of weight, like 7.5, 3500 kg or 5 st. Of several, the lowest."""
    return _least(value, _KILOGRAMS)


def metres(value: str) -> float | None:
    """A limit of size, like 3.8, 3,8 m or 12'6"."""
    if feet := re.fullmatch(r"(\d+) ?(?:'|ft|′) ?(?:(\d+(?:\.\d+)?) ?(?:\"|in|″|'')?)?", value.strip()):
        return 0.3048 * int(feet[1]) + 0.0254 * float(feet[2] or 0)
    return _least(value, _METRES)


def _least(value: str, units: dict[str, float]) -> float | None:
    limits = []
    for part in re.sub(r"(?<=\d),(?=\d{3}\b)", "", value.lower()).replace(",", ".").split(";"):
        if (found := re.fullmatch(r"\s*(\d+(?:\.\d+)?)\s*([a-z]*)\s*", part)) and found[2] in units:
            limits.append(float(found[1]) * units[found[2]])
    return min(limits, default=None)
