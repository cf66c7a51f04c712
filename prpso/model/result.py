"""A result: a checked plan with its costs and schedule, and what is known about its quality."""

from dataclasses import MISSING, asdict, dataclass, field, fields, replace
from typing import TYPE_CHECKING, Any, Literal

from prpso.model.plan import FORMAT, Plan, Route

if TYPE_CHECKING:
    import pandas

Status = Literal["optimal", "feasible", "infeasible", "unknown"]
OPTIMALITY_TOLERANCE = 1e-7
NOT_SEARCHED = "the time limit ran out during set-up"


@dataclass(frozen=True)
class Visit:
    """A stop on a route. The load, distance, speed, fuel, energy and CO2e are those of the leg that leads to it.

    It is reached once that leg's pauses have ended. `battery_kwh` is the level then, and `lowest_kwh` the leg's lowest.
    """

    stop: str
    arrival_s: float
    wait_s: float
    start_s: float
    departure_s: float
    load_kg: float
    distance_km: float
    fuel_litres: float
    co2e_kg: float
    speed_kmh: float
    details: dict[str, str] = field(default_factory=dict, hash=False)
    late_s: float = 0.0
    energy_kwh: float | None = None
    battery_kwh: float | None = None
    lowest_kwh: float | None = None
    charged_kwh: float | None = None

    def to_dict(self) -> dict[str, Any]:
        """Without the keys of rules that do not apply."""
        absent = () if self.late_s else ("late_s",)
        return {
            key: value for key, value in vars(self).items() if value not in ({}, None) and key not in absent
        }


@dataclass(frozen=True)
class Pause:
    """A "break", a "rest" from driving, or a "wait" on the road for a break to open. Leg 0 leaves the depot."""

    kind: str
    leg: int
    start_s: float
    duration_s: float
    name: str | None = None

    def to_dict(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if value is not None}


@dataclass(frozen=True)
class DrivenRoute(Route):
    """A route at its cheapest speeds; `speed_kmh` is their mean. The schedule ends at the depot, if the route does."""

    speed_kmh: float
    cost: float
    fixed_cost: float
    fuel_cost: float
    fuel_litres: float
    co2e_kg: float
    distance_km: float
    climb_m: float
    load_kg: float
    schedule: tuple[Visit, ...]
    departure_s: float
    duration_s: float
    wage_cost: float
    pauses: tuple[Pause, ...] = ()
    late_cost: float = 0.0
    energy_kwh: float | None = None

    @classmethod
    def empty(cls, vehicle: str) -> "DrivenRoute":
        """It holds the place of a route that has lost its stops, so that the others keep their numbers."""
        return cls(vehicle, (), 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, (), 0.0, 0.0, 0.0)

    def to_dict(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if value is not None} | {
            "stops": list(self.stops),
            "schedule": [visit.to_dict() for visit in self.schedule],
            "pauses": [pause.to_dict() for pause in self.pauses],
        }


@dataclass(frozen=True)
class TracePoint:
    """The best cost and bound that a search knew after some seconds."""

    seconds: float
    cost: float | None
    lower_bound: float | None


@dataclass(frozen=True)
class Result:
    """What solving or evaluating gave. What is not known is None.

    `seconds` is set-up and search together; compilation is apart, in `compile_seconds`.
    `skipped` are the stops on no route, `skip_cost` is their price, and `skip_reasons` says why, by id.
    `emissions` has the CO2e of the day, of each route and of each stop, with the factors and the method.
    """

    status: Status
    routes: tuple[DrivenRoute, ...] = ()
    lower_bound: float | None = None
    reason: str | None = None
    seconds: float | None = None
    setup_seconds: float | None = None
    compile_seconds: float | None = None
    iterations: int | None = None
    trace: tuple[TracePoint, ...] = ()
    skipped: tuple[str, ...] = ()
    skip_cost: float = 0.0
    skip_reasons: dict[str, str] = field(default_factory=dict, hash=False)
    skipped_details: dict[str, dict[str, str]] = field(default_factory=dict, hash=False)
    emissions: dict[str, Any] | None = field(default=None, hash=False)

    def with_routes(self, routes: tuple[DrivenRoute, ...]) -> "Result":
        """The same routes in another order, with or without empty ones."""
        if self.emissions is None:
            return replace(self, routes=routes)
        by_stops = {
            route.stops: own for route, own in zip(self.routes, self.emissions["routes"], strict=True)
        }
        nothing = dict.fromkeys(next(iter(by_stops.values()), ()), 0.0)
        emissions = self.emissions | {"routes": [by_stops.get(route.stops, nothing) for route in routes]}
        return replace(self, routes=routes, emissions=emissions)

    @property
    def has_plan(self) -> bool:
        return self.status in ("optimal", "feasible")

    @property
    def was_not_searched(self) -> bool:
        return (self.reason or "").startswith(NOT_SEARCHED)

    @property
    def plan(self) -> Plan | None:
        return (
            Plan(tuple(Route(route.vehicle, route.stops) for route in self.routes)) if self.has_plan else None
        )

    @property
    def cost(self) -> float | None:
        total = self._total("cost")
        return None if total is None else total + self.skip_cost

    @property
    def fuel_litres(self) -> float | None:
        return self._total("fuel_litres")

    @property
    def energy_kwh(self) -> float | None:
        """What the electric vehicles use."""
        return float(sum(route.energy_kwh or 0.0 for route in self.routes)) if self.has_plan else None

    @property
    def co2e_kg(self) -> float | None:
        return self._total("co2e_kg")

    @property
    def distance_km(self) -> float | None:
        return self._total("distance_km")

    @property
    def vehicles(self) -> int | None:
        return sum(bool(route.stops) for route in self.routes) if self.has_plan else None

    @property
    def gap(self) -> float | None:
        """(cost − lower_bound) / |cost|, and 0 when the two are equal."""
        cost = self.cost
        if cost is None or self.lower_bound is None:
            return None
        if cost == self.lower_bound:
            return 0.0
        return (cost - self.lower_bound) / abs(cost) if cost else None

    def to_dict(self) -> dict[str, Any]:
        """The result as JSON data. It is also a valid plan."""
        keys = (
            "status reason cost lower_bound gap vehicles fuel_litres energy_kwh co2e_kg distance_km"
            " seconds setup_seconds compile_seconds iterations"
        )
        return {
            "format": FORMAT,
            **{key: getattr(self, key) for key in keys.split()},
            "skipped": list(self.skipped),
            "skip_cost": self.skip_cost,
            "skip_reasons": dict(self.skip_reasons),
            **({"skipped_details": self.skipped_details} if self.skipped_details else {}),
            "routes": [route.to_dict() for route in self.routes],
            **({"emissions": self.emissions} if self.emissions else {}),
            "trace": [asdict(point) for point in self.trace],
        }

    def to_frame(self) -> "pandas.DataFrame":
        """A row for each arrival, with its route and the stop's own columns; then one for each stop left out."""
        import pandas

        ours = [
            "route",
            "vehicle",
            "order",
            *(own.name for own in fields(Visit) if own.default is MISSING and own.name != "details"),
            "left_out",
        ]
        stated = {key for route in self.routes for visit in route.schedule for key in visit.to_dict()}
        ours += [own.name for own in fields(Visit) if own.default is not MISSING and own.name in stated]

        def own_columns(details: dict[str, str]) -> dict[str, str]:
            return {
                f"{heading} (own)" if heading in ours else heading: text for heading, text in details.items()
            }

        rows: list[dict[str, Any]] = [
            {"route": number, "vehicle": route.vehicle, "order": order}
            | {key: value for key, value in vars(visit).items() if key in ours}
            | own_columns(visit.details)
            for number, route in enumerate(self.routes, 1)
            for order, visit in enumerate(route.schedule, 1)
        ]
        rows += [
            {"stop": stop, "left_out": self.skip_reasons.get(stop, "skipped")}
            | own_columns(self.skipped_details.get(stop, {}))
            for stop in self.skipped
        ]
        columns = list(dict.fromkeys([*ours, *(key for row in rows for key in row)]))
        return pandas.DataFrame(rows, columns=columns).astype({"route": "Int64", "order": "Int64"})

    def _total(self, key: str) -> float | None:
        return float(sum(getattr(route, key) for route in self.routes)) if self.has_plan else None
