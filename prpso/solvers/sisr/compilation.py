"""Compiling the search's kernels, or loading them from the cache, by a short search of a sample."""

from functools import cache, partial

from prpso.solvers.jit.second_process import compile_side_by_side
from prpso.solvers.problem import OneSpeedProblem, RichProblem, make_problem, route_cost
from prpso.solvers.problem.rich.compiled_scheduler import use_compiled_scheduler
from prpso.solvers.problem.routes import as_path
from prpso.solvers.sample import sample_instance
from prpso.solvers.search import Search
from prpso.solvers.sisr.params import SisrParams
from prpso.solvers.sisr.phases import SisrSearch


@cache
def compile_search(problem_class: type) -> None:
    problem = make_problem(sample_instance(problem_class))
    SisrSearch(problem, Search(iterations=100), SisrParams()).run([])
    route_cost(problem, 0, as_path([1]))


@cache
def compile_kernels(problem_class: type = OneSpeedProblem) -> None:
    """The search, and the scheduler with which the checker keeps up with it on large days."""
    if problem_class is RichProblem:
        compile_side_by_side(partial(compile_search, problem_class), use_compiled_scheduler)
    else:
        compile_search(problem_class)
