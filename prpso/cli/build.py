"""prpso build"""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from prpso.cli.inputs import MapFlags, listed_instance, on_roads
from prpso.cli.options import ReadFlags, with_groups
from prpso.cli.terminal import output, print_notes
from prpso.formats.writer import INSTANCE_SUFFIXES, check_target, write_instance
from prpso.model.errors import InputError


@with_groups
def build(
    stops: Annotated[Path, typer.Option(help="A stop list with lat and lon.")],
    out: Annotated[Path, typer.Option(help="The instance: .json, or the compact .npz.")],
    area: MapFlags,
    reading: ReadFlags,
    more_heights: Annotated[list[Path] | None, typer.Argument(hidden=True)] = None,
) -> None:
    """Make an instance whose legs follow real roads over real hills."""
    if not area.roads:
        raise InputError("give --roads, and --heights for the hills")
    if more_heights and not area.heights:
        raise InputError(f"{more_heights[0]} follows no option; give it after --heights")
    # A pattern after --heights expands to several words.
    area = replace(area, heights=[*(area.heights or []), *(more_heights or [])])
    check_target(out, INSTANCE_SUFFIXES, [stops, *reading.files, *area.files])
    instance = on_roads(replace(listed_instance(stops, reading, area), name=out.stem), area, cached=False)
    out = write_instance(out, instance)
    output.print(
        f"Wrote {out}: {instance.num_customers:,} customers and"
        f" {'a depot' if len(instance.depots) == 1 else 'their depots'}."
    )
    print_notes(instance.notes)
