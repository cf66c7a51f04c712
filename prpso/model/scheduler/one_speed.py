"""The best single speed of a route, which is how the paper drives it."""

from collections.abc import Callable

from prpso.model.instance import TIME_TOLERANCE_S
from prpso.model.visits import VisitSequence

# This many halvings narrow a range of speeds to about 1e-13 m/s.
_BISECTIONS = 46


def cheapest_speed(sequence: VisitSequence) -> float:
    """The speed that burns least among those that keep every window, or top speed if none does."""
    slowest, top = sequence.vehicle.min_speed_kmh / 3.6, sequence.vehicle.max_speed_kmh / 3.6
    speed = _lowest(sequence.fuel.fuel_rises_at, slowest, top)
    # Only a route that is barely in time even at top speed needs the tolerance.
    tolerance = 0.0 if _is_on_time(sequence, top, 0.0) else TIME_TOLERANCE_S
    return _lowest(lambda trial: _is_on_time(sequence, trial, tolerance), speed, top)


def _is_on_time(sequence: VisitSequence, speed: float, tolerance_s: float) -> bool:
    starts = sequence.start_times(sequence.visits[0].earliest_s, sequence.leg_seconds(speed))
    return all(
        start <= visit.latest_s + tolerance_s for visit, start in zip(sequence.visits, starts, strict=True)
    )


def _lowest(holds: Callable[[float], bool], low: float, high: float) -> float:
    """The lowest value at which a monotone condition holds, or `high` if it never does."""
    if holds(low):
        return low
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        low, high = (low, middle) if holds(middle) else (middle, high)
    return high
