"""`prpso.read`: any source of an instance, laid on a map if one is given."""

from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Any

from prpso.formats.options import MapOptions, ReadOptions
from prpso.formats.reader import read_with
from prpso.model.errors import parse
from prpso.model.instance import Instance

File = str | PathLike[str]


def read(
    source: Any,
    *,
    vehicles: Sequence[str] = (),
    fleet: Any = None,
    elevation_seed: int | None = None,
    encoding: str | None = None,
    wage: float | None = None,
    departure: str | None = None,
    depot: str | tuple[float, float] | None = None,
    columns: Mapping[str, str] | None = None,
    time_unit: str | None = None,
    matrix: File | Sequence[File] | None = None,
    costs: str = "fuel",
    rounding: str = "none",
    mapping: File | None = None,
    save_mapping: File | None = None,
    hours: str | None = None,
    traffic: File | None = None,
    day: str | None = None,
    temperature: float | None = None,
    chargers: File | None = None,
    roads: File | None = None,
    heights: File | Sequence[File] | None = None,
    ideal_roads: bool = False,
    max_segment_m: float = 1000,
    max_snap_m: float = 500,
) -> Instance:
    """Read an instance: ours, a stop list, or a benchmark file. Its `notes` say what was understood and assumed.

    Parameters
    ----------
    source
        A file; the data of a JSON instance; or a stop list as a pandas frame, as a dict for each row, or as a list
        for each row below a list of headings.
    vehicles, fleet
        Texts like "ldv:5"; or a fleet as a file, a frame or rows. Either replaces the source's own fleet.
    elevation_seed
        Gives a benchmark file random heights. Without it, such a file's ground is flat.
    encoding
        Of a text file that is not Unicode. Without it, one is guessed and named in the notes.
    wage, departure
        Every vehicle's `wage_per_hour`, and its `departure`: "opening" or "free".
    depot, columns, time_unit
        Of a stop list: the depot's id or position; a heading for each field that is not found by itself, like
        {"demand (t)": "Menge"}; and "s", "min" or "h" for times that are plain numbers, or "h,min" for windows in
        hours with service in minutes.
    matrix
        A routing engine's distances or durations, in one file or two. Durations for a time of day are given like
        "08:00=FILE".
    costs, rounding
        Of a benchmark file: "published" for the objective of its published results, and how distances are
        rounded: "none", "round", "dimacs" or "exact".
    mapping, save_mapping
        A TOML file with a stop list's columns, units, depot and fleet, to read it by or to write.
    hours
        "eu" or "us": every vehicle keeps those limits on driving.
    traffic, day
        A table of speeds or factors by time of day, and the weekday to take from it.
    temperature, chargers
        For electric vehicles: the air's degrees Celsius, and a table of further chargers.
    roads, heights
        An OpenStreetMap extract, and one or more rasters. The legs are cached by the content of these files.
    ideal_roads, max_segment_m, max_snap_m
        Of a map: shortest paths with no limits; the longest graded segment; how far a stop may lie from a road.

    Raises
    ------
    InputError
        If it is malformed. The message names the file, and the line or field.
    """
    given = {key: value for key, value in locals().items() if key != "source" and value is not None}
    area = parse(MapOptions, {key: given.pop(key) for key in MapOptions.model_fields if key in given})
    options = parse(ReadOptions, given)
    area.check_beside(options)
    listed = read_with(source, options, for_roads=bool(area.roads))
    if not area.roads:
        return listed
    from prpso.terrain.cache import build_cached

    return build_cached(listed, area, lambda step, share: None)
