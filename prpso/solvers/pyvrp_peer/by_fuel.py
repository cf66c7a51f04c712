"""PyVRP where the cost is fuel.

Its costs are whole numbers that ignore load and speed. It gets fuel at half load and the best free speed as its arc
cost, the wage as its cost of duration, and times at top speed. Where vehicles have a fixed cost, up to 40% of its
time goes to dropping them.
"""

import math
from typing import Any

import numpy as np
import pyvrp
from pyvrp.stop import FirstFeasible

from prpso.model.instance import Instance
from prpso.solvers.problem import OneSpeedProblem, Problem, make_problem, min_vehicles, route_cost
from prpso.solvers.problem.general.arrays import SegmentSpeedProblem
from prpso.solvers.problem.routes import IndexRoute, as_path, to_plan
from prpso.solvers.pyvrp_peer.search_limits import limits, solve
from prpso.solvers.search import Outcome, Search

_COST_UNITS = 10_000
_LOAD_UNITS = 100
_FLEET_SHARE = 0.4


def _arcs(instance: Instance, problem: Problem) -> tuple[np.ndarray, np.ndarray]:
    """Each leg's cost without the wage, and its seconds."""
    vehicle, size = problem.fleet[0], len(instance.stops)
    newtons = vehicle["curb_newtons"] + vehicle["newtons_per_kg"] * vehicle["capacity"] / 2
    # The difference in height cancels over a tour; without it, arcs stay positive.
    heights = instance.column("elevation_m") * instance.slope_factor
    lifting = vehicle["cost_per_joule"] * vehicle["recovery"] * newtons * (heights - heights[:, None])
    if isinstance(problem, OneSpeedProblem):
        legs = problem.legs
        work = vehicle["drag"] / vehicle["economy_pace"] ** 2 * legs["metres"]
        work += newtons * (legs["rise"] + vehicle["rolling"] * legs["run"])
        work = np.where(work < 0, vehicle["recovery"] * work, work)
        per_metre = vehicle["cost_per_metre"] + vehicle["cost_per_second"] * vehicle["economy_pace"]
        return per_metre * legs["metres"] + vehicle["cost_per_joule"] * work - lifting, vehicle[
            "top_pace"
        ] * legs["metres"]
    if not isinstance(problem, SegmentSpeedProblem):
        return vehicle["cost_per_metre"] * instance.lengths_m, vehicle["top_pace"] * instance.lengths_m
    # PyVRP pays the wage for the time at top speed, so the rest of the time when cruising stays in the arc.
    legs = problem.leg_costs[0, :size, :size]
    costs = legs["cost"] + legs["per_kg"] * vehicle["capacity"] / 2 - vehicle["wage"] * legs["seconds"]
    return costs - lifting, legs["seconds"]


def _problem_data(instance: Instance, problem: Problem) -> pyvrp.ProblemData:
    vehicle, own = problem.fleet[0], instance.vehicles[0]
    # A unit of time must cost a whole number, so where there is a wage, it costs 1.
    per_second = _COST_UNITS * own.wage_per_hour / 3600 or 100
    costs, seconds = _arcs(instance, problem)

    def window(earliest_s: float, latest_s: float) -> dict[str, Any]:
        return {
            "tw_early": math.ceil(per_second * earliest_s - 1e-6),
            "tw_late": int(per_second * min(latest_s, 1e9) + 1e-6),
        }

    clients = [
        pyvrp.Client(
            index,
            delivery=[math.ceil(_LOAD_UNITS * stop.demand_kg - 1e-6)],
            service_duration=math.ceil(per_second * stop.service_s - 1e-6),
            **window(stop.earliest_s, stop.closes_s),
        )
        for index, stop in enumerate(instance.stops[1:], 1)
    ]
    day = window(
        max(instance.stops[0].earliest_s, own.shift_start_s), min(instance.stops[0].closes_s, own.shift_end_s)
    )
    fleet = pyvrp.VehicleType(
        int(vehicle["count"]),
        [int(_LOAD_UNITS * vehicle["capacity"])],
        fixed_cost=round(_COST_UNITS * own.fixed_cost),
        unit_duration_cost=int(own.wage_per_hour > 0),
        shift_duration=int(per_second * min(own.longest_day_s, 1e9)),
        start_late=day["tw_early" if own.departure == "opening" and instance.per_segment else "tw_late"],
        **day,
    )
    others = 1 - np.eye(len(costs))
    return pyvrp.ProblemData(
        locations=[pyvrp.Location(stop.x_km or 0, stop.y_km or 0) for stop in instance.stops],
        clients=clients,
        depots=[pyvrp.Depot(0)],
        vehicle_types=[fleet],
        distance_matrices=[np.rint(_COST_UNITS * costs.clip(0) * others).astype(np.int64)],
        duration_matrices=[np.ceil(per_second * seconds * others - 1e-6).astype(np.int64)],
    )


def _with_fleet(data: pyvrp.ProblemData, count: int) -> pyvrp.ProblemData:
    return data.replace(vehicle_types=[data.vehicle_type(0).replace(num_available=count)])


def _routes(solution: pyvrp.Solution) -> list[list[int]]:
    return [[activity.idx for activity in route if activity.is_client()] for route in solution.routes()]


def _index_routes(solution: pyvrp.Solution) -> list[IndexRoute]:
    return [IndexRoute(0, tuple(client + 1 for client in route)) for route in _routes(solution)]


def run(instance: Instance, search: Search) -> Outcome:
    problem = make_problem(instance)
    data = _problem_data(instance, problem)

    def cost(solution: pyvrp.Solution) -> float:
        return sum(route_cost(problem, 0, as_path(route.stops)) for route in _index_routes(solution))

    search.end_setup()
    routes, count, done = None, data.num_vehicles, 0
    while instance.vehicles[0].fixed_cost and count >= min_vehicles(problem):
        criteria = [*limits(search, _FLEET_SHARE, done), FirstFeasible()]
        found = solve(_with_fleet(data, count), search, criteria, cost)
        done += found.num_iterations
        if not found.is_feasible():
            break
        routes = _routes(found.best)
        count = len(routes) - 1
    if routes:
        data = _with_fleet(data, len(routes))
    start = pyvrp.Solution(data, routes) if routes else None
    found = solve(data, search, limits(search, done=done), cost, start)
    if not found.is_feasible():
        return Outcome(None)
    return Outcome(to_plan(instance, _index_routes(found.best)), iterations=done + found.num_iterations)
