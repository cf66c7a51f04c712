"""The rules of one route. Each violation is a phrase that continues "route 3 ..."."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from prpso.model.instance import LOAD_TOLERANCE_KG, TIME_TOLERANCE_S
from prpso.model.text import short_time
from prpso.model.visits import CUSTOMER, END, RELOAD, Decisions, RouteVisit, VisitSequence

_SPEED_TOLERANCE = 1e-12


def order_violations(sequence: VisitSequence) -> list[str]:
    """The rules that the vehicle and the order of stops break, whatever the decisions are."""
    return [*_vehicle_violations(sequence), *_load_violations(sequence)]


def decision_violations(sequence: VisitSequence, decisions: Decisions) -> list[str]:
    """The rules of speed and time that the route breaks if it is driven as stated."""
    return [*_speed_violations(sequence, decisions), *_time_violations(sequence, decisions)]


def _vehicle_violations(sequence: VisitSequence) -> Iterator[str]:
    vehicle = sequence.vehicle
    if (reloads := len(sequence.trips) - 1) > vehicle.reloads:
        yield (
            f"has the depot {sequence.visits[0].stop.id!r} among its stops {reloads} time{'s' * (reloads > 1)},"
            f" but its vehicle has {vehicle.reloads} reloads"
        )
    for stop in (visit.stop for visit in sequence.visits if visit.kind == CUSTOMER):
        if stop.id in vehicle.unreachable:
            yield f"serves stop {stop.id!r}, to which its vehicle has no road"
        for skill in stop.needs:
            if skill not in vehicle.skills:
                yield f"serves stop {stop.id!r}, which needs the skill {skill!r} that its vehicle lacks"


def _load_violations(sequence: VisitSequence) -> Iterator[str]:
    vehicle = sequence.vehicle
    for number, trip in enumerate(sequence.trips, 1):
        which = f" on trip {number}" if len(sequence.trips) > 1 else ""
        peak = max(trip, key=lambda visit: visit.load_kg)
        if peak.load_kg > vehicle.capacity_kg + LOAD_TOLERANCE_KG:
            where = f" after stop {peak.stop.id!r}" if peak.kind == CUSTOMER else which
            yield f"carries {peak.load_kg:.10g} kg{where}, above the capacity of {vehicle.capacity_kg:.10g} kg"
        amounts: Counter[str] = Counter()
        for visit in trip[1:]:
            amounts.update(visit.stop.loads)
        for name, capacity in vehicle.capacities.items():
            if amounts[name] > capacity + LOAD_TOLERANCE_KG:
                yield f"carries {amounts[name]:.10g} {name}{which}, above the capacity of {capacity:.10g}"


def _speed_violations(sequence: VisitSequence, decisions: Decisions) -> Iterator[str]:
    fuel = sequence.fuel
    speeds = np.broadcast_to(decisions.speeds, fuel.length_m.shape)
    if not sequence.per_segment and not isinstance(decisions.speeds, float):
        yield "states a speed for each segment, but the instance has one speed a route"
    is_allowed = (speeds >= fuel.min_speeds * (1 - _SPEED_TOLERANCE)) & (
        speeds <= fuel.max_speeds * (1 + _SPEED_TOLERANCE)
    )
    for segment in np.flatnonzero(~is_allowed)[:1]:
        stop = sequence.visits[fuel.leg_of_segment[segment] + 1].stop
        yield (
            f"drives at {3.6 * speeds[segment]:.6g} km/h on the way to {stop.id!r}, where"
            f" {3.6 * fuel.min_speeds[segment]:.6g} to {3.6 * fuel.max_speeds[segment]:.6g} km/h are allowed"
        )


def _time_violations(sequence: VisitSequence, decisions: Decisions) -> Iterator[str]:
    vehicle, departure = sequence.vehicle, decisions.departure_s
    if not departure >= (earliest := sequence.visits[0].earliest_s) - TIME_TOLERANCE_S:
        yield f"leaves the depot at {departure:.10g} s, before it may at {earliest:.10g} s"
    how = " even at top speed" if np.all(decisions.speeds >= sequence.fuel.max_speeds) else ""
    starts = sequence.start_times(departure, sequence.leg_seconds(decisions.speeds))
    for visit, start in zip(sequence.visits, starts, strict=True):
        if start > (latest := visit.latest_s) + TIME_TOLERANCE_S:
            limit = "its shift ends" if visit.kind == END and latest == vehicle.latest_s else "it closes"
            yield (
                f"{_action(visit, vehicle.returns)} at {start:.10g} s{how}, {start - latest:.6g} s after {limit}"
                f" at {latest:.10g} s ({short_time(start)}, not {short_time(latest)})"
            )
    if (duration := starts[-1] - departure) > vehicle.longest_day_s + TIME_TOLERANCE_S:
        yield f"takes {duration:.10g} s{how}, above its max_duration_s of {vehicle.max_duration_s:.10g} s"


def _action(visit: RouteVisit, returns: bool) -> str:
    if visit.kind == CUSTOMER:
        return f"serves stop {visit.stop.id!r}"
    if visit.kind == END:
        return "is back at the depot" if returns else "ends"
    return "reloads at the depot" if visit.kind == RELOAD else "leaves the depot"
