"""A route as a driver goes through it: its calls, with what to load and leave at each."""

from collections import Counter
from dataclasses import dataclass
from itertools import takewhile
from typing import Literal

from prpso.dispatch.route_shapes import path_of
from prpso.model.instance import Instance
from prpso.model.result import DrivenRoute, Result, Visit
from prpso.model.stop import Stop
from prpso.model.text import short_time

CREDIT = "Roads © OpenStreetMap contributors (ODbL)"


@dataclass(frozen=True)
class Call:
    """`number` counts the customers from 1, and is 0 at a depot. `loading` is what is loaded at a reload."""

    role: Literal["stop", "reload", "end"]
    number: int
    stop: Stop
    visit: Visit
    loading: str

    @property
    def slack_s(self) -> float | None:
        """How much later the service could start and still be in its own window."""
        return None if self.stop.latest_s is None else max(0.0, self.stop.latest_s - self.visit.start_s)

    @property
    def task(self) -> str:
        if self.role != "stop":
            return f"Load {self.loading}" if self.role == "reload" else ""
        parts = [_amounts([self.stop])] * bool(self.stop.demand_kg or any(self.stop.loads.values()))
        parts += [f"pick up {self.stop.pickup_kg:,.6g} kg"] * bool(self.stop.pickup_kg)
        return ", ".join([*parts, *(f"needs {skill}" for skill in self.stop.needs)])


@dataclass(frozen=True)
class Itinerary:
    number: int
    route: DrivenRoute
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
    return [_itinerary(instance, number, route) for number, route in enumerate(result.routes, 1)]


def _itinerary(instance: Instance, number: int, route: DrivenRoute) -> Itinerary:
    depot, *stops = (instance.stops[index] for index in path_of(instance, route))

    def loaded_after(place: int) -> str:
        return _amounts(list(takewhile(lambda stop: stop.id not in instance.depots, stops[place:])))

    calls, served = [], 0
    for place, (stop, visit) in enumerate(zip(stops, route.schedule, strict=True), 1):
        if stop.id not in instance.depots:
            calls.append(Call("stop", served := served + 1, stop, visit, ""))
        else:
            calls.append(
                Call("end" if place > len(route.stops) else "reload", 0, stop, visit, loaded_after(place))
            )
    return Itinerary(number, route, depot, loaded_after(0), calls)


def _amounts(stops: list[Stop]) -> str:
    loads: Counter[str] = Counter()
    for stop in stops:
        loads.update(stop.loads)
    described = [
        f"{sum(stop.demand_kg for stop in stops):,.6g} kg",
        *(f"{amount:,.6g} {name}" for name, amount in loads.items() if amount),
    ]
    return ", ".join(described)


def credit(instance: Instance) -> str | None:
    return CREDIT if instance.roads is not None else None


def skipped_stops(instance: Instance, result: Result) -> list[tuple[Stop, str]]:
    stops = {stop.id: stop for stop in instance.stops}
    return [(stops[name], result.skip_reasons.get(name, "")) for name in result.skipped]


def window_text(stop: Stop) -> str:
    if stop.latest_s is None:
        return f"from {short_time(stop.earliest_s)}" if stop.earliest_s else ""
    return (
        f"{short_time(stop.earliest_s)}–{short_time(stop.latest_s)}"
        if stop.earliest_s
        else f"by {short_time(stop.latest_s)}"
    )
