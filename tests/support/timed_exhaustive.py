"""The optimum of a small instance under all rules, by trying every route, every way to reload, and every partition."""

import math
from functools import cache
from itertools import combinations, permutations

from prpso.solvers.problem import make_problem, route_cost
from prpso.solvers.problem.routes import as_path
from tests.support.partitions import cheapest_partition


def _fits(vehicle, trip):
    load = sum(stop.demand_kg for stop in trip)
    loads = [load, *(load := load - stop.demand_kg + stop.pickup_kg for stop in trip)]
    return (
        max(loads) <= vehicle.capacity_kg + 1e-6
        and all(
            set(stop.needs) <= set(vehicle.skills) and stop.id not in vehicle.unreachable for stop in trip
        )
        and all(
            sum(stop.loads.get(name, 0) for stop in trip) <= room for name, room in vehicle.capacities.items()
        )
    )


def _route_costs(instance, problem, vehicle_type):
    vehicle, size = instance.vehicles[vehicle_type], instance.num_customers
    stops = [None, *(instance.stops[index] for index in instance.customers)]
    fits = cache(lambda trip: _fits(vehicle, [stops[number] for number in trip]))
    best = [math.inf] * (1 << size)
    for length in range(1, size + 1):
        cuts = [cut for count in range(vehicle.reloads + 1) for cut in combinations(range(1, length), count)]
        for order in permutations(range(1, size + 1), length):
            served = sum(1 << number - 1 for number in order)
            for cut in cuts:
                trips = [order[first:end] for first, end in zip((0, *cut), (*cut, length), strict=True)]
                if all(map(fits, trips)):
                    path = as_path([number for trip in trips for number in (0, *trip)][1:])
                    best[served] = min(best[served], route_cost(problem, vehicle_type, path))
    return best


def timed_optimum(instance, absence_price=math.inf):
    """The least cost, or None if there is no plan. A stop that must be served may be left out at a price."""
    problem = make_problem(instance)
    costs = [_route_costs(instance, problem, vehicle_type) for vehicle_type in range(len(instance.vehicles))]
    prices = [instance.stops[index].skip_cost for index in instance.customers]
    return cheapest_partition(instance, costs, [absence_price if own is None else own for own in prices])
