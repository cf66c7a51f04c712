"""One call of PyVRP within the limits of a search, with its new best plans in the trace."""

from collections.abc import Callable
from typing import Any

import pyvrp
from pyvrp.stop import MaxIterations, MaxRuntime, MultipleCriteria

from prpso.solvers.search import Search

# Costing a plan is not PyVRP's own work, so it is done at most once in each further twentieth of the time.
_TRACE_SPACING = 1.05


class _Trace(pyvrp.IteratedLocalSearchCallbacks):
    def __init__(self, search: Search, cost: Callable[[pyvrp.Solution], float]) -> None:
        self._search, self._cost = search, cost
        self._waiting: tuple[pyvrp.Solution, float] | None = None
        self._next_seconds = 0.0

    def on_start(self, ils: pyvrp.IteratedLocalSearch) -> None:
        self.on_best(ils.initial_solution)

    def on_best(self, best: pyvrp.Solution) -> None:
        if best.is_feasible():
            seconds = self._search.seconds
            if seconds >= self._next_seconds:
                self.on_end(None)
                self._next_seconds = _TRACE_SPACING * seconds
            self._waiting = best, seconds

    def on_end(self, result: Any) -> None:
        if self._waiting:
            solution, seconds = self._waiting
            self._search.report(self._cost(solution), seconds=seconds)
            self._waiting = None


def limits(search: Search, share: float = 1.0, done: int = 0) -> list[Any]:
    """PyVRP's criteria for stopping at a share of the search's limits, of whose iterations `done` are used."""
    criteria: list[Any] = []
    if search.time_limit is not None:
        criteria.append(MaxRuntime(max(0.0, share * search.time_limit - search.seconds)))
    if search.iterations is not None:
        criteria.append(MaxIterations(max(0, int(share * search.iterations) - done)))
    return criteria


def solve(
    data: pyvrp.ProblemData,
    search: Search,
    criteria: list[Any],
    cost: Callable[[pyvrp.Solution], float],
    start: pyvrp.Solution | None = None,
) -> pyvrp.Result:
    """`cost` gives a solution's cost in our terms."""
    params = pyvrp.SolveParams(pyvrp.IteratedLocalSearchParams(callbacks=_Trace(search, cost)))
    stop = MultipleCriteria(criteria)
    return pyvrp.solve(data, stop, search.seed, collect_stats=False, params=params, initial_solution=start)
