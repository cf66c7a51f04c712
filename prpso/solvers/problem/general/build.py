"""From an instance with a speed for every segment to its arrays."""

import math

import numpy as np

from prpso.model.instance import TIME_TOLERANCE_S, Instance
from prpso.model.vehicle import Vehicle
from prpso.solvers.problem.general import arrays
from prpso.solvers.problem.general.arrays import DistanceProblem, GeneralProblem, SegmentSpeedProblem
from prpso.solvers.problem.general.leg_costs import PACE_TOTAL, fill_leg_costs, fill_slowdowns, sum_at_paces
from prpso.solvers.problem.leg_segments import leg_segments, max_segments_of_a_leg
from prpso.solvers.problem.vehicles import LOAD_MARGIN_KG, make_fleet, typical_load

# A route's duration can gain this margin at both of its ends, so it must be under half of the checker's tolerance.
_TIME_MARGIN_S = 0.4 * TIME_TOLERANCE_S
# These fields decide the cost and the time of a leg, so vehicle types that agree in them share a profile.
_PROFILE_FIELDS = (
    "cost_per_metre cost_per_second cost_per_joule drag rolling curb_newtons newtons_per_kg recovery"
    " top_pace min_speed_pace stop_go_factor wage power first_leg"
).split()
_SAMPLED_LEGS = 2000
# Where speeding up gains less than this share of a leg's time, its cost is not worth estimating.
_MIN_SPEEDUP = 0.05


def is_by_distance(instance: Instance) -> bool:
    """Whether a leg's time and cost follow from its length alone."""
    has_fuel_cost = any(vehicle.litre_price for vehicle in instance.vehicles)
    return not (
        has_fuel_cost or {"limits_kmh", "duration_s", "power_kw", "profile"} & set(instance.timed_keys)
    )


def make_general_problem(instance: Instance, may_use_distance: bool = True) -> GeneralProblem:
    # Each node's index in the instance.
    nodes = [0, *instance.customers, *list(instance.depots.values())[1:]]
    stops, fleet = _stop_rows(instance, nodes), make_fleet(instance, arrays.VEHICLE)
    for row, vehicle in zip(fleet, instance.vehicles, strict=True):
        _fill_vehicle(row, vehicle, instance, nodes)
    loads, capacities = _further_loads(instance, nodes)
    allowed = _may_serve(instance, nodes) & (loads <= capacities[:, None]).all(axis=2)
    allowed &= np.maximum(stops["demand"], stops["backhaul"]) <= fleet["capacity"][:, None]
    legs = instance.legs_among(np.array(nodes))
    metres = np.zeros((len(stops), len(stops)))
    metres[:-1, :-1] = legs.length_m.reshape(len(nodes), -1)
    rules = _rules(instance, stops, fleet, loads)
    schedule = np.zeros(2 * len(stops) + 4, arrays.SCHEDULED_VISIT)
    common = (rules, stops, fleet, allowed, loads, capacities, schedule, metres)
    if may_use_distance and is_by_distance(instance):
        fleet["mean_cost_per_metre"] = fleet["cost_per_metre"] + fleet["wage"] * fleet["top_pace"]
        fleet["profile"] = np.where(fleet["wage"] > 0, 1 + np.arange(len(fleet)), 0)
        return DistanceProblem(*common, metres if np.array_equal(metres, metres.T) else metres.T.copy())
    # A vehicle's slowdowns are those of its own full load.
    traits = np.column_stack(
        [*(fleet[name] for name in _PROFILE_FIELDS), np.isfinite(fleet["power"]) * fleet["capacity"]]
    )
    _, first_types, profiles = np.unique(traits, return_index=True, return_inverse=True, axis=0)
    fleet["profile"] = profiles.ravel()
    others = {vehicle.profile: instance.on_roads_of(vehicle) for vehicle in instance.vehicles}
    segments = leg_segments(
        legs, *(others[name].legs_among(np.array(nodes)) for name in _road_names(instance)[1:])
    )
    leg_costs = np.zeros((len(first_types), *metres.shape), arrays.LEG_COST)
    # A route leaves each customer once, and a depot at most as often.
    max_segments = max_segments_of_a_leg(segments) * 2 * len(stops) + 1
    slowdowns = np.zeros(leg_costs.shape if np.isfinite(fleet["power"]).any() else (0, 0, 0), np.float32)
    problem = SegmentSpeedProblem(
        *common, leg_costs, segments, np.zeros(max_segments, arrays.SEGMENT), slowdowns
    )
    for vehicle_type in first_types.tolist():
        _fill_profile(problem, vehicle_type)
    rules["has_power"] = slowdowns.any()
    rules["has_durations"] |= rules["has_windows"] & (fleet["speedup_seconds"] > _MIN_SPEEDUP).any()
    return problem


def _road_names(instance: Instance) -> list[str | None]:
    """The sets of legs that vehicles use, in the order in which the problem holds them."""
    return list(dict.fromkeys([None, *(vehicle.profile for vehicle in instance.vehicles)]))


def _stop_rows(instance: Instance, nodes: list[int]) -> np.ndarray:
    stops = np.zeros(len(nodes) + 1, arrays.STOP)
    keys = {"demand": "demand_kg", "backhaul": "pickup_kg", "latest": "closes_s"}
    for field in ("demand", "backhaul", "earliest", "latest", "service", "release"):
        stops[field][:-1] = instance.column(keys.get(field, f"{field}_s"))[nodes]
    stops["latest"] += _TIME_MARGIN_S
    stops["latest"][-1] = np.inf
    stops["skip_cost"][:-1] = np.nan_to_num(instance.column("skip_cost")[nodes], nan=np.inf)
    stops["skip_cost"][0] = np.inf
    return stops


def _fill_vehicle(row: np.void, vehicle: Vehicle, instance: Instance, nodes: list[int]) -> None:
    row["wage"] = vehicle.wage_per_hour / 3600
    drag_cost = 2 * row["cost_per_joule"] * row["drag"]
    for name, wage in (("economy_pace", 0.0), ("cruise_pace", row["wage"])):
        row[name] = max(
            row["top_pace"], math.cbrt(drag_cost / (row["cost_per_second"] + wage)) if drag_cost else 0
        )
    row["min_speed_pace"] = 3.6 / vehicle.min_speed_kmh if vehicle.min_speed_kmh else math.inf
    row["coasting_factor"] = math.cbrt(row["recovery"])
    row["stop_go_factor"] = (1 - vehicle.recovery) / vehicle.gravity_m_per_s2
    row["power"] = vehicle.wheel_watts if instance.may_lack_power(vehicle) else math.inf
    row["first_leg"] = _road_names(instance).index(vehicle.profile) * len(nodes) ** 2
    start, end = instance.terminals(vehicle)
    row["start"], row["end"] = nodes.index(start), len(nodes) if end is None else nodes.index(end)
    row["earliest"] = max(instance.stops[start].earliest_s, vehicle.shift_start_s)
    closing = math.inf if end is None else instance.stops[end].closes_s
    row["latest"] = min(closing, vehicle.shift_end_s) + _TIME_MARGIN_S
    row["max_duration"] = vehicle.longest_day_s + _TIME_MARGIN_S
    row["free_departure"] = vehicle.departure == "free"
    row["max_reloads"], row["reload_seconds"] = min(vehicle.reloads, instance.num_customers), vehicle.reload_s


def _further_loads(instance: Instance, nodes: list[int]) -> tuple[np.ndarray, np.ndarray]:
    """The loads besides weight that some vehicle limits, by node, and the capacities for them, by vehicle type."""
    stops, vehicles = [instance.stops[index] for index in nodes], instance.vehicles
    limited = {name for vehicle in vehicles for name in vehicle.capacities}
    names = sorted(limited & {name for stop in stops for name in stop.loads})
    loads = np.array([*([stop.loads.get(name, 0.0) for name in names] for stop in stops), [0.0] * len(names)])
    capacities = np.array(
        [[vehicle.capacities.get(name, math.inf) for name in names] for vehicle in vehicles]
    )
    return loads, capacities + LOAD_MARGIN_KG


def _may_serve(instance: Instance, nodes: list[int]) -> np.ndarray:
    required_skills = [*(instance.stops[index].needs for index in nodes), ()]
    allowed = np.array(
        [list(map(set(vehicle.skills).issuperset, required_skills)) for vehicle in instance.vehicles]
    )
    node_of = {instance.stops[index].id: node for node, index in enumerate(nodes)}
    for row, vehicle in zip(allowed, instance.vehicles, strict=True):
        row[[node_of[name] for name in vehicle.unreachable]] = False
    return allowed


def _rules(instance: Instance, stops: np.ndarray, fleet: np.ndarray, loads: np.ndarray) -> np.ndarray:
    rules = np.zeros(1, arrays.RULES)
    rules["slope_factor"], rules["num_customers"] = instance.slope_factor, instance.num_customers
    limits = np.r_[stops["latest"], fleet["latest"], fleet["max_duration"]]
    has_paid_waits = (stops["earliest"].any() or stops["release"].any()) and fleet["wage"].any()
    rules["has_windows"] = np.isfinite(limits).any() or has_paid_waits
    rules["has_durations"] = np.isfinite(fleet["max_duration"]).any() or has_paid_waits
    rules["has_reloads"] = fleet["max_reloads"].any()
    rules["has_skills"] = bool({"needs", "unreachable"} & set(instance.fleet_keys))
    rules["has_trips"] = rules["has_reloads"] | (
        stops["backhaul"].any() or stops["release"].any() or loads.any()
    )
    return rules


def _fill_profile(problem: SegmentSpeedProblem, vehicle_type: int) -> None:
    """Fill a profile's table, and find from a sample of legs what its vehicles gain or lose by changing speed."""
    fleet, stops, vehicle = problem.fleet, problem.stops, problem.fleet[vehicle_type]
    load = typical_load(vehicle, stops["demand"].sum() + stops["backhaul"].sum())
    fill_leg_costs(problem, vehicle_type, load)
    if vehicle["power"] < np.inf:
        fill_slowdowns(problem, vehicle_type)
    legs = np.random.default_rng(0).integers(len(stops) - 1, size=(_SAMPLED_LEGS, 2))
    economy, cruise, top = totals = np.zeros(3, PACE_TOTAL)
    totals["target_pace"] = vehicle["economy_pace"], vehicle["cruise_pace"], vehicle["top_pace"]
    sum_at_paces(problem, vehicle_type, load, legs, totals)
    metres, wage = problem.metres[tuple(legs.T)].sum(), vehicle["wage"]
    alike = fleet["profile"] == vehicle["profile"]
    fleet["mean_cost_per_metre"][alike] = abs(cruise["cost"] + wage * cruise["seconds"]) / (metres or 1)
    cruise_seconds = cruise["seconds"] or 1
    totals["seconds"] /= cruise_seconds
    totals["cost"] /= cruise_seconds
    fleet["slowdown_seconds"][alike] = economy["seconds"] - cruise["seconds"]
    fleet["slowdown_saving"][alike] = cruise["cost"] - economy["cost"]
    fleet["speedup_seconds"][alike] = cruise["seconds"] - top["seconds"]
    fleet["speedup_cost"][alike] = top["cost"] - cruise["cost"] - wage * (cruise["seconds"] - top["seconds"])
