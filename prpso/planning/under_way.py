"""What has happened by some time of the day, as rules of an instance with a vehicle for each earlier route."""

import math
from collections.abc import Collection, Mapping
from dataclasses import replace
from itertools import takewhile
from typing import Any

from prpso.model.checker import check_order
from prpso.model.errors import InputError
from prpso.model.instance import Instance
from prpso.model.stop import Stop
from prpso.model.subset import with_copies
from prpso.model.text import short_time, shortened, time_span
from prpso.model.vehicle import FixedVisit, Vehicle
from prpso.planning.earlier import EarlierRoute, Times

# If a route cannot keep its rules even with no further stop, these are lifted in turn.
_LIFTED: tuple[tuple[str, dict[str, Any]], ...] = (
    (
        "its shift and its limits",
        dict.fromkeys(("latest_s", "max_duration_s", "max_day_driving_s", "max_distance_km")),
    ),
    ("its breaks and rests", {"breaks": (), "max_driving_s": None, "rest_s": None}),
    ("its battery's reserve", {"reserve_kwh": 0.0}),
)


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
        self.collections: list[Stop] = []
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
        self.instance = with_copies(
            instance, self._sources, (*self._stops, *self.collections), tuple(self._vehicles)
        )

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
        is_driving = not num_begun or route.times[num_begun - 1].departure_s <= now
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
        visits = [
            self._fixed(index, stop, times)
            for stop, times in zip(route.stops[:count], route.times, strict=False)
        ]
        visits = self._delayed(visits, num_begun, delay_s)
        on_board = [
            stop
            for stop in this_trip
            if _has_depot_goods(instance.stops[instance.indices[stop]]) and not is_broken
        ]
        for stop in on_board:
            self._change_stop(stop, vehicle=self._vehicles[index].name, change_cost=None)
        self._set(
            index,
            fixed_visits=tuple(visits),
            on_board=tuple(on_board),
            earliest_s=route.departure_s,
            departure="opening",
        )
        if is_broken:
            self._set(index, returns=False, end=None)
        self._make_feasible(index)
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

    def _least_route(self, index: int) -> tuple[list[float], list[str]]:
        """The starts and the broken rules of a vehicle's route with only the stops that it cannot lose."""
        vehicle = self._vehicles[index]
        instance = replace(self.instance, stops=tuple(self._stops))
        route, violations = check_order(
            instance, vehicle, [instance.indices[stop] for stop in instance.least_route(vehicle)]
        )
        return [visit.start_s for visit in route.schedule], violations

    def _make_feasible(self, index: int) -> None:
        """Times that were rounded or edited may be too early to be driven, and a delay may break a rule for good."""
        starts, violations = self._least_route(index)
        if violations:
            visits = zip(self._vehicles[index].fixed_visits, starts, strict=False)
            self._set(
                index, fixed_visits=tuple(own.model_copy(update={"start_s": start}) for own, start in visits)
            )
        vehicle = self._vehicles[index]
        for visit in vehicle.fixed_visits:
            if (late_s := visit.start_s - self._stops[self.instance.indices[visit.stop]].closes_s) > 30:
                self.notes.append(
                    f"Warning: route {index + 1} serves {visit.stop!r} {time_span(60 * round(late_s / 60))} late."
                )
        if not (violations and (violations := self._least_route(index)[1])):
            return
        self.notes.append(f"Warning: whatever is planned now, route {index + 1} {violations[0]}.")
        end = self.instance.terminals(vehicle).end
        for name in (
            *self.instance.least_route(vehicle)[len(vehicle.fixed_visits) :],
            *([] if end is None else [self._stops[end].id]),
        ):
            self._change_stop(name, latest_s=None, windows=())
        for what, keys in _LIFTED:
            if not self._least_route(index)[1]:
                return
            self._set(index, **{key: value for key, value in keys.items() if getattr(vehicle, key)})
            self.notes.append(f"Warning: route {index + 1} is planned without {what}.")
        if violations := self._least_route(index)[1]:
            raise InputError(f"by {short_time(self._now)}, route {index + 1} {violations[0]}")

    def _may_reload(self, index: int, home: str | None) -> bool:
        """Let a vehicle that has served its last stop reload at its depot, if it may and has the time."""
        vehicle = self._vehicles[index]
        start, end = self.instance.terminals(vehicle)
        if home is None or start != end or vehicle.fixed_stops.count(home) >= vehicle.reloads:
            return False
        reload = FixedVisit(stop=home, start_s=max(self._now, self._least_route(index)[0][-1]))
        self._set(index, fixed_visits=(*vehicle.fixed_visits, reload))
        if reload.start_s > self._closing[start] or self._least_route(index)[1]:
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
        place = instance.stops[source].model_dump(include={"x_km", "y_km", "lat", "lon", "elevation_m"})
        for stop in stranded:
            name = f"goods of {stop.id} (route {index + 1})"
            price = None if stop.skip_cost is None else 0.0
            self.collections.append(Stop(id=name, earliest_s=self._now, skip_cost=price, **place))
            self._sources.append(source)
            self._change_stop(stop.id, collect_from=name, vehicle=None, change_cost=None)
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
    return replace(route, departure_s=driven.departure_s, times=tuple(times)[: len(route.stops)])
