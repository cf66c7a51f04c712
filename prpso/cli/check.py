"""prpso check"""

from pathlib import Path
from typing import Annotated

import typer

from prpso.cli.inputs import MapFlags, read_problem
from prpso.cli.options import InstanceFile, Partial, ReadFlags, with_groups
from prpso.cli.outputs import Outputs
from prpso.cli.terminal import output
from prpso.model.checker import evaluate
from prpso.model.errors import PlanError
from prpso.model.skip_reasons import with_skip_reasons


@with_groups
def check(
    file: InstanceFile,
    plan: Annotated[Path, typer.Argument(metavar="PLAN", help="A plan or result as JSON, or a .sol file.")],
    outputs: Outputs,
    reading: ReadFlags,
    area: MapFlags,
    partial: Partial = False,
) -> None:
    """Recompute a plan's cost, and list every rule that it breaks."""
    instance, routes = read_problem(file, plan, outputs, reading, area, keeps_plan=True)
    assert routes is not None
    try:
        result = with_skip_reasons(instance, evaluate(instance, routes, partial=partial))
    except PlanError as error:
        output.print(f"{plan}: {error}")
        raise typer.Exit(1) from None
    outputs.deliver(instance, result)
