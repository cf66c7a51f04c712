"""An instance: the stops, the fleet and the legs between the stops."""

import math
from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated, Any

import numpy as np
from pydantic import Field, field_validator, model_validator

from prpso.model.errors import InputError, parse
from prpso.model.fields import LARGEST, Amount, Frozen, Number
from prpso.model.legs import Roads, Segments, check_matrix, great_circle_m
from prpso.model.vehicle import Vehicle

MAX_STOPS = 3001
TIME_TOLERANCE_S = 1e-6
LOAD_TOLERANCE_KG = 1e-6


class Stop(Frozen):
    """A place to serve. Service must start between `earliest_s` and `latest_s` (None: no limit)."""

    id: str = Field(min_length=1)
    x_km: Number | None = None
    y_km: Number | None = None
    lat: Annotated[Number, Field(ge=-90, le=90)] | None = None
    lon: Annotated[Number, Field(ge=-180, le=180)] | None = None
    elevation_m: Number = 0.0
    demand_kg: Amount = 0.0
    earliest_s: Amount = 0.0
    latest_s: Amount | None = None
    service_s: Amount = 0.0

    @field_validator("id", mode="before")
    @classmethod
    def _whole_number_as_text(cls, given: Any) -> Any:
        return str(given) if type(given) is int else given

    @model_validator(mode="after")
    def _check_pairs(self) -> "Stop":
        for first, second in (("x_km", "y_km"), ("lat", "lon")):
            if (getattr(self, first) is None) != (getattr(self, second) is None):
                raise ValueError(f"{first} and {second} must be given together")
        return self

    @property
    def closes_s(self) -> float:
        return math.inf if self.latest_s is None else self.latest_s


@dataclass(frozen=True, eq=False)
class Instance:
    """A routing problem. The first stop is the depot.

    Legs come from `segments` if given, else from `distance_m`, else they are straight.
    `roads` only serves to draw them. `notes` tell the user how the source was interpreted.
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

    def __post_init__(self) -> None:
        self._check_stops()
        self._check_legs()
        if not self.vehicles:
            raise InputError("vehicles: at least one is needed")
        for name in _repeated([vehicle.name for vehicle in self.vehicles]):
            raise InputError(f"vehicles: the name {name!r} is used twice; give each its own name")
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
        depot = self.stops[0]
        for key in ("demand_kg", "service_s"):
            if getattr(depot, key):
                raise InputError(
                    f"the first stop ({depot.id!r}) is the depot, so its {key} must be 0,"
                    f" not {getattr(depot, key):g}"
                )

    def _check_legs(self) -> None:
        if self.distance_m is not None:
            check_matrix(self.distance_m, len(self.stops))
        if self.segments is not None:
            self.segments.check(len(self.stops))
        if self.roads is not None:
            self.roads.check(len(self.stops))
        if self.distance_m is None and self.segments is None and not (self.is_planar or self.is_geographic):
            key, pair = ("x_km", "x_km and y_km") if self.stops[0].lat is None else ("lat", "lat and lon")
            lacking = next(stop for stop in self.stops if getattr(stop, key) is None)
            raise InputError(
                f"stop {lacking.id!r} has no {pair}; without a matrix all stops need the same kind of position"
            )

    @property
    def num_customers(self) -> int:
        return len(self.stops) - 1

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
        """The length of every leg, as a square matrix."""
        if self.segments is not None:
            return self.segments.totals().reshape(len(self.stops), -1)
        if self.distance_m is not None:
            return np.ascontiguousarray(self.distance_m, dtype=float)
        squares = _squared_differences(self.column("elevation_m"))
        if self.is_planar:
            squares += _squared_differences(1000 * self.column("x_km"))
            squares += _squared_differences(1000 * self.column("y_km"))
        else:
            lat, lon = self.column("lat"), self.column("lon")
            squares += great_circle_m(lat[:, None], lon[:, None], lat, lon) ** 2
        return np.rint(np.sqrt(squares, out=squares), out=squares)

    def leg(self, origin: int, destination: int) -> tuple[np.ndarray, np.ndarray]:
        """The lengths and grades of one leg's segments, before `slope_factor`."""
        if self.segments is not None:
            return self.segments.of_leg(origin * len(self.stops) + destination)
        length = self.lengths_m[origin, destination]
        if length == 0:
            return np.empty(0), np.empty(0)
        rise = self.stops[destination].elevation_m - self.stops[origin].elevation_m
        return np.array([length]), np.array([rise / length])

    def with_fleet_settings(self, **settings: Any) -> "Instance":
        """A copy in which every vehicle has these settings."""
        fleet = tuple(parse(Vehicle, vehicle.model_dump() | settings) for vehicle in self.vehicles)
        return replace(self, vehicles=fleet)


def check_size(num_stops: int) -> None:
    """Readers call this before they allocate anything of the instance's size."""
    if num_stops > MAX_STOPS:
        raise InputError(f"{num_stops:,} stops are more than the limit of {MAX_STOPS:,}, the depot included")


def _repeated(names: list[str]) -> list[str]:
    return [name for name, count in Counter(names).items() if count > 1]


def _squared_differences(values: np.ndarray) -> np.ndarray:
    differences = np.subtract.outer(values, values)
    return np.square(differences, out=differences)
