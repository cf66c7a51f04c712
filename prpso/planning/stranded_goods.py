"""The goods of a vehicle that is out of service. They lie where it last stopped, as a stop to be collected from.

Such a stop is in no stop list, so its id says all that a later plan needs to make it again.
"""

import re

from prpso.model.instance import Instance
from prpso.model.stop import Stop
from prpso.model.subset import with_copies
from prpso.planning.earlier import EarlierPlan

_ID = re.compile(r"goods of (.*) \(route (\d{1,6})\)", re.S)


def collection(delivery: Stop, route_number: int, place: Stop, earliest_s: float = 0.0) -> Stop:
    return Stop(
        id=f"goods of {delivery.id} (route {route_number})",
        earliest_s=earliest_s,
        skip_cost=None if delivery.skip_cost is None else 0.0,
        **place.model_dump(include={"x_km", "y_km", "lat", "lon", "elevation_m"}),
    )


def _named_in(earlier: EarlierPlan) -> dict[str, tuple[str, int]]:
    """Each collection's delivery, and the number of the route that left the goods."""
    names = (*(stop for route in earlier.routes for stop in route.stops), *earlier.left_out)
    found = (own for own in map(_ID.fullmatch, names) if own and 1 <= int(own[2]) <= len(earlier.routes))
    return {own[0]: (own[1], int(own[2])) for own in found}


def stranded_routes(earlier: EarlierPlan) -> set[int]:
    return {number for _, number in _named_in(earlier).values()}


def with_collections(instance: Instance, earlier: EarlierPlan) -> Instance:
    """The instance with the collections that an earlier plan has, or has left out."""
    stops, sources, broken = list(instance.stops), list[int](), stranded_routes(earlier)
    for name, (delivery, number) in _named_in(earlier).items():
        visited = [stop for stop in earlier.routes[number - 1].stops if stop in instance.indices]
        if name in instance.indices or delivery not in instance.indices or not visited:
            continue
        index = instance.indices[delivery]
        sources.append(instance.indices[visited[-1]])
        stops.append(collection(stops[index], number, stops[sources[-1]]))
        # If the vehicle that collected them broke down too, they are now at another collection.
        carriers = (earlier.routes[own - 1].stops for own in broken)
        if not any(name in own and delivery not in own for own in carriers):
            stops[index] = stops[index].model_copy(update={"collect_from": name, "vehicle": None})
    return with_copies(instance, sources, tuple(stops), instance.vehicles) if sources else instance
