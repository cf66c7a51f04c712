"""One step of ruin and recreate: make it, judge it, and keep or undo it."""

import math

import numpy as np

from prpso.solvers.compilation import as_int, inline, inner, kernel
from prpso.solvers.costing import path_cost
from prpso.solvers.problem import Problem
from prpso.solvers.randomness import uniform
from prpso.solvers.sisr.pool import remember
from prpso.solvers.sisr.recreate import choose_kind, order_waiting, place
from prpso.solvers.sisr.routes import copy_path, count_route, set_kind, undo
from prpso.solvers.sisr.ruin import mend, ruin
from prpso.solvers.sisr.state import ABSENT, State

_NEW_ROUTE_RATE = 0.02
# Insertions nearly always add cost, so a step is given up once it costs too much. Not always, though:
# downhill or in a non-metric matrix they can save.
_PATIENT_PERIOD = 8


@inline
def _absence_price(state: State, customer: int) -> float:
    status = state.status[0]
    return status.absence_price + status.absence_step * state.customers[customer].absences


@inline
def _begin_step(state: State) -> float:
    """Put the absent customers on the waiting list, and return the price of their absence."""
    status = state.status[0]
    status.num_touched = status.num_saved = 0
    status.num_waiting = status.num_absent
    penalty = 0.0
    for index in range(status.num_absent):
        state.waiting[index] = state.absent[index]
        penalty += _absence_price(state, state.absent[index])
    return penalty


@inner
def _recreate(problem: Problem, state: State, allowance: float) -> float:
    """Place the waiting customers, and leave the rest on the list. Returns the price of their absence."""
    status = state.status[0]
    alone = uniform(state.random) < _NEW_ROUTE_RATE
    count, penalty = status.num_waiting, 0.0
    status.num_waiting = 0
    for index in range(count):
        customer = as_int(state.waiting[index])
        price = _absence_price(state, customer)
        if not place(problem, state, customer, price, alone and index == 0):
            state.waiting[status.num_waiting] = customer
            status.num_waiting += 1
            penalty += price
        if status.estimate + penalty > allowance:
            return np.inf
    placed = status.num_waiting
    for index in range(status.num_touched):
        route = as_int(state.touched[index])
        if state.routes[route].late:
            mend(problem, state, route)
        if len(problem.fleet) > 1 and state.routes[route].size > 2:
            choose_kind(problem, state, route)
    for index in range(placed, status.num_waiting):
        penalty += _absence_price(state, state.waiting[index])
    return penalty


@inner
def _cost_touched(problem: Problem, state: State) -> float:
    """Cost the changed routes exactly, and return by how much the solution's cost changes."""
    change = 0.0
    for index in range(state.status[0].num_touched):
        route = state.touched[index]
        summary = state.routes[route]
        summary.cost = path_cost(problem, as_int(summary.kind), state.path, copy_path(state, route))
        change += summary.cost - state.saved_routes[index].cost
    return change


@inner
def _commit(state: State) -> None:
    status = state.status[0]
    status.num_absent = status.num_waiting
    for index in range(status.num_waiting):
        state.absent[index] = state.waiting[index]
    # Summed afresh, so that rounding errors cannot pile up.
    status.cost = status.estimate = 0.0
    for summary in state.routes[: status.highest_route + 1]:
        if summary.size > 2:
            status.cost += summary.cost
            status.estimate += summary.estimate
    quality = status.cost + status.num_absent * status.absence_price
    for route in state.touched[: status.num_touched]:
        state.routes[route].touched = False
        if quality < status.pool_below and state.routes[route].size > 2:
            remember(state, route, quality)
    if status.num_absent == 0 and status.cost < status.best_cost:
        _keep_as_best(state)


@inline
def _keep_as_best(state: State) -> None:
    size = 0
    for route in range(state.status[0].highest_route + 1):
        summary = state.routes[route]
        if summary.size > 2:
            for index in range(summary.size - 2):
                state.best[size + index] = state.visits[route, index + 1].stop
            size += summary.size - 1
            state.best[size - 1] = -1 - summary.kind
    state.status[0].best_cost, state.status[0].best_size = state.status[0].cost, size


@inline
def _estimate_slack(state: State) -> float:
    """How far the estimates of the touched routes lay below their exact costs."""
    status = state.status[0]
    slack = 0.0
    for saved in state.saved_routes[: status.num_touched]:
        if saved.size > 2:
            slack += saved.cost - saved.estimate
    return slack


@inline
def _step(problem: Problem, state: State) -> None:
    status = state.status[0]
    margin = _begin_step(state) - status.temperature * math.log(1 - uniform(state.random))
    estimate, used = status.estimate, status.used
    ruin(problem, state)
    order_waiting(problem, state)
    patient = status.iteration % _PATIENT_PERIOD == 0
    margin -= _recreate(problem, state, np.inf if patient else estimate + margin + _estimate_slack(state))
    if status.used < used and status.num_waiting:
        # A vehicle saved by leaving its customers out is no saving.
        margin = -np.inf
    # Estimates are never above exact costs, so most steps are refused without looking at any segment.
    if (
        status.estimate - estimate - _estimate_slack(state) <= margin
        and _cost_touched(problem, state) <= margin
    ):
        _commit(state)
    else:
        undo(state)
        status.estimate = estimate


@kernel
def iterate(problem: Problem, state: State, count: int) -> None:
    """Make `count` steps of annealing, in which an absent customer has a price.

    While `dropping`, it ends as soon as all are placed, and a customer's price rises as long as it is absent.
    Otherwise the common price drifts so that some of the time is spent with customers absent.
    """
    status = state.status[0]
    for _ in range(count):
        if status.dropping and status.num_absent == 0:
            return
        _step(problem, state)
        status.iteration += 1
        status.temperature *= status.cooling
        if status.num_absent == 0:
            status.last_complete = status.iteration
            status.absence_price *= 1 - status.price_drift
        else:
            status.absence_price *= 1 + status.price_drift
        for customer in state.absent[: status.num_absent]:
            state.customers[customer].absences += 1


@kernel
def load(problem: Problem, state: State, encoded: np.ndarray) -> None:
    """Make these feasible routes the current solution. Customers on none of them are absent."""
    status = state.status[0]
    status.num_touched = status.num_saved = status.num_waiting = status.used = status.highest_route = 0
    for kind in range(len(problem.fleet)):
        state.spare[kind] = problem.fleet[kind].count
    for customer in state.customers:
        customer.route = ABSENT
    for route in range(len(state.routes)):
        state.routes[route].size, state.routes[route].cost = 2, 0.0
        state.visits[route, 1].stop = 0
    route = 0
    for value in encoded:
        summary = state.routes[route]
        state.visits[route, summary.size - 1].stop = max(value, 0)
        if value > 0:
            state.customers[value].route = route
            summary.size += 1
        else:
            count_route(state, route, 1)
            set_kind(problem, state, route, -1 - value)
            route += 1
    for index in range(1, len(problem.stops)):
        if state.customers[index].route == ABSENT:
            state.waiting[status.num_waiting] = index
            status.num_waiting += 1
    _cost_touched(problem, state)
    _commit(state)
    status.last_complete = status.iteration


@kernel
def complete(problem: Problem, state: State) -> None:
    """Place as many of the absent customers as will fit, whatever it costs."""
    _begin_step(state)
    order_waiting(problem, state)
    _recreate(problem, state, np.inf)
    if _cost_touched(problem, state) < np.inf:
        _commit(state)
    else:
        undo(state)
