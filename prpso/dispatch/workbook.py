"""A result as a workbook: a summary, and a sheet for each route. Text is only ever written as text."""

import io
from collections.abc import Sequence
from datetime import timedelta
from typing import Any

import xlsxwriter

from prpso.dispatch.current_plan import CurrentPlan, cost_parts, totals
from prpso.dispatch.itinerary import Itinerary, credit, itineraries, skipped_stops, window_text
from prpso.dispatch.own_columns import own_headings
from prpso.formats.plausibility import result_warnings
from prpso.model.instance import Instance
from prpso.model.plan import FORMAT
from prpso.model.result import Result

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
)
_NARROWEST, _WIDEST = 8, 45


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
                self._sheet.write_number(self._row, column, cell.total_seconds() / 86_400, self._time)
            elif isinstance(cell, int | float):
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


def workbook_bytes(instance: Instance, result: Result, present: CurrentPlan | None) -> bytes:
    buffer, routes = io.BytesIO(), itineraries(instance, result)
    own = own_headings(instance.stops, _CALL_HEADINGS)
    with xlsxwriter.Workbook(buffer, {"in_memory": True, "strings_to_formulas": False}) as book:
        book.set_custom_property("format", FORMAT)
        _summary(_Sheet(book, "Summary"), instance, result, present, routes, own)
        for itinerary in routes:
            _route(_Sheet(book, f"Route {itinerary.number}"), itinerary, own)
    return buffer.getvalue()


def _summary(
    sheet: _Sheet,
    instance: Instance,
    result: Result,
    present: CurrentPlan | None,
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
    sheet.table(_ROUTE_HEADINGS, [_route_row(itinerary) for itinerary in routes])
    if result.skipped:
        left_out = [
            (stop.id, reason, *map(stop.details.get, own)) for stop, reason in skipped_stops(instance, result)
        ]
        sheet.table(("Left out", "Why", *own.values()), [*left_out])
    notes = [*result_warnings(instance, result), *instance.notes, credit(instance)]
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
    sheet.add(*first, depot.lat, depot.lon, *map(depot.details.get, own))
    for call in itinerary.calls:
        stop, visit = call.stop, call.visit
        sheet.add(
            *(call.number or call.role.capitalize(), stop.id),
            *(timedelta(seconds=seconds) for seconds in (visit.arrival_s, visit.start_s, visit.departure_s)),
            *(window_text(stop), call.task, stop.demand_kg, stop.pickup_kg),
            *(round(visit.distance_km, 2), round(visit.fuel_litres, 2), stop.lat, stop.lon),
            *map(stop.details.get, own),
        )
