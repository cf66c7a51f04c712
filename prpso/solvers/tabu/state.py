"""The tabu search's solution, move costs and memory."""

from typing import NamedTuple

import numpy as np

from prpso.solvers.jit import record
from prpso.solvers.jit.random_numbers import random_state
from prpso.solvers.problem import Problem, num_customers
from prpso.solvers.problem.routes import IndexRoute

UNPLACED = -1

# A route is one vehicle. `size` counts the depot twice; `cost` is without the overload penalty.
ROUTE = record(vehicle_type="i8", size="i8", load="f8", cost="f8")
# `removal` is the change in its route's cost if the customer leaves: infinite if that makes the route late.
CUSTOMER = record(route="i8", removal="f8")
# The best insertion of a customer in a route, and the search's memory of that pair.
MOVE = record(insertion="f8", position="i4", times_made="i4", tabu_until="i8")
# A stop's earliest departure and latest start of service, at top speed.
TIMES = record(departure="f8", latest="f8")
STATUS = record(
    iteration="i8",
    overload_weight="f8",
    best_cost="f8",
    diversification="f8",
    tenure="i8",
    penalty_period="i8",
)


class State(NamedTuple):
    """`paths` and `best_paths` have a row for each route. `moves` goes by route and customer."""

    status: np.ndarray
    routes: np.ndarray
    paths: np.ndarray
    customers: np.ndarray
    moves: np.ndarray
    best_paths: np.ndarray
    trial: np.ndarray
    order: np.ndarray
    times: np.ndarray
    random: np.ndarray


def make_state(problem: Problem, seed: int) -> State:
    size = 1 + num_customers(problem)
    vehicle_types = np.repeat(np.arange(len(problem.fleet)), problem.fleet["count"])
    routes = np.zeros(len(vehicle_types), ROUTE)
    routes["vehicle_type"] = vehicle_types
    return State(
        status=np.zeros(1, STATUS),
        routes=routes,
        paths=np.zeros((len(vehicle_types), size + 2), np.uint16),
        customers=np.zeros(size, CUSTOMER),
        moves=np.zeros((len(vehicle_types), size), MOVE),
        best_paths=np.zeros((len(vehicle_types), size + 2), np.uint16),
        trial=np.zeros(size + 2, np.uint16),
        order=np.zeros(max(size, len(vehicle_types)), np.int64),
        times=np.zeros(size + 2, TIMES),
        random=random_state(seed),
    )


def read_routes(state: State, paths: np.ndarray) -> list[IndexRoute]:
    """The used routes of `state.paths` or `state.best_paths`."""
    return [
        IndexRoute(
            int(state.routes["vehicle_type"][route]),
            tuple(paths[route, 1 : 1 + paths[route, 1:].argmin()].tolist()),
        )
        for route in np.flatnonzero(paths[:, 1])
    ]


def write_routes(state: State, routes: list[IndexRoute]) -> None:
    """Replace the paths. The kernel `restart` then works out all that follows from them."""
    state.paths[:, :2] = 0
    for vehicle_type, customers in routes:
        free = np.flatnonzero((state.routes["vehicle_type"] == vehicle_type) & (state.paths[:, 1] == 0))[0]
        state.paths[free, 1 : len(customers) + 2] = (*customers, 0)
