"""The rules of speed, of windows and duration, and of the battery."""

from collections.abc import Iterator

import numpy as np

from prpso.model.instance import ENERGY_TOLERANCE_KWH, TIME_TOLERANCE_S
from prpso.model.text import exact_time, time_span
from prpso.model.timeline import Timeline
from prpso.model.visits import CHARGE, CUSTOMER, END, RELOAD, Decisions, RouteVisit, VisitSequence

_SPEED_TOLERANCE = 1e-12


def speed_violations(sequence: VisitSequence, decisions: Decisions) -> Iterator[str]:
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


def time_violations(sequence: VisitSequence, decisions: Decisions, line: Timeline) -> Iterator[str]:
    vehicle, departure = sequence.vehicle, decisions.departure_s
    if not departure >= (earliest := sequence.visits[0].earliest_s) - TIME_TOLERANCE_S:
        yield f"leaves the depot at {exact_time(departure)}, before it may at {exact_time(earliest)}"
    is_fastest = np.all(decisions.speeds >= sequence.fuel.max_speeds * (1 - _SPEED_TOLERANCE))
    how = " even at top speed" if is_fastest else ""
    how += ", with its pauses" if decisions.pauses else ""
    for visit, start in zip(sequence.visits, line.starts, strict=True):
        if start > (latest := visit.latest_s) + TIME_TOLERANCE_S:
            limit = "its shift ends" if visit.kind == END and latest == vehicle.latest_s else "it closes"
            yield (
                f"{_action(visit, vehicle.returns)} at {exact_time(start)}{how}, {time_span(start - latest)} after"
                f" {limit} at {exact_time(latest)}"
            )
    if (duration := line.starts[-1] - departure) > vehicle.longest_day_s + TIME_TOLERANCE_S:
        yield f"takes {time_span(duration)}{how}, above its max_duration_s of {time_span(vehicle.longest_day_s)}"


def _action(visit: RouteVisit, returns: bool) -> str:
    if visit.kind in (CUSTOMER, CHARGE):
        return f"{'serves stop' if visit.kind == CUSTOMER else 'charges at'} {visit.stop.id!r}"
    if visit.kind == END:
        return "is back at the depot" if returns else "ends"
    return "reloads at the depot" if visit.kind == RELOAD else "leaves the depot"


def battery_violations(sequence: VisitSequence, line: Timeline) -> Iterator[str]:
    vehicle = sequence.vehicle
    reserve, highest = vehicle.reserve_kwh or 0.0, vehicle.highest_charge_kwh
    short = [place for place, level in enumerate(line.lowest_kwh) if level < reserve - ENERGY_TOLERANCE_KWH]
    if short:
        yield (
            f"falls below its reserve of {reserve:.6g} kWh on the way to {sequence.visits[short[0]].stop.id!r},"
            f" and lacks up to {reserve - min(line.lowest_kwh):.3g} kWh"
        )
    for visit, charged, level in zip(sequence.visits, line.charged_kwh, line.charged_to_kwh, strict=False):
        if charged < 0 or (charged and level > highest + ENERGY_TOLERANCE_KWH):
            yield (
                f"charges {charged:.6g} kWh at {visit.stop.id!r}, to {level:.6g} kWh,"
                f" but may charge only up to {highest:.6g} kWh"
            )
