"""A route as a driver goes through it: its calls, with what to load and leave at each, and its pauses."""

import math
from collections import Counter
from dataclasses import dataclass, replace
from itertools import takewhile
from typing import Literal

from prpso.model.instance import Instance
from prpso.model.result import DrivenRoute, Pause, Result, Visit
from prpso.model.stop import Stop
from prpso.model.text import short_time, time_span
from prpso.model.vehicle import Vehicle

CREDIT = "Roads © OpenStreetMap contributors (ODbL)"
Role = Literal["stop", "reload", "charge", "end"]


@dataclass(frozen=True)
class Call:
    """`number` counts the customers from 1, and is 0 elsewhere. `pauses` are those on the way here.

    `slack_s` is how much later the service could start without making this call or a later one late.
    """

    role: Role
    number: int
    stop: Stop
    visit: Visit
    task: str
    pauses: list[Pause]
    collected_kg: float = 0.0
    slack_s: float | None = None

    @property
    def lateness(self) -> str:
        return f"{minutes_text(self.visit.late_s)} late" if self.visit.late_s >= 1 else ""


@dataclass(frozen=True)
class Itinerary:
    number: int
    route: DrivenRoute
    vehicle: Vehicle
    depot: Stop
    loading: str
    calls: list[Call]

    @property
    def num_stops(self) -> int:
        return sum(call.role == "stop" for call in self.calls)

    @property
    def end_s(self) -> float:
        return self.route.departure_s + self.route.duration_s


def itineraries(instance: Instance, result: Result) -> list[Itinerary]:
    """An empty route only holds a number, and has none."""
    vehicles = {vehicle.name: vehicle for vehicle in instance.vehicles}
    return [
        _itinerary(instance, number, route, vehicles[route.vehicle])
        for number, route in enumerate(result.routes, 1)
        if route.stops
    ]


def _itinerary(instance: Instance, number: int, route: DrivenRoute, vehicle: Vehicle) -> Itinerary:
    depot = instance.stops[instance.terminals(vehicle).start]
    stops = [instance.stops[instance.indices[visit.stop]] for visit in route.schedule]
    roles = [
        _role(instance, vehicle, stop, depot) if place < len(route.stops) else "end"
        for place, stop in enumerate(stops)
    ]

    def loaded_after(place: int) -> str:
        trip = takewhile(
            lambda call: call[0] in ("stop", "charge"), zip(roles[place:], stops[place:], strict=True)
        )
        return _amounts([stop for _, stop in trip if stop.collect_from is None])

    calls, served, picked_up = list[Call](), 0, list[Stop]()
    for place, (role, stop, visit) in enumerate(zip(roles, stops, route.schedule, strict=True)):
        receiver = instance.receivers.get(stop.id)
        if role == "stop":
            served, picked_up, tasks = served + 1, [*picked_up, stop], _tasks(stop, receiver)
        elif role == "charge":
            tasks = []
        else:
            tasks = [f"put off {_pickups(picked_up)}"] * any(
                own.pickup_kg or own.pickup_loads for own in picked_up
            )
            tasks, picked_up = tasks + [f"take on {loaded_after(place + 1)}"] * (role == "reload"), []
        task = ", ".join([*tasks, *_charge(instance, vehicle, stop, visit)])
        pauses = [pause for pause in route.pauses if pause.leg == place]
        calls.append(
            Call(
                role,
                served * (role == "stop"),
                stop,
                visit,
                task[:1].upper() + task[1:],
                pauses,
                receiver.demand_kg if receiver else 0.0,
            )
        )
    return Itinerary(number, route, vehicle, depot, loaded_after(0), _with_slack(calls, vehicle, route))


def _role(instance: Instance, vehicle: Vehicle, stop: Stop, depot: Stop) -> Role:
    if stop.id not in instance.facilities:
        return "stop"
    return "reload" if stop.id == depot.id and (vehicle.reloads or not stop.charger_kw) else "charge"


def _tasks(stop: Stop, receiver: Stop | None) -> list[str]:
    source = f" from {stop.collect_from}" if stop.collect_from else ""
    tasks = [_amounts([stop]) + source] * bool(stop.demand_kg or any(stop.loads.values()) or source)
    tasks += [f"pick up {_pickups([stop])}"] * bool(stop.pickup_kg or stop.pickup_loads)
    tasks += [f"collect {_amounts([receiver])} for {receiver.id}"] if receiver else []
    return [*tasks, *(f"needs {skill}" for skill in stop.needs)]


def _charge(instance: Instance, vehicle: Vehicle, stop: Stop, visit: Visit) -> list[str]:
    if not (visit.charged_kwh and vehicle.battery_kwh):
        return []
    seconds = 3600 * visit.charged_kwh / vehicle.charging_kw(stop.charger_kw)
    standing_s = (
        visit.wait_s
        + (vehicle.reload_s if stop.id in instance.depots and vehicle.reloads else stop.service_s)
        + seconds
    )
    level = (
        (visit.battery_kwh or 0.0) + visit.charged_kwh - instance.auxiliary_kw(vehicle) * standing_s / 3600
    )
    # Both are rounded up, since a little less would not be enough.
    percent = min(100, math.ceil(100 * level / vehicle.battery_kwh - 1e-6))
    return [f"charge {visit.charged_kwh:.1f} kWh in {time_span(60 * math.ceil(seconds / 60))}, to {percent}%"]


def _with_slack(calls: list[Call], vehicle: Vehicle, route: DrivenRoute) -> list[Call]:
    """A delay carries on to the later calls and breaks, less the waits on the way."""
    end_s = route.departure_s + route.duration_s
    slack, done = min(vehicle.shift_end_s - end_s, vehicle.longest_day_s - route.duration_s), []
    for call in reversed(calls):
        start = call.visit.start_s
        closes = next((closes for _, closes in call.stop.windows if start <= closes + 1), call.stop.due_s)
        slack = max(0.0, min(slack, closes - start))
        done.append(replace(call, slack_s=slack if slack < math.inf else None))
        slack += call.visit.wait_s
        for pause in (pause for pause in call.pauses if pause.kind == "break"):
            closing = (own.latest_s for own in vehicle.breaks_in_order if own.latest_s + 1 >= pause.start_s)
            slack = min(slack, next(closing, math.inf) - pause.start_s)
    return done[::-1]


def _amounts(stops: list[Stop]) -> str:
    return _described(sum(stop.demand_kg for stop in stops), [stop.loads for stop in stops])


def _pickups(stops: list[Stop]) -> str:
    return _described(sum(stop.pickup_kg for stop in stops), [stop.pickup_loads for stop in stops])


def _described(kilograms: float, further: list[dict[str, float]]) -> str:
    loads: Counter[str] = Counter()
    for own in further:
        loads.update(own)
    return ", ".join(
        [f"{kilograms:,.6g} kg", *(f"{amount:,.6g} {name}" for name, amount in loads.items() if amount)]
    )


def minutes_text(seconds: float) -> str:
    return time_span(60 * max(1, round(seconds / 60)))


def pause_text(pause: Pause) -> str:
    name = pause.name or {"break": "Break", "rest": "Rest from driving", "wait": "Wait"}[pause.kind]
    return (
        f"{name}, {minutes_text(pause.duration_s)},"
        f" {short_time(pause.start_s)}–{short_time(pause.start_s + pause.duration_s)}"
    )


def credit(instance: Instance) -> str | None:
    return CREDIT if instance.roads is not None else None


def skipped_stops(instance: Instance, result: Result) -> list[tuple[Stop, str]]:
    return [
        (instance.stops[instance.indices[name]], result.skip_reasons.get(name, "")) for name in result.skipped
    ]


def windows_of(stop: Stop) -> list[tuple[float, float]]:
    """The last one may never close."""
    *earlier, (opens, _) = stop.windows or [(stop.earliest_s, 0.0)]
    return [*earlier, (opens, stop.due_s)]


def window_text(stop: Stop) -> str:
    def described(opens: float, closes: float) -> str:
        if closes == math.inf:
            return f"from {short_time(opens)}" if opens else ""
        return f"{short_time(opens)}–{short_time(closes)}" if opens else f"by {short_time(closes)}"

    return ", ".join(described(*window) for window in windows_of(stop))
