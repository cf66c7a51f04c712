"""What a vehicle has done by some time: its fixed visits and its breaks, as they can have been driven."""

from collections.abc import Iterator, Sequence

from prpso.model.breaks import Break
from prpso.model.instance import Instance
from prpso.model.scheduler.timetable.decisions import timetable_decisions
from prpso.model.vehicle import Vehicle
from prpso.model.visits import VisitSequence

# A sheet's times are rounded to the minute, so a visit may have begun up to this much later than it says.
_ROUNDING_S = 120.0
LIMITS = dict.fromkeys(("latest_s", "max_duration_s", "max_day_driving_s", "max_distance_km"))
PAUSES = {"breaks": (), "max_driving_s": None, "rest_s": None}


def as_driven(
    instance: Instance, vehicle: Vehicle, count: int, breaks_s: Sequence[float] | None, now: float
) -> Vehicle:
    """Of a vehicle whose fixed visits are its whole route, keep the first few, with the speeds that lead to them.

    A time that was rounded or edited to be too early is put off. A break that has begun stays where it was, and no
    other begins before now. If the plan does not give its `breaks_s`, they follow from the times of its visits.
    """
    indices, visits = [instance.indices[stop] for stop in vehicle.fixed_stops], vehicle.fixed_visits[:count]
    if breaks_s is not None:
        vehicle = _with_breaks_at(vehicle, breaks_s, now)
    decisions = timetable_decisions(VisitSequence(instance, vehicle, indices))
    if any(
        start - own.start_s > _ROUNDING_S for own, start in zip(visits, decisions.starts_s[1:], strict=False)
    ):
        # The plan's times have no room for some rule, but they are what has happened.
        lenient = vehicle.model_copy(update=LIMITS | PAUSES | {"reserve_kwh": None})
        decisions = timetable_decisions(VisitSequence(instance, lenient, indices))
    if breaks_s is None:
        vehicle = _with_breaks_at(
            vehicle, [own.start_s for own in decisions.pauses if own.kind == "break"], now
        )
    driven = (
        own.model_copy(update={"start_s": max(own.start_s, start), "speed_kmh": 3.6 * speed})
        for own, start, speed in zip(visits, decisions.starts_s[1:], decisions.target_speeds, strict=False)
    )
    return vehicle.model_copy(update={"fixed_visits": tuple(driven)})


def _with_breaks_at(vehicle: Vehicle, starts_s: Sequence[float], now: float) -> Vehicle:
    breaks = _narrowed(vehicle, [start for start in starts_s if start <= now], now)
    return vehicle.model_copy(update={"breaks": tuple(breaks)})


def _narrowed(vehicle: Vehicle, taken: list[float], now: float) -> Iterator[Break]:
    for own in vehicle.breaks_in_order:
        if not own.always and vehicle.shift_start_s >= own.earliest_s + own.duration_s:
            continue
        if taken:
            start = taken.pop(0)
            keys = {"earliest_s": start, "latest_s": start + 1e-3, "windows": (), "always": True}
        else:
            windows = tuple(
                (max(opens, min(now, closes)), closes) for opens, closes in own.windows if closes >= now
            )
            keys = {
                "earliest_s": windows[0][0] if windows else max(own.earliest_s, min(now, own.latest_s)),
                "windows": windows,
            }
        yield own.model_copy(update=keys)
