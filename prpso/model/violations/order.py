"""The rules that a vehicle and an order of stops break, whatever the decisions are."""

from collections.abc import Iterator

from prpso.model.instance import LOAD_TOLERANCE_KG
from prpso.model.text import counted
from prpso.model.visits import CHARGE, CUSTOMER, VisitSequence

_DISTANCE_TOLERANCE_KM = 1e-9


def order_violations(sequence: VisitSequence) -> list[str]:
    return [*_vehicle_violations(sequence), *_shipment_violations(sequence), *_load_violations(sequence)]


def _vehicle_violations(sequence: VisitSequence) -> Iterator[str]:
    vehicle = sequence.vehicle
    if (reloads := len(sequence.trips) - 1) > vehicle.reloads:
        yield (
            f"has the depot {sequence.visits[0].stop.id!r} among its stops {counted(reloads, 'time')},"
            f" but its vehicle has {vehicle.reloads} reloads"
        )
    for stop in (visit.stop for visit in sequence.visits if visit.kind == CHARGE and not vehicle.is_electric):
        yield f"stops at the charger {stop.id!r}, but its vehicle has no battery"
    for stop in (visit.stop for visit in sequence.visits if visit.kind in (CUSTOMER, CHARGE)):
        if stop.id in vehicle.unreachable:
            yield f"serves stop {stop.id!r}, to which its vehicle has no road"
        if not stop.admits(vehicle):
            yield f"serves stop {stop.id!r}, which only the vehicle {stop.vehicle!r} may serve"
        for skill in stop.needs:
            if skill not in vehicle.skills:
                yield f"serves stop {stop.id!r}, which needs the skill {skill!r} that its vehicle lacks"
    if (
        vehicle.max_stops is not None
        and (count := sum(own.kind == CUSTOMER for own in sequence.visits)) > vehicle.max_stops
    ):
        yield f"serves {count} stops, above its max_stops of {vehicle.max_stops}"
    kilometres = sum(sequence.fuel.leg_lengths_m) / 1000
    if vehicle.max_distance_km is not None and kilometres > vehicle.max_distance_km + _DISTANCE_TOLERANCE_KM:
        yield f"is {kilometres:.10g} km long, above its max_distance_km of {vehicle.max_distance_km:.10g}"


def _shipment_violations(sequence: VisitSequence) -> Iterator[str]:
    for trip in sequence.trips if sequence.receivers else ():
        places = {visit.stop.id: place for place, visit in enumerate(trip) if visit.kind == CUSTOMER}
        for name, place in places.items():
            supplier, receiver = trip[place].stop.collect_from, sequence.receivers.get(name)
            if supplier is not None and places.get(supplier, place) >= place:
                yield f"serves stop {name!r} without having collected its goods at {supplier!r} earlier in the trip"
            if receiver is not None and receiver.id not in places:
                yield f"collects goods at stop {name!r}, but does not bring them to {receiver.id!r} in the same trip"


def _load_violations(sequence: VisitSequence) -> Iterator[str]:
    vehicle = sequence.vehicle
    for number, trip in enumerate(sequence.trips, 1):
        which = f" on trip {number}" if len(sequence.trips) > 1 else ""
        for name, capacity in ((None, vehicle.capacity_kg), *vehicle.capacities.items()):
            amounts = [visit.load_kg if name is None else visit.loads.get(name, 0.0) for visit in trip]
            if (most := max(amounts)) > capacity + LOAD_TOLERANCE_KG:
                peak = trip[amounts.index(most)]
                where = f" after stop {peak.stop.id!r}" if peak.kind == CUSTOMER else which
                yield (
                    f"carries {most:.10g} {name or 'kg'}{where},"
                    f" above the capacity of {capacity:.10g}{'' if name else ' kg'}"
                )
