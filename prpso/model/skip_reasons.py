"""Why a plan leaves a stop out."""

from dataclasses import replace

from prpso.model.diagnosis import why_unservable
from prpso.model.instance import LOAD_TOLERANCE_KG, Instance
from prpso.model.result import Result
from prpso.model.stop import Stop


def unserved(instance: Instance, result: Result) -> list[str]:
    """The skipped stops that are not optional."""
    skipped = set(result.skipped)
    return [stop.id for stop in instance.stops if stop.id in skipped and stop.skip_cost is None]


def with_skip_reasons(instance: Instance, result: Result) -> Result:
    """The result with a reason for each stop that it skips."""
    if not result.skipped:
        return result
    skipped = set(result.skipped)
    indices = [index for index in instance.customers if instance.stops[index].id in skipped]
    proved = why_unservable(instance, indices)
    reasons = {
        instance.stops[index].id: proved.get(index) or _likely_reason(instance, result, instance.stops[index])
        for index in indices
    }
    missing = len(unserved(instance, result))
    reason = (
        f"the plan is partial: it leaves out {missing} of the stops that must be served" if missing else None
    )
    return replace(result, skip_reasons=reasons, reason=reason or result.reason)


def _likely_reason(instance: Instance, result: Result, stop: Stop) -> str:
    if stop.skip_cost is not None:
        return f"it is optional, and the plan has no place for it that costs less than its price of {stop.skip_cost:g}"
    able = {
        vehicle.name: vehicle
        for vehicle in instance.vehicles
        if set(stop.needs) <= set(vehicle.skills) and stop.id not in vehicle.unreachable
    }
    routes = [route for route in result.routes if route.vehicle in able]
    reloading = any(vehicle.reloads for vehicle in able.values())
    rooms = [able[route.vehicle].capacity_kg - route.load_kg for route in routes]
    in_use = (
        f"{len(routes)} of the {sum(vehicle.count for vehicle in able.values())} vehicles that may serve it"
    )
    if rooms and not reloading and stop.demand_kg > max(rooms) + LOAD_TOLERANCE_KG:
        return f"it needs {stop.demand_kg:g} kg, but the plan uses {in_use}, with {max(rooms):.6g} kg of room at most"
    return f"the plan uses {in_use}, and the search found no route with the time and the room for it"
