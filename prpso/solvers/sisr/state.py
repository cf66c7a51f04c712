"""The arrays that ruin and recreate works on."""

from typing import NamedTuple

import numpy as np

from prpso.solvers.compilation import record
from prpso.solvers.problem import IndexRoute, Problem, longest_route
from prpso.solvers.randomness import random_state
from prpso.solvers.sisr.pairs import make_pairs

ABSENT = -1
_NEIGHBOURS = 100
_POOL_SLOTS = 1 << 16

# A stop on a route, with the leg that leaves it. Times are at top speed. `load` is what is still on
# board, and `lift_so_far` the work that one more newton would have cost on the way here.
VISIT = record(
    departure="f8",
    latest="f8",
    metres="f8",
    load="f8",
    lift_so_far="f8",
    dragged="f4",
    lift="f4",
    stop="u2",
)
# `estimate` uses the legs' fixed tangents, and `cost` is exact. `size` counts the depot twice.
ROUTE = record(
    kind="u4",
    size="i4",
    load="f8",
    metres="f8",
    dragged="f8",
    work="f8",
    pace="f8",
    estimate="f8",
    cost="f8",
    late="?",
    touched="?",
)
CUSTOMER = record(route="i4", absences="f8", key="u8")
CANDIDATE = record(estimate="f8", dragged="f8", work="f8", route="u4", position="u4")
# `quality` is the cost of the best solution that the route was seen in.
POOLED = record(key="u8", cost="f8", quality="f8", kind="i4", first="i4", size="i4")
STATUS = record(
    iteration="i8",
    temperature="f8",
    cooling="f8",
    blink_rate="f8",
    until_blink="i8",
    used="i8",
    most_routes="i8",
    highest_route="i8",
    estimate="f8",
    cost="f8",
    best_cost="f8",
    best_size="i8",
    absence_price="f8",
    absence_step="f8",
    price_drift="f8",
    last_complete="i8",
    dropping="?",
    num_absent="i8",
    num_waiting="i8",
    num_touched="i8",
    num_saved="i8",
    pool_below="f8",
    pool_size="i8",
    pool_end="i8",
    stamp="i8",
)


class State(NamedTuple):
    """The current solution, what is needed to undo a step, the best solution, and the route pool."""

    status: np.ndarray
    routes: np.ndarray
    visits: np.ndarray
    customers: np.ndarray
    spare: np.ndarray
    absent: np.ndarray
    waiting: np.ndarray
    pairs: np.ndarray
    neighbours: np.ndarray
    touched: np.ndarray
    saved_routes: np.ndarray
    saved_visits: np.ndarray
    candidates: np.ndarray
    stamps: np.ndarray
    sort_keys: np.ndarray
    path: np.ndarray
    best: np.ndarray
    pool: np.ndarray
    pool_stops: np.ndarray
    random: np.ndarray


def make_state(problem: Problem, seed: int) -> State:
    size = len(problem.stops)
    num_routes = int(min(problem.fleet["count"].sum(), size - 1))
    customers = np.zeros(size, CUSTOMER)
    customers["key"] = np.random.SeedSequence(0).generate_state(size, np.uint64)
    status = np.zeros(1, STATUS)
    status["best_cost"], status["pool_below"] = np.inf, -np.inf
    # Few customers offer few positions, so it takes more blinks to vary the choice.
    status["blink_rate"] = max(0.01, min(0.2, 0.8 / size) if size < 20 else 0)
    return State(
        status=status,
        routes=np.zeros(num_routes, ROUTE),
        visits=np.zeros((num_routes, longest_route(problem) + 3), VISIT),
        customers=customers,
        spare=np.zeros(len(problem.fleet), np.int64),
        absent=np.zeros(size, np.uint16),
        waiting=np.zeros(2 * size, np.uint16),
        pairs=make_pairs(problem),
        neighbours=_nearest(problem),
        touched=np.zeros(num_routes, np.uint16),
        saved_routes=np.zeros(num_routes, ROUTE),
        saved_visits=np.zeros(size + 2 * num_routes, VISIT),
        candidates=np.zeros(size + num_routes + 1, CANDIDATE),
        stamps=np.zeros(num_routes, np.int64),
        sort_keys=np.zeros(2 * size),
        path=np.zeros(size + 2, np.uint16),
        best=np.zeros(size + num_routes, np.int64),
        pool=np.zeros(_POOL_SLOTS, POOLED),
        pool_stops=np.zeros(16 * _POOL_SLOTS, np.uint16),
        random=random_state(seed),
    )


def _nearest(problem: Problem) -> np.ndarray:
    """Each stop's nearest customers; a customer is its own first."""
    metres = problem.legs["metres"].astype(np.float32)
    metres = metres + metres.T
    np.fill_diagonal(metres, -1)
    metres = metres[:, 1:]
    count = min(_NEIGHBOURS, metres.shape[1])
    nearest = np.sort(np.argpartition(metres, count - 1)[:, :count])
    order = np.take_along_axis(metres, nearest, 1).argsort(kind="stable")
    return (np.take_along_axis(nearest, order, 1) + 1).astype(np.uint16)


def encode(routes: list[IndexRoute]) -> np.ndarray:
    """Routes end to end, each as its customers followed by −1 − its vehicle type."""
    return np.array([value for kind, customers in routes for value in (*customers, -1 - kind)], np.int64)


def best_routes(state: State) -> list[IndexRoute]:
    encoded = state.best[: state.status["best_size"][0]]
    parts = np.split(encoded, np.flatnonzero(encoded < 0) + 1)[:-1]
    return [(-1 - int(part[-1]), tuple(part[:-1].tolist())) for part in parts]
