"""All that the search asks about routes and their rules.

An answer comes from a filter that works in constant time on the route's summary, and may be optimistic. Only a step
that passes the filter is costed by the exact scheduler. Each question has one version for the paper's problem and
one for every other, and the choice is made when compiling.
"""

import numpy as np

from prpso.solvers.jit import as_int, by_problem, inline
from prpso.solvers.problem import (
    DistanceProblem,
    OneSpeedProblem,
    Problem,
    RichProblem,
    SegmentSpeedProblem,
    one_speed_or_general,
    path_cost,
)
from prpso.solvers.sisr.general import insertion as general_insertion
from prpso.solvers.sisr.general import reloads
from prpso.solvers.sisr.general import route as general
from prpso.solvers.sisr.neighbourhood import full_neighbourhood, granular_neighbourhood
from prpso.solvers.sisr.one_speed import insertion as one_speed_insertion
from prpso.solvers.sisr.one_speed import route as one_speed
from prpso.solvers.sisr.records import Insertion
from prpso.solvers.sisr.rich import insertion as rich_insertion
from prpso.solvers.sisr.state import State
from prpso.solvers.sisr.visits import write_path

# update_leg(problem, state, route, position) fetches the leg that leaves a position.
update_leg = one_speed_or_general(one_speed.update_leg, general.update_leg)
# update_route(problem, state, route, slowest_pace) works out a route's summary from its visits and legs.
update_route = one_speed_or_general(one_speed.update_route, general.update_route)
# is_infeasible(problem, state, route) says whether a route breaks a rule.
is_infeasible = one_speed_or_general(one_speed.is_infeasible, general.is_infeasible)
# position_to_eject(problem, state, route) gives a visit whose removal may make the route feasible.
position_to_eject = one_speed_or_general(one_speed.position_to_eject, general.position_to_eject)
# drop_reloads(problem, state, route) takes out the reloads that a route no longer needs.
drop_reloads = one_speed_or_general(one_speed.drop_reloads, reloads.drop_reloads)
# is_type_worth_trying(problem, state, route, vehicle_type) is False if that type cannot drive the route more cheaply.
is_type_worth_trying = one_speed_or_general(one_speed.is_type_worth_trying, general.is_type_worth_trying)
# can_serve(problem, vehicle_type, customer) says whether a type has the capacity and the skills for a customer.
can_serve = one_speed_or_general(one_speed_insertion.can_serve, general_insertion.can_serve)
# cost_alone(problem, state, vehicle_type, customer) estimates a route of that one customer; infinite if it is late.
cost_alone = one_speed_or_general(
    one_speed_insertion.cost_alone, general_insertion.cost_alone, rich_insertion.cost_alone
)
_best_in = one_speed_or_general(
    one_speed_insertion.best_in, general_insertion.best_in, rich_insertion.best_in
)


@inline
def best_insertion(problem: Problem, state: State, customer: int) -> Insertion:
    """The cheapest place in the granular neighbourhood. If a required customer has none there, all are tried."""
    status = state.status[0]
    neighbourhood = granular_neighbourhood(state, customer)
    # A loop, so that the scan is inlined only once.
    while True:
        insertion = _best_in(problem, state, customer, neighbourhood)
        is_required = state.customers[customer].skip_cost == np.inf or status.is_partial
        if insertion.added_cost < np.inf or not (is_required and status.is_scan_partial):
            return insertion
        neighbourhood = full_neighbourhood(state)


@inline
def _scheduled_cost(problem: Problem, state: State, route: int) -> float:
    return path_cost(
        problem, as_int(state.routes[route].vehicle_type), state.path, write_path(state, route, state.path)
    )


@inline
def _summary_cost(problem: DistanceProblem | RichProblem, state: State, route: int) -> float:
    """Where no speed is a choice, the filter is exact."""
    summary = state.routes[route]
    return 0.0 if summary.size == 2 else np.inf if summary.is_late else summary.estimate + summary.timing_cost


@inline
def _rich_cost(problem: RichProblem, state: State, route: int) -> float:
    # A route with fixed visits may stay infeasible, however many customers it loses.
    if state.routes[route].breaks_load_rule:
        return np.inf
    is_estimated = (
        problem.rules[0].has_plain_hours and problem.fleet[state.routes[route].vehicle_type].wage > 0
    )
    if problem.rules[0].has_fixed_paces and not (problem.work.status[0].has_traffic or is_estimated):
        return _summary_cost(problem, state, route)
    return _scheduled_cost(problem, state, route)


# exact_cost(problem, state, route) is infinite if the route is late.
exact_cost = by_problem(
    {
        OneSpeedProblem: _scheduled_cost,
        SegmentSpeedProblem: _scheduled_cost,
        DistanceProblem: _summary_cost,
        RichProblem: _rich_cost,
    }
)
