"""Routes by the numbers of their customers, which count from 1, and their conversion to and from plans."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from prpso.model.instance import Instance
from prpso.model.plan import Plan, Route
from prpso.model.visits import CUSTOMER, END, RELOAD, START
from prpso.solvers.jit import as_int, inline

# No customer has this number, so among a route's stops it stands for a reload.
RELOAD_STOP = 0


class IndexRoute(NamedTuple):
    vehicle_type: int
    stops: tuple[int, ...]

    @property
    def customers(self) -> list[int]:
        return [stop for stop in self.stops if stop != RELOAD_STOP]


def as_path(stops: Sequence[int]) -> np.ndarray:
    """A route as kernels take it: its stops, between two entries of 0 that stand for its start and its end."""
    return np.array([0, *stops, 0], np.uint16)


@inline
def visit_kind(path: np.ndarray, count: int, position: int) -> int:
    """What the entry at a position stands for, in a path of `count` entries."""
    if position == 0:
        return as_int(START)
    if position == count - 1:
        return as_int(END)
    return as_int(RELOAD if path[position] == RELOAD_STOP else CUSTOMER)


@inline
def visit_node(kind: int, customer: int, start: int, end: int) -> int:
    """The node of a visit, for a vehicle with these two depots. It reloads where it starts."""
    return as_int(customer if kind == CUSTOMER else end if kind == END else start)


def node_indices(instance: Instance) -> list[int]:
    """Each node's index in the instance."""
    return [0, *instance.customers, *list(instance.depots.values())[1:], *instance.chargers.values()]


def absence_weights(instance: Instance) -> np.ndarray:
    """By customer number, what leaving it out of a partial plan weighs. A step of priority outweighs all stops."""
    indices = [0, *instance.customers]
    priorities = instance.column("priority")[indices].astype(int)
    weights = 1 + priorities / (int(np.gcd.reduce(priorities)) or 1) * len(indices)
    return weights * np.isnan(instance.column("skip_cost")[indices])


def to_plan(instance: Instance, routes: Iterable[IndexRoute]) -> Plan:
    """A route's stops may also be the nodes of chargers."""
    nodes = node_indices(instance)

    def named(route: IndexRoute) -> Route:
        vehicle = instance.vehicles[route.vehicle_type]
        depot = instance.terminals(vehicle).start
        indices = (depot if stop == RELOAD_STOP else nodes[stop] for stop in route.stops)
        return Route(vehicle.name, tuple(instance.stops[index].id for index in indices))

    return Plan(tuple(map(named, routes)))


def from_plan(instance: Instance, plan: Plan) -> list[IndexRoute]:
    """The routes of a checked plan that serve any customer, without their charges.

    A vehicle that has fixed visits and is not in the plan gets a route of those.
    """
    vehicle_types = {vehicle.name: index for index, vehicle in enumerate(instance.vehicles)}
    numbers = {instance.stops[index].id: number for number, index in enumerate(instance.customers, 1)}
    routes = []
    planned = {route.vehicle for route in plan.routes}
    unplanned = [
        own for own in instance.vehicles if own.fixed_visits and own.count and own.name not in planned
    ]
    for route in (*plan.routes, *(Route(own.name, instance.least_route(own)) for own in unplanned)):
        vehicle = instance.vehicles[vehicle_types[route.vehicle]]
        home = instance.stops[instance.terminals(vehicle).start].id if vehicle.reloads else None
        stops = (numbers.get(stop, RELOAD_STOP) for stop in route.stops if stop in numbers or stop == home)
        routes.append(IndexRoute(vehicle_types[route.vehicle], tuple(stops)))
    return [route for route in routes if route.customers]
