"""Dropping the visits to chargers that gain nothing. The search keeps them where a charger lies on the way."""

from dataclasses import replace

from prpso.model.checker import check_order
from prpso.model.emissions import with_emissions
from prpso.model.instance import Instance
from prpso.model.result import DrivenRoute, Result
from prpso.model.vehicle import Vehicle

_SMALL_KWH, _ROUNDING = 0.01, 1e-9


def drop_spare_charges(instance: Instance, result: Result) -> Result:
    if not instance.chargers:
        return result
    vehicles = {vehicle.name: vehicle for vehicle in instance.vehicles}
    routes = tuple(_without_spare(instance, vehicles[route.vehicle], route) for route in result.routes)
    return with_emissions(instance, replace(result, routes=routes))


def _without_spare(instance: Instance, vehicle: Vehicle, route: DrivenRoute) -> DrivenRoute:
    """It tries the visits that charge next to nothing, and those to a charger that is visited again."""
    reload = instance.stops[instance.terminals(vehicle).start].id if vehicle.reloads else None
    for place in reversed(range(len(vehicle.fixed_visits), len(route.stops))):
        name = route.stops[place]
        is_suspect = (route.schedule[place].charged_kwh or 0.0) < _SMALL_KWH or route.stops.count(name) > 1
        if name in instance.chargers and name != reload and is_suspect:
            stops = [instance.indices[stop] for stop in (*route.stops[:place], *route.stops[place + 1 :])]
            shorter, violations = check_order(instance, vehicle, stops)
            if not violations and shorter.cost <= route.cost + _ROUNDING * abs(route.cost):
                route = shorter
    return route
