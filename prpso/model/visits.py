"""A route as typed visits, each with the window, the service time and the load that the rules give it."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from prpso.model.fuel import FuelModel, Speeds
from prpso.model.instance import TIME_TOLERANCE_S, Instance
from prpso.model.result import Pause
from prpso.model.stop import Stop
from prpso.model.vehicle import HOURS_KEYS, FixedVisit, Vehicle

# The kinds of visit. They are plain numbers because the solvers' kernels store them too.
START, CUSTOMER, RELOAD, END, CHARGE = range(5)


@dataclass(slots=True)
class RouteVisit:
    """Service must start from `earliest_s` to `latest_s`, and the vehicle leaves with `load_kg` and `loads`.

    `service_s` includes any setup. An open route ends where its last service does, so its END has that `stop`.
    """

    kind: int
    stop: Stop
    earliest_s: float
    latest_s: float
    service_s: float = 0.0
    load_kg: float = 0.0
    loads: Mapping[str, float] = field(default_factory=dict)
    fixed: FixedVisit | None = None

    @property
    def windows(self) -> tuple[tuple[float, float], ...]:
        """Empty unless there are several."""
        return self.stop.windows if self.kind == CUSTOMER and not self.fixed else ()

    @property
    def late_cost_per_hour(self) -> float | None:
        return self.stop.late_cost_per_hour if self.kind == CUSTOMER else None

    @property
    def due_s(self) -> float:
        return self.stop.due_s

    @property
    def may_charge(self) -> bool:
        return self.kind in (CHARGE, RELOAD) and self.stop.charger_kw is not None

    def first_start(self, arrival_s: float) -> float:
        """When service can start, late or not."""
        opening = (opens for opens, closes in self.windows if arrival_s <= closes + TIME_TOLERANCE_S)
        return max(arrival_s, self.earliest_s, next(opening, 0.0))


@dataclass(frozen=True)
class Decisions:
    """All that is chosen about a route besides its vehicle and the order of its stops. Traffic may lower the speeds.

    The last four go by visit, or are empty: the times before which its service does not start and the vehicle does not
    leave, the seconds of charging that follow the service, and the target that the next leg's speeds follow from.
    """

    departure_s: float
    speeds: Speeds
    pauses: tuple[Pause, ...] = ()
    starts_s: tuple[float, ...] = ()
    leaves_s: tuple[float, ...] = ()
    charges_s: tuple[float, ...] = ()
    target_speeds: tuple[float, ...] = ()


class VisitSequence:
    """One vehicle on some stops, given by their indices. Its start depot among them is a reload.

    Leg k leads from visit k to visit k + 1. Each of the `trips` is a START or a RELOAD, and the visits after it.
    """

    def __init__(self, instance: Instance, vehicle: Vehicle, stops: Sequence[int]) -> None:
        self.vehicle, self.per_segment, self.traffic = vehicle, instance.per_segment, instance.traffic
        self.auxiliary_kw, self.receivers = instance.auxiliary_kw(vehicle), instance.receivers
        self.are_segments_unordered, self.is_of_large_plan = instance.has_built_legs, instance.is_large
        start, end = instance.terminals(vehicle)
        path = np.array([start, *stops] if end is None else [start, *stops, end])
        kinds = [START, *(_kind(instance, vehicle, index, start) for index in stops), END]
        self.visits = [
            _visit(kind, instance.stops[index], vehicle)
            for kind, index in zip(kinds, [start, *stops, path[-1]], strict=True)
        ]
        for visit, before, index in zip(self.visits[1:], path, stops, strict=False):
            if visit.kind == CUSTOMER and (setup_s := visit.stop.setup_on(vehicle)):
                visit.service_s += setup_s * bool(instance.places[before] != instance.places[index])
        at_depot = [place for place, kind in enumerate(kinds) if kind not in (CUSTOMER, CHARGE)]
        self.trips = [self.visits[first:after] for first, after in pairwise(at_depot)]
        for trip in self.trips:
            _load_trip(trip)
        for visit, fixed in zip(self.visits[1:-1], vehicle.fixed_visits, strict=False):
            # Goods that are released later cannot go on a trip that has been loaded.
            released = max(visit.earliest_s, fixed.start_s) if visit.kind == RELOAD else fixed.start_s
            visit.fixed, visit.earliest_s, visit.latest_s = fixed, released, fixed.start_s
            self.visits[0].latest_s = max(self.visits[0].stop.earliest_s, vehicle.shift_start_s)
        if vehicle.departure == "opening":
            self.visits[0].latest_s = min(self.visits[0].latest_s, self.visits[0].earliest_s)
        loads_kg = np.array([visit.load_kg for visit in self.visits[: len(path) - 1]])
        legs = instance.on_roads_of(vehicle).legs(path[:-1], path[1:])
        self.leg_costs = 0.0 if legs.cost is None else float(legs.cost.sum())
        self.fuel = FuelModel(vehicle, legs, instance.payload_factor * loads_kg, instance.slope_factor)

    @property
    def needs_timetable(self) -> bool:
        """Whether there is more to decide than a departure and speeds."""
        if self.traffic is not None or self.vehicle.is_electric or self.vehicle.fixed_visits:
            return True
        has_hours = any(getattr(self.vehicle, key) not in (None, ()) for key in HOURS_KEYS)
        return has_hours or any(own.windows or own.late_cost_per_hour is not None for own in self.visits)

    def leg_seconds(self, speeds: Speeds) -> list[float]:
        """Each leg's driving time without traffic. The leg to the END of an open route takes none."""
        seconds = self.fuel.leg_seconds(speeds)
        return seconds if self.vehicle.returns else [*seconds, 0.0]

    def start_times(self, departure_s: float, leg_seconds: Sequence[float]) -> list[float]:
        """When each visit's service starts without a timetable, late or not. A vehicle that is early waits."""
        times = [departure_s]
        for (before, visit), seconds in zip(pairwise(self.visits), leg_seconds, strict=True):
            times.append(max(times[-1] + before.service_s + seconds, visit.earliest_s))
        return times


def _kind(instance: Instance, vehicle: Vehicle, index: int, start: int) -> int:
    """A vehicle that may not reload can only charge at its own depot."""
    if instance.stops[index].charger_kw and not (index == start and vehicle.reloads):
        return CHARGE
    return RELOAD if index == start else CUSTOMER


def _visit(kind: int, stop: Stop, vehicle: Vehicle) -> RouteVisit:
    if kind == START:
        return RouteVisit(kind, stop, max(stop.earliest_s, vehicle.shift_start_s), stop.closes_s)
    if kind == END:
        earliest, latest = (stop.earliest_s, stop.closes_s) if vehicle.returns else (0.0, math.inf)
        return RouteVisit(kind, stop, earliest, min(latest, vehicle.shift_end_s))
    service_s = vehicle.reload_s if kind == RELOAD else stop.service_on(vehicle)
    return RouteVisit(kind, stop, stop.earliest_s, stop.closes_s, service_s)


def _load_trip(trip: list[RouteVisit]) -> None:
    """Set the loads on leaving each visit, and make the depot wait until all of the trip's goods are released."""
    depot, stops = trip[0], [visit.stop for visit in trip[1:]]
    depot.earliest_s = max([depot.earliest_s, *(stop.release_s for stop in stops)])
    to_deliver = np.cumsum([0.0, *(stop.demand_kg for stop in reversed(stops))])[::-1]
    picked_up = np.cumsum([0.0, *(stop.pickup_kg for stop in stops)])
    loads_kg = to_deliver + picked_up
    # Goods come on board at the place of their supplier in the trip, or else at the depot.
    places = {stop.id: place for place, stop in enumerate(stops, 1)}
    sources = [places.get(stop.collect_from or "", 0) for stop in stops]
    sources = [source if source < place else 0 for place, source in enumerate(sources, 1)]
    for stop, source in zip(stops, sources, strict=True):
        if source:
            loads_kg[:source] -= stop.demand_kg
    for visit, load_kg in zip(trip, loads_kg.clip(0).tolist(), strict=True):
        visit.load_kg = load_kg
    if any(stop.loads or stop.pickup_loads for stop in stops):
        changes = [Counter[str]() for _ in trip]
        for place, (stop, source) in enumerate(zip(stops, sources, strict=True), 1):
            changes[source].update(stop.loads)
            changes[place].subtract(stop.loads)
            changes[place].update(stop.pickup_loads)
        on_board = Counter[str]()
        for visit, change in zip(trip, changes, strict=True):
            on_board.update(change)
            visit.loads = dict(on_board)
