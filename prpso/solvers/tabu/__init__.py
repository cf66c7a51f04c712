"""The paper's tabu search: ten short searches from random starts, and then a long one from the best.

This module runs those searches. `iteration` has one iteration, `moves` costs the relocations, and `state` holds
both.
"""

import math
from functools import cache
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from prpso.model.fields import Amount, Count, Frozen
from prpso.model.instance import Instance
from prpso.solvers.problem import Problem, make_problem, problem_class_of
from prpso.solvers.problem.routes import IndexRoute, from_plan, to_plan
from prpso.solvers.sample import sample_instance
from prpso.solvers.search import Outcome, Search, Solver, refuse_keys, refuse_large, slices
from prpso.solvers.tabu import iteration
from prpso.solvers.tabu.state import UNPLACED, State, make_state, read_routes, write_routes

_STARTS = 10
_DEFAULT_ITERATIONS = 100_000


class Settings(Frozen):
    """The paper's I1, λ, h and δ. Its I2 is the iteration limit."""

    start_iterations_per_customer: Amount = 2.0
    diversification: Amount = 5e-6
    tenure_factor: Amount = 5.0
    penalty_period: Annotated[Count, Field(ge=1)] = 10


class _Found(NamedTuple):
    """A search's best solution, ordered so that the smaller is the better."""

    unplaced: int
    overload_kg: float
    cost: float
    routes: list[IndexRoute]


def _run(instance: Instance, search: Search, settings: Settings) -> Outcome:
    problem = make_problem(instance)
    state = make_state(problem, search.seed)
    size = instance.num_customers
    state.status["diversification"] = settings.diversification * math.sqrt(size)
    state.status["tenure"] = math.ceil(settings.tenure_factor * math.log10(size))
    state.status["penalty_period"] = settings.penalty_period
    search.end_setup()

    if search.start is not None:
        routes = from_plan(instance, search.start)
    else:
        length = math.ceil(settings.start_iterations_per_customer * size)
        starts: list[_Found] = []
        while len(starts) < _STARTS and not (starts and search.is_over):
            _construct(problem, state, search)
            starts.append(_improve(problem, state, search, length))
        routes = min(starts).routes

    write_routes(state, routes)
    unlimited = _DEFAULT_ITERATIONS if search.time_limit is None else math.inf
    best = _improve(problem, state, search, unlimited if search.iterations is None else search.iterations)
    iterations = int(state.status["iteration"][0])
    if not best.unplaced and not best.overload_kg:
        return Outcome(to_plan(instance, best.routes), iterations=iterations)
    unplaced = tuple(
        instance.stops[index].id for index in np.flatnonzero(state.customers["route"] == UNPLACED)[1:]
    )
    reason = None if unplaced else f"the search ended with {best.overload_kg:.6g} kg of overload"
    return Outcome(None, unplaced=unplaced, reason=reason, iterations=iterations)


def _construct(problem: Problem, state: State, search: Search) -> None:
    customers = np.arange(1, len(state.customers))
    iteration.seed_routes(problem, state, customers)
    for count in slices(search, len(customers)):
        iteration.insert_customers(problem, state, customers[:count])
        customers = customers[count:]


def _improve(problem: Problem, state: State, search: Search, iterations: float) -> _Found:
    iteration.restart(problem, state)
    ready = 0
    for count in slices(search, len(state.routes)):
        iteration.prepare_moves(problem, state, ready, ready + count)
        ready += count
    for count in slices(search, iterations):
        iteration.iterate(problem, state, count)
        search.report(state.status["best_cost"][0])
    if (cost := state.status["best_cost"][0]) < math.inf:
        return _Found(0, 0.0, cost, read_routes(state, state.best_paths))
    excess = state.routes["load"] - problem.fleet["capacity"][state.routes["vehicle_type"]]
    unplaced = int((state.customers["route"][1:] == UNPLACED).sum())
    return _Found(unplaced, excess.clip(0).sum(), state.routes["cost"].sum(), read_routes(state, state.paths))


@cache
def _compile(problem_class: type) -> None:
    _run(sample_instance(problem_class), Search(iterations=1), Settings())


def _admit(instance: Instance, settings: object) -> None:
    refuse_large("tabu", instance)
    refuse_keys("tabu", instance.fleet_keys)


SOLVER = Solver(
    _run,
    Settings,
    admit=_admit,
    compile_for=lambda instance, settings: _compile(problem_class_of(instance)),
)
