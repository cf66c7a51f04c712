"""The independent checker that every plan passes before it is returned."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

from prpso.model.drive import Drive
from prpso.model.errors import PlanError
from prpso.model.instance import LOAD_TOLERANCE_KG, Instance
from prpso.model.plan import Plan
from prpso.model.result import Result


def evaluate(instance: Instance, plan: Plan | Mapping[str, Any]) -> Result:
    """Cost a plan, with each route at its best speed. A route without stops is ignored.

    Raises
    ------
    PlanError
        If the plan breaks any rule. It lists them all.
    InputError
        If `plan` is a mapping that does not have the shape of a plan.
    """
    if not isinstance(plan, Plan):
        plan = Plan.from_dict(plan)
    customers = {stop.id: index for index, stop in enumerate(instance.stops) if index}
    vehicles = {vehicle.name: vehicle for vehicle in instance.vehicles}
    violations = [*_coverage_violations(instance, plan), *_fleet_violations(instance, plan)]
    drives = []
    for number, route in enumerate(plan.routes, start=1):
        known = [customers[stop] for stop in route.stops if stop in customers]
        if known and route.vehicle in vehicles:
            drives.append(Drive(instance, vehicles[route.vehicle], known))
            violations += [f"route {number} {fault}" for fault in _route_violations(drives[-1])]
    if violations:
        raise PlanError(violations)
    return Result("feasible", tuple(drive.at(drive.best_speed()) for drive in drives))


def _coverage_violations(instance: Instance, plan: Plan) -> Iterator[str]:
    visits = Counter(stop for route in plan.routes for stop in route.stops)
    if visits.pop(instance.stops[0].id, 0):
        yield f"the depot {instance.stops[0].id!r} is listed as a stop; routes leave it out"
    for stop in instance.stops[1:]:
        count = visits.pop(stop.id, 0)
        if count != 1:
            yield f"stop {stop.id!r} is " + (f"served {count} times" if count else "not served")
    for stop_id in visits:
        yield f"stop {stop_id!r} is not in the instance"


def _fleet_violations(instance: Instance, plan: Plan) -> Iterator[str]:
    available = {vehicle.name: vehicle.count for vehicle in instance.vehicles}
    for name, used in Counter(route.vehicle for route in plan.routes if route.stops).items():
        if name not in available:
            yield f"vehicle {name!r} is not in the fleet ({', '.join(available)})"
        elif used > available[name]:
            yield f"{used} routes use vehicle {name!r}, but the fleet has {available[name]}"


def _route_violations(drive: Drive) -> Iterator[str]:
    load, capacity = drive.leg_loads_kg[0], drive.vehicle.capacity_kg
    if load > capacity + LOAD_TOLERANCE_KG:
        yield f"carries {load:.10g} kg, above the capacity of {capacity:.10g} kg"
    for stop, start in drive.late_stops(drive.top_speed):
        what = "is back at the depot" if stop is drive.stops[0] else f"serves stop {stop.id!r}"
        yield (
            f"{what} at {start:.10g} s even at top speed,"
            f" {start - stop.closes_s:.6g} s after it closes at {stop.closes_s:.10g} s"
        )
