"""Simple proofs that an instance has no plan, told with the stop and the numbers."""

from collections.abc import Iterator, Sequence

import numpy as np

from prpso.model.instance import LOAD_TOLERANCE_KG, TIME_TOLERANCE_S, Instance

_MOST_TOLD = 5


def why_infeasible(instance: Instance) -> str | None:
    """The reasons that certainly rule out every plan. None says nothing about feasibility."""
    if not instance.num_customers:
        return None
    if not any(vehicle.count for vehicle in instance.vehicles):
        return "the fleet has no vehicle: every count is 0"
    reasons = [*_load_reasons(instance), *(list(_window_reasons(instance)) or _travel_reasons(instance))]
    return shortened(reasons, "; ") if reasons else None


def shortened(items: Sequence[str], separator: str = ", ") -> str:
    """The first few items, and how many more there are."""
    more = [f"and {len(items) - _MOST_TOLD} more"] if len(items) > _MOST_TOLD else []
    return separator.join([*items[:_MOST_TOLD], *more])


def _load_reasons(instance: Instance) -> Iterator[str]:
    fleet = [vehicle for vehicle in instance.vehicles if vehicle.count]
    largest = max(vehicle.capacity_kg for vehicle in fleet)
    for stop in instance.stops:
        if stop.demand_kg > largest + LOAD_TOLERANCE_KG:
            yield f"stop {stop.id!r} needs {stop.demand_kg:.10g} kg, but no vehicle carries over {largest:.10g} kg"
    demand = instance.column("demand_kg").sum()
    if demand > sum(vehicle.count * (vehicle.capacity_kg + LOAD_TOLERANCE_KG) for vehicle in fleet):
        capacity = sum(vehicle.count * vehicle.capacity_kg for vehicle in fleet)
        yield f"the stops need {demand:.10g} kg in all, but the whole fleet carries {capacity:.10g} kg"


def _window_reasons(instance: Instance) -> Iterator[str]:
    for stop in instance.stops:
        if stop.earliest_s > stop.closes_s + TIME_TOLERANCE_S:
            yield f"stop {stop.id!r} closes at {_time(stop.closes_s)}, before it opens at {_time(stop.earliest_s)}"


def _travel_reasons(instance: Instance) -> Iterator[str]:
    top_kmh = max(vehicle.max_speed_kmh for vehicle in instance.vehicles if vehicle.count)
    pace = 3.6 / top_kmh
    depot = instance.stops[0]
    # Shortest paths, not direct legs: in a non-metric matrix a detour can be quicker.
    service = instance.column("service_s")
    outward = _quickest(instance.lengths_m, pace, service)
    homeward = _quickest(instance.lengths_m.T, pace, service)
    for index, stop in enumerate(instance.stops[1:], start=1):
        arrival = depot.earliest_s + outward[index]
        back = max(arrival, stop.earliest_s) + stop.service_s + homeward[index]
        if arrival > stop.closes_s + TIME_TOLERANCE_S:
            yield (
                f"stop {stop.id!r} closes at {_time(stop.closes_s)}, but even at {top_kmh:g} km/h"
                f" no vehicle gets there before {_time(arrival)}"
            )
        elif back > depot.closes_s + TIME_TOLERANCE_S:
            yield (
                f"from stop {stop.id!r} no vehicle is back before {_time(back)} even at {top_kmh:g} km/h,"
                f" but the depot closes at {_time(depot.closes_s)}"
            )


def _quickest(lengths_m: np.ndarray, pace: float, service_s: np.ndarray) -> np.ndarray:
    """Dijkstra's times from the depot. On a full matrix this is far quicker than building a sparse graph."""
    times = lengths_m[0] * pace
    times[0] = 0
    closed = np.zeros(len(times))
    closed[0] = np.inf
    for _ in range(len(times) - 1):
        nearest = int((times + closed).argmin())
        closed[nearest] = np.inf
        np.minimum(times, times[nearest] + service_s[nearest] + lengths_m[nearest] * pace, out=times)
    return times


def clock_time(seconds: float) -> str:
    """Seconds as hours, minutes and seconds; the hours go on past 24."""
    minutes, second = divmod(round(seconds), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}:{second:02}"


def _time(seconds: float) -> str:
    return f"{seconds:.10g} s ({clock_time(seconds)})"
