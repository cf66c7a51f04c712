"""What both kinds of legs share: their settings, snapping stops to roads, the roads' heights, and notes on those."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import Field

from prpso.model.errors import InputError, parse
from prpso.model.fields import Frozen, Positive
from prpso.model.instance import Instance
from prpso.model.text import shortened
from prpso.terrain.ideal.segments import cut_step_m
from prpso.terrain.lawful.stop_access import NEAR_ROAD_M
from prpso.terrain.network import Network
from prpso.terrain.rasters import Ground
from prpso.terrain.road_surface import MAX_GRADE, SMOOTHING_M, RoadSurface, level

_NODE_SPACING_M = 30
Show = Callable[[str, float], None]


class Settings(Frozen):
    """`ideal` legs are the shortest paths, with no limits. Studies turn off the last two to measure their worth."""

    max_segment_m: Annotated[Positive, Field(ge=10)] = 1000
    max_snap_m: Positive = 500
    ideal: bool = False
    cheapest_paths: bool = True
    knows_slopes: bool = True

    @classmethod
    def of(cls, max_segment_m: float, max_snap_m: float, ideal: bool = False) -> "Settings":
        return parse(cls, {"max_segment_m": max_segment_m, "max_snap_m": max_snap_m, "ideal": ideal})

    @property
    def node_spacing_m(self) -> float:
        return min(_NODE_SPACING_M, 0.9 * cut_step_m(self.max_segment_m))


def road_heights(
    listed: Instance, network: Network, ground: Ground | None, stop_nodes: np.ndarray
) -> tuple[np.ndarray, Callable[[np.ndarray], str]]:
    """Each node's height, and a function that tells what was repaired among some of the nodes."""
    if ground is None:
        return _between_stops(listed, network, stop_nodes)
    ground_m, covered = ground(network.lat, network.lon)
    if outside := [repr(listed.stops[index].id) for index in np.flatnonzero(~covered[stop_nodes])]:
        raise InputError(
            f"these stops lie outside the heights: {shortened(outside)}; add a file that covers them"
        )
    if np.isnan(ground_m).all():
        raise InputError(
            "the heights are void under every road, or beyond any height in metres; is their unit right?"
        )
    levelled = level(network, ground_m, stop_nodes)
    return levelled.height_m, lambda used: _height_note(used, ground_m, covered, levelled)


def _between_stops(
    listed: Instance, network: Network, stop_nodes: np.ndarray
) -> tuple[np.ndarray, Callable[[np.ndarray], str]]:
    """Without a raster, roads run evenly from each stop's own height to the next."""
    heights = listed.column("elevation_m")
    if not np.ptp(heights):
        note = "No heights were given, so the ground is taken as flat. --heights adds the hills."
        return np.full(len(network.lat), heights[0]), lambda used: note
    ground_m = np.full(len(network.lat), np.nan)
    # Of stops that share a spot, the first gives its height.
    ground_m[stop_nodes[::-1]] = heights[::-1]
    note = (
        "Roads rise evenly between the heights of the list's stops, and miss any hill between them."
        " --heights adds those."
    )
    return level(network, ground_m, stop_nodes).height_m, lambda used: note


def at_heights(listed: Instance, heights_m: np.ndarray) -> Instance:
    stops = zip(listed.stops, heights_m.tolist(), strict=True)
    return replace(
        listed, stops=tuple(stop.model_copy(update={"elevation_m": height}) for stop, height in stops)
    )


def left_out_note(metres: float) -> list[str]:
    described = f"{metres / 1000:,.1f} km of road were left out, as there is no way both to and from them."
    return [described] * bool(metres > 50)


def refuse_far_stops(
    listed: Instance, network: Network, away_m: np.ndarray, limit_m: float, rules: Mapping[int, str]
) -> None:
    if not len(far := np.flatnonzero(away_m > limit_m)):
        return
    swapped = network.nearest(listed.column("lon")[far], listed.column("lat")[far]).metres <= limit_m
    described = [
        f"stop {listed.stops[index].id!r} "
        + (
            "has latitude and longitude swapped"
            if wrong
            else f"is {away_m[index]:,.0f} m from the connected roads"
            + (f": a nearer road is closed to the fleet, as {rules[index]}" if index in rules else "")
        )
        for index, wrong in zip(far.tolist(), swapped, strict=True)
    ]
    advice = (
        "" if swapped.all() else f". Correct or remove what is wrong, or raise --max-snap-m ({limit_m:g})"
    )
    raise InputError(shortened(described, "; ") + advice)


def stop_notes(
    listed: Instance, stop_nodes: np.ndarray, away_m: np.ndarray, ground: Ground | None
) -> Iterator[str]:
    yield f"Stops were moved to the nearest road, by {np.median(away_m):.0f} m in the median."
    far = [index for index in np.argsort(-away_m) if away_m[index] > NEAR_ROAD_M]
    if described := [f"{listed.stops[index].id!r} ({away_m[index]:,.0f} m)" for index in far]:
        yield f"Warning: these stops are far from any road: {shortened(described)}."
    if shared := len(stop_nodes) - len(set(stop_nodes.tolist())):
        yield f"Stops that share their spot with an earlier one: {shared}."
    if ground and listed.column("elevation_m").any():
        yield "The list's own elevations were replaced by the map's."


def _height_note(used: np.ndarray, ground_m: np.ndarray, covered: np.ndarray, levelled: RoadSurface) -> str:
    void = np.isnan(ground_m) & ~levelled.raised
    repairs = {
        "in voids were filled along the road": void & covered,
        "beyond the heights were filled along the road": void & ~covered,
        "in tunnels or on bridges were levelled between the ends": levelled.raised,
        f"were moved to cap grades at {MAX_GRADE:.0%}": levelled.capped,
    }
    described = [
        f"{count:,} {what}" for what, nodes in repairs.items() if (count := np.count_nonzero(nodes & used))
    ]
    change = np.abs(levelled.height_m - ground_m)[used & ~void & ~levelled.raised]
    return (
        f"Repaired, of {used.sum():,} road points: {'; '.join(described) or 'none'}. Smoothing over {SMOOTHING_M:g} m"
        f" moved heights by {change.sum() / max(1, len(change)):.1f} m on average."
    )
