"""A route's costs and its schedule, from its timeline."""

from collections.abc import Iterator
from itertools import pairwise

from prpso.model.result import DrivenRoute, Visit
from prpso.model.timeline import Timeline
from prpso.model.visits import CUSTOMER, Decisions, VisitSequence


def driven_route(sequence: VisitSequence, decisions: Decisions, line: Timeline) -> DrivenRoute:
    vehicle, fuel, speeds = sequence.vehicle, sequence.fuel, decisions.speeds
    schedule = tuple(_arrivals(sequence, line))
    duration_s = line.starts[-1] - decisions.departure_s
    litres, kilometres = float(sum(line.litres)), sum(fuel.leg_lengths_m) / 1000
    energy_kwh = float(sum(line.drawn_kwh))
    co2e_kg = litres * vehicle.co2e_kg_per_litre + energy_kwh * (vehicle.co2e_kg_per_kwh or 0.0)
    fuel_cost = _energy_cost(sequence, line) if vehicle.is_electric else vehicle.fuel_price * litres
    wage_cost = vehicle.wage_per_hour * duration_s / 3600
    if vehicle.overtime_after_s is not None:
        wage_cost += (
            (vehicle.overtime_per_hour or 0.0) * max(0.0, duration_s - vehicle.overtime_after_s) / 3600
        )
    late_cost = sum(
        (own.late_cost_per_hour or 0.0) * visit.late_s / 3600
        for own, visit in zip(sequence.visits[1:], schedule, strict=False)
    )
    other_costs = vehicle.co2e_price * co2e_kg + vehicle.cost_per_km * kilometres + sequence.leg_costs
    other_costs += sum(visit.stop.cost_on(vehicle) for visit in sequence.visits if visit.kind == CUSTOMER)
    speed_kmh = _mean_kmh(1000 * kilometres, sum(line.driving_s))
    if isinstance(speeds, float):
        speed_kmh = min(max(speeds * 3.6, vehicle.min_speed_kmh), vehicle.max_speed_kmh)
    return DrivenRoute(
        vehicle=vehicle.name,
        stops=tuple(visit.stop.id for visit in sequence.visits[1:-1]),
        speed_kmh=speed_kmh,
        cost=vehicle.fixed_cost + fuel_cost + other_costs + wage_cost + late_cost,
        fixed_cost=vehicle.fixed_cost,
        fuel_cost=fuel_cost,
        fuel_litres=litres,
        co2e_kg=co2e_kg,
        distance_km=kilometres,
        climb_m=fuel.climb_m,
        load_kg=sequence.visits[0].load_kg,
        schedule=schedule,
        departure_s=decisions.departure_s,
        duration_s=duration_s,
        wage_cost=wage_cost,
        pauses=decisions.pauses,
        late_cost=float(late_cost),
        energy_kwh=energy_kwh if vehicle.is_electric else None,
    )


def _energy_cost(sequence: VisitSequence, line: Timeline) -> float:
    """What the battery has lost over the day, at the vehicle's price, and each charge at its charger's."""
    own_price = sequence.vehicle.energy_price or 0.0
    prices = [
        own_price if visit.stop.charge_price is None else visit.stop.charge_price for visit in sequence.visits
    ]
    charges = sum(price * kwh for price, kwh in zip(prices, line.charged_kwh, strict=True))
    return own_price * (sum(line.drawn_kwh) - sum(line.charged_kwh)) + charges


def _arrivals(sequence: VisitSequence, line: Timeline) -> Iterator[Visit]:
    vehicle = sequence.vehicle
    legs = zip(pairwise(sequence.visits), sequence.fuel.leg_lengths_m, line.litres, strict=False)
    for place, ((before, visit), metres, litres) in enumerate(legs, 1):
        battery = {}
        if vehicle.is_electric:
            battery = {
                "energy_kwh": line.drawn_kwh[place],
                "battery_kwh": line.battery_kwh[place],
                "lowest_kwh": min(line.lowest_kwh[place], line.battery_kwh[place]),
                "charged_kwh": line.charged_kwh[place],
            }
        start = line.starts[place]
        yield Visit(
            stop=visit.stop.id,
            arrival_s=line.arrivals[place],
            wait_s=start - line.arrivals[place],
            start_s=start,
            departure_s=line.departures[place],
            load_kg=before.load_kg,
            distance_km=metres / 1000,
            fuel_litres=litres,
            co2e_kg=litres * vehicle.co2e_kg_per_litre
            + battery.get("energy_kwh", 0.0) * (vehicle.co2e_kg_per_kwh or 0.0),
            speed_kmh=_mean_kmh(metres, line.driving_s[place - 1]),
            details=visit.stop.details,
            late_s=0.0 if visit.late_cost_per_hour is None else max(0.0, start - visit.due_s),
            **battery,
        )


def _mean_kmh(metres: float, seconds: float) -> float:
    return 3.6 * metres / seconds if seconds else 0.0
