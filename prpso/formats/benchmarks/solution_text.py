"""Plans as VRPLIB .sol files. Stops are numbered from 0, the depots first and the chargers last."""

import re
from bisect import bisect_left
from itertools import accumulate

from prpso.model.errors import InputError
from prpso.model.instance import Instance
from prpso.model.plan import FORMAT, Plan, Route, check_format
from prpso.model.result import Result
from prpso.model.vehicle import Vehicle

ROUTE_LINE = re.compile(r"[ \t]*route\s*#?\s*(\d{1,9})\s*:(.*)", re.IGNORECASE)
_MAX_LINES = 100_000


def _ids(instance: Instance) -> list[str]:
    return list(
        dict.fromkeys(
            [
                *instance.depots,
                *(instance.stops[index].id for index in instance.customers),
                *instance.chargers,
            ]
        )
    )


def _lists_each_vehicle(instance: Instance) -> bool:
    """Whether route k is vehicle k's, as in the published sets. Otherwise a line gives each route's type."""
    # Whether power matters depends on the hills, which must not change the form of the file.
    has_rules = instance.speeds == "per_segment" or bool(
        {*instance.timed_keys, *instance.fleet_keys} - {"power_kw"}
    )
    return has_rules and sum(vehicle.count for vehicle in instance.vehicles[:-1]) <= _MAX_LINES


def read_solution(text: str, instance: Instance) -> Plan:
    if version := re.search(r"^Format: (\d{1,9})$", text, re.MULTILINE):
        check_format({"format": int(version[1])}, FORMAT)
    numbers, routes, kinds = [], [], None
    for number, line in enumerate(text.split("\n"), 1):
        if match := ROUTE_LINE.match(line):
            numbers.append(int(match[1]))
            routes.append(_indices(match[2], number))
        elif line.startswith("Vehicle types:"):
            kinds = _indices(line.partition(":")[2], number)
    if not routes and instance.num_customers and not version:
        raise InputError("is neither a JSON plan nor a solution with lines like 'Route #1: 5 3 7'")
    if kinds is None and (len(instance.vehicles) == 1 or _lists_each_vehicle(instance)):
        numbers = numbers if numbers == sorted(set(numbers) - {0}) else list(range(1, len(routes) + 1))
        last_of_kind = list(accumulate(vehicle.count for vehicle in instance.vehicles[:-1]))
        kinds = [1 + bisect_left(last_of_kind, number) for number in numbers]
    if (
        kinds is None
        or len(kinds) != len(routes)
        or not all(1 <= kind <= len(instance.vehicles) for kind in kinds)
    ):
        raise InputError(
            "needs a line like 'Vehicle types: 1 2 1', which gives each route's place in the fleet, from 1 to"
            f" {len(instance.vehicles)}"
        )
    ids = dict(enumerate(_ids(instance)))
    named = ([ids.get(index, f"number {index}") for index in route] for route in routes)
    return Plan(
        tuple(
            _route(instance, instance.vehicles[kind - 1], stops)
            for kind, stops in zip(kinds, named, strict=True)
        )
    )


def _route(instance: Instance, vehicle: Vehicle, stops: list[str]) -> Route:
    """Some files also list the depots at which a route starts and ends."""
    start, end = (
        None if index is None else instance.stops[index].id for index in instance.terminals(vehicle)
    )
    stops = stops[stops[:1] == [start] : len(stops) - (stops[-1:] == [end])]
    return Route(
        vehicle.name,
        tuple(stop for stop in stops if vehicle.reloads or stop != start or stop in instance.chargers),
    )


def _indices(text: str, line: int) -> list[int]:
    if not all(re.fullmatch(r"[0-9]{1,9}", word) for word in text.split()):
        raise InputError(f"line {line}: expected whole numbers, got {text.strip()!r:.60}")
    return [int(word) for word in text.split()]


def solution_text(instance: Instance, result: Result) -> str:
    indices = {stop: index for index, stop in enumerate(_ids(instance))}
    kinds = {vehicle.name: kind for kind, vehicle in enumerate(instance.vehicles, 1)}
    routes = [route.stops for route in result.routes]
    if _lists_each_vehicle(instance):
        routes, before = [], 0
        for vehicle in instance.vehicles:
            if own := [
                route.stops for route in result.routes if route.vehicle == vehicle.name and route.stops
            ]:
                routes += [()] * (before - len(routes)) + own
            before += vehicle.count
    lines = [
        " ".join([f"Route #{number}:", *(str(indices[stop]) for stop in stops)])
        for number, stops in enumerate(routes, 1)
    ]
    lines.append(f"Cost: {result.cost}")
    if len(kinds) > 1 and not _lists_each_vehicle(instance):
        lines.append(
            f"Vehicle types: {' '.join(str(kinds.get(route.vehicle, 1)) for route in result.routes)}"
        )
    return "\n".join([*lines, f"Format: {FORMAT}", ""])
