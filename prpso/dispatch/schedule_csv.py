"""A result as a schedule: a row for each arrival, and then one for each stop that is left out."""

import csv
import io
import re

from prpso.dispatch.itinerary import itineraries, skipped_stops
from prpso.dispatch.own_columns import own_headings
from prpso.model.instance import Instance
from prpso.model.result import Result
from prpso.model.text import clock_time

_HEADER = (
    "route vehicle order stop arrival start departure arrival_s wait_s delivered_kg load_kg speed_kmh"
    " distance_km fuel_litres co2e_kg picked_up_kg role route_departure left_out"
).split()
# A spreadsheet that splits on semicolons or tabs begins a cell there too, whatever the quotes say.
_FORMULA = re.compile(r"(^|[;\t\r\n])(?=[\s\"]*[-=+@＝＋－＠])|^(?=[\t\r])")


def as_text_cell(text: str) -> str:
    """With an apostrophe wherever a spreadsheet could take what follows for a formula."""
    return _FORMULA.sub(lambda found: f"{found[0]}'", text)


def schedule_csv(instance: Instance, result: Result) -> str:
    own = own_headings(instance.stops, _HEADER)
    rows: list[list[object]] = [[*_HEADER, *own.values()]]
    for itinerary in itineraries(instance, result):
        for order, call in enumerate(itinerary.calls, 1):
            visit, stop = call.visit, call.stop
            figures = (visit.arrival_s, visit.wait_s, stop.demand_kg, visit.load_kg, visit.speed_kmh)
            rows.append(
                [
                    *(itinerary.number, itinerary.route.vehicle, order, stop.id),
                    *map(clock_time, (visit.arrival_s, visit.start_s, visit.departure_s)),
                    *(round(figure, 1) for figure in figures),
                    *(round(total, 4) for total in (visit.distance_km, visit.fuel_litres, visit.co2e_kg)),
                    *(round(stop.pickup_kg, 1), call.role, clock_time(itinerary.route.departure_s), ""),
                    *(stop.details.get(heading, "") for heading in own),
                ]
            )
    for stop, reason in skipped_stops(instance, result):
        given = {"stop": stop.id, "role": "skipped", "left_out": reason} | dict.fromkeys(
            ("distance_km", "fuel_litres", "co2e_kg"), 0
        )
        rows.append(
            [*(given.get(key, "") for key in _HEADER), *(stop.details.get(heading, "") for heading in own)]
        )
    buffer = io.StringIO()
    csv.writer(buffer).writerows(
        [as_text_cell(cell) if isinstance(cell, str) else cell for cell in row] for row in rows
    )
    # Excel takes a file for UTF-8 only if it has the mark.
    return ("" if buffer.getvalue().isascii() else "\ufeff") + buffer.getvalue()
