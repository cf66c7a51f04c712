"""Recombining pooled routes into a plan by set partitioning, after Subramanian, Uchoa and Ochi (2013)."""

import time

import numpy as np
from scipy import sparse

from prpso.solvers import highs
from prpso.solvers.problem import Problem, compatible_types, num_customers, route_cost
from prpso.solvers.problem.routes import IndexRoute, as_path
from prpso.solvers.search import Search

# So many routes, those of least reduced cost, stay in the pool for the next round.
_KEPT_ROUTES = 3000
_MIP_NODES = 100
# A pooled route is offered on at most so many vehicle types.
_MAX_TYPES = 3
# A type that has a vehicle for this share of the customers is taken never to run out.
_AMPLE_SHARE = 0.5
# Costs are scaled so that a plan costs this much, which makes the smallest gain worth having a relative one.
_PLAN_COST, _MIN_GAIN = 1e4, 1e-4


def best_partition(
    problem: Problem,
    pool: dict[IndexRoute, float],
    best: list[IndexRoute],
    search: Search,
    seconds: float,
    min_routes: int,
    skip_costs: np.ndarray,
    max_columns: int,
) -> list[IndexRoute] | None:
    """A plan cheaper than `best`, whose routes must be in the pool. Routes of high reduced cost leave the pool."""
    deadline = time.perf_counter() + seconds
    routes, size = _cheapest_orders(pool), len(skip_costs)
    if not routes:
        return None
    optional = 1 + np.flatnonzero(np.isfinite(skip_costs[1:]))
    skipped = np.setdiff1d(optional, [customer for route in best for customer in route.stops])
    scale = _PLAN_COST / (sum(abs(pool[route]) for route in best) or 1.0)
    costs = scale * np.r_[[pool[route] for route in routes], skip_costs[optional]]
    upper_bound = scale * (sum(pool[route] for route in best) + skip_costs[skipped].sum())
    matrix = highs.partition_matrix(routes, size, len(problem.fleet))
    if len(optional):
        # Skipping an optional customer is a column that covers it alone.
        matrix = sparse.hstack([matrix, sparse.eye_array(matrix.shape[0], format="csc")[:, optional]], "csc")
    lower, upper = highs.partition_bounds(size, problem.fleet["count"], min_routes, size)
    relaxation = highs.new_model()
    highs.add_rows(relaxation, lower, upper)
    highs.add_columns(relaxation, costs, matrix)
    if not highs.run_lp(relaxation, seconds):
        pool.clear()
        return None
    reduced = np.array(relaxation.getSolution().col_dual)
    order, gap = reduced.argsort(kind="stable"), upper_bound - relaxation.getObjectiveValue()
    kept = {routes[index]: pool[routes[index]] for index in order[order < len(routes)][:_KEPT_ROUTES]}
    pool.clear()
    pool.update(kept)
    if gap < _MIN_GAIN:
        return None
    values, chosen = np.array(relaxation.getSolution().col_value), np.arange(len(costs))
    if np.abs(values - values.round()).max() > 1e-6:
        # Only a column whose reduced cost is within the gap can be in a better plan.
        chosen = order[reduced[order] < gap][: max_columns + len(optional)]
        model = highs.new_model(
            objective_bound=upper_bound - _MIN_GAIN,
            mip_max_nodes=_MIP_NODES,
            mip_rel_gap=1e-6,
            **highs.QUICK_MIP,
        )
        highs.add_rows(model, lower, upper)
        highs.add_columns(model, costs[chosen], matrix[:, chosen])
        if not highs.run_mip(model, search, max(0.0, deadline - time.perf_counter())):
            return None
        values = np.array(model.getSolution().col_value)
    chosen = chosen[values > 0.5]
    covered = matrix[:, chosen].sum(axis=1)
    if costs[chosen].sum() >= upper_bound or (covered < lower).any() or (covered > upper).any():
        return None
    return [routes[index] for index in chosen if index < len(routes)]


def with_other_types(problem: Problem, pooled: dict[IndexRoute, float]) -> dict[IndexRoute, float]:
    """Each route on the cheapest few vehicle types that can drive it, up to the first type that never runs out."""
    if len(problem.fleet) == 1:
        return pooled
    counts, found = problem.fleet["count"], {}
    for (own_type, stops), own_cost in pooled.items():
        path = as_path(stops)
        others = [other for other in compatible_types(problem, path) if other != own_type]
        costs = sorted(
            [(own_cost, own_type), *((route_cost(problem, other, path), other) for other in others)]
        )
        for cost, vehicle_type in costs[:_MAX_TYPES]:
            if cost < np.inf:
                found[IndexRoute(vehicle_type, stops)] = cost
            if counts[vehicle_type] >= _AMPLE_SHARE * num_customers(problem):
                break
    return found


def _cheapest_orders(pool: dict[IndexRoute, float]) -> list[IndexRoute]:
    """One route for each vehicle type and set of customers."""
    costliest_first = sorted(pool, key=pool.__getitem__, reverse=True)
    return list({(route.vehicle_type, frozenset(route.stops)): route for route in costliest_first}.values())
