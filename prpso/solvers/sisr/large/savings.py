"""First routes by the savings of Clarke and Wright (1964), among near neighbours (Arnold, Gendreau and Sörensen,
2019).
"""

import numpy as np

from prpso.model.instance import Instance
from prpso.model.vehicle import Vehicle
from prpso.solvers.jit import inline, kernel
from prpso.solvers.problem.vehicles import LOAD_MARGIN_KG

# Each customer is tried with at most so many neighbours, and with fewer if there would be more pairs than this.
_NEIGHBOURS, _MAX_PAIRS = 100, 3_000_000
# The route shape parameter of Yellow (1970). Above 1 it gives compact routes rather than rings round the depot.
_SHAPE = 1.4


def sole_vehicle(instance: Instance) -> Vehicle | None:
    """The one type of vehicle, if straight distances and its capacity are all that shape the routes."""
    vehicle, *others = [own for own in instance.vehicles if own.count] or instance.vehicles
    has_deadline = np.isfinite(instance.column("closes_s")).any() or np.isfinite(
        min(vehicle.shift_end_s, vehicle.longest_day_s)
    )
    has_waits = np.ptp(instance.column("earliest_s")) > 0
    is_straight = instance.road_graph is None
    return (
        vehicle if is_straight and not (others or has_deadline or has_waits or instance.fleet_keys) else None
    )


def savings_routes(
    points: np.ndarray, demands: np.ndarray, capacity: float, max_stops: int
) -> list[np.ndarray]:
    """Routes as arrays of rows of `points`. The first row is the depot."""
    from scipy.spatial import KDTree

    size, customers = len(points), points[1:]
    count = min(_NEIGHBOURS, _MAX_PAIRS // size, size - 2)
    metres, neighbours = KDTree(customers).query(customers, count + 1)
    outward = np.linalg.norm(customers - points[0], axis=1)
    savings = (outward[:, None] + outward[neighbours] - _SHAPE * metres).astype(np.float32).ravel()
    order = np.argsort(-savings, kind="stable")
    first, second = 1 + order // (count + 1), 1 + neighbours.ravel()[order]
    adjacent = np.zeros((size, 2), np.int64)
    ends = (np.arange(size), demands.astype(float), np.ones(size, np.int64))
    _merge(first, second, adjacent, *ends, capacity + LOAD_MARGIN_KG / 2, max_stops)
    return _walk(adjacent.tolist())


def compile_savings() -> None:
    savings_routes(np.arange(8.0).reshape(4, 2), np.ones(4), 2.0, 2)


@kernel
def _merge(
    first: np.ndarray,
    second: np.ndarray,
    adjacent: np.ndarray,
    other_end: np.ndarray,
    load: np.ndarray,
    num_stops: np.ndarray,
    capacity: float,
    max_stops: int,
) -> None:
    """Join routes at each pair in turn. `other_end`, `load` and `num_stops` are kept for the ends of routes alone."""
    for pair in range(len(first)):
        one, two = first[pair], second[pair]
        if one == two or adjacent[one, 1] or adjacent[two, 1] or other_end[one] == two:
            continue
        total_load, total_stops = load[one] + load[two], num_stops[one] + num_stops[two]
        if total_load <= capacity and total_stops <= max_stops:
            head, tail = other_end[one], other_end[two]
            _link(adjacent, one, two)
            _link(adjacent, two, one)
            other_end[head], other_end[tail] = tail, head
            load[head] = load[tail] = total_load
            num_stops[head] = num_stops[tail] = total_stops


@inline
def _link(adjacent: np.ndarray, customer: int, neighbour: int) -> None:
    adjacent[customer, 1 if adjacent[customer, 0] else 0] = neighbour


def _walk(adjacent: list[list[int]]) -> list[np.ndarray]:
    routes, last_ends = [], set()
    for start in range(1, len(adjacent)):
        if adjacent[start][1] or start in last_ends:
            continue
        route, before, at = [], 0, start
        while at:
            route.append(at)
            before, at = at, sum(adjacent[at]) - before
        last_ends.add(route[-1])
        routes.append(np.array(route))
    return routes
