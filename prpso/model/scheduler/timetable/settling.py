"""From labels to a timetable that can be driven as it stands.

A label only notes that its route could leave later or charge longer. Where that changes the energy or the traffic
that the route meets, or where the times are to be stated, the labelling is repeated with those choices made.
"""

import math
from typing import Any

from prpso.model.scheduler.timetable.bounds import earliest_times, latest_times
from prpso.model.scheduler.timetable.clock import MOVING
from prpso.model.scheduler.timetable.labels import run_labels
from prpso.model.scheduler.timetable.records import SERVED

_MAX_ROUNDS = 8
_NEGLIGIBLE_S = 1e-7
# In traffic a longer charge changes the energy needed, so each round adds this margin to come to an end.
_TRAFFIC_MARGIN_S = 0.5


def settled_cost(
    work: Any, vehicle: Any, last: int, earliest: float, latest: float, is_stated: bool
) -> float:
    """Like `run_labels`. With `is_stated`, the labels that lead to the best end then hold its actual times."""
    status = work.status[0]
    for index in range(last + 1):
        work.visits[index].least_charge = 0.0
    status.may_charge_ahead = True
    cost = run_labels(work, vehicle, last, earliest, latest)
    if cost == math.inf and vehicle.auxiliary and status.ran_empty and earliest < latest:
        # Auxiliary power may have emptied the battery in waits that a later departure avoids.
        without_wait = min(latest_times(work, last, earliest_times(work, last)), latest)
        if earliest < without_wait < math.inf:
            earliest = without_wait
            cost = run_labels(work, vehicle, last, earliest, latest)
    if cost < math.inf and vehicle.auxiliary and status.departure > earliest + _NEGLIGIBLE_S:
        later = run_labels(work, vehicle, last, status.departure, latest)
        cost = later if later < math.inf else run_labels(work, vehicle, last, earliest, latest)
    if not (is_stated or (status.has_traffic and vehicle.battery)):
        return cost
    status.may_charge_ahead = False
    for _ in range(_MAX_ROUNDS):
        if cost == math.inf or not (_settle_charges(work, last) or earliest < latest):
            return cost
        earliest = latest = status.departure
        cost = run_labels(work, vehicle, last, earliest, latest)
    return cost if status.is_lenient else math.inf


def _settle_charges(work: Any, last: int) -> bool:
    """Make the best label's charges the least ones. Returns whether any had been longer than that."""
    label, index, has_grown = work.labels[work.status[0].end_label], last, False
    seconds = label.charged
    while label.parent != MOVING:
        if label.kind == SERVED:
            visit = work.visits[index]
            if visit.charge_power > 0:
                if seconds > visit.least_charge + _NEGLIGIBLE_S and visit.fixed_charge == math.inf:
                    visit.least_charge, has_grown = (
                        seconds + _TRAFFIC_MARGIN_S * work.status[0].has_traffic,
                        True,
                    )
                seconds = label.charged_before
            index -= 1
        label = work.labels[label.parent]
    return has_grown
