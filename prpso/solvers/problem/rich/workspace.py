"""Writing a route as the timetable scheduler takes it."""

from typing import Any

import numpy as np

from prpso.model.scheduler.paces import segment_pace
from prpso.model.visits import CUSTOMER, END, RELOAD
from prpso.solvers.jit import as_int, inline, inner
from prpso.solvers.problem.general.arrays import TIME_MARGIN_S
from prpso.solvers.problem.general.cost import write_visits
from prpso.solvers.problem.general.leg_costs import leg_from
from prpso.solvers.problem.general.segments import (
    fill_segment,
    force_per_newton,
    leg_length,
    leg_number,
    leg_price,
    leg_top_pace,
    segment_cost,
)
from prpso.solvers.problem.rich.arrays import RichProblem


@inline
def is_walked(problem: RichProblem, vehicle: Any) -> bool:
    """Whether the vehicle's legs must be driven segment by segment."""
    return vehicle.battery > 0 or problem.work.status[0].has_traffic


@inner
def write_route(
    problem: RichProblem, vehicle_type: int, path: np.ndarray, count: int, has_costs: bool
) -> int:
    """Returns the number of segments. Without costs, legs that are not walked only get their time at top speed."""
    vehicle, visits = problem.fleet[vehicle_type], problem.schedule
    write_visits(problem, vehicle, path, count)
    problem.work.status[0].has_choice, end = False, 0
    for position in range(count):
        visit = visits[position]
        write_stay(problem, vehicle_type, visit, as_int(visits[max(position - 1, 0)].node))
        if position < count - 1:
            if has_costs or is_walked(problem, vehicle):
                end = write_leg(problem, vehicle, visit, as_int(visits[position + 1].node), end)
            else:
                visit.fixed_seconds, visit.fixed_cost, visit.first, visit.end = visit.seconds, 0.0, end, end
    for position in range(min(count - 2, vehicle.end_fixed - vehicle.first_fixed)):
        visit, fixed = visits[position + 1], problem.fixed_visits[vehicle.first_fixed + position]
        visit.opens = max(visit.opens, fixed.start) if visit.kind == RELOAD else fixed.start
        visit.closes, visit.fixed_charge = fixed.start + TIME_MARGIN_S, fixed.charge
        visits[0].closes, visits[position].fixed_pace = vehicle.earliest, fixed.pace
    if len(problem.break_limits):
        _forbid_breaks(problem, vehicle, count)
    return end


@inline
def write_stay(problem: RichProblem, vehicle_type: int, visit: Any, before: int) -> None:
    stop, terms = problem.stops[visit.node], problem.visit_terms[vehicle_type, visit.node]
    visit.opens, visit.closes, visit.stay, visit.is_end = (
        visit.earliest,
        visit.latest,
        visit.service,
        visit.kind == END,
    )
    visit.due, visit.late_price, visit.fixed_charge = stop.due, stop.late_price, np.inf
    visit.first_window, visit.end_window = stop.first_window, stop.end_window
    visit.forbidden_breaks, visit.is_walked, visit.least_charge, visit.fixed_pace = 0, False, 0.0, 0.0
    visit.charge_power, visit.premium = (
        terms.charge_power if visit.kind == CUSTOMER or visit.kind == RELOAD else 0.0,
        terms.premium,
    )
    if visit.kind == CUSTOMER:
        visit.stay = terms.service + terms.setup * (problem.stops[before].place != stop.place)
    elif visit.kind != RELOAD:
        visit.stay = 0.0


@inner
def write_leg(problem: RichProblem, vehicle: Any, visit: Any, destination: int, end: int) -> int:
    """Write the leg that leaves a visit, with its segments from `end` on. Returns where they end."""
    origin, status = as_int(visit.node), problem.work.status[0]
    visit.first = visit.end = end
    visit.is_walked = False
    if (
        not is_walked(problem, vehicle)
        and problem.rules[0].has_fixed_paces
        or not leg_length(problem, vehicle, origin, destination)
    ):
        leg = leg_from(problem, vehicle, origin, destination)
        visit.fixed_seconds, visit.fixed_cost = leg.seconds, leg.cost - vehicle.wage * leg.cruise_seconds
        return end
    visit.is_walked = is_walked(problem, vehicle)
    if problem.rules[0].has_merged_legs:
        return _write_merged_leg(problem, vehicle, visit, destination, end)
    visit.fixed_seconds, visit.fixed_cost = 0.0, leg_price(problem, vehicle, origin, destination)
    number, top_pace = (
        leg_number(problem, vehicle, origin, destination),
        leg_top_pace(problem, vehicle, origin, destination),
    )
    newtons = vehicle.curb_newtons + vehicle.newtons_per_kg * visit.load
    for index in range(problem.segments.first[number], problem.segments.end[number]):
        segment = problem.schedule_segments[end]
        fill_segment(
            segment, problem, vehicle, index, newtons * force_per_newton(problem, vehicle, index), top_pace
        )
        is_free = segment_pace(segment, vehicle, vehicle.economy_pace) > segment.fastest_pace * (1 + 1e-12)
        status.has_choice |= is_free
        if status.has_traffic:
            kmh = problem.free_flow_kmh[index]
            segment.free_flow_pace = 3.6 / kmh if kmh < np.inf else vehicle.top_pace
            segment.first_factor = problem.traffic_classes[index] * (len(problem.work.period_starts) - 1)
            segment.stop_go_newtons = newtons * vehicle.stop_go_factor * status.are_segments_unordered
        if is_free or visit.is_walked:
            end += 1
        else:
            visit.fixed_seconds += segment.metres * segment.fastest_pace
            visit.fixed_cost += segment_cost(segment, vehicle, segment.fastest_pace)
    visit.end = end
    return end


@inline
def _write_merged_leg(problem: RichProblem, vehicle: Any, visit: Any, destination: int, end: int) -> int:
    """One segment that has the leg's time at top speed, and its cost, in the quickest period."""
    origin, segment = as_int(visit.node), problem.schedule_segments[end]
    leg, metres = (
        leg_from(problem, vehicle, origin, destination),
        leg_length(problem, vehicle, origin, destination),
    )
    pace = visit.seconds / metres
    segment.metres, segment.fastest_pace, segment.slowest_pace, segment.terminal_pace = (
        metres,
        pace,
        pace,
        np.inf,
    )
    newtons = vehicle.curb_newtons + vehicle.newtons_per_kg * visit.load
    segment.force, segment.stop_go_newtons = newtons * vehicle.rolling, newtons * vehicle.stop_go_factor
    segment.free_flow_pace, segment.first_factor = pace * problem.rules[0].peak_factor, 0
    cost = leg.cost + leg.per_kg * visit.load - vehicle.wage * leg.cruise_seconds
    visit.fixed_seconds, visit.fixed_cost = 0.0, cost - segment_cost(segment, vehicle, pace)
    visit.end = end + 1
    return end + 1


@inline
def _forbid_breaks(problem: RichProblem, vehicle: Any, count: int) -> None:
    visits = problem.schedule
    for column in range(problem.break_limits.shape[1]):
        load = 0.0
        for position in range(count - 1):
            visit = visits[position]
            if column == 0:
                load = visit.load
            elif visit.kind == CUSTOMER:
                load += problem.load_changes[visit.node, column - 1]
            else:
                load = loaded_amount(problem, visits, position, column - 1)
            for number in range(vehicle.first_break, vehicle.end_break):
                if load > problem.break_limits[number, column]:
                    visit.forbidden_breaks |= 1 << (number - vehicle.first_break)


@inline
def loaded_amount(problem: RichProblem, visits: np.ndarray, position: int, column: int) -> float:
    """How much of a further load is taken on for the trip that begins at a position."""
    amount = 0.0
    while visits[position + 1].kind == CUSTOMER:
        position += 1
        amount += problem.loads[visits[position].node, column]
    return amount
