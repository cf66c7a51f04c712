"""The independent checker that every plan passes before it is returned."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from prpso.model.emissions import with_emissions
from prpso.model.errors import PlanError
from prpso.model.instance import Instance
from prpso.model.plan import Plan
from prpso.model.result import DrivenRoute, Result
from prpso.model.scheduler import cheapest_decisions, fastest_decisions
from prpso.model.scheduler.timetable.decisions import timetable_decisions
from prpso.model.simulation import driven_route
from prpso.model.timeline import timeline_of
from prpso.model.vehicle import Vehicle
from prpso.model.violations import decision_violations, order_violations
from prpso.model.visits import Decisions, VisitSequence


class CheckedRoute(NamedTuple):
    route: DrivenRoute
    violations: list[str]


class CheckedPlan(NamedTuple):
    result: Result
    violations: list[str]


def evaluate(instance: Instance, plan: Plan | Mapping[str, Any], *, partial: bool = False) -> Result:
    """Cost a plan, with each route at its best speeds and departure. A route without stops is ignored.

    With `partial`, any stop may be left out. It is then among the result's `skipped`, at no price.

    Raises
    ------
    PlanError
        If the plan breaks any rule. It lists them all.
    InputError
        If `plan` is a mapping that does not have the shape of a plan.
    """
    checked = check_plan(instance, plan if isinstance(plan, Plan) else Plan.from_dict(plan), partial)
    if checked.violations:
        raise PlanError(checked.violations)
    return with_emissions(instance, checked.result)


def check_plan(instance: Instance, plan: Plan, partial: bool = False) -> CheckedPlan:
    """What a plan costs as it stands, and the rules that it breaks. If it breaks any, the result is only to show."""
    customers = {instance.stops[index].id: index for index in instance.customers}
    vehicles = {vehicle.name: vehicle for vehicle in instance.vehicles}
    violations = [*_coverage_violations(instance, plan, partial), *_fleet_violations(instance, plan)]
    routes = []
    for number, route in enumerate(plan.routes, start=1):
        if not (vehicle := vehicles.get(route.vehicle)):
            continue
        start = instance.terminals(vehicle).start
        reload = {instance.stops[start].id: start} if vehicle.reloads else {}
        facilities = instance.chargers | reload
        for name in sorted(instance.depots.keys() & set(route.stops) - facilities.keys()):
            rule = (
                "a vehicle reloads only where it starts" if reload else "routes leave it out, but to reload"
            )
            violations.append(f"the depot {name!r} is listed as a stop of route {number}; {rule}")
        known = [
            index for stop in route.stops if (index := customers.get(stop, facilities.get(stop))) is not None
        ]
        if known:
            checked = check_order(instance, vehicle, known)
            routes.append(checked.route)
            violations += [f"route {number} {violation}" for violation in checked.violations]
    return CheckedPlan(_result(instance, tuple(routes)), violations)


def check_order(instance: Instance, vehicle: Vehicle, stops: Sequence[int]) -> CheckedRoute:
    """Schedule a bare order of stops, given by their indices, and check that schedule."""
    sequence = VisitSequence(instance, vehicle, stops)
    if sequence.needs_timetable:
        return check_route(sequence, timetable_decisions(sequence))
    cheapest = check_route(sequence, cheapest_decisions(sequence))
    if not cheapest.violations:
        return cheapest
    # An order is refused only if it fails at top speed too, so that no rounding in the scheduler can refuse it.
    fastest = check_route(sequence, fastest_decisions(sequence))
    return CheckedRoute(cheapest.route, fastest.violations) if fastest.violations else fastest


def check_route(sequence: VisitSequence, decisions: Decisions) -> CheckedRoute:
    """Drive a route exactly as its decisions state."""
    line = timeline_of(sequence, decisions)
    violations = [*order_violations(sequence), *decision_violations(sequence, decisions, line)]
    return CheckedRoute(driven_route(sequence, decisions, line), violations)


def _result(instance: Instance, routes: tuple[DrivenRoute, ...]) -> Result:
    served = {stop for route in routes for stop in route.stops}
    skipped = [stop for index in instance.customers if (stop := instance.stops[index]).id not in served]
    return Result(
        "feasible",
        routes,
        skipped=tuple(stop.id for stop in skipped),
        skip_cost=float(sum(stop.skip_cost or 0 for stop in skipped)),
        skipped_details={stop.id: stop.details for stop in skipped if stop.details},
    )


def _coverage_violations(instance: Instance, plan: Plan, partial: bool) -> Iterator[str]:
    visits = Counter(stop for route in plan.routes for stop in route.stops if stop not in instance.facilities)
    for index in instance.customers:
        count = visits.pop((stop := instance.stops[index]).id, 0)
        if count > 1 or not (count or partial or stop.skip_cost is not None):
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
    for vehicle in (own for own in instance.vehicles if own.fixed_visits):
        stops = next((route.stops for route in plan.routes if route.vehicle == vehicle.name), ())
        if stops[: len(vehicle.fixed_stops)] != vehicle.fixed_stops:
            yield f"the route of vehicle {vehicle.name!r} does not begin with its fixed_visits"
        rest = stops[len(vehicle.fixed_visits) :]
        home = instance.stops[instance.terminals(vehicle).start].id if vehicle.reloads else None
        this_trip, served = (
            set(rest[: rest.index(home)] if home in rest else rest),
            {stop for route in plan.routes for stop in route.stops},
        )
        for name in (name for name in vehicle.on_board if name in served and name not in this_trip):
            yield f"the goods of stop {name!r} are on board {vehicle.name!r}, which must deliver them before it reloads"
