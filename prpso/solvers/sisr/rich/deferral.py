"""Steps that defer their timetables: they ruin and recreate by the filter alone, and schedule each route at the end.

Such a step takes a tenth of the work, but is wasted if a route then has no timetable. Which kind of step pays depends
on how tight the rules are, so each kind gets work according to the improvements that it has made of late. Work is
counted in labels and not in time, so that a seed gives the same plan on any machine.
"""

from typing import Any

from prpso.solvers.jit import as_int, inline, inner
from prpso.solvers.problem.general.dispatch import if_rich
from prpso.solvers.problem.rich.arrays import RichProblem
from prpso.solvers.sisr.general.route import is_infeasible, update_route
from prpso.solvers.sisr.routes import add_to_totals
from prpso.solvers.sisr.state import State

# Apart from its timetables, a step takes about as long as this many labels.
_STEP_WORK = 300.0
_LEAST_SHARE = 0.1
# After this much work, all that has been counted weighs half as much.
_MEMORY_WORK = 1e7


@inline
def _choose_kind(problem: RichProblem) -> None:
    tally, rules = problem.deferral[0], problem.rules[0]
    usual = ((1 + tally.usual_gains) / (1 + tally.usual_work)) ** 2
    deferring = ((1 + tally.deferring_gains) / (1 + tally.deferring_work)) ** 2
    share = min(max(deferring / (usual + deferring), _LEAST_SHARE), 1 - _LEAST_SHARE)
    is_due = tally.deferring_work < share * (tally.usual_work + tally.deferring_work)
    tally.is_deferring = tally.is_deferring_step = is_due and rules.has_timetables and not rules.is_small
    problem.work.status[0].labels_made = 0


@inner
def _schedule_routes(problem: RichProblem, state: State, cutoff: float) -> bool:
    if not problem.deferral[0].is_deferring:
        return True
    problem.deferral[0].is_deferring = False
    for index in range(state.status[0].num_modified):
        route = as_int(state.modified[index])
        add_to_totals(state, route, -1)
        update_route(problem, state, route, 0.0)
        add_to_totals(state, route, 1)
        if is_infeasible(problem, state, route) or state.status[0].estimate > cutoff:
            return False
    return True


@inline
def _count_step(problem: RichProblem, has_improved: bool) -> None:
    tally, work = problem.deferral[0], _STEP_WORK + problem.work.status[0].labels_made
    tally.is_deferring = False
    if tally.is_deferring_step:
        tally.deferring_work += work
        tally.deferring_gains += has_improved
    else:
        tally.usual_work += work
        tally.usual_gains += has_improved
    if tally.usual_work + tally.deferring_work > _MEMORY_WORK:
        tally.usual_work, tally.deferring_work = tally.usual_work / 2, tally.deferring_work / 2
        tally.usual_gains, tally.deferring_gains = tally.usual_gains / 2, tally.deferring_gains / 2


@inline
def _no_choice(problem: Any) -> None:
    """Without timetables there is one kind of step."""


@inline
def _nothing_deferred(problem: Any, state: State, cutoff: float) -> bool:
    return True


@inline
def _no_count(problem: Any, has_improved: bool) -> None:
    """Without timetables there is one kind of step."""


# choose_kind_of_step(problem) comes before a step, and count_step(problem, has_improved) after it.
choose_kind_of_step = if_rich(_choose_kind, _no_choice)
count_step = if_rich(_count_step, _no_count)
# schedule_deferred(problem, state, cutoff) is False if a route has no timetable, or the estimate passes the cutoff.
schedule_deferred = if_rich(_schedule_routes, _nothing_deferred)
