"""2-opt*, 2-opt and Or-opt: the moves that long routes need and string removal cannot make.

Random pairs of neighbours are tried, each in constant time, until a move that joins them adds little driving time.
The step's annealing then judges that move like any other. Routes with reloads take no such moves.
"""

from typing import NamedTuple

import numpy as np

from prpso.solvers.jit import as_int, inline, inner
from prpso.solvers.jit.random_numbers import random_below, uniform
from prpso.solvers.problem import Problem, least_seconds
from prpso.solvers.sisr.routes import replace_customers, set_vehicle_type
from prpso.solvers.sisr.state import State

_TRIES = 40
_NEIGHBOURS = 12
_MAX_OR_OPT_LENGTH = 30
_TWO_OPT_STAR, _TWO_OPT, _OR_OPT = range(3)


class NewArc(NamedTuple):
    """The arc that a move adds: from the customer at `tail` in `route`, to the one at `head` in `other`."""

    route: int
    tail: int
    other: int
    head: int


@inner
def apply_local_move(problem: Problem, state: State) -> int:
    """Make one move, if any is found. Returns the customer at the tail of its new arc, or 0."""
    status = state.status[0]
    allowance = status.mean_leg_seconds * uniform(state.random) ** 2
    for _ in range(_TRIES):
        customer = 1 + random_below(state.random, len(state.customers) - 1)
        rank = 1 + random_below(state.random, min(_NEIGHBOURS, state.neighbours.shape[1] - 1))
        own, near = state.customers[customer], state.customers[state.neighbours[customer, rank]]
        if own.route < 0 or near.route < 0 or (own.route == near.route and near.position == own.position + 1):
            continue
        arc = NewArc(as_int(own.route), as_int(own.position), as_int(near.route), as_int(near.position))
        # The other two moves reverse or shift many customers, which windows would hardly ever allow.
        move = _TWO_OPT_STAR if status.has_windows else random_below(state.random, 3)
        if move == _TWO_OPT_STAR and arc.route != arc.other:
            if two_opt_star_delta(problem, state, arc) < allowance and _two_opt_star(problem, state, arc):
                return customer
        elif move == _TWO_OPT:
            if two_opt_delta(problem, state, arc) < allowance and _two_opt(problem, state, arc):
                return customer
        elif move == _OR_OPT:
            length = 1 + random_below(
                state.random, min(_MAX_OR_OPT_LENGTH, _end(state, arc.other) - arc.head)
            )
            if or_opt_delta(problem, state, arc, length) < allowance and _or_opt(problem, state, arc, length):
                return customer
    return 0


@inner
def split_route(problem: Problem, state: State, customer: int) -> None:
    """2-opt* with an unused vehicle: the customers after this one get a route, and so a departure, of their own."""
    status, own = state.status[0], state.customers[customer]
    if own.route < 0:
        return
    route, tail, other = as_int(own.route), as_int(own.position), 0
    vehicle_type, end = as_int(state.routes[route].vehicle_type), _end(state, route)
    if tail + 1 < end and state.unused_vehicles[vehicle_type] and status.num_routes < status.max_routes:
        while state.routes[other].size > 2:
            other += 1
        set_vehicle_type(problem, state, other, vehicle_type)
        _apply(problem, state, NewArc(route, tail, other, 1), tail, _append(state, 0, route, 1, end, 1))


@inline
def _end(state: State, route: int) -> int:
    return as_int(state.routes[route].size - 1)


@inline
def _seconds(
    problem: Problem, state: State, route: int, position: int, other: int, other_position: int
) -> float:
    """The time at top speed from one visit to another, on the first route's vehicle."""
    origin, destination = state.visits[route, position].node, state.visits[other, other_position].node
    return least_seconds(
        problem, as_int(state.routes[route].vehicle_type), as_int(origin), as_int(destination)
    )


@inline
def _leg_seconds(problem: Problem, state: State, route: int, position: int) -> float:
    return _seconds(problem, state, route, position, route, position + 1)


@inline
def two_opt_star_delta(problem: Problem, state: State, arc: NewArc) -> float:
    """The driving time that exchanging the two routes' tails adds; infinite if a window surely forbids it."""
    route, tail, other, head = arc
    end, other_end = _end(state, route), _end(state, other)
    across = _seconds(problem, state, route, tail, other, head)
    if tail + 1 == end:
        # The other route gets no customers, and goes on to its own end.
        back, latest = (
            _seconds(problem, state, other, head - 1, other, other_end),
            state.visits[other, other_end].latest,
        )
    else:
        back, latest = (
            _seconds(problem, state, other, head - 1, route, tail + 1),
            state.visits[route, tail + 1].latest,
        )
    if state.status[0].has_windows and (
        state.visits[route, tail].departure + across > state.visits[other, head].latest
        or state.visits[other, head - 1].departure + back > latest
    ):
        return np.inf
    delta = (
        across
        + back
        - (_leg_seconds(problem, state, route, tail) + _leg_seconds(problem, state, other, head - 1))
    )
    if state.visits[route, end].node != state.visits[other, other_end].node:
        # Each vehicle keeps its own end, so each tail's last leg changes too.
        delta += _seconds(problem, state, other, other_end - 1, route, end)
        delta -= _leg_seconds(problem, state, other, other_end - 1)
        if tail + 1 < end:
            delta += _seconds(problem, state, route, end - 1, other, other_end)
            delta -= _leg_seconds(problem, state, route, end - 1)
    return delta


@inline
def two_opt_delta(problem: Problem, state: State, arc: NewArc) -> float:
    """The driving time that joining the two customers, and their successors, adds if legs are symmetric."""
    route, tail, other, head = arc
    end = _end(state, route)
    delta = _seconds(problem, state, route, tail, other, head)
    delta -= _leg_seconds(problem, state, route, tail) + _leg_seconds(problem, state, other, head)
    if route == other or state.visits[route, end].node == state.visits[other, 0].node:
        return delta + _seconds(problem, state, route, tail + 1, other, head + 1)
    # The other route's first customer now leads to this route's end, and its start to this route's last customer.
    delta += _seconds(problem, state, other, 1, route, end) - _leg_seconds(problem, state, other, 0)
    if tail + 1 == end:
        return delta + _seconds(problem, state, other, 0, other, head + 1)
    delta += _seconds(problem, state, other, 0, route, end - 1) - _leg_seconds(problem, state, route, end - 1)
    return delta + _seconds(problem, state, route, tail + 1, other, head + 1)


@inline
def or_opt_delta(problem: Problem, state: State, arc: NewArc, length: int) -> float:
    """The driving time added by moving the string that begins at the arc's head to just after its tail."""
    route, tail, other, head = arc
    last = head + length - 1
    if route == other and head - 1 <= tail <= last:
        return np.inf
    old = _leg_seconds(problem, state, route, tail) + _leg_seconds(problem, state, other, head - 1)
    old += _leg_seconds(problem, state, other, last)
    new = _seconds(problem, state, route, tail, other, head) + _seconds(
        problem, state, other, last, route, tail + 1
    )
    return new + _seconds(problem, state, other, head - 1, other, last + 1) - old


@inline
def _append(state: State, size: int, route: int, first: int, end: int, step: int) -> int:
    """Append a range of a route's customers to the `size` entries of `state.path`. Returns the new size."""
    for position in range(first, end, step):
        state.path[size] = state.visits[route, position].node
        size += 1
    return size


@inner
def _apply(problem: Problem, state: State, arc: NewArc, middle: int, size: int) -> bool:
    """Give `state.path` up to `middle` to the arc's first route and the rest to its other, if their loads fit."""
    num_routes = 1 + (arc.other != arc.route)
    for part in range(num_routes):
        route, first, end = (arc.other, middle, size) if part else (arc.route, 0, middle)
        load = 0.0
        for customer in state.path[first:end]:
            load += problem.stops[customer].demand
        max_load = problem.fleet[state.routes[route].vehicle_type].capacity * (
            1 + state.status[0].max_overload
        )
        if load > max_load or end - first + 4 > state.visits.shape[1]:
            return False
    for part in range(num_routes):
        route, first, end = (arc.other, middle, size) if part else (arc.route, 0, middle)
        replace_customers(problem, state, route, first, end)
    return True


@inline
def _two_opt_star(problem: Problem, state: State, arc: NewArc) -> bool:
    route, tail, other, head = arc
    middle = _append(state, 0, route, 1, tail + 1, 1)
    middle = _append(state, middle, other, head, _end(state, other), 1)
    size = _append(state, middle, other, 1, head, 1)
    size = _append(state, size, route, tail + 1, _end(state, route), 1)
    return _apply(problem, state, arc, middle, size)


@inline
def _two_opt(problem: Problem, state: State, arc: NewArc) -> bool:
    """Reverse the part between the two customers. Across two routes, one's head and the other's tail are reversed."""
    route, tail, other, head = arc
    if route == other:
        tail, head = min(tail, head), max(tail, head)
    middle = _append(state, 0, route, 1, tail + 1, 1)
    middle = _append(state, middle, other, head, tail if route == other else 0, -1)
    size = middle if route == other else _append(state, middle, route, _end(state, route) - 1, tail, -1)
    size = _append(state, size, other, head + 1, _end(state, other), 1)
    return _apply(problem, state, arc, size if route == other else middle, size)


@inline
def _or_opt(problem: Problem, state: State, arc: NewArc, length: int) -> bool:
    route, tail, other, head = arc
    size = 0
    for position in range(1, _end(state, route)):
        if route != other or not head <= position < head + length:
            size = _append(state, size, route, position, position + 1, 1)
        if position == tail:
            size = _append(state, size, other, head, head + length, 1)
    middle = size
    if route != other:
        size = _append(state, size, other, 1, head, 1)
        size = _append(state, size, other, head + length, _end(state, other), 1)
    return _apply(problem, state, arc, middle, size)
