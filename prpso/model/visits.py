"""A route as typed visits, each with the window, the service time and the load that the rules give it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from prpso.model.fuel import FuelModel, Speeds
from prpso.model.instance import Instance
from prpso.model.stop import Stop
from prpso.model.vehicle import Vehicle

# The kinds of visit. They are plain numbers because the solvers' kernels store them too.
START, CUSTOMER, RELOAD, END = range(4)


@dataclass(slots=True)
class RouteVisit:
    """Service must start from `earliest_s` to `latest_s`, and the vehicle leaves with `load_kg`.

    An open route ends where its last service does, so its END has that customer as its `stop`.
    """

    kind: int
    stop: Stop
    earliest_s: float
    latest_s: float
    service_s: float = 0.0
    load_kg: float = 0.0


@dataclass(frozen=True)
class Decisions:
    """All that is chosen about a route besides its vehicle and the order of its stops."""

    departure_s: float
    speeds: Speeds


class VisitSequence:
    """One vehicle on some stops, given by their indices. Its start depot among them is a reload.

    Leg k leads from visit k to visit k + 1. Each of the `trips` is a START or a RELOAD, and the customers after it.
    """

    def __init__(self, instance: Instance, vehicle: Vehicle, stops: Sequence[int]) -> None:
        self.vehicle, self.per_segment = vehicle, instance.per_segment
        start, end = instance.terminals(vehicle)
        path = np.array([start, *stops] if end is None else [start, *stops, end])
        kinds = [START, *(RELOAD if index == start else CUSTOMER for index in stops), END]
        self.visits = [
            _visit(kind, instance.stops[index], vehicle)
            for kind, index in zip(kinds, [start, *stops, path[-1]], strict=True)
        ]
        at_depot = [place for place, kind in enumerate(kinds) if kind != CUSTOMER]
        self.trips = [self.visits[first:after] for first, after in pairwise(at_depot)]
        for trip in self.trips:
            _load_trip(trip)
        if vehicle.departure == "opening":
            self.visits[0].latest_s = min(self.visits[0].latest_s, self.visits[0].earliest_s)
        loads_kg = np.array([visit.load_kg for visit in self.visits[: len(path) - 1]])
        self.fuel = FuelModel(
            vehicle,
            instance.on_roads_of(vehicle).legs(path[:-1], path[1:]),
            instance.payload_factor * loads_kg,
            instance.slope_factor,
        )

    def leg_seconds(self, speeds: Speeds) -> list[float]:
        """Each leg's driving time. The leg to the END of an open route takes none."""
        seconds = self.fuel.leg_seconds(speeds)
        return seconds if self.vehicle.returns else [*seconds, 0.0]

    def start_times(self, departure_s: float, leg_seconds: Sequence[float]) -> list[float]:
        """When each visit's service starts, late or not. A vehicle that is early waits."""
        times = [departure_s]
        for (before, visit), seconds in zip(pairwise(self.visits), leg_seconds, strict=True):
            times.append(max(times[-1] + before.service_s + seconds, visit.earliest_s))
        return times


def _visit(kind: int, stop: Stop, vehicle: Vehicle) -> RouteVisit:
    if kind == START:
        return RouteVisit(kind, stop, max(stop.earliest_s, vehicle.shift_start_s), stop.closes_s)
    if kind == END:
        earliest, latest = (stop.earliest_s, stop.closes_s) if vehicle.returns else (0.0, math.inf)
        return RouteVisit(kind, stop, earliest, min(latest, vehicle.shift_end_s))
    service_s = vehicle.reload_s if kind == RELOAD else stop.service_s
    return RouteVisit(kind, stop, stop.earliest_s, stop.closes_s, service_s)


def _load_trip(trip: list[RouteVisit]) -> None:
    """Set the load on leaving each visit, and make the depot wait until all of the trip's goods are released."""
    depot, customers = trip[0], [visit.stop for visit in trip[1:]]
    depot.earliest_s = max([depot.earliest_s, *(stop.release_s for stop in customers)])
    to_deliver = np.cumsum([0.0, *(stop.demand_kg for stop in reversed(customers))])[::-1]
    picked_up = np.cumsum([0.0, *(stop.pickup_kg for stop in customers)])
    for visit, load_kg in zip(trip, (to_deliver + picked_up).tolist(), strict=True):
        visit.load_kg = load_kg
