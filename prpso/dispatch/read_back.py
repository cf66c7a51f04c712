"""Reading a plan from any file that prpso wrote, also after it was edited by hand."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import takewhile
from pathlib import Path
from typing import Any

from prpso.dispatch.schedule_csv import as_text_cell
from prpso.formats.benchmarks.solution_text import ROUTE_LINE, read_solution
from prpso.formats.storage import parse_json, read_bytes, unpacked
from prpso.formats.tables import cells, clock
from prpso.formats.tables.table import MAX_TABLE_BYTES, read_table
from prpso.formats.tables.workbook import is_workbook, read_sheets
from prpso.formats.text_encoding import decode
from prpso.model.errors import InputError, inside
from prpso.model.instance import Instance
from prpso.model.plan import Plan
from prpso.planning.earlier import EarlierPlan, EarlierRoute, Times
from prpso.planning.repairs import with_vehicles

_NO_VISITS = ("start", "end", "break", "rest", "wait", "skipped")
_MAX_ROUTE_NUMBER = 200_000


@dataclass
class _Row:
    """A visit. It `was_moved` if its cells name another route than the one that it was `written_in`."""

    route: int
    stop: str
    order: float | None
    times: Times | None
    is_locked: bool
    was_moved: bool = False
    written_in: int | None = None


def read_earlier(path: Path, instance: Instance) -> EarlierPlan:
    with inside(path):
        content = unpacked(read_bytes(path), MAX_TABLE_BYTES)
        text = "" if is_workbook(content) else decode(content).text
        if is_workbook(content):
            earlier = _from_workbook(content, instance)
        elif text.lstrip().startswith(("{", "[")):
            earlier = _from_json(parse_json(text))
        elif "<gpx" in text[:1000]:
            earlier = _from_gpx(text)
        elif any(map(ROUTE_LINE.match, text.split("\n"))) or not re.search(
            r"route\W.*\bstop\b", text[:5000], re.I
        ):
            # Its empty routes only say which vehicles the others have.
            earlier = EarlierPlan.of(
                Plan(tuple(own for own in read_solution(text, instance).routes if own.stops))
            )
        else:
            earlier = _from_csv(content, instance)
    return with_vehicles(instance, earlier, only_untold=True)


def _from_json(data: Any) -> EarlierPlan:
    if not (isinstance(data, Mapping) and isinstance(data.get("features"), list)):
        return EarlierPlan.of(data)
    properties = [own.get("properties") for own in data["features"] if isinstance(own, Mapping)]
    routes = {
        own["route"]: own
        for own in properties
        if isinstance(own, Mapping) and "stops" in own and type(own.get("route")) is int
    }
    numbers = range(1, 1 + min(max(routes, default=0), _MAX_ROUTE_NUMBER))
    return EarlierPlan.of(
        {"routes": [routes.get(number, {"vehicle": "", "stops": []}) for number in numbers]}
    )


def _from_gpx(text: str) -> EarlierPlan:
    import gpxpy

    try:
        document = gpxpy.parse(text)
    except gpxpy.gpx.GPXException as error:
        raise InputError(f"is not a whole GPX file ({error!s:.80})") from None
    vehicles = {
        int(found[1]): found[2]
        for track in document.tracks
        if (found := re.fullmatch(r"Route (\d{1,6}): (.*)", track.name or "", re.S))
    }
    rows = [
        _Row(int(found[1]), found[2], None, None, False)
        for point in document.waypoints
        if (found := re.fullmatch(r"(\d{1,6})\.\w+ (.*)", point.name or "", re.S))
        and (point.type or "").startswith("route")
    ]
    return _plan(rows, vehicles, {})


def _ids(instance: Instance) -> dict[str, str]:
    """A stop's id by what a spreadsheet may have made of it."""
    forms = {
        form: stop.id
        for stop in instance.stops
        for form in (stop.id.lstrip("0"), stop.id.strip(), as_text_cell(stop.id))
    }
    return forms | {stop.id: stop.id for stop in instance.stops}


def _seconds(cell: Any) -> float | None:
    later = re.fullmatch(r"(.*) \(day (\d+)\)", cell) if isinstance(cell, str) else None
    with suppress(InputError):
        if (found := clock.moment(later[1] if later else cell)) and found.seconds is not None:
            return found.seconds + clock.DAY_S * (int(later[2]) - 1 if later else 0)
    return None


def _number(cell: Any) -> float | None:
    with suppress(InputError):
        return cells.quantity(cell, "," if "," in str(cell) else ".").number
    return None


def _route_number(cell: Any) -> int:
    number = _number(re.sub(r"(?i)^route\s*", "", cells.text(cell)))
    if number is None or number % 1 or not 1 <= number <= _MAX_ROUTE_NUMBER:
        raise InputError(f"the route should be a number like 2, got {cell!r:.30}")
    return int(number)


def _visit(route: int, stop: str, order: Any, start: Any, leave: Any, charged: Any, locked: Any) -> _Row:
    begins, ends = _seconds(start), _seconds(leave)
    times = None if begins is None or ends is None else Times(begins, ends, _number(charged) or 0.0)
    return _Row(route, stop, _number(order), times, not cells.is_blank(locked) and cells.flag(locked))


def _from_workbook(content: bytes, instance: Instance) -> EarlierPlan:
    """A row belongs to its sheet, unless its cell under "Move to route" names another."""
    rows, vehicles, departures, ids, cost = [], dict[int, str](), {}, _ids(instance), None
    left_out: list[str] = []
    for sheet in read_sheets(content):
        if sheet.name == "Summary":
            summary = [[*line, "", ""] for _, line in sheet.rows]
            vehicles |= {
                int(line[0]): cells.text(line[1])
                for line in summary
                if type(line[0]) in (int, float) and line[1]
            }
            firsts = [cells.text(line[0]) for line in summary]
            left_out = firsts[firsts.index("Left out") + 1 :] if "Left out" in firsts else []
            cost = next((_number(line[1]) for line in summary if line[0] == "Cost"), None)
        if not (named := re.fullmatch(r"Route (\d{1,5})", sheet.name.strip())):
            continue
        number, lines = int(named[1]), sheet.rows[1:]
        header = sheet.rows[0][1] if sheet.rows else []
        if "Stop" not in header:
            raise InputError(f"the sheet {sheet.name!r} has no column 'Stop'")
        for line, values in lines:
            with inside(f"sheet {sheet.name!r}, line {line}"):
                own = defaultdict(str, zip(reversed(header), reversed(values), strict=False))
                if (role := cells.plain(own["No."])) == "start":
                    departures[number] = _seconds(own["Leave"])
                elif role not in _NO_VISITS and (name := cells.text(own["Stop"])):
                    target = (
                        number
                        if cells.is_blank(own["Move to route"])
                        else _route_number(own["Move to route"])
                    )
                    rows.append(
                        _visit(
                            target,
                            ids.get(name, name),
                            *(own[key] for key in ("No.", "Start", "Leave", "Charge kWh", "Locked")),
                        )
                    )
                    rows[-1].was_moved = target != number
                    rows[-1].written_in = int(_number(own["Planned on route"]) or number)
    if not (rows or vehicles):
        raise InputError("has no sheet like 'Route 1', so it is no plan that prpso wrote")
    return replace(
        _plan(rows, vehicles, departures, cost), left_out=tuple(takewhile("Notes".__ne__, left_out))
    )


def _from_csv(content: bytes, instance: Instance) -> EarlierPlan:
    table = read_table(
        content, lambda row: len({"route", "stop", "vehicle"} & {cells.plain(cell) for cell in row}), None
    )
    header, ids = [heading.casefold() for heading in table.header], _ids(instance)
    if not {"route", "stop"} <= set(header):
        raise InputError("needs the columns route and stop, as the schedule that prpso writes has")
    names = {form: own.name for own in instance.vehicles for form in (as_text_cell(own.name), own.name)}
    records = [
        (line, defaultdict(str, zip(reversed(header), reversed(values), strict=True)))
        for line, values in table.rows
    ]
    left_out = tuple(cells.text(own["stop"]) for _, own in records if cells.is_blank(own["route"]))
    records = [(line, own) for line, own in records if not cells.is_blank(own["route"])]
    told: dict[int, Counter[tuple[str, Any]]] = defaultdict(Counter)
    for line, own in records:
        with inside(f"line {line}"):
            own["route"], own["vehicle"] = (
                _route_number(own["route"]),
                names.get(cells.text(own["vehicle"]), cells.text(own["vehicle"])),
            )
        # The row of a route's end is seldom edited, so it decides a tie.
        told[own["route"]][own["vehicle"], own["route_departure"]] += 2 + (own["role"] == "end")
    usual = {number: counts.most_common(1)[0][0] for number, counts in told.items()}
    rows = []
    for line, own in records:
        if cells.plain(own["role"]) in _NO_VISITS[:-1] or not (name := cells.text(own["stop"])):
            continue
        with inside(f"line {line}"):
            rows.append(
                _visit(
                    own["route"],
                    ids.get(name, name),
                    *(own[key] for key in ("order", "start", "departure", "charged_kwh", "locked")),
                )
            )
            vehicle, departure = usual[own["route"]]
            rows[-1].was_moved = (own["vehicle"], own["route_departure"]) != (vehicle, departure)
            alike = [
                number for number, pair in usual.items() if pair == (own["vehicle"], own["route_departure"])
            ]
            rows[-1].written_in = alike[0] if rows[-1].was_moved and alike else own["route"]
            if own["vehicle"] not in ("", vehicle) and own["route_departure"] == departure:
                rows[-1].route = _route_of_vehicle(own["vehicle"], usual, own["route"])
    vehicles = {number: own[0] for number, own in usual.items()}
    departures = {number: _seconds(own[1]) for number, own in usual.items()}
    return replace(_plan(rows, vehicles, departures), left_out=left_out)


def _route_of_vehicle(name: str, usual: dict[int, tuple[str, Any]], stated: int) -> int:
    """The route of a row whose vehicle is not that of its route, although its route's departure is."""
    numbers = [number for number, (vehicle, _) in usual.items() if vehicle == name]
    if any(usual[number][1] == usual[stated][1] for number in numbers):
        # Both routes leave at one time, so it was probably the route that was edited.
        return stated
    if len(numbers) > 1:
        raise InputError(
            f"the routes {numbers} all have the vehicle {name!r}; change the row's route instead"
        )
    if not numbers:
        usual[number := max(usual) + 1] = name, ""
        return number
    return numbers[0]


def _plan(
    rows: list[_Row], vehicles: dict[int, str], departures: dict[int, float | None], cost: float | None = None
) -> EarlierPlan:
    by_route = defaultdict(list)
    for row in rows:
        by_route[row.route].append(row)
    routes = []
    for number in range(1, 1 + max(by_route, default=0)):
        own = _in_order(by_route[number])
        times = tuple(row.times for row in own if row.times and not row.was_moved)
        routes.append(
            EarlierRoute(
                vehicles.get(number, ""),
                tuple(row.stop for row in own),
                departures.get(number),
                times * (len(times) == len(own)),
            )
        )
    locked = frozenset(row.stop for row in rows if row.is_locked)
    return EarlierPlan(tuple(routes), locked, cost, _as_written(rows, vehicles, cost))


def _as_written(rows: list[_Row], vehicles: dict[int, str], cost: float | None) -> EarlierPlan | None:
    """Each row's times and first route tell where it stood before any edit."""
    visits = defaultdict(list)
    for row in rows:
        if row.times and row.written_in:
            visits[row.written_in].append((row.times, row.stop))
    routes = []
    for number in range(1, 1 + min(max(visits, default=0), _MAX_ROUTE_NUMBER)):
        own = sorted(visits[number], key=lambda visit: visit[0][:2])
        routes.append(
            EarlierRoute(
                vehicles.get(number, ""),
                tuple(stop for _, stop in own),
                None,
                tuple(times for times, _ in own),
            )
        )
    return EarlierPlan(tuple(routes), cost=cost) if routes else None


def _in_order(rows: list[_Row]) -> list[_Row]:
    """The rows' own order counts. But where their times still rise, rows were not shifted, and their numbers count."""
    stayed = [row for row in rows if not row.was_moved]
    starts = [row.times.start_s for row in stayed if row.times]
    numbers = [row.order for row in stayed if row.order is not None]
    is_renumbered = (
        len(starts) == len(stayed) and starts == sorted(starts) and len(set(numbers)) == len(numbers)
    )
    if not is_renumbered:
        return [*stayed, *(row for row in rows if row.was_moved)]
    keys, last = {}, 0.0
    for row in [*stayed, *(row for row in rows if row.was_moved)]:
        # A reload or a charge has no number, and stays after the row above it.
        last = last if row.order is None else row.order
        keys[id(row)] = (last, not row.was_moved)
    return sorted(rows, key=lambda row: keys[id(row)])
