"""From an instance with a speed for every segment to its arrays."""

import math
from typing import Any, NamedTuple

import numpy as np

from prpso.model.instance import Instance
from prpso.model.legs import Legs
from prpso.model.scheduler.timetable.terms import economy_pace
from prpso.model.vehicle import Vehicle
from prpso.solvers.problem.general import arrays
from prpso.solvers.problem.general.arrays import TIME_MARGIN_S, DistanceProblem, SegmentSpeedProblem
from prpso.solvers.problem.general.dispatch import SegmentProblem
from prpso.solvers.problem.general.leg_costs import PACE_TOTAL, fill_leg_costs, fill_slowdowns, sum_at_paces
from prpso.solvers.problem.leg_segments import leg_segments, max_segments_of_a_leg
from prpso.solvers.problem.routes import node_indices
from prpso.solvers.problem.vehicles import LOAD_MARGIN_KG, make_fleet, typical_load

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


class Dtypes(NamedTuple):
    """The records of a class of problem."""

    rules: np.dtype = arrays.RULES
    stop: np.dtype = arrays.STOP
    vehicle: np.dtype = arrays.VEHICLE
    visit: np.dtype = arrays.SCHEDULED_VISIT
    segment: np.dtype = arrays.SEGMENT


def make_general_problem(
    instance: Instance, may_use_distance: bool = True, nodes: list[int] | None = None
) -> SegmentSpeedProblem | DistanceProblem:
    """`nodes` takes the place of `node_indices`, and may have a customer several times."""
    nodes = nodes or node_indices(instance)
    legs, length = legs_by_road(instance, nodes), 2 * len(nodes) + 6
    if may_use_distance and is_by_distance(instance):
        common = _common_arrays(instance, nodes, legs[0], Dtypes(), length)
        fleet, metres = common[2], common[-1]
        fleet["mean_cost_per_metre"] = fleet["cost_per_metre"] + fleet["wage"] * fleet["top_pace"]
        fleet["profile"] = np.where(fleet["wage"] > 0, 1 + np.arange(len(fleet)), 0)
        return DistanceProblem(*common, metres if np.array_equal(metres, metres.T) else metres.T.copy())
    problem = segment_speed_arrays(instance, nodes, legs, Dtypes(), length)
    fill_tables(problem)
    return problem


def legs_by_road(instance: Instance, nodes: list[int]) -> list[Legs]:
    owners = {vehicle.profile: instance.on_roads_of(vehicle) for vehicle in instance.vehicles} | {
        None: instance
    }
    return [owners[name].legs_among(np.array(nodes)) for name in _road_names(instance)]


def _common_arrays(
    instance: Instance, nodes: list[int], legs: Legs, dtypes: Dtypes, length: int
) -> tuple[Any, Any, Any, Any, Any, Any, Any, Any]:
    """The fields that every general problem begins with. A route has at most `length` visits."""
    stops, fleet = _stop_rows(instance, nodes, dtypes.stop), make_fleet(instance, dtypes.vehicle)
    for row, vehicle in zip(fleet, instance.vehicles, strict=True):
        _fill_vehicle(row, vehicle, instance, nodes)
    loads, capacities = _further_loads(instance, nodes)
    allowed = _may_serve(instance, nodes) & (loads <= capacities[:, None]).all(axis=2)
    allowed &= np.maximum(stops["demand"], stops["backhaul"]) <= fleet["capacity"][:, None]
    metres = np.zeros((len(stops), len(stops)))
    metres[:-1, :-1] = legs.length_m.reshape(len(nodes), -1)
    rules = _rules(instance, stops, fleet, loads, dtypes.rules)
    return rules, stops, fleet, allowed, loads, capacities, np.zeros(length, dtypes.visit), metres


def segment_speed_arrays(
    instance: Instance, nodes: list[int], legs: list[Legs], dtypes: Dtypes, length: int
) -> SegmentSpeedProblem:
    """The tables of legs are still to be filled."""
    common = _common_arrays(instance, nodes, legs[0], dtypes, length)
    fleet, metres = common[2], common[-1]
    # A vehicle's slowdowns are those of its own full load.
    traits = np.column_stack(
        [*(fleet[name] for name in _PROFILE_FIELDS), np.isfinite(fleet["power"]) * fleet["capacity"]]
    )
    fleet["profile"] = np.unique(traits, return_inverse=True, axis=0)[1].ravel()
    segments = leg_segments(*legs)
    leg_costs = np.zeros((fleet["profile"].max() + 1, *metres.shape), arrays.LEG_COST)
    slowdowns = np.zeros(leg_costs.shape if np.isfinite(fleet["power"]).any() else (0, 0, 0), np.float32)
    scratch = np.zeros(max_segments_of_a_leg(segments) * length, dtypes.segment)
    return SegmentSpeedProblem(*common, leg_costs, segments, scratch, slowdowns)


def fill_tables(problem: SegmentProblem) -> None:
    rules, fleet = problem.rules, problem.fleet
    for vehicle_type in np.unique(fleet["profile"], return_index=True)[1].tolist():
        _fill_profile(problem, vehicle_type)
    rules["has_power"] = problem.slowdowns.any()
    rules["has_durations"] |= rules["has_windows"] & (fleet["speedup_seconds"] > _MIN_SPEEDUP).any()


def _road_names(instance: Instance) -> list[str | None]:
    """The sets of legs that vehicles use, in the order in which the problem holds them."""
    return list(dict.fromkeys([None, *(vehicle.profile for vehicle in instance.vehicles)]))


def _stop_rows(instance: Instance, nodes: list[int], dtype: np.dtype) -> np.ndarray:
    stops = np.zeros(len(nodes) + 1, dtype)
    keys = {"demand": "demand_kg", "backhaul": "pickup_kg", "latest": "closes_s"}
    for field in ("demand", "backhaul", "earliest", "latest", "service", "release"):
        stops[field][:-1] = instance.column(keys.get(field, f"{field}_s"))[nodes]
    stops["latest"] += TIME_MARGIN_S
    stops["latest"][-1] = np.inf
    stops["skip_cost"][:-1] = np.nan_to_num(instance.column("skip_cost")[nodes], nan=np.inf)
    stops["skip_cost"][0] = np.inf
    return stops


def _fill_vehicle(row: np.void, vehicle: Vehicle, instance: Instance, nodes: list[int]) -> None:
    # Auxiliary power is drawn for as long as the wage is paid.
    row["wage"] = (vehicle.wage_per_hour + vehicle.kwh_price * instance.auxiliary_kw(vehicle)) / 3600
    drag_cost = 2 * row["cost_per_joule"] * row["drag"]
    for name, wage in (("economy_pace", 0.0), ("cruise_pace", row["wage"])):
        per_second = row["cost_per_second"] + wage
        best = (math.cbrt(drag_cost / per_second) if per_second else math.inf) if drag_cost else 0
        row[name] = max(row["top_pace"], best)
    if vehicle.is_electric:
        row["economy_pace"] = economy_pace(vehicle)
        row["cruise_pace"] = min(row["cruise_pace"], row["economy_pace"])
    row["min_speed_pace"] = 3.6 / vehicle.min_speed_kmh if vehicle.min_speed_kmh else math.inf
    row["coasting_factor"] = math.cbrt(row["recovery"])
    row["stop_go_factor"] = (1 - vehicle.recovery) / vehicle.gravity_m_per_s2
    row["power"] = vehicle.wheel_watts if instance.may_lack_power(vehicle) else math.inf
    row["first_leg"] = _road_names(instance).index(vehicle.profile) * len(nodes) ** 2
    start, end = instance.terminals(vehicle)
    row["start"], row["end"] = nodes.index(start), len(nodes) if end is None else nodes.index(end)
    row["earliest"] = max(instance.stops[start].earliest_s, vehicle.shift_start_s)
    closing = math.inf if end is None else instance.stops[end].closes_s
    row["latest"] = min(closing, vehicle.shift_end_s) + TIME_MARGIN_S
    row["max_duration"] = vehicle.longest_day_s + TIME_MARGIN_S
    row["free_departure"] = vehicle.departure == "free"
    row["max_reloads"], row["reload_seconds"] = min(vehicle.reloads, instance.num_customers), vehicle.reload_s


def load_names(instance: Instance) -> list[str]:
    """The loads besides weight that some stop has, and that some vehicle limits."""
    limits = [
        own
        for vehicle in instance.vehicles
        for own in (vehicle.capacities, *(pause.max_loads for pause in vehicle.breaks))
    ]
    carried = {name for stop in instance.stops for name in (*stop.loads, *stop.pickup_loads)}
    return sorted(carried & {name for own in limits for name in own})


def _further_loads(instance: Instance, nodes: list[int]) -> tuple[np.ndarray, np.ndarray]:
    """The loads besides weight, by node, and the capacities for them, by vehicle type."""
    stops, vehicles = [instance.stops[index] for index in nodes], instance.vehicles
    names = load_names(instance)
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
        row[:-1] &= ~np.isin(nodes, [instance.indices[name] for name in vehicle.unreachable])
        if "vehicle" in instance.fleet_keys:
            row[:-1] &= [instance.stops[index].admits(vehicle) for index in nodes]
        # A route that names its own depot reloads there, so it can charge there only as it does.
        if vehicle.reloads and (home := instance.stops[instance.terminals(vehicle).start]).charger_kw:
            row[node_of[home.id]] = False
    return allowed


def _rules(
    instance: Instance, stops: np.ndarray, fleet: np.ndarray, loads: np.ndarray, dtype: np.dtype
) -> np.ndarray:
    rules = np.zeros(1, dtype)
    rules["slope_factor"], rules["num_customers"] = instance.slope_factor, instance.num_customers
    limits = np.r_[stops["latest"], fleet["latest"], fleet["max_duration"]]
    has_paid_waits = (stops["earliest"].any() or stops["release"].any()) and fleet["wage"].any()
    rules["has_windows"] = np.isfinite(limits).any() or has_paid_waits
    rules["has_durations"] = np.isfinite(fleet["max_duration"]).any() or has_paid_waits
    rules["has_reloads"] = fleet["max_reloads"].any()
    rules["has_skills"] = bool({"needs", "unreachable", "vehicle"} & set(instance.fleet_keys))
    rules["has_trips"] = rules["has_reloads"] | (
        stops["backhaul"].any() or stops["release"].any() or loads.any()
    )
    return rules


def _fill_profile(problem: SegmentProblem, vehicle_type: int) -> None:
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
