"""From a request to an instance, by VROOM's objective or by fuel. Alike vehicles become one type."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from prpso.formats.fleets.defaults import own_vehicle
from prpso.formats.fleets.vehicles import smallest_type
from prpso.formats.vroom import request as given
from prpso.formats.vroom.request import LAST_SECOND, Place, Request, Task
from prpso.model.errors import InputError, inside, parse
from prpso.model.instance import Instance
from prpso.model.plan import Plan, Route
from prpso.model.profile import Profile
from prpso.model.stop import Stop
from prpso.model.validation import check_matrix_size
from prpso.model.vehicle import ELECTRIC_TYPES, TYPES, Vehicle

# A vehicle without a start has this one, from which every leg is free.
NOWHERE = "no start"
# By VROOM's objective only the matrix limits speed.
_ANY_SPEED = {"min_speed_kmh": 0, "max_speed_kmh": 1e12, "fuel_price": 0}
# Without distances, the search still needs to know which stops are near each other.
_METRES_PER_SECOND = 10.0
_ORIGIN_MARGIN_S = 30 * 86_400
_SIZES_OF_PROFILES = {
    "car": None,
    "auto": None,
    "driving-car": None,
    "van": "ldv",
    "truck": "mdv",
    "hgv": "mdv",
    "driving-hgv": "mdv",
}


class RoutingError(InputError):
    """Legs cannot be found. VROOM has a code of its own for that."""


class Problem:
    """`on_roads` lays an instance on a map. Our times count from `origin_s`, so that timestamps lose no digits."""

    def __init__(
        self, request: Request, by_fuel: bool, on_roads: Callable[[Instance], Instance] | None = None
    ) -> None:
        self.request, self.by_fuel, self._on_roads = request, by_fuel, on_roads
        self.tasks = {task.name: task for task in request.tasks()}
        self._given = request.matrices_by_profile()
        self.types: dict[str, list[given.Vehicle]] = defaultdict(list)
        names: dict[str, str] = {}
        for number, vehicle in enumerate(request.vehicles):
            traits = vehicle.model_dump_json(
                exclude={
                    "id": True,
                    "description": True,
                    "steps": True,
                    "breaks": {"__all__": {"id", "description"}},
                }
            )
            name = f"vehicle {vehicle.id}" + f" ({number + 1})" * (f"vehicle {vehicle.id}" in self.types)
            self.types[names.setdefault(traits, name)].append(vehicle)
        self.has_matrices = all("durations" in self._given.get(own.profile, {}) for own in request.vehicles)
        ends = dict.fromkeys(place for vehicle in request.vehicles for place in vehicle.places if place)
        self._depots = {place: f"depot {number}" for number, place in enumerate(ends, 1)}
        self.places: dict[str, Place | None] = {name: place for place, name in self._depots.items()}
        self.places |= {NOWHERE: None} if any(own.places[0] is None for own in request.vehicles) else {}
        self.places |= {name: task.place for name, task in self.tasks.items()}
        check_matrix_size(len(self.places))
        self._check_places()
        self.origin_s = self._origin_s()

    def _check_places(self) -> None:
        sizes = [
            len(matrix)
            for own in self.request.vehicles
            for matrix in self._given.get(own.profile, {}).values()
        ]
        for name, place in ((name, place) for name, place in self.places.items() if place):
            what = name if name in self.tasks else "a vehicle's start or end"
            if sizes and (place.index_ is None or place.index_ >= min(sizes)):
                raise InputError(f"{what} needs an index below {min(sizes)}, the size of the matrices")
            if not self.has_matrices and place.location is None:
                raise InputError(f"{what} needs a location, as not every profile has a matrix of durations")

    def _origin_s(self) -> int:
        """A vehicle without a time window must still be able to leave early enough for anything."""
        windows = [own.step.time_windows for own in self.tasks.values()] + [
            pause.time_windows for own in self.request.vehicles for pause in own.breaks
        ]
        windows += [own.time_window and [own.time_window] for own in self.request.vehicles]
        first = min((opens for own in windows for opens, _ in own or ()), default=0)
        return max(0, first - _ORIGIN_MARGIN_S)

    def same_place(self, place: Place | None) -> Any:
        """What two places that count as one have in common."""
        return place and (place.index_ if self.has_matrices else place.location)

    def _windows(self, windows: list[tuple[int, int]] | None) -> list[list[int | None]]:
        shifted = [
            (max(0, opens - self.origin_s), closes - self.origin_s)
            for opens, closes in windows or [(self.origin_s, LAST_SECOND)]
        ]
        return [
            [opens, None if closes + self.origin_s >= LAST_SECOND else closes] for opens, closes in shifted
        ]

    def _stops(self, is_geographic: bool) -> tuple[Stop, ...]:
        """Beside matrices, a stop's position only says which others are at its place."""
        numbers = {
            same: number
            for number, same in enumerate(dict.fromkeys(map(self.same_place, self.places.values())))
        }
        stops: list[Stop] = []
        for name, place in self.places.items():
            keys: dict[str, Any] = {"id": name, "x_km": numbers[self.same_place(place)], "y_km": 0}
            if is_geographic:
                location = (place or next(own for own in self.places.values() if own)).location
                if location is None:
                    raise InputError(f"{name} needs a location, to be found on the map")
                keys = {"id": name, "lon": location[0], "lat": location[1]}
            keys |= (
                self._task_keys(self.tasks[name], stops[-1].id)
                if name in self.tasks
                else {"depot": bool(stops)}
            )
            with inside(name):
                stops.append(parse(Stop, keys))
        return tuple(stops)

    def _task_keys(self, task: Task, before: str) -> dict[str, Any]:
        step = task.step
        keys: dict[str, Any] = {
            "service_s": step.service,
            "setup_s": step.setup,
            "windows": self._windows(step.time_windows),
        }
        keys |= {"needs": sorted(map(str, set(task.skills))), "priority": task.priority}
        for key, by_type in (
            ("service_by_vehicle", step.service_per_type),
            ("setup_by_vehicle", step.setup_per_type),
        ):
            keys[key] = {
                name: by_type[own[0].type] for name, own in self.types.items() if own[0].type in by_type
            }
        keys["demand_kg"], keys["loads"] = _weight_and_loads(task.delivery, False)
        if task.kind == "job":
            keys["pickup_kg"], keys["pickup_loads"] = _weight_and_loads(task.pickup, False)
        return keys | ({"collect_from": before} if task.kind == "delivery" else {})

    def _vehicle_keys(self, name: str) -> dict[str, Any]:
        vehicle = self.types[name][0]
        (start, end), ((opens, closes),) = (
            vehicle.places,
            self._windows(vehicle.time_window and [vehicle.time_window]),
        )
        keys: dict[str, Any] = {
            "name": name,
            "count": len(self.types[name]),
            "departure": "free",
            "earliest_s": opens or None,
            "latest_s": closes,
        }
        keys |= {
            "start": self._depots[start] if start else NOWHERE,
            "end": end and self._depots[end],
            "returns": end is not None,
        }
        keys |= {
            "skills": sorted(map(str, set(vehicle.skills))),
            "max_stops": vehicle.max_tasks,
            "max_day_driving_s": vehicle.max_travel_time,
        }
        keys["max_distance_km"] = None if vehicle.max_distance is None else vehicle.max_distance / 1000
        if vehicle.capacity:
            keys["capacity_kg"], keys["capacities"] = _weight_and_loads(vehicle.capacity, True)
        keys["breaks"] = []
        for number, (pause, windows) in enumerate(zip(vehicle.breaks, vehicle.break_windows(), strict=True)):
            own = {
                "name": str(number),
                "duration_s": pause.service,
                "always": True,
                "windows": self._windows(windows),
            }
            limits = (
                dict(zip(("max_load_kg", "max_loads"), _weight_and_loads(pause.max_load, True), strict=True))
                if pause.max_load
                else {}
            )
            keys["breaks"].append(own | limits)
        return keys

    def _real_vehicle(self, name: str, with_rules: bool) -> Vehicle:
        """One of ours, by the vehicle's type if that names one, and else by its profile and its first capacity."""
        vehicle = self.types[name][0]
        if not self.has_matrices and vehicle.profile not in _SIZES_OF_PROFILES:
            raise RoutingError(
                f"the profile {vehicle.profile!r:.40} is not one of {', '.join(_SIZES_OF_PROFILES)}; give its matrices"
            )
        usual = smallest_type(vehicle.capacity[0]) if with_rules and vehicle.capacity else "ldv"
        kind = (
            vehicle.type
            if vehicle.type in (*TYPES, *ELECTRIC_TYPES)
            else _SIZES_OF_PROFILES.get(vehicle.profile) or usual
        )
        keys = self._vehicle_keys(name)
        if not with_rules:
            # The roads are chosen for a short day, as a router's are.
            return own_vehicle(
                {key: keys[key] for key in ("name", "count", "start", "end", "returns")}
                | {"type": kind, "wage_per_hour": 100, "max_speed_kmh": 120 if kind.endswith("ldv") else 80}
            )
        stated = vehicle.costs.model_dump(exclude_unset=True)
        if stated.pop("per_task_hour", 0):
            raise InputError(
                f"{name}: per_task_hour has no meaning by fuel, where per_hour is the wage of the whole day"
            )
        prices = {"fixed": "fixed_cost", "per_hour": "wage_per_hour", "per_km": "cost_per_km"}
        return own_vehicle(keys | {"type": kind} | {prices[key]: value for key, value in stated.items()})

    def listed(self, with_rules: bool) -> Instance:
        """The stops at their coordinates, on straight legs."""
        vehicles = tuple(self._real_vehicle(name, with_rules) for name in self.types)
        stops = self._stops(True)
        if not with_rules:
            stops = tuple(Stop(**stop.model_dump(include={"id", "lat", "lon", "depot"})) for stop in stops)
        for name, (vehicle, *_) in self.types.items() if with_rules else ():
            if vehicle.places[0] is None or vehicle.speed_factor != 1:
                raise InputError(
                    f"{name}: by fuel and without matrices, it needs a start and takes no speed_factor"
                )
        return Instance("vroom", stops, vehicles, speeds="per_segment")

    @cached_property
    def on_map(self) -> Instance:
        if self._on_roads is None:
            raise RoutingError(
                "this needs legs that the input has no matrices for, or their geometry; give prpso a map with --roads"
            )
        listed = self.listed(self.by_fuel and not self.has_matrices)
        try:
            return self._on_roads(listed)
        except InputError as error:
            raise RoutingError(str(error)) from None

    def reports_distances(self) -> bool:
        return (
            self.request.options.g
            or all("distances" in self._given.get(own.profile, {}) for own in self.request.vehicles)
            or self._needs_distances()
        )

    def _needs_distances(self) -> bool:
        return self.by_fuel or any(
            own.costs.per_km or own.max_distance is not None for own in self.request.vehicles
        )

    def matrix(self, name: str, key: str) -> np.ndarray | None:
        """A vehicle type's "durations", "distances" or "costs" between the stops, before its speed factor."""
        if (found := self._given.get(self.types[name][0].profile, {}).get(key)) is not None:
            indices = [place.index_ if place else 0 for place in self.places.values()]
            matrix = found[np.ix_(indices, indices)]  # type: ignore[arg-type]
        elif key == "costs" or (key == "distances" and not self.reports_distances()):
            return None
        else:
            vehicle = self.on_map.vehicles[list(self.types).index(name)]
            own = self.on_map.on_roads_of(vehicle)
            matrix = (
                own.lengths_m if key == "distances" else own.least_seconds(vehicle.max_speed_kmh)
            ).round()
        if NOWHERE in self.places:
            matrix[list(self.places).index(NOWHERE)] = 0
        return matrix

    @cached_property
    def instance(self) -> Instance:
        if self.by_fuel and not self.has_matrices:
            return self.on_map
        stops, profiles, vehicles = self._stops(False), dict[Any, tuple[str, Profile]](), list[Vehicle]()
        for name, (vehicle, *_) in self.types.items():
            traits = (
                vehicle.profile,
                vehicle.speed_factor,
                vehicle.costs.per_hour,
                vehicle.costs.per_km,
                vehicle.costs.per_task_hour and (vehicle.costs.per_task_hour, vehicle.type),
            )
            if traits not in profiles:
                profiles[traits] = name, self._legs(name, stops)
            keys: dict[str, Any] = {
                "profile": profiles[traits][0] if profiles[traits][0] != next(iter(self.types)) else None
            }
            if not self.has_matrices:
                keys["unreachable"] = self.on_map.vehicles[len(vehicles)].unreachable
            with inside(name):
                own = (
                    self._real_vehicle(name, True)
                    if self.by_fuel
                    else parse(
                        Vehicle,
                        self._vehicle_keys(name)
                        | _ANY_SPEED
                        | {"type": "ldv", "fixed_cost": vehicle.costs.fixed},
                    )
                )
            vehicles.append(own.model_copy(update=keys))
        (_, first), *others = profiles.values()
        return Instance(
            "vroom",
            stops,
            tuple(vehicles),
            first.distance_m,
            duration_s=first.duration_s,
            leg_cost=first.leg_cost,
            profiles=dict(others),
        )

    def _legs(self, name: str, stops: tuple[Stop, ...]) -> Profile:
        """Each leg's price includes that of the time at the task that it leads to."""
        vehicle = self.types[name][0]
        durations, distances, costs = (self.matrix(name, key) for key in ("durations", "distances", "costs"))
        assert durations is not None
        if costs is not None and (self.by_fuel or vehicle.costs.per_hour != 3600 or vehicle.costs.per_km):
            raise InputError(
                f"{name} has a matrix of costs, which does not go with per_hour, per_km or costs by fuel"
            )
        legs = Profile(
            distance_m=_METRES_PER_SECOND * durations if distances is None else distances,
            duration_s=durations * slowdown(vehicle),
        )
        if self.by_fuel:
            return legs
        if costs is None:
            costs = durations * round(100 / vehicle.speed_factor * vehicle.costs.per_hour) / 360_000
            costs += 0 if distances is None else distances * vehicle.costs.per_km / 1000
        if price := vehicle.costs.per_task_hour / 3600:
            service, setup, place = np.array(
                [
                    (
                        stop.service_by_vehicle.get(name, stop.service_s),
                        stop.setup_by_vehicle.get(name, stop.setup_s),
                        stop.x_km,
                    )
                    for stop in stops
                ]
            ).T
            costs = costs + price * (service + setup * (place[:, None] != place))
        return replace(legs, leg_cost=costs)

    def stated_routes(self) -> list[tuple[str, given.Vehicle]]:
        """Each vehicle that has steps, with the name of its type. Every step is known, and no task is there twice."""
        routes, seen = [], set()
        for name, vehicle in (
            (name, vehicle) for name, alike in self.types.items() for vehicle in alike if vehicle.steps
        ):
            for step in (step for step in vehicle.steps if step.type not in ("start", "end")):
                key = f"{step.type} {step.id}"
                is_known = (
                    any(own.id == step.id for own in vehicle.breaks)
                    if step.type == "break"
                    else key in self.tasks
                )
                key += f" of vehicle {vehicle.id}" * (step.type == "break")
                if not is_known or key in seen:
                    raise InputError(
                        f"the steps of vehicle {vehicle.id} have {key},"
                        f" which is {'there twice' if is_known else 'unknown'}"
                    )
                seen.add(key)
            routes.append((name, vehicle))
        return routes

    def start(self) -> Plan | None:
        routes = [Route(name, task_names(vehicle)) for name, vehicle in self.stated_routes()]
        return Plan(tuple(routes)) if routes else None


def task_names(vehicle: given.Vehicle) -> tuple[str, ...]:
    return tuple(
        f"{step.type} {step.id}" for step in vehicle.steps if step.type in ("job", "pickup", "delivery")
    )


def slowdown(vehicle: given.Vehicle) -> float:
    """VROOM keeps two decimals of the inverse of the speed factor."""
    return int(100 / vehicle.speed_factor + 0.5) / 100


def _weight_and_loads(amounts: list[int], keeps_zeros: bool) -> tuple[int, dict[str, int]]:
    others = {f"amount {number}": own for number, own in enumerate(amounts[1:], 2) if own or keeps_zeros}
    return (amounts[0] if amounts else 0), others
