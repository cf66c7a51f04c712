"""Times for a route that a request states, as VROOM's plan mode chooses them: the least violation of windows, then the
shortest day, and then the earliest times. It is a small mixed-integer program.
"""

import numpy as np

from prpso.formats.vroom import request as given
from prpso.formats.vroom.answer import Event, Legs
from prpso.formats.vroom.problem import Problem
from prpso.model.errors import InputError


def stated_events(problem: Problem, legs: Legs, vehicle: given.Vehicle) -> list[Event]:
    stated = {step.type: step for step in vehicle.steps}
    inner = [step for step in vehicle.steps if step.type not in ("start", "end")]
    steps = [stated.get("start", given.Step(type="start")), *inner, stated.get("end", given.Step(type="end"))]
    events, stays, at, place = [Event(0.0)], [0], legs.start, vehicle.places[0]
    for step in inner:
        if step.type == "break":
            events.append(
                Event(0.0, pause=(pause := next(own for own in vehicle.breaks if own.id == step.id)))
            )
            stays.append(pause.service)
            continue
        task = problem.tasks[f"{step.type} {step.id}"]
        events.append(Event(0.0, legs.between(at, task.name), task))
        stays.append(
            task.service_on(vehicle)
            + task.setup_on(vehicle) * (problem.same_place(place) != problem.same_place(task.place))
        )
        at, place = task.name, task.place
    events.append(Event(0.0, legs.between(at, legs.end)))
    times = _times(problem.origin_s, vehicle, steps, events, stays)
    return [event._replace(start_s=time) for event, time in zip(events, times, strict=True)]


def _times(
    origin_s: int, vehicle: given.Vehicle, steps: list[given.Step], events: list[Event], stays: list[int]
) -> list[float]:
    import highspy

    model, last = highspy.Highs(), len(events) - 1
    model.silent()
    model.setOptionValue("mip_rel_gap", 0.0)
    model.setOptionValue("time_limit", 10.0)
    times = [model.addVariable(*_bounds(step, origin_s)) for step in steps]
    violations, before = [model.addVariable() for _ in steps], 0
    for index, event in enumerate(events):
        if index:
            model.addConstr(times[index] >= times[index - 1] + stays[index - 1])
        if event.leg:
            model.addConstr(times[index] >= times[before] + sum(stays[before:index]) + event.leg.seconds)
            before = index
        owner = event.task.step if event.task else event.pause
        windows = (
            np.array(
                (owner.time_windows if owner else vehicle.time_window and [vehicle.time_window]) or [], float
            ).reshape(-1, 2)
            - origin_s
        )
        if not len(windows):
            continue
        chosen = [model.addBinary() for _ in windows]
        model.addConstr(model.qsum(chosen) == 1)
        opens, closes = (
            model.qsum(float(end) * own for end, own in zip(ends, chosen, strict=True)) for ends in windows.T
        )
        if index < last:
            model.addConstr(violations[index] >= opens - times[index])
        if index > 0:
            model.addConstr(violations[index] >= times[index] - closes)
    for objective in (model.qsum(violations), times[last] - times[0], model.qsum(times)):
        model.minimize(objective)
        if model.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            raise InputError(
                f"no times keep the service_at, service_after and service_before of vehicle {vehicle.id}"
            )
        found = [origin_s + round(float(own), 2) for own in model.vals(times)]
        model.addConstr(objective <= model.getObjectiveValue() + 1e-4)
    return found


def _bounds(step: given.Step, origin_s: int) -> tuple[float, float]:
    lows = [own for own in (step.service_at, step.service_after) if own is not None]
    highs = [own for own in (step.service_at, step.service_before) if own is not None]
    low, high = max(lows, default=0 if highs else origin_s), min(highs, default=given.LAST_SECOND)
    if low > high:
        raise InputError(
            f"the service_at, service_after and service_before of a {step.type} step contradict each other"
        )
    return float(low - origin_s), float(high - origin_s)
