"""The ruin step: SISR's adjacent string removal, now and then after a local move or before a change of fleet."""

from prpso.solvers.jit import as_int, inline, inner
from prpso.solvers.jit.random_numbers import random_below, uniform
from prpso.solvers.problem import Problem
from prpso.solvers.sisr.ejection import eject_for
from prpso.solvers.sisr.fleet_mix import vary_fleet
from prpso.solvers.sisr.local_moves import apply_local_move, split_route
from prpso.solvers.sisr.neighbourhood import MANY_POSITIONS
from prpso.solvers.sisr.records import ABSENT, SKIPPED
from prpso.solvers.sisr.routes import remove
from prpso.solvers.sisr.state import State

# How often a local move is followed by a small ruin round its new arc, and the longest string of that ruin.
_RUIN_AFTER_MOVE_RATE, _MAX_STRING_AFTER_MOVE = 0.5, 5.0
_SECOND_STRING_RATE = 0.1
# How often the seed is an absent customer, if there is any.
_ABSENT_SEED_RATE = 0.7
# A step reconsiders at most so many skipped customers, taking at least this share of those that it meets.
_MAX_UNSKIPPED, _MIN_UNSKIPPED_SHARE = 8, 0.3


@inner
def ruin(problem: Problem, state: State) -> None:
    """Remove one string from each of a few routes near a seed customer."""
    status = state.status[0]
    max_length = min(status.max_string_length, status.num_own_customers / max(status.num_routes, 1))
    num_strings = 1 + int(uniform(state.random) * (4 * status.mean_removed / (1 + max_length) - 1))
    seed = _choose_seed(state)
    if (
        status.num_absent
        and state.customers[seed].route == ABSENT
        and uniform(state.random) < status.ejection_rate
    ):
        seed = eject_for(problem, state, as_int(state.customers[seed].first_of_request))
    elif status.local_move_rate and uniform(state.random) < status.local_move_rate:
        moved = apply_local_move(problem, state)
        if moved:
            if uniform(state.random) >= _RUIN_AFTER_MOVE_RATE:
                return
            seed, num_strings, max_length = moved, 2, min(max_length, _MAX_STRING_AFTER_MOVE)
    if status.route_split_rate and uniform(state.random) < status.route_split_rate:
        split_route(problem, state, seed)
    if status.route_removal_rate and uniform(state.random) < status.route_removal_rate:
        _remove_route(problem, state, as_int(state.customers[seed].route))
        return
    status.stamp += 1
    for customer in state.neighbours[seed]:
        route = as_int(state.customers[customer].route)
        if route >= 0 and (state.route_stamps[route] != status.stamp or _gives_second_string(state, route)):
            state.route_stamps[route], num_strings = status.stamp, num_strings - 1
            _remove_string(problem, state, route, customer, max_length)
            if num_strings <= 0:
                break
    if status.has_optional:
        _unskip_near(state, seed)
    vary_fleet(problem, state)


@inline
def _choose_seed(state: State) -> int:
    status = state.status[0]
    seed = 1 + random_below(state.random, len(state.customers) - 1)
    while state.customers[seed].is_elsewhere:
        seed = 1 + random_below(state.random, len(state.customers) - 1)
    if status.num_absent and uniform(state.random) < _ABSENT_SEED_RATE:
        return as_int(state.absent[random_below(state.random, status.num_absent)])
    return seed


@inline
def _gives_second_string(state: State, route: int) -> bool:
    """A long route may pass the seed twice, so it sometimes loses a string each time."""
    return state.routes[route].size > MANY_POSITIONS and uniform(state.random) < _SECOND_STRING_RATE


@inline
def _remove_string(problem: Problem, state: State, route: int, customer: int, max_length: float) -> None:
    """Remove a string that spans the customer. A split string leaves some customers in its middle in place."""
    status, num_stops = state.status[0], state.routes[route].size - 2
    position = as_int(state.customers[customer].position) if status.tracks_positions else 1
    while state.visits[route, position].node != customer:
        position += 1
    length = min(num_stops, 1 + int(uniform(state.random) * min(max_length, num_stops)))
    kept = 0
    if 1 < length < num_stops and uniform(state.random) < status.split_string_rate:
        kept = 1
        while length + kept < num_stops and uniform(state.random) < status.split_growth_rate:
            kept += 1
    span = length + kept
    lowest = max(1, position - span + 1)
    first = lowest + random_below(state.random, min(position, num_stops - span + 1) - lowest + 1)
    keep_first = first + 1 + random_below(state.random, length - 1) if kept else 0
    remove(problem, state, route, first, first + span, keep_first, keep_first + kept)


@inline
def _remove_route(problem: Problem, state: State, route: int) -> None:
    """A route of optional customers may lose money although each of its strings pays."""
    if route >= 0:
        remove(problem, state, route, 1, state.routes[route].size - 1, 0, 0)


@inline
def _unskip_near(state: State, seed: int) -> None:
    """Reconsider some of the skipped customers near the seed."""
    status = state.status[0]
    wanted = random_below(state.random, _MAX_UNSKIPPED + 1)
    share = 1 - uniform(state.random) * (1 - _MIN_UNSKIPPED_SHARE)
    for customer in state.neighbours[seed]:
        if status.num_unskipped >= wanted:
            break
        if state.customers[customer].route == SKIPPED and uniform(state.random) < share:
            unskip(state, as_int(customer))


@inline
def unskip(state: State, customer: int) -> None:
    """Put a skipped customer among those to insert, and take its price off the solution's cost."""
    status = state.status[0]
    state.customers[customer].route = ABSENT
    state.unskipped[status.num_unskipped] = state.removed[status.num_removed] = customer
    status.num_unskipped += 1
    status.num_newly_skipped -= 1
    status.num_removed += 1
    status.skip_cost_change -= state.customers[customer].skip_cost
    status.estimate -= state.customers[customer].skip_cost
