"""A fleet's kinds of vehicle: those to which the same roads are open, at the same limits, share their legs."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from prpso.model.instance import Instance
from prpso.model.profile import Profile
from prpso.model.text import shortened
from prpso.model.vehicle import Vehicle
from prpso.terrain.lawful.legs import fleet_of, with_lawful_legs
from prpso.terrain.lawful.stop_access import NEAR_ROAD_M, NOTABLE_M, Sites, find_sites
from prpso.terrain.lawful.streets import StreetMap, Streets
from prpso.terrain.leg_setup import Settings, Show, refuse_far_stops
from prpso.terrain.osm.access import AccessProfile
from prpso.terrain.osm.extract import Extract
from prpso.terrain.rasters import Ground

# Each kind takes the time and the memory of all legs again.
MAX_KINDS = 4


class Kind(NamedTuple):
    vehicles: list[Vehicle]
    streets: Streets


def vehicle_kinds(listed: Instance, extract: Extract, settings: Settings) -> list[Kind]:
    """The lightest first. Beyond `MAX_KINDS`, those nearest in weight keep to the roads that are open to both."""
    street_map = StreetMap(extract, settings.node_spacing_m)
    by_rules: dict[object, list[Vehicle]] = {}
    for vehicle in sorted(fleet_of(listed), key=lambda vehicle: vehicle.gross_weight_kg):
        by_rules.setdefault(street_map.rules_for(AccessProfile.of(vehicle, listed)), []).append(vehicle)
    groups = list(by_rules.values())
    while len(groups) > MAX_KINDS:
        nearest = int(np.diff(np.log([group[-1].gross_weight_kg for group in groups])).argmin())
        groups[nearest : nearest + 2] = [groups[nearest] + groups[nearest + 1]]
    return [
        Kind(group, street_map.streets([AccessProfile.of(own, listed) for own in group])) for group in groups
    ]


def with_legs_by_kind(
    listed: Instance, kinds: list[Kind], ground: Ground | None, settings: Settings, show: Show
) -> Instance:
    """The first kind's legs are the instance's own, and each other kind's are a profile."""
    sites = [find_sites(kind.streets, listed.column("lat"), listed.column("lon")) for kind in kinds]
    nearest_m = np.min([own.away_m for own in sites], axis=0)
    built: list[Instance] = []
    changes: dict[str, dict[str, Any]] = {}
    for number, (kind, own) in enumerate(zip(kinds, sites, strict=True)):
        own, unreachable = _without_unreachable(listed, kind, own, nearest_m, settings)
        refuse_far_stops(listed, own.roads, own.away_m, settings.max_snap_m, own.rules)

        def show_share(step: str, share: float, number: int = number) -> None:
            show(step, (number + share) / len(kinds))

        alone = replace(listed, vehicles=tuple(kind.vehicles), notes=())
        built += with_lawful_legs(alone, own, [ground], settings, show_share, len(kinds))
        profile = {"profile": kind.vehicles[0].name} if number else {}
        changes |= {
            vehicle.name: profile | ({"unreachable": unreachable} if unreachable else {})
            for vehicle in kind.vehicles
        }
    profiles = {
        kind.vehicles[0].name: Profile(own.segments, own.roads, own.road_graph)
        for kind, own in zip(kinds[1:], built[1:], strict=True)
    }
    # A vehicle with a count of 0 was not built for, so it gets the legs of the heaviest.
    heaviest = changes[kinds[-1].vehicles[0].name]
    vehicles = tuple(own.model_copy(update=changes.get(own.name, heaviest)) for own in listed.vehicles)
    notes = (*listed.notes, *_notes(kinds, built, changes))
    return replace(built[0], vehicles=vehicles, profiles=profiles, notes=notes)


def _without_unreachable(
    listed: Instance, kind: Kind, sites: Sites, nearest_m: np.ndarray, settings: Settings
) -> tuple[Sites, tuple[str, ...]]:
    """A stop that another kind comes much nearer to is left to that one. Here it stands at the depot, unused."""
    is_far = (sites.away_m > np.maximum(NEAR_ROAD_M, nearest_m + NOTABLE_M)) | (
        sites.away_m > settings.max_snap_m
    )
    is_far &= nearest_m <= settings.max_snap_m
    terminals = [
        index for vehicle in kind.vehicles for index in listed.terminals(vehicle) if index is not None
    ]
    is_far[terminals] = False
    own = sites._replace(
        nodes=np.where(is_far, sites.nodes[terminals[0]], sites.nodes),
        away_m=np.where(is_far, 0, sites.away_m),
        rules={stop: rule for stop, rule in sites.rules.items() if not is_far[stop]},
    )
    return own, tuple(listed.stops[index].id for index in listed.customers if is_far[index])


def _notes(kinds: list[Kind], built: list[Instance], changes: dict[str, dict[str, Any]]) -> Iterator[str]:
    """The first kind's notes, and what differs for the others."""
    for number, (kind, own) in enumerate(zip(kinds, built, strict=True)):
        names = shortened([repr(vehicle.name) for vehicle in kind.vehicles])
        if not number:
            yield from own.notes
        else:
            yield f"{names} may use other roads than {kinds[0].vehicles[0].name!r}, with legs of its own."
            news = [note for note in own.notes if note.startswith("Warning") and note not in built[0].notes]
            yield from (note.replace("Warning:", f"Warning: for {names},", 1) for note in news)
        if unreachable := changes[kind.vehicles[0].name].get("unreachable"):
            yield (
                f"No open road leads {names} to these stops, so other vehicles serve them:"
                f" {shortened(list(map(repr, unreachable)))}."
            )
