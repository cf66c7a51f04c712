"""An earlier plan with what it says beyond the order of stops: its times, and the stops that are locked."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from prpso.model.plan import Plan, Route
from prpso.model.result import Result


class Times(NamedTuple):
    """Of one visit. A charge is told by its kWh."""

    start_s: float
    departure_s: float
    charged_kwh: float = 0.0


@dataclass(frozen=True)
class EarlierRoute:
    """`times` go with `stops`, and are empty if the plan states none. A vehicle of "" is one that is not told."""

    vehicle: str
    stops: tuple[str, ...]
    departure_s: float | None = None
    times: tuple[Times, ...] = ()
    # When its breaks begin, if the plan says so.
    breaks_s: tuple[float, ...] | None = None


@dataclass(frozen=True)
class EarlierPlan:
    """Of a file that may have been edited, `as_written` is the plan that prpso had put there."""

    routes: tuple[EarlierRoute, ...]
    locked: frozenset[str] = field(default_factory=frozenset)
    cost: float | None = None
    as_written: "EarlierPlan | None" = None
    left_out: tuple[str, ...] = ()

    @property
    def plan(self) -> Plan:
        return Plan(tuple(Route(route.vehicle, route.stops) for route in self.routes))

    @classmethod
    def of(cls, given: "EarlierPlan | Result | Plan | Mapping[str, Any]") -> "EarlierPlan":
        if isinstance(given, EarlierPlan):
            return given
        data = given.to_dict() if isinstance(given, Result | Plan) else given
        routes = zip(Plan.from_dict(data).routes, data["routes"], strict=True)
        cost, skipped = data.get("cost"), data.get("skipped")
        return cls(
            tuple(_with_times(*own) for own in routes),
            cost=cost if _is_number(cost) else None,
            left_out=tuple(map(str, skipped)) if isinstance(skipped, list) else (),
        )


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) < float("inf")


def _with_times(route: Route, data: Mapping[str, Any]) -> EarlierRoute:
    """In a result that was edited by hand, the schedule may no longer be that of the stops. It is then not used."""
    schedule = data.get("schedule")
    visits = (
        schedule[: len(route.stops)]
        if isinstance(schedule, list) and all(isinstance(own, Mapping) for own in schedule)
        else []
    )
    times = [(own.get("start_s"), own.get("departure_s"), own.get("charged_kwh", 0.0)) for own in visits]
    is_whole = tuple(own.get("stop") for own in visits) == route.stops and all(
        _is_number(value) for own in times for value in own
    )
    if not (is_whole and _is_number(data.get("departure_s"))):
        return EarlierRoute(route.vehicle, route.stops)
    visit_times = tuple(Times(*own) for own in times)
    return EarlierRoute(
        route.vehicle, route.stops, data["departure_s"], visit_times, _breaks_s(data.get("pauses"))
    )


def _breaks_s(pauses: Any) -> tuple[float, ...] | None:
    if not (isinstance(pauses, list) and all(isinstance(own, Mapping) for own in pauses)):
        return None
    return tuple(
        own["start_s"] for own in pauses if own.get("kind") == "break" and _is_number(own.get("start_s"))
    )
