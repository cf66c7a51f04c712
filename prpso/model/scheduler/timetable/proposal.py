"""Paces that suit a timetable's discrete choices. With its windows and pauses fixed, the problem is convex again."""

import math
from typing import Any

from prpso.model.scheduler.paces import keep_max_duration, pin_windows
from prpso.model.scheduler.timetable.clock import MOVING
from prpso.model.scheduler.timetable.records import BREAK, SERVED

# A guess at the duration at top speed, as a share of the limit. It only starts an iteration.
_LEAST_DURATION_SHARE = 0.9


def fix_choices(work: Any, vehicle: Any, last: int, earliest: float) -> None:
    """Write the choices of the last labelling's best timetable into the visits, as `paces` takes them."""
    _write_choices(work, vehicle, last, earliest)
    time = work.visits[0].earliest
    for index in range(last):
        # `pin_windows` needs a feasible route, and a pause during a charge has been counted twice.
        visit, following = work.visits[index], work.visits[index + 1]
        time = max(time + visit.service + visit.seconds, following.earliest)
        following.latest = max(following.latest, time)


def propose_paces(work: Any, vehicle: Any, last: int, wage_pace: float) -> None:
    """Set the target paces for the fixed choices. Limits on driving and on energy are not seen."""
    duration = pin_windows(work.visits, work.segments, vehicle, last, wage_pace)
    if duration > vehicle.max_duration and wage_pace == vehicle.cruise_pace:
        keep_max_duration(
            work.visits, work.segments, vehicle, last, _LEAST_DURATION_SHARE * vehicle.max_duration, duration
        )


def _write_choices(work: Any, vehicle: Any, last: int, earliest: float) -> None:
    """A pause lengthens the visit before it. A break's window narrows those of the visits at both ends of its leg."""
    status = work.status[0]
    for index in range(last + 1):
        visit = work.visits[index]
        visit.earliest, visit.latest, visit.service = 0.0, math.inf, visit.stay
    label, index = work.labels[status.end_label], last + 1
    charged = label.charged
    while label.parent != MOVING:
        index -= label.kind == SERVED
        visit, before = work.visits[index], work.visits[index - 1]
        if label.kind == SERVED:
            visit.earliest, visit.latest = max(visit.earliest, label.opened), min(visit.latest, label.closed)
            # What traffic adds to the leg is taken not to depend on the pace.
            before.service += label.length - before.seconds
            if visit.charge_power > 0:
                visit.service, charged = visit.service + charged, label.charged_before
        else:
            before.service += label.length
            if label.kind == BREAK:
                visit.earliest = max(visit.earliest, label.opened + label.length)
                before.latest = min(before.latest, label.closed - before.stay)
        label = work.labels[label.parent]
    start = work.visits[0]
    for number in range(vehicle.first_break, label.next_break):
        earliest = max(earliest, work.breaks[number].opens + work.breaks[number].duration)
    start.earliest = earliest
    start.latest = max(earliest, min(start.latest, status.latest_departure))
