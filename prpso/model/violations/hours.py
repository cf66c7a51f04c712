"""The rules of a driver's breaks and driving time."""

from collections.abc import Iterator
from itertools import pairwise

from prpso.model.breaks import Break
from prpso.model.instance import TIME_TOLERANCE_S
from prpso.model.result import Pause
from prpso.model.text import exact_time, time_span
from prpso.model.timeline import Timeline
from prpso.model.visits import Decisions, VisitSequence


def hours_violations(sequence: VisitSequence, decisions: Decisions, line: Timeline) -> Iterator[str]:
    pauses = sorted(decisions.pauses, key=lambda pause: (pause.leg, pause.start_s))
    if misplaced := list(_misplaced_pauses(sequence, pauses, line)):
        yield from misplaced
        return
    yield from _break_violations(sequence, pauses, line)
    vehicle, total = sequence.vehicle, sum(line.driving_s)
    if vehicle.max_driving_s is not None and vehicle.rest_s is not None:
        long_enough = vehicle.rest_s - TIME_TOLERANCE_S
        rests = [
            driven
            for pause, driven in zip(pauses, line.driven_before, strict=True)
            if pause.duration_s >= long_enough
        ]
        longest = max(after - before for before, after in pairwise([0.0, *rests, total]))
        if longest > vehicle.max_driving_s + 2 * TIME_TOLERANCE_S:
            yield (
                f"drives for {time_span(longest)} without a rest of {time_span(vehicle.rest_s)},"
                f" above its max_driving_s of {time_span(vehicle.max_driving_s)}"
            )
    if vehicle.max_day_driving_s is not None and total > vehicle.max_day_driving_s + TIME_TOLERANCE_S:
        yield (
            f"drives for {time_span(total)} in all,"
            f" above its max_day_driving_s of {time_span(vehicle.max_day_driving_s)}"
        )


def _misplaced_pauses(sequence: VisitSequence, pauses: list[Pause], line: Timeline) -> Iterator[str]:
    free_from = -float("inf")
    for pause in pauses:
        if not 0 <= pause.leg < len(sequence.visits) - 1 or pause.duration_s < 0:
            yield f"has a {pause.kind} of {time_span(pause.duration_s)} on leg {pause.leg}, which cannot be"
            continue
        free_from = max(free_from, line.starts[pause.leg] + sequence.visits[pause.leg].service_s)
        if pause.start_s < free_from - TIME_TOLERANCE_S:
            yield f"begins a {pause.kind} at {exact_time(pause.start_s)}, but is busy until {exact_time(free_from)}"
        free_from = pause.start_s + pause.duration_s


def _break_violations(sequence: VisitSequence, pauses: list[Pause], line: Timeline) -> Iterator[str]:
    def serves_as(pause: Pause, owed: Break) -> bool:
        leg, windows = sequence.visits[pause.leg], owed.windows or [(owed.earliest_s, owed.latest_s)]
        return (
            pause.duration_s >= owed.duration_s - TIME_TOLERANCE_S
            and any(
                opens - TIME_TOLERANCE_S <= pause.start_s <= closes + TIME_TOLERANCE_S
                for opens, closes in windows
            )
            and owed.allows(leg.load_kg, leg.loads)
        )

    unused = [pause for pause in pauses if pause.kind == "break"]
    for owed in sequence.vehicle.breaks_in_order:
        is_outside = (
            line.starts[-1] <= owed.latest_s + TIME_TOLERANCE_S
            or line.starts[0] >= owed.earliest_s + owed.duration_s - TIME_TOLERANCE_S
        )
        if is_outside and not owed.always:
            continue
        if taken := next((pause for pause in unused if serves_as(pause, owed)), None):
            unused.remove(taken)
        else:
            yield (
                f"has no time{' with a light enough load' * owed.limits_load} for its break of"
                f" {time_span(owed.duration_s)},"
                f" which must begin from {exact_time(owed.earliest_s)} to {exact_time(owed.latest_s)}"
            )
