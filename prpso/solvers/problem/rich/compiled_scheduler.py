"""The timetable scheduler, compiled, for the checker to schedule bare orders of stops with.

It is the same source on the same numbers, so it chooses the same timetables. Plain Python takes about a hundred times
as long, which is seconds for a day with traffic and charges.
"""

from collections.abc import Iterable
from functools import cache
from types import SimpleNamespace
from typing import Any

import numpy as np

from prpso.model.scheduler.timetable import decisions, records
from prpso.model.scheduler.timetable.clock import MOVING
from prpso.model.scheduler.timetable.records import Workspace
from prpso.model.scheduler.timetable.stated import state_timetable
from prpso.solvers.jit import inner, kernel
from prpso.solvers.problem.general import segments as registers_scheduler  # noqa: F401
from prpso.solvers.problem.rich import arrays

# Space that is not written to takes no memory. A route that needs more is left to plain Python.
_LABELS_PER_VISIT = 1024


@cache
def use_compiled_scheduler() -> None:
    """Compile it or load it from the cache. From then on, the checker of this process uses it."""
    lists: Any = [[SimpleNamespace()] * 2] * 5 + [[]] * 6
    _run(_as_arrays(Workspace(*lists)), _packed([SimpleNamespace()], arrays.VEHICLE), -1, False)
    decisions.SCHEDULERS.insert(0, _schedule)


def _schedule(work: Workspace, vehicle: Any, last: int, is_quick: bool) -> bool:
    """Like `state_timetable`. It copies back the paces, and the labels that lead to the route's end."""
    packed = _as_arrays(work)
    if not _run(packed, _packed([vehicle], arrays.VEHICLE), last, is_quick):
        return False
    for segment, pace in zip(work.segments, packed.segments["pace"].tolist(), strict=True):
        segment.pace = pace
    for visit, pace in zip(work.visits, packed.visits["target_pace"].tolist(), strict=True):
        visit.target_pace = pace
    index = work.status[0].end_label = int(packed.status["end_label"][0])
    while index != MOVING:
        work.labels[index] = SimpleNamespace(
            **dict(zip(records.LABEL_FIELDS, packed.labels[index].tolist(), strict=True))
        )
        index = work.labels[index].parent
    return True


def _as_arrays(work: Workspace) -> Workspace:
    max_labels = _LABELS_PER_VISIT * len(work.visits)
    return arrays.make_workspace(
        _packed([SimpleNamespace(**vars(work.status[0]) | {"max_labels": max_labels})], arrays.STATUS),
        _packed(work.visits, arrays.SCHEDULED_VISIT),
        _packed(work.segments, arrays.SEGMENT),
        _packed(work.windows, arrays.WINDOW),
        _packed(work.breaks, arrays.BREAK),
        np.array(work.period_starts, float),
        np.array(work.factors, float),
    )


def _packed(rows: Iterable[SimpleNamespace], dtype: np.dtype) -> np.ndarray:
    names = dtype.names or ()
    return np.array([tuple([own.get(name, 0) for name in names]) for own in map(vars, rows)], dtype)


@kernel
def _run(work: Workspace, fleet: np.ndarray, last: int, is_quick: bool) -> bool:
    """Without any visit, it only has the kernel loaded."""
    return last >= 0 and _by_reference(work, fleet[0], last, is_quick)


@inner
def _by_reference(work: Workspace, vehicle: Any, last: int, is_quick: bool) -> bool:
    """The search passes the workspace this way too, so the scheduler's functions are compiled once for both."""
    return state_timetable(work, vehicle, last, is_quick)
