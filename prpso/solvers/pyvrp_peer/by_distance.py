"""PyVRP where costs are distance, fixed costs and prizes. It runs with its own defaults."""

import math
from typing import Any

import numpy as np
import pyvrp

from prpso.model.instance import Instance
from prpso.model.plan import Plan, Route
from prpso.solvers.pyvrp_peer.search_limits import limits, solve
from prpso.solvers.search import Outcome, Search

_UNLIMITED = np.iinfo(np.int64).max


class _Units:
    """PyVRP's whole numbers, as its own reader makes them: 1, 10 or 1,000 to a unit of distance, time and load."""

    def __init__(self, instance: Instance) -> None:
        metres = instance.lengths_m
        self.metres = next((step for step in (1000, 100) if not (metres % step).any()), 1)
        self.seconds = self.metres * 3.6 / instance.vehicles[0].max_speed_kmh
        loads = [stop.demand_kg for stop in instance.stops] + [own.capacity_kg for own in instance.vehicles]
        least = min(filter(None, loads))
        parts = next(
            (
                n
                for n in range(1, 10_000)
                if np.allclose(np.rint(own := np.multiply(loads, n / least)), own, 0, 1e-6)
            ),
            10_000,
        )
        self.kg = least / parts * self.metres / 1000

    def time(self, seconds: float) -> int:
        return _UNLIMITED if seconds == math.inf else round(seconds / self.seconds)

    def money(self, cost: float) -> int:
        return round(cost * 1000 / self.metres)


def problem_data(instance: Instance) -> pyvrp.ProblemData:
    units, depots = _Units(instance), list(instance.depots.values())
    distances = np.rint(instance.lengths_m / units.metres).astype(np.int64)
    skill_sets = list(dict.fromkeys(frozenset(vehicle.skills) for vehicle in instance.vehicles))
    matrices: list[Any] = []
    for skills in skill_sets:
        barred = np.array([not skills.issuperset(stop.needs) for stop in instance.stops])
        matrices.append(
            np.where(
                (barred | barred[:, None]) & ~np.eye(len(barred), dtype=bool),
                pyvrp.constants.MAX_VALUE,
                distances,
            )
        )
    clients = [
        pyvrp.Client(
            index,
            delivery=[round(stop.demand_kg / units.kg)],
            pickup=[round(stop.pickup_kg / units.kg)],
            service_duration=units.time(stop.service_s),
            tw_early=units.time(stop.earliest_s),
            tw_late=units.time(stop.closes_s),
            release_time=units.time(stop.release_s),
            prize=units.money(stop.skip_cost or 0),
            required=stop.skip_cost is None,
        )
        for index, stop in ((index, instance.stops[index]) for index in instance.customers)
    ]
    fleet = []
    for vehicle in instance.vehicles:
        start, end = instance.terminals(vehicle)
        assert end is not None
        fleet.append(
            pyvrp.VehicleType(
                vehicle.count,
                [round(vehicle.capacity_kg / units.kg)],
                start_depot=depots.index(start),
                end_depot=depots.index(end),
                fixed_cost=units.money(vehicle.fixed_cost),
                tw_early=units.time(max(instance.stops[start].earliest_s, vehicle.shift_start_s)),
                tw_late=units.time(min(instance.stops[end].closes_s, vehicle.shift_end_s)),
                shift_duration=units.time(vehicle.longest_day_s),
                unit_distance_cost=round(vehicle.cost_per_km),
                profile=skill_sets.index(frozenset(vehicle.skills)),
                reload_depots=[depots.index(start)] * bool(vehicle.reloads),
                max_reloads=vehicle.reloads,
            )
        )
    return pyvrp.ProblemData(
        locations=[pyvrp.Location(stop.x_km or 0, stop.y_km or 0) for stop in instance.stops],
        clients=clients,
        depots=[pyvrp.Depot(index) for index in depots],
        vehicle_types=fleet,
        distance_matrices=matrices,
        duration_matrices=[distances] * len(matrices),
    )


def run(instance: Instance, search: Search) -> Outcome:
    data = problem_data(instance)
    cost_unit = _Units(instance).metres / 1000

    def cost(solution: pyvrp.Solution) -> float:
        return cost_unit * (
            solution.distance_cost() + solution.fixed_vehicle_cost() + solution.uncollected_prizes()
        )

    search.end_setup()
    found = solve(data, search, limits(search), cost)
    if not found.is_feasible():
        return Outcome(None)
    depots, routes = list(instance.depots), []
    for route in found.best.routes():
        stops = [
            instance.stops[instance.customers[activity.idx]].id
            if activity.is_client()
            else depots[activity.idx]
            for activity in route
        ]
        routes.append(Route(instance.vehicles[route.vehicle_type()].name, tuple(stops[1:-1])))
    return Outcome(Plan(tuple(routes)), iterations=found.num_iterations)
