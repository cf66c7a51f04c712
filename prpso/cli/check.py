"""prpso check"""

from pathlib import Path
from typing import Annotated

import typer

from prpso.cli import options
from prpso.cli.outputs import Outputs
from prpso.cli.terminal import output, print_notes, print_result
from prpso.formats.reading import read, read_plan
from prpso.model.checker import evaluate
from prpso.model.errors import PlanError


def check(
    file: options.InstanceFile,
    plan: Annotated[Path, typer.Argument(metavar="PLAN", help="A plan or result as JSON, or a .sol file.")],
    vehicles: options.Vehicles = None,
    fleet: options.Fleet = None,
    elevation_seed: options.ElevationSeed = None,
    encoding: options.Encoding = None,
    outs: options.Outs = None,
    report: options.Report = None,
) -> None:
    """Recompute a plan's cost, and list every rule that it breaks."""
    instance = read(
        file, vehicles=vehicles or (), fleet=fleet, elevation_seed=elevation_seed, encoding=encoding
    )
    outputs = Outputs(instance, outs or [], report)
    outputs.check([file, fleet, plan])
    routes = read_plan(plan, instance)
    print_notes(instance)
    try:
        result = evaluate(instance, routes)
    except PlanError as error:
        output.print(f"{plan}: {error}")
        raise typer.Exit(1) from None
    outputs.write(result)
    print_result(instance, result)
