"""An instance: the stops, the fleet and the legs between the stops."""

import math
from collections import Counter
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from prpso.model.errors import InputError, inside, parse, unknown
from prpso.model.fields import LARGEST
from prpso.model.legs import ROUNDINGS, Basemap, Legs, Positions, Roads, Segments, check_matrix, expand_ranges
from prpso.model.profile import Profile
from prpso.model.road_graph import RoadGraph
from prpso.model.stop import FLEET_KEYS as STOP_FLEET_KEYS
from prpso.model.stop import Stop
from prpso.model.vehicle import FLEET_KEYS, TIMED_KEYS, Vehicle

# Both limits count the first depot. Beyond the second, no array holds every pair of stops.
MAX_STOPS, MAX_MATRIX_STOPS = 100_001, 3001
_BLOCK_LEGS = 1_000_000
TIME_TOLERANCE_S = 1e-6
LOAD_TOLERANCE_KG = 1e-6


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

    def __post_init__(self) -> None:
        self._check_stops()
        self._check_legs()
        if not self.vehicles:
            raise InputError("vehicles: at least one is needed")
        for name in _repeated([vehicle.name for vehicle in self.vehicles]):
            raise InputError(f"vehicles: the name {name!r} is used twice; give each its own name")
        self._check_depots()
        self._check_profiles()
        self._check_speeds()
        for key in ("payload_factor", "slope_factor"):
            value = getattr(self, key)
            if isinstance(value, bool) or not isinstance(value, int | float) or not 0 <= value <= LARGEST:
                raise InputError(f"{key} should be a number from 0 up, got {value!r:.40}")

    def _check_stops(self) -> None:
        if not self.stops:
            raise InputError("stops: at least the depot is needed")
        check_size(len(self.stops))
        for stop_id in _repeated([stop.id for stop in self.stops]):
            raise InputError(f"stops: the id {stop_id!r} is used twice")

    def _check_depots(self) -> None:
        for name, index in self.depots.items():
            depot = self.stops[index]
            for key in ("demand_kg", "service_s", "pickup_kg", "loads", "needs", "release_s", "skip_cost"):
                value = getattr(depot, key)
                if any(value.values()) if key == "loads" else value:
                    role = f"stop {name!r} is a depot" if index else f"the first stop ({name!r}) is the depot"
                    rule = f"0, not {value:g}" if isinstance(value, float) else "empty"
                    raise InputError(f"{role}, so its {key} must be {rule}")
        for vehicle in self.vehicles:
            for key in ("start", "end"):
                if (name := getattr(vehicle, key)) is not None and name not in self.depots:
                    with inside(f"vehicle {vehicle.name!r}: {key}"):
                        raise unknown("depot", name, self.depots)

    def _check_profiles(self) -> None:
        if self.profiles and (not self.has_own_segments or self.duration_s is not None):
            raise InputError("profiles need segments beside them, and take no duration_s")
        for name, profile in self.profiles.items():
            with inside(f"profiles[{name!r}]"):
                if (profile.segments is None) == (profile.road_graph is None):
                    raise InputError("needs either segments or a road_graph")
                for part in (profile.segments, profile.road_graph, profile.roads):
                    if part is not None:
                        part.check(len(self.stops))
        for vehicle in self.vehicles:
            with inside(f"vehicle {vehicle.name!r}"):
                if vehicle.profile is not None and vehicle.profile not in self.profiles:
                    raise unknown("profile", vehicle.profile, self.profiles)
                customers = [self.stops[index].id for index in self.customers] if vehicle.unreachable else []
                for name in sorted(set(vehicle.unreachable) - set(customers)):
                    raise InputError(f"unreachable: {name!r} is no customer")

    def _check_speeds(self) -> None:
        if self.speeds not in (None, "per_route", "per_segment"):
            raise unknown("speeds", self.speeds, ("per_route", "per_segment"))
        if self.speeds == "per_route" and (keys := self.timed_keys + self.fleet_keys):
            raise InputError(f"speeds is per_route, but {keys[0]} needs per_segment; remove one of the two")

    def _check_legs(self) -> None:
        stored = [key for key in ("distance_m", "duration_s", "segments") if getattr(self, key) is not None]
        if stored:
            check_matrix_size(len(self.stops))
        if self.road_graph is not None:
            if stored:
                raise InputError(f"road_graph gives the legs, so the instance takes no {stored[0]}")
            self.road_graph.check(len(self.stops))
        if self.rounding is not None:
            if not isinstance(self.rounding, str) or self.rounding not in ROUNDINGS:
                raise unknown("rounding", self.rounding, ROUNDINGS)
            if not self.is_planar or self.distance_m is not None or self.has_own_segments:
                raise InputError("rounding is for straight legs between stops with x_km and y_km")
        if self.distance_m is not None:
            check_matrix("distance_m", self.distance_m, len(self.stops))
        if self.duration_s is not None:
            check_matrix("duration_s", self.duration_s, len(self.stops))
        if self.segments is not None:
            self.segments.check(len(self.stops))
        if self.roads is not None:
            self.roads.check(len(self.stops))
        if self.backdrop is not None:
            self.backdrop.check()
        if self.distance_m is None and self.segments is None and not (self.is_planar or self.is_geographic):
            key, pair = ("x_km", "x_km and y_km") if self.stops[0].lat is None else ("lat", "lat and lon")
            lacking = next(stop for stop in self.stops if getattr(stop, key) is None)
            raise InputError(
                f"stop {lacking.id!r} has no {pair}; without a matrix all stops need the same kind of position"
            )

    @property
    def has_own_segments(self) -> bool:
        """Whether legs have segments of their own, rather than one even slope from stop to stop."""
        return self.segments is not None or self.road_graph is not None

    @property
    def is_large(self) -> bool:
        """Whether the stops are too many for `lengths_m`, and for any other array with an entry for each pair."""
        return len(self.stops) > MAX_MATRIX_STOPS

    @cached_property
    def indices(self) -> dict[str, int]:
        """Each stop's index, by its id."""
        return {stop.id: index for index, stop in enumerate(self.stops)}

    @property
    def num_customers(self) -> int:
        return len(self.customers)

    @cached_property
    def customers(self) -> tuple[int, ...]:
        """The indices of the stops that are no depots."""
        return tuple(index for index, stop in enumerate(self.stops) if index and not stop.depot)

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
        """The greatest grade, up or down, and the greatest stop and go."""
        if (segments := self.segments) is not None:
            stop_go = 0.0 if segments.stop_go is None else segments.stop_go.max(initial=0)
            return float(max(segments.grade.max(initial=0), -segments.grade.min(initial=0))), float(stop_go)
        is_flat = not np.ptp(self._elevations_m)
        if self.road_graph is not None or (self.is_large and not is_flat):
            # There are too many legs to look at, so any grade is taken to occur.
            return math.inf, 0.0
        every, steepest = np.arange(0 if is_flat else len(self.stops)), 0.0
        blocks = np.array_split(every[:, None], 1 + len(every) ** 2 // _BLOCK_LEGS) if len(every) else []
        for origins in blocks:
            lengths = self.lengths_m if len(blocks) == 1 else self._leg_lengths_m(origins, every)
            steepest = max(steepest, float(np.abs(self._legs(origins, every, lengths).grade).max()))
        return steepest, 0.0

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
                profiles={},
                vehicles=vehicles,
                speeds="per_segment",
            )
            for name, own in self.profiles.items()
        }

    @cached_property
    def fleet_keys(self) -> list[str]:
        """The keys in use that concern a fleet's day. That the first stop is a depot says nothing new."""
        used = {key for part in (*self.stops[1:], *self.vehicles) for key in part.used_keys()}
        return [key for key in (*STOP_FLEET_KEYS, *FLEET_KEYS) if key in used]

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
        if self.is_large:
            raise InputError(
                f"this needs a matrix of all legs, which is made for at most {MAX_MATRIX_STOPS:,} stops,"
                f" not {len(self.stops):,}"
            )
        if self.road_graph is not None:
            raise InputError("this needs a matrix of all legs, which roads of this size do not have")
        if self.segments is not None:
            return self.segments.totals(self.segments.length_m).reshape(len(self.stops), -1)
        if self.distance_m is not None:
            return np.ascontiguousarray(self.distance_m, dtype=float)
        every = np.arange(len(self.stops))
        return self._leg_lengths_m(every[:, None], every)

    def legs(self, origins: np.ndarray, destinations: np.ndarray) -> Legs:
        """The leg from each origin to its destination, by the stops' indices. Only these legs are made."""
        if self.road_graph is not None:
            return self.road_graph.legs(origins, destinations, list(self.depots.values()))
        return self._legs(origins, destinations, self._leg_lengths_m(origins, destinations))

    def legs_among(self, stops: np.ndarray) -> Legs:
        """The legs between each two of these stops, row by row."""
        if len(stops) < len(self.stops) or self.road_graph is not None:
            origins, destinations = np.broadcast_arrays(stops[:, None], stops)
            return self.legs(origins.ravel(), destinations.ravel())
        if (np.diff(stops) < 0).any():
            return self._legs(stops[:, None], stops, self.lengths_m[np.ix_(stops, stops)])
        # All stops in their own order need no copy of what the instance holds.
        if self.segments is None:
            return self._legs(stops[:, None], stops, self.lengths_m)
        durations = None if self.duration_s is None else self.duration_s.ravel()
        return self.segments.as_legs(slice(None), self.lengths_m.ravel(), durations)

    def _leg_lengths_m(self, origins: np.ndarray, destinations: np.ndarray) -> np.ndarray:
        if self.segments is not None:
            numbers, starts = origins * len(self.stops) + destinations, self.segments.starts
            segments, legs = expand_ranges(starts[numbers], starts[numbers + 1])
            return np.bincount(legs, self.segments.length_m[segments], len(numbers)).astype(float)
        if self.distance_m is not None:
            return self.distance_m[origins, destinations].astype(float)
        assert self._positions is not None
        return self._positions.distances_m(origins, destinations, self.rounding)

    def _legs(self, origins: np.ndarray, destinations: np.ndarray, lengths: np.ndarray) -> Legs:
        durations = None if self.duration_s is None else self.duration_s[origins, destinations].ravel()
        lengths = lengths.ravel()
        if self.segments is not None:
            return self.segments.as_legs(
                (origins * len(self.stops) + destinations).ravel(), lengths, durations
            )
        # A straight leg is one segment.
        grades = (self._elevations_m[destinations] - self._elevations_m[origins]).ravel()
        np.divide(grades, lengths, out=grades, where=lengths > 0)
        bounds = np.arange(len(lengths) + 1)
        return Legs(lengths, durations, bounds[:-1], bounds[1:], lengths, grades)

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
        """Every leg's time at a top speed, within its limits."""
        least = 0.0 if self.duration_s is None else self.duration_s
        if self.segments is None or self.segments.limit_kmh is None:
            return np.maximum(self.lengths_m * (3.6 / top_kmh), least)
        paces = 3.6 / np.minimum(self.segments.limit_kmh, top_kmh)
        if self.duration_s is not None:
            leg_paces = np.divide(
                least, self.lengths_m, out=np.zeros_like(least, float), where=self.lengths_m > 0
            )
            np.maximum(paces, np.repeat(leg_paces, np.diff(self.segments.starts)), out=paces)
        paces *= self.segments.length_m
        return np.maximum(self.segments.totals(paces).reshape(len(self.stops), -1), least)

    def with_fleet_settings(self, **settings: Any) -> "Instance":
        """A copy in which every vehicle has these settings."""
        fleet = tuple(parse(Vehicle, vehicle.stored() | settings) for vehicle in self.vehicles)
        return replace(self, vehicles=fleet)


def check_size(num_stops: int) -> None:
    """Readers call this before they allocate anything of the instance's size."""
    if num_stops > MAX_STOPS:
        raise InputError(f"{num_stops:,} stops are more than the limit of {MAX_STOPS:,}, the depot included")


def check_matrix_size(num_stops: int) -> None:
    if num_stops > MAX_MATRIX_STOPS:
        raise InputError(
            f"{num_stops:,} stops are more than the limit of {MAX_MATRIX_STOPS:,} with a matrix of legs, the depot"
            " included; give positions, and a map for roads"
        )


def _repeated(names: list[str]) -> list[str]:
    return [name for name, count in Counter(names).items() if count > 1]
