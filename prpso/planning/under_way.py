"""What has happened by some time of the day, as rules of an instance with a vehicle for each earlier route."""

import math
from collections.abc import Collection, Mapping
from dataclasses import replace
from itertools import combinations, takewhile
from typing import Any

import numpy as np

from prpso.model.checker import CheckedRoute, check_order
from prpso.model.errors import InputError
from prpso.model.instance import Instance
from prpso.model.stop import Stop
from prpso.model.subset import with_copies
from prpso.model.text import short_time, shortened, time_span
from prpso.model.vehicle import FixedVisit, Vehicle
from prpso.planning.earlier import EarlierRoute, Times
from prpso.planning.past import LIMITS, PAUSES, as_driven
from prpso.planning.repairs import least_in_order
from prpso.planning.stranded_goods import collection

# If a route cannot keep its rules whatever is planned, as few of these are lifted as will do.
_WINDOWS, _PAUSES, _RESERVE = (
    "its shift, its limits and its last windows",
    "its breaks and rests",
    "its battery's reserve",
)
_NEAR_CHARGERS = 3


class UnderWay:
    """`instance` has the rules, and `routes` the earlier routes as far as they still stand. Route k has vehicle k."""

    def __init__(
        self,
        instance: Instance,
        routes: list[EarlierRoute],
        now: float,
        late: Mapping[int, float],
        broken: Collection[int],
    ) -> None:
        self.instance, self.routes, self.notes, self._now = instance, list(routes), list[str](), now
        self._collections: list[Stop] = []
        self._sources: list[int] = []
        self._vehicles, self._stops = list(instance.vehicles), list(instance.stops)
        self._open_depots()
        for index, route in enumerate(routes):
            if route.stops:
                self._advance(
                    index,
                    _timed(instance, instance.vehicles[index], route),
                    late.get(index, 0.0),
                    index in broken,
                )
        for index, vehicle in enumerate(self._vehicles):
            if not vehicle.fixed_visits:
                self._leave_from(index, now, index in broken)
        self._hold_back_goods()
        self.instance = self._as_changed(tuple(self._vehicles))

    def _as_changed(self, vehicles: tuple[Vehicle, ...]) -> Instance:
        return with_copies(self.instance, self._sources, (*self._stops, *self._collections), vehicles)

    def _set(self, index: int, **keys: Any) -> None:
        self._vehicles[index] = self._vehicles[index].model_copy(update=keys)

    def _change_stop(self, name: str, **keys: Any) -> None:
        index = self.instance.indices[name]
        self._stops[index] = self._stops[index].model_copy(update=keys)

    def _open_depots(self) -> None:
        """Give each vehicle its own depot's closing time, so that it can be lifted for one that cannot keep it."""
        closing = {index: self._stops[index].closes_s for index in self.instance.depots.values()}
        for number, vehicle in enumerate(self._vehicles):
            start, end = self.instance.terminals(vehicle)
            if end is not None and closing[end] < vehicle.shift_end_s:
                self._set(number, latest_s=max(closing[end], vehicle.shift_start_s))
        self._closing = closing

    def _leave_from(self, index: int, time: float, is_broken: bool) -> None:
        vehicle = self._vehicles[index]
        if is_broken or time > vehicle.shift_end_s:
            self._set(index, count=0)
        else:
            self._set(index, earliest_s=max(time, vehicle.shift_start_s))

    def _advance(self, index: int, route: EarlierRoute, delay_s: float, is_broken: bool) -> None:
        now, instance = self._now, self.instance
        assert route.departure_s is not None
        if route.departure_s > now:
            self._leave_from(index, route.departure_s + delay_s if delay_s else now, is_broken)
            return
        num_begun = len(list(takewhile(lambda times: times.start_s <= now, route.times)))
        is_driving = (
            not num_begun
            or self._done_s(index, route.stops[num_begun - 1], route.times[num_begun - 1]) <= now
        )
        count = min(num_begun + (is_driving and not is_broken), len(route.stops))
        # A route is searched by its customers, so one that has only charged or reloaded keeps its first customer too.
        while (
            not is_broken
            and count < len(route.stops)
            and instance.facilities.keys() >= set(route.stops[:count])
        ):
            count += 1
        home = (
            instance.stops[instance.terminals(self._vehicles[index]).start].id
            if self._vehicles[index].reloads
            else None
        )
        is_at_depot = count > num_begun and route.stops[count - 1] == home
        this_trip = [] if is_at_depot else list(takewhile(lambda stop: stop != home, route.stops[count:]))
        if is_broken:
            self._leave_goods(index, route, count, this_trip)
        if instance.facilities.keys() >= set(route.stops[:count]):
            self._leave_from(index, now, is_broken)
            return
        visits = [self._fixed(index, *own) for own in zip(route.stops, route.times, strict=True)]
        self._set(index, fixed_visits=tuple(visits), earliest_s=route.departure_s, departure="opening")
        self._vehicles[index] = as_driven(instance, self._vehicles[index], count, route.breaks_s, now)
        visits = self._delayed(list(self._vehicles[index].fixed_visits), num_begun, delay_s)
        on_board = [
            stop
            for stop in this_trip
            if _has_depot_goods(instance.stops[instance.indices[stop]]) and not is_broken
        ]
        for stop in on_board:
            self._change_stop(stop, vehicle=self._vehicles[index].name, change_cost=None)
        self._set(index, fixed_visits=tuple(visits), on_board=tuple(on_board))
        if is_broken:
            taken = tuple(own for own in self._vehicles[index].breaks if own.latest_s <= visits[-1].start_s)
            barred = (own for own in instance.chargers if own not in {*instance.depots, *route.stops[:count]})
            unreachable = (*self._vehicles[index].unreachable, *barred)
            self._set(index, returns=False, end=None, breaks=taken, unreachable=unreachable)
        self._make_feasible(index, () if is_broken else route.stops[count:])
        if is_broken or (is_driving and num_begun == len(route.stops) and not self._may_reload(index, home)):
            self._set(index, max_stops=sum(stop not in instance.facilities for stop in route.stops[:count]))
        fixed = self._vehicles[index].fixed_stops
        self.routes[index] = EarlierRoute(
            route.vehicle, (*fixed, *(() if is_broken else route.stops[count:]))
        )

    def _fixed(self, index: int, name: str, times: Times) -> FixedVisit:
        kilowatts = self._vehicles[index].charging_kw(self._stops[self.instance.indices[name]].charger_kw)
        return FixedVisit(
            stop=name,
            start_s=times.start_s,
            charge_s=3600 * times.charged_kwh / kilowatts if kilowatts else 0.0,
        )

    def _done_s(self, index: int, name: str, times: Times) -> float:
        """A vehicle that only pauses after its service is as good as on its way."""
        vehicle, stop = self._vehicles[index], self.instance.stops[self.instance.indices[name]]
        stay_s = vehicle.reload_s if name in self.instance.depots else stop.service_on(vehicle)
        return min(times.departure_s, times.start_s + stay_s + self._fixed(index, name, times).charge_s)

    def _delayed(self, visits: list[FixedVisit], num_begun: int, delay_s: float) -> list[FixedVisit]:
        """A vehicle that is late reaches its next stop later, or else stays longer at its present one."""
        stop = self._stops[self.instance.indices[visits[-1].stop]]
        if delay_s and len(visits) == num_begun and stop.id not in self.instance.facilities:
            longer = {name: seconds + delay_s for name, seconds in stop.service_by_vehicle.items()}
            self._change_stop(stop.id, service_s=stop.service_s + delay_s, service_by_vehicle=longer)
            return visits
        first = min(num_begun, len(visits) - 1)
        return [
            *visits[:first],
            *(own.model_copy(update={"start_s": own.start_s + delay_s}) for own in visits[first:]),
        ]

    def _best_case(self, index: int, planned: tuple[str, ...] = ()) -> CheckedRoute:
        """A way to go on that breaks no rule, or else the shortest: to serve only the stops that it cannot lose.

        It may need a charge, and a detour over the `planned` stops may be quicker than the direct leg.
        """
        vehicle, instance = self._vehicles[index], self._as_changed(self.instance.vehicles)
        least = [instance.indices[stop] for stop in least_in_order(instance, vehicle, planned)]
        shortest = check_order(instance, vehicle, least)
        others = [[instance.indices[stop] for stop in (*vehicle.fixed_stops, *planned)]]
        if vehicle.is_electric and instance.chargers:
            chargers, fixed = np.array(list(instance.chargers.values())), len(vehicle.fixed_visits)
            metres = instance.legs(np.full_like(chargers, least[fixed - 1]), chargers).length_m
            others.append([own for own in others[0] if own in least or own in chargers])
            others += [
                [*least[:fixed], own, *least[fixed:]]
                for own in chargers[metres.argsort()[:_NEAR_CHARGERS]].tolist()
            ]
        checked = (check_order(instance, vehicle, stops) for stops in others if shortest.violations)
        return next((own for own in checked if not own.violations), shortest)

    def _make_feasible(self, index: int, planned: tuple[str, ...]) -> None:
        """A delay may break a rule for good."""
        vehicle, stops = self._vehicles[index], self._stops
        for visit in vehicle.fixed_visits:
            if (late_s := visit.start_s - stops[self.instance.indices[visit.stop]].closes_s) > 30:
                self.notes.append(
                    f"Warning: route {index + 1} serves {visit.stop!r} {time_span(60 * round(late_s / 60))} late."
                )
        if not (violations := self._best_case(index, planned).violations):
            return
        self.notes.append(f"Warning: whatever is planned now, route {index + 1} {violations[0]}.")
        for lifted in (
            own for count in (1, 2, 3) for own in combinations((_WINDOWS, _PAUSES, _RESERVE), count)
        ):
            self._vehicles[index], self._stops = vehicle, list(stops)
            for rules in lifted:
                self._lift(index, rules, planned)
            if not self._best_case(index, planned).violations:
                self.notes.append(
                    f"Warning: route {index + 1} is planned without {', and without '.join(lifted)}."
                )
                return
        raise InputError(
            f"by {short_time(self._now)}, route {index + 1} {self._best_case(index).violations[0]}"
        )

    def _lift(self, index: int, rules: str, planned: tuple[str, ...]) -> None:
        """The reserve gives way only as far as it must."""
        vehicle = self._vehicles[index]
        if rules == _PAUSES:
            self._set(index, **PAUSES)
        elif rules == _WINDOWS:
            self._set(index, **LIMITS)
            end = self.instance.terminals(vehicle).end
            left = self._as_changed(self.instance.vehicles).least_route(vehicle)[len(vehicle.fixed_visits) :]
            for name in (*left, *([] if end is None else [self._stops[end].id])):
                self._change_stop(name, latest_s=None, windows=())
        elif vehicle.reserve_kwh:
            lowest = min(visit.lowest_kwh or 0.0 for visit in self._best_case(index, planned).route.schedule)
            self._set(
                index, reserve_kwh=min(max(0.0, lowest - 0.01 * vehicle.reserve_kwh), vehicle.reserve_kwh)
            )

    def _may_reload(self, index: int, home: str | None) -> bool:
        """Let a vehicle that has served its last stop reload at its depot, if it may and has the time."""
        vehicle = self._vehicles[index]
        start, end = self.instance.terminals(vehicle)
        if home is None or start != end or vehicle.fixed_stops.count(home) >= vehicle.reloads:
            return False
        reload = FixedVisit(
            stop=home, start_s=max(self._now, self._best_case(index).route.schedule[-1].start_s)
        )
        self._set(index, fixed_visits=(*vehicle.fixed_visits, reload))
        if reload.start_s > self._closing[start] or self._best_case(index).violations:
            self._vehicles[index] = vehicle
        return self._vehicles[index] is not vehicle

    def _leave_goods(self, index: int, route: EarlierRoute, count: int, this_trip: list[str]) -> None:
        """What a vehicle that is out of service carries lies where it last stopped, for another to collect."""
        instance, done = self.instance, set(route.stops[:count])
        stops = [self._stops[instance.indices[name]] for name in this_trip]
        stranded = [stop for stop in stops if _has_depot_goods(stop) or stop.collect_from in done]
        if not (count and stranded) or instance.facilities.keys() >= done:
            return
        source = instance.indices[route.stops[count - 1]]
        for stop in stranded:
            self._collections.append(collection(stop, index + 1, instance.stops[source], self._now))
            self._sources.append(source)
            self._change_stop(stop.id, collect_from=self._collections[-1].id, vehicle=None, change_cost=None)
        self.notes.append(
            f"Route {index + 1} is out of service at {route.stops[count - 1]!r}. The goods of"
            f" {shortened([repr(stop.id) for stop in stranded])} must be collected there."
        )

    def _hold_back_goods(self) -> None:
        """Goods that are still at a depot leave it no earlier than now."""
        on_the_road = {name for own in self._vehicles for name in (*own.fixed_stops, *own.on_board)}
        for index in self.instance.customers:
            if (stop := self._stops[index]).id not in on_the_road and _has_depot_goods(stop):
                self._change_stop(stop.id, release_s=max(stop.release_s, self._now))


def _has_depot_goods(stop: Stop) -> bool:
    return stop.collect_from is None and bool(stop.demand_kg or any(stop.loads.values()))


def _timed(instance: Instance, vehicle: Vehicle, route: EarlierRoute) -> EarlierRoute:
    """A route with the times that it states, or else with those that the checker gives it."""
    starts = [route.departure_s or 0.0, *(times.start_s for times in route.times), math.inf]
    if route.times and route.departure_s is not None and starts == sorted(starts):
        return route
    driven = check_order(instance, vehicle, [instance.indices[stop] for stop in route.stops]).route
    times = (Times(own.start_s, own.departure_s, own.charged_kwh or 0.0) for own in driven.schedule)
    return replace(
        route, departure_s=driven.departure_s, times=tuple(times)[: len(route.stops)], breaks_s=None
    )
