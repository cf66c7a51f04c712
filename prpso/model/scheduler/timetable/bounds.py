"""What is known of a route's times before any pause or charge is chosen."""

import math
from typing import Any

from prpso.model.scheduler.timetable.driving import arrival_time, leaving_time, set_leg_paces


def set_paces(work: Any, vehicle: Any, last: int) -> None:
    """Work out each leg at its target pace, and what the rest of the route needs."""
    end = work.visits[last]
    end.last_leaving, end.no_wait_from, end.driving_left, end.enough_kwh = math.inf, 0.0, 0.0, vehicle.reserve
    for index in range(last - 1, -1, -1):
        look_ahead(work, vehicle, work.visits[index], work.visits[index + 1])


def look_ahead(work: Any, vehicle: Any, visit: Any, following: Any) -> None:
    kwh = set_leg_paces(work, vehicle, visit)
    opens = following.opens
    if following.end_window > following.first_window:
        opens = max(opens, work.windows[following.end_window - 1].opens)
    visit.last_leaving = min(following.closes, following.last_leaving - following.stay) - visit.seconds
    visit.no_wait_from = max(opens, following.no_wait_from - following.stay) - visit.seconds
    # Traffic and auxiliary power make these two depend on the timetable.
    has_traffic = work.status[0].has_traffic
    visit.driving_left = math.inf if has_traffic else following.driving_left + visit.seconds
    visit.enough_kwh = math.inf if has_traffic or vehicle.auxiliary else following.enough_kwh + kwh


def earliest_times(work: Any, last: int) -> float:
    """Set each visit's `first_leaving`. Returns the earliest end, which is infinite if a window is missed."""
    time = work.visits[0].first_leaving = work.visits[0].opens
    is_late = False
    for index in range(1, last + 1):
        visit = work.visits[index]
        time = max(arrival_time(work, work.visits[index - 1], time), visit.opens)
        for number in range(visit.first_window, visit.end_window):
            if time <= work.windows[number].closes + work.status[0].tolerance:
                time = max(time, work.windows[number].opens)
                break
        is_late |= time > visit.closes + work.status[0].tolerance
        visit.first_leaving = time = time + visit.stay
    return math.inf if is_late else time


def latest_times(work: Any, last: int, end: float) -> float:
    """Set each visit's `last_start` for a route that must end by this time. Returns the latest departure."""
    time = work.visits[last].last_start = min(end, work.visits[last].closes)
    for index in range(last - 1, -1, -1):
        visit = work.visits[index]
        time = min(leaving_time(work, visit, time) - visit.stay, visit.closes)
        for number in range(visit.end_window - 1, visit.first_window - 1, -1):
            if time >= work.windows[number].opens - work.status[0].tolerance:
                time = min(time, work.windows[number].closes)
                break
        visit.last_start = time
    return time
