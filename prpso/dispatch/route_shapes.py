"""Where routes run and how high, for drawing them."""

import math
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np

from prpso.model.instance import Instance
from prpso.model.legs import Roads, great_circle_m
from prpso.model.plan import Route
from prpso.model.result import DrivenRoute


@dataclass(frozen=True)
class Shape:
    """`line` holds lon and lat, or else x and y in km; `profile` holds km driven and height in metres."""

    line: np.ndarray | None
    profile: np.ndarray


def positions(instance: Instance) -> np.ndarray | None:
    """Each stop's place, in the coordinates of a shape's line."""
    if not (instance.is_geographic or instance.is_planar):
        return None
    keys = ("lon", "lat") if instance.is_geographic else ("x_km", "y_km")
    return np.column_stack([instance.column(key) for key in keys])


def path_of(instance: Instance, route: Route) -> list[int]:
    """The indices of a route's stops, with the depots at its ends."""
    vehicle = next(vehicle for vehicle in instance.vehicles if vehicle.name == route.vehicle)
    start, end = instance.terminals(vehicle)
    # A vehicle that is out of service does not return, whatever the fleet says.
    is_open = end is None or (isinstance(route, DrivenRoute) and len(route.schedule) == len(route.stops))
    return [
        start,
        *(instance.indices[stop] for stop in route.stops),
        *([] if end is None or is_open else [end]),
    ]


def route_shapes(instance: Instance, routes: tuple[Route, ...], from_first_stop: bool = False) -> list[Shape]:
    """An empty route has no shape, as it has no itinerary."""
    places, vehicles, shapes = positions(instance), {own.name: own for own in instance.vehicles}, []
    tracer = cache(_Tracer)
    for route in (route for route in routes if route.stops):
        path, own = path_of(instance, route)[from_first_stop:], instance.on_roads_of(vehicles[route.vehicle])
        if len(path) > 1 and own.roads is not None and places is not None and instance.is_geographic:
            shapes.append(tracer(own.roads).shape(own, places, path))
        else:
            shapes.append(Shape(None if places is None else places[path], _profile(own, path)))
    return shapes


def cut_at_180(line: np.ndarray) -> list[np.ndarray]:
    """A line of lon and lat in parts, none of which crosses longitude 180 (RFC 7946, 3.1.9)."""
    parts = np.split(line, np.flatnonzero(np.abs(np.diff(line[:, 0])) > 180) + 1)
    for number in range(1, len(parts)):
        (last_lon, last_lat), (first_lon, first_lat) = parts[number - 1][-1], parts[number][0]
        edge = math.copysign(180, last_lon)
        share = (edge - last_lon) / ((first_lon + 2 * edge - last_lon) or 1)
        lat = last_lat + share * (first_lat - last_lat)
        parts[number - 1], parts[number] = (
            np.vstack([parts[number - 1], [edge, lat]]),
            np.vstack([[-edge, lat], parts[number]]),
        )
    return parts


def _profile(instance: Instance, path: list[int]) -> np.ndarray:
    if not instance.has_own_segments:
        driven = np.cumsum([0, *instance.legs(np.array(path[:-1]), np.array(path[1:])).length_m])
        return np.column_stack([driven / 1000, [instance.stops[index].elevation_m for index in path]])
    lengths, grades = np.concatenate([instance.leg(*leg) for leg in pairwise(path)], axis=1)
    rises = lengths * np.sin(np.arctan(grades))
    return np.column_stack(
        [np.r_[0, lengths / 1000].cumsum(), np.r_[instance.stops[path[0]].elevation_m, rises].cumsum()]
    )


class _Tracer:
    """Storing every leg's path would be huge, so the paths of the few legs in use are found again."""

    def __init__(self, roads: Roads) -> None:
        from scipy.sparse import csr_array

        self._roads = roads
        costs = self._metres(roads.tails, roads.heads) if roads.costs is None else roads.costs + 1e-9
        self._graph = csr_array((costs, (roads.tails, roads.heads)), (len(roads.lat),) * 2)

    def shape(self, instance: Instance, places: np.ndarray, path: list[int]) -> Shape:
        roads, lines, profiles, driven = self._roads, [places[path[:1]]], [], 0.0
        lengths = instance.legs(np.array(path[:-1]), np.array(path[1:])).length_m
        for (origin, destination), length in zip(pairwise(path), lengths, strict=True):
            order = self._nodes(origin, destination, length)
            along = np.r_[0, self._metres(order[:-1], order[1:]).cumsum()]
            lines += [np.column_stack([roads.lon[order], roads.lat[order]]), places[[destination]]]
            profiles.append(
                np.column_stack([(driven + along * length / along[-1]) / 1000, roads.elevation_m[order]])
            )
            driven += length
        return Shape(np.concatenate(lines), np.concatenate(profiles))

    def _nodes(self, origin: int, destination: int, length_m: float) -> np.ndarray:
        from scipy.sparse import csgraph

        roads = self._roads
        ends = roads.stop_nodes if roads.arrival_nodes is None else roads.arrival_nodes
        source, nodes = roads.stop_nodes[origin], [ends[destination]]
        # Costs are in metres of a usual road, so a short search is nearly always enough.
        for limit in (2 * length_m + 50, np.inf) if length_m else ():
            before = csgraph.dijkstra(self._graph, indices=source, return_predecessors=True, limit=limit)[1]
            while before[nodes[-1]] >= 0:
                nodes.append(before[nodes[-1]])
            if len(nodes) > 1:
                break
        return np.array([source, *reversed(nodes)])

    def _metres(self, tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
        lat, lon = self._roads.lat, self._roads.lon
        return 1e-3 + great_circle_m(lat[tails], lon[tails], lat[heads], lon[heads])
