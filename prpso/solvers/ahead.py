"""Compiling every kernel ahead of its first use, for an image or a cluster."""

from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor, as_completed

from prpso.solvers import configure
from prpso.solvers.cores import usable_cores
from prpso.solvers.problem import DistanceProblem, OneSpeedProblem, RichProblem, SegmentSpeedProblem
from prpso.solvers.sample import sample_instance
from prpso.solvers.sisr.compilation import compile_search
from prpso.solvers.sisr.large import compile_savings
from prpso.solvers.sisr.large.by_arc_exchange import compile_arc_moves
from prpso.solvers.sisr.large.road_paths import compile_road_paths

# Each kind of problem with its class and the solvers that take it, the slowest to compile first.
_KINDS = {
    "speeds by segment": (SegmentSpeedProblem, ("sisr", "tabu", "bp")),
    "breaks, shipments, traffic and batteries": (RichProblem, ("sisr",)),
    "one speed a route": (OneSpeedProblem, ("sisr", "tabu", "bp")),
    "plain distance": (DistanceProblem, ("sisr",)),
}


def compile_everything() -> Iterator[str]:
    """Yields each kind of problem when it is done. The kinds are compiled side by side."""
    with ProcessPoolExecutor(min(len(_KINDS), usable_cores())) as pool:
        for future in as_completed([pool.submit(_compile, kind) for kind in _KINDS]):
            yield future.result()


def _compile(kind: str) -> str:
    problem_class, solvers = _KINDS[kind]
    # Every core is busy already. With the search at hand, no solver starts a second process to compile in.
    compile_search(problem_class)
    calls = [configure(name, {}) for name in solvers]
    calls += [configure("bp", {"pricing": "paper"})] if problem_class is OneSpeedProblem else []
    for solver, settings in calls:
        solver.prepare(sample_instance(problem_class), settings)
    if problem_class is DistanceProblem:
        compile_savings()
        compile_arc_moves()
        compile_road_paths()
    return kind
