"""Slack induction by string removals (SISR; Christiaens and Vanden Berghe, 2020), with set partitioning.

Begin with `phases`, which runs the search, and `iteration`, which is one step of `ruin` and `recreate`. Those know no
rule: they edit `routes` and ask the `evaluator`, which has one version for the paper's problem (`one_speed`) and one
for every other (`general`). `params` has the settings. `large` applies the same search to parts of a large instance.
"""

from prpso.model.instance import Instance
from prpso.model.plan import Plan
from prpso.solvers.problem import make_problem, problem_class_of, with_chargers
from prpso.solvers.problem.routes import absence_weights, from_plan, to_plan
from prpso.solvers.search import Outcome, Search, Solver, default_seconds
from prpso.solvers.sisr.compilation import compile_kernels
from prpso.solvers.sisr.large import DecomposedSearch, compile_for_subproblems, compile_savings, is_decomposed
from prpso.solvers.sisr.params import SisrParams
from prpso.solvers.sisr.phases import SisrSearch
from prpso.solvers.sisr.state import best_routes


def _run(instance: Instance, search: Search, params: SisrParams) -> Outcome:
    if search.time_limit is None and search.iterations is None:
        search.time_limit = default_seconds(instance)
    if is_decomposed(instance, has_workers=search.workers is not None):
        return DecomposedSearch(instance, search, params).run()
    problem = make_problem(instance)
    sisr = SisrSearch(problem, search, params, absence_weights(instance))
    search.end_setup()
    sisr.run(from_plan(instance, search.start or Plan(())))
    iterations = int(sisr.status["iteration"])
    if sisr.has_plan:
        return Outcome(
            to_plan(instance, (with_chargers(problem, route) for route in best_routes(sisr.state))),
            iterations=iterations,
        )
    absent = sorted(sisr.state.absent[: sisr.status["num_absent"]])
    unplaced = tuple(instance.stops[instance.customers[number - 1]].id for number in absent)
    return Outcome(None, unplaced=unplaced, iterations=iterations)


def _compile_for(instance: Instance, params: SisrParams) -> None:
    compile_kernels(problem_class_of(instance))
    if is_decomposed(instance, has_workers=True):
        compile_savings()
        compile_for_subproblems(instance)


SOLVER = Solver(
    _run,
    SisrParams,
    compile_for=_compile_for,
    plans_partly=True,
)
