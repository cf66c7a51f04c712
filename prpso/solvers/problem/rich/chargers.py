"""Placing chargers between the visits of a fixed order, by labels (Hiermann, Hartl, Puchinger and Vidal, 2019)."""

from typing import Any

import numpy as np

from prpso.model.scheduler.timetable.bounds import look_ahead
from prpso.model.scheduler.timetable.clock import MOVING
from prpso.model.scheduler.timetable.labels import extend, extend_label, start_labels
from prpso.model.scheduler.timetable.records import MAX_LABELS, SERVED
from prpso.model.visits import CUSTOMER
from prpso.solvers.jit import as_int, inline, inner
from prpso.solvers.problem.general.leg_costs import leg_from
from prpso.solvers.problem.rich.arrays import MAX_CHARGER_CHOICES, RichProblem
from prpso.solvers.problem.rich.workspace import write_leg, write_stay
from prpso.solvers.problem.routes import RELOAD_STOP

# The sets of labels at the first and at the second charger of a leg.
_AT_FIRST, _AT_SECOND = 2, 3


@inner
def label_with_chargers(
    problem: RichProblem, vehicle_type: int, last: int, earliest: float, latest: float
) -> float:
    """Like the scheduler's `run_labels` on the written route, but each leg may also lead over one charger or two."""
    work, vehicle = problem.work, problem.fleet[vehicle_type]
    start_labels(work, vehicle, earliest, latest)
    for position in range(last):
        source, target = position % 2, 1 - position % 2
        visit, following = work.visits[position], work.visits[position + 1]
        work.sizes[target] = 0
        extend(work, vehicle, visit, following, source, target)
        if position >= vehicle.end_fixed - vehicle.first_fixed:
            count = _num_choices(problem, as_int(visit.node), as_int(following.node))
            choices = problem.charger_choices[visit.node, following.node]
            for is_twice in range(2):
                is_stuck = work.status[0].cost == np.inf if following.is_end else work.sizes[target] == 0
                for choice in range(
                    1, 1 + count if not is_twice or is_stuck or problem.rules[0].is_small else 0
                ):
                    _try_charger(
                        problem, vehicle_type, last, position, as_int(choices[choice]), is_twice == 1
                    )
        if work.sizes[target] == 0:
            break
    return work.status[0].cost


@inner
def _try_charger(
    problem: RichProblem, vehicle_type: int, last: int, position: int, charger: int, is_twice: bool
) -> None:
    """The detour is written into the three records after the route's end, and its segments after the route's."""
    work, vehicle, source = problem.work, problem.fleet[vehicle_type], position % 2
    visit, following = work.visits[position], work.visits[position + 1]
    if not _may_charge_at(problem, vehicle_type, charger):
        return
    to_charger = leg_from(problem, vehicle, as_int(visit.node), charger).seconds
    onward = leg_from(problem, vehicle, charger, as_int(following.node)).seconds
    latest = visit.last_leaving + visit.seconds - to_charger - onward + work.status[0].tolerance
    leaving, first, second = work.visits[last + 1], work.visits[last + 2], work.visits[last + 3]
    work.sizes[_AT_FIRST], is_written = 0, False
    for member in range(source * MAX_LABELS, source * MAX_LABELS + work.sizes[source]):
        label = work.labels[work.members[member]]
        if (label.time <= latest or work.status[0].is_lenient) and label.level < visit.enough_kwh:
            if not is_written:
                work.visits[last + 1] = visit
                end = write_leg(problem, vehicle, leaving, charger, work.visits[last - 1].end)
                _write_charger(problem, vehicle_type, first, visit, charger, following, end)
                look_ahead(work, vehicle, leaving, first)
                is_written = True
            extend_label(work, vehicle, leaving, first, work.members[member], _AT_FIRST)
    if not work.sizes[_AT_FIRST]:
        return
    if not is_twice:
        extend(work, vehicle, first, following, _AT_FIRST, 1 - source)
        return
    for choice in range(_num_choices(problem, charger, as_int(following.node))):
        other = as_int(problem.charger_choices[charger, following.node, 1 + choice])
        if other != charger and _may_charge_at(problem, vehicle_type, other):
            end = write_leg(problem, vehicle, first, other, leaving.end)
            _write_charger(problem, vehicle_type, second, visit, other, following, end)
            look_ahead(work, vehicle, first, second)
            work.sizes[_AT_SECOND] = 0
            extend(work, vehicle, first, second, _AT_FIRST, _AT_SECOND)
            extend(work, vehicle, second, following, _AT_SECOND, 1 - source)


@inline
def _may_charge_at(problem: RichProblem, vehicle_type: int, charger: int) -> bool:
    return (
        problem.allowed[vehicle_type, charger] and problem.visit_terms[vehicle_type, charger].charge_power > 0
    )


@inner
def _write_charger(
    problem: RichProblem, vehicle_type: int, record: Any, before: Any, charger: int, following: Any, end: int
) -> None:
    vehicle, stop = problem.fleet[vehicle_type], problem.stops[charger]
    record.kind, record.node, record.load, record.target_pace = (
        CUSTOMER,
        charger,
        before.load,
        before.target_pace,
    )
    record.earliest, record.latest = stop.earliest, stop.latest
    write_stay(problem, vehicle_type, record, charger)
    record.forbidden_breaks = before.forbidden_breaks
    write_leg(problem, vehicle, record, as_int(following.node), end)
    look_ahead(problem.work, vehicle, record, following)


@inline
def _num_choices(problem: RichProblem, origin: int, destination: int) -> int:
    if not problem.charger_choices[origin, destination, 0]:
        _find_choices(problem, origin, destination)
    return as_int(problem.charger_choices[origin, destination, 0]) - 1


@inner
def _find_choices(problem: RichProblem, origin: int, destination: int) -> None:
    """By the length of the detour, the chargers that no earlier choice beats in every way."""
    rules, choices, count = problem.rules[0], problem.charger_choices[origin, destination], 1
    while count <= MAX_CHARGER_CHOICES:
        best, shortest = 0, np.inf
        for charger in range(rules.first_charger, rules.end_charger):
            metres = problem.metres[origin, charger] + problem.metres[charger, destination]
            is_open = metres < shortest and charger != origin
            for choice in range(1, count if is_open else 0):
                is_open &= not _is_as_good(problem, as_int(choices[choice]), charger, origin, destination)
            if is_open:
                best, shortest = charger, metres
        if not best:
            break
        choices[count] = best
        count += 1
    choices[0] = count


@inline
def _is_as_good(problem: RichProblem, one: int, other: int, origin: int, destination: int) -> bool:
    metres, stops = problem.metres, problem.stops
    is_as_good = (
        metres[origin, one] <= metres[origin, other]
        and metres[one, destination] <= metres[other, destination]
        and stops[one].earliest <= stops[other].earliest
        and stops[one].latest >= stops[other].latest
        and stops[one].service <= stops[other].service
    )
    for vehicle_type in range(len(problem.fleet) if is_as_good else 0):
        own, others = problem.visit_terms[vehicle_type, one], problem.visit_terms[vehicle_type, other]
        is_as_good &= own.charge_power >= others.charge_power and own.premium <= others.premium
        is_as_good &= problem.allowed[vehicle_type, one] >= problem.allowed[vehicle_type, other]
    return is_as_good


@inline
def trace_path(problem: RichProblem, path: np.ndarray) -> int:
    """Write the visits that lead to the best end label as a path, and return their number."""
    work, rules, count = problem.work, problem.rules[0], 1
    for is_writing in range(2):
        label, position = work.labels[work.status[0].end_label], count
        while label.parent != MOVING:
            if label.kind == SERVED and is_writing:
                position -= 1
                is_stop = (
                    label.node <= rules.num_customers or rules.first_charger <= label.node < rules.end_charger
                )
                path[position] = label.node if is_stop else RELOAD_STOP
            count += label.kind == SERVED and not is_writing
            label = work.labels[label.parent]
    path[0] = path[count - 1] = 0
    return count
