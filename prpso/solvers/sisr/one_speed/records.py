"""The one-speed evaluator's records. `drag_metres` and `work` are the terms of `problem.one_speed.cost`."""

from prpso.solvers.jit import record
from prpso.solvers.sisr.records import ROUTE_FIELDS, VISIT_FIELDS

ROUTE = record(**ROUTE_FIELDS, metres="f8", drag_metres="f8", work="f8", pace="f8")
# A visit and the leg that leaves it, on which `load` is carried. `work_per_newton_before` is the sum over the legs
# before this visit, which is what one more newton delivered here would take.
VISIT = record(
    **VISIT_FIELDS,
    metres="f8",
    load="f8",
    work_per_newton_before="f8",
    drag_metres="f4",
    work_per_newton="f4",
)
# A position that is feasible at top speed, and what an insertion there adds to the route.
CANDIDATE = record(estimate="f8", metres="f8", drag_metres="f8", work="f8", route="u4", position="u4")
