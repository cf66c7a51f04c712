"""The search of a large instance: first routes, and then batches of subproblems that share no route."""

import math
import time
from collections.abc import Callable

import numpy as np

from prpso.model.checker import check_order
from prpso.model.instance import Instance
from prpso.model.legs import Positions
from prpso.model.plan import Plan, Route
from prpso.model.subset import subset
from prpso.solvers.problem import problem_class_of
from prpso.solvers.problem.routes import RELOAD_STOP, IndexRoute, absence_weights, from_plan, to_plan
from prpso.solvers.search import Outcome, Search
from prpso.solvers.sisr.compilation import compile_kernels
from prpso.solvers.sisr.large.by_arc_exchange import compile_arc_moves, exchange_arcs, may_exchange_arcs
from prpso.solvers.sisr.large.by_string_removal import remove_strings
from prpso.solvers.sisr.large.road_paths import compile_road_paths
from prpso.solvers.sisr.large.savings import savings_routes, sole_vehicle
from prpso.solvers.sisr.large.solution import NO_ROUTE, CostedRoute, Part, Solution
from prpso.solvers.sisr.large.subproblem import Solved, Subproblem
from prpso.solvers.sisr.params import SisrParams
from prpso.solvers.threads import Threads

_Method = Callable[[Subproblem], Solved]

# No instance up to this size is decomposed, nor one that a matrix could hold if its routes may be longer than this.
_MIN_CUSTOMERS, _LONGEST_MEAN_ROUTE = 1500, 150
# A subproblem grows beyond its usual size until it has so many routes, but never beyond the most customers.
_MIN_ROUTES: dict[_Method, int] = {remove_strings: 6, exchange_arcs: 14}
MAX_CUSTOMERS = 2000
# Where arcs may be exchanged, they are in this share of the batches: the second if routes have more stops than this.
_ARC_RATE, _LONG_ROUTE_ARC_RATE, _LONG_ROUTE = 0.2, 0.9, 50
# The search cools between these, and from this progress on it is colder by this factor, to end in a local optimum.
_HOTTEST, _COLDEST, _QUENCH_START, _QUENCH_FACTOR = 1.3, 0.08, 0.96, 0.3
# A subproblem is searched for this many times as long as its set-up takes, if every customer can then have its turns.
_SEARCH_PER_SETUP, _MIN_TURNS, _MIN_SECONDS = 10, 4, 0.1
_ITERATIONS_PER_CUSTOMER = 30
# Customers who are on no route yet get this share of the search, and a cluster of them at most so many seconds.
_FIRST_PLAN_SHARE, _MAX_CLUSTER_SECONDS = 0.15, 0.15
# How often a subproblem tries to drop a vehicle, and how often it lies round a customer who has no place.
_DROP_RATE, _ABSENT_SEED_RATE = 0.3, 0.5
# A subproblem counts as lost after this many times its expected seconds, or after the longest wait if none are known.
_WAIT_FACTOR, _LONGEST_WAIT_SECONDS = 3, 300
# A plan is checked at the end, which takes this many times as long as checking its routes alone.
_CHECK_FACTOR, _SAMPLED_ROUTES = 1.4, 10


def is_decomposed(instance: Instance, has_workers: bool = False) -> bool:
    """Where a matrix could hold the instance, parts are worth it only for arc exchanges, or to use other machines."""
    if instance.is_large or instance.road_graph is not None:
        return True
    if instance.num_customers <= _MIN_CUSTOMERS or not (instance.is_planar or instance.is_geographic):
        return False
    capacity = max(vehicle.capacity_kg * (1 + vehicle.reloads) for vehicle in instance.vehicles)
    has_short_routes = capacity <= _LONGEST_MEAN_ROUTE * instance.column("demand_kg").mean()
    return bool(has_short_routes and (has_workers or may_exchange_arcs(instance)))


def compile_for_subproblems(instance: Instance) -> None:
    compile_kernels(problem_class_of(instance))
    if may_exchange_arcs(instance):
        compile_arc_moves()
    if instance.road_graph is not None:
        compile_road_paths()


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
        for request in _requests(instance):
            skip_costs[request] = np.where(np.isinf(skip_costs[request]).any(), np.inf, skip_costs[request])
        skip_costs[[0, *search.unservable]] = 0.0
        counts = np.array([min(vehicle.count, instance.num_customers) for vehicle in instance.vehicles])
        self._solution = Solution(
            positions.points_m()[self._indices], skip_costs, counts, _requests(instance)
        )
        self._weights = absence_weights(instance)
        self._is_servable = np.ones(len(self._indices), bool)
        self._is_servable[[0, *search.unservable]] = False
        # How many subproblems each customer has been in.
        self._turns = np.zeros(len(self._indices))
        self._has_fixed_costs = any(vehicle.fixed_cost for vehicle in instance.vehicles)
        self._may_exchange_arcs = may_exchange_arcs(instance)
        self._best: list[CostedRoute] = []
        self._best_rank = (math.inf, math.inf)
        self._iterations, self._setup_seconds = 0, 0.0
        self._checked_stops, self._check_seconds = 0, 0.0

    def run(self) -> Outcome:
        self._prepare_workers()
        self._load_first_routes()
        self._plan_new_customers()
        self._search.end_setup()
        self._turns[:] = 0
        began = self._search.seconds, self._iterations
        while self._is_servable.any() and (progress := self._progress(*began)) < 1:
            self._improve(progress)
        return self._outcome()

    def _prepare_workers(self) -> None:
        """Workers in other processes load or compile their kernels, for which the clock stands still."""
        if self._search.workers is not None:
            began, sample = (
                time.perf_counter(),
                subset(self._instance, [], [own.count for own in self._instance.vehicles]),
            )
            self._workers.map(compile_for_subproblems, [sample] * self._workers.count, _LONGEST_WAIT_SECONDS)
            self._search.began += time.perf_counter() - began

    def _load_first_routes(self) -> None:
        instance, solution, routes = self._instance, self._solution, []
        if self._search.start is not None or "fixed_visits" in instance.rich_keys:
            plan = self._search.start or Plan(())
            named = {
                frozenset(route.stops).difference(instance.facilities): route.stops for route in plan.routes
            }
            for route in from_plan(instance, plan):
                stops = named.get(
                    frozenset(instance.stops[index].id for index in self._indices[route.customers])
                )
                solution.add(filter(None, [self._checked(route, stops)]))
        elif vehicle := sole_vehicle(instance):
            demands = instance.column("demand_kg")[self._indices]
            # A subproblem should hold two routes, so they are longer than that only where the vehicles are few.
            longest = min(MAX_CUSTOMERS, max(MAX_CUSTOMERS // 2, 2 * len(demands) // vehicle.count))
            found = savings_routes(solution.points, demands, vehicle.capacity_kg, longest)
            # If the fleet is too small for them, the customers of the lightest routes look for other places.
            found.sort(key=lambda stops: -demands[stops].sum())
            vehicle_type = instance.vehicles.index(vehicle)
            routes = [IndexRoute(vehicle_type, tuple(stops.tolist())) for stops in found[: vehicle.count]]
        solution.add(filter(None, map(self._checked, routes)))
        for own in solution.routes.values():
            # Only a start can have a route that is too long for a subproblem. It stays as it is.
            self._is_servable[own.route.customers] &= len(own.route.stops) <= MAX_CUSTOMERS
        self._keep_if_best()

    def _checked(self, route: IndexRoute, named: tuple[str, ...] | None = None) -> CostedRoute | None:
        """`named` are the route's ids with its chargers."""
        began, vehicle = time.perf_counter(), self._instance.vehicles[route.vehicle_type]
        stops = np.array(route.stops)
        indices = np.where(
            stops == RELOAD_STOP, self._instance.terminals(vehicle).start, self._indices[stops]
        )
        checked = check_order(
            self._instance,
            vehicle,
            [self._instance.indices[name] for name in named] if named else indices.tolist(),
        )
        self._checked_stops += len(stops)
        self._check_seconds += time.perf_counter() - began
        return None if checked.violations else CostedRoute(route, checked.route.cost, named)

    @property
    def _seconds_left(self) -> float:
        """The time that is left once the checker has had its share."""
        per_stop = self._check_seconds / max(1, self._checked_stops)
        return max(0.0, self._search.seconds_left - _CHECK_FACTOR * per_stop * len(self._indices))

    def _progress(self, began_seconds: float, began_iterations: int) -> float:
        seconds, limit = self._search.seconds - began_seconds, self._search.iterations
        if self._seconds_left <= self._setup_seconds or (limit is not None and self._iterations >= limit):
            return 1.0
        by_iterations = (
            0.0 if limit is None else (self._iterations - began_iterations) / (limit - began_iterations)
        )
        return max(by_iterations, seconds / (seconds + self._seconds_left))

    def _plan_new_customers(self) -> None:
        """Give routes to the customers who have none, cluster by cluster from the outside in, whatever the limits."""
        solution, search = self._solution, self._search
        is_new = self._is_servable & (solution.route_of == NO_ROUTE) & (search.start is None)
        outward = np.linalg.norm(solution.points - solution.points[0], axis=1)
        size, total = self._params.subproblem_customers, max(1, int(is_new.sum()))
        seconds = _FIRST_PLAN_SHARE * self._seconds_left * min(1.0, self._workers.count * size / total)
        seconds = min(seconds, _MAX_CLUSTER_SECONDS)
        while is_new.any() and solution.unused_vehicles.any() and not search.interrupted:
            parts = list[Part]()
            while is_new.any() and len(parts) < self._workers.count:
                # If the fleet might not last, as where routes are very long, each cluster takes more customers.
                wanted = max(size, math.ceil(np.count_nonzero(is_new) / solution.unused_vehicles.sum()))
                seed = int(np.where(is_new, outward, -1).argmax())
                parts.append(solution.part_near(seed, is_new, wanted, 0, MAX_CUSTOMERS))
                is_new[parts[-1].customers] = False
            iterations = None if search.iterations is None else _FIRST_PLAN_SHARE * search.iterations / total
            self._solve(remove_strings, parts, 0.0, seconds if self._seconds_left else 0.0, iterations, True)
            if not self._checked_stops and solution.routes:
                # A sample tells how long the check of the whole plan will take.
                for own in list(solution.routes.values())[:_SAMPLED_ROUTES]:
                    self._checked(own.route, own.stops)

    def _choose_method(self) -> _Method:
        solution = self._solution
        if not self._may_exchange_arcs or (solution.route_of[self._is_servable] == NO_ROUTE).any():
            return remove_strings
        is_long = len(self._indices) > _LONG_ROUTE * len(solution.routes)
        return (
            exchange_arcs
            if self._random.random() < (_LONG_ROUTE_ARC_RATE if is_long else _ARC_RATE)
            else remove_strings
        )

    def _improve(self, progress: float) -> None:
        solution, parts, is_free = self._solution, list[Part](), self._is_servable.copy()
        size, count = self._params.subproblem_customers, self._workers.count
        drops_vehicle = self._has_fixed_costs and self._random.random() < _DROP_RATE
        # A vehicle is saved only where one subproblem holds a whole vehicle's worth of room.
        size *= 2 if drops_vehicle else 1
        is_absent, method = solution.is_absent, self._choose_method()
        while len(parts) < count and np.count_nonzero(is_free) >= (size / 2 if parts else 1):
            is_wanted = is_free & is_absent
            if not (is_wanted.any() and self._random.random() < _ABSENT_SEED_RATE):
                is_wanted = is_free
            ranks = self._turns + self._random.random(len(is_free))
            seed = int(np.where(is_wanted, ranks, np.inf).argmin())
            parts.append(solution.part_near(seed, is_free, size, _MIN_ROUTES[method], MAX_CUSTOMERS))
            is_free[parts[-1].customers] = False
        share = sum(len(part.customers) for part in parts) / np.count_nonzero(self._is_servable)
        whole = self._seconds_left / max(1 - progress, 1e-9)
        seconds = min(max(_MIN_SECONDS, _SEARCH_PER_SETUP * self._setup_seconds), whole * share / _MIN_TURNS)
        seconds = min(max(seconds, 2 * self._setup_seconds), self._seconds_left - self._setup_seconds)
        iterations = None
        if (limit := self._search.iterations) is not None:
            left = (limit - self._iterations) / sum(len(part.customers) for part in parts)
            iterations = min(_ITERATIONS_PER_CUSTOMER, max(1, limit / len(is_free) / _MIN_TURNS), left)
        self._solve(method, parts, progress, seconds, iterations, drops_vehicle)

    def _solve(
        self,
        method: _Method,
        parts: list[Part],
        progress: float,
        seconds: float,
        iterations_per_customer: float | None,
        drops_vehicle: bool,
    ) -> None:
        """Solve a batch. A subproblem that is lost leaves its routes as they were."""
        params, solution, is_absent = self._params, self._solution, self._solution.is_absent
        hottest, coldest = params.start_temperature or _HOTTEST, params.end_temperature or _COLDEST
        temperature = (
            hottest * (coldest / hottest) ** progress * (_QUENCH_FACTOR if progress > _QUENCH_START else 1)
        )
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
                    temperature,
                    None if self._search.time_limit is None else seconds,
                    None
                    if iterations_per_customer is None
                    else math.ceil(iterations_per_customer * len(part.customers)),
                    int(self._random.integers(2**31)),
                    drops_vehicle=drops_vehicle,
                    frees_vehicle=is_short_of_vehicles and not is_absent[part.customers].any(),
                )
            )
        is_timed = self._search.time_limit is not None and self._setup_seconds
        wait = _WAIT_FACTOR * (seconds + self._setup_seconds + 1) if is_timed else _LONGEST_WAIT_SECONDS
        results = self._workers.map(method, subproblems, wait)
        for part, subproblem, solved in zip(parts, subproblems, results, strict=True):
            self._iterations += max(1, subproblem.iterations or (solved.iterations if solved else 0))
            if solved is not None:
                self._put_in(part, solved)
        self._keep_if_best()

    def _share_vehicles(self, parts: list[Part], is_absent: np.ndarray) -> list[np.ndarray]:
        """The unused vehicles that each subproblem may add. While customers have no place, all go to those."""
        is_given = np.array([is_absent[part.customers].any() or not is_absent.any() for part in parts])
        unused, count = self._solution.unused_vehicles, max(1, np.count_nonzero(is_given))
        return [
            own * ((unused + count - place) // count)
            for own, place in zip(is_given, is_given.cumsum(), strict=True)
        ]

    def _put_in(self, part: Part, solved: Solved) -> None:
        """Take the new routes, unless they serve less of what is required, by priority and then by number."""
        numbers = np.r_[RELOAD_STOP, part.customers]
        weights = np.isinf(self._solution.skip_costs[numbers]) * self._weights[numbers]
        served = sum(weights[own.route.customers].sum() for own in solved.routes)
        self._turns[part.customers] += 1
        if served < weights[1:] @ (self._solution.route_of[part.customers] != NO_ROUTE):
            return
        self._solution.remove(part.keys)
        self._solution.add(own._replace(route=_renumbered(own.route, numbers)) for own in solved.routes)
        self._setup_seconds += (solved.setup_seconds - self._setup_seconds) * (
            0.2 if self._setup_seconds else 1
        )

    def _keep_if_best(self) -> None:
        num_absent, cost = rank = (float(self._weights @ self._solution.is_absent), self._solution.cost)
        if rank < self._best_rank:
            self._best, self._best_rank = list(self._solution.routes.values()), rank
            if not num_absent:
                self._search.report(cost)

    def _outcome(self) -> Outcome:
        routes = [own.route for own in self._best]
        if self._search.partial or not self._best_rank[0]:
            is_short = (
                self._search.time_limit is not None
                and 2 * np.count_nonzero(self._turns) < self._is_servable.sum()
            )
            note = (
                "most stops still have their first routes; give a longer --time-limit" if is_short else None
            )
            named = zip(to_plan(self._instance, routes).routes, self._best, strict=True)
            plan = Plan(tuple(Route(route.vehicle, own.stops or route.stops) for route, own in named))
            return Outcome(plan, reason=note, iterations=self._iterations)
        is_absent = np.isinf(self._solution.skip_costs)
        is_absent[[customer for route in routes for customer in route.stops]] = False
        unplaced = tuple(self._instance.stops[index].id for index in self._indices[is_absent])
        reason = None
        if self._instance.num_customers > MAX_CUSTOMERS * sum(own.count for own in self._instance.vehicles):
            reason = (
                f"at this size a route has at most {MAX_CUSTOMERS:,} stops, so the search needs more vehicles"
            )
        return Outcome(None, unplaced=unplaced, reason=reason, iterations=self._iterations)


def _requests(instance: Instance) -> list[list[int]]:
    """The customers that shipments tie together, by their numbers."""
    numbers = (
        {index: number for number, index in enumerate(instance.customers, 1)} if instance.receivers else {}
    )
    return [
        [numbers[index] for index in instance.request_of(instance.indices[name])]
        for name in instance.receivers
    ]


def _renumbered(route: IndexRoute, numbers: np.ndarray) -> IndexRoute:
    return IndexRoute(route.vehicle_type, tuple(numbers[list(route.stops)].tolist()))
