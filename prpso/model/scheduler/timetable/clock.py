"""Making labels, letting their time pass, and holding them to deadlines."""

import math
from typing import Any

# The label in this place is the one that is being driven. It is copied if it leads anywhere.
MOVING = 0


def draft(work: Any, source: int) -> Any:
    """A copy of a label in the first free place. It is overwritten unless it is committed."""
    index = work.status[0].num_labels
    work.labels[index] = work.labels[source]
    return work.labels[index]


def commit(work: Any, label: Any) -> None:
    """Keep the draft."""
    status = work.status[0]
    label.parent, label.index = label.index, status.num_labels
    status.num_labels += 1


def has_room(work: Any) -> bool:
    """Once the space for labels is full, no more are made, so a timetable may then be missed."""
    return work.status[0].num_labels < work.status[0].max_labels


def spend(label: Any, vehicle: Any, seconds: float) -> None:
    label.time += seconds
    label.elapsed += seconds
    label.level -= vehicle.auxiliary * seconds


def wait_until(label: Any, vehicle: Any, time: float) -> None:
    """Unlike time that is spent, a wait shrinks if the vehicle leaves later or charges longer."""
    if time > label.time:
        label.level -= vehicle.auxiliary * (time - label.time)
        label.spare += time - label.time
        label.time = time


def allows(work: Any, label: Any, excess: float) -> bool:
    """Whether a label may go on although it exceeds a limit by so many seconds."""
    status = work.status[0]
    if excess > status.tolerance:
        label.violation += excess
        return status.is_lenient
    return True


def limit_delay(label: Any, deadline: float) -> None:
    """Neither a later departure nor a longer charge may put the present moment off beyond this."""
    slack = max(0.0, deadline - label.time)
    label.latest_departure = min(label.latest_departure, label.time + slack - label.elapsed)
    label.more = min(label.more, label.overlap + label.spare + slack)


def freeze_limits(label: Any) -> None:
    """A longer charge from now on delays nothing that has happened so far."""
    label.limit_before_charger = min(label.limit_before_charger, label.latest_departure)
    label.latest_departure = math.inf


def last_departure(work: Any, label: Any) -> float:
    latest = min(work.status[0].latest_departure, label.limit_before_charger, label.latest_departure)
    return max(latest, label.departure)
