"""prpso check"""

from pathlib import Path
from typing import Annotated

import typer

from prpso.cli.inputs import MapFlags, read_problem
from prpso.cli.options import InstanceFile, Partial, ReadFlags, with_groups
from prpso.cli.outputs import Outputs
from prpso.cli.terminal import output, print_notes
from prpso.dispatch.changes import Changes
from prpso.model.checker import evaluate
from prpso.model.errors import PlanError
from prpso.model.skip_reasons import with_skip_reasons
from prpso.planning.in_traffic import lines_on_traffic
from prpso.planning.replanning import in_their_places
from prpso.planning.stranded_goods import with_collections


@with_groups
def check(
    file: InstanceFile,
    plan: Annotated[
        Path, typer.Argument(metavar="PLAN", help="A plan or result as JSON, or any file that --out wrote.")
    ],
    outputs: Outputs,
    reading: ReadFlags,
    area: MapFlags,
    partial: Partial = False,
) -> None:
    """Recompute a plan's cost, and list every rule that it breaks."""
    instance, earlier = read_problem(file, plan, outputs, reading, area, keeps_plan=True)
    assert earlier is not None
    instance = with_collections(instance, earlier)
    if instance.traffic and (reading.traffic or reading.matrix):
        print_notes(lines_on_traffic(instance, earlier))
    try:
        result = with_skip_reasons(instance, evaluate(instance, earlier.plan, partial=partial))
    except PlanError as error:
        output.print(f"{plan}: {error}")
        raise typer.Exit(1) from None
    routes = iter(result.routes)
    numbered = [next(routes) if route.stops else None for route in earlier.routes]
    result = result.with_routes(in_their_places(numbered, [], [route.vehicle for route in earlier.routes]))
    written = earlier.as_written or earlier
    outputs.deliver(
        instance,
        result,
        changes=Changes.between(instance, written, result)
        if any(own.times for own in written.routes)
        else None,
    )
