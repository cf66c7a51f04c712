"""Legs as the paper's city studies have them: the shortest paths, with no limits and no braking."""

from dataclasses import replace

from prpso.model.instance import Instance
from prpso.model.legs import Roads
from prpso.terrain.ideal.segments import cut_legs
from prpso.terrain.leg_setup import (
    Settings,
    Show,
    at_heights,
    left_out_note,
    refuse_far_stops,
    road_heights,
    stop_notes,
)
from prpso.terrain.network import Network
from prpso.terrain.rasters import Ground

_MERGED = "To save memory, each leg's segments were merged into classes of grade, keeping length and rise."


def gross_weight_kg(instance: Instance) -> float:
    """All vehicles share these legs, so the heaviest decides which roads are open."""
    return max(vehicle.gross_weight_kg for vehicle in instance.vehicles)


def usable(network: Network, settings: Settings) -> Network:
    return network.connected_part().subdivided(settings.node_spacing_m)


def with_ideal_legs(
    listed: Instance, whole: Network, ground: Ground | None, settings: Settings, show: Show
) -> Instance:
    show("Reading heights", 0.1)
    network = usable(whole, settings)
    stop_nodes, away_m = network.nearest(listed.column("lat"), listed.column("lon"))
    refuse_far_stops(listed, network, away_m, settings.max_snap_m, {})
    height_m, repairs = road_heights(listed, network, ground, stop_nodes)
    graph = network.graph()
    segments, used, merged = cut_legs(
        graph,
        height_m,
        stop_nodes,
        settings.max_segment_m,
        lambda done: show("Finding paths", 0.2 + 0.8 * done),
    )
    links = graph[used][:, used].tocoo()
    places = (network.lat[used].round(7), network.lon[used].round(7), height_m[used].round(1))
    notes = [
        *stop_notes(listed, stop_nodes, away_m, ground),
        *left_out_note(whole.run_m.sum() - network.run_m.sum()),
        *[_MERGED] * merged,
        repairs(used),
    ]
    return replace(
        at_heights(listed, height_m[stop_nodes]),
        segments=segments,
        roads=Roads(*places, links.row.astype(int), links.col.astype(int), (used.cumsum() - 1)[stop_nodes]),
        notes=(*listed.notes, *notes),
    )
