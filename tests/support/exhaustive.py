"""The optimum of a small instance, by trying every route and every partition.

It knows nothing of any solver but the kernel for one route's cost, which is tested against the checker.
"""

import math

import numba
import numpy as np

from prpso.solvers.problem import path_cost
from prpso.solvers.problem.one_speed.build import make_one_speed_problem
from tests.support.partitions import cheapest_partition


@numba.njit(_nrt=False)
def _try_orders(problem, vehicle_type, path, best):
    """Depth first through all sequences, keeping the least cost of each set of customers."""
    size, depth, served = len(problem.stops), 1, 0
    while depth:
        if path[depth]:
            served &= ~(1 << path[depth])
        following = path[depth] + 1
        while following < size and served >> following & 1:
            following += 1
        if following == size:
            path[depth] = 0
            depth -= 1
            continue
        path[depth] = following
        served |= 1 << following
        load = 0.0
        for stop in path[: depth + 1]:
            load += problem.stops[stop].demand
        if load <= problem.fleet[vehicle_type].capacity:
            best[served >> 1] = min(best[served >> 1], path_cost(problem, vehicle_type, path, depth + 2))
            depth += 1


def optimum(instance):
    """The least cost, or None if there is no plan."""
    problem = make_one_speed_problem(instance)
    costs = np.full((len(instance.vehicles), 1 << instance.num_customers), math.inf)
    for vehicle_type, row in enumerate(costs):
        _try_orders(problem, vehicle_type, np.zeros(len(instance.stops) + 2, np.uint16), row)
    return cheapest_partition(instance, costs.tolist(), [math.inf] * instance.num_customers)
