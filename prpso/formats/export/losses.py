"""Naming the rules and costs of an instance that another format leaves out."""

import math
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from prpso.model.instance import Instance


class Exported(NamedTuple):
    """A plan for the text may break `lost_rules`. It only ignores `lost_costs`.

    `cost_unit` is what a unit of the text's objective costs in the instance, where no cost is lost.
    """

    text: str
    notes: list[str]
    lost_rules: list[str]
    lost_costs: list[str]
    cost_unit: float = 1.0


def is_by_distance(instance: Instance) -> bool:
    return not any(vehicle.litre_price or vehicle.wage_per_hour for vehicle in instance.vehicles)


def has_times(instance: Instance) -> bool:
    """Whether any rule can make a route too late or too long."""
    limits = [stop.closes_s for stop in instance.stops]
    limits += [min(vehicle.shift_end_s, vehicle.longest_day_s) for vehicle in instance.vehicles]
    return min(limits) < math.inf


def lost_costs(instance: Instance, holds_prices: bool) -> list[str]:
    """`holds_prices` says that the text has the vehicles' fixed costs and their prices by distance."""
    vehicles = instance.vehicles
    has_slopes = instance.has_own_segments or np.ptp(instance.column("elevation_m")) > 0
    burns_fuel = any(vehicle.litre_price for vehicle in vehicles)
    used = {
        "fuel, and how it depends on load and speed": burns_fuel,
        "heights and slopes": burns_fuel and has_slopes,
        "wages": any(vehicle.wage_per_hour for vehicle in vehicles),
        "fixed costs of vehicles": not holds_prices and any(vehicle.fixed_cost for vehicle in vehicles),
        "prices by distance": not holds_prices and len({vehicle.cost_per_km for vehicle in vehicles}) > 1,
    }
    return [name for name, is_used in used.items() if is_used]


def lost_rules(instance: Instance, held: Collection[str]) -> list[str]:
    """The rules that the instance uses, apart from those whose keys below are `held` by the format."""
    stops, vehicles, timed = instance.stops, instance.vehicles, has_times(instance)
    terminals = [instance.terminals(vehicle) for vehicle in vehicles]
    limited = [vehicle for vehicle in vehicles if vehicle.max_duration_s is not None]
    top_speeds = {vehicle.max_speed_kmh for vehicle in vehicles}
    has_own_times = bool({"duration_s", "limits_kmh"} & set(instance.timed_keys))
    rules = {
        "depots": ("several depots", len(instance.depots) > 1),
        "ends": (
            "routes that end at another depot",
            any(end not in (start, None) for start, end in terminals),
        ),
        "open": ("open routes", not any(vehicle.returns for vehicle in vehicles)),
        "some_open": ("open routes beside closed ones", len({vehicle.returns for vehicle in vehicles}) > 1),
        "capacities": ("vehicles of different capacities", len({own.capacity_kg for own in vehicles}) > 1),
        "loads": ("further kinds of load", any(any(stop.loads.values()) for stop in stops)),
        "pickups": ("pickups", any(stop.pickup_kg for stop in stops)),
        "skills": ("skills", any(stop.needs for stop in stops)),
        "releases": ("release times", timed and any(stop.release_s for stop in stops)),
        "prizes": ("optional stops", any(stop.skip_cost for stop in stops)),
        "free_skips": ("stops that may be skipped at no cost", any(stop.skip_cost == 0 for stop in stops)),
        "reloads": ("reloads", any(vehicle.reloads for vehicle in vehicles)),
        "reload_times": (
            "the time of a reload",
            timed and any(own.reloads and own.reload_s for own in vehicles),
        ),
        "shifts": ("different shifts", len({(own.shift_start_s, own.shift_end_s) for own in vehicles}) > 1),
        "durations": ("the longest duration of a route", bool(limited)),
        "early_starts": ("departure at opening time", any(own.departure == "opening" for own in limited)),
        "power": ("the engine's power", timed and "power_kw" in instance.timed_keys),
        "profiles": (
            "each kind of vehicle's own roads",
            any(own.profile or own.unreachable for own in vehicles),
        ),
        "travel_times": (
            "travel times that are not in proportion to distance",
            timed and (has_own_times or len(top_speeds) > 1),
        ),
    }
    lost = [name for key, (name, is_used) in rules.items() if is_used and key not in held]
    return lost + [f"the key {key}" for key in instance.fleet_keys if key in (*instance.rich_keys, "vehicle")]
