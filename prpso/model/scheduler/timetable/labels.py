"""Labelling along a fixed order at fixed paces. A label is one way to have come so far, as early as that way allows."""

import math
from typing import Any

from prpso.model.scheduler.timetable.battery import charge_longer, free_seconds, keep_reserve, plug_in
from prpso.model.scheduler.timetable.clock import (
    MOVING,
    allows,
    commit,
    draft,
    has_room,
    last_departure,
    limit_delay,
    spend,
    wait_until,
)
from prpso.model.scheduler.timetable.dominance import keep_if_undominated
from prpso.model.scheduler.timetable.driving import drive
from prpso.model.scheduler.timetable.pauses import (
    add_breaks,
    add_rest,
    leave_charger,
    skip_breaks_before_departure,
    wait_out_traffic,
)
from prpso.model.scheduler.timetable.records import MAX_LABELS, SERVED

_NEGLIGIBLE_S = 1e-7


def run_labels(work: Any, vehicle: Any, last: int, earliest: float, latest: float) -> float:
    """The least cost, without the fixed cost, of a route that leaves between two times. It is infinite if none is."""
    start_labels(work, vehicle, earliest, latest)
    for index in range(last):
        source = index % 2
        work.sizes[1 - source] = 0
        extend(work, vehicle, work.visits[index], work.visits[index + 1], source, 1 - source)
        if work.sizes[1 - source] == 0:
            break
    return work.status[0].cost


def start_labels(work: Any, vehicle: Any, earliest: float, latest: float) -> None:
    """Fill set 0. Beside the earliest departure, there is one after each break, which is then not owed."""
    status = work.status[0]
    status.labels_made += status.num_labels
    status.num_labels, status.latest_departure, status.cost = MOVING + 1, latest, math.inf
    status.weighs_duration = latest > earliest and (
        vehicle.wage > 0 or vehicle.overtime_wage > 0 or vehicle.max_duration < math.inf
    )
    work.sizes[0], departure = 0, earliest
    _clear(work.labels[MOVING], vehicle)
    while departure <= latest + status.tolerance and work.sizes[0] < MAX_LABELS:
        label = draft(work, MOVING)
        label.time = label.departure = label.start = departure
        skip_breaks_before_departure(work, vehicle, label)
        commit(work, label)
        work.members[work.sizes[0]] = label.index
        work.sizes[0] += 1
        if label.next_break == vehicle.end_break or work.breaks[label.next_break].is_always_owed:
            break
        departure = work.breaks[label.next_break].opens + work.breaks[label.next_break].duration


def _clear(label: Any, vehicle: Any) -> None:
    label.kind, label.index, label.next_break, label.period = SERVED, MOVING, vehicle.first_break, 0
    label.elapsed = label.cost = label.late_cost = label.violation = 0.0
    label.driven = label.day_driven = label.fatigue = 0.0
    label.limit_before_charger = label.latest_departure = math.inf
    label.level = label.free_level = label.most_level = vehicle.battery
    label.power = label.premium = label.charged = label.more = label.overlap = label.spare = 0.0
    _begin_leg(label)


def _begin_leg(label: Any) -> None:
    label.position = label.leg_driven = label.drawn = label.regained = 0.0
    label.segment, label.has_arrived = 0, False


def extend(work: Any, vehicle: Any, leg: Any, visit: Any, source: int, target: int) -> None:
    """Take the labels of one set over a leg and through the next visit, into another set."""
    for member in range(source * MAX_LABELS, source * MAX_LABELS + work.sizes[source]):
        extend_label(work, vehicle, leg, visit, work.members[member], target)


def extend_label(work: Any, vehicle: Any, leg: Any, visit: Any, origin: int, target: int) -> None:
    status = work.status[0]
    index = status.num_labels
    if not has_room(work):
        return
    if leg.charge_power > 0:
        leave_charger(work, vehicle, leg, origin)
    else:
        drive_on(work, vehicle, leg, visit, origin, target)
        # Leaving later never arrives earlier, so a wait can only save energy or driving time.
        is_useful = vehicle.cost_per_joule > 0 or min(vehicle.max_driving, vehicle.max_day_driving) < math.inf
        if status.has_traffic and status.tries_all and leg.is_walked and is_useful:
            if work.labels[origin].parent != MOVING:
                wait_out_traffic(work, vehicle, leg, origin)
    while index < status.num_labels:
        if work.labels[index].kind != SERVED:
            drive_on(work, vehicle, leg, visit, index, target)
        index += 1


def drive_on(work: Any, vehicle: Any, leg: Any, visit: Any, source: int, target: int) -> None:
    """From somewhere on a leg, drive to its end, or to the next pause."""
    status, origin = work.status[0], work.labels[source]
    work.labels[MOVING] = origin
    moving, done = work.labels[MOVING], math.inf
    if not (
        has_room(work) and drive(work, vehicle, leg, moving, max(0.0, vehicle.max_driving - origin.driven))
    ):
        return
    if not moving.has_arrived:
        if status.is_lenient or moving.time <= visit.closes + status.tolerance:
            add_rest(work, vehicle, MOVING)
    else:
        done = serve(work, vehicle, visit, target)
        needs_rest = moving.driven > 0 and moving.driven + visit.driving_left > vehicle.max_driving
        # A rest before it is due pays only where the vehicle would wait anyway.
        if needs_rest and has_room(work) and (status.tries_all or done > moving.time + visit.stay):
            add_rest(work, vehicle, MOVING)
    if origin.next_break < vehicle.end_break and _may_need_break(work, vehicle, leg, visit, origin, done):
        add_breaks(work, vehicle, leg, source)


def _may_need_break(work: Any, vehicle: Any, leg: Any, visit: Any, label: Any, done: float) -> bool:
    """False if the next visit is done before the break opens, and a later departure would not change that."""
    status, pause = work.status[0], work.breaks[label.next_break]
    if done > pause.opens or visit.is_end or visit.forbidden_breaks or vehicle.battery:
        return True
    may_be_rest = pause.duration >= vehicle.rest and label.driven + leg.driving_left > vehicle.max_driving
    if may_be_rest and status.tries_all:
        return True
    is_waiting = label.time < leg.no_wait_from or may_be_rest
    latest = last_departure(work, label) + label.elapsed + leg.seconds + visit.stay
    return status.weighs_duration and is_waiting and latest > pause.opens


def serve(work: Any, vehicle: Any, visit: Any, target: int) -> float:
    """Serve a visit with the moving label, in each window that is of use. Returns when that can first be done."""
    status, arrival, done = work.status[0], work.labels[MOVING].time, math.inf
    count = visit.end_window - visit.first_window
    for number in range(max(1, count)):
        opens, closes = visit.opens, visit.closes
        if count:
            window = work.windows[visit.first_window + number]
            opens, closes = max(opens, window.opens), window.closes
        if max(arrival, opens) > closes + status.tolerance and not (
            status.is_lenient and number >= count - 1
        ):
            continue
        done = min(done, max(arrival, opens) + visit.stay)
        is_charged = (visit.charge_power > 0 or visit.is_end) and status.may_charge_ahead
        for option in range(3 if is_charged and work.labels[MOVING].more > 0 else 1):
            if has_room(work):
                _serve_in(work, vehicle, visit, opens, closes, option, target)
        if not (status.weighs_duration or work.labels[MOVING].more > 0):
            break
    return done


def _serve_in(
    work: Any, vehicle: Any, visit: Any, opens: float, closes: float, option: int, target: int
) -> None:
    status, label = work.status[0], draft(work, MOVING)
    label.kind, label.node, label.stopped, label.length = SERVED, visit.node, label.time, label.leg_driven
    wait_until(label, vehicle, opens)
    if not allows(work, label, label.time - closes):
        return
    label.opened, label.closed = opens, min(closes, visit.due)
    if visit.is_end and not _ends_before_breaks(work, vehicle, label):
        return
    limit_delay(label, label.closed)
    if option and not _charge_ahead(label, vehicle, visit, option):
        return
    label.start = label.time
    if label.time > visit.due:
        label.cost += visit.late_price * (label.time - visit.due)
        label.late_cost += visit.late_price * (label.time - visit.due)
    spend(label, vehicle, visit.stay)
    if visit.is_end:
        _finish(work, vehicle, label)
        return
    # The reserve must last until the charging begins.
    if visit.charge_power > 0 and vehicle.auxiliary and not keep_reserve(work, vehicle, label):
        return
    deadline = visit.last_leaving
    if label.next_break < vehicle.end_break:
        deadline = min(deadline, work.breaks[label.next_break].closes)
    if label.time <= deadline + status.tolerance or status.is_lenient:
        _begin_leg(label)
        if visit.charge_power > 0:
            plug_in(label, vehicle, visit)
        keep_if_undominated(work, vehicle, visit, label, target)


def _charge_ahead(label: Any, vehicle: Any, visit: Any, option: int) -> bool:
    """Before the last charger is left behind, take from it what delays nothing, or all. False if that is no use."""
    is_better = label.premium < (0.0 if visit.is_end else visit.premium)
    if option == 1:
        seconds = free_seconds(label) if is_better or not visit.is_end else 0.0
    else:
        is_better |= not visit.is_end and label.power > visit.charge_power
        seconds = label.more if is_better and label.more > free_seconds(label) else 0.0
    charge_longer(label, vehicle, seconds)
    return seconds > _NEGLIGIBLE_S


def _ends_before_breaks(work: Any, vehicle: Any, label: Any) -> bool:
    for number in range(label.next_break, vehicle.end_break):
        pause = work.breaks[number]
        if pause.is_always_owed or label.time > pause.closes + work.status[0].tolerance:
            return False
        label.closed = min(label.closed, pause.closes)
    return True


def _finish(work: Any, vehicle: Any, label: Any) -> None:
    """Take the earliest of the departures that give the shortest duration."""
    status, without_wait = work.status[0], label.time - label.elapsed
    departure = max(label.departure, min(last_departure(work, label), without_wait))
    label.duration = max(label.elapsed, label.time - departure)
    if not (
        allows(work, label, label.duration - vehicle.max_duration)
        and allows(work, label, label.day_driven - vehicle.max_day_driving)
    ):
        return
    overtime = vehicle.overtime_wage * max(0.0, label.duration - vehicle.overtime_after)
    label.late_cost += overtime
    cost = label.cost + vehicle.wage * label.duration + overtime + status.penalty * label.violation
    # Among equal costs the shorter day is the better one.
    is_tie = status.cost < math.inf and abs(cost - status.cost) <= 1e-12 * abs(cost)
    if (
        label.duration < work.labels[status.end_label].duration - _NEGLIGIBLE_S
        if is_tie
        else cost < status.cost
    ):
        commit(work, label)
        status.cost, status.end_label, status.departure = cost, label.index, departure
        status.later_departure = min(label.limit_before_charger, label.latest_departure, without_wait)
