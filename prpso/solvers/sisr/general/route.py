"""A route's summary: all that follows from its visits."""

from prpso.solvers.jit import as_int, inline, inner
from prpso.solvers.jit.random_numbers import random_below
from prpso.solvers.problem.general.dispatch import GeneralProblem, if_rich
from prpso.solvers.problem.general.leg_costs import has_fuel_cost, leg_from
from prpso.solvers.sisr.general.loads import first_forbidden, update_loads
from prpso.solvers.sisr.general.times import update_times
from prpso.solvers.sisr.rich.route import update_rich_rules
from prpso.solvers.sisr.state import State


@inline
def update_leg(problem: GeneralProblem, state: State, route: int, position: int) -> None:
    vehicle, visit = problem.fleet[state.routes[route].vehicle_type], state.visits[route, position]
    leg = leg_from(problem, vehicle, as_int(visit.node), as_int(state.visits[route, position + 1].node))
    visit.seconds, visit.cruise_seconds, visit.cost, visit.per_kg = (
        leg.seconds,
        leg.cruise_seconds,
        leg.cost,
        leg.per_kg,
    )
    if has_fuel_cost(problem):
        visit.timed_load = 0.0


@inline
def _no_rich_rules(problem: GeneralProblem, state: State, route: int) -> None:
    """The general rules are all."""


_update_rich_rules = if_rich(update_rich_rules, _no_rich_rules)


@inner
def update_route(problem: GeneralProblem, state: State, route: int, slowest_pace: float) -> None:
    """`slowest_pace` is unused, since only a route with one speed has one."""
    summary, visits = state.routes[route], state.visits[route]
    update_loads(problem, summary, visits, state.status[0].max_overload)
    update_times(problem, summary, visits)
    _update_rich_rules(problem, state, route)


@inline
def is_infeasible(problem: GeneralProblem, state: State, route: int) -> bool:
    return state.routes[route].is_late or state.routes[route].breaks_load_rule


@inline
def position_to_eject(problem: GeneralProblem, state: State, route: int) -> int:
    summary = state.routes[route]
    return first_forbidden(problem, summary, state.visits[route]) or 1 + random_below(
        state.random, summary.size - 2
    )


@inline
def is_type_worth_trying(problem: GeneralProblem, state: State, route: int, vehicle_type: int) -> bool:
    """Between two types of one profile, the legs among customers cost in proportion. Only those at depots differ."""
    status, summary, visits = state.status[0], state.routes[route], state.visits[route]
    old, new = problem.fleet[summary.vehicle_type], problem.fleet[vehicle_type]
    if summary.load > new.capacity * (1 + status.max_overload) or summary.num_reloads > new.max_reloads:
        return False
    if (
        old.profile != new.profile
        or summary.num_reloads
        or not old.mean_cost_per_metre
        or summary.timing_cost > 0
    ):
        return True
    first, last = visits[0], visits[summary.size - 2]
    outward = leg_from(problem, new, as_int(new.start), as_int(visits[1].node))
    homeward = leg_from(problem, new, as_int(last.node), as_int(new.end))
    between = summary.estimate - old.fixed_cost - first.cost - last.cost
    cost = (
        new.fixed_cost
        + between * (new.mean_cost_per_metre / old.mean_cost_per_metre)
        + outward.cost
        + homeward.cost
    )
    if has_fuel_cost(problem):
        cost += first.load * (outward.per_kg - first.per_kg) + last.load * (homeward.per_kg - last.per_kg)
    cost += status.overload_penalty * (max(0.0, summary.load - new.capacity) - summary.excess_load)
    return cost < summary.estimate - 1e-12 * abs(summary.estimate)
