"""Driving a label along a leg, through the periods of traffic and with its battery."""

import math
from typing import Any

from prpso.model.fuel import STOP_GO_KMH, STOP_GO_M_PER_S2
from prpso.model.scheduler.paces import segment_pace
from prpso.model.scheduler.timetable.battery import draw, end_unordered_leg, keep_reserve
from prpso.model.scheduler.timetable.clock import spend

_NEGLIGIBLE_S = 1e-8


def traction(vehicle: Any, force: float, pace: float) -> float:
    """The force that is paid for. A negative one comes back only in part."""
    whole = vehicle.drag / (pace * pace) + force
    return max(whole, vehicle.recovery * whole)


def cost_per_metre(vehicle: Any, newtons: float, pace: float) -> float:
    """The cost of energy and distance, without the wage."""
    return vehicle.cost_per_metre + vehicle.cost_per_second * pace + vehicle.cost_per_joule * newtons


def set_leg_paces(work: Any, vehicle: Any, leg: Any) -> float:
    """Work out a leg's time and cost at its target pace, without traffic. Returns the energy that its climbs take."""
    seconds, cost, joules = leg.fixed_seconds, leg.fixed_cost, 0.0
    for index in range(leg.first, leg.end):
        segment = work.segments[index]
        segment.pace = pace = segment_pace(segment, vehicle, leg.fixed_pace or leg.target_pace)
        newtons = traction(vehicle, segment.force, pace)
        seconds += segment.metres * pace
        cost += segment.metres * cost_per_metre(vehicle, newtons, pace)
        joules += segment.metres * max(newtons, 0.0)
    leg.seconds, leg.leg_cost = seconds, cost
    return joules * vehicle.kwh_per_joule


def drive(work: Any, vehicle: Any, leg: Any, label: Any, seconds: float) -> bool:
    """Drive to the leg's end, but for at most so many seconds. False if the battery runs empty."""
    if label.has_arrived:
        return True
    if leg.is_walked:
        return walk(work, vehicle, leg, label, seconds)
    left = leg.seconds - label.position
    label.has_arrived = left <= seconds + work.status[0].tolerance
    step = left if label.has_arrived else seconds
    label.position += step
    label.cost += leg.leg_cost if label.has_arrived else 0.0
    _count_driving(label, vehicle, step)
    return True


def walk(work: Any, vehicle: Any, leg: Any, label: Any, seconds: float) -> bool:
    while leg.first + label.segment < leg.end:
        segment = work.segments[leg.first + label.segment]
        pace, force, span = segment.pace, segment.force, seconds
        if work.status[0].has_traffic:
            while work.period_starts[label.period + 1] <= label.time + _NEGLIGIBLE_S:
                label.period += 1
            limit = segment.free_flow_pace / work.factors[segment.first_factor + label.period]
            pace, span = max(pace, limit), min(span, work.period_starts[label.period + 1] - label.time)
            if segment.stop_go_newtons:
                force += segment.stop_go_newtons * (_stop_go(limit) - _stop_go(segment.free_flow_pace))
        left = segment.metres - label.position
        is_whole = left * pace <= span + _NEGLIGIBLE_S
        metres, newtons = left if is_whole else span / pace, traction(vehicle, force, pace)
        label.cost += metres * cost_per_metre(vehicle, newtons, pace)
        _count_driving(label, vehicle, metres * pace)
        if vehicle.battery:
            draw(work, label, metres * newtons * vehicle.kwh_per_joule)
        if is_whole:
            label.position, label.segment = 0.0, label.segment + 1
            if vehicle.battery and not keep_reserve(work, vehicle, label):
                return False
        else:
            label.position += metres
            if span == seconds:
                return True
        seconds = max(0.0, seconds - metres * pace)
    if vehicle.battery and work.status[0].are_segments_unordered:
        end_unordered_leg(label, vehicle)
    label.cost += leg.fixed_cost
    label.has_arrived = True
    return True


def _count_driving(label: Any, vehicle: Any, seconds: float) -> None:
    spend(label, vehicle, seconds)
    label.driven += seconds
    label.day_driven += seconds
    label.leg_driven += seconds


def _stop_go(pace: float) -> float:
    kmh = min(max(3.6 / pace, STOP_GO_KMH[0]), STOP_GO_KMH[2])
    in_town = (min(kmh, STOP_GO_KMH[1]) - STOP_GO_KMH[0]) / (STOP_GO_KMH[1] - STOP_GO_KMH[0])
    beyond = max(0.0, kmh - STOP_GO_KMH[1]) / (STOP_GO_KMH[2] - STOP_GO_KMH[1])
    slow, middle, fast = STOP_GO_M_PER_S2
    return slow + in_town * (middle - slow) + beyond * (fast - middle)


def period_at(work: Any, time: float) -> int:
    first, end = 0, len(work.period_starts) - 1
    while end - first > 1:
        middle = (first + end) // 2
        if work.period_starts[middle] <= time:
            first = middle
        else:
            end = middle
    return first


def arrival_time(work: Any, leg: Any, time: float) -> float:
    """When a leg ends that begins at this time, without any pause."""
    if not (leg.is_walked and work.status[0].has_traffic):
        return time + leg.seconds
    period = period_at(work, time)
    for index in range(leg.first, leg.end):
        segment = work.segments[index]
        left = segment.metres
        while True:
            pace = max(segment.pace, segment.free_flow_pace / work.factors[segment.first_factor + period])
            span = work.period_starts[period + 1] - time
            if left * pace <= span:
                break
            left, time, period = left - span / pace, time + span, period + 1
        time += left * pace
    return time


def leaving_time(work: Any, leg: Any, time: float) -> float:
    """The inverse of `arrival_time`."""
    if not (leg.is_walked and work.status[0].has_traffic) or abs(time) == math.inf:
        return time - leg.seconds
    period = period_at(work, time)
    for index in range(leg.end - 1, leg.first - 1, -1):
        segment = work.segments[index]
        left = segment.metres
        while True:
            pace = max(segment.pace, segment.free_flow_pace / work.factors[segment.first_factor + period])
            span = time - work.period_starts[period]
            if left * pace <= span or period == 0:
                break
            left, time, period = left - span / pace, time - span, period - 1
        time -= left * pace
    return time
