"""Reading an instance from any source that holds one, with the user's options."""

from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, cast

from prpso.formats import fleets
from prpso.formats.benchmarks.benchmark import Benchmark, scale
from prpso.formats.benchmarks.cordeau_text import read_cordeau
from prpso.formats.benchmarks.dabia_json import is_dabia_json, read_dabia
from prpso.formats.benchmarks.li_lim_text import read_li_lim
from prpso.formats.benchmarks.prplib_text import read_prplib
from prpso.formats.benchmarks.schneider_text import read_schneider
from prpso.formats.benchmarks.solomon_json import is_solomon_json, read_solomon_json
from prpso.formats.benchmarks.solomon_text import count_warning, parse_solomon
from prpso.formats.benchmarks.solution_text import read_solution
from prpso.formats.conditions import with_conditions
from prpso.formats.fleets.defaults import own_vehicle, paper_vehicle
from prpso.formats.fleets.table import Fleet
from prpso.formats.kinds import HEAD_CHARACTERS, Kind, kind_of
from prpso.formats.listed_day import ListedDay
from prpso.formats.matrices import leg_matrices
from prpso.formats.matrices.order import ListedRows
from prpso.formats.native import instance_compact, instance_json
from prpso.formats.options import ReadOptions
from prpso.formats.plausibility import unit_warnings
from prpso.formats.storage import MAX_FILE_BYTES, parse_json, read_bytes, read_head, unpacked
from prpso.formats.tables.layout import ColumnOptions
from prpso.formats.tables.records import GEOMETRY, is_geojson, is_records, points_table, records_table
from prpso.formats.tables.table import MAX_TABLE_BYTES, check_table_size
from prpso.formats.tables.workbook import is_workbook
from prpso.formats.text_encoding import decode
from prpso.formats.vroom.problem import Problem
from prpso.formats.vroom.request import Matrices, is_vroom_json, parse_request
from prpso.model.errors import InputError, inside
from prpso.model.instance import Instance
from prpso.model.plan import Plan

_FLEET_NOTES = (
    "No fleet was given",
    "Warning: no fleet was given",
    "The fleet is",
    "Fleet",
    "Warning: the fleet's",
)
# A whole matrix of the most stops fits in this.
_MAX_BENCHMARK_BYTES = 200_000_000


def read_with(source: Any, options: ReadOptions, for_roads: bool = False) -> Instance:
    """See `prpso.read`. `for_roads` says that a map will give the legs."""
    return with_conditions(_read(source, options, for_roads), options, for_roads)


def _read(source: Any, options: ReadOptions, for_roads: bool) -> Instance:
    day = ListedDay(options, for_roads)
    if is_records(source):
        return day.read(records_table(source), "stops")
    if isinstance(source, Mapping):
        return (
            _from_json(source, "instance", day)
            if is_geojson(source) or is_vroom_json(source)
            else _own(instance_json.from_dict(source), options)
        )
    if not isinstance(source, str | PathLike):
        raise InputError(f"expected a file's path, a frame, rows or an instance's data, got {source!r:.40}")
    path = Path(source)
    with inside(path):
        content = unpacked(read_bytes(path, _size_limit(path)), MAX_TABLE_BYTES)
        name = (path.with_suffix("") if path.suffix.lower() == ".gz" else path).stem
        if instance_compact.is_compact(content):
            return _own(instance_compact.from_bytes(content), options)
        text = "" if is_workbook(content) else decode(content, day.options.encoding).text
        if (kind := kind_of(text[:HEAD_CHARACTERS])) == "table":
            return day.read(day.table(content), name)
        del content
        return (
            _from_json(parse_json(text), name, day)
            if kind == "json"
            else _benchmark(kind, text, name, options)
        )


def _from_json(data: Any, name: str, day: ListedDay) -> Instance:
    if is_geojson(data):
        return day.read(points_table(data), name, position=GEOMETRY)
    if is_vroom_json(data):
        return _vroom(data, name, day.options)
    if is_dabia_json(data):
        options = day.options
        options.refuse_those_of("stop lists", "stop lists and JSON instances")
        if options.rounding != "none":
            raise InputError("its distances are whole tenths, and take no rounding")
        return _with_fleet(
            read_dabia(data, name, options.elevation_seed, options.costs == "published"), options
        )
    if is_solomon_json(data):
        return _scaled(read_solomon_json(data, name), day.options)
    return _own(instance_json.from_dict(data, name), day.options)


def _vroom(data: Any, name: str, options: ReadOptions) -> Instance:
    """By fuel where there are distances or coordinates to work it out from, and else by VROOM's objective."""
    options.refuse_those_of("stop lists", "stop lists and JSON instances")
    if options.elevation_seed is not None or options.rounding != "none":
        raise InputError("a file in VROOM's format takes no elevation seed and no rounding")
    problem = Problem(request := parse_request(data), False)
    lacks_distances = problem.has_matrices and not all(
        own.distances for own in request.matrices.values() or [Matrices()]
    )
    if not problem.has_matrices and options.costs == "published":
        raise InputError("VROOM's objective needs its matrices here; prpso vroom --roads finds them on a map")
    problem.by_fuel = options.costs == "fuel" and not lacks_distances
    instance = problem.instance if problem.has_matrices else problem.listed(with_rules=True)
    costs = (
        "Costs are by fuel, with the first amount as kilograms." if problem.by_fuel else "Costs are VROOM's."
    )
    notes = [costs, "VROOM leaves out what it cannot serve; --partial does so here."]
    notes += [f"Times count from the timestamp {problem.origin_s}."] * bool(problem.origin_s)
    notes += ["Warning: the vehicles' steps were not used; prpso vroom starts from them."] * any(
        own.steps for own in request.vehicles
    )
    return _with_fleet(replace(instance, name=name, notes=tuple(notes)), options)


def _own(instance: Instance, options: ReadOptions) -> Instance:
    options.refuse_those_of("benchmark files", "stop lists")
    if options.matrix:
        if instance.has_own_segments:
            raise InputError("has legs of its own, so it takes no matrix")
        rows = ListedRows(list(range(len(instance.stops))), len(instance.stops))
        matrices, notes = leg_matrices(options.matrix, instance.stops, rows, options.encoding)
        instance = replace(instance, notes=(*instance.notes, *notes), **cast(Any, matrices))
    instance = _with_fleet(instance, options)
    return replace(instance, notes=tuple(dict.fromkeys((*instance.notes, *unit_warnings(instance)))))


def _benchmark(kind: Kind, text: str, name: str, options: ReadOptions) -> Instance:
    if kind == "vrplib":
        from prpso.formats.benchmarks.vrplib_text import read_vrplib

        return _scaled(read_vrplib(text, name), options)
    if parser := {"cordeau": read_cordeau, "li_lim": read_li_lim, "solomon": parse_solomon}.get(kind):
        return _scaled(parser(text, name), options)
    options.refuse_those_of("stop lists", "stop lists and JSON instances")
    if kind == "schneider":
        is_published = options.costs == "published"
        return _with_fleet(
            read_schneider(text, name, options.elevation_seed, is_published, options.rounding), options
        )
    if options.rounding != "none":
        raise InputError("PRPLIB's distances are whole metres, and take no rounding")
    return _with_fleet(read_prplib(text, name, options.elevation_seed, options.costs == "published"), options)


def _scaled(benchmark: Benchmark, options: ReadOptions) -> Instance:
    options.refuse_those_of("stop lists", "stop lists and JSON instances")
    is_published = options.costs == "published"
    instance = scale(benchmark, options.elevation_seed, published=is_published, rounding=options.rounding)
    return _with_fleet(replace(instance, notes=(*instance.notes, *count_warning(benchmark))), options)


def _size_limit(path: Path) -> int:
    """Only what can hold a whole matrix may be large. Anything else is refused before it is read."""
    head, size = read_head(path, 4 * HEAD_CHARACTERS)
    if size <= MAX_TABLE_BYTES or size > MAX_FILE_BYTES or instance_compact.is_compact(head):
        return MAX_FILE_BYTES
    text = head.decode("ascii", "ignore").replace("\0", "").replace("\r", "")
    kind = (
        "table" if is_workbook(head) or "FeatureCollection" in text[:200] else kind_of(text[:HEAD_CHARACTERS])
    )
    if kind not in ("json", "vrplib", "prplib"):
        check_table_size(size)
    return MAX_FILE_BYTES if kind == "json" else _MAX_BENCHMARK_BYTES


def _with_fleet(instance: Instance, options: ReadOptions) -> Instance:
    """The instance with the fleet, wage and departure of the options in the place of its own."""
    fleet, notes = Fleet(instance.vehicles, []), list(instance.notes)
    # An instance that was built from a stop list keeps the defaults of one.
    make = own_vehicle if all(vehicle.fuel != "paper" for vehicle in instance.vehicles) else paper_vehicle
    if options.fleet:
        fleet = fleets.read_fleet(
            options.fleet, options.encoding, ColumnOptions(options.fleet_columns, options.time_unit), make
        )
    elif options.vehicles:
        is_default = any(note.startswith(_FLEET_NOTES[0]) for note in notes)
        fleet = Fleet(
            fleets.from_options(options.vehicles, () if is_default else instance.vehicles, make), []
        )
    leaves_freely = all(vehicle.departure == "free" for vehicle in instance.vehicles)
    fleet = fleets.with_settings(
        fleet, options.vehicle_settings, leaves_freely, "limits_kmh" in instance.timed_keys
    )
    vehicles = fleet.vehicles
    if options.vehicles or options.fleet:
        names = [own.name for own in instance.vehicles]
        if options.costs == "published" and (options.fleet or {own.name for own in vehicles} - set(names)):
            raise InputError(
                f"published costs are those of the file's own vehicles ({', '.join(names)});"
                " only their counts can change"
            )
        notes = [note for note in notes if not note.startswith(_FLEET_NOTES)] + fleet.notes
        if instance.roads is not None:
            vehicles, road_notes = fleets.on_built_roads(vehicles, instance.vehicles)
            notes += road_notes
        notes.append(fleets.described(vehicles))
    return replace(instance, vehicles=vehicles, notes=tuple(notes))


def read_plan(path: Path, instance: Instance) -> Plan:
    """A plan or result as JSON, or a VRPLIB solution."""
    with inside(path):
        text = decode(unpacked(read_bytes(path), MAX_TABLE_BYTES)).text
        if text.lstrip().startswith(("{", "[")):
            return Plan.from_dict(parse_json(text))
        return read_solution(text, instance)
