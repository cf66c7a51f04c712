"""An instance's legs on request, whether they come from a road graph, segments, a matrix or straight lines.

Other modules call the methods of `Instance` that have the same names.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from prpso.model.errors import InputError
from prpso.model.legs import Legs, expand_ranges
from prpso.model.validation import MAX_MATRIX_STOPS

if TYPE_CHECKING:
    from prpso.model.instance import Instance

_BLOCK_LEGS = 1_000_000


def legs(instance: Instance, origins: np.ndarray, destinations: np.ndarray) -> Legs:
    if instance.road_graph is not None:
        found = instance.road_graph.legs(origins, destinations, list(instance.depots.values()))
        return _with_rules(instance, found, origins, destinations)
    return _legs(instance, origins, destinations, _lengths_m(instance, origins, destinations))


def legs_among(instance: Instance, stops: np.ndarray) -> Legs:
    if len(stops) < len(instance.stops) or instance.road_graph is not None:
        origins, destinations = np.broadcast_arrays(stops[:, None], stops)
        return instance.legs(origins.ravel(), destinations.ravel())
    if (np.diff(stops) <= 0).any():
        return _legs(instance, stops[:, None], stops, instance.lengths_m[np.ix_(stops, stops)])
    # All stops in their own order need no copy of what the instance holds.
    if instance.segments is None:
        return _legs(instance, stops[:, None], stops, instance.lengths_m)
    durations = None if instance.duration_s is None else instance.duration_s.ravel()
    every = instance.segments.as_legs(slice(None), instance.lengths_m.ravel(), durations)
    return _with_rules(instance, every, stops[:, None], stops)


def length_matrix(instance: Instance) -> np.ndarray:
    if instance.is_large:
        raise InputError(
            f"this needs a matrix of all legs, which is made for at most {MAX_MATRIX_STOPS:,} stops,"
            f" not {len(instance.stops):,}"
        )
    if instance.road_graph is not None:
        raise InputError("this needs a matrix of all legs, which roads of this size do not have")
    if (segments := instance.segments) is not None:
        return segments.totals(segments.length_m).reshape(len(instance.stops), -1)
    if instance.distance_m is not None:
        return np.ascontiguousarray(instance.distance_m, dtype=float)
    every = np.arange(len(instance.stops))
    return _lengths_m(instance, every[:, None], every)


def least_seconds(instance: Instance, top_kmh: float) -> np.ndarray:
    size, segments = len(instance.stops), instance.segments
    if instance.traffic is not None:
        every = instance.legs_among(np.arange(size))
        assert every.limit_kmh is not None
        by_segment = 3.6 * every.segment_m / np.minimum(every.limit_kmh, top_kmh)
        seconds = np.bincount(every.segment_indices().owners, by_segment, len(every.length_m))
        seconds = seconds if every.min_duration_s is None else np.maximum(seconds, every.min_duration_s)
        return seconds.reshape(size, -1)
    least = 0.0 if instance.duration_s is None else instance.duration_s
    if segments is None or segments.limit_kmh is None:
        return np.maximum(instance.lengths_m * (3.6 / top_kmh), least)
    paces = 3.6 / np.minimum(segments.limit_kmh, top_kmh)
    if instance.duration_s is not None:
        lengths = instance.lengths_m
        leg_paces = np.divide(least, lengths, out=np.zeros_like(least, float), where=lengths > 0)
        np.maximum(paces, np.repeat(leg_paces, np.diff(segments.starts)), out=paces)
    paces *= segments.length_m
    return np.maximum(segments.totals(paces).reshape(size, -1), least)


def steepest(instance: Instance) -> tuple[float, float]:
    """The greatest grade, up or down, and the greatest stop and go."""
    if (segments := instance.segments) is not None:
        stop_go = 0.0 if segments.stop_go is None else segments.stop_go.max(initial=0)
        return float(max(segments.grade.max(initial=0), -segments.grade.min(initial=0))), float(stop_go)
    is_flat = not np.ptp(instance._elevations_m)
    if instance.road_graph is not None or (instance.is_large and not is_flat):
        # There are too many legs to look at, so any grade is taken to occur.
        return math.inf, 0.0
    every, grade = np.arange(0 if is_flat else len(instance.stops)), 0.0
    blocks = np.array_split(every[:, None], 1 + len(every) ** 2 // _BLOCK_LEGS) if len(every) else []
    for origins in blocks:
        lengths = instance.lengths_m if len(blocks) == 1 else _lengths_m(instance, origins, every)
        grade = max(grade, float(np.abs(_legs(instance, origins, every, lengths).grade).max()))
    return grade, 0.0


def _lengths_m(instance: Instance, origins: np.ndarray, destinations: np.ndarray) -> np.ndarray:
    if (segments := instance.segments) is not None:
        numbers = origins * len(instance.stops) + destinations
        indices, owners = expand_ranges(segments.starts[numbers], segments.starts[numbers + 1])
        return np.bincount(owners, segments.length_m[indices], len(numbers)).astype(float)
    if instance.distance_m is not None:
        return instance.distance_m[origins, destinations].astype(float)
    assert instance._positions is not None
    return instance._positions.distances_m(origins, destinations, instance.rounding)


def _legs(instance: Instance, origins: np.ndarray, destinations: np.ndarray, lengths: np.ndarray) -> Legs:
    durations = None if instance.duration_s is None else instance.duration_s[origins, destinations].ravel()
    lengths = lengths.ravel()
    if instance.segments is not None:
        numbers = (origins * len(instance.stops) + destinations).ravel()
        found = instance.segments.as_legs(numbers, lengths, durations)
    else:
        # A straight leg is one segment.
        grades = (instance._elevations_m[destinations] - instance._elevations_m[origins]).ravel()
        np.divide(grades, lengths, out=grades, where=lengths > 0)
        bounds = np.arange(len(lengths) + 1)
        found = Legs(lengths, durations, bounds[:-1], bounds[1:], lengths, grades)
    return _with_rules(instance, found, origins, destinations)


def _with_rules(instance: Instance, found: Legs, origins: np.ndarray, destinations: np.ndarray) -> Legs:
    if instance.leg_cost is not None:
        found = replace(found, cost=instance.leg_cost[origins, destinations].ravel())
    return found if instance.traffic is None else instance.traffic.on(found, origins, destinations)
