"""One stretch of the annealing on a subproblem, by the search that solves small instances. It takes every rule."""

import math
import time

import numpy as np

from prpso.solvers.problem import (
    leg_metres,
    make_problem,
    min_vehicles,
    problem_class_of,
    route_cost,
    with_chargers,
)
from prpso.solvers.problem.routes import IndexRoute, absence_weights, as_path, to_plan
from prpso.solvers.search import Search
from prpso.solvers.sisr.compilation import compile_kernels
from prpso.solvers.sisr.large.road_paths import with_compiled_paths
from prpso.solvers.sisr.large.solution import CostedRoute
from prpso.solvers.sisr.large.subproblem import Solved, Subproblem
from prpso.solvers.sisr.phases import SisrSearch
from prpso.solvers.sisr.state import best_routes

# From this progress on, the search looks for the plan that it will return.
_LAST_STRETCH = 0.9
# First routes are annealed on free vehicles up to this progress, and a vehicle may be dropped up to the second.
_FREE_FLEET_END, _FLEET_MINIMISATION_END = 0.5, 0.7
# An attempt to drop a vehicle begins at this progress, when the routes that it is judged against have settled.
_SETTLED = 0.25


def remove_strings(subproblem: Subproblem) -> Solved:
    compile_kernels(problem_class_of(subproblem.instance))
    instance = with_compiled_paths(subproblem.instance)
    began = time.perf_counter()
    problem = make_problem(instance)
    search = Search(None, subproblem.iterations, subproblem.seed, partial=True)
    sisr = _SubproblemSearch(problem, search, subproblem.params, absence_weights(instance))
    setup_seconds = time.perf_counter() - began
    if subproblem.seconds is not None:
        search.time_limit = search.seconds + subproblem.seconds
    routes = []
    for route in sisr.continue_from(subproblem):
        cost, stops = route_cost(problem, route.vehicle_type, as_path(route.stops)), None
        if instance.chargers:
            stops = to_plan(instance, [with_chargers(problem, route)]).routes[0].stops
        routes.append(CostedRoute(route, cost, stops))
    return Solved(routes, int(sisr.status["iteration"]), setup_seconds)


class _SubproblemSearch(SisrSearch):
    uses_pool = False

    def continue_from(self, subproblem: Subproblem) -> list[IndexRoute]:
        self._began = self.search.seconds
        self._construct(subproblem.routes)
        if not self.has_plan:
            return subproblem.routes
        first = best_routes(self.state)
        self._load(first)
        temperature = subproblem.temperature * self._inner_leg_share()
        if subproblem.frees_vehicle and not self.status["is_partial"]:
            self._free_vehicle(first)
        elif not subproblem.routes and self.problem.fleet["fixed_cost"].any():
            self._anneal_without_fixed_costs(
                _FREE_FLEET_END, self.calibration.preset.start_temperature, temperature
            )
        if subproblem.drops_vehicle and not (self.calibration.is_fleet_mix or self.status["is_partial"]):
            self._hold(_SETTLED, temperature)
            self._minimise_fleet(_FLEET_MINIMISATION_END)
        self._load(best_routes(self.state))
        self._hold(_LAST_STRETCH, temperature)
        return self._last_feasible()

    def _hold(self, until: float, temperature: float) -> None:
        self._anneal(until, temperature / self.calibration.temperature_factor, temperature)

    def _last_feasible(self) -> list[IndexRoute]:
        """The best plan of the last stretch, so that the annealing goes on from where it is."""
        earlier = best_routes(self.state)
        if self.status["is_partial"]:
            return earlier
        self.status["best_cost"] = math.inf
        for _ in self._iterate_until(1.0):
            pass
        return best_routes(self.state) if self.has_plan else earlier

    def _free_vehicle(self, routes: list[IndexRoute]) -> None:
        if len(routes) <= min_vehicles(self.problem) or not self._droppable(routes):
            return
        kept = sorted(routes, key=lambda route: len(route.stops))
        kept.remove(self._droppable(kept)[0])
        self.status["best_cost"] = math.inf
        self._load(kept, max_routes=len(kept))
        if self._place_absent(_FLEET_MINIMISATION_END):
            routes = best_routes(self.state)
            types = [route.vehicle_type for route in routes]
            self.problem.fleet["count"] = np.bincount(types, minlength=len(self.problem.fleet))
        self._load(routes)

    def _inner_leg_share(self) -> float:
        """How long the mean leg between customers is beside the mean leg, which a far depot makes much longer."""
        metres, sizes = leg_metres(self.problem), self.state.routes["size"]
        paths = [self.state.visits["node"][route, : sizes[route]] for route in np.flatnonzero(sizes > 2)]
        legs = [metres[path[:-1], path[1:]] for path in paths]
        inner = np.concatenate([np.empty(0), *(own[1:-1] for own in legs)])
        if not inner.any():
            return 1.0
        return float(inner.mean() / np.concatenate(legs).mean())
