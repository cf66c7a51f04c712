"""Choosing vehicle types, where the fleet has several."""

from prpso.solvers.jit import as_int, inline, inner
from prpso.solvers.jit.random_numbers import random_below, uniform
from prpso.solvers.problem import Problem
from prpso.solvers.problem.general.dispatch import num_fixed
from prpso.solvers.sisr.evaluator import is_infeasible, is_type_worth_trying
from prpso.solvers.sisr.neighbourhood import MANY_POSITIONS
from prpso.solvers.sisr.routes import remove, repair, set_vehicle_type
from prpso.solvers.sisr.state import State

# How often a ruined route gets a random type, and how often it takes a larger type that a merge offers it.
_TYPE_CHANGE_RATE, _UPGRADE_RATE = 0.15, 0.5


@inline
def vary_fleet(problem: Problem, state: State) -> None:
    """After a ruin, sometimes change the type of a ruined route, or merge and split routes."""
    status = state.status[0]
    if len(problem.fleet) > 1 and status.num_modified and uniform(state.random) < _TYPE_CHANGE_RATE:
        _change_type(
            problem, state, as_int(state.modified[0]), random_below(state.random, len(problem.fleet))
        )
    elif status.fleet_mix_rate and status.num_modified and uniform(state.random) < status.fleet_mix_rate:
        _merge_or_split(problem, state)


@inner
def _merge_or_split(problem: Problem, state: State) -> None:
    """Empty a ruined route. Its customers then go to other routes on larger vehicles, or to new routes."""
    status, fleet = state.status[0], problem.fleet
    emptied = as_int(state.modified[random_below(state.random, status.num_modified)])
    if 2 < state.routes[emptied].size <= MANY_POSITIONS:
        remove(problem, state, emptied, 1, state.routes[emptied].size - 1, 0, 0)
    status.new_route_capacity = fleet[random_below(state.random, len(fleet))].capacity
    for route in state.modified[: status.num_modified]:
        new_type = random_below(state.random, len(fleet))
        is_larger = fleet[new_type].capacity > fleet[state.routes[route].vehicle_type].capacity
        if state.unused_vehicles[new_type] and is_larger and uniform(state.random) < _UPGRADE_RATE:
            _change_type(problem, state, as_int(route), new_type)


@inner
def _change_type(problem: Problem, state: State, route: int, new_type: int) -> None:
    """Give the route another type. If all vehicles of that type are in use, swap with a route that has one."""
    old_type = as_int(state.routes[route].vehicle_type)
    if old_type == new_type or state.routes[route].size == 2 or not problem.fleet[new_type].count:
        return
    if num_fixed(problem, old_type) or num_fixed(problem, new_type):
        return
    if not state.unused_vehicles[new_type]:
        other = random_below(state.random, len(state.routes))
        while state.routes[other].size == 2 or state.routes[other].vehicle_type != new_type:
            other = (other + 1) % len(state.routes)
        set_vehicle_type(problem, state, other, old_type)
        repair(problem, state, other)
    set_vehicle_type(problem, state, route, new_type)
    repair(problem, state, route)


@inline
def type_for_new_route(problem: Problem, state: State, cheapest_type: int) -> int:
    """An unused type of the capacity that this step opens routes with, if that is larger than the cheapest type's."""
    wanted = state.status[0].new_route_capacity
    for other in range(len(problem.fleet) if wanted else 0):
        if (
            state.unused_vehicles[other]
            and problem.fleet[cheapest_type].capacity < problem.fleet[other].capacity == wanted
        ):
            return other
    return cheapest_type


@inline
def _penalised_estimate(state: State, route: int) -> float:
    summary = state.routes[route]
    return summary.estimate + summary.timing_cost + state.status[0].overload_penalty * summary.excess_load


@inner
def take_cheapest_type(problem: Problem, state: State, route: int) -> None:
    """Move a route to the unused vehicle type that drives it most cheaply, if that is not its own."""
    summary = state.routes[route]
    best, lowest = as_int(summary.vehicle_type), _penalised_estimate(state, route)
    for other in range(0 if num_fixed(problem, best) else len(problem.fleet)):
        if (
            other != best
            and state.unused_vehicles[other]
            and is_type_worth_trying(problem, state, route, other)
        ):
            set_vehicle_type(problem, state, route, other)
            if _penalised_estimate(state, route) < lowest and not is_infeasible(problem, state, route):
                best, lowest = other, _penalised_estimate(state, route)
    if best != summary.vehicle_type:
        set_vehicle_type(problem, state, route, best)
