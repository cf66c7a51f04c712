"""Keeping only the labels of a visit that no other beats."""

import math
from typing import Any

from prpso.model.scheduler.timetable.battery import free_seconds, gain, seconds_to_gain
from prpso.model.scheduler.timetable.clock import commit, last_departure
from prpso.model.scheduler.timetable.records import MAX_LABELS

_NEGLIGIBLE = 1e-9


def keep_if_undominated(work: Any, vehicle: Any, visit: Any, label: Any, target: int) -> None:
    """Commit the draft, and enter it in a set in the place of those that it dominates."""
    _summarise(work, vehicle, visit, label)
    first, size = target * MAX_LABELS, 0
    for member in range(first, first + work.sizes[target]):
        if dominates(work, vehicle, work.labels[work.members[member]], label):
            return
    for member in range(first, first + work.sizes[target]):
        if not dominates(work, vehicle, label, work.labels[work.members[member]]):
            work.members[first + size] = work.members[member]
            size += 1
    commit(work, label)
    work.members[first + size] = label.index
    if size + 1 >= work.status[0].width:
        work.members[_least_promising(work, vehicle, first, size + 1)] = label.index
    else:
        size += 1
    work.sizes[target] = size


def _summarise(work: Any, vehicle: Any, visit: Any, label: Any) -> None:
    """The longest duration is the one so far plus all waiting that may yet come."""
    departure, no_wait_from = last_departure(work, label), visit.no_wait_from
    if label.next_break < vehicle.end_break:
        no_wait_from = max(no_wait_from, work.breaks[vehicle.end_break - 1].opens)
    label.duration = max(label.elapsed, label.time - departure)
    label.longest_duration = max(label.duration, no_wait_from - departure)
    label.fatigue = label.driven if label.driven + visit.driving_left > vehicle.max_driving else 0.0
    if vehicle.battery:
        label.free_level = min(label.level + gain(label, vehicle, free_seconds(label)), visit.enough_kwh)
        label.most_level = min(label.level + gain(label, vehicle, label.more), visit.enough_kwh)


def dominates(work: Any, vehicle: Any, one: Any, other: Any) -> bool:
    if (
        one.time > other.time + _NEGLIGIBLE
        or one.fatigue > other.fatigue
        or one.next_break < other.next_break
    ):
        return False
    longer = max(one.duration - other.duration, one.longest_duration - other.longest_duration)
    dearer = one.cost - other.cost + work.status[0].penalty * (one.violation - other.violation)
    if vehicle.battery and one.level < other.most_level - _NEGLIGIBLE:
        if one.most_level < other.most_level - _NEGLIGIBLE or not _charges_as_soon(vehicle, one, other):
            return False
        # Charging is linear, so the other's lowest and highest levels decide.
        lowest = seconds_to_gain(one, vehicle, min(other.level, other.most_level) - one.level)
        highest = seconds_to_gain(one, vehicle, other.most_level - one.level)
        others = _seconds_to_level(other, vehicle, other.most_level)
        price, other_price = one.premium * one.power, other.premium * other.power
        longer += max(lowest, highest - others)
        dearer += max(price * lowest, price * highest - other_price * others)
    if longer > _NEGLIGIBLE and vehicle.max_duration < math.inf:
        return False
    if (
        work.status[0].has_traffic
        and one.day_driven > other.day_driven
        and vehicle.max_day_driving < math.inf
    ):
        return False
    return dearer + vehicle.wage * longer + vehicle.overtime_wage * max(0.0, longer) <= _NEGLIGIBLE * abs(
        one.cost
    )


def _seconds_to_level(label: Any, vehicle: Any, level: float) -> float:
    return seconds_to_gain(label, vehicle, level - label.level) if label.more > 0 else 0.0


def _time_at_level(label: Any, vehicle: Any, level: float) -> float:
    return label.time + max(0.0, _seconds_to_level(label, vehicle, level) - label.overlap - label.spare)


def _charges_as_soon(vehicle: Any, one: Any, other: Any) -> bool:
    at_most = _time_at_level(other, vehicle, other.most_level)
    return (
        _time_at_level(one, vehicle, other.free_level) <= other.time + _NEGLIGIBLE
        and _time_at_level(one, vehicle, other.most_level) <= at_most + _NEGLIGIBLE
    )


def _least_promising(work: Any, vehicle: Any, first: int, size: int) -> int:
    """The dearest member of a set, but never the earliest, the most rested or the one with the most energy."""
    earliest = fullest = freshest = first
    for member in range(first + 1, first + size):
        label = work.labels[work.members[member]]
        earliest = member if label.time < work.labels[work.members[earliest]].time else earliest
        fullest = member if label.most_level > work.labels[work.members[fullest]].most_level else fullest
        freshest = member if label.fatigue < work.labels[work.members[freshest]].fatigue else freshest
    worst, highest = first, -math.inf
    for member in range(first, first + size):
        label = work.labels[work.members[member]]
        cost = label.cost + vehicle.wage * label.duration + work.status[0].penalty * label.violation
        if cost > highest and member != earliest and member != fullest and member != freshest:
            worst, highest = member, cost
    return worst
