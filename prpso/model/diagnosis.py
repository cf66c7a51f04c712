"""Simple proofs that a stop cannot be served or that an instance has no plan, explained with the numbers."""

import math
from collections.abc import Iterator
from functools import cache

import numpy as np

from prpso.model.instance import LOAD_TOLERANCE_KG, TIME_TOLERANCE_S, Instance
from prpso.model.legs import great_circle_m
from prpso.model.stop import Stop
from prpso.model.text import exact_time, shortened, time_span
from prpso.model.vehicle import Vehicle

_NO_VEHICLE = "the fleet has no vehicle: every count is 0"
# The most by which a straight leg differs from the true distance, by the instance's rounding.
_MAX_ROUNDING_M = {None: 0.5, "none": 0.0, "exact": 0.5, "dimacs": 100.0, "round": 500.0}


def why_infeasible(instance: Instance) -> str | None:
    """The reasons that certainly rule out every plan. None says nothing about feasibility."""
    required = [index for index in instance.customers if instance.is_required(index)]
    if not required:
        return None
    if not (fleet := [vehicle for vehicle in instance.vehicles if vehicle.count]):
        return _NO_VEHICLE
    reasons = [
        *dict.fromkeys(why_unservable(instance, required).values()),
        *_total_reasons([instance.stops[index] for index in required], fleet),
    ]
    return shortened(reasons, "; ") if reasons else None


def why_unservable(instance: Instance, customers: list[int]) -> dict[int, str]:
    """Those of these customers that no vehicle can serve, whatever else it does, each with the reason."""
    reasons = _own_reasons(instance, customers)
    for index, reason in list(reasons.items()) if instance.receivers else ():
        for other in instance.request_of(index):
            reasons.setdefault(other, f"its shipment cannot be made, as {reason}")
    return reasons


def _own_reasons(instance: Instance, customers: list[int]) -> dict[int, str]:
    fleet = [vehicle for vehicle in instance.vehicles if vehicle.count]
    reaches, reasons = {vehicle.profile: _Reach(instance.on_roads_of(vehicle)) for vehicle in fleet}, {}
    fixed = {name for vehicle in fleet for name in vehicle.fixed_stops}
    for index in (index for index in customers if instance.stops[index].id not in fixed):
        stop = instance.stops[index]
        if reason := next(_common_reasons(stop, fleet), None):
            reasons[index] = reason
            continue
        own: dict[str, list[str]] = {}
        for vehicle in fleet:
            if not (
                reason := next(_unfit_reasons(stop, vehicle), None)
                or reaches[vehicle.profile].why_not(index, vehicle)
            ):
                break
            own.setdefault(reason, []).append(repr(vehicle.name))
        else:
            described = [f"{reason} (for {shortened(names)})" for reason, names in own.items()]
            reasons[index] = shortened(described if len(own) > 1 else list(own), "; ")
    return reasons


def _common_reasons(stop: Stop, fleet: list[Vehicle]) -> Iterator[str]:
    if not fleet:
        yield _NO_VEHICLE
    largest = max(vehicle.capacity_kg for vehicle in fleet)
    for what, kilograms in (("needs", stop.demand_kg), ("has a pickup of", stop.pickup_kg)):
        if kilograms > largest + LOAD_TOLERANCE_KG:
            yield f"stop {stop.id!r} {what} {kilograms:.10g} kg, but no vehicle carries over {largest:.10g} kg"
    for skill in stop.needs:
        if not any(skill in vehicle.skills for vehicle in fleet):
            yield f"stop {stop.id!r} needs the skill {skill!r}, which no vehicle has"
    for what, seconds in (("it opens", stop.earliest_s), ("its goods are ready", stop.release_s)):
        if seconds > stop.closes_s + TIME_TOLERANCE_S:
            yield (
                f"stop {stop.id!r} closes at {exact_time(stop.closes_s)},"
                f" before {what} at {exact_time(seconds)}"
            )


def _unfit_reasons(stop: Stop, vehicle: Vehicle) -> Iterator[str]:
    amounts = [("kg", max(stop.demand_kg, stop.pickup_kg), vehicle.capacity_kg)]
    amounts += [(name, stop.loads.get(name, 0), room) for name, room in vehicle.capacities.items()]
    for name, amount, room in amounts:
        if amount > room + LOAD_TOLERANCE_KG:
            yield f"stop {stop.id!r} has {amount:.10g} {name}, above the capacity of {room:.10g} {name}"
    for skill in stop.needs:
        if skill not in vehicle.skills:
            yield f"stop {stop.id!r} needs the skill {skill!r}"
    if not stop.admits(vehicle):
        yield f"stop {stop.id!r} is only for the vehicle {stop.vehicle!r}"
    if vehicle.max_stops == 0:
        yield "max_stops is 0"
    if stop.id in vehicle.unreachable:
        yield f"no open road leads to stop {stop.id!r}"


def _total_reasons(stops: list[Stop], fleet: list[Vehicle]) -> Iterator[str]:
    if all(vehicle.max_stops is not None for vehicle in fleet):
        if len(stops) > (most := sum(vehicle.count * (vehicle.max_stops or 0) for vehicle in fleet)):
            yield f"there are {len(stops):,} stops, but max_stops lets the whole fleet serve {most:,}"
    # A shipment takes room on only a part of its trip.
    from_depot = [stop for stop in stops if stop.collect_from is None]
    kilograms = [vehicle.capacity_kg for vehicle in fleet]
    totals = [
        ("need", "kg", sum(stop.demand_kg for stop in from_depot), kilograms),
        ("have pickups of", "kg", sum(stop.pickup_kg for stop in stops), kilograms),
    ]
    for name in fleet[0].capacities:
        rooms = [vehicle.capacities.get(name, math.inf) for vehicle in fleet]
        totals.append(("need", name, sum(stop.loads.get(name, 0) for stop in from_depot), rooms))
    trips = np.array([vehicle.count * (1.0 + vehicle.reloads) for vehicle in fleet])
    for what, name, total, rooms in totals:
        if total > trips @ rooms + trips.sum() * LOAD_TOLERANCE_KG:
            reloads = " with all its reloads" * any(vehicle.reloads for vehicle in fleet)
            yield (
                f"the stops {what} {total:.10g} {name} in all,"
                f" but the whole fleet carries {trips @ rooms:.10g} {name}{reloads}"
            )


class _Reach:
    """When vehicles can be at a stop and back. A detour can be quicker than a leg, so a proof needs quickest paths."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._seconds = cache(instance.least_seconds)
        self._bounds = cache(self._lower_bounds)
        self._quickest, self._shortest = cache(self._quickest_paths), cache(self._shortest_paths)
        self._least_service = np.array(
            [min([stop.service_s, *stop.service_by_vehicle.values()]) for stop in instance.stops]
        )
        self._has_releases = "release_s" in instance.fleet_keys

    def why_not(self, index: int, vehicle: Vehicle) -> str | None:
        start, end = self._instance.terminals(vehicle)
        top = vehicle.max_speed_kmh
        if reason := self._why_too_far(index, vehicle):
            return reason
        if self._instance.is_large or self._instance.road_graph is not None:
            home = 0.0 if end is None else self._bounds(top, end)[index]
            return self._fault(index, vehicle, self._bounds(top, start)[index], home)
        home = 0.0 if end is None else self._seconds(top)[index, end]
        if not self._fault(index, vehicle, self._seconds(top)[start, index], home):
            return None
        home = 0.0 if end is None else self._quickest(top, end, False)[index]
        return self._fault(index, vehicle, self._quickest(top, start, True)[index], home)

    def _why_too_far(self, index: int, vehicle: Vehicle) -> str | None:
        instance, (start, end), name = (
            self._instance,
            self._instance.terminals(vehicle),
            self._instance.stops[index].id,
        )
        if instance.is_large or instance.road_graph is not None:
            return None
        for key, top in (("max_distance_km", None), ("max_day_driving_s", vehicle.max_speed_kmh)):
            if (limit := getattr(vehicle, key)) is not None:
                least = self._shortest(top, start, True)[index] + (
                    0 if end is None else self._shortest(top, end, False)[index]
                )
                if top is None and least > 1000 * limit + 1e-3:
                    return f"a route to stop {name!r} is at least {least / 1000:.6g} km long, but {key} is {limit:g}"
                if top is not None and least > limit + 2 * TIME_TOLERANCE_S:
                    return (
                        f"a route to stop {name!r} takes at least {time_span(least)} of driving,"
                        f" but {key} is {time_span(limit)}"
                    )
        return None

    def _shortest_paths(self, top_kmh: float | None, depot: int, outward: bool) -> np.ndarray:
        """The least driving time at a top speed, or without one the least distance."""
        legs = self._instance.lengths_m if top_kmh is None else self._seconds(top_kmh)
        return _dijkstra(legs if outward else legs.T, np.zeros(len(legs)), depot)

    def _fault(self, index: int, vehicle: Vehicle, outward_s: float, homeward_s: float) -> str | None:
        stops, (start, end) = self._instance.stops, self._instance.terminals(vehicle)
        stop, depot = stops[index], stops[start]
        leaving = max(depot.earliest_s, vehicle.shift_start_s, stop.release_s)
        arrival = leaving + outward_s
        back = max(arrival, stop.earliest_s) + stop.service_on(vehicle) + homeward_s
        limited = {"limits_kmh", "duration_s"} & set(self._instance.timed_keys)
        at_top_speed = f"even at {vehicle.max_speed_kmh:g} km/h" + " where the limits allow it" * bool(
            limited
        )
        if leaving > depot.closes_s + TIME_TOLERANCE_S:
            return (
                f"no vehicle can leave for stop {stop.id!r} before {exact_time(leaving)},"
                f" but the depot {depot.id!r} closes at {exact_time(depot.closes_s)}"
            )
        if arrival > stop.closes_s + TIME_TOLERANCE_S:
            cause = "its goods are ready" if leaving == stop.release_s else "the shift starts"
            return (
                f"stop {stop.id!r} closes at {exact_time(stop.closes_s)}, but {at_top_speed}"
                f" no vehicle gets there before {exact_time(arrival)}"
            ) + f", as {cause} at {exact_time(leaving)}" * (leaving > depot.earliest_s)
        closing = math.inf if end is None else stops[end].closes_s
        for limit, seconds in (("the depot closes", closing), ("the shift ends", vehicle.shift_end_s)):
            if back > seconds + TIME_TOLERANCE_S:
                return (
                    f"from stop {stop.id!r} no vehicle is {'done' if end is None else 'back'} before"
                    f" {exact_time(back)} {at_top_speed}, but {limit} at {exact_time(seconds)}"
                )
        # Another stop's goods may hold back even a vehicle that leaves as early as it may.
        may_wait = vehicle.departure == "free" or self._has_releases
        day = max(
            outward_s + stop.service_on(vehicle) + homeward_s,
            back - (depot.closes_s if may_wait else leaving),
        )
        if day > vehicle.longest_day_s + 2 * TIME_TOLERANCE_S:
            return (
                f"a route to stop {stop.id!r} takes {time_span(day)} {at_top_speed},"
                f" but max_duration_s is {time_span(vehicle.longest_day_s)}"
            )
        return None

    def _lower_bounds(self, top_kmh: float, depot: int) -> np.ndarray:
        """Times between a depot and each stop that no path beats, found without a matrix of legs."""
        instance, every = self._instance, np.arange(len(self._instance.stops))
        if instance.road_graph is not None:
            # No road is shorter than the straight line between two spots on it, but for the rounding of its points.
            lat, lon = instance.road_graph.lat, instance.road_graph.lon
            return 0.99 * great_circle_m(lat[depot], lon[depot], lat, lon) * 3.6 / top_kmh
        # Straight legs keep the triangle inequality but for their rounding, which each stop on the way may gain.
        gain_s = _MAX_ROUNDING_M[instance.rounding] * 3.6 / top_kmh
        service_s = np.sort(self._least_service)
        gained_s = 2 * gain_s + (gain_s - service_s).clip(0).sum()
        return (instance.legs(np.full_like(every, depot), every).length_m * 3.6 / top_kmh - gained_s).clip(0)

    def _quickest_paths(self, top_kmh: float, depot: int, outward: bool) -> np.ndarray:
        return _dijkstra(
            self._seconds(top_kmh) if outward else self._seconds(top_kmh).T, self._least_service, depot
        )


def _dijkstra(legs: np.ndarray, stays: np.ndarray, source: int) -> np.ndarray:
    """On a full matrix this is far quicker than building a sparse graph."""
    totals, closed = legs[source].copy(), np.zeros(len(stays))
    totals[source], closed[source] = 0, np.inf
    for _ in range(len(totals) - 1):
        nearest = int((totals + closed).argmin())
        closed[nearest] = np.inf
        np.minimum(totals, totals[nearest] + stays[nearest] + legs[nearest], out=totals)
    return totals
