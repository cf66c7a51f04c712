"""Why a plan leaves a stop out."""

from dataclasses import replace

import numpy as np

from prpso.model.checker import check_order
from prpso.model.diagnosis import why_unservable
from prpso.model.instance import LOAD_TOLERANCE_KG, Instance
from prpso.model.result import Result
from prpso.model.stop import Stop
from prpso.model.text import shortened
from prpso.model.vehicle import Vehicle

_MAX_TRIED_ALONE, _MAX_VEHICLES_TRIED = 12, 8
_LIMITS = ("breaks", "max_driving_s", "max_day_driving_s", "max_distance_km", "max_stops", "battery_kwh")


def unserved(instance: Instance, result: Result) -> list[str]:
    """The skipped stops that are not optional."""
    skipped = set(result.skipped)
    return [stop.id for stop in instance.stops if stop.id in skipped and stop.skip_cost is None]


def shortfall(instance: Instance, result: Result) -> tuple[int, int]:
    """The sum of the priorities of the unserved stops, and their number. Plans rank by this before their cost."""
    names = unserved(instance, result)
    return sum(instance.stops[instance.indices[name]].priority for name in names), len(names)


def with_skip_reasons(instance: Instance, result: Result) -> Result:
    """The result with a reason for each stop that it skips."""
    if not result.skipped:
        return result
    skipped = set(result.skipped)
    indices = [index for index in instance.customers if instance.stops[index].id in skipped]
    proved = why_unservable(instance, indices)
    proved |= why_not_alone(instance, [index for index in indices if index not in proved])
    reasons = {
        instance.stops[index].id: proved.get(index) or _likely_reason(instance, result, instance.stops[index])
        for index in indices
    }
    missing = len(unserved(instance, result))
    reason = (
        f"the plan is partial: it leaves out {missing} of the stops that must be served" if missing else None
    )
    return replace(result, skip_reasons=reasons, reason=reason or result.reason)


def why_not_alone(instance: Instance, customers: list[int]) -> dict[int, str]:
    """The rules that keep every vehicle from serving some of these customers even on a route of their own.

    That is no proof, since a detour or a charge may help. Only rich rules are looked at, and only a few customers.
    """
    reasons = {}
    for index in customers[: _MAX_TRIED_ALONE * bool(instance.rich_keys)]:
        stop, request, faults = instance.stops[index], instance.request_of(index), dict[str, str]()
        able = [
            own for own in instance.vehicles if own.count and not own.fixed_visits and _may_serve(own, stop)
        ]
        for vehicle in able[:_MAX_VEHICLES_TRIED]:
            if not (fault := _fault_alone(instance, vehicle, request)):
                break
            faults.setdefault(fault, vehicle.name)
        else:
            described = [f"{name!r} {fault}" for fault, name in faults.items()]
            if faults and len(able) <= _MAX_VEHICLES_TRIED:
                reasons[index] = f"with stop {stop.id!r} alone, {shortened(described, '; ', 3)}"
    return reasons


def _fault_alone(instance: Instance, vehicle: Vehicle, request: list[int]) -> str | None:
    route, violations = check_order(instance, vehicle, request)
    if not (vehicle.is_electric and any("reserve" in own for own in violations)):
        return violations[0] if violations else None
    chargers = np.array(list(instance.chargers.values()), int)
    nearest = chargers[
        instance.legs(np.full_like(chargers, request[0]), chargers).length_m.argsort()[:1]
    ].tolist()
    for stops in (
        ([*nearest, *request], [*request, *nearest], [*nearest, *request, *nearest]) if nearest else ()
    ):
        if not check_order(instance, vehicle, stops).violations:
            return None
    usable = (vehicle.battery_kwh or 0.0) - (vehicle.reserve_kwh or 0.0)
    needed = (vehicle.battery_kwh or 0.0) - min(visit.lowest_kwh or 0.0 for visit in route.schedule)
    helps = ", and the nearest charger does not help" * bool(nearest)
    return f"needs {needed:.1f} kWh, but its battery has {usable:.1f} kWh above the reserve{helps}"


def _may_serve(vehicle: Vehicle, stop: Stop) -> bool:
    return (
        set(stop.needs) <= set(vehicle.skills) and stop.id not in vehicle.unreachable and stop.admits(vehicle)
    )


def _likely_reason(instance: Instance, result: Result, stop: Stop) -> str:
    if stop.skip_cost is not None:
        return f"it is optional, and the plan has no place for it that costs less than its price of {stop.skip_cost:g}"
    able = {vehicle.name: vehicle for vehicle in instance.vehicles if _may_serve(vehicle, stop)}
    routes = [route for route in result.routes if route.vehicle in able]
    reloading = any(vehicle.reloads for vehicle in able.values())
    rooms = [able[route.vehicle].capacity_kg - route.load_kg for route in routes]
    in_use = (
        f"{len(routes)} of the {sum(vehicle.count for vehicle in able.values())} vehicles that may serve it"
    )
    if rooms and not reloading and stop.demand_kg > max(rooms) + LOAD_TOLERANCE_KG:
        return f"it needs {stop.demand_kg:g} kg, but the plan uses {in_use}, with {max(rooms):.6g} kg of room at most"
    limits = [key for key in instance.rich_keys if key in _LIMITS]
    within = f", within {shortened(limits)}" if limits else ""
    rank = f"; its priority is {stop.priority}" if any(own.priority for own in instance.stops) else ""
    return f"the plan uses {in_use}, and the search found no route with the time and the room for it{within}{rank}"
