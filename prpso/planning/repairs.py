"""Making an earlier plan fit today's stops and fleet, so that a search can start from it."""

from collections import Counter
from dataclasses import replace

from prpso.model.checker import check_order
from prpso.model.instance import Instance
from prpso.model.plan import Route
from prpso.model.vehicle import Vehicle
from prpso.planning.earlier import EarlierPlan, EarlierRoute


def with_vehicles(instance: Instance, earlier: EarlierPlan, only_untold: bool = False) -> EarlierPlan:
    """Give a spare vehicle to each route whose own is not told, or no longer there. Without any, its vehicle is ""."""
    spare = Counter({vehicle.name: vehicle.count for vehicle in instance.vehicles})
    keeps = []
    for route in earlier.routes:
        keeps.append(not route.stops or spare[route.vehicle] > 0 or (only_untold and bool(route.vehicle)))
        spare[route.vehicle] -= keeps[-1] and bool(route.stops)
    routes = []
    for route, is_kept in zip(earlier.routes, keeps, strict=True):
        if not is_kept:
            indices = [
                instance.indices[stop]
                for stop in route.stops
                if stop in instance.indices and stop not in instance.facilities
            ]
            name = spare_vehicle(instance, indices, spare)
            route = replace(route, vehicle=name if spare[name] > 0 or only_untold else "")
            spare[name] -= 1
        routes.append(route)
    return replace(earlier, routes=tuple(routes))


def spare_vehicle(instance: Instance, indices: list[int], spare: Counter[str]) -> str:
    """To be fair to a user's route: the spare vehicle on which it breaks fewest rules, and then the cheapest."""

    def rank(vehicle: Vehicle) -> tuple[bool, int, float]:
        checked = check_order(instance, vehicle, indices) if indices else None
        return (
            spare[vehicle.name] <= 0,
            len(checked.violations) if checked else 0,
            checked.route.cost if checked else 0.0,
        )

    return min(instance.vehicles, key=rank).name if len(instance.vehicles) > 1 else instance.vehicles[0].name


def with_known_stops(instance: Instance, earlier: EarlierPlan) -> EarlierPlan:
    """Without the stops that are gone or are listed again, and without depots at which the vehicle cannot stop."""
    vehicles, seen, routes = {own.name: own for own in instance.vehicles}, set[str](), list[EarlierRoute]()
    for route in earlier.routes:
        allowed, places = set[str](), []
        if vehicle := vehicles.get(route.vehicle):
            home = instance.stops[instance.terminals(vehicle).start].id
            allowed = {
                *([home] if vehicle.reloads else []),
                *(instance.chargers if vehicle.is_electric else []),
            }
        for place, stop in enumerate(route.stops):
            if stop in allowed or (
                stop in instance.indices and stop not in instance.facilities and stop not in seen
            ):
                places.append(place)
                seen.add(stop)
        times = tuple(route.times[place] for place in places) if route.times else ()
        routes.append(replace(route, stops=tuple(route.stops[place] for place in places), times=times))
    return replace(earlier, routes=tuple(routes))


def feasible_part(instance: Instance, vehicle: Vehicle, stops: tuple[str, ...]) -> Route:
    """Take stops out until the route keeps every rule: the one that a broken rule names, or else the last."""
    kept, left = set(instance.least_route(vehicle)), list(stops)
    while removable := [stop for stop in left if stop not in kept and stop not in instance.facilities]:
        if not (
            violations := check_order(instance, vehicle, [instance.indices[stop] for stop in left]).violations
        ):
            return Route(vehicle.name, tuple(left))
        named = next((stop for stop in removable if f"stop {stop!r}" in violations[0]), removable[-1])
        request = {instance.stops[index].id for index in instance.request_of(instance.indices[named])}
        left = [stop for stop in left if stop not in request]
    return Route(vehicle.name, least_in_order(instance, vehicle, stops))


def least_in_order(instance: Instance, vehicle: Vehicle, planned: tuple[str, ...]) -> tuple[str, ...]:
    """The stops that a vehicle cannot lose, with the deliveries of its shipments in their planned order."""
    places, count = {stop: place for place, stop in enumerate(planned)}, len(vehicle.fixed_visits)
    least = instance.least_route(vehicle)
    return (*least[:count], *sorted(least[count:], key=lambda stop: places.get(stop, len(places))))
