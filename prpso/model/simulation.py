"""Driving a route as its decisions state, to find its times, fuel and cost. Nothing here searches."""

from collections.abc import Iterator

from prpso.model.result import DrivenRoute, Visit
from prpso.model.visits import Decisions, VisitSequence


def drive(sequence: VisitSequence, decisions: Decisions) -> DrivenRoute:
    vehicle, fuel, speeds = sequence.vehicle, sequence.fuel, decisions.speeds
    seconds, leg_litres = sequence.leg_seconds(speeds), fuel.leg_litres(speeds)
    starts = sequence.start_times(decisions.departure_s, seconds)
    duration_s = starts[-1] - decisions.departure_s
    litres, kilometres = float(sum(leg_litres)), sum(fuel.leg_lengths_m) / 1000
    co2e_kg = litres * vehicle.co2e_kg_per_litre
    fuel_cost, wage_cost = vehicle.fuel_price * litres, vehicle.wage_per_hour * duration_s / 3600
    other_costs = vehicle.co2e_price * co2e_kg + vehicle.cost_per_km * kilometres
    speed_kmh = _mean_kmh(1000 * kilometres, sum(seconds))
    if isinstance(speeds, float):
        speed_kmh = min(max(speeds * 3.6, vehicle.min_speed_kmh), vehicle.max_speed_kmh)
    return DrivenRoute(
        vehicle=vehicle.name,
        stops=tuple(visit.stop.id for visit in sequence.visits[1:-1]),
        speed_kmh=speed_kmh,
        cost=vehicle.fixed_cost + fuel_cost + other_costs + wage_cost,
        fixed_cost=vehicle.fixed_cost,
        fuel_cost=fuel_cost,
        fuel_litres=litres,
        co2e_kg=co2e_kg,
        distance_km=kilometres,
        climb_m=fuel.climb_m,
        load_kg=sequence.visits[0].load_kg,
        schedule=tuple(_arrivals(sequence, starts, seconds, leg_litres)),
        departure_s=decisions.departure_s,
        duration_s=duration_s,
        wage_cost=wage_cost,
    )


def _arrivals(
    sequence: VisitSequence, starts: list[float], seconds: list[float], leg_litres: list[float]
) -> Iterator[Visit]:
    for leg, (metres, litres) in enumerate(zip(sequence.fuel.leg_lengths_m, leg_litres, strict=True)):
        before, visit = sequence.visits[leg : leg + 2]
        arrival, start = starts[leg] + before.service_s + seconds[leg], starts[leg + 1]
        yield Visit(
            stop=visit.stop.id,
            arrival_s=arrival,
            wait_s=start - arrival,
            start_s=start,
            departure_s=start + visit.service_s,
            load_kg=before.load_kg,
            distance_km=metres / 1000,
            fuel_litres=litres,
            co2e_kg=litres * sequence.vehicle.co2e_kg_per_litre,
            speed_kmh=_mean_kmh(metres, seconds[leg]),
            details=visit.stop.details,
        )


def _mean_kmh(metres: float, seconds: float) -> float:
    return 3.6 * metres / seconds if seconds else 0.0
