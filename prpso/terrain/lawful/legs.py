"""Legs as they are driven: the cheapest lawful paths, with their limits and their stop and go."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from prpso.model.instance import Instance
from prpso.model.text import shortened
from prpso.model.vehicle import Vehicle
from prpso.terrain.ideal.segments import cut_step_m
from prpso.terrain.lawful.leg_merge import make_road_graph, merge_legs
from prpso.terrain.lawful.links import make_links
from prpso.terrain.lawful.paths import PathFinder
from prpso.terrain.lawful.pieces import cut_pieces, fleet_costs
from prpso.terrain.lawful.stop_access import Sites
from prpso.terrain.lawful.streets import StreetMap, Streets, ignored_rules
from prpso.terrain.lawful.turns import make_turns
from prpso.terrain.leg_setup import (
    Settings,
    Show,
    at_heights,
    left_out_note,
    road_heights,
    stop_notes,
)
from prpso.terrain.network import Network
from prpso.terrain.osm.access import AccessProfile
from prpso.terrain.osm.extract import Extract
from prpso.terrain.rasters import Ground

# Up to this many stops every leg is stored. Beyond it, legs are found on request.
MAX_STORED_STOPS = 2001


def fleet_of(listed: Instance) -> list[Vehicle]:
    return [vehicle for vehicle in listed.vehicles if vehicle.count] or list(listed.vehicles)


def streets_for(listed: Instance, extract: Extract, settings: Settings) -> Streets:
    """The streets that are open to the whole fleet."""
    return StreetMap(extract, settings.node_spacing_m).streets(
        [AccessProfile.of(own, listed) for own in fleet_of(listed)]
    )


def with_lawful_legs(
    listed: Instance,
    sites: Sites,
    grounds: Sequence[Ground | None],
    settings: Settings,
    show: Show,
    num_kinds: int = 1,
) -> list[Instance]:
    """An instance for each height model. All have the same paths, which are the cheapest on the first model."""
    streets, connected, _, stop_nodes, away_m, rules = sites
    network, fleet = streets.network, fleet_of(listed)
    show("Reading heights", 0.15)
    heights, repairs = zip(
        *(_heights(listed, network, connected, ground, stop_nodes) for ground in grounds), strict=True
    )
    links = make_links(streets, stop_nodes, connected)
    turns = make_turns(links)
    top_kmh = max(vehicle.max_speed_kmh for vehicle in fleet)
    surfaces = [
        cut_pieces(links, own, cut_step_m(settings.max_segment_m), top_kmh, fleet[0].fuel) for own in heights
    ]
    costs = (
        fleet_costs(surfaces[0], fleet, settings.knows_slopes)
        if settings.cheapest_paths
        else (np.zeros(len(links)), 0.0)
    )
    finder = PathFinder(links, turns, stop_nodes, *costs)
    legs: list[dict[str, Any]]
    if len(stop_nodes) > MAX_STORED_STOPS:
        legs = [{"road_graph": make_road_graph(finder, pieces)} for pieces in surfaces]
    else:
        merged = merge_legs(
            finder,
            len(stop_nodes),
            surfaces,
            settings.max_segment_m,
            1 / num_kinds,
            lambda done: show("Finding paths", 0.25 + 0.7 * done),
        )
        legs = [{"segments": segments} for segments in merged]
    notes = [
        _fleet_note(fleet, settings),
        *stop_notes(listed, stop_nodes, away_m, grounds[0]),
        *_timed_rules_note(streets, finder.used_nodes()),
        *_barred_note(listed, rules, away_m),
        *left_out_note(network.run_m[streets.open_edges & ~connected].sum()),
        ignored_rules(streets, turns.unclear),
    ]
    return [
        replace(
            at_heights(listed, height_m[stop_nodes]),
            **own,
            roads=finder.roads(height_m),
            notes=(*listed.notes, *notes, repaired(finder.used_nodes())),
        )
        for height_m, own, repaired in zip(heights, legs, repairs, strict=True)
    ]


def _heights(
    listed: Instance, network: Network, connected: np.ndarray, ground: Ground | None, stop_nodes: np.ndarray
) -> tuple[np.ndarray, Callable[[np.ndarray], str]]:
    """Only the connected roads are levelled, as another part may have no known height to start from."""
    kept = network.touching(connected)
    edges, numbers = network.edges[connected], kept.cumsum() - 1
    edges["tail"], edges["head"] = numbers[edges["tail"]], numbers[edges["head"]]
    part = Network(network.lat[kept], network.lon[kept], edges)
    height_m = np.zeros(len(kept))
    height_m[kept], repairs = road_heights(listed, part, ground, numbers[stop_nodes])
    return height_m, lambda used: repairs(used[kept])


def _fleet_note(fleet: list[Vehicle], settings: Settings) -> str:
    tonnes = max(vehicle.gross_weight_kg for vehicle in fleet) / 1000
    unknown = [
        key for key in ("height_m", "width_m", "length_m") if not any(getattr(own, key) for own in fleet)
    ]
    note = (
        f"Legs are the {'cheapest' if settings.cheapest_paths else 'shortest'} lawful paths for {tonnes:g} t."
    )
    return (
        note
        + f" A fleet file can give {', '.join(unknown)}; without, the least of such a vehicle is assumed."
        * bool(unknown)
    )


def _timed_rules_note(streets: Streets, used_nodes: np.ndarray) -> list[str]:
    edges = streets.network.edges
    used = np.unique(edges["way"][used_nodes[edges["tail"]] & used_nodes[edges["head"]]])
    rules = sorted(
        {reason for way in used.tolist() for reason in streets.reasons[way] if "conditional=" in reason}
    )
    described = (
        "Warning: some legs need roads that are closed for a part of the day; see when they are driven:"
        f" {shortened(rules, '; ')}."
    )
    return [described] * bool(rules)


def _barred_note(listed: Instance, rules: dict[int, str], away_m: np.ndarray) -> list[str]:
    described = [
        f"{listed.stops[stop].id!r} from {away_m[stop]:,.0f} m away, as {rule}"
        for stop, rule in rules.items()
    ]
    return [
        f"Warning: the fleet may not reach the nearest road of some stops, and serves {shortened(described, '; ')}."
    ] * bool(described)
