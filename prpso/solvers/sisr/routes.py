"""Editing routes while keeping their summaries and the solution's totals up to date, and undoing a step."""

from prpso.model.visits import CUSTOMER, END
from prpso.solvers.jit import as_int, inline, inner
from prpso.solvers.problem import Problem
from prpso.solvers.problem.general.dispatch import has_requests
from prpso.solvers.problem.routes import visit_node
from prpso.solvers.sisr.evaluator import (
    drop_reloads,
    is_infeasible,
    position_to_eject,
    update_leg,
    update_route,
)
from prpso.solvers.sisr.records import ABSENT, SKIPPED, Insertion
from prpso.solvers.sisr.state import State
from prpso.solvers.sisr.visits import write_insertion


@inline
def _save(state: State, route: int) -> None:
    """Copy a route before its first change in this step."""
    summary, status = state.routes[route], state.status[0]
    if summary.is_modified:
        return
    state.modified[status.num_modified] = route
    state.saved_routes[status.num_modified] = summary
    saved = state.saved_visits[status.num_saved_visits :]
    for position in range(summary.size):
        saved[position] = state.visits[route, position]
    status.num_modified += 1
    status.num_saved_visits += summary.size
    summary.is_modified = True


@inline
def add_to_totals(state: State, route: int, sign: int) -> None:
    """Add a route to the solution's totals or, with a sign of −1, take it out."""
    summary, status = state.routes[route], state.status[0]
    if summary.size > 2:
        status.estimate += sign * summary.estimate
        status.excess_load += sign * summary.excess_load
        status.num_routes += sign
        state.unused_vehicles[summary.vehicle_type] -= sign


@inline
def _move_rest_of_request(state: State, first: int, route: int) -> None:
    customer = state.customers[first].next_of_request
    while customer:
        state.customers[customer].route = route
        customer = state.customers[customer].next_of_request


@inner
def undo(state: State) -> None:
    status = state.status[0]
    first = 0
    for index in range(status.num_modified):
        route = as_int(state.modified[index])
        add_to_totals(state, route, -1)
        state.routes[route] = state.saved_routes[index]
        add_to_totals(state, route, 1)
        saved = state.saved_visits[first:]
        for position in range(state.routes[route].size):
            visit = state.visits[route, position] = saved[position]
            if visit.kind == CUSTOMER:
                customer = state.customers[visit.node]
                customer.route, customer.position = route, position
        first += state.routes[route].size
    for number in state.unskipped[: status.num_unskipped]:
        state.customers[number].route = SKIPPED
        _move_rest_of_request(state, number, ABSENT)
    for number in state.absent[: status.num_absent]:
        state.customers[number].route = ABSENT
        _move_rest_of_request(state, number, ABSENT)


@inline
def update_positions(state: State, route: int, first: int) -> None:
    if state.status[0].tracks_positions:
        for position in range(first, state.routes[route].size - 1):
            visit = state.visits[route, position]
            if visit.kind == CUSTOMER:
                state.customers[visit.node].position = position


@inline
def insert(problem: Problem, state: State, customer: int, insertion: Insertion) -> None:
    route, position = insertion.route, insertion.position
    _save(state, route)
    add_to_totals(state, route, -1)
    count = write_insertion(
        problem, state, route, position, insertion.last_position, customer, insertion.reload
    )
    state.customers[customer].route = route
    if has_requests(problem):
        _move_rest_of_request(state, customer, route)
    for origin in range(position, position + count + 1):
        update_leg(problem, state, route, origin)
    update_route(problem, state, route, insertion.slowest_pace)
    update_positions(state, route, position + 1)
    add_to_totals(state, route, 1)


@inner
def remove(
    problem: Problem, state: State, route: int, first: int, end: int, keep_first: int, keep_end: int
) -> None:
    """Remove the customers at the positions from `first` up to `end`, but for those in the range that is kept.

    A customer takes its whole request with it.
    """
    _save(state, route)
    add_to_totals(state, route, -1)
    status, visits = state.status[0], state.visits[route]
    size, has_gap = first, False
    if has_requests(problem):
        for position in range(first, end):
            if not keep_first <= position < keep_end and visits[position].kind == CUSTOMER:
                _remove_request(state, as_int(state.customers[visits[position].node].first_of_request))
        size = first = 1
    for position in range(first, state.routes[route].size):
        if has_requests(problem):
            is_removed = (
                visits[position].kind == CUSTOMER and state.customers[visits[position].node].route == ABSENT
            )
        else:
            is_removed = (
                position < end and not keep_first <= position < keep_end and visits[position].kind == CUSTOMER
            )
            if is_removed:
                state.customers[visits[position].node].route = ABSENT
                state.removed[status.num_removed] = visits[position].node
                status.num_removed += 1
        if is_removed:
            has_gap = True
        else:
            visits[size] = visits[position]
            size += 1
            if has_gap:
                update_leg(problem, state, route, size - 2)
            has_gap = False
    state.routes[route].size = size
    update_route(problem, state, route, 0.0)
    drop_reloads(problem, state, route)
    update_positions(state, route, 1)
    add_to_totals(state, route, 1)


@inline
def _remove_request(state: State, first: int) -> None:
    status, customer = state.status[0], state.customers[first]
    if customer.route != ABSENT and not customer.is_fixed:
        customer.route, state.removed[status.num_removed] = ABSENT, first
        status.num_removed += 1
        _move_rest_of_request(state, first, ABSENT)


@inline
def _is_all_fixed(state: State, route: int) -> bool:
    for visit in state.visits[route, : state.routes[route].size]:
        if (
            visit.kind == CUSTOMER
            and not state.customers[state.customers[visit.node].first_of_request].is_fixed
        ):
            return False
    return True


@inner
def repair(problem: Problem, state: State, route: int) -> None:
    """Eject customers until the route is feasible, or has only fixed ones left."""
    while is_infeasible(problem, state, route) and not (
        has_requests(problem) and _is_all_fixed(state, route)
    ):
        position = position_to_eject(problem, state, route)
        remove(problem, state, route, position, position + 1, position, position)


@inner
def set_vehicle_type(problem: Problem, state: State, route: int, vehicle_type: int) -> None:
    """Give a route a vehicle type, and with it that type's depots. The route may then be infeasible."""
    _save(state, route)
    add_to_totals(state, route, -1)
    summary, visits, vehicle = state.routes[route], state.visits[route], problem.fleet[vehicle_type]
    summary.vehicle_type = vehicle_type
    state.status[0].highest_route = max(state.status[0].highest_route, route)
    # A row gets its END only when it is first used, so that unused rows are never written and take no memory.
    visits[summary.size - 1].kind = END
    for visit in visits[: summary.size]:
        visit.node = visit_node(visit.kind, visit.node, vehicle.start, vehicle.end)
    for position in range(summary.size - 1):
        update_leg(problem, state, route, position)
    update_route(problem, state, route, 0.0)
    add_to_totals(state, route, 1)


@inline
def replace_customers(problem: Problem, state: State, route: int, first: int, end: int) -> None:
    """Give a route the customers in `state.path` from `first` up to `end`, in place of its own."""
    _save(state, route)
    add_to_totals(state, route, -1)
    for index, customer in enumerate(state.path[first:end]):
        visit = state.visits[route, index + 1]
        visit.kind, visit.node, state.customers[customer].route = CUSTOMER, customer, route
    state.routes[route].size = end - first + 2
    add_to_totals(state, route, 1)
    set_vehicle_type(problem, state, route, as_int(state.routes[route].vehicle_type))
    update_positions(state, route, 1)
