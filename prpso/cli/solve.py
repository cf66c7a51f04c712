"""prpso solve"""

from pathlib import Path
from typing import Annotated

import typer

from prpso import solvers
from prpso.cli import options
from prpso.cli.outputs import Outputs
from prpso.cli.terminal import live_progress, print_notes, print_result
from prpso.formats.reading import read, read_plan


def solve(
    file: options.InstanceFile,
    solver: Annotated[str, typer.Option(help="sisr, tabu or bp.")] = "sisr",
    time_limit: Annotated[float | None, typer.Option(help="Seconds, without compilation.")] = None,
    iterations: Annotated[
        int | None, typer.Option(help="With no time limit, a seed repeats its plan.")
    ] = None,
    seed: int = 0,
    start: Annotated[Path | None, typer.Option(help="A plan to improve on.")] = None,
    vehicles: options.Vehicles = None,
    fleet: options.Fleet = None,
    elevation_seed: options.ElevationSeed = None,
    encoding: options.Encoding = None,
    outs: options.Outs = None,
    report: options.Report = None,
) -> None:
    """Find a cheap plan. Ctrl-C gives the best so far."""
    instance = read(
        file, vehicles=vehicles or (), fleet=fleet, elevation_seed=elevation_seed, encoding=encoding
    )
    outputs = Outputs(instance, outs or [], report)
    outputs.check([file, fleet])
    plan = None if start is None else read_plan(start, instance)
    print_notes(instance)
    with live_progress() as show:
        result = solvers.solve(instance, solver, time_limit, iterations, seed, start=plan, on_progress=show)
    # Files first: a closed pipe must not cost the plan.
    try:
        outputs.write(result)
    finally:
        print_result(instance, result)
    if not result.has_plan:
        raise typer.Exit(1)
