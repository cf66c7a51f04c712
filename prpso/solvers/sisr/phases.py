"""The phases of a search: construction, fleet minimisation, and rounds of annealing and set partitioning."""

import math
from collections.abc import Iterator
from contextlib import closing, suppress

import numpy as np

from prpso.solvers.highs import Refused
from prpso.solvers.problem import (
    OneSpeedProblem,
    Problem,
    RichProblem,
    min_vehicles,
    num_customers,
    route_cost,
)
from prpso.solvers.problem.routes import IndexRoute, as_path
from prpso.solvers.search import Search, slices
from prpso.solvers.sisr import iteration
from prpso.solvers.sisr.calibration import Calibration
from prpso.solvers.sisr.params import SisrParams
from prpso.solvers.sisr.route_pool import take_pooled_routes
from prpso.solvers.sisr.set_partitioning import best_partition, with_other_types
from prpso.solvers.sisr.state import best_routes, current_routes, encode, make_state
from prpso.solvers.sisr.workers import WorkerPool

# The progress at which the first annealing ends, and at which the rounds end.
_FIRST_ANNEALING_END, _ROUNDS_END = 0.03, 0.95
# Where the load all but fills the vehicles, they are free of charge up to this progress.
_FREE_FLEET_END = 0.25
# Where a partial plan will do, the search tries to place every customer up to this progress.
_PLACING_ALL_END = 0.5
# This holds while absent customers are being placed, and is in costs of a mean leg.
_PLACING_TEMPERATURE = 0.2
# An attempt to drop a vehicle gets this many times the share of the search that its fixed cost is of all driving.
_ATTEMPT_EFFORT = 10.0
# It ends after this share of its time if more than a few of the route's customers, and this share of them, are absent.
_TRIAL_SHARE, _FEW_ABSENT, _HOPELESS_SHARE = 0.25, 5, 0.3
# The last annealing is too short for the absence penalty to adapt, so it begins at this multiple of the one before.
_LAST_PENALTY_FACTOR = 4.0
# Many absences at this penalty still add up to a finite number.
_HIGHEST_PENALTY = np.finfo(float).max / 1e9
# After this many iterations for each customer without a feasible solution, the search returns to the best one.
_RESTART_ITERATIONS = 400
# In a partial plan, leaving out a required customer costs this many times as much as a whole plan.
_PROHIBITIVE = 100.0
# Pauses, charges and traffic seldom make one more customer take longer than this.
_RICH_DELAY_S = 7200.0


class SisrSearch:
    """One run of the search. Its progress goes from 0 to 1, by iterations or by time."""

    uses_pool = True

    def __init__(
        self, problem: Problem, search: Search, params: SisrParams, weights: np.ndarray | None = None
    ) -> None:
        """`weights` are the `absence_weights`, by customer number."""
        self.problem, self.search, self.params = problem, search, params
        self.state = make_state(problem, search.seed, params)
        self.status = self.state.status[0]
        self.calibration = Calibration(problem, self.state, params)
        self.workers = WorkerPool(problem, self.state, search.threads, search.seed)
        self.num_customers = num_customers(problem)
        self._weights = np.ones(1 + self.num_customers) if weights is None else weights
        self.pool: dict[IndexRoute, float] = {}
        self._began, self._waived_cost = search.seconds, 0.0
        # Where a slice ends depends on the clock, except after each period. So a restart waits for a period's end,
        # and a seed gives the same plan on any machine.
        self._period = math.ceil(_RESTART_ITERATIONS * self.num_customers / 10)
        if search.partial and search.unservable:
            self.state.customers["skip_cost"][list(search.unservable)] = 0.0
            self.status["has_optional"] = True

    @property
    def has_plan(self) -> bool:
        return bool(self.status["best_cost"] < math.inf)

    @property
    def progress(self) -> float:
        if self.search.is_over:
            return 1.0
        by_time = self.search.seconds - self._began
        by_time /= by_time + self.search.seconds_left
        limit = self.search.iterations
        return by_time if limit is None else max(by_time, self.status["iteration"] / limit if limit else 1.0)

    def run(self, start: list[IndexRoute]) -> None:
        with closing(self.workers):
            self._construct(start)
            if self.has_plan:
                self._improve()

    def _construct(self, start: list[IndexRoute]) -> None:
        """Complete the start by greedy insertion, and then search until every customer has a place."""
        self._load(start)
        self.status["absence_penalty"] = _HIGHEST_PENALTY
        iteration.insert_all(self.problem, self.state)
        self._report()
        self.calibration.update()
        if (
            not self._place_absent(until=_PLACING_ALL_END if self.search.partial else 1.0)
            and self.search.partial
        ):
            self._make_all_optional()

    def _improve(self) -> None:
        preset = self.calibration.preset
        if self.calibration.is_packing_tight():
            self._anneal_without_fixed_costs(
                _FREE_FLEET_END, preset.start_temperature, preset.end_temperature
            )
        self._anneal(
            _FIRST_ANNEALING_END,
            preset.start_temperature / 4,
            preset.end_temperature,
            100 * self.num_customers,
        )
        if not self.calibration.is_fleet_mix:
            self._minimise_fleet(self.params.fleet_minimisation_share)
        while self.progress < _ROUNDS_END - 0.05:
            self._run_round()
        self._load(best_routes(self.state))
        coldest = self.calibration.preset.end_temperature
        penalty = min(_LAST_PENALTY_FACTOR * self.status["absence_penalty"], _HIGHEST_PENALTY)
        self._anneal(1.0, 2 * coldest, coldest / 5, least_penalty=penalty)

    def _load(self, routes: list[IndexRoute], max_routes: int | None = None) -> None:
        self.workers.end_epoch()
        self.status["max_routes"] = len(self.state.routes) if max_routes is None else max_routes
        iteration.load(self.problem, self.state, encode(routes))
        self._report()

    def _make_all_optional(self) -> None:
        """Go on from the present routes, with a price for leaving a customer out that no saving can match."""
        prices, routes = self.state.customers["skip_cost"], current_routes(self.state)
        costliest = max(
            abs(self.state.routes["cost"]).max(),
            self.problem.fleet["fixed_cost"].max(),
            self.calibration.leg_cost,
        )
        is_required = np.isinf(prices) & ~self.state.customers["is_fixed"]
        price = _PROHIBITIVE * costliest * (1 + len(routes)) + prices[np.isfinite(prices)].sum()
        weights = self._weights * is_required
        by_request = np.bincount(self.state.customers["first_of_request"], weights, len(prices))
        prices[is_required] = price * by_request[is_required]
        self.status["has_priorities"] = self._weights.max() > 1
        self.status["has_optional"] = self.status["is_partial"] = True
        self._load(routes)

    def _iterate_until(self, until: float, max_iterations: float = math.inf) -> Iterator[float]:
        """Iterate in slices up to a progress. Before each slice, yield how many iterations are probably left."""
        limit, threads = self.search.iterations, self.workers.threads
        if limit is not None:
            max_iterations = min(max_iterations, math.ceil(until * limit) - self.status["iteration"])
        first, began = self.status["iteration"], self.progress
        per_thread = -(-max_iterations // threads) if max_iterations < math.inf else max_iterations
        for count in slices(self.search, per_thread, period=self._period):
            done, now = self.status["iteration"] - first, self.progress
            if now >= until:
                break
            left = max_iterations - done
            if self.search.time_limit is not None and done > 20:
                left = min(left, done * (until - now) / max(now - began, 1e-12))
            yield max(left, count * threads)
            self.workers.iterate(count)
            self._report()
        self.workers.end_epoch()
        self._report()

    def _place_absent(self, until: float, most_absent: float = math.inf) -> bool:
        """Search until no customer is absent. It gives up early if more than `most_absent` still are."""
        status = self.status
        self.calibration.set_placing_penalties()
        status["is_placing_absent"] = True
        status["temperature"], status["cooling"] = _PLACING_TEMPERATURE * self.calibration.leg_cost, 1.0
        if not self.has_plan:
            status["absence_penalty"] += 2 * self.problem.fleet["fixed_cost"].max() + self._dearest_wait()
        for end in (self.progress + _TRIAL_SHARE * (until - self.progress), until):
            for _ in self._iterate_until(end):
                if not status["num_absent"]:
                    break
            if not 0 < status["num_absent"] <= most_absent:
                break
        status["is_placing_absent"] = False
        return not status["num_absent"]

    def _dearest_wait(self) -> float:
        """What placing one customer can cost in time, which may be far more than any leg."""
        problem = self.problem
        if isinstance(problem, OneSpeedProblem):
            return 0.0
        stops, fleet = problem.stops, problem.fleet
        seconds = (
            max(stops["earliest"].max(), stops["release"].max())
            + stops["service"].max()
            + fleet["reload_seconds"].max()
        )
        if not isinstance(problem, RichProblem):
            return float(fleet["wage"].max() * seconds)
        seconds = max(seconds, problem.work.windows["opens"].max(initial=0)) + _RICH_DELAY_S
        per_second = (fleet["wage"] + fleet["overtime_wage"]).max() + stops["late_price"].sum()
        return float(per_second * seconds + problem.visit_terms["cost"].max())

    def _droppable(self, routes: list[IndexRoute]) -> list[IndexRoute]:
        is_fixed = self.state.customers["is_fixed"]
        return [route for route in routes if not is_fixed[route.customers].any()]

    def _anneal_without_fixed_costs(
        self, until: float, start_temperature: float, end_temperature: float
    ) -> None:
        """Find good routes first, on as many vehicles as they need, so that dropping one is judged against those.

        Full vehicles leave the search no room to move a customer, so it could never repair a poor first plan in them.
        """
        first, fixed = best_routes(self.state), self.problem.fleet["fixed_cost"]
        true_costs, self._waived_cost = fixed.copy(), float(fixed[self.problem.fleet["count"] > 0].min())
        fixed -= np.minimum(fixed, self._waived_cost)
        self.status["best_cost"] = np.inf
        self._load(first)
        self._anneal(until, start_temperature, end_temperature)
        found = best_routes(self.state)
        fixed[:], self._waived_cost, self.status["best_cost"] = true_costs, 0.0, np.inf
        self._load(first)
        self._load(found)

    def _report(self) -> None:
        cost = self.status["best_cost"]
        if self._waived_cost:
            cost += self._waived_cost * np.count_nonzero(self.state.best[: self.status["best_size"]] < 0)
        self.search.report(cost)

    def _minimise_fleet(self, end: float) -> None:
        """Drop one route at a time and place its customers elsewhere, until that fails or no longer pays."""
        routes, fewest = best_routes(self.state), min_vehicles(self.problem)
        fixed = self.problem.fleet["fixed_cost"]
        while len(routes) > fewest and self.progress < end and self._droppable(routes):
            leg_cost = self.calibration.leg_cost
            dropped = min(
                self._droppable(routes),
                key=lambda route: len(route.stops) / (fixed[route.vehicle_type] + leg_cost),
            )
            if fixed[dropped.vehicle_type] < leg_cost:
                return
            routes.remove(dropped)
            self._load(routes, max_routes=len(routes))
            share = _ATTEMPT_EFFORT * fixed[dropped.vehicle_type] / (leg_cost * self.num_customers)
            most_absent = max(_FEW_ABSENT, _HOPELESS_SHARE * self.status["num_absent"])
            if not self._place_absent(min(end, self.progress + share), most_absent):
                return
            self._anneal(
                end, _PLACING_TEMPERATURE, self.calibration.preset.end_temperature, 5 * self.num_customers
            )
            if len(best_routes(self.state)) > len(routes):
                return
            routes = best_routes(self.state)

    def _anneal(
        self,
        until: float,
        start_temperature: float,
        end_temperature: float,
        max_iterations: float = math.inf,
        least_penalty: float = 0.0,
    ) -> None:
        """Cool exponentially between two temperatures, which are in costs of a mean leg."""
        status, calibration = self.status, self.calibration
        calibration.update()
        leg_cost = calibration.leg_cost
        if adds_no_vehicle := calibration.vehicles_are_expensive():
            status["max_routes"] = status["num_routes"]
        status["temperature"] = start_temperature * leg_cost * calibration.temperature_factor
        calibration.set_penalties()
        status["absence_penalty"] = max(status["absence_penalty"], least_penalty)
        first, period = status["iteration"], self._period * self.workers.threads
        for index, left in enumerate(self._iterate_until(until, max_iterations)):
            if index == 0 or self.search.time_limit is not None:
                status["cooling"] = min(1.0, end_temperature * leg_cost / status["temperature"]) ** (1 / left)
                if adds_no_vehicle:
                    calibration.fit_penalty_rate(left + status["iteration"] - first)
                if self.uses_pool:
                    status["pool_threshold"] = status["best_cost"] + leg_cost * math.sqrt(self.num_customers)
            infeasible_for = status["iteration"] - status["last_feasible_iteration"]
            if (
                infeasible_for > _RESTART_ITERATIONS * self.num_customers
                and (status["iteration"] - first) % period == 0
            ):
                self._load(best_routes(self.state), status["max_routes"])
                status["absence_penalty"] = 4 * self.params.absence_penalty * leg_cost

    def _run_round(self) -> None:
        """Anneal from the best plan, and then recombine routes. The rest of the search is split into equal rounds."""
        self._load(best_routes(self.state))
        began, preset = self.progress, self.calibration.preset
        length = preset.round_iterations_per_customer * self.num_customers * self.calibration.size_factor
        total_iterations = self.status["iteration"] / max(began, 1e-9)
        rounds = max(1, round((_ROUNDS_END - began) * total_iterations / length))
        self._anneal(
            began + (_ROUNDS_END - began) / rounds * 0.95, preset.start_temperature, preset.end_temperature
        )
        self._partition()

    def _partition(self) -> None:
        preset, search = self.calibration.preset, self.search
        if search.is_over or not preset.partition_time_share:
            return
        best = best_routes(self.state)
        for state in self.workers.states:
            pooled = take_pooled_routes(state, preset.pool_routes // self.workers.threads)
            self.pool |= with_other_types(self.problem, pooled)
        self.pool |= {
            route: route_cost(self.problem, route.vehicle_type, as_path(route.stops)) for route in best
        }
        seconds = min(preset.partition_time_share * (search.time_limit or math.inf), search.seconds_left / 2)
        # Where fixed costs are high, a relaxation that saves a fraction of a vehicle would be useless as a guide.
        keeps_fleet = isinstance(self.problem, OneSpeedProblem) or self.calibration.vehicles_are_expensive()
        min_routes, skip_costs = len(best) * keeps_fleet, self.state.customers["skip_cost"]
        # The search goes on without a recombined plan if HiGHS refuses the pool.
        with suppress(Refused):
            if better := best_partition(
                self.problem,
                self.pool,
                best,
                search,
                seconds,
                min_routes,
                skip_costs,
                preset.partition_routes,
            ):
                self._load(better)
