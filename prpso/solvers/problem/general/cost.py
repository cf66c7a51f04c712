"""The exact cost of a route: its visits and segments are written as the model's scheduler takes them, and priced."""

from typing import Any

import numpy as np

from prpso.model.scheduler.paces import choose_paces, segment_pace, shortest_duration
from prpso.model.visits import CUSTOMER, END
from prpso.solvers.jit import as_int, inline
from prpso.solvers.problem.general.arrays import DistanceProblem, SegmentSpeedProblem
from prpso.solvers.problem.general.dispatch import GeneralProblem, shipped
from prpso.solvers.problem.general.leg_costs import has_fuel_cost, leg_from, loaded_seconds
from prpso.solvers.problem.general.segments import (
    fill_segment,
    force_per_newton,
    leg_number,
    leg_top_pace,
    segment_cost,
)
from prpso.solvers.problem.routes import visit_kind, visit_node


@inline
def write_visits(problem: GeneralProblem, vehicle: Any, path: np.ndarray, count: int) -> None:
    """Give each visit its kind, window and load, and its leg's seconds at top speed."""
    visits = problem.schedule
    load = release = 0.0
    for position in range(count - 1, -1, -1):
        visit, kind = visits[position], visit_kind(path, count, position)
        node = visit_node(kind, path[position], vehicle.start, vehicle.end)
        stop = problem.stops[node]
        visit.kind, visit.node, visit.load = kind, node, load
        visit.earliest, visit.latest, visit.service = stop.earliest, stop.latest, stop.service
        load, release = load + stop.demand, max(release, stop.release)
        if kind != END:
            visit.seconds = leg_from(problem, vehicle, node, as_int(visits[position + 1].node)).seconds
            if kind != CUSTOMER:
                visit.earliest, visit.service = max(visit.earliest, release), vehicle.reload_seconds
                load = release = 0.0
    for position in range(1, count - 1):
        visit = visits[position]
        load = (
            load + (problem.stops[visit.node].backhaul + shipped(problem, as_int(visit.node)))
            if visit.kind == CUSTOMER
            else 0.0
        )
        visit.load += load
    if has_fuel_cost(problem) and problem.rules[0].has_power:
        for position in range(count - 1):
            visit = visits[position]
            visit.seconds = loaded_seconds(
                problem, vehicle, visit.node, visits[position + 1].node, visit.load
            )
    start = visits[0]
    start.earliest, start.service = max(start.earliest, vehicle.earliest), 0.0
    if not vehicle.free_departure:
        start.latest = min(start.latest, start.earliest)
    visits[count - 1].latest = vehicle.latest


@inline
def _least_duration(problem: GeneralProblem, vehicle: Any, path: np.ndarray, count: int) -> float:
    """Write the route's visits, and return its duration at top speed; infinite if it breaks a rule of time."""
    write_visits(problem, vehicle, path, count)
    duration, _ = shortest_duration(problem.schedule, count - 1)
    return duration if duration <= vehicle.max_duration else np.inf


@inline
def _write_segments(problem: SegmentSpeedProblem, vehicle: Any, count: int) -> int:
    """Write the segments whose pace is a choice, and count them. The others are summed up in their visits."""
    end = 0
    for position in range(count - 1):
        visit = problem.schedule[position]
        origin, destination = as_int(visit.node), as_int(problem.schedule[position + 1].node)
        visit.first, visit.fixed_seconds, visit.fixed_cost = end, visit.seconds, 0.0
        if visit.seconds > 0:
            leg = leg_number(problem, vehicle, origin, destination)
            top_pace = leg_top_pace(problem, vehicle, origin, destination)
            newtons = vehicle.curb_newtons + vehicle.newtons_per_kg * visit.load
            for index in range(problem.segments.first[leg], problem.segments.end[leg]):
                segment = problem.schedule_segments[end]
                force = newtons * force_per_newton(problem, vehicle, index)
                fill_segment(segment, problem, vehicle, index, force, top_pace)
                if segment_pace(segment, vehicle, vehicle.economy_pace) == segment.fastest_pace:
                    visit.fixed_cost += segment_cost(segment, vehicle, segment.fastest_pace)
                else:
                    visit.fixed_seconds -= segment.metres * segment.fastest_pace
                    end += 1
        visit.end = end
    return end


@inline
def segment_speed_path_cost(
    problem: SegmentSpeedProblem, vehicle_type: int, path: np.ndarray, count: int
) -> float:
    if count <= 2:
        return 0.0
    vehicle, visits, segments = problem.fleet[vehicle_type], problem.schedule, problem.schedule_segments
    duration = _least_duration(problem, vehicle, path, count)
    if duration == np.inf:
        return np.inf
    # Where every segment is driven at its limit, there is nothing to choose.
    if _write_segments(problem, vehicle, count):
        duration = choose_paces(visits, segments, vehicle, count - 1, duration)
    cost = vehicle.fixed_cost + vehicle.wage * duration
    for position in range(count - 1):
        visit = visits[position]
        cost += visit.fixed_cost
        for index in range(visit.first, visit.end):
            pace = segment_pace(segments[index], vehicle, visit.target_pace)
            cost += segment_cost(segments[index], vehicle, pace)
    return cost


@inline
def distance_path_cost(problem: DistanceProblem, vehicle_type: int, path: np.ndarray, count: int) -> float:
    if count <= 2:
        return 0.0
    vehicle = problem.fleet[vehicle_type]
    duration = _least_duration(problem, vehicle, path, count)
    if duration == np.inf:
        return np.inf
    metres = 0.0
    for position in range(count - 1):
        metres += problem.metres[problem.schedule[position].node, problem.schedule[position + 1].node]
    return vehicle.fixed_cost + vehicle.wage * duration + vehicle.cost_per_metre * metres
