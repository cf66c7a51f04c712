"""A result as a schedule: a row for each pause and arrival, and then one for each stop that is left out."""

import csv
import io
import re

from prpso.dispatch.itinerary import Call, itineraries, skipped_stops
from prpso.dispatch.own_columns import own_headings
from prpso.model.instance import Instance
from prpso.model.result import Result
from prpso.model.text import clock_time

_HEADER = (
    "route vehicle order stop arrival start departure arrival_s wait_s delivered_kg load_kg speed_kmh"
    " distance_km fuel_litres co2e_kg picked_up_kg role route_departure left_out day late_s collected_kg energy_kwh"
    " battery_kwh charged_kwh co2e_tank_to_wheel_kg co2e_well_to_wheel_kg locked"
).split()
_NOTHING_DRIVEN: dict[str, object] = dict.fromkeys(("distance_km", "fuel_litres", "co2e_kg"), 0)
# A spreadsheet that splits on semicolons or tabs begins a cell there too, whatever the quotes say.
_FORMULA = re.compile(r"(^|[;\t\r\n])(?=[\s\"]*[-=+@＝＋－＠])|^(?=[\t\r])")


def as_text_cell(text: str) -> str:
    """With an apostrophe wherever a spreadsheet could take what follows for a formula."""
    return _FORMULA.sub(lambda found: f"{found[0]}'", text)


def schedule_csv(instance: Instance, result: Result) -> str:
    own, shares = own_headings(instance.stops, _HEADER), (result.emissions or {}).get("stops", {})
    records: list[tuple[dict[str, object], dict[str, str]]] = []
    for itinerary in itineraries(instance, result):
        common = {
            "route": itinerary.number,
            "vehicle": itinerary.route.vehicle,
            "route_departure": clock_time(itinerary.route.departure_s),
        }
        for order, call in enumerate(itinerary.calls, 1):
            for pause in call.pauses:
                times = _times(pause.start_s, pause.start_s, pause.start_s + pause.duration_s)
                records.append((common | times | _NOTHING_DRIVEN | {"role": pause.kind}, {}))
            shared = {
                f"co2e_{key}": round(kg, 4)
                for key, kg in shares.get(call.stop.id, {}).items()
                if call.role == "stop"
            }
            records.append((common | _visit(call) | shared | {"order": order}, call.stop.details))
    for stop, reason in skipped_stops(instance, result):
        records.append(
            ({"stop": stop.id, "role": "skipped", "left_out": reason} | _NOTHING_DRIVEN, stop.details)
        )
    rows: list[list[object]] = [[*_HEADER, *own.values()]]
    rows += [
        [*(ours.get(key, "") for key in _HEADER), *(details.get(heading, "") for heading in own)]
        for ours, details in records
    ]
    buffer = io.StringIO()
    csv.writer(buffer).writerows(
        [as_text_cell(cell) if isinstance(cell, str) else cell for cell in row] for row in rows
    )
    # Excel takes a file for UTF-8 only if it has the mark.
    return ("" if buffer.getvalue().isascii() else "\ufeff") + buffer.getvalue()


def _times(arrival_s: float, start_s: float, departure_s: float) -> dict[str, object]:
    """The hours go on past 24, so that a spreadsheet can reckon with them. `day` counts from 1."""
    clock = {
        "arrival": clock_time(arrival_s),
        "start": clock_time(start_s),
        "departure": clock_time(departure_s),
    }
    return {**clock, "arrival_s": round(arrival_s, 1), "day": 1 + int(round(start_s) // 86_400)}


def _visit(call: Call) -> dict[str, object]:
    visit, stop = call.visit, call.stop
    tenths = {
        "wait_s": visit.wait_s,
        "late_s": visit.late_s,
        "load_kg": visit.load_kg,
        "speed_kmh": visit.speed_kmh,
    }
    tenths |= {
        "delivered_kg": stop.demand_kg,
        "picked_up_kg": stop.pickup_kg,
        "collected_kg": call.collected_kg,
    }
    fine = ("distance_km", "fuel_litres", "co2e_kg", "energy_kwh", "battery_kwh", "charged_kwh")
    return {
        "stop": stop.id,
        "role": call.role,
        **_times(visit.arrival_s, visit.start_s, visit.departure_s),
        **{key: round(value, 1) for key, value in tenths.items()},
        **{key: round(value, 4) for key in fine if (value := getattr(visit, key)) is not None},
    }
