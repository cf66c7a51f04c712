"""The search of a large instance: first routes, and then batches of subproblems that share no route."""

import math
import time

import numpy as np

from prpso.model.checker import check_order
from prpso.model.instance import Instance
from prpso.model.legs import Positions
from prpso.model.subset import subset
from prpso.solvers.problem.routes import RELOAD_STOP, IndexRoute, from_plan, to_plan
from prpso.solvers.search import Outcome, Search
from prpso.solvers.sisr.large.savings import savings_routes, sole_vehicle
from prpso.solvers.sisr.large.solution import CostedRoute, Part, Solution
from prpso.solvers.sisr.large.subproblem import E, Solved, Subproblem, solve_subproblem
from prpso.solvers.sisr.large.threads import Threads
from prpso.solvers.sisr.params import SisrParams

# An instance that a matrix could hold is decomposed above this size, unless its routes may be longer than this.
_MIN_CUSTOMERS, _LONGEST_MEAN_ROUTE = 1500, 100
# A subproblem grows beyond its usual size until it has so many routes, but never beyond the most customers.
_MIN_ROUTES, MAX_CUSTOMERS = int(E("MINR", 6)), 2000
# A subproblem is searched for this many times as long as its set-up takes, if every customer can then have its turns.
_SEARCH_PER_SETUP, _MIN_TURNS, _MIN_SECONDS = E("SPS", 15), 4, 0.1
_ITERATIONS_PER_CUSTOMER = 100
# Customers who are on no route yet get this share of the search, and at most so many iterations each.
_FIRST_PLAN_SHARE = 0.15
# How often a subproblem tries to drop a vehicle, and how often it lies round a customer who has no place.
_DROP_RATE, _ABSENT_SEED_RATE = 0.3, 0.5
# A plan is checked at the end, which takes this many times as long as checking its routes alone.
_CHECK_FACTOR = 1.4


def is_decomposed(instance: Instance) -> bool:
    if instance.is_large or instance.road_graph is not None:
        return True
    if instance.num_customers <= _MIN_CUSTOMERS or not (instance.is_planar or instance.is_geographic):
        return False
    capacity = max(vehicle.capacity_kg * (1 + vehicle.reloads) for vehicle in instance.vehicles)
    return bool(capacity <= _LONGEST_MEAN_ROUTE * instance.column("demand_kg").mean())


class DecomposedSearch:
    def __init__(self, instance: Instance, search: Search, params: SisrParams) -> None:
        self._instance, self._search, self._params = instance, search, params
        self._workers = search.workers or Threads(search.threads)
        self._random = np.random.default_rng(search.seed)
        # Each customer's index in the instance, by its number.
        self._indices = np.array([0, *instance.customers])
        positions = Positions.of(instance.stops)
        assert positions is not None
        skip_costs = np.nan_to_num(instance.column("skip_cost")[self._indices], nan=np.inf)
        skip_costs[[0, *search.unservable]] = 0.0
        counts = np.array([min(vehicle.count, instance.num_customers) for vehicle in instance.vehicles])
        self._solution = Solution(positions.points_m()[self._indices], skip_costs, counts)
        self._is_servable = np.ones(len(self._indices), bool)
        self._is_servable[[0, *search.unservable]] = False
        # How many subproblems each customer has been in.
        self._turns = np.zeros(len(self._indices))
        self._best: list[CostedRoute] = []
        self._best_rank = (math.inf, math.inf)
        self._iterations, self._setup_seconds = 0, 0.0
        self._checked_stops, self._check_seconds = 0, 0.0

    def run(self) -> Outcome:
        self._load_first_routes()
        self._search.end_setup()
        self._plan_new_customers()
        began = self._search.seconds, self._iterations
        while self._is_servable.any() and (progress := self._progress(*began)) < 1:
            self._improve(progress)
        return self._outcome()

    def _load_first_routes(self) -> None:
        instance, solution, routes = self._instance, self._solution, []
        if self._search.start is not None:
            routes = from_plan(instance, self._search.start)
        elif vehicle := sole_vehicle(instance):
            demands = instance.column("demand_kg")[self._indices]
            found = savings_routes(solution.points, demands, vehicle.capacity_kg, MAX_CUSTOMERS // 2)
            # If the fleet is too small for them, the customers of the lightest routes look for other places.
            found.sort(key=lambda stops: -demands[stops].sum())
            vehicle_type = instance.vehicles.index(vehicle)
            routes = [IndexRoute(vehicle_type, tuple(stops.tolist())) for stops in found[: vehicle.count]]
        solution.add(filter(None, map(self._checked, routes)))
        for own in solution.routes.values():
            # Only a start can have a route that is too long for a subproblem. It stays as it is.
            self._is_servable[own.route.customers] &= len(own.route.stops) <= MAX_CUSTOMERS
        self._keep_if_best()

    def _checked(self, route: IndexRoute) -> CostedRoute | None:
        began, vehicle = time.perf_counter(), self._instance.vehicles[route.vehicle_type]
        stops = np.array(route.stops)
        indices = np.where(stops == RELOAD_STOP, self._instance.terminals(vehicle).start, self._indices[stops])
        checked = check_order(self._instance, vehicle, indices.tolist())
        self._checked_stops += len(stops)
        self._check_seconds += time.perf_counter() - began
        return None if checked.violations else CostedRoute(route, checked.route.cost)

    @property
    def _seconds_left(self) -> float:
        """The time that is left once the checker has had its share."""
        per_stop = self._check_seconds / max(1, self._checked_stops)
        return max(0.0, self._search.seconds_left - _CHECK_FACTOR * per_stop * len(self._indices))

    def _progress(self, began_seconds: float, began_iterations: int) -> float:
        seconds, limit = self._search.seconds - began_seconds, self._search.iterations
        if self._seconds_left <= self._setup_seconds or (limit is not None and self._iterations >= limit):
            return 1.0
        by_iterations = 0.0 if limit is None else (self._iterations - began_iterations) / (limit - began_iterations)
        return max(by_iterations, seconds / (seconds + self._seconds_left))

    def _plan_new_customers(self) -> None:
        """Give routes to the customers who have none, cluster by cluster from the outside in. No limit cuts it short."""
        solution, search = self._solution, self._search
        is_new = self._is_servable & (solution.route_of < 0) & (search.start is None)
        outward = np.linalg.norm(solution.points - solution.points[0], axis=1)
        size, total = self._params.subproblem_customers, max(1, np.count_nonzero(is_new))
        seconds = _FIRST_PLAN_SHARE * self._seconds_left * min(1.0, self._workers.count * size / total)
        while is_new.any() and solution.unused_vehicles.any() and not search.interrupted:
            parts = []
            while is_new.any() and len(parts) < self._workers.count:
                # If the fleet might not last, as where routes are very long, each cluster takes more customers.
                wanted = max(size, math.ceil(np.count_nonzero(is_new) / solution.unused_vehicles.sum()))
                seed = int(np.where(is_new, outward, -1).argmax())
                parts.append(solution.part_near(seed, is_new, wanted, 0, MAX_CUSTOMERS))
                is_new[parts[-1].customers] = False
            iterations = None if search.iterations is None else _FIRST_PLAN_SHARE * search.iterations / total
            self._solve(parts, 0.0, seconds if self._seconds_left else 0.0, iterations)
            if not self._checked_stops and solution.routes:
                self._checked(next(iter(solution.routes.values())).route)
                self._checked_stops, self._check_seconds = 0, 0.0
                for own in list(solution.routes.values())[:5]:
                    self._checked(own.route)

    def _improve(self, progress: float) -> None:
        solution, parts, is_free = self._solution, list[Part](), self._is_servable.copy()
        size, count = self._params.subproblem_customers, self._workers.count
        is_absent = solution.is_absent
        while len(parts) < count and np.count_nonzero(is_free) >= (size / 2 if parts else 1):
            is_wanted = is_free & is_absent
            if not (is_wanted.any() and self._random.random() < _ABSENT_SEED_RATE):
                is_wanted = is_free
            seed = int(np.where(is_wanted, self._turns + self._random.random(len(is_free)), np.inf).argmin())
            parts.append(solution.part_near(seed, is_free, size, _MIN_ROUTES, MAX_CUSTOMERS))
            is_free[parts[-1].customers] = False
        share = sum(len(part.customers) for part in parts) / np.count_nonzero(self._is_servable)
        whole = self._seconds_left / max(1 - progress, 1e-9)
        seconds = min(max(_MIN_SECONDS, _SEARCH_PER_SETUP * self._setup_seconds), whole * share / _MIN_TURNS)
        seconds = min(max(seconds, 2 * self._setup_seconds), self._seconds_left - self._setup_seconds)
        iterations = None
        if (limit := self._search.iterations) is not None:
            left = (limit - self._iterations) / sum(len(part.customers) for part in parts)
            iterations = min(_ITERATIONS_PER_CUSTOMER, max(1, limit / len(is_free) / _MIN_TURNS), left)
        self._solve(parts, progress, seconds, iterations)

    def _solve(self, parts: list[Part], progress: float, seconds: float, iterations_per_customer: float | None) -> None:
        """Solve a batch. A subproblem that is lost leaves its routes as they were."""
        params, solution, is_absent = self._params, self._solution, self._solution.is_absent
        hottest, coldest = params.start_temperature or E("T0", 0.3), params.end_temperature or E("T1", 0.02)
        is_short_of_vehicles = bool(is_absent.any() and not solution.unused_vehicles.any())
        subproblems = []
        for part, spare in zip(parts, self._share_vehicles(parts, is_absent), strict=True):
            numbers = np.zeros(len(self._indices), int)
            numbers[part.customers] = np.arange(1, len(part.customers) + 1)
            routes = [_renumbered(solution.routes[key].route, numbers) for key in part.keys]
            counts = spare + np.bincount([route.vehicle_type for route in routes], minlength=len(spare))
            subproblems.append(
                Subproblem(
                    subset(self._instance, self._indices[part.customers].tolist(), counts.tolist()),
                    routes,
                    params,
                    hottest * (coldest / hottest) ** progress,
                    None if self._search.time_limit is None else seconds,
                    None if iterations_per_customer is None else math.ceil(iterations_per_customer * len(part.customers)),
                    int(self._random.integers(2**31)),
                    drops_vehicle=not routes or self._random.random() < _DROP_RATE,
                    frees_vehicle=is_short_of_vehicles and not is_absent[part.customers].any(),
                )
            )
        results = self._workers.map(solve_subproblem, subproblems, seconds + self._setup_seconds)
        for part, subproblem, solved in zip(parts, subproblems, results, strict=True):
            self._iterations += max(1, subproblem.iterations or (solved.iterations if solved else 0))
            if solved is not None:
                self._put_in(part, solved)
        self._keep_if_best()

    def _share_vehicles(self, parts: list[Part], is_absent: np.ndarray) -> list[np.ndarray]:
        """The unused vehicles that each subproblem may add. While customers have no place, all go to those."""
        is_given = np.array([is_absent[part.customers].any() or not is_absent.any() for part in parts])
        unused, count = self._solution.unused_vehicles, max(1, np.count_nonzero(is_given))
        return [own * ((unused + count - place) // count) for own, place in zip(is_given, is_given.cumsum(), strict=True)]

    def _put_in(self, part: Part, solved: Solved) -> None:
        numbers = np.r_[RELOAD_STOP, part.customers]
        self._solution.remove(part.keys)
        self._solution.add(CostedRoute(_renumbered(own.route, numbers), own.cost) for own in solved.routes)
        self._turns[part.customers] += 1
        self._setup_seconds += (solved.setup_seconds - self._setup_seconds) * (0.2 if self._setup_seconds else 1)

    def _keep_if_best(self) -> None:
        num_absent, cost = rank = (int(np.count_nonzero(self._solution.is_absent)), self._solution.cost)
        if rank < self._best_rank:
            self._best, self._best_rank = list(self._solution.routes.values()), rank
            if not num_absent:
                self._search.report(cost)

    def _outcome(self) -> Outcome:
        routes = [own.route for own in self._best]
        if self._search.partial or not self._best_rank[0]:
            return Outcome(to_plan(self._instance, routes), iterations=self._iterations)
        is_absent = np.isinf(self._solution.skip_costs)
        is_absent[[customer for route in routes for customer in route.stops]] = False
        unplaced = tuple(self._instance.stops[index].id for index in self._indices[is_absent])
        reason = None
        if self._instance.num_customers > MAX_CUSTOMERS * sum(own.count for own in self._instance.vehicles):
            reason = f"at this size a route has at most {MAX_CUSTOMERS:,} stops, so the search needs more vehicles"
        return Outcome(None, unplaced=unplaced, reason=reason, iterations=self._iterations)


def _renumbered(route: IndexRoute, numbers: np.ndarray) -> IndexRoute:
    return IndexRoute(route.vehicle_type, tuple(numbers[list(route.stops)].tolist()))
