"""Labels with one speed a route. Their cost and their time are functions of that route's pace."""

from typing import Any

import numpy as np

from prpso.solvers.bp.pricing.labels import COMMON, Store
from prpso.solvers.bp.pricing.network import BACKWARD, LegTerms, Network
from prpso.solvers.jit import as_int, inline, kernel, record
from prpso.solvers.problem import OneSpeedProblem
from prpso.solvers.problem.one_speed.cost import cheapest_pace, driving_cost, leg_tangent
from prpso.solvers.problem.vehicles import typical_load

# The cost at a pace p is at least per_second·metres·p + base + drag/p², and at most the same with the `upper_`
# terms. The two differ only below full recovery. `pace` is the slowest that keeps the windows. The time (minus the
# latest departure) is convex and piecewise linear in the pace. Its knots run from top speed, where it is `time`, to
# `pace`.
LABEL = record(
    **COMMON,
    num_knots="u2",
    first_knot="i8",
    **dict.fromkeys(("base", "upper_base", "metres", "drag", "upper_drag", "pace", "time"), "f8"),
)


def leg_terms(problem: Any, vehicle_type: int) -> LegTerms:
    vehicle, legs = problem.fleet[vehicle_type], problem.legs
    usual_load = typical_load(vehicle, problem.stops["demand"].sum())
    costs, per_kg = _tangents(problem, vehicle_type, usual_load, vehicle["economy_pace"])
    # With no load and at top speed the fewest descents coast, so one more kg gains most from them.
    _, marginal = _tangents(problem, vehicle_type, 0.0, vehicle["top_pace"])
    return LegTerms(
        seconds=vehicle["top_pace"] * legs["metres"],
        economy_seconds=vehicle["economy_pace"] * legs["metres"],
        costs=costs,
        per_kg=per_kg,
        economy_costs=costs,
        economy_per_kg=per_kg,
        marginal=marginal,
        steepest=1 + vehicle["rolling"],
        closes=problem.stops["latest"][0],
    )


def _tangents(problem: OneSpeedProblem, vehicle_type: int, load: float, pace: float) -> np.ndarray:
    costs, per_kg = tangents = np.zeros((2, *problem.legs.shape))
    _fill_tangents(problem, vehicle_type, float(load), pace, costs, per_kg)
    return tangents


@kernel
def _fill_tangents(
    problem: OneSpeedProblem,
    vehicle_type: int,
    load: float,
    usual_pace: float,
    costs: np.ndarray,
    per_kg: np.ndarray,
) -> None:
    """Any choice of coasting segments gives a lower bound on a leg's cost, and so does its minimum over paces."""
    vehicle = problem.fleet[vehicle_type]
    newtons = vehicle.curb_newtons + vehicle.newtons_per_kg * load
    for origin in range(len(costs)):
        for destination in range(len(costs)):
            leg = problem.legs[origin, destination]
            drag_metres, work_per_newton = leg_tangent(problem.descents, leg, vehicle, newtons, usual_pace)
            pace = cheapest_pace(vehicle, leg.metres, drag_metres, vehicle.economy_pace)
            costs[origin, destination] = driving_cost(
                vehicle, leg.metres, drag_metres, vehicle.curb_newtons * work_per_newton, pace
            )
            per_kg[origin, destination] = vehicle.cost_per_joule * vehicle.newtons_per_kg * work_per_newton


@inline
def start(problem: OneSpeedProblem, network: Network, store: Store, root: Any) -> None:
    vehicle, time = problem.fleet[network.settings[0].band], -network.settings[0].closes
    root.base = root.upper_base = root.metres = root.drag = root.upper_drag = 0.0
    root.time, root.pace = time, vehicle.economy_pace
    root.first_knot, root.num_knots = 0, 1 + (vehicle.economy_pace > vehicle.top_pace)
    fast, slow = store.knots[0], store.knots[1]
    fast.pace, fast.time, slow.pace, slow.time = vehicle.top_pace, time, vehicle.economy_pace, time
    store.status[0].num_knots = 2


@inline
def extend_functions(
    problem: OneSpeedProblem, network: Network, store: Store, source: Any, label: Any
) -> bool:
    """Give a label its source's functions with one more leg. Returns False if it is late."""
    vehicle, leg = problem.fleet[network.settings[0].band], problem.legs[label.stop, source.stop]
    node, service = network.nodes[BACKWARD, label.stop], problem.stops[label.stop].service
    label.first_knot = store.status[0].num_knots
    window = (-node.closes - service if label.stop else -np.inf, -node.opens - service)
    if not _advance_knots(store.knots, source, label, problem.stops[source.stop].service, leg.metres, window):
        return False
    _add_leg_cost(problem, vehicle, source, label, leg)
    linear = vehicle.cost_per_second * label.metres
    label.least_cost = label.base + least_cost(linear, label.drag, vehicle.top_pace, label.pace)
    label.speed_rank = int((vehicle.economy_pace - label.pace) / vehicle.economy_pace * 0xFF)
    return True


@inline
def keep_functions(problem: OneSpeedProblem, store: Store, label: Any) -> bool:
    """Reserve the label's knots. Returns False if the next label might find no room for its own."""
    store.status[0].num_knots += label.num_knots
    return store.status[0].num_knots + 2 * len(store.path) < len(store.knots)


@inline
def dominates_by(
    problem: OneSpeedProblem, network: Network, store: Store, strong: Any, weak: Any, needed: float
) -> bool:
    """Whether, at every pace that the weak label allows, the strong one is no later and cheaper by at least
    `needed`.
    """
    vehicle = problem.fleet[network.settings[0].band]
    if strong.pace < weak.pace or strong.time > weak.time:
        return False
    linear = vehicle.cost_per_second * (weak.metres - strong.metres)
    speed_cost = least_cost(linear, weak.drag - strong.upper_drag, vehicle.top_pace, weak.pace)
    if weak.base - strong.upper_base + speed_cost < needed:
        return False
    # Both times are convex, so it is enough to compare them at the weak label's knots.
    for knot in store.knots[weak.first_knot + 1 : weak.first_knot + weak.num_knots]:
        if _time_at(store.knots, strong, knot.pace) > knot.time + 1e-10:
            return False
    return True


@inline
def _add_leg_cost(problem: OneSpeedProblem, vehicle: Any, source: Any, label: Any, leg: Any) -> None:
    joule, newtons = vehicle.cost_per_joule, vehicle.curb_newtons + vehicle.newtons_per_kg * label.load
    drag_metres, work_per_newton = leg_tangent(
        problem.descents, leg, vehicle, newtons, (2 * label.pace + vehicle.top_pace) / 3
    )
    upper_drag, upper_work = vehicle.drag * drag_metres, newtons * work_per_newton
    if leg.end > leg.first and vehicle.recovery < 1 and label.pace > vehicle.top_pace:
        upper_drag, upper_work = _chord(problem, vehicle, leg, newtons, label.pace)
    label.metres = source.metres + leg.metres
    label.drag = source.drag + joule * (vehicle.drag * drag_metres)
    label.upper_drag = source.upper_drag + joule * upper_drag
    label.base = source.base + vehicle.cost_per_metre * leg.metres + joule * (newtons * work_per_newton)
    label.upper_base = source.upper_base + vehicle.cost_per_metre * leg.metres + joule * upper_work


@inline
def _chord(
    problem: OneSpeedProblem, vehicle: Any, leg: Any, newtons: float, slowest: float
) -> tuple[float, float]:
    """The slope and intercept of a chord above the leg's work, which is convex in the square of the speed."""
    slow_drag_metres, slow_work_per_newton = leg_tangent(problem.descents, leg, vehicle, newtons, slowest)
    fast_drag_metres, fast_work_per_newton = leg_tangent(
        problem.descents, leg, vehicle, newtons, vehicle.top_pace
    )
    if slow_drag_metres == fast_drag_metres:
        return vehicle.drag * slow_drag_metres, newtons * slow_work_per_newton
    low, high = 1 / slowest**2, 1 / vehicle.top_pace**2
    low_work = vehicle.drag * slow_drag_metres * low + newtons * slow_work_per_newton
    slope = (vehicle.drag * fast_drag_metres * high + newtons * fast_work_per_newton - low_work) / (
        high - low
    )
    slope = min(max(slope, vehicle.drag * slow_drag_metres), vehicle.drag * fast_drag_metres)
    return slope, low_work - slope * low


@inline
def _time_at(knots: np.ndarray, label: Any, pace: float) -> float:
    index, last = as_int(label.first_knot), label.first_knot + label.num_knots - 1
    while index < last and knots[index + 1].pace <= pace:
        index += 1
    knot = knots[index]
    if index == last:
        return knot.time
    following = knots[index + 1]
    return knot.time + (following.time - knot.time) * (pace - knot.pace) / (following.pace - knot.pace)


@inline
def _advance_knots(
    knots: np.ndarray, source: Any, label: Any, service: float, metres: float, window: tuple[float, float]
) -> bool:
    """Write the label's knots: the source's after one more leg, cut to the window. Returns False if it is late."""
    end, (earliest, latest) = as_int(label.first_knot), window
    pace = knots[source.first_knot].pace
    time = source.time + service + metres * pace
    label.time = max(time, earliest)
    if label.time > latest:
        return False
    knots[end].pace, knots[end].time = pace, label.time
    for index in range(1, source.num_knots):
        previous_pace, previous_time = pace, time
        pace = knots[source.first_knot + index].pace
        time = knots[source.first_knot + index].time + service + metres * pace
        if time > earliest:
            run = (pace - previous_pace) / (time - previous_time)
            if previous_time <= earliest:
                end = _append(knots, end, previous_pace + (earliest - previous_time) * run, earliest)
            if time > latest:
                end = _append(knots, end, previous_pace + (latest - previous_time) * run, latest)
                break
        if time > earliest or index == source.num_knots - 1:
            end = _append(knots, end, pace, max(time, earliest))
    label.num_knots, label.pace = end + 1 - label.first_knot, knots[end].pace
    return True


@inline
def _append(knots: np.ndarray, end: int, pace: float, time: float) -> int:
    if pace <= knots[end].pace:
        return end
    knots[end + 1].pace, knots[end + 1].time = pace, time
    return end + 1


@inline
def least_cost(linear: float, drag: float, fastest: float, slowest: float) -> float:
    """The minimum of linear·p + drag/p² over a range of paces, whatever the signs. It has at most one stationary
    point.
    """
    least = min(linear * slowest + drag / (slowest * slowest), linear * fastest + drag / (fastest * fastest))
    if linear * fastest**3 < 2 * drag < linear * slowest**3 * (1 - 1e-9):
        return 1.5 * linear * np.cbrt(2 * drag / linear)
    return least
