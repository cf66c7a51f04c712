"""One stretch of the annealing on a subproblem, by arc exchanges: the fast case of capacity and distance alone."""

import math
import time
from functools import cache

import numpy as np

from prpso.model.instance import Instance
from prpso.solvers.problem.general.build import is_by_distance
from prpso.solvers.problem.routes import IndexRoute
from prpso.solvers.problem.vehicles import LOAD_MARGIN_KG
from prpso.solvers.search import Search, slices
from prpso.solvers.sisr.large.arc_moves import anneal, feasible_routes, make_tours
from prpso.solvers.sisr.large.savings import sole_vehicle
from prpso.solvers.sisr.large.solution import CostedRoute
from prpso.solvers.sisr.large.subproblem import Solved, Subproblem

# So many tries of a move take about as long as one iteration of string removal, and count as one.
_TRIES_PER_ITERATION = 250
# Single moves melt a plan sooner than string removal does, whose insertions are greedy.
_TEMPERATURE_FACTOR = 0.5
# The penalty for an overload of one mean demand begins at one mean leg, and rises to at most so many.
_MAX_PENALTY = 30.0


def may_exchange_arcs(instance: Instance) -> bool:
    """Whether a plan's cost follows from its distance, which is the same both ways, and capacity is the only rule."""
    if not (vehicle := sole_vehicle(instance)) or instance.has_own_segments or not is_by_distance(instance):
        return False
    is_symmetric = instance.distance_m is None or np.array_equal(instance.distance_m, instance.distance_m.T)
    return is_symmetric and vehicle.cost_per_km > 0 and not vehicle.wage_per_hour


@cache
def compile_arc_moves() -> None:
    anneal(make_tours(np.ones((3, 3)), np.ones(3), 9.0, [(1, 2)], 0), 1)


def exchange_arcs(subproblem: Subproblem) -> Solved:
    """Every customer must be on a route."""
    compile_arc_moves()
    began, instance = time.perf_counter(), subproblem.instance
    vehicle_type, routes = subproblem.routes[0].vehicle_type, [route.stops for route in subproblem.routes]
    vehicle, metres, demands = (
        instance.vehicles[vehicle_type],
        instance.lengths_m,
        instance.column("demand_kg"),
    )
    tours = make_tours(metres, demands, vehicle.capacity_kg + LOAD_MARGIN_KG / 2, routes, subproblem.seed)
    leg_m = sum(metres[stops[:-1], stops[1:]].sum() for stops in routes) / max(
        1, len(demands) - 1 - len(routes)
    )
    # Each customer has a temperature in proportion to the distances round it, so that town and country cool together.
    near_m = np.take_along_axis(metres, tours.neighbours, axis=1).mean(axis=1)
    tours.temperatures[:] = (
        _TEMPERATURE_FACTOR * subproblem.temperature * leg_m * near_m / (near_m[1:].mean() or 1)
    )
    tours.settings["penalty"] = penalty = (leg_m or 1) / (demands.mean() or 1)
    tours.settings["max_penalty"] = _MAX_PENALTY * penalty
    setup_seconds, passes, passes_per_iteration = (
        time.perf_counter() - began,
        0,
        _TRIES_PER_ITERATION / len(demands),
    )
    total = (
        math.inf if subproblem.iterations is None else math.ceil(subproblem.iterations * passes_per_iteration)
    )
    for count in slices(Search(subproblem.seconds), total):
        anneal(tours, count)
        passes += count
    costed = [
        CostedRoute(
            IndexRoute(vehicle_type, stops),
            vehicle.fixed_cost + vehicle.cost_per_km * metres[(0, *stops), (*stops, 0)].sum() / 1000,
        )
        for stops in feasible_routes(tours)
    ]
    return Solved(costed, round(passes / passes_per_iteration), setup_seconds)
