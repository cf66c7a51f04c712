"""Choosing a route's decisions, given its order of stops. The checker verifies whatever is chosen here.

`paces` is the one exact scheduler. This module runs it as plain Python, so that checking a plan compiles nothing,
and the solvers compile the same source. `one_speed` is the paper's special case of one speed a route.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from types import SimpleNamespace

import numpy as np

from prpso.model.fuel import FuelModel, Speeds
from prpso.model.scheduler import paces
from prpso.model.scheduler.one_speed import cheapest_speed
from prpso.model.visits import Decisions, VisitSequence


def cheapest_decisions(sequence: VisitSequence) -> Decisions:
    """The departure and speeds of least cost. Where a window cannot be kept, it is missed by as little as may be."""
    return _with_departure(
        sequence, _cheapest_speeds(sequence) if sequence.per_segment else cheapest_speed(sequence)
    )


def fastest_decisions(sequence: VisitSequence) -> Decisions:
    """Top speed throughout. If these decisions break a rule of time, then all do."""
    top = sequence.fuel.max_speeds if sequence.per_segment else sequence.vehicle.max_speed_kmh / 3.6
    return _with_departure(sequence, top)


def _with_departure(sequence: VisitSequence, speeds: Speeds) -> Decisions:
    """Add the earliest of the departures that give the shortest duration."""
    start = sequence.visits[0]
    elapsed, without_wait, in_time = 0.0, start.earliest_s, start.latest_s
    for (before, visit), seconds in zip(pairwise(sequence.visits), sequence.leg_seconds(speeds), strict=True):
        elapsed += before.service_s + seconds
        without_wait = max(without_wait, visit.earliest_s - elapsed)
        in_time = min(in_time, visit.latest_s - elapsed)
    return Decisions(max(start.earliest_s, min(without_wait, in_time)), speeds)


def _cheapest_speeds(sequence: VisitSequence) -> np.ndarray:
    fuel, vehicle = sequence.fuel, _vehicle_record(sequence)
    is_free = fuel.best_speeds(1 / vehicle.economy_pace) < fuel.max_speeds
    if not is_free.any():
        return fuel.max_speeds
    visits, last = _visit_records(sequence, is_free), len(sequence.visits) - 1
    least = paces.duration_with_waits(visits, last)
    vehicle.max_duration = max(vehicle.max_duration, least)
    paces.choose_paces(visits, _segment_records(fuel, is_free), vehicle, last, least)
    return fuel.best_speeds(1 / np.array([visit.target_pace for visit in visits])[fuel.leg_of_segment])


def _vehicle_record(sequence: VisitSequence) -> SimpleNamespace:
    vehicle, top = sequence.vehicle, sequence.vehicle.max_speed_kmh / 3.6
    if vehicle.litre_price:
        wage_in_litres = vehicle.wage_per_hour / 3600 / vehicle.litre_price
    else:
        # Fuel is free, so a short day comes first if time matters at all, and saving fuel only breaks ties.
        wage_in_litres = math.inf if vehicle.wage_per_hour or vehicle.departure == "free" else 0.0
    return SimpleNamespace(
        top_pace=1 / top,
        cruise_pace=1 / min(sequence.fuel.target_speed(wage_in_litres), top),
        economy_pace=1 / min(sequence.fuel.target_speed(0.0), top),
        coasting_factor=math.cbrt(vehicle.recovery),
        max_duration=vehicle.longest_day_s,
        free_departure=vehicle.departure == "free",
    )


def _visit_records(sequence: VisitSequence, is_free: np.ndarray) -> Sequence[SimpleNamespace]:
    fuel, size = sequence.fuel, len(sequence.visits)
    seconds = sequence.leg_seconds(fuel.max_speeds)
    soonest = sequence.start_times(sequence.visits[0].earliest_s, seconds)
    free_legs = fuel.leg_of_segment[is_free]
    free_seconds = np.bincount(free_legs, (fuel.length_m / fuel.max_speeds)[is_free], size).tolist()
    bounds = np.searchsorted(free_legs, np.arange(size + 1)).tolist()
    return [
        SimpleNamespace(
            earliest=visit.earliest_s,
            # The scheduler needs a feasible route, so a window is widened to the soonest possible start.
            latest=max(visit.latest_s, soonest[place]),
            service=visit.service_s,
            seconds=leg_seconds,
            fixed_seconds=leg_seconds - free_seconds[place],
            first=bounds[place],
            end=bounds[place + 1],
            target_pace=math.nan,
        )
        for place, (visit, leg_seconds) in enumerate(zip(sequence.visits, [*seconds, 0.0], strict=True))
    ]


def _segment_records(fuel: FuelModel, is_free: np.ndarray) -> Sequence[SimpleNamespace]:
    with np.errstate(divide="ignore"):
        columns = (fuel.length_m, 1 / fuel.max_speeds, 1 / fuel.min_speeds, 1 / np.abs(fuel.terminal_speeds))
    return [
        SimpleNamespace(metres=metres, fastest_pace=fastest, slowest_pace=slowest, terminal_pace=terminal)
        for metres, fastest, slowest, terminal in np.column_stack(columns)[is_free].tolist()
    ]
