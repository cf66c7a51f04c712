"""The rules of one route. Each violation is a phrase that continues "route 3 ...".

`order` has those that no decision changes, `times` those of speeds, windows and the battery, and `hours` those of the
driver's breaks and driving time.
"""

from prpso.model.timeline import Timeline, timeline_of
from prpso.model.violations.hours import hours_violations
from prpso.model.violations.order import order_violations
from prpso.model.violations.times import battery_violations, speed_violations, time_violations
from prpso.model.visits import Decisions, VisitSequence

__all__ = ["decision_violations", "order_violations"]


def decision_violations(
    sequence: VisitSequence, decisions: Decisions, line: Timeline | None = None
) -> list[str]:
    """The rules that the route breaks if it is driven as stated."""
    line = line or timeline_of(sequence, decisions)
    return [
        *speed_violations(sequence, decisions),
        *time_violations(sequence, decisions, line),
        *hours_violations(sequence, decisions, line),
        *battery_violations(sequence, line),
    ]
