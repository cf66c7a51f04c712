"""The pauses that a label may take on a leg. Each is a new label, which is then driven on."""

import math
from typing import Any

from prpso.model.scheduler.timetable.battery import charge_longer
from prpso.model.scheduler.timetable.clock import (
    MOVING,
    allows,
    commit,
    draft,
    freeze_limits,
    has_room,
    limit_delay,
    spend,
    wait_until,
)
from prpso.model.scheduler.timetable.driving import drive, period_at
from prpso.model.scheduler.timetable.records import BREAK, REST, WAIT

# A vehicle waits for at most so many periods of traffic to pass.
_MAX_PERIODS_WAITED = 4
# Where rules may be broken, a break under too much load counts as this many seconds.
_OVERLOADED_BREAK_S = 3600.0


def skip_breaks_before_departure(work: Any, vehicle: Any, label: Any) -> None:
    while label.next_break < vehicle.end_break:
        pause = work.breaks[label.next_break]
        if pause.is_always_owed or label.departure < pause.opens + pause.duration:
            return
        label.next_break += 1


def add_rest(work: Any, vehicle: Any, source: int) -> Any:
    label = draft(work, source)
    label.kind, label.stopped, label.start, label.length = REST, label.time, label.time, vehicle.rest
    spend(label, vehicle, vehicle.rest)
    label.driven = 0.0
    commit(work, label)
    return label


def add_breaks(work: Any, vehicle: Any, leg: Any, source: int) -> None:
    """Take the next break as far along the leg as each of its windows allows."""
    origin, status = work.labels[source], work.status[0]
    pause = work.breaks[origin.next_break]
    for number in range(pause.first_window, pause.end_window):
        window = work.windows[number]
        if origin.time > window.closes + status.tolerance and not status.is_lenient:
            continue
        work.labels[MOVING] = origin
        moving = work.labels[MOVING]
        seconds = max(0.0, min(vehicle.max_driving - origin.driven, window.closes - origin.time))
        if not (has_room(work) and drive(work, vehicle, leg, moving, seconds)):
            return
        driven = moving.leg_driven - origin.leg_driven
        if pause.duration < vehicle.rest or vehicle.max_driving == math.inf:
            _add_break(work, vehicle, leg, MOVING, window, driven)
        elif status.has_traffic or status.latest_departure <= origin.departure:
            _add_break(work, vehicle, leg, MOVING, window, 0.0)
        else:
            # The break is also a rest. Taking it earlier on the leg allows a later departure, but leaves more driving.
            left = max(leg.driving_left - moving.leg_driven, 1.0)
            leeway = min(driven, vehicle.max_driving * math.ceil(left / vehicle.max_driving) - left)
            _add_break(work, vehicle, leg, MOVING, window, leeway)
            if leeway > 0 and (left > vehicle.max_driving or vehicle.battery) and has_room(work):
                _add_break(work, vehicle, leg, MOVING, window, 0.0)


def _add_break(work: Any, vehicle: Any, leg: Any, source: int, window: Any, leeway: float) -> None:
    """The break could as well begin `leeway` seconds of driving earlier."""
    label = draft(work, source)
    if _begin_break(work, vehicle, leg, label, window):
        limit_delay(label, window.closes + leeway)
        label.closed = window.closes + leeway - label.leg_driven
        _end_break(work, vehicle, label, leeway)


def _begin_break(work: Any, vehicle: Any, leg: Any, label: Any, window: Any) -> bool:
    label.kind, label.stopped, label.opened, label.closed = BREAK, label.time, window.opens, window.closes
    wait_until(label, vehicle, window.opens)
    is_overloaded = leg.forbidden_breaks >> (label.next_break - vehicle.first_break) & 1
    return allows(work, label, label.time - window.closes) and allows(
        work, label, _OVERLOADED_BREAK_S * is_overloaded
    )


def _end_break(work: Any, vehicle: Any, label: Any, leeway: float) -> None:
    label.start, label.length = label.time, work.breaks[label.next_break].duration
    spend(label, vehicle, label.length)
    if label.length >= vehicle.rest:
        label.driven = leeway
    label.next_break += 1
    skip_breaks_before_departure(work, vehicle, label)
    commit(work, label)


def leave_charger(work: Any, vehicle: Any, leg: Any, source: int) -> None:
    """Take the settled charge: alone, during a rest, or during the next break."""
    origin, first = work.labels[source], work.status[0].num_labels
    _add_wait(work, vehicle, source, origin.time)
    if origin.fatigue > 0 and has_room(work):
        add_rest(work, vehicle, source).overlap = vehicle.rest
    if origin.next_break < vehicle.end_break:
        pause = work.breaks[origin.next_break]
        for number in range(pause.first_window, pause.end_window):
            label, window = draft(work, source), work.windows[number]
            if has_room(work) and _begin_break(work, vehicle, leg, label, window):
                # The charge goes on during the break, so a longer one does not put the break off.
                limit_delay(label, window.closes)
                freeze_limits(label)
                label.more, label.overlap = origin.more, pause.duration
                _end_break(work, vehicle, label, 0.0)
    for index in range(first, work.status[0].num_labels):
        label = work.labels[index]
        charge_longer(
            label, vehicle, label.more if leg.fixed_charge < math.inf else min(leg.least_charge, label.more)
        )


def wait_out_traffic(work: Any, vehicle: Any, leg: Any, source: int) -> None:
    """Leave when one of the next periods begins, if the leg's first road is quicker then than it has been."""
    origin, row = work.labels[source], work.segments[leg.first].first_factor
    period = period_at(work, origin.time)
    best, count = work.factors[row + period], 0
    while count < _MAX_PERIODS_WAITED and work.period_starts[period + 1] < leg.last_leaving:
        period += 1
        if work.factors[row + period] > best and has_room(work):
            best, count = work.factors[row + period], count + 1
            _add_wait(work, vehicle, source, work.period_starts[period])


def _add_wait(work: Any, vehicle: Any, source: int, until: float) -> None:
    label = draft(work, source)
    label.kind, label.stopped, label.start, label.length = WAIT, label.time, until, 0.0
    wait_until(label, vehicle, until)
    commit(work, label)
