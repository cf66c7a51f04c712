"""A result as a workbook: a summary, a sheet for each route, and the emissions. Text is only ever written as text."""

import io
import math
from collections.abc import Sequence
from datetime import timedelta
from typing import Any

import xlsxwriter

from prpso.dispatch.changes import Changes
from prpso.dispatch.current_plan import CurrentPlan, cost_parts, totals
from prpso.dispatch.itinerary import Itinerary, credit, itineraries, pause_text, skipped_stops, window_text
from prpso.dispatch.own_columns import own_headings
from prpso.formats.plausibility import result_warnings
from prpso.model.emissions import KEYS
from prpso.model.instance import Instance
from prpso.model.plan import FORMAT
from prpso.model.result import Result
from prpso.model.text import nearest_minute, short_time

_CALL_HEADINGS = (
    "No.",
    "Stop",
    "Arrive",
    "Start",
    "Leave",
    "Window",
    "Task",
    "Deliver kg",
    "Pick up kg",
    "km",
    "Litres",
    "Lat",
    "Lon",
    "Late min",
    "Battery kWh",
    "Charge kWh",
    "Planned on route",
    "Move to route",
    "Locked",
)
_ROUTE_HEADINGS = (
    "Route",
    "Vehicle",
    "Stops",
    "Leaves",
    "Ends",
    "Load kg",
    "km",
    "Litres",
    "CO2e kg",
    "Cost",
    "kWh",
)
_NARROWEST, _WIDEST = 8, 45
_HOW_TO_EDIT = (
    "To change the plan, move rows within or between the routes' sheets, or write a number under 'Move to route'."
    " Write yes under 'Locked' to keep a stop with its vehicle. Then give this file to prpso check or to --start."
)


class _Sheet:
    def __init__(self, book: xlsxwriter.Workbook, name: str) -> None:
        self._sheet, self._row = book.add_worksheet(name), 0
        self._widths: dict[int, int] = {}
        self._bold = book.add_format({"bold": True})
        self._time = book.add_format({"num_format": "[hh]:mm"})
        self._sheet.set_paper(9)
        self._sheet.set_landscape()
        self._sheet.fit_to_pages(1, 0)

    def add(self, *cells: Any, heading: bool = False) -> None:
        for column, cell in enumerate(cells):
            if isinstance(cell, timedelta):
                # A spreadsheet cuts seconds off, and has no form for a later day.
                seconds = nearest_minute(cell.total_seconds())
                if seconds < 86_400:
                    self._sheet.write_number(self._row, column, seconds / 86_400, self._time)
                    continue
                cell = short_time(seconds)
            if isinstance(cell, int | float):
                self._sheet.write_number(self._row, column, cell)
            elif cell:
                self._sheet.write_string(self._row, column, _as_text(cell), self._bold if heading else None)
                # A line that stands alone runs on over the empty cells beside it.
                width = min(len(cell) + 2, _WIDEST) if len(cells) > 1 else 0
                if width > self._widths.get(column, _NARROWEST):
                    self._widths[column] = width
                    self._sheet.set_column(column, column, width)
        self._row += 1

    def table(self, headings: Sequence[str], rows: list[Sequence[Any]]) -> None:
        self._row += 1
        self.add(*headings, heading=True)
        for row in rows:
            self.add(*row)


def _as_text(text: str) -> str:
    """XlsxWriter takes a text within these tags for XML of its own."""
    return f"{text} " if text.startswith("<r>") and text.endswith("</r>") else text


def workbook_bytes(
    instance: Instance, result: Result, present: CurrentPlan | None, changes: Changes | None = None
) -> bytes:
    buffer, routes = io.BytesIO(), itineraries(instance, result)
    own = own_headings(instance.stops, _CALL_HEADINGS)
    with xlsxwriter.Workbook(buffer, {"in_memory": True, "strings_to_formulas": False}) as book:
        book.set_custom_property("format", FORMAT)
        _summary(_Sheet(book, "Summary"), instance, result, present, changes, routes, own)
        for itinerary in routes:
            _route(_Sheet(book, f"Route {itinerary.number}"), itinerary, own)
        if result.emissions:
            _emissions(_Sheet(book, "Emissions"), routes, result.emissions)
    return buffer.getvalue()


def _summary(
    sheet: _Sheet,
    instance: Instance,
    result: Result,
    present: CurrentPlan | None,
    changes: Changes | None,
    routes: list[Itinerary],
    own: dict[str, str],
) -> None:
    sheet.add(instance.name, heading=True)
    sheet.table(("Total", result.status), [(name, round(*figure)) for name, figure in totals(result).items()])
    sheet.table(
        ("Part of the cost", ""), [(name, round(cost, 2)) for name, cost in cost_parts(result).items()]
    )
    if present:
        rows = [
            (name, round(today, decimals), round(ours, decimals))
            for name, today, ours, decimals in present.beside(result)
        ]
        sheet.table(
            ("What was gained", "Today", "This plan"),
            [*rows, *((f"Today: {rule}",) for rule in present.broken_rules)],
        )
        if why := present.why_not_comparable(result):
            sheet.add(f"No saving is worked out, since {why}.")
    if changes:
        sheet.table(("What changed",), [(line,) for line in changes.lines(most=100)])
    sheet.table(_ROUTE_HEADINGS, [_route_row(itinerary) for itinerary in routes])
    if result.skipped:
        left_out = [
            (stop.id, reason, *map(stop.details.get, own)) for stop, reason in skipped_stops(instance, result)
        ]
        sheet.table(("Left out", "Why", *own.values()), [*left_out])
    notes = [*result_warnings(instance, result), *instance.notes, credit(instance), _HOW_TO_EDIT]
    sheet.table(("Notes",), [(note,) for note in notes if note])


def _route_row(itinerary: Itinerary) -> tuple[Any, ...]:
    route = itinerary.route
    times = (timedelta(seconds=seconds) for seconds in (route.departure_s, itinerary.end_s))
    figures = (route.load_kg, route.distance_km, route.fuel_litres, route.co2e_kg, route.cost)
    return (
        itinerary.number,
        route.vehicle,
        itinerary.num_stops,
        *times,
        *(round(figure, 2) for figure in figures),
        route.energy_kwh and round(route.energy_kwh, 2),
    )


def _route(sheet: _Sheet, itinerary: Itinerary, own: dict[str, str]) -> None:
    depot, leaving = itinerary.depot, timedelta(seconds=itinerary.route.departure_s)
    sheet.add(*_CALL_HEADINGS, *own.values(), heading=True)
    first = (
        "Start",
        depot.id,
        None,
        None,
        leaving,
        window_text(depot),
        f"Load {itinerary.loading}",
        *[None] * 4,
    )
    sheet.add(
        *first,
        depot.lat,
        depot.lon,
        None,
        itinerary.vehicle.battery_kwh,
        *[None] * 4,
        *map(depot.details.get, own),
    )
    for call in itinerary.calls:
        stop, visit = call.stop, call.visit
        for pause in call.pauses:
            times = (timedelta(seconds=pause.start_s + seconds) for seconds in (0, pause.duration_s))
            sheet.add(pause.kind.capitalize(), None, None, *times, None, pause_text(pause))
        sheet.add(
            *(call.number or call.role.capitalize(), stop.id),
            *(timedelta(seconds=seconds) for seconds in (visit.arrival_s, visit.start_s, visit.departure_s)),
            *(window_text(stop), call.task, stop.demand_kg, stop.pickup_kg),
            *(round(visit.distance_km, 2), round(visit.fuel_litres, 2), stop.lat, stop.lon),
            math.ceil(visit.late_s / 60 - 1e-6) or None,
            None if visit.battery_kwh is None else round(visit.battery_kwh, 2),
            *(round(visit.charged_kwh or 0, 4) or None, itinerary.number, None, None),
            *map(stop.details.get, own),
        )


def _emissions(sheet: _Sheet, routes: list[Itinerary], emissions: dict[str, Any]) -> None:
    def kilograms(account: dict[str, Any]) -> list[float]:
        return [round(account[key], 4) for key in KEYS]

    headings = ("Tank to wheel, kg CO2e", "Well to wheel, kg CO2e")
    sheet.add("Emissions", heading=True)
    sheet.add(emissions["method"])
    by_route = [
        (own.number, own.route.vehicle, *kilograms(emissions["routes"][own.number - 1])) for own in routes
    ]
    sheet.table(("Route", "Vehicle", *headings), [*by_route, ("Day", "", *kilograms(emissions))])
    stops = [(own.number, call.stop.id) for own in routes for call in own.calls if call.role == "stop"]
    sheet.table(
        ("Route", "Stop", *headings),
        [(number, name, *kilograms(emissions["stops"][name])) for number, name in stops],
    )
    factors = [
        (name, f"a {own['per']}", *kilograms(own), own["source"])
        for name, own in emissions["factors"].items()
    ]
    sheet.table(("Vehicle", "Factor for", *headings, "Source"), [*factors])
