"""What becomes of a plan in traffic that it was not made for, if each vehicle leaves when the plan says."""

from dataclasses import replace
from typing import NamedTuple

from prpso.model.checker import check_order
from prpso.model.instance import Instance
from prpso.model.result import DrivenRoute
from prpso.model.text import short_time, time_span
from prpso.planning.earlier import EarlierPlan
from prpso.planning.repairs import with_known_stops

# Lateness costs this many times as much as the wage and the fuel of the same time, so drivers avoid it.
_LATENESS_FACTOR, _NOTICED_S = 1000.0, 0.5


class LateVisit(NamedTuple):
    route: int
    stop: str
    start_s: float
    late_s: float


def drive_as_planned(instance: Instance, earlier: EarlierPlan) -> tuple[list[DrivenRoute], list[LateVisit]]:
    """The routes, whose costs leave lateness out, and the visits that miss their windows."""
    price = _LATENESS_FACTOR * max(
        1.0, *(own.wage_per_hour + 10 * own.litre_price for own in instance.vehicles)
    )
    stops = [
        stop.model_copy(
            update={"latest_s": None} if stop.id in instance.facilities else {"late_cost_per_hour": price}
        )
        for stop in instance.stops
    ]
    lenient, without = (
        replace(instance, stops=tuple(stops)),
        replace(instance, traffic=None, speeds="per_segment"),
    )
    vehicles, routes, late = {own.name: own for own in instance.vehicles}, [], []
    for number, route in enumerate(with_known_stops(instance, earlier).routes, 1):
        if not (route.stops and (vehicle := vehicles.get(route.vehicle))):
            continue
        indices, departure_s = [instance.indices[stop] for stop in route.stops], route.departure_s
        if departure_s is None:
            departure_s = check_order(without, vehicle, indices).route.departure_s
        leaving = {
            "earliest_s": departure_s,
            "departure": "opening",
            "latest_s": None,
            "max_duration_s": None,
        }
        driven = check_order(lenient, vehicle.model_copy(update=leaving), indices).route
        routes.append(replace(driven, cost=driven.cost - driven.late_cost, late_cost=0.0))
        for place, visit in enumerate(driven.schedule):
            closes = instance.stops[instance.indices[visit.stop]].due_s
            late_s = visit.start_s - (
                min(closes, vehicle.shift_end_s) if place == len(route.stops) else closes
            )
            late += [LateVisit(number, visit.stop, visit.start_s, late_s)] * (late_s > _NOTICED_S)
    return routes, late


def lines_on_traffic(instance: Instance, earlier: EarlierPlan) -> list[str]:
    late = drive_as_planned(instance, earlier)[1]
    lines = [
        f"- route {own.route} is at {own.stop!r} at {short_time(own.start_s)}, {time_span(round(own.late_s))} late"
        for own in late
    ]
    count = f"{len(late)} visit{'s are' if len(late) != 1 else ' is'} late{':' if late else '.'}"
    return [
        f"In this traffic, with the plan's own departures, {count}",
        *lines,
        "With departures and speeds chosen again:",
    ]
