"""Searching the paces and the departure of a timetable. Each trial is a labelling, so each result keeps every rule."""

import math
from typing import Any

from prpso.model.scheduler.timetable.bounds import earliest_times, latest_times, set_paces
from prpso.model.scheduler.timetable.proposal import fix_choices, propose_paces
from prpso.model.scheduler.timetable.records import FIRST, MAX_SAMPLES, QUICK, THOROUGH
from prpso.model.scheduler.timetable.settling import settled_cost

# What a line search varies: the slowest, the fastest or the one target pace of some legs, the pace that suits the wage,
# or the earliest departure.
_SLOWEST, _FASTEST, _COMMON, _WAGE, _DEPARTURE = range(5)
NUM_STARTS = 5
_PACE_SAMPLES, _PACE_HALVINGS, _MAX_ROUNDS = 5, 7, 3
# By effort: the departures that are sampled in traffic, and how often the step round the best is then halved.
_DEPARTURE_SAMPLES, _DEPARTURE_HALVINGS = (3, 7, 25), (0, 4, 8)
# At fixed paces the cost is piecewise linear in the departure, so its corners are worth finding exactly.
_EXACT_HALVINGS = 36
# Departures are sampled for a first timetable only if their range is more than this share of its duration.
_WIDE_RANGE = 0.2
_WORTHWHILE_GAIN, _SHORT_WAIT_S = 1e-4, 1.0
# A limit on driving may matter if the route would break it by driving this many times as long.
_DRIVING_MARGIN = 1.2


def cheapest_timetable(work: Any, vehicle: Any, last: int, effort: int) -> float:
    """The least cost that is found, without the fixed cost; infinite if no timetable is. It leaves the best paces."""
    status = work.status[0]
    status.is_lenient, status.penalty = False, 0.0
    search_from_starts(work, vehicle, last, effort)
    if status.best_cost == math.inf and effort == THOROUGH and status.ran_empty and status.has_choice:
        # The route may have to be fast on some legs and slow on others.
        least_broken_timetable(work, vehicle, last)
        status.best_cost = math.inf if status.best_violation else status.best_cost
    elif effort == THOROUGH and status.best_cost < math.inf:
        improve(work, vehicle, last)
    return status.best_cost


def least_broken_timetable(work: Any, vehicle: Any, last: int) -> None:
    """Search with every rule at a penalty, so that there is always a timetable."""
    allow_violations(work, vehicle, last)
    search_from_starts(work, vehicle, last, THOROUGH if vehicle.battery else QUICK)
    if vehicle.battery:
        improve(work, vehicle, last)


def allow_violations(work: Any, vehicle: Any, last: int) -> None:
    """A second beyond a limit costs far more than the whole route."""
    status = work.status[0]
    status.is_lenient, status.penalty = True, 1 + 3600 * vehicle.wage
    for index in range(last):
        status.penalty += abs(work.visits[index].leg_cost) + 3600 * work.visits[index + 1].late_price
    status.penalty *= 1000


def start_pace(vehicle: Any, start: int) -> float:
    """The target paces that all legs are first tried at. It is 0 for one that has been tried already."""
    top, cruise, economy = vehicle.top_pace, vehicle.cruise_pace, vehicle.economy_pace
    if start == 0:
        return cruise
    if start == 1 or start == 4:
        return (top if start == 1 else (top + cruise) / 2) if top < cruise else 0.0
    return (math.sqrt(cruise * economy) if start == 2 else economy) if cruise < economy else 0.0


def set_common_pace(work: Any, vehicle: Any, last: int, pace: float) -> None:
    for index in range(last):
        work.visits[index].target_pace = pace
    set_paces(work, vehicle, last)


def search_from_starts(work: Any, vehicle: Any, last: int, effort: int) -> None:
    status = work.status[0]
    status.best_cost, status.is_pressed, status.ran_empty = math.inf, False, False
    status.best_earliest = work.visits[0].opens
    status.tries_all = effort == THOROUGH
    for start in range(NUM_STARTS if status.has_choice else 1):
        pace = start_pace(vehicle, start)
        # Driving more slowly makes a route feasible only by saving energy.
        is_slower = start >= 2 and (status.keeps_speed or not status.ran_empty)
        if not pace or (is_slower and (effort < THOROUGH or status.best_cost == math.inf)):
            continue
        set_common_pace(work, vehicle, last, pace)
        earliest = best_departure(work, vehicle, last, effort if start == 0 else min(effort, QUICK))
        if (
            earliest < math.inf
            and effort > FIRST
            and status.has_choice
            and not (start == 0 and effort == QUICK and _is_unhindered(work))
        ):
            # Scarce energy acts as a lower wage.
            wage_pace = max(pace, vehicle.cruise_pace) if status.ran_empty else vehicle.cruise_pace
            try_proposal(work, vehicle, last, earliest, wage_pace, effort)
        is_done = effort == FIRST or (effort == QUICK and not (status.is_pressed and start == 0))
        if is_done and status.best_cost < math.inf:
            return


def _is_unhindered(work: Any) -> bool:
    """Whether the last labelling's timetable waits nowhere, so that the cruise pace is the best one."""
    label = work.labels[work.status[0].end_label]
    return label.duration <= label.elapsed + _SHORT_WAIT_S


def try_timetable(work: Any, vehicle: Any, last: int, earliest: float) -> float:
    """Label the route at the present paces, and note them if they are the best so far."""
    status = work.status[0]
    cost = settled_cost(work, vehicle, last, earliest, latest_departure(work, earliest), False)
    if cost < status.best_cost - 1e-12 * abs(cost):
        label = work.labels[status.end_label]
        status.best_cost, status.best_earliest, status.best_violation = cost, earliest, label.violation
        status.is_pressed = label.late_cost > 0 or label.violation > 0
        for index in range(last):
            work.visits[index].best_pace = work.visits[index].target_pace
    return cost


def latest_departure(work: Any, earliest: float) -> float:
    """In traffic a later departure changes every leg, so a labelling has only one."""
    status = work.status[0]
    latest = max(earliest, work.visits[0].closes) if status.is_lenient else work.visits[0].closes
    return min(earliest, latest) if status.has_traffic else latest


def best_departure(work: Any, vehicle: Any, last: int, effort: int) -> float:
    """The earliest departure from which the labelling does best at the present paces; infinite if it never succeeds.

    The labels are left as that labelling made them, unless the effort is only for a first timetable.
    """
    status, low = work.status[0], work.visits[0].opens
    if not (status.has_traffic and vehicle.free_departure):
        return low if try_timetable(work, vehicle, last, low) < math.inf else math.inf
    end = earliest_times(work, last)
    if end == math.inf:
        return low if status.is_lenient and try_timetable(work, vehicle, last, low) < math.inf else math.inf
    best = without_wait = max(low, latest_times(work, last, end))
    lowest = try_timetable(work, vehicle, last, best)
    has_pauses = (
        vehicle.end_break > vehicle.first_break or vehicle.max_driving < math.inf or vehicle.battery > 0
    )
    for step in range(
        3 if has_pauses and without_wait > low and (effort > FIRST or lowest == math.inf) else 0
    ):
        # Pauses take some of the time that would be waited.
        hint = status.later_departure if status.cost < math.inf else (low + without_wait) / 2
        earliest = low if step == 0 else min(max(low, hint), work.visits[0].closes)
        cost = try_timetable(work, vehicle, last, earliest)
        best, lowest = (earliest, cost) if cost < lowest else (best, lowest)
    if effort == FIRST and lowest < math.inf and not status.samples_first:
        return best
    high = _last_useful_departure(work, vehicle, last)
    low = (
        min(best, without_wait) if vehicle.wage and (effort < THOROUGH or not vehicle.cost_per_joule) else low
    )
    if high > low and (effort > FIRST or high - best > _WIDE_RANGE * (end - without_wait)):
        is_exact = effort == THOROUGH and not vehicle.cost_per_joule
        halvings = _EXACT_HALVINGS if is_exact else _DEPARTURE_HALVINGS[effort]
        samples = MAX_SAMPLES if is_exact else _DEPARTURE_SAMPLES[effort]
        low = best if effort == FIRST else low
        earliest, cost = line_search(work, vehicle, last, _DEPARTURE, 0, last, low, high, samples, halvings)
        best, lowest = (earliest, cost) if cost < lowest else (best, lowest)
    if lowest < math.inf and effort > FIRST and status.has_choice:
        try_timetable(work, vehicle, last, best)
    return best if lowest < math.inf else math.inf


def _last_useful_departure(work: Any, vehicle: Any, last: int) -> float:
    """After the last period has begun and every window has opened, a later departure gains nothing."""
    steady = max(work.period_starts[len(work.period_starts) - 2], work.visits[0].no_wait_from)
    for number in range(vehicle.first_break, vehicle.end_break):
        steady = max(steady, work.breaks[number].opens + work.breaks[number].duration)
    return min(steady, latest_times(work, last, math.inf))


def try_proposal(work: Any, vehicle: Any, last: int, earliest: float, wage_pace: float, effort: int) -> None:
    """Try the paces that suit the last labelling. If they are too slow for a limit on driving, try them less slow."""
    before = work.status[0].cost
    fix_choices(work, vehicle, last, earliest)
    propose_paces(work, vehicle, last, wage_pace)
    set_paces(work, vehicle, last)
    cost = try_timetable(work, vehicle, last, earliest)
    if effort == THOROUGH and cost > before + _WORTHWHILE_GAIN * abs(before):
        fastest, slowest = math.inf, 0.0
        for index in range(last):
            visit = work.visits[index]
            visit.base_pace = visit.target_pace
            fastest, slowest = min(fastest, visit.base_pace), max(slowest, visit.base_pace)
        if work.status[0].ran_empty:
            line_search(
                work,
                vehicle,
                last,
                _FASTEST,
                0,
                last,
                fastest,
                vehicle.economy_pace,
                _PACE_SAMPLES,
                _PACE_HALVINGS,
            )
        line_search(
            work, vehicle, last, _SLOWEST, 0, last, slowest, vehicle.top_pace, _PACE_SAMPLES, _PACE_HALVINGS
        )


def restore_best(work: Any, vehicle: Any, last: int) -> None:
    for index in range(last):
        visit = work.visits[index]
        visit.base_pace = visit.target_pace = visit.best_pace
    set_paces(work, vehicle, last)


def improve(work: Any, vehicle: Any, last: int) -> None:
    """Where a rule ties legs together that `propose_paces` does not see, vary the paces of blocks of legs."""
    status = work.status[0]
    for _ in range(_MAX_ROUNDS):
        before = status.best_cost
        restore_best(work, vehicle, last)
        if vehicle.free_departure and (
            status.has_choice if status.has_traffic else _may_be_late_cheaply(work, vehicle, last)
        ):
            low, high = work.visits[0].opens, _last_useful_departure(work, vehicle, last)
            samples, halvings = _DEPARTURE_SAMPLES[QUICK], _DEPARTURE_HALVINGS[THOROUGH]
            line_search(work, vehicle, last, _DEPARTURE, 0, last, low, max(low, high), samples, halvings)
        restore_best(work, vehicle, last)
        if not (status.has_choice and _are_legs_tied(work, vehicle, last)):
            return
        if vehicle.battery and try_timetable(work, vehicle, last, status.best_earliest) < math.inf:
            fix_choices(work, vehicle, last, status.best_earliest)
            _search_all_paces(work, vehicle, last, _WAGE, 0, last)
        blocks = min(last, status.num_blocks)
        for count in range(blocks, 0, -1):
            for block in range(blocks - count + 1):
                _vary_paces(work, vehicle, last, last * block // blocks, last * (block + count) // blocks)
        restore_best(work, vehicle, last)
        if try_timetable(work, vehicle, last, status.best_earliest) < math.inf:
            try_proposal(work, vehicle, last, status.best_earliest, vehicle.cruise_pace, QUICK)
        if before - status.best_cost <= _WORTHWHILE_GAIN * abs(status.best_cost):
            return


def _may_be_late_cheaply(work: Any, vehicle: Any, last: int) -> bool:
    """Labels never leave so late that a visit becomes late, although that may cost less than the wait that it saves."""
    for index in range(last):
        if (
            work.visits[index].due < math.inf
            and work.visits[index].late_price < vehicle.wage + vehicle.overtime_wage
        ):
            return True
    return False


def _are_legs_tied(work: Any, vehicle: Any, last: int) -> bool:
    status, driving, has_price = work.status[0], 0.0, False
    for index in range(last):
        visit = work.visits[index]
        driving += visit.seconds
        has_price |= visit.charge_power > 0 or visit.due < math.inf
    is_long = _DRIVING_MARGIN * driving > min(vehicle.max_driving, vehicle.max_day_driving)
    return status.is_pressed or status.ran_empty or status.has_traffic or has_price or is_long


def _vary_paces(work: Any, vehicle: Any, last: int, first: int, end: int) -> None:
    if vehicle.battery and end > first + 1:
        restore_best(work, vehicle, last)
        _search_all_paces(work, vehicle, last, _COMMON, first, end)
    for mode in range(_COMMON):
        restore_best(work, vehicle, last)
        fastest, slowest = math.inf, 0.0
        for index in range(first, end):
            fastest, slowest = (
                min(fastest, work.visits[index].base_pace),
                max(slowest, work.visits[index].base_pace),
            )
        present, limit = (slowest, vehicle.top_pace) if mode == _SLOWEST else (fastest, vehicle.economy_pace)
        if abs(present - limit) > 1e-9 * limit:
            line_search(work, vehicle, last, mode, first, end, present, limit, _PACE_SAMPLES, _PACE_HALVINGS)


def _search_all_paces(work: Any, vehicle: Any, last: int, mode: int, first: int, end: int) -> None:
    """The range of paces that keep both the battery and the windows may be narrow, so it is sampled more finely."""
    line_search(
        work,
        vehicle,
        last,
        mode,
        first,
        end,
        vehicle.top_pace,
        vehicle.economy_pace,
        2 * _PACE_SAMPLES,
        2 * _PACE_HALVINGS,
    )


def line_search(
    work: Any,
    vehicle: Any,
    last: int,
    mode: int,
    first: int,
    end: int,
    one: float,
    other: float,
    samples: int,
    halvings: int,
) -> tuple[float, float]:
    """Sample the range between two values, and close in on its local minima. Returns the best value and its cost."""
    best, lowest = one, math.inf
    step = (other - one) / (samples - 1)
    for sample in range(samples):
        cost = work.samples[sample] = try_value(work, vehicle, last, mode, first, end, one + sample * step)
        best, lowest = (one + sample * step, cost) if cost < lowest else (best, lowest)
    sampled = lowest
    for sample in range(samples if halvings else 0):
        value, cost = one + sample * step, work.samples[sample]
        before = work.samples[sample - 1] if sample else math.inf
        after = work.samples[sample + 1] if sample + 1 < samples else math.inf
        if cost >= before or cost > after or (cost > sampled and samples < MAX_SAMPLES):
            continue
        # The present paces are usually best, which one small step shows.
        if mode < _COMMON and sample == 0:
            if try_value(work, vehicle, last, mode, first, end, one + step / 32) >= cost:
                continue
        stride = step
        for _ in range(halvings):
            stride /= 2
            for sign in (1.0, -1.0):
                trial = value + sign * stride
                if (trial - one) * (other - trial) > 0:
                    trial_cost = try_value(work, vehicle, last, mode, first, end, trial)
                    if trial_cost < cost:
                        value, cost = trial, trial_cost
                        break
        best, lowest = (value, cost) if cost < lowest else (best, lowest)
    return best, lowest


def try_value(work: Any, vehicle: Any, last: int, mode: int, first: int, end: int, value: float) -> float:
    if mode == _DEPARTURE:
        return try_timetable(work, vehicle, last, value)
    if mode == _WAGE:
        propose_paces(work, vehicle, last, value)
    for index in range(first, end if mode != _WAGE else first):
        visit = work.visits[index]
        visit.target_pace = min(visit.base_pace, value) if mode == _SLOWEST else value
        if mode == _FASTEST:
            visit.target_pace = max(visit.base_pace, value)
    set_paces(work, vehicle, last)
    return try_timetable(work, vehicle, last, work.status[0].best_earliest)


# The compiled versions of these are called, and those of the others copied into their callers.
LARGE_FUNCTIONS = (
    cheapest_timetable,
    least_broken_timetable,
    search_from_starts,
    try_timetable,
    best_departure,
    try_proposal,
    improve,
    line_search,
    try_value,
)
