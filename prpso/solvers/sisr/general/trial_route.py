"""A change that a route's summary cannot foresee is tried out on a copy of the route, in linear time."""

import numpy as np

from prpso.solvers.jit import inline, inner, memmove
from prpso.solvers.problem.general.dispatch import GeneralProblem
from prpso.solvers.sisr.general.route import is_infeasible, update_leg, update_route
from prpso.solvers.sisr.state import State
from prpso.solvers.sisr.visits import write_insertion


@inner
def try_insertion(
    problem: GeneralProblem,
    state: State,
    route: int,
    position: int,
    last_position: int,
    customer: int,
    reload: int,
) -> float:
    """What an insertion adds to a route's estimate and timing cost; infinite if the route is then infeasible."""
    trial = _copy_to_trial(state, route)
    count = write_insertion(problem, state, trial, position, last_position, customer, reload)
    for origin in range(position, position + count + 1):
        update_leg(problem, state, trial, origin)
    update_route(problem, state, trial, 0.0)
    return _end_trial(problem, state, route, trial)


@inner
def is_feasible_without(problem: GeneralProblem, state: State, route: int, position: int) -> bool:
    trial = _copy_to_trial(state, route)
    delete_visit(problem, state, trial, position)
    return _end_trial(problem, state, route, trial) < np.inf


@inner
def delete_visit(problem: GeneralProblem, state: State, route: int, position: int) -> None:
    state.routes[route].size -= 1
    memmove(state.visits[route], position + 1, position, state.routes[route].size - position)
    update_leg(problem, state, route, position - 1)
    update_route(problem, state, route, 0.0)


@inline
def _copy_to_trial(state: State, route: int) -> int:
    trial, summary = len(state.routes) - 1, state.routes[route]
    for position in range(summary.size):
        state.visits[trial, position] = state.visits[route, position]
    state.routes[trial].vehicle_type, state.routes[trial].size = summary.vehicle_type, summary.size
    return trial


@inline
def _end_trial(problem: GeneralProblem, state: State, route: int, trial: int) -> float:
    old, new = state.routes[route], state.routes[trial]
    # At size 2 the trial route counts as unused, so the search passes over it.
    new.size = 2
    if is_infeasible(problem, state, trial):
        return np.inf
    return new.estimate + new.timing_cost - old.estimate - old.timing_cost
