"""The arrays that the search works on, and reading routes out of them."""

from typing import NamedTuple

import numpy as np

from prpso.model.visits import CUSTOMER
from prpso.solvers.jit.random_numbers import random_state
from prpso.solvers.problem import (
    OneSpeedProblem,
    Problem,
    RichProblem,
    leg_metres,
    max_route_length,
    num_customers,
    skip_costs,
)
from prpso.solvers.problem.routes import RELOAD_STOP, IndexRoute
from prpso.solvers.sisr import records
from prpso.solvers.sisr.general import records as general
from prpso.solvers.sisr.one_speed import records as one_speed
from prpso.solvers.sisr.one_speed.leg_pairs import make_leg_pairs
from prpso.solvers.sisr.params import DEFAULT, SisrParams
from prpso.solvers.sisr.rich import records as rich

_NEIGHBOURS = 100
# What a second of waiting and of lateness counts for between neighbours, beside a second's drive one way.
_WAIT_WEIGHT, _LATE_WEIGHT = 0.08, 0.6
_FARTHEST = 1e30
_POOL_SLOTS = 1 << 16
# At this rate no blink ever comes, and the distance to the next is still a finite number.
_MIN_BLINK_RATE = 1e-15


class State(NamedTuple):
    """Kernels never allocate, so all that they need is here. `status` holds the number of entries of each list."""

    status: np.ndarray
    # The current solution. `visits` goes by route and position, and `unused_vehicles` by vehicle type.
    routes: np.ndarray
    visits: np.ndarray
    customers: np.ndarray
    unused_vehicles: np.ndarray
    absent: np.ndarray
    # The step under way: the customers to insert, those of them that were skipped, and copies to undo it from.
    removed: np.ndarray
    unskipped: np.ndarray
    modified: np.ndarray
    saved_routes: np.ndarray
    saved_visits: np.ndarray
    # Fixed data. `neighbours` has each stop's nearest customers, and only the one-speed evaluator has `leg_pairs`.
    leg_pairs: np.ndarray
    neighbours: np.ndarray
    # Scratch space.
    candidates: np.ndarray
    position_ranges: np.ndarray
    near_routes: np.ndarray
    route_stamps: np.ndarray
    sort_keys: np.ndarray
    path: np.ndarray
    # The best solution, in the form that `encode` gives, and the route pool.
    best: np.ndarray
    pool: np.ndarray
    pool_stops: np.ndarray
    random: np.ndarray


def make_state(problem: Problem, seed: int, params: SisrParams) -> State:
    size = 1 + num_customers(problem)
    num_routes = int(min(problem.fleet["count"].sum(), size - 1))
    metres = leg_metres(problem)
    customers = np.zeros(size, records.CUSTOMER_STATE)
    customers["hash"] = np.random.SeedSequence(0).generate_state(size, np.uint64)
    customers["depot_distance"] = metres[np.unique(problem.fleet["start"]), :size].min(axis=0)
    customers["skip_cost"] = skip_costs(problem)
    customers["first_of_request"] = np.arange(size)
    if isinstance(problem, RichProblem):
        _link_requests(problem, customers)
    if isinstance(problem, OneSpeedProblem):
        route, visit, leg_pairs = one_speed.ROUTE, one_speed.VISIT, make_leg_pairs(problem)
    else:
        route, visit, leg_pairs = general.ROUTE, general.VISIT, np.empty(0)
        route = rich.ROUTE if isinstance(problem, RichProblem) else route
        # The last route is the trial route, on which changes are tried out.
        num_routes += 1
    return State(
        status=_make_status(problem, customers, params),
        routes=np.zeros(num_routes, route),
        visits=np.zeros((num_routes, max_route_length(problem) + 4), visit),
        customers=customers,
        unused_vehicles=np.zeros(len(problem.fleet), np.int64),
        absent=np.zeros(size, np.uint16),
        removed=np.zeros(2 * size, np.uint16),
        unskipped=np.zeros(size, np.uint16),
        modified=np.zeros(num_routes, np.uint16),
        saved_routes=np.zeros(num_routes, route),
        saved_visits=np.zeros(2 * size + 2 * num_routes, visit),
        leg_pairs=leg_pairs,
        neighbours=_nearest(_proximity(problem, metres[:size, :size])),
        candidates=np.zeros(2 * size + 2 * num_routes + 1, one_speed.CANDIDATE),
        position_ranges=np.zeros(2 * (size + num_routes), records.POSITION_RANGE),
        near_routes=np.zeros(num_routes, np.uint16),
        route_stamps=np.zeros(num_routes, np.int64),
        sort_keys=np.zeros(2 * size),
        path=np.zeros(2 * size + 4, np.uint16),
        best=np.zeros(2 * size + num_routes, np.int64),
        pool=np.zeros(_POOL_SLOTS, records.POOLED_ROUTE),
        pool_stops=np.zeros(16 * _POOL_SLOTS, np.uint16),
        random=random_state(seed),
    )


def _link_requests(problem: RichProblem, customers: np.ndarray) -> None:
    following, firsts = customers["next_of_request"], customers["first_of_request"]
    following[:] = problem.stops["receiver"][: len(customers)]
    for first in np.setdiff1d(np.flatnonzero(following), following):
        member = first
        while member := following[member]:
            firsts[member] = first
    fixed = problem.fixed_visits["stop"]
    customers["is_fixed"][firsts[fixed[fixed < len(customers)]]] = True
    customers["skip_cost"][customers["is_fixed"]] = np.inf


def _make_status(problem: Problem, customers: np.ndarray, params: SisrParams) -> np.ndarray:
    status, size, preset = np.zeros(1, records.STATUS), len(customers), params.over(DEFAULT)
    status["best_cost"], status["pool_threshold"] = np.inf, -np.inf
    status["num_own_customers"] = size - 1
    status["opens_late_routes"] = isinstance(problem, RichProblem) and problem.rules["is_small"][0]
    status["has_optional"] = np.isfinite(customers["skip_cost"][1:]).any()
    status["has_windows"] = np.isfinite(problem.stops["latest"][1:size]).any()
    status["has_no_deadline"] = np.isinf(problem.stops["latest"]).all()
    status["mean_removed"], status["max_string_length"] = preset.mean_removed, preset.max_string_length
    status["split_string_rate"], status["split_growth_rate"] = (
        params.split_string_rate,
        params.split_growth_rate,
    )
    status["near_routes"] = params.near_routes
    # Few customers offer few positions, so it takes more blinks to vary the choice.
    usual_blink_rate = min(0.2, 0.8 / size) if size < 20 else 0.01
    status["blink_rate"] = (
        usual_blink_rate if params.blink_rate is None else max(params.blink_rate, _MIN_BLINK_RATE)
    )
    return status


def _proximity(problem: Problem, metres: np.ndarray) -> np.ndarray:
    """The distance there and back. As in Vidal and others (2013), the least wait and lateness between two add to it."""
    metres, stops = metres.astype(np.float32), problem.stops[: len(metres)]
    proximity, pace = metres + metres.T, problem.fleet["top_pace"].min()
    if np.isinf(stops["latest"][1:]).all() or not pace:
        return proximity
    earliest, latest, service = (
        (stops[key] / pace).clip(max=_FARTHEST).astype(np.float32)
        for key in ("earliest", "latest", "service")
    )
    metres += service[:, None]
    delays = _WAIT_WEIGHT * np.maximum(earliest - metres - latest[:, None], 0)
    delays += _LATE_WEIGHT * np.maximum(earliest[:, None] + metres - latest, 0)
    proximity += np.minimum(delays, delays.T)
    return proximity


def _nearest(proximity: np.ndarray) -> np.ndarray:
    """Each stop's nearest customers. A customer is its own first neighbour."""
    np.fill_diagonal(proximity, -1)
    proximity = proximity[:, 1:]
    count = min(_NEIGHBOURS, proximity.shape[1])
    nearest = np.sort(np.argpartition(proximity, count - 1)[:, :count])
    order = np.take_along_axis(proximity, nearest, 1).argsort(kind="stable")
    return (np.take_along_axis(nearest, order, 1) + 1).astype(np.uint16)


def encode(routes: list[IndexRoute]) -> np.ndarray:
    """Routes in one array: each is its stops, followed by −1 − its vehicle type."""
    return np.array(
        [value for vehicle_type, stops in routes for value in (*stops, -1 - vehicle_type)], np.int64
    )


def best_routes(state: State) -> list[IndexRoute]:
    encoded = state.best[: state.status["best_size"][0]]
    parts = np.split(encoded, np.flatnonzero(encoded < 0) + 1)[:-1]
    return [IndexRoute(-1 - int(part[-1]), tuple(part[:-1].tolist())) for part in parts]


def current_routes(state: State) -> list[IndexRoute]:
    routes = []
    for route in np.flatnonzero(state.routes["size"] > 2):
        visits = state.visits[route, 1 : state.routes["size"][route] - 1]
        stops = np.where(visits["kind"] == CUSTOMER, visits["node"], RELOAD_STOP)
        routes.append(IndexRoute(int(state.routes["vehicle_type"][route]), tuple(stops.tolist())))
    return routes
