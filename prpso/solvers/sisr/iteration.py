"""One iteration of the search: ruin, recreate, and accept or undo by simulated annealing."""

import math

import numpy as np

from prpso.model.visits import CUSTOMER, END, RELOAD
from prpso.solvers.jit import as_int, inline, inner, kernel
from prpso.solvers.jit.random_numbers import uniform
from prpso.solvers.problem import Problem
from prpso.solvers.problem.routes import RELOAD_STOP
from prpso.solvers.sisr.evaluator import exact_cost
from prpso.solvers.sisr.records import ABSENT, ELSEWHERE, SKIPPED
from prpso.solvers.sisr.recreate import absence_penalty, leave_out, recreate
from prpso.solvers.sisr.rich.deferral import choose_kind_of_step, count_step
from prpso.solvers.sisr.route_pool import add_to_pool
from prpso.solvers.sisr.routes import add_to_totals, set_vehicle_type, undo, update_positions
from prpso.solvers.sisr.ruin import ruin, unskip
from prpso.solvers.sisr.state import State
from prpso.solvers.sisr.visits import stop_number

_PRIZE_NOISE_RATE = 0.5
# Heat makes routes dearer but leaves the price of skipping as it is, and a route that is lost is hard to build again.
# So a skipped customer counts for more, by this multiple of the temperature.
_SKIP_PENALTY_PER_TEMPERATURE = 0.4
# The overload penalty settles where some route is overloaded this many times as often as none is.
_OVERLOADED_ODDS = 3.0
_MIN_PENALTY = 1e-30
# Insertions nearly always add cost, so a step is given up as soon as it costs too much. But downhill, or without the
# triangle inequality, an insertion can save. So one step in this many is always finished.
_FULL_STEP_PERIOD = 8
_DECAY_PERIOD = 32
_LOAD, _INSERT_ALL, _ANNEAL = range(3)
_NO_ROUTES = np.zeros(0, np.int64)


def load(problem: Problem, state: State, encoded: np.ndarray) -> None:
    """Make these feasible routes the current solution. Customers on none of them are absent or skipped."""
    _run(problem, state, _LOAD, 0, encoded)


def insert_all(problem: Problem, state: State) -> None:
    """Insert as many of the absent and skipped customers as will fit, whatever it costs."""
    _run(problem, state, _INSERT_ALL, 0, _NO_ROUTES)


def iterate(problem: Problem, state: State, count: int) -> None:
    """Make `count` iterations. While the status `is_placing_absent`, it ends as soon as no customer is absent."""
    _run(problem, state, _ANNEAL, count, _NO_ROUTES)


@kernel
def _run(problem: Problem, state: State, job: int, count: int, encoded: np.ndarray) -> None:
    """The three jobs share one kernel, so that the functions that they all call are compiled once."""
    if job == _LOAD:
        _load(problem, state, encoded)
    elif job == _INSERT_ALL:
        _insert_all(problem, state)
    else:
        _anneal(problem, state, count)


@inner
def _anneal(problem: Problem, state: State, count: int) -> None:
    status = state.status[0]
    for _ in range(count):
        if status.is_placing_absent and status.num_absent == 0:
            return
        old_cost, old_num_absent = status.cost, status.num_absent
        choose_kind_of_step(problem)
        _step(problem, state)
        count_step(problem, (status.num_absent, status.cost) < (old_num_absent, old_cost))
        status.iteration += 1
        status.temperature *= status.cooling
        if status.num_absent == 0 and not status.excess_load:
            status.last_feasible_iteration = status.iteration
        _update_penalties(state)


@inline
def _step(problem: Problem, state: State) -> None:
    status = state.status[0]
    old_estimate, old_excess, old_num_routes = status.estimate, status.excess_load, status.num_routes
    # The step is accepted if the cost rises by no more than this: the penalties that it sheds, plus the threshold
    # that annealing draws.
    allowance = _begin_step(state) - status.temperature * math.log(1 - uniform(state.random))
    allowance += status.overload_penalty * old_excess
    if status.has_optional:
        status.skip_penalty = _SKIP_PENALTY_PER_TEMPERATURE * status.temperature
        status.prize_noise = status.skip_penalty + _draw_prize_noise(state)
    ruin(problem, state)
    # A step that opens oversized vehicles is finished too, since it saves only at its end, when they shrink.
    is_full_step = status.iteration % _FULL_STEP_PERIOD == 0 or status.new_route_capacity > 0
    cutoff = np.inf if is_full_step else old_estimate + allowance + _old_underestimate(state)
    allowance -= recreate(problem, state, cutoff + status.skip_penalty * status.num_unskipped)
    allowance -= status.overload_penalty * status.excess_load + status.skip_penalty * status.num_newly_skipped
    if status.num_routes < old_num_routes and (status.num_removed or status.excess_load > old_excess):
        # To save a vehicle by leaving its customers out, or by overloading the others, is no true saving.
        allowance = -np.inf
    # Estimates are lower bounds, so most steps are refused without any exact costing.
    least_change = status.estimate - old_estimate - _old_underestimate(state)
    if least_change <= allowance and _exact_change(problem, state) <= allowance:
        _accept(state)
    else:
        undo(state)
        status.estimate, status.excess_load = old_estimate, old_excess


@inline
def _begin_step(state: State) -> float:
    """Put the absent customers among those to insert, and return their penalty."""
    status = state.status[0]
    status.num_modified = status.num_saved_visits = status.num_unskipped = 0
    status.num_newly_skipped = status.first_to_insert = 0
    status.skip_cost_change = status.new_route_capacity = 0.0
    status.num_removed = status.num_absent
    penalty = 0.0
    for index in range(status.num_absent):
        state.removed[index] = state.absent[index]
        penalty += absence_penalty(state, state.absent[index])
    return penalty


@inline
def _draw_prize_noise(state: State) -> float:
    """A heavy-tailed bonus on prizes. It lets in a cluster of customers that pays although none of them does alone."""
    if uniform(state.random) >= _PRIZE_NOISE_RATE:
        return 0.0
    return state.status[0].mean_leg_cost * (1 / (1 - uniform(state.random)) - 1)


@inline
def _old_underestimate(state: State) -> float:
    """How far the estimates of the modified routes lay below their exact costs before this step."""
    total = 0.0
    for saved in state.saved_routes[: state.status[0].num_modified]:
        if saved.size > 2:
            total += max(0.0, saved.cost - saved.estimate)
    return total


@inner
def _exact_change(problem: Problem, state: State) -> float:
    """Cost the modified routes exactly, and return the change in the solution's cost."""
    change, first = state.status[0].skip_cost_change, 0
    for index in range(state.status[0].num_modified):
        route, saved = as_int(state.modified[index]), state.saved_routes[index]
        summary = state.routes[route]
        # Many steps put a route back just as it was, and then its cost is known.
        is_same = summary.vehicle_type == saved.vehicle_type and summary.size == saved.size
        for position in range(1, saved.size - 1 if is_same else 0):
            is_same &= state.visits[route, position].node == state.saved_visits[first + position].node
        summary.cost = saved.cost if is_same else exact_cost(problem, state, route)
        change += summary.cost - saved.cost
        first += saved.size
    return change


@inner
def _accept(state: State) -> None:
    status = state.status[0]
    status.num_absent = status.num_removed
    for index in range(status.num_removed):
        state.absent[index] = state.removed[index]
    _sum_totals(state)
    penalised_cost = (
        status.cost
        + status.num_absent * status.absence_penalty
        + status.excess_load * status.overload_penalty
    )
    for route in state.modified[: status.num_modified]:
        summary = state.routes[route]
        summary.is_modified = False
        if penalised_cost < status.pool_threshold and summary.size > 2 and not summary.excess_load:
            add_to_pool(state, route, penalised_cost)
    if status.num_absent == 0 and status.excess_load == 0 and status.cost < status.best_cost:
        _save_as_best(state)


@inline
def _sum_totals(state: State) -> None:
    """Sum the solution's totals from scratch, so that rounding errors cannot build up."""
    status = state.status[0]
    status.cost = status.estimate = status.cost_elsewhere
    status.excess_load = 0.0
    for summary in state.routes[: status.highest_route + 1]:
        if summary.size > 2:
            status.cost += summary.cost
            status.estimate += summary.estimate
            status.excess_load += summary.excess_load
    if status.has_optional:
        for customer in state.customers[1:]:
            skip_cost = customer.skip_cost if customer.route == SKIPPED else 0.0
            status.cost, status.estimate = status.cost + skip_cost, status.estimate + skip_cost


@inline
def _save_as_best(state: State) -> None:
    size = 0
    for route in range(state.status[0].highest_route + 1):
        summary = state.routes[route]
        if summary.size > 2:
            for index in range(summary.size - 2):
                state.best[size + index] = stop_number(state.visits[route, index + 1])
            size += summary.size - 1
            state.best[size - 1] = -1 - summary.vehicle_type
    state.status[0].best_cost, state.status[0].best_size = state.status[0].cost, size


@inline
def _update_penalties(state: State) -> None:
    """Raise each penalty while the solution pays it and lower it otherwise, so that the search crosses both ways."""
    status = state.status[0]
    status.absence_penalty *= 1 + (
        status.absence_penalty_rate if status.num_absent else -status.absence_penalty_rate
    )
    if status.max_overload:
        factor = 1 + status.overload_penalty_rate * (1 if status.excess_load else -_OVERLOADED_ODDS)
        status.overload_penalty = min(max(status.overload_penalty * factor, _MIN_PENALTY), 1 / _MIN_PENALTY)
    for number in state.absent[: status.num_absent]:
        state.customers[number].absences += 1
    if status.absence_decay and status.iteration % _DECAY_PERIOD == 0:
        for customer in state.customers:
            customer.absences *= 1 - _DECAY_PERIOD * status.absence_decay


@inner
def _load(problem: Problem, state: State, encoded: np.ndarray) -> None:
    status = state.status[0]
    status.num_modified = status.num_saved_visits = status.num_removed = 0
    status.num_routes = status.highest_route = 0
    for vehicle_type in range(len(problem.fleet)):
        state.unused_vehicles[vehicle_type] = problem.fleet[vehicle_type].count
    for customer in state.customers:
        customer.route = ELSEWHERE if customer.is_elsewhere else ABSENT
    for route, summary in enumerate(state.routes):
        if summary.size > 2:
            state.visits[route, 1].kind = END
        summary.size, summary.cost = 2, 0.0
    route = 0
    for value in encoded:
        summary = state.routes[route]
        if value >= 0:
            visit = state.visits[route, summary.size - 1]
            visit.kind, visit.node = RELOAD if value == RELOAD_STOP else CUSTOMER, value
            state.customers[value].route = route
            summary.size += 1
        else:
            add_to_totals(state, route, 1)
            set_vehicle_type(problem, state, route, -1 - value)
            update_positions(state, route, 1)
            summary.cost = exact_cost(problem, state, route)
            route += 1
    for number in range(1, len(state.customers)):
        if state.customers[number].route == ABSENT and state.customers[number].first_of_request == number:
            leave_out(state, number)
    _accept(state)
    status.last_feasible_iteration = status.iteration


@inner
def _insert_all(problem: Problem, state: State) -> None:
    _begin_step(state)
    state.status[0].prize_noise = np.inf
    for customer in range(1, len(state.customers)):
        if state.customers[customer].route == SKIPPED:
            unskip(state, customer)
    recreate(problem, state, np.inf)
    if _exact_change(problem, state) < np.inf:
        _accept(state)
    else:
        undo(state)
