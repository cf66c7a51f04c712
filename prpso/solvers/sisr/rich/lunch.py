"""The filter for the most usual hours: one break, and limits on driving that the route stays below.

A break fits on a leg if the earliest and latest times at its two ends allow it, so such a route needs no labels.
"""

from typing import Any

import numpy as np

from prpso.solvers.jit import as_int, inline
from prpso.solvers.problem.general.leg_costs import leg_from, leg_to
from prpso.solvers.problem.rich.arrays import RichProblem


@inline
def settles_hours(problem: RichProblem, summary: Any, visits: np.ndarray) -> bool:
    """Note the leg on which the break has the most slack, and its least cost. False if the route needs labels."""
    vehicle, last, driving = problem.fleet[summary.vehicle_type], summary.size - 1, 0.0
    for position in range(last):
        driving += visits[position].seconds
    summary.spare_driving = min(vehicle.max_driving, vehicle.max_day_driving) - driving
    summary.break_leg, summary.break_slack = last, np.inf
    if summary.spare_driving < 0 or vehicle.end_break == vehicle.first_break:
        return summary.spare_driving >= 0
    pause = problem.work.breaks[vehicle.first_break]
    # A route that need not take the break counts as taking it after its end or before its start.
    summary.break_slack = -np.inf if pause.is_always_owed else pause.closes - visits[last].departure
    latest_departure = visits[0].latest if vehicle.free_departure else visits[0].departure
    if summary.break_slack < 0 and not pause.is_always_owed:
        summary.break_leg, summary.break_slack = -1, latest_departure - pause.opens - pause.duration
    if summary.break_slack >= 0:
        return True
    for position in range(last):
        visit = visits[position]
        ends = max(visit.departure + visit.seconds, pause.opens) + pause.duration
        slack = min(pause.closes - visit.departure, visits[position + 1].latest - ends)
        if slack > summary.break_slack:
            summary.break_leg, summary.break_slack = position, slack
    summary.is_late = summary.break_slack < 0
    # At best, the break fills all of the route's waiting time.
    summary.estimate += max(0.0, vehicle.wage * pause.duration - max(0.0, summary.timing_cost))
    return True


@inline
def surely_keeps_hours(
    problem: RichProblem, summary: Any, visits: np.ndarray, position: int, customer: int
) -> bool:
    """Whether an insertion that keeps the windows also leaves the break its place, and needs no rest."""
    vehicle, stop = problem.fleet[summary.vehicle_type], problem.stops[customer]
    visit, following = visits[position], visits[position + 1]
    inward = leg_to(problem, vehicle, as_int(visit.node), customer).seconds
    outward = leg_from(problem, vehicle, customer, as_int(following.node)).seconds
    if position < summary.break_leg:
        delay = (
            max(visit.departure + inward, stop.earliest)
            + stop.service
            + outward
            - visit.departure
            - visit.seconds
        )
    else:
        delay = (
            following.latest
            - visit.seconds
            - min(following.latest - outward - stop.service, stop.latest)
            + inward
        )
    has_slack = position != summary.break_leg and delay <= summary.break_slack
    return has_slack and inward + outward - visit.seconds <= summary.spare_driving
