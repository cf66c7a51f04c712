"""Running the search on several threads, which kernels allow by releasing the GIL.

The threads work in epochs. On a large instance each takes a subproblem of neighbouring routes, and after the epoch
their routes are put together. On a small one each takes a copy of the whole solution, and the best copy goes on.
"""

from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np

from prpso.solvers.jit.random_numbers import random_state
from prpso.solvers.problem import Problem, RichProblem, leg_metres
from prpso.solvers.problem.routes import IndexRoute
from prpso.solvers.sisr import iteration
from prpso.solvers.sisr.state import State, best_routes, current_routes, encode

# A subproblem has at least so many customers and routes.
_MIN_CUSTOMERS, _MIN_ROUTES = 100, 2
_EPOCH_ITERATIONS_PER_CUSTOMER = 10
# The problem's arrays that a search writes to, and the state's that it only reads.
_WRITTEN = ("fleet", "points", "schedule", "schedule_segments")
_SHARED = ("leg_pairs", "neighbours")
# The fields of its own status that a worker keeps from one epoch to the next.
_KEPT_STATUS = ["positions_until_blink", "stamp", "pool_size", "pool_end"]


class _Worker(NamedTuple):
    problem: Problem
    state: State

    @property
    def status(self) -> np.void:
        return self.state.status[0]


class WorkerPool:
    """Runs iterations on worker threads, and merges their solutions into one `State`. One thread needs no workers."""

    def __init__(self, problem: Problem, state: State, threads: int, seed: int) -> None:
        self.threads = threads
        self._problem, self._state, self._status = problem, state, state.status[0]
        self._workers = [
            _make_worker(problem, state, seed, number) for number in range(threads if threads > 1 else 0)
        ]
        self._executor = ThreadPoolExecutor(max(1, threads - 1))
        self._random = np.random.default_rng(seed)
        self._left_in_epoch, self._has_subproblems = 0, False

    @property
    def states(self) -> list[State]:
        return [self._state, *(worker.state for worker in self._workers)]

    def close(self) -> None:
        self._executor.shutdown()

    def iterate(self, count: int) -> None:
        """Make this many iterations on each thread."""
        if not self._workers:
            iteration.iterate(self._problem, self._state, count)
            return
        while count and not (self._status["is_placing_absent"] and not self._status["num_absent"]):
            if not self._left_in_epoch:
                self._begin_epoch()
            self._run_workers(steps := min(count, self._left_in_epoch))
            count, self._left_in_epoch = count - steps, self._left_in_epoch - steps
            if not self._left_in_epoch:
                self._merge()

    def end_epoch(self) -> None:
        """Merge the workers' solutions now, if an epoch is under way."""
        if self._left_in_epoch:
            self._merge()

    def _run_workers(self, count: int) -> None:
        for worker in self._workers:
            worker.status["cooling"] = self._status["cooling"] ** self.threads
        first, *others = self._workers
        futures = [self._executor.submit(iteration.iterate, *worker, count) for worker in others]
        iteration.iterate(*first, count)
        for future in futures:
            future.result()
        self._status["iteration"] += count * self.threads
        self._status["temperature"] = first.status["temperature"]

    def _begin_epoch(self) -> None:
        status, routes, size = (
            self._status,
            current_routes(self._state),
            int(self._status["num_own_customers"]),
        )
        max_subproblems = min(size / _MIN_CUSTOMERS, len(routes) / _MIN_ROUTES)
        self._has_subproblems = not status["is_placing_absent"] and max_subproblems >= self.threads
        owners = self._decompose(routes) if self._has_subproblems else None
        for number, worker in enumerate(self._workers):
            kept = worker.state.status[_KEPT_STATUS].copy()
            worker.state.status[:], worker.state.customers[:] = self._state.status, self._state.customers
            worker.state.status[_KEPT_STATUS] = kept
            worker.problem.fleet[:] = self._problem.fleet
            own = routes if owners is None else self._restrict(number, routes, owners)
            iteration.load(*worker, encode(own))
            worker.status["cost_elsewhere"] = rest = status["cost"] - worker.status["cost"]
            for key in ("cost", "estimate", "best_cost"):
                worker.status[key] += rest
        num_parts = self.threads if self._has_subproblems else 1
        self._left_in_epoch = max(100, _EPOCH_ITERATIONS_PER_CUSTOMER * size // num_parts)

    def _restrict(self, number: int, routes: list[IndexRoute], owners: np.ndarray) -> list[IndexRoute]:
        """Limit a worker to its own customers and its share of the unused vehicles. Returns its routes."""
        worker, unused = self._workers[number], self._state.unused_vehicles
        own = [route for route in routes if owners[route.customers[0]] == number]
        in_use = np.bincount([route.vehicle_type for route in own], minlength=len(unused))
        worker.problem.fleet["count"] = in_use + (unused + number) // self.threads
        worker.state.customers["is_elsewhere"] = owners != number
        worker.status["num_own_customers"] = np.count_nonzero(owners[1:] == number)
        may_open = self._status["max_routes"] - self._status["num_routes"]
        worker.status["max_routes"] = len(own) + (may_open + number) // self.threads
        worker.status["best_cost"] = np.inf
        return own

    def _decompose(self, routes: list[IndexRoute]) -> np.ndarray:
        """Each customer's worker. Routes are sorted along the line between two random customers, and split evenly."""
        metres, size = leg_metres(self._problem), len(self._state.customers)
        first, second = 1 + self._random.choice(size - 1, 2, replace=False)
        # In the plane, this difference of squares is linear in the position along that line.
        along = metres[first, :size] ** 2 - metres[second, :size] ** 2
        served = sorted((route.customers for route in routes), key=lambda customers: along[customers].mean())
        lengths = np.array([len(customers) for customers in served])
        parts = ((lengths.cumsum() - lengths / 2) * self.threads // lengths.sum()).astype(int)
        # Every worker must get a route, however unequal the routes are.
        if len(set(parts.tolist())) < self.threads:
            parts = np.arange(len(served)) * self.threads // len(served)
        owners, placed = np.full(size, -1), np.concatenate(served)
        owners[placed] = np.repeat(parts, lengths)
        unplaced = np.flatnonzero(owners < 0)[1:]
        owners[unplaced] = owners[placed[metres[np.ix_(unplaced, placed)].argmin(axis=1)]]
        return owners

    def _merge(self) -> None:
        """Load the workers' best solution, if they have a better one, and then the one that the search goes on from."""
        status, workers = self._status, self._workers
        last_feasible, self._left_in_epoch = status["last_feasible_iteration"], 0
        if self._has_subproblems:
            best = workers if all(worker.status["best_cost"] < np.inf for worker in workers) else []
            current = workers
        else:
            finder = min(workers, key=lambda worker: worker.status["best_cost"])
            best = [finder] if finder.status["best_cost"] < status["best_cost"] else []
            current = [winner := min(workers, key=_rank)]
            self._state.customers["absences"] = winner.state.customers["absences"]
        if best:
            routes = [route for worker in best for route in best_routes(worker.state)]
            iteration.load(self._problem, self._state, encode(routes))
        routes = [route for worker in current for route in current_routes(worker.state)]
        iteration.load(self._problem, self._state, encode(routes))
        for key in ("absence_penalty", "overload_penalty"):
            status[key] = np.mean([worker.status[key] for worker in current])
        if status["num_absent"] and not best:
            status["last_feasible_iteration"] = last_feasible


def _rank(worker: _Worker) -> tuple[bool, float]:
    """While absent customers are being placed, a solution that has none comes first. Otherwise the cheapest does."""
    status = worker.status
    penalty = (
        status["num_absent"] * status["absence_penalty"] + status["excess_load"] * status["overload_penalty"]
    )
    return status["is_placing_absent"] and status["num_absent"] > 0, status["cost"] + penalty


def _make_worker(problem: Problem, state: State, seed: int, number: int) -> _Worker:
    if isinstance(problem, RichProblem):
        own_problem: Problem = problem.for_thread()
    else:
        copies: dict[str, Any] = {
            name: getattr(problem, name).copy() for name in _WRITTEN if hasattr(problem, name)
        }
        own_problem = problem._replace(**copies)
    arrays = {
        name: own if name in _SHARED else np.zeros(own.shape, own.dtype)
        for name, own in state._asdict().items()
    }
    return _Worker(own_problem, State(**arrays | {"random": random_state(seed, number + 1)}))
