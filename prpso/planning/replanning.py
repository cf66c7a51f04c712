"""A new plan from an earlier one, with as few changes as pay."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from prpso.model.checker import check_order, check_plan, evaluate
from prpso.model.errors import InputError, parse
from prpso.model.fields import Amount, Count, Frozen
from prpso.model.instance import Instance
from prpso.model.plan import Plan, Route
from prpso.model.result import DrivenRoute, Result
from prpso.model.text import shortened
from prpso.model.vehicle import Vehicle
from prpso.planning.earlier import EarlierPlan
from prpso.planning.repairs import feasible_part, with_known_stops, with_vehicles
from prpso.planning.stranded_goods import stranded_routes, with_collections
from prpso.planning.under_way import UnderWay
from prpso.solvers import solve, speed_up_checker

# Where orders have changed, moving a stop costs this many times what driving to a stop does on average.
_USUAL_CHANGE_FACTOR = 2.0


class Replanned(NamedTuple):
    """`instance` is the given one, with a further stop wherever goods must be collected from a vehicle."""

    result: Result
    instance: Instance
    notes: tuple[str, ...]


class _Events(Frozen):
    now: Amount | None
    change_cost: Amount | None
    late: dict[Count, Amount]
    out_of_service: tuple[Count, ...]


def replan(
    instance: Instance,
    start: Result | Plan | Mapping[str, Any] | EarlierPlan,
    *,
    now: float | None = None,
    change_cost: float | None = None,
    late: Mapping[int, float] | None = None,
    out_of_service: Collection[int] = (),
    **options: Any,
) -> Replanned:
    """Repair and improve an earlier plan, although orders may have come, gone or changed since.

    Route k of the start is route k of the result. One that has lost all its stops stays in its place, empty.

    Parameters
    ----------
    now
        Seconds from midnight. Visits that have begun stay as they were, and so does the one that a vehicle is driving
        to. Goods stay on board, and nothing new happens before then.
    change_cost
        A stop stays with its vehicle unless moving it saves more. By default it is 0 for a start that is whole and
        keeps every rule, and otherwise twice what driving to a stop costs on average.
    late, out_of_service
        With `now`, by route number: the seconds by which a vehicle is late, and the vehicles that go no further.
        Stops that can then not be served are left out, as with `partial`.
    options
        Those of `solve`.
    """
    events = parse(
        _Events,
        {
            "now": now,
            "change_cost": change_cost,
            "late": dict(late or {}),
            "out_of_service": tuple(out_of_service),
        },
    )
    given = EarlierPlan.of(start)
    _check_events(events, given, options)
    speed_up_checker(instance)
    broken = set(events.out_of_service)
    if now is not None:
        instance, broken = with_collections(instance, given), broken | stranded_routes(given)
    earlier = with_known_stops(instance, with_vehicles(instance, given))
    notes = _notes_on_past(instance, given, earlier, now)
    is_whole = (
        not check_plan(instance, given.plan, options.get("partial", False)).violations
        if all(own.vehicle for own in given.routes if own.stops)
        else False
    )
    if change_cost is None:
        change_cost = (
            0.0
            if (is_whole and now is None) or not _is_sisr(options)
            else _usual_change_cost(instance, earlier)
        )
    if now is None and not change_cost and not earlier.locked:
        return Replanned(_improved(instance, earlier, is_whole, options), instance, notes)
    apart, names = _with_vehicles_apart(instance, earlier, change_cost)
    routes = [
        replace(route, vehicle=vehicle.name, stops=route.stops if vehicle.count else ())
        for route, vehicle in zip(earlier.routes, apart.vehicles, strict=False)
    ]
    if now is not None:
        under_way = UnderWay(
            apart,
            routes,
            now,
            {number - 1: own for number, own in events.late.items()},
            {number - 1 for number in broken},
        )
        apart, routes, notes = under_way.instance, under_way.routes, (*notes, *under_way.notes)
        options |= {"partial": True} if events.late or broken else {}
    kept = (
        feasible_part(apart, vehicle, route.stops)
        for route, vehicle in zip(routes, apart.vehicles, strict=False)
        if vehicle.count
    )
    result = solve(apart, incomplete_start=Plan(tuple(kept)), **options)
    if result.has_plan:
        checked = _without_change_costs(instance, apart, result, names, now)
        result = _with_routes(result, checked, [own.name for own in apart.vehicles[: len(routes)]], names)
    if len(apart.stops) > len(instance.stops):
        stops = [
            own.model_copy(update={"collect_from": new.collect_from})
            for own, new in zip(instance.stops, apart.stops, strict=False)
        ]
        instance = replace(apart, stops=(*stops, *apart.stops[len(stops) :]), vehicles=instance.vehicles)
    return Replanned(result, instance, notes)


def _is_sisr(options: Mapping[str, Any]) -> bool:
    return bool(options.get("solver", "sisr") == "sisr")


def _check_events(events: _Events, earlier: EarlierPlan, options: Mapping[str, Any]) -> None:
    for number in (*events.late, *events.out_of_service):
        if events.now is None:
            raise InputError("a vehicle is late or out of service from some time on; give that as --now")
        if not 1 <= number <= len(earlier.routes):
            raise InputError(f"the start has no route {number}; it has {len(earlier.routes)}")
    if (events.now is not None or events.change_cost or earlier.locked) and not _is_sisr(options):
        raise InputError(
            "only sisr can keep stops with their vehicles, as --now, --change-cost and locks ask"
        )


def _notes_on_past(
    instance: Instance, given: EarlierPlan, earlier: EarlierPlan, now: float | None
) -> tuple[str, ...]:
    if now is None:
        return ()
    for number, (before, after) in enumerate(zip(given.routes, earlier.routes, strict=True), 1):
        if before.vehicle and before.vehicle != after.vehicle and (before.departure_s or 0) <= now:
            raise InputError(
                f"route {number} has left, but the fleet has no vehicle {before.vehicle!r} for it;"
                f" list it again, and give --out-of-service {number}"
            )
    visits = (pair for route in given.routes for pair in zip(route.stops, route.times, strict=False))
    if gone := [
        repr(stop) for stop, times in visits if times.start_s <= now and stop not in instance.indices
    ]:
        return (
            f"Warning: {shortened(gone)} had been served, but left the list, so the result and its cost lack them.",
        )
    return ()


def _usual_change_cost(instance: Instance, earlier: EarlierPlan) -> float:
    """The cost of driving leaves out the fixed cost, and the wage of service and waits."""
    vehicles, cost, count = {own.name: own for own in instance.vehicles}, 0.0, 0
    for route in [own for own in earlier.routes if own.stops and own.vehicle][:20]:
        driven = check_order(
            instance, vehicles[route.vehicle], [instance.indices[stop] for stop in route.stops]
        ).route
        standing = sum(visit.departure_s - visit.arrival_s for visit in driven.schedule) / (
            driven.duration_s or 1
        )
        cost, count = (
            cost + abs(driven.cost - driven.fixed_cost - driven.late_cost - standing * driven.wage_cost),
            count + len(route.stops),
        )
    return _USUAL_CHANGE_FACTOR * cost / max(1, count)


def _improved(instance: Instance, earlier: EarlierPlan, is_whole: bool, options: Mapping[str, Any]) -> Result:
    """Where stops move freely, each earlier route's number goes to the new route that has most of its stops."""
    from scipy.optimize import linear_sum_assignment

    vehicles = {own.name: own for own in instance.vehicles}
    if is_whole:
        result = solve(instance, start=earlier.plan, **options)
    else:
        kept = (
            feasible_part(instance, vehicles[own.vehicle], own.stops)
            for own in earlier.routes
            if own.vehicle in vehicles
        )
        result = solve(instance, incomplete_start=Plan(tuple(kept)) if _is_sisr(options) else None, **options)
    numbers = {
        stop: number
        for number, route in enumerate(earlier.routes)
        for stop in route.stops
        if stop not in instance.facilities
    }
    shared = np.zeros((len(earlier.routes), len(result.routes)))
    for column, route in enumerate(result.routes):
        for number, count in Counter(numbers[stop] for stop in route.stops if stop in numbers).items():
            shared[number, column] = count + 0.5 * (earlier.routes[number].vehicle == route.vehicle)
    # Among equals, the lowest numbers are taken.
    rows, columns = linear_sum_assignment(shared - 1e-6 * np.arange(len(shared))[:, None], maximize=True)
    slots: list[DrivenRoute | None] = [None] * len(shared)
    for row, column in zip(rows, columns, strict=True):
        slots[row] = result.routes[column]
    others = [route for column, route in enumerate(result.routes) if column not in columns]
    return result.with_routes(in_their_places(slots, others, [own.vehicle for own in earlier.routes]))


def in_their_places(
    slots: Sequence[DrivenRoute | None], others: Sequence[DrivenRoute], vehicles: Sequence[str]
) -> tuple[DrivenRoute, ...]:
    """The routes by their earlier numbers, and then the others. A gap is filled with an empty route."""
    routes = [
        *(route or DrivenRoute.empty(name) for route, name in zip(slots, vehicles, strict=True)),
        *others,
    ]
    while routes and not routes[-1].stops:
        routes.pop()
    return tuple(routes)


def _with_vehicles_apart(
    instance: Instance, earlier: EarlierPlan, change_cost: float
) -> tuple[Instance, dict[str, str]]:
    """An instance whose vehicle k is that of route k, before the rest of the fleet; and each vehicle's own name."""
    fleet, used = {own.name: own for own in instance.vehicles}, Counter[str]()
    pairs: list[tuple[str, Vehicle, int]] = []
    for number, route in enumerate(earlier.routes, 1):
        count = int(bool(route.stops) and route.vehicle in fleet)
        used[route.vehicle] += count
        pairs.append(
            (f"{route.vehicle} of route {number}", fleet.get(route.vehicle, instance.vehicles[0]), count)
        )
    pairs += [(own.name, own, own.count - used[own.name]) for own in instance.vehicles]
    tied = [stop for stop in instance.stops if stop.vehicle is not None]
    vehicles = []
    for name, own, count in pairs:
        barred = (*own.unreachable, *(stop.id for stop in tied if not stop.admits(own)))
        vehicles.append(own.model_copy(update={"name": name, "count": count, "unreachable": barred}))
    homes = {
        stop: pairs[number][0]
        for number, route in enumerate(earlier.routes)
        if pairs[number][2]
        for stop in route.stops
    }
    stops = []
    for stop in instance.stops:
        keys: dict[str, Any] = {
            key: {name: given[own.name] for name, own, _ in pairs if own.name in given}
            for key in ("service_by_vehicle", "setup_by_vehicle")
            if (given := getattr(stop, key))
        }
        if stop.change_cost is not None:
            raise InputError(
                f"stop {stop.id!r} has a change_cost of its own, which replanning would replace; remove it"
            )
        is_kept = (
            stop.id in homes
            and stop.id not in instance.facilities
            and (change_cost or stop.id in earlier.locked)
        )
        keys["vehicle"] = homes[stop.id] if is_kept else None
        keys["change_cost"] = change_cost if is_kept and stop.id not in earlier.locked else None
        stops.append(stop.model_copy(update=keys))
    apart = replace(
        instance,
        stops=tuple(stops),
        vehicles=tuple(vehicles),
        speeds=None if instance.speeds == "per_route" else instance.speeds,
    )
    return apart, {name: own.name for name, own, _ in pairs}


def _without_change_costs(
    instance: Instance, apart: Instance, result: Result, names: Mapping[str, str], now: float | None
) -> tuple[Result, list[str]]:
    """The plan at its true cost, and the vehicle that each of its routes was searched with."""
    searched = [route.vehicle for route in result.routes]
    if now is None:
        return evaluate(
            instance, Plan(tuple(Route(names[own.vehicle], own.stops) for own in result.routes)), partial=True
        ), searched
    stops, vehicles = {own.vehicle: own.stops for own in result.routes}, []
    for vehicle in apart.vehicles:
        # A vehicle that was offered a reload and got no further stop just ends its day.
        if (
            vehicle.fixed_visits
            and stops.get(vehicle.name) == vehicle.fixed_stops
            and vehicle.fixed_stops[-1] in apart.depots
            and vehicle.fixed_visits[-1].start_s >= now
        ):
            vehicle, stops[vehicle.name] = (
                vehicle.model_copy(update={"fixed_visits": vehicle.fixed_visits[:-1]}),
                vehicle.fixed_stops[:-1],
            )
        vehicles.append(vehicle)
    free = (
        stop if stop.change_cost is None else stop.model_copy(update={"vehicle": None, "change_cost": None})
        for stop in apart.stops
    )
    plan = Plan(
        tuple(
            Route(own.vehicle, stops[own.vehicle] if own.vehicle != names[own.vehicle] else own.stops)
            for own in result.routes
        )
    )
    return evaluate(
        replace(apart, stops=tuple(free), vehicles=tuple(vehicles), speeds="per_segment"), plan, partial=True
    ), searched


def _with_routes(
    result: Result, checked: tuple[Result, list[str]], numbered: list[str], names: Mapping[str, str]
) -> Result:
    """A new vehicle takes the number of a route that has gone, if there is one."""
    true, searched = checked
    routes = [replace(route, vehicle=names[name]) for route, name in zip(true.routes, searched, strict=True)]
    own = dict(zip(searched, routes, strict=True))
    others = [route for route, name in zip(routes, searched, strict=True) if name not in numbered]
    slots = [own.get(name) or (others.pop(0) if others else None) for name in numbered]
    result = replace(
        result, lower_bound=None, status="feasible", routes=tuple(routes), emissions=true.emissions
    )
    return result.with_routes(in_their_places(slots, others, [names[name] for name in numbered]))
