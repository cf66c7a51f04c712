"""The course of a search: build, drop vehicles, then anneal and recombine in rounds."""

import math
import os
from collections.abc import Iterator

import numpy as np

from prpso.solvers.costing import route_cost
from prpso.solvers.problem import IndexRoute, Problem, as_path, fewest_vehicles
from prpso.solvers.search import Search, slices
from prpso.solvers.sisr import kernels
from prpso.solvers.sisr.pool import drain
from prpso.solvers.sisr.recombine import recombine
from prpso.solvers.sisr.state import best_routes, encode, make_state

P = dict(removed=10, centre=0.5, keep=0.9, rule=10, near=12, up=1, drop=0.4, dT=0.2, dprice=3, dstep=0.002, hot=1.5, cold=0.05,
         drift=5e-4, price=3, round=1500, margin=3, sp=1, drain=2500, patience=400)
P.update(eval(f"dict({os.environ.get('P', '')})"))


class Course:
    """Progress runs from 0 to 1, by iterations or by time. Temperatures and prices are in typical legs' costs."""

    def __init__(self, problem: Problem, search: Search, most_routes: int | None = None) -> None:
        self.problem, self.search = problem, search
        self.state = make_state(problem, search.seed)
        self.status = self.state.status[0]
        self.status["tune"][:6] = [P[k] for k in "removed centre keep rule near up".split()]
        self.num_customers = len(problem.stops) - 1
        self.pool: dict[IndexRoute, float] = {}
        self.leg_cost = 1.0
        self._began = search.seconds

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
        self._build(start)
        self._place_absent(until=1.0)
        if not self.has_plan:
            return
        self._anneal(0.03, P["hot"] / 4, P["cold"], 100 * self.num_customers)
        self._drop_vehicles()
        if os.environ.get("DROP"): return
        while self.progress < 0.9:
            self._round()
        self._load(best_routes(self.state))
        self._anneal(1.0, 3 * P["cold"], P["cold"] / 3)

    def _load(self, routes: list[IndexRoute], most_routes: int | None = None) -> None:
        self.status["most_routes"] = len(self.state.routes) if most_routes is None else most_routes
        kernels.load(self.problem, self.state, encode(routes))
        self.search.report(self.status["best_cost"])

    def _build(self, start: list[IndexRoute]) -> None:
        self._load(start)
        self.status["absence_price"] = np.finfo(float).max / 1e9
        kernels.complete(self.problem, self.state)
        self.search.report(self.status["best_cost"])
        self._measure_legs()

    def _measure_legs(self) -> None:
        """The cost of the solution's mean leg on level ground, which unlike its true cost cannot cancel to 0."""
        routes = self.state.routes[self.state.routes["size"] > 2]
        fleet = self.problem.fleet[routes["kind"]]
        traction = fleet["drag"] / fleet["easy_pace"] ** 2 + fleet["rolling"] * fleet["curb_newtons"]
        per_metre = fleet["cost_per_metre"] + fleet["cost_per_second"] * fleet["easy_pace"]
        driving = (per_metre + fleet["cost_per_joule"] * traction) @ routes["metres"]
        self.leg_cost = (driving or fleet["fixed_cost"].sum() or 1.0) / max(1, (routes["size"] - 1).sum())

    def _steps(self, until: float, most: float = math.inf) -> Iterator[float]:
        """Iterate in slices up to a progress, yielding before each how many iterations are expected to be left."""
        limit = self.search.iterations
        if limit is not None:
            most = min(most, math.ceil(until * limit) - self.status["iteration"])
        end = self.status["iteration"] + most
        first, began = self.status["iteration"], self.progress
        for count in slices(self.search, most):
            done, now = self.status["iteration"] - first, self.progress
            if now >= until:
                return
            left = end - self.status["iteration"]
            if self.search.time_limit is not None and done > 20:
                left = min(left, done * (until - now) / max(now - began, 1e-12))
            yield max(left, count)
            kernels.iterate(self.problem, self.state, count)
            self.search.report(self.status["best_cost"])

    def _place_absent(self, until: float, most: float = math.inf) -> bool:
        """Search until every customer is placed, making those dearer that stay absent longest."""
        status = self.status
        self.state.customers["absences"] = 0
        status["dropping"], status["cooling"], status["price_drift"] = True, 1.0, 0.0
        status["temperature"] = P["dT"] * self.leg_cost
        status["absence_price"], status["absence_step"] = P["dprice"] * self.leg_cost, P["dstep"] * self.leg_cost
        if not self.has_plan:
            status["absence_price"] += 2 * self.problem.fleet["fixed_cost"].max()
        for _ in self._steps(until, most):
            if not status["num_absent"]:
                break
        status["dropping"] = False
        return not status["num_absent"]

    def _drop_vehicles(self) -> None:
        routes, fewest = best_routes(self.state), fewest_vehicles(self.problem)
        fixed = self.problem.fleet["fixed_cost"]
        while len(routes) > fewest and self.progress < P["drop"]:
            dropped = min(routes, key=lambda route: len(route[1]) / (fixed[route[0]] + self.leg_cost))
            if fixed[dropped[0]] < self.leg_cost:
                return
            routes.remove(dropped)
            self._load(routes, most_routes=len(routes))
            if not self._place_absent(P["drop"]):
                return
            self._anneal(P["drop"], P["dT"], P["cold"], 5 * self.num_customers)
            if len(best_routes(self.state)) > len(routes):
                return
            routes = best_routes(self.state)

    def _anneal(self, until: float, hot: float, cold: float, most: float = math.inf) -> None:
        status = self.status
        self._measure_legs()
        fixed = self.problem.fleet["fixed_cost"]
        if fixed.min() > max(20 * self.leg_cost, 0.7 * fixed.max()):
            status["most_routes"] = status["used"]
        status["temperature"], status["absence_step"] = hot * self.leg_cost, 0.0
        status["absence_price"], status["price_drift"] = P["price"] * self.leg_cost, P["drift"]
        for index, left in enumerate(self._steps(until, most)):
            if index == 0 or self.search.time_limit is not None:
                status["cooling"] = min(1.0, cold * self.leg_cost / status["temperature"]) ** (1 / left)
                status["pool_below"] = status["best_cost"] + P["margin"] * self.leg_cost * math.sqrt(self.num_customers) / 3
            if status["iteration"] - status["last_complete"] > P["patience"] * self.num_customers:
                self._load(best_routes(self.state), status["most_routes"])
                status["absence_price"] = 4 * P["price"] * self.leg_cost

    def _round(self) -> None:
        self._load(best_routes(self.state))
        began, length = self.progress, P["round"] * self.num_customers
        rate = self.status["iteration"] / max(began, 1e-9)
        rounds = max(1, round((0.95 - began) * rate / length))
        self._anneal(began + (0.95 - began) / rounds * 0.95, P["hot"], P["cold"])
        if P["sp"]: self._recombine()

    def _recombine(self) -> None:
        if self.search.is_over:
            return
        best = best_routes(self.state)
        self.pool |= drain(self.state, P["drain"])
        self.pool |= {route: route_cost(self.problem, route[0], as_path(route[1])) for route in best}
        seconds = min(0.04 * (self.search.time_limit or math.inf), self.search.seconds_left / 2)
        t=self.search.seconds; n=len(self.pool); c=self.status["best_cost"]
        if better := recombine(self.problem, self.pool, best, self.search, seconds):
            self._load(better)
        if os.environ.get("V"): print(f"{t:.2f} it {self.status['iteration']} pool {n} took {self.search.seconds-t:.3f} {c:.3f} -> {self.status['best_cost']:.3f} cur {self.status['cost']:.2f} abs {self.status['num_absent']} price {self.status['absence_price']/self.leg_cost:.1f}")
