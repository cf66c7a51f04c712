"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

InstanceFile = Annotated[
    Path,
    typer.Argument(metavar="FILE", help="An instance, a stop list, or a Solomon, VRPLIB or PRPLIB file."),
]
Vehicles = Annotated[
    list[str] | None,
    typer.Option("--vehicle", metavar="TYPE:COUNT", help="The fleet, from ldv, mdv and hdv. Repeatable."),
]
Fleet = Annotated[Path | None, typer.Option(help="A fleet file: JSON, or a table with type and count.")]
ElevationSeed = Annotated[int | None, typer.Option(min=0, help="Give a benchmark file random heights.")]
Encoding = Annotated[
    str | None, typer.Option(help="The file's code page, like cp1252, if it is not Unicode.")
]
Outs = Annotated[
    list[Path] | None,
    typer.Option("--out", help="Write the result: .json, .csv, .geojson or .sol. Repeatable."),
]
Report = Annotated[Path | None, typer.Option(help="Write an offline .html page of the plan.")]
