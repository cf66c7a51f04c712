"""An answer in VROOM's format: routes as steps, with their times, loads and violations."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from prpso.formats.vroom import request as given
from prpso.formats.vroom.problem import Problem
from prpso.formats.vroom.request import Place, Task
from prpso.model.result import DrivenRoute

Json = dict[str, Any]
_TOTALS = ("setup", "service", "duration", "waiting_time", "priority")
_CAUSES = "lead_time delay load max_tasks skills precedence missing_break max_travel_time max_load max_distance".split()


class Leg(NamedTuple):
    seconds: float
    metres: float
    cost: float = 0.0


class Event(NamedTuple):
    """A step: a task or a break that starts at a time. The start and the end have neither.

    `leg` leads to it from the last step that was no break. A break has none.
    """

    start_s: float
    leg: Leg | None = None
    task: Task | None = None
    pause: given.Break | None = None


class Legs:
    """The legs of one vehicle type between stops, by the stops' names."""

    def __init__(self, problem: Problem, name: str) -> None:
        vehicle = next(own for own in problem.instance.vehicles if own.name == name)
        self._instance, self._costs = problem.instance.on_roads_of(vehicle), problem.matrix(name, "costs")
        self._top_kmh = vehicle.max_speed_kmh
        start, end = problem.instance.terminals(vehicle)
        self.start, self.end = (
            None if index is None else problem.instance.stops[index].id for index in (start, end)
        )

    def between(self, origin: str | None, destination: str | None) -> Leg:
        if origin is None or destination is None:
            return Leg(0.0, 0.0)
        own, pair = self._instance, (self._instance.indices[origin], self._instance.indices[destination])
        seconds = own.least_seconds(self._top_kmh) if own.duration_s is None else own.duration_s
        return Leg(
            float(seconds[pair]),
            float(own.lengths_m[pair]),
            0.0 if self._costs is None else float(self._costs[pair]),
        )

    @property
    def has_costs(self) -> bool:
        return self._costs is not None


def events_of(problem: Problem, legs: Legs, vehicle: given.Vehicle, route: DrivenRoute) -> list[Event]:
    """By fuel, a leg takes as long as its speed says."""
    events, names = [Event(problem.origin_s + route.departure_s)], [legs.start, *route.stops, legs.end]
    for number, (origin, destination) in enumerate(zip(names, names[1:], strict=False)):
        for pause in (own for own in route.pauses if own.leg == number and own.kind == "break"):
            events.append(Event(problem.origin_s + pause.start_s, pause=vehicle.breaks[int(pause.name or 0)]))
        visit = route.schedule[number] if number < len(route.schedule) else None
        if problem.by_fuel and visit and visit.speed_kmh:
            leg = Leg(3600 * visit.distance_km / visit.speed_kmh, 1000 * visit.distance_km)
        else:
            leg = legs.between(origin, destination)
        start_s = visit.start_s if visit else route.departure_s + route.duration_s
        events.append(Event(problem.origin_s + start_s, leg, problem.tasks.get(destination or "")))
    return events


def _whole(seconds: float) -> int:
    """VROOM cuts fractions off."""
    return math.floor(seconds + 1e-4)


def _place_keys(place: Place | None) -> Json:
    keys = {
        "location": place and place.location and list(place.location),
        "location_index": place and place.index_,
    }
    return {key: value for key, value in keys.items() if value is not None}


def _steps(problem: Problem, vehicle: given.Vehicle, events: list[Event]) -> Iterator[Json]:
    """A break is driven towards for as long as the leg and its start allow."""
    tasks = [event.task for event in events if event.task]
    start, end = vehicle.places
    load = np.array([0] * len(vehicle.capacity)) + sum(
        np.array(own.delivery, int) for own in tasks if own.kind == "job"
    )
    free_s, duration, metres, driven_s, at = events[0].start_s, 0, 0.0, 0.0, start
    for number, event in enumerate(events):
        leg = next(own.leg for own in events[number:] if own.leg) if number else Leg(0.0, 0.0)
        driving_s = (
            max(0.0, min(leg.seconds - driven_s, event.start_s - free_s))
            if event.pause
            else leg.seconds - driven_s
        )
        arrival = min(_whole(free_s + driving_s), _whole(event.start_s))
        duration, driven_s = duration + arrival - _whole(free_s), driven_s + driving_s
        setup = service = 0
        if task := event.task:
            service, setup = (
                task.service_on(vehicle),
                task.setup_on(vehicle) * (problem.same_place(at) != problem.same_place(task.place)),
            )
            at, load = task.place, load + task.pickup - np.array(task.delivery, int)
            step = {
                "type": task.kind,
                "description": task.step.description,
                **_place_keys(at),
                "id": task.step.id,
                "job": task.step.id,
            }
        elif event.pause:
            step, service = (
                {"type": "break", "description": event.pause.description, "id": event.pause.id},
                event.pause.service,
            )
        else:
            place = (end or at) if number else (start or (tasks[0].place if tasks else end))
            step = {"type": "end" if number else "start", **_place_keys(place)}
        waiting = _whole(event.start_s) - arrival
        step |= {
            "setup": setup,
            "service": service,
            "waiting_time": waiting,
            "load": load.astype(int).tolist(),
            "arrival": arrival,
            "duration": duration,
        }
        step["distance"] = round(metres + leg.metres * (driven_s / (leg.seconds or 1) if event.pause else 1))
        if not event.pause:
            metres, driven_s = metres + leg.metres, 0.0
        free_s = event.start_s + setup + service
        yield {key: value for key, value in step.items() if value not in ("", [])}


def _window_violations(start: int, windows: list[tuple[int, int]] | None) -> dict[str, int]:
    opens, closes = min(
        windows or [(start, start)], key=lambda window: max(window[0] - start, start - window[1])
    )
    return (
        {"lead_time": opens - start} if start < opens else {"delay": start - closes} if start > closes else {}
    )


def _step_violations(
    problem: Problem, vehicle: given.Vehicle, events: list[Event], steps: list[Json]
) -> Iterator[dict[str, int]]:
    names, count = [event.task.name for event in events if event.task], 0
    order = list(problem.tasks)
    for event, step in zip(events, steps, strict=True):
        begins, load, task = step["arrival"] + step["waiting_time"], step.get("load", []), event.task
        windows = (
            task.step.time_windows
            if task
            else event.pause.time_windows
            if event.pause
            else vehicle.time_window and [vehicle.time_window]
        )
        found = _window_violations(begins, windows)
        found = {
            cause: seconds
            for cause, seconds in found.items()
            if (step["type"], cause) not in (("start", "delay"), ("end", "lead_time"))
        }
        count += bool(task)
        is_broken = {
            "load": any(amount > most for amount, most in zip(load, vehicle.capacity, strict=True)),
            "max_load": event.pause
            and any(amount > most for amount, most in zip(load, event.pause.max_load or (), strict=False)),
            "max_tasks": task and vehicle.max_tasks is not None and count > vehicle.max_tasks,
            "skills": task and not set(task.skills) <= set(vehicle.skills),
            "max_travel_time": vehicle.max_travel_time is not None
            and step["duration"] > vehicle.max_travel_time,
            "max_distance": vehicle.max_distance is not None and step["distance"] > vehicle.max_distance,
        }
        if task and task.kind != "job":
            partner = order[order.index(task.name) + (1 if task.kind == "pickup" else -1)]
            is_broken["precedence"] = partner not in (
                names[count:] if task.kind == "pickup" else names[:count]
            )
        yield found | {cause: 0 for cause, own in is_broken.items() if own}


def _listed(violations: list[dict[str, int]]) -> list[Json]:
    causes = [cause for cause in _CAUSES if any(cause in own for own in violations)]
    return [
        {"cause": cause}
        | ({"duration": sum(own.get(cause, 0) for own in violations)} if cause in _CAUSES[:2] else {})
        for cause in causes
    ]


def route_json(problem: Problem, vehicle: given.Vehicle, events: list[Event], has_costs: bool) -> Json:
    steps, tasks = list(_steps(problem, vehicle, events)), [event.task for event in events if event.task]
    violations = list(_step_violations(problem, vehicle, events, steps))
    for step, own in zip(steps, violations, strict=True):
        step["violations"] = _listed([own])
    if sum(bool(event.pause) for event in events) < len(vehicle.breaks):
        violations.append({"missing_break": 0})
    route: Json = {key: sum(step[key] for step in steps) for key in ("setup", "service", "waiting_time")}
    route |= {
        "duration": steps[-1]["duration"],
        "distance": steps[-1]["distance"],
        "priority": sum(task.priority for task in tasks),
    }
    prices = vehicle.costs
    travel = route["duration"] * prices.per_hour / 3600 + route["distance"] * prices.per_km / 1000
    travel = sum(event.leg.cost for event in events if event.leg) if has_costs else travel
    cost = (
        prices.fixed + int(travel + 0.5) + (route["setup"] + route["service"]) * prices.per_task_hour // 3600
    )
    if vehicle.capacity:
        route["delivery"], route["pickup"] = (
            [sum(getattr(task, key)[at] for task in tasks) for at in range(len(vehicle.capacity))]
            for key in ("delivery", "pickup")
        )
        route["amount"] = route["delivery"]
    for part in (route, *steps) if not problem.reports_distances() else ():
        del part["distance"]
    described = {"description": vehicle.description} if vehicle.description else {}
    return {
        "vehicle": vehicle.id,
        "cost": cost,
        **described,
        **route,
        "steps": steps,
        "violations": _listed(violations),
    }


def answer_json(problem: Problem, routes: list[Json], milliseconds: dict[str, int]) -> Json:
    served = {f"{step['type']} {step.get('id')}" for route in routes for step in route["steps"]}
    unassigned = [
        {"id": task.step.id, **_place_keys(task.place), "type": task.kind}
        | ({"description": task.step.description} if task.step.description else {})
        for name, task in problem.tasks.items()
        if name not in served
    ]
    summary: Json = {
        "cost": sum(route["cost"] for route in routes),
        "routes": len(routes),
        "unassigned": len(unassigned),
    }
    size = len(problem.request.vehicles[0].capacity)
    for key in ("delivery", "amount", "pickup") if size else ():
        summary[key] = [sum(route[key][at] for route in routes) for at in range(size)]
    further = ["distance"] * problem.reports_distances() + [
        "fuel_litres",
        "energy_kwh",
        "co2e_kg",
    ] * problem.by_fuel
    summary |= {key: sum(route.get(key, 0) for route in routes) for key in (*_TOTALS, *further)}
    violations = [{own["cause"]: own.get("duration", 0) for own in route["violations"]} for route in routes]
    return {
        "code": 0,
        "summary": summary | {"violations": _listed(violations), "computing_times": milliseconds},
        "unassigned": unassigned,
        "routes": routes,
    }
