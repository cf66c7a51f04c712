"""Partial charging. A label takes nothing at a charger, and goes back for more when it runs short.

That is the policy of Desaulniers, Errico, Irnich and Schneider (2016): a longer charge first fills the pauses at the
charger and the waits after it, and then delays the route.
"""

from typing import Any

from prpso.model.scheduler.timetable.clock import allows, freeze_limits

_TOLERANCE_KWH_PER_S = 0.5
# Where rules may be broken, a missing kWh counts as this many seconds.
_SECONDS_PER_KWH = 360.0


def plug_in(label: Any, vehicle: Any, visit: Any) -> None:
    freeze_limits(label)
    label.charged_before, label.charged = label.charged, 0.0
    label.power, label.premium = visit.charge_power, visit.premium
    label.overlap = label.spare = 0.0
    label.more = max(0.0, (vehicle.charge_to - label.level) / (label.power - vehicle.auxiliary))
    label.more = min(label.more, visit.fixed_charge)


def free_seconds(label: Any) -> float:
    """How much longer the last charge could be without delaying the label."""
    return min(label.more, label.overlap + label.spare)


def gain(label: Any, vehicle: Any, seconds: float) -> float:
    """By how much the level rises if the last charge is so much longer."""
    return label.power * seconds - vehicle.auxiliary * max(0.0, seconds - label.overlap - label.spare)


def seconds_to_gain(label: Any, vehicle: Any, kwh: float) -> float:
    """The inverse of `gain`, for a label that has been at a charger."""
    free = label.overlap + label.spare
    if kwh <= label.power * free:
        return max(0.0, kwh) / label.power
    return free + (kwh - label.power * free) / (label.power - vehicle.auxiliary)


def charge_longer(label: Any, vehicle: Any, seconds: float) -> None:
    label.level += gain(label, vehicle, seconds)
    label.cost += label.premium * label.power * seconds
    label.charged += seconds
    label.more -= seconds
    in_pause = min(seconds, label.overlap)
    in_waits = min(seconds - in_pause, label.spare)
    label.overlap -= in_pause
    label.spare -= in_waits
    label.time += seconds - in_pause - in_waits
    label.elapsed += seconds - in_pause
    label.latest_departure -= seconds - in_pause


def draw(work: Any, label: Any, kwh: float) -> None:
    """Where segments are in no order, all climbs count as coming first, so that no summit is overlooked."""
    if work.status[0].are_segments_unordered and kwh < 0:
        label.regained -= kwh
    else:
        label.level -= kwh
        label.drawn += kwh


def keep_reserve(work: Any, vehicle: Any, label: Any) -> bool:
    """At the end of a segment. False if no charge could have kept the reserve."""
    clip(label, vehicle, vehicle.battery)
    tolerance = _TOLERANCE_KWH_PER_S * work.status[0].tolerance
    if label.level >= vehicle.reserve - tolerance:
        return True
    if label.more > 0:
        seconds = seconds_to_gain(label, vehicle, vehicle.reserve - label.level)
        charge_longer(label, vehicle, min(seconds, label.more))
    missing = vehicle.reserve - label.level
    if missing <= tolerance:
        return True
    work.status[0].ran_empty, label.level = True, vehicle.reserve
    return allows(work, label, _SECONDS_PER_KWH * missing)


def end_unordered_leg(label: Any, vehicle: Any) -> None:
    """For what a full battery loses, all descents count as coming first."""
    label.level += label.regained
    clip(label, vehicle, max(vehicle.reserve, vehicle.battery - label.drawn))


def clip(label: Any, vehicle: Any, highest: float) -> None:
    """What would overfill the battery is lost, although the leg's cost has counted it as regained."""
    if label.level > highest:
        label.cost += vehicle.kwh_price * (label.level - highest)
        label.level = highest
    if label.more > 0:
        label.more = min(label.more, seconds_to_gain(label, vehicle, highest - label.level))
