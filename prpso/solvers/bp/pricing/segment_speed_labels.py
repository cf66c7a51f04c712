"""Labels with a speed for every segment. Their cost is a convex function of the time at which they depart.

A leg's fuel is convex in its duration. Its tangents at a few prices of a second bound it from below, and miss it by
at most a known error. With the same prices on every leg, a label needs only the times at which its slope changes.
The wage is counted from time 0 to the route's end, and the part before the departure is taken off last.
"""

from typing import Any

import numpy as np

from prpso.model.scheduler.paces import segment_pace
from prpso.solvers.bp.pricing.labels import COMMON, Store
from prpso.solvers.bp.pricing.network import BACKWARD, TIME_PRICE, LegTerms, Network, between_depots
from prpso.solvers.jit import as_int, inline, inner, record
from prpso.solvers.problem import num_customers
from prpso.solvers.problem.general.arrays import LEG_COST, SegmentSpeedProblem
from prpso.solvers.problem.general.leg_costs import fill_leg_costs
from prpso.solvers.problem.general.segments import (
    fill_segment,
    force_per_newton,
    leg_number,
    leg_top_pace,
    segment_cost,
)
from prpso.solvers.problem.vehicles import typical_load

_PRICES = 8
# The cost is `base` up to the first of the `times`, and after each it rises at the next price. After the last, the
# label is late. The true cost is at most `max_error` above this. At top speed the label takes `elapsed` without
# waits, cannot end before `earliest_end`, and pays `top_fuel`. At no speeds does it pay less than `economy_fuel`.
LABEL = record(
    **COMMON,
    times=("f8", _PRICES),
    **dict.fromkeys(("base", "max_error", "elapsed", "earliest_end", "top_fuel", "economy_fuel"), "f8"),
)


def leg_terms(problem: Any, vehicle_type: int) -> LegTerms:
    vehicle, stops = problem.fleet[vehicle_type], problem.stops[:-1]
    load = typical_load(vehicle, stops["demand"].sum())
    cruising = _leg_costs(problem, vehicle_type, load)
    economy = _leg_costs(problem, vehicle_type, load, wage=0.0, cruise_pace=vehicle["economy_pace"])
    # With no load and at top speed the fewest descents coast, so one more kg gains most from them.
    marginal = _leg_costs(
        problem, vehicle_type, 0.0, cruise_pace=vehicle["top_pace"], economy_pace=0.0, power=np.inf
    )["per_kg"]
    slowdowns: np.ndarray | float = 0.0
    if len(problem.slowdowns):
        slowdowns = between_depots(problem.slowdowns[vehicle["profile"]], vehicle, len(marginal)).astype(
            float
        )
    # Once every window is open, a whole route can move earlier at no cost, so no later departure is needed.
    opens = vehicle["earliest"]
    latest_departure = (
        max(opens, min(stops["latest"][vehicle["start"]], stops["earliest"].max()))
        if vehicle["free_departure"]
        else opens
    )
    return LegTerms(
        seconds=cruising["seconds"],
        economy_seconds=economy["cruise_seconds"] + slowdowns,
        costs=cruising["cost"],
        per_kg=cruising["per_kg"],
        economy_costs=economy["cost"],
        economy_per_kg=economy["per_kg"],
        marginal=marginal,
        steepest=1 + vehicle["rolling"] + vehicle["stop_go_factor"] * problem.segments.stop_go.max(initial=0),
        closes=min(vehicle["latest"], latest_departure + vehicle["max_duration"]),
        opens=opens,
        end_opens=problem.stops["earliest"][vehicle["end"]],
        latest_departure=latest_departure,
        wage=vehicle["wage"],
        limits_duration=latest_departure > opens and opens + vehicle["max_duration"] < vehicle["latest"],
        time_prices=_time_prices(vehicle),
        slowdowns=slowdowns,
    )


def _leg_costs(problem: SegmentSpeedProblem, vehicle_type: int, load: float, **changes: float) -> np.ndarray:
    fleet = problem.fleet[[vehicle_type]]
    for name, value in {"profile": 0, **changes}.items():
        fleet[name] = value
    changed = problem._replace(fleet=fleet, leg_costs=np.zeros((1, *problem.metres.shape), LEG_COST))
    fill_leg_costs(changed, 0, load)
    return between_depots(changed.leg_costs[0], fleet[0], 1 + num_customers(problem))


def _time_prices(vehicle: Any) -> np.ndarray:
    """Rising prices of a second, from 0 to one at which all is driven at top speed. The wage is among them."""
    drag_cost, idle = 2 * vehicle["cost_per_joule"] * vehicle["drag"], vehicle["cost_per_second"]
    paces = np.linspace(vehicle["economy_pace"], vehicle["top_pace"], _PRICES - 1)[1:]
    time_prices = np.zeros(_PRICES, TIME_PRICE)
    time_prices["price"] = np.sort([0.0, vehicle["wage"], *np.maximum(drag_cost / paces**3 - idle, 0)])
    time_prices["target_pace"] = np.maximum(
        vehicle["top_pace"], np.cbrt(drag_cost / (idle + time_prices["price"])) if drag_cost else 0
    )
    time_prices["target_pace"][-1] = vehicle["top_pace"]
    return time_prices


@inline
def start(problem: SegmentSpeedProblem, network: Network, store: Store, root: Any) -> None:
    settings = network.settings[0]
    vehicle = problem.fleet[settings.vehicle_type]
    opens, wage = max(network.nodes[BACKWARD, 0].opens, problem.stops[vehicle.end].earliest), vehicle.wage
    root.base, root.earliest_end = wage * opens, opens
    root.max_error = root.elapsed = root.top_fuel = root.economy_fuel = 0.0
    for place in range(_PRICES):
        root.times[place] = opens if network.time_prices[place].price < wage else settings.closes


@inline
def _cost_at(time_prices: np.ndarray, label: Any, time: float) -> float:
    cost = label.base
    for place in range(_PRICES - 1):
        cost += (time_prices[place + 1].price - time_prices[place].price) * max(
            0.0, time - label.times[place]
        )
    return cost


@inner
def _drive_leg(problem: SegmentSpeedProblem, network: Network, source: Any, label: Any) -> None:
    """Write the leg's fuel cost and seconds at each price into the problem's scratch space."""
    vehicle, segments, segment = (
        problem.fleet[network.settings[0].vehicle_type],
        problem.segments,
        problem.schedule_segments[0],
    )
    origin = as_int(label.stop) if label.stop else as_int(vehicle.start)
    destination = as_int(source.stop) if source.stop else as_int(vehicle.end)
    points = problem.schedule
    for point in points[:_PRICES]:
        point.fixed_cost = point.seconds = 0.0
    if destination == len(problem.stops) - 1:
        return
    leg = leg_number(problem, vehicle, origin, destination)
    top_pace = leg_top_pace(problem, vehicle, origin, destination)
    newtons = vehicle.curb_newtons + vehicle.newtons_per_kg * label.load
    for index in range(segments.first[leg], segments.end[leg]):
        force = newtons * force_per_newton(problem, vehicle, index)
        fill_segment(segment, problem, vehicle, index, force, top_pace)
        for place in range(_PRICES):
            pace = segment_pace(segment, vehicle, network.time_prices[place].target_pace)
            points[place].fixed_cost += segment_cost(segment, vehicle, pace)
            points[place].seconds += segment.metres * pace
    for point in points[:_PRICES]:
        point.seconds = max(point.seconds, problem.leg_costs[vehicle.profile, origin, destination].seconds)


@inline
def _add_leg(problem: SegmentSpeedProblem, network: Network, source: Any, label: Any) -> None:
    """The infimal convolution of the source's function and the leg's. They have the same slopes, so durations
    add up.
    """
    points, service, max_error = problem.schedule, problem.stops[source.stop].service, 0.0
    for place in range(_PRICES - 1):
        slow, fast, price = points[place], points[place + 1], network.time_prices[place].price
        rise, span = network.time_prices[place + 1].price - price, slow.seconds - fast.seconds
        crossing = 0.0
        if rise > 0 and span > 0:
            # The two tangents cross this long after the faster point. There the chord, and so the error, is
            # greatest.
            crossing = min(max((fast.fixed_cost - slow.fixed_cost - price * span) / rise, 0.0), span)
            max_error = max(max_error, rise * crossing * (span - crossing) / span)
        label.times[place] = source.times[place] - service - fast.seconds - crossing
    economy, top = points[0], points[_PRICES - 1]
    label.times[_PRICES - 1] = source.times[_PRICES - 1] - service - top.seconds
    label.base, label.max_error = source.base + economy.fixed_cost, source.max_error + max_error
    label.elapsed = source.elapsed + service + top.seconds
    label.economy_fuel, label.top_fuel = (
        source.economy_fuel + economy.fixed_cost,
        source.top_fuel + top.fixed_cost,
    )


@inline
def extend_functions(
    problem: SegmentSpeedProblem, network: Network, store: Store, source: Any, label: Any
) -> bool:
    """Give a label its source's function with one more leg. Returns False if it is late, or takes too long."""
    vehicle, node = problem.fleet[network.settings[0].vehicle_type], network.nodes[BACKWARD, label.stop]
    _drive_leg(problem, network, source, label)
    _add_leg(problem, network, source, label)
    service = problem.stops[label.stop].service
    first, last = node.opens + service, node.closes + service
    if label.times[_PRICES - 1] < first - 1e-7:
        return False
    label.base, label.earliest_end = (
        _cost_at(network.time_prices, label, first),
        max(source.earliest_end, first + label.elapsed),
    )
    best = first
    for place in range(_PRICES):
        label.times[place] = min(max(label.times[place], first), last)
        best = label.times[place] if network.time_prices[place].price < vehicle.wage else best
    # To depart later pays as long as the slope is below the wage.
    label.least_cost, label.speed_rank = _cost_at(network.time_prices, label, best) - vehicle.wage * best, 0
    day = node.min_seconds + service + max(label.elapsed, label.earliest_end - label.times[_PRICES - 1])
    return day <= vehicle.max_duration + 1e-7


@inline
def keep_functions(problem: SegmentSpeedProblem, store: Store, label: Any) -> bool:
    return True


@inline
def dominates_by(
    problem: SegmentSpeedProblem, network: Network, store: Store, strong: Any, weak: Any, needed: float
) -> bool:
    """Whether the strong label is cheaper by at least `needed`, at every time at which the weak one can depart."""
    settings = network.settings[0]
    if strong.times[_PRICES - 1] < min(weak.times[_PRICES - 1], settings.horizon):
        return False
    if settings.limits_duration:
        # The time of the route's end then matters too. At top speed the strong label ends sooner by `lead` than the
        # weak one can.
        lead = min(weak.elapsed - strong.elapsed, weak.earliest_end - strong.earliest_end)
        saving = weak.economy_fuel - strong.top_fuel + problem.fleet[settings.vehicle_type].wage * lead
        return lead >= 0 and saving >= needed
    # Both costs are convex, so it is enough to compare them at the weak label's breakpoints.
    for place in range(_PRICES):
        time = min(weak.times[place], settings.horizon)
        if (
            _cost_at(network.time_prices, weak, time) - _cost_at(network.time_prices, strong, time)
            < needed + strong.max_error
        ):
            return False
    return True
