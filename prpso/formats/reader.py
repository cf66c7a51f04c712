"""Reading an instance from any file that holds one, with the user's options."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, cast

import numpy as np

from prpso.formats.benchmarks.benchmark import Benchmark, scale
from prpso.formats.benchmarks.cordeau_text import read_cordeau
from prpso.formats.benchmarks.prplib_text import read_prplib
from prpso.formats.benchmarks.solomon_json import is_solomon_json, read_solomon_json
from prpso.formats.benchmarks.solomon_text import count_warning, parse_solomon
from prpso.formats.benchmarks.solution_text import read_solution
from prpso.formats.kinds import HEAD_CHARACTERS, Kind, kind_of
from prpso.formats.native import instance_compact, instance_json
from prpso.formats.options import ReadOptions
from prpso.formats.plausibility import road_warnings, unit_warnings
from prpso.formats.storage import MAX_FILE_BYTES, parse_json, read_bytes, read_head
from prpso.formats.tables import fleet as fleets
from prpso.formats.tables.matrix import leg_matrices
from prpso.formats.tables.points import GEOMETRY, is_geojson, points_table
from prpso.formats.tables.stop_list import StopListOptions, read_stop_table, read_stops
from prpso.formats.tables.table import MAX_TABLE_BYTES, Table, check_table_size
from prpso.formats.tables.workbook import is_workbook
from prpso.formats.text_encoding import decode
from prpso.model.errors import InputError, inside, parse
from prpso.model.instance import Instance
from prpso.model.plan import Plan
from prpso.model.text import shortened
from prpso.model.vehicle import Vehicle

Source = str | PathLike[str] | Mapping[str, Any]
_STRAIGHT = (
    "Legs are straight lines, which are shorter than roads. --roads and --heights make legs from a map."
)
_FLEET_NOTES = ("No fleet was given", "Warning: no fleet was given", "The fleet is", "Fleet")
# A whole matrix of the most stops fits in this.
_MAX_BENCHMARK_BYTES = 200_000_000


def read(
    source: Source,
    *,
    vehicles: Sequence[str] = (),
    fleet: str | PathLike[str] | None = None,
    elevation_seed: int | None = None,
    encoding: str | None = None,
    wage: float | None = None,
    departure: str | None = None,
    depot: str | tuple[float, float] | None = None,
    columns: Mapping[str, str] | None = None,
    time_unit: str | None = None,
    matrix: str | PathLike[str] | Sequence[str | PathLike[str]] | None = None,
    costs: str = "fuel",
    rounding: str = "none",
) -> Instance:
    """Read an instance: ours, a stop list, or a benchmark file. Its `notes` say what was understood and assumed.

    Parameters
    ----------
    source
        A file, or the data of a JSON instance.
    vehicles, fleet
        Texts like "ldv:5", or a fleet file. Either replaces the source's own fleet.
    elevation_seed
        Gives a benchmark file random heights. Without it, such a file's ground is flat.
    encoding
        Of a text file that is not Unicode. Without it, one is guessed and named in the notes.
    wage, departure
        Every vehicle's `wage_per_hour`, and its `departure`: "opening" or "free".
    depot, columns, time_unit
        Of a stop list: the depot's id or position; a heading for each field that is not found by itself, like
        {"demand": "Menge"}; and "s", "min" or "h" for times that are plain numbers, or "h,min" for windows in
        hours with service in minutes.
    matrix
        A routing engine's distances or durations, in one file or two.
    costs, rounding
        Of a benchmark file: "published" for the objective of its published results, and how distances are
        rounded: "none", "round", "dimacs" or "exact".

    Raises
    ------
    InputError
        If it is malformed. The message names the file, and the line or field.
    """
    given = {key: value for key, value in locals().items() if key != "source" and value is not None}
    return read_with(source, parse(ReadOptions, given))


def read_with(source: Source, options: ReadOptions, for_roads: bool = False) -> Instance:
    """`for_roads` says that a map will give the legs and the heights."""
    if not isinstance(source, Mapping | str | PathLike):
        raise InputError(f"expected a file's path or an instance's data, got {source!r:.40}")
    fleet: tuple[Vehicle, ...] = ()
    fleet_notes: list[str] = []
    if options.fleet:
        fleet, fleet_notes = fleets.read_fleet(
            options.fleet, options.encoding, options.fleet_columns, options.time_unit
        )
    reader = _Reader(options, fleet, for_roads)
    if isinstance(source, Mapping):
        instance = reader.own(instance_json.from_dict(source))
    else:
        with inside(path := Path(source)):
            instance = reader.file(path)
    instance = _with_fleet(instance, options, fleet, fleet_notes, reader.is_list)
    warnings = [] if reader.is_benchmark else unit_warnings(instance)
    return replace(instance, notes=tuple(dict.fromkeys((*instance.notes, *warnings))))


class _Reader:
    """Reads one source, and refuses the options that mean nothing for its kind."""

    def __init__(self, options: ReadOptions, fleet: tuple[Vehicle, ...], for_roads: bool) -> None:
        self._options, self._fleet, self._for_roads = options, fleet, for_roads
        self.is_benchmark = self.is_list = False

    def file(self, path: Path) -> Instance:
        encoding = self._options.encoding
        content = read_bytes(path, _size_limit(path))
        if instance_compact.is_compact(content):
            return self.own(instance_compact.from_bytes(content))
        text = "" if is_workbook(content) else decode(content, encoding).text
        if (kind := kind_of(text[:HEAD_CHARACTERS])) == "table":
            return self._listed(read_stop_table(content, encoding, self._reading()), path.stem, {})
        del content
        if kind != "json":
            return self._benchmark(kind, text, path.stem)
        if is_geojson(data := parse_json(text)):
            return self._listed(points_table(data), path.stem, {"position": GEOMETRY})
        if is_solomon_json(data):
            return self._scaled(read_solomon_json(data, path.stem))
        return self.own(instance_json.from_dict(data, path.stem))

    def own(self, instance: Instance) -> Instance:
        self._options.refuse_those_of("benchmark files", "stop lists")
        if not self._options.matrix:
            return instance
        if instance.segments is not None:
            raise InputError("has legs of its own, so it takes no matrix")
        rows = list(range(len(instance.stops)))
        matrices, notes = leg_matrices(self._options.matrix, instance.stops, rows, self._options.encoding)
        return replace(instance, notes=(*instance.notes, *notes), **cast(Any, matrices))

    def _reading(self, **columns: str) -> StopListOptions:
        options = self._options
        columns |= options.stop_columns
        return StopListOptions(
            columns, options.depot, options.time_unit, self._fleet, bool(options.matrix), self._for_roads
        )

    def _listed(self, table: Table, name: str, columns: dict[str, str]) -> Instance:
        self._options.refuse_those_of("benchmark files")
        self.is_list = True
        listed = read_stops(table, self._reading(**columns))
        vehicles, fleet_notes = fleets.fitting(listed.stops)
        matrices: dict[str, np.ndarray] = {}
        leg_notes = [] if self._for_roads else [_STRAIGHT]
        if self._options.matrix:
            matrices, leg_notes = leg_matrices(
                self._options.matrix, listed.stops, listed.rows, self._options.encoding
            )
        notes = (*listed.notes, *fleet_notes, *leg_notes)
        return Instance(name, listed.stops, vehicles, notes=notes, **cast(Any, matrices))

    def _benchmark(self, kind: Kind, text: str, name: str) -> Instance:
        if kind == "vrplib":
            from prpso.formats.benchmarks.vrplib_text import read_vrplib

            return self._scaled(read_vrplib(text, name))
        if kind != "prplib":
            return self._scaled((read_cordeau if kind == "cordeau" else parse_solomon)(text, name))
        self._admit_benchmark()
        if self._options.rounding != "none":
            raise InputError("PRPLIB's distances are whole metres, and take no rounding")
        return read_prplib(text, name, self._options.elevation_seed, self._options.costs == "published")

    def _scaled(self, benchmark: Benchmark) -> Instance:
        self._admit_benchmark()
        options = self._options
        instance = scale(
            benchmark,
            options.elevation_seed,
            published=options.costs == "published",
            rounding=options.rounding,
        )
        return replace(instance, notes=(*instance.notes, *count_warning(benchmark)))

    def _admit_benchmark(self) -> None:
        self._options.refuse_those_of("stop lists", "stop lists and JSON instances")
        self.is_benchmark = True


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


def _with_fleet(
    instance: Instance,
    options: ReadOptions,
    fleet: tuple[Vehicle, ...],
    fleet_notes: list[str],
    is_list: bool,
) -> Instance:
    """A stop list's vehicles leave when that is best, and so do those that take their place, unless they say."""
    leaves_freely = is_list or all(vehicle.departure == "free" for vehicle in instance.vehicles)
    is_default = any(note.startswith(_FLEET_NOTES[0]) for note in instance.notes)
    vehicles, notes = instance.vehicles, list(instance.notes)
    if options.vehicles or options.fleet:
        vehicles = (
            fleet if options.fleet else fleets.from_options(options.vehicles, () if is_default else vehicles)
        )
        if options.costs == "published" and (
            options.fleet or {own.name for own in vehicles} - {own.name for own in instance.vehicles}
        ):
            names = ", ".join(own.name for own in instance.vehicles)
            raise InputError(
                f"published costs are those of the file's own vehicles ({names}); only their counts can change"
            )
        notes = [note for note in notes if not note.startswith(_FLEET_NOTES)] + fleet_notes
        notes += road_warnings(instance, vehicles)
        notes.append(
            f"The fleet is {shortened([f'{vehicle.count} × {vehicle.name}' for vehicle in vehicles])}."
        )
    changed = []
    for vehicle in vehicles:
        settings = (
            {"departure": "free"} if leaves_freely and "departure" not in vehicle.model_fields_set else {}
        )
        changed.append(parse(Vehicle, vehicle.stored() | settings | options.vehicle_settings))
    return replace(instance, vehicles=tuple(changed), notes=tuple(notes))


def read_plan(path: Path, instance: Instance) -> Plan:
    """A plan or result as JSON, or a VRPLIB solution."""
    with inside(path):
        text = decode(read_bytes(path)).text
        if text.lstrip().startswith(("{", "[")):
            return Plan.from_dict(parse_json(text))
        return read_solution(text, instance)
