"""An instance: the stops, the fleet and the legs between the stops."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from prpso.model import electric, leg_lookup
from prpso.model.errors import parse
from prpso.model.legs import Basemap, Legs, Positions, Roads, Segments
from prpso.model.profile import MATRICES, Profile
from prpso.model.road_graph import RoadGraph
from prpso.model.stop import FLEET_KEYS as STOP_FLEET_KEYS
from prpso.model.stop import RICH_KEYS as STOP_RICH_KEYS
from prpso.model.stop import Stop
from prpso.model.traffic import Traffic
from prpso.model.validation import MAX_MATRIX_STOPS, check_instance
from prpso.model.vehicle import FLEET_KEYS, RICH_KEYS, TIMED_KEYS, Vehicle

TIME_TOLERANCE_S = 1e-6
LOAD_TOLERANCE_KG = 1e-6
ENERGY_TOLERANCE_KWH = 1e-6


class Terminals(NamedTuple):
    """The indices of the depots at which a vehicle starts and ends. An open route has no end."""

    start: int
    end: int | None


@dataclass(frozen=True, eq=False)
class Instance:
    """A routing problem. The first stop is a depot.

    Legs come from `segments` or a `road_graph` if given, else from `distance_m`, else they are straight.
    With a `rounding`, a straight leg is its distance on the plane in km, rounded by that rule as in a benchmark.
    A vehicle with a `profile` has the legs of that entry of `profiles` instead.
    `roads` and `backdrop` only serve to draw them. `notes` tell the user how the source was interpreted.
    `speeds` is "per_route" or "per_segment"; None leaves it to the keys that are used.
    `leg_cost` is paid on top of all else. `keeps_built_legs` marks a part of an instance that was built from a map.
    """

    name: str
    stops: tuple[Stop, ...]
    vehicles: tuple[Vehicle, ...]
    distance_m: np.ndarray | None = None
    segments: Segments | None = None
    roads: Roads | None = None
    payload_factor: float = 1.0
    slope_factor: float = 1.0
    notes: tuple[str, ...] = ()
    duration_s: np.ndarray | None = None
    speeds: str | None = None
    backdrop: Basemap | None = None
    profiles: dict[str, Profile] = field(default_factory=dict)
    rounding: str | None = None
    road_graph: RoadGraph | None = None
    traffic: Traffic | None = None
    ambient_c: float = 20.0
    leg_cost: np.ndarray | None = None
    keeps_built_legs: bool = False

    def __post_init__(self) -> None:
        check_instance(self)

    @property
    def has_own_segments(self) -> bool:
        """Whether legs have segments of their own, rather than one even slope from stop to stop."""
        return self.segments is not None or self.road_graph is not None

    @property
    def is_large(self) -> bool:
        """Whether the stops are too many for `lengths_m`, and for any other array with an entry for each pair."""
        return len(self.stops) > MAX_MATRIX_STOPS

    @property
    def has_built_legs(self) -> bool:
        """Whether legs were built from a map. Their segments are then merged by class, and have our stop and go."""
        is_lawful = self.roads is not None and self.segments is not None and self.segments.stop_go is not None
        return is_lawful or self.road_graph is not None or self.keeps_built_legs

    @cached_property
    def indices(self) -> dict[str, int]:
        """Each stop's index, by its id."""
        return {stop.id: index for index, stop in enumerate(self.stops)}

    @property
    def num_customers(self) -> int:
        return len(self.customers)

    @cached_property
    def customers(self) -> tuple[int, ...]:
        """The indices of the stops that are neither depots nor chargers."""
        return tuple(
            index for index, stop in enumerate(self.stops) if index and not (stop.depot or stop.charger_kw)
        )

    @cached_property
    def chargers(self) -> dict[str, int]:
        """Depots may be among them."""
        return {stop.id: index for index, stop in enumerate(self.stops) if stop.charger_kw}

    @cached_property
    def facilities(self) -> dict[str, int]:
        """The stops that are no customers: the depots, and then the other chargers."""
        return self.depots | self.chargers

    @cached_property
    def receivers(self) -> dict[str, Stop]:
        """The delivery of each shipment, by the id of its pickup."""
        return {stop.collect_from: stop for stop in self.stops if stop.collect_from is not None}

    def request_of(self, index: int) -> list[int]:
        """The stops that shipments tie to this one, itself included, in the order in which they must be served."""
        stop = self.stops[index]
        while stop.collect_from is not None:
            stop = self.stops[self.indices[stop.collect_from]]
        names = [stop.id]
        while names[-1] in self.receivers:
            names.append(self.receivers[names[-1]].id)
        return [self.indices[name] for name in names]

    def is_required(self, index: int) -> bool:
        """A shipment is optional only if all of its stops are."""
        return any(
            self.stops[own].skip_cost is None
            for own in (self.request_of(index) if self.receivers else [index])
        )

    def least_route(self, vehicle: Vehicle) -> tuple[str, ...]:
        """Its fixed visits, and then the deliveries of the shipments that it has collected."""
        requests = (self.request_of(self.indices[name]) for name in vehicle.fixed_stops)
        others = dict.fromkeys(self.stops[index].id for request in requests for index in request)
        return (*vehicle.fixed_stops, *(name for name in others if name not in vehicle.fixed_stops))

    @cached_property
    def places(self) -> np.ndarray:
        """A number for each stop, which those at one position share. Without positions, a leg of no length says so."""
        if self.is_planar or self.is_geographic:
            keys = ("x_km", "y_km") if self.is_planar else ("lat", "lon")
            return np.unique(
                np.column_stack([self.column(key) for key in keys]), return_inverse=True, axis=0
            )[1].ravel()
        is_zero = self.lengths_m == 0
        return ((is_zero & is_zero.T) | np.eye(len(self.stops), dtype=bool)).argmax(axis=1)

    def auxiliary_kw(self, vehicle: Vehicle) -> float:
        if not vehicle.is_electric:
            return 0.0
        own = vehicle.auxiliary_kw
        return electric.auxiliary_kw(vehicle.size, self.ambient_c) if own is None else own

    @cached_property
    def depots(self) -> dict[str, int]:
        return {stop.id: index for index, stop in enumerate(self.stops) if not index or stop.depot}

    def terminals(self, vehicle: Vehicle) -> Terminals:
        start = 0 if vehicle.start is None else self.depots[vehicle.start]
        end = start if vehicle.end is None else self.depots[vehicle.end]
        return Terminals(start, end if vehicle.returns else None)

    @cached_property
    def timed_keys(self) -> list[str]:
        """The keys in use that concern speeds by segment and a driver's time."""
        arrays = {"duration_s": self.duration_s}
        if self.segments is not None:
            arrays |= {"limits_kmh": self.segments.limit_kmh, "stop_go_m_per_s2": self.segments.stop_go}
        if self.road_graph is not None:
            arrays |= dict.fromkeys(("limits_kmh", "stop_go_m_per_s2"), self.road_graph.sums)
        used = {key for vehicle in self.vehicles for key in vehicle.used_keys()}
        keys = [key for key in arrays if arrays[key] is not None] + [key for key in TIMED_KEYS if key in used]
        return keys + ["power_kw"] * any(map(self.may_lack_power, self.vehicles))

    def may_lack_power(self, vehicle: Vehicle) -> bool:
        """False if the engine keeps top speed everywhere with a full load. One speed a route is then still possible."""
        if vehicle.power_kw is None:
            return False
        grade, stop_go = self.on_roads_of(vehicle)._steepest
        per_newton = (
            math.sin(min(self.slope_factor * math.atan(grade), math.pi / 2)) + vehicle.rolling_resistance
        )
        mass, top = (
            vehicle.curb_weight_kg + self.payload_factor * vehicle.capacity_kg,
            vehicle.max_speed_kmh / 3.6,
        )
        force = mass * (vehicle.gravity_m_per_s2 * per_newton + stop_go) + vehicle.drag * top**2
        return force * top > vehicle.wheel_watts

    @cached_property
    def _steepest(self) -> tuple[float, float]:
        return leg_lookup.steepest(self)

    def on_roads_of(self, vehicle: Vehicle) -> "Instance":
        """The instance whose legs are those of this vehicle."""
        return self if vehicle.profile is None else self._by_profile[vehicle.profile]

    @cached_property
    def _by_profile(self) -> dict[str, "Instance"]:
        vehicles = tuple(vehicle.model_copy(update={"profile": None}) for vehicle in self.vehicles)
        return {
            name: replace(
                self,
                segments=own.segments,
                road_graph=own.road_graph,
                roads=own.roads,
                keeps_built_legs=self.has_built_legs,
                **({} if own.distance_m is None else {key: getattr(own, key) for key in MATRICES}),
                profiles={},
                vehicles=vehicles,
                speeds="per_segment",
            )
            for name, own in self.profiles.items()
        }

    @cached_property
    def fleet_keys(self) -> list[str]:
        """The keys in use that concern a fleet's day. That the first stop is a depot says nothing new."""
        return [key for key in (*STOP_FLEET_KEYS, *FLEET_KEYS) if key in self._used_keys] + self.rich_keys

    @cached_property
    def rich_keys(self) -> list[str]:
        """Those of the `fleet_keys` that make it a rich problem, for which `sisr` has kernels of their own."""
        owners: list[Instance | Profile] = [self, *self.profiles.values()]
        own = {
            "traffic": self.traffic is not None,
            "leg_cost": any(owner.leg_cost is not None for owner in owners),
            "profiles": any(owner.distance_m is not None for owner in owners[1:]),
        }
        used = self._used_keys | {key for key, is_used in own.items() if is_used}
        return [key for key in (*STOP_RICH_KEYS, *RICH_KEYS, *own) if key in used]

    @cached_property
    def _used_keys(self) -> set[str]:
        first = set(self.stops[0].used_keys()) & set(STOP_RICH_KEYS)
        return first | {key for part in (*self.stops[1:], *self.vehicles) for key in part.used_keys()}

    @property
    def per_segment(self) -> bool:
        return self.speeds == "per_segment" or bool(self.timed_keys or self.fleet_keys)

    @cached_property
    def is_planar(self) -> bool:
        return all(stop.x_km is not None for stop in self.stops)

    @cached_property
    def is_geographic(self) -> bool:
        return all(stop.lat is not None for stop in self.stops)

    def column(self, key: str) -> np.ndarray:
        """One attribute of every stop."""
        return np.array([getattr(stop, key) for stop in self.stops], dtype=float)

    @cached_property
    def lengths_m(self) -> np.ndarray:
        """The length of every leg, as a square matrix. Where only some are needed, `legs` makes no such matrix."""
        return leg_lookup.length_matrix(self)

    def legs(self, origins: np.ndarray, destinations: np.ndarray) -> Legs:
        """The leg from each origin to its destination, by the stops' indices. Only these legs are made."""
        return leg_lookup.legs(self, origins, destinations)

    def legs_among(self, stops: np.ndarray) -> Legs:
        """The legs between each two of these stops, row by row."""
        return leg_lookup.legs_among(self, stops)

    @cached_property
    def _positions(self) -> Positions | None:
        return Positions.of(self.stops)

    @cached_property
    def _elevations_m(self) -> np.ndarray:
        return self.column("elevation_m")

    def leg(self, origin: int, destination: int) -> tuple[np.ndarray, np.ndarray]:
        """The lengths and grades of one leg's segments, before `slope_factor`."""
        legs = self.legs(np.array([origin]), np.array([destination]))
        if not self.has_own_segments and not legs.length_m[0]:
            return np.empty(0), np.empty(0)
        return legs.segment_m[legs.first[0] : legs.end[0]], legs.grade[legs.first[0] : legs.end[0]]

    def least_seconds(self, top_kmh: float) -> np.ndarray:
        """Every leg's time at a top speed, within its limits. No period of traffic allows less."""
        return leg_lookup.least_seconds(self, top_kmh)

    def with_fleet_settings(self, **settings: Any) -> "Instance":
        """A copy in which every vehicle has these settings."""
        fleet = tuple(parse(Vehicle, vehicle.stored() | settings) for vehicle in self.vehicles)
        return replace(self, vehicles=fleet)
