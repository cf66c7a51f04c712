"""prpso build"""

from pathlib import Path
from typing import Annotated

import typer
from rich.progress import BarColumn, Progress, TimeElapsedColumn

from prpso.cli import options
from prpso.cli.terminal import messages, output, print_notes
from prpso.formats.reading import from_stop_list, with_fleet
from prpso.formats.storage import read_bytes
from prpso.formats.writing import INSTANCE_SUFFIXES, check_target, write_instance
from prpso.model.errors import inside


def build(
    stops: Annotated[Path, typer.Option(help="A stop list with lat and lon, the depot first.")],
    roads: Annotated[Path, typer.Option(help="An OpenStreetMap extract: .osm.pbf, .osm or .osm.gz.")],
    heights: Annotated[
        list[Path], typer.Option(help="A GeoTIFF, or an .hgt tile, zipped or not. Repeatable.")
    ],
    out: Annotated[Path, typer.Option(help="The instance: .json, or the compact .npz.")],
    more_heights: Annotated[list[Path] | None, typer.Argument(hidden=True)] = None,
    vehicles: options.Vehicles = None,
    fleet: options.Fleet = None,
    max_segment_m: Annotated[float, typer.Option(help="The longest graded segment.")] = 1000,
    max_snap_m: Annotated[float, typer.Option(help="How far a stop may lie from a road.")] = 500,
    encoding: options.Encoding = None,
) -> None:
    """Make an instance whose legs follow real roads over real hills."""
    from prpso.terrain.building import Settings, build_instance

    # A pattern after --heights expands to several words.
    heights = [*heights, *(more_heights or [])]
    check_target(out, INSTANCE_SUFFIXES, [stops, roads, fleet, *heights])
    with inside(stops):
        listed = from_stop_list(read_bytes(stops), out.stem, encoding)
    listed = with_fleet(listed, vehicles or (), fleet)
    with Progress(
        "{task.description}", BarColumn(), TimeElapsedColumn(), console=messages, transient=True
    ) as bar:
        task = bar.add_task("", total=1)

        def show(step: str, share: float) -> None:
            if not messages.is_terminal and step != bar.tasks[0].description:
                messages.print(f"{step}...")
            bar.update(task, description=step, completed=share)

        instance = build_instance(listed, roads, heights, Settings.of(max_segment_m, max_snap_m), show)
        show("Writing", 0.99)
        out = write_instance(out, instance)
    output.print(f"Wrote {out}: {instance.num_customers:,} customers and a depot.")
    print_notes(instance)
