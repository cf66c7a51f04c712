"""The timetable that a route states: the best that is found, with its actual times in its labels."""

import math
from typing import Any

from prpso.model.scheduler.timetable.records import FIRST, QUICK, THOROUGH
from prpso.model.scheduler.timetable.search import (
    cheapest_timetable,
    latest_departure,
    least_broken_timetable,
    restore_best,
)
from prpso.model.scheduler.timetable.settling import settled_cost


def state_timetable(work: Any, vehicle: Any, last: int, is_quick: bool) -> bool:
    """If no timetable keeps every rule, the one that breaks them least. False only if the labels ran out of space.

    Each effort samples other departures, so one may find a timetable that a greater one misses.
    """
    for effort in (QUICK, THOROUGH, FIRST) if is_quick else (THOROUGH, QUICK, FIRST):
        if cheapest_timetable(work, vehicle, last, effort) < math.inf and settle_best(work, vehicle, last):
            return True
    least_broken_timetable(work, vehicle, last)
    return settle_best(work, vehicle, last)


def settle_best(work: Any, vehicle: Any, last: int) -> bool:
    restore_best(work, vehicle, last)
    earliest = work.status[0].best_earliest
    for latest in (latest_departure(work, earliest), earliest):
        if settled_cost(work, vehicle, last, earliest, latest, True) < math.inf:
            return True
    return False
