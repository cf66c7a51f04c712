"""Answering one request in VROOM's format."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial

import polyline

from prpso.dispatch.route_shapes import route_shapes
from prpso.formats.vroom import request as given
from prpso.formats.vroom.answer import Json, Legs, answer_json, events_of, route_json
from prpso.formats.vroom.eta import stated_events
from prpso.formats.vroom.problem import NOWHERE, Problem, RoutingError, task_names
from prpso.model.checker import check_order, check_plan
from prpso.model.errors import InputError, PlanError
from prpso.model.plan import Route
from prpso.model.result import DrivenRoute
from prpso.model.text import shortened
from prpso.service.roads import OnRoads
from prpso.solvers import solve
from prpso.solvers.search import default_seconds

INTERNAL_ERROR, INPUT_ERROR, ROUTING_ERROR = 1, 2, 3
_HIGHEST_LEVEL = 5


@dataclass(frozen=True)
class Settings:
    """What holds for every request. One that states no limit gets the usual time, up to `max_seconds`."""

    by_fuel: bool = False
    on_roads: OnRoads | None = None
    max_seconds: float = float("inf")
    max_threads: int = 64


def error_json(error: Exception) -> Json:
    """What went wrong inside is not told, as it may name files."""
    if isinstance(error, InputError):
        return {
            "code": ROUTING_ERROR if isinstance(error, RoutingError) else INPUT_ERROR,
            "error": str(error),
        }
    return {"code": INTERNAL_ERROR, "error": f"internal error ({type(error).__name__})"}


def answer(
    request: given.Request, settings: Settings, is_cancelled: Callable[[], bool] | None = None
) -> Json:
    began, options = time.perf_counter(), request.options
    problem = Problem(request, settings.by_fuel, settings.on_roads)
    instance, legs = problem.instance, cache(partial(Legs, problem))
    on_map = problem.on_map if options.g else None
    loaded = time.perf_counter()
    routes = []
    for name, vehicle, driven in (
        _checked_routes(problem) if options.c else _solved_routes(problem, settings, is_cancelled)
    ):
        events = (
            stated_events(problem, legs(name), vehicle)
            if options.c or not driven
            else events_of(problem, legs(name), vehicle, driven)
        )
        routes.append((name, route_json(problem, vehicle, events, legs(name).has_costs)))
        if settings.by_fuel and driven:
            routes[-1][1].update(
                cost=round(driven.cost),
                fuel_litres=driven.fuel_litres,
                energy_kwh=driven.energy_kwh or 0.0,
                co2e_kg=driven.co2e_kg,
            )
    solved = time.perf_counter()
    for name, route in routes if on_map else ():
        stops = tuple(
            key for step in route["steps"] if (key := f"{step['type']} {step.get('id')}") in instance.indices
        )
        line = (
            route_shapes(problem.on_map, (Route(name, stops),), from_first_stop=legs(name).start == NOWHERE)[
                0
            ].line
            if stops
            else None
        )
        route["geometry"] = "" if line is None else polyline.encode(line[:, ::-1].tolist())
    ends = {"loading": loaded - began, "solving": solved - loaded, "routing": time.perf_counter() - solved}
    return answer_json(
        problem, [route for _, route in routes], {key: round(1000 * seconds) for key, seconds in ends.items()}
    )


def _in_order(
    problem: Problem, routes: list[tuple[str, given.Vehicle, DrivenRoute | None]]
) -> list[tuple[str, given.Vehicle, DrivenRoute | None]]:
    places = {id(vehicle): number for number, vehicle in enumerate(problem.request.vehicles)}
    return sorted(routes, key=lambda route: places[id(route[1])])


def _checked_routes(problem: Problem) -> list[tuple[str, given.Vehicle, DrivenRoute | None]]:
    instance, routes = problem.instance, []
    for name, vehicle in problem.stated_routes():
        own, indices = (
            next(own for own in instance.vehicles if own.name == name),
            [instance.indices[stop] for stop in task_names(vehicle)],
        )
        routes.append(
            (
                name,
                vehicle,
                check_order(instance, own, indices).route if problem.by_fuel and indices else None,
            )
        )
    return _in_order(problem, routes)


def _solved_routes(
    problem: Problem, settings: Settings, is_cancelled: Callable[[], bool] | None
) -> list[tuple[str, given.Vehicle, DrivenRoute | None]]:
    """Among alike vehicles, a route goes to the one whose steps have most of its tasks."""
    instance, options, start = problem.instance, problem.request.options, problem.start()
    level = _HIGHEST_LEVEL if options.x is None else options.x
    usual = default_seconds(instance) * (1 + level) / (1 + _HIGHEST_LEVEL)
    seconds = min(usual if options.limit is None else options.limit, settings.max_seconds)
    threads = min(options.t or 1, settings.max_threads)
    try:
        result = solve(
            instance,
            time_limit=seconds,
            start=start,
            partial=True,
            threads=threads,
            is_cancelled=is_cancelled,
        )
    except PlanError:
        if start is None or not (violations := check_plan(instance, start, partial=True).violations):
            raise
        raise InputError(f"the vehicles' steps are invalid: {shortened(violations, '; ')}") from None
    spare, routes = (
        {name: list(alike) for name, alike in problem.types.items()},
        list[tuple[str, given.Vehicle, DrivenRoute | None]](),
    )
    for route in result.routes:
        shared = [len(set(task_names(own)) & set(route.stops)) for own in spare[route.vehicle]]
        routes.append((route.vehicle, spare[route.vehicle].pop(shared.index(max(shared))), route))
    return _in_order(problem, routes)
