"""From a command's files and options to its instance, on roads if a map is given."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import typer

from prpso.cli.options import ReadFlags
from prpso.cli.outputs import Outputs
from prpso.cli.terminal import print_notes, step_progress, telling_of_compilation
from prpso.dispatch.read_back import read_earlier
from prpso.formats.options import MapOptions
from prpso.formats.reader import read_with
from prpso.model.errors import parse
from prpso.model.instance import Instance
from prpso.planning.earlier import EarlierPlan
from prpso.solvers import speed_up_checker


@dataclass(frozen=True)
class MapFlags:
    roads: Annotated[
        Path | None, typer.Option(help="An OpenStreetMap extract: .osm.pbf, .osm or .osm.gz.")
    ] = None
    heights: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="A GeoTIFF or an .hgt tile, which may be packed. Repeatable."),
    ] = None
    ideal_roads: Annotated[
        bool, typer.Option("--ideal-roads", help="Shortest paths, with no limits and no braking.")
    ] = False
    max_segment_m: Annotated[float, typer.Option(help="The longest graded segment.")] = 1000
    max_snap_m: Annotated[float, typer.Option(help="How far a stop may lie from a road.")] = 500

    @property
    def options(self) -> MapOptions:
        return parse(MapOptions, vars(self))

    @property
    def files(self) -> list[Path | None]:
        return [self.roads, *(self.heights or ())]


def read_problem(
    file: Path,
    plan: Path | None,
    outputs: Outputs,
    reading: ReadFlags,
    area: MapFlags,
    keeps_plan: bool = False,
) -> tuple[Instance, EarlierPlan | None]:
    """The instance and the plan of solve or check. All that can be wrong is told before a map is read."""
    listed = listed_instance(file, reading, area)
    outputs.check(listed, [file, *reading.files, *area.files, *[plan] * keeps_plan])
    routes = None if plan is None else read_earlier(plan, listed)
    instance = on_roads(listed, area)
    print_notes(instance.notes)
    if instance.rich_keys:
        with telling_of_compilation():
            speed_up_checker(instance)
    return instance, routes


def listed_instance(file: Path, reading: ReadFlags, area: MapFlags) -> Instance:
    """The instance before any map is read, so that a fault in the other inputs is told at once."""
    area.options.check_beside(reading.options)
    return read_with(file, reading.options, for_roads=bool(area.roads))


def on_roads(listed: Instance, area: MapFlags, cached: bool = True) -> Instance:
    if not area.roads:
        return listed
    from prpso.terrain.build import build_instance
    from prpso.terrain.cache import build_cached

    with step_progress() as show:
        return (build_cached if cached else build_instance)(listed, area.options, show)
