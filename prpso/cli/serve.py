"""prpso serve"""

import os
from contextlib import suppress
from ipaddress import ip_address
from typing import Annotated

import typer

from prpso.cli.inputs import MapFlags
from prpso.cli.options import VroomCosts, is_by_fuel, with_groups
from prpso.cli.terminal import messages
from prpso.model.errors import InputError
from prpso.solvers.cores import usable_cores

_TOKEN = "PRPSO_TOKEN"


@with_groups
def serve(
    area: MapFlags,
    port: Annotated[int, typer.Option(min=1, max=65_535)] = 3000,
    host: Annotated[
        str, typer.Option(help=f"Any address but loopback needs a token in {_TOKEN}.")
    ] = "127.0.0.1",
    costs: VroomCosts = "vroom",
    workers: Annotated[
        int | None, typer.Option(min=1, help="Requests solved at once. Default: the cores.")
    ] = None,
    max_waiting: Annotated[int, typer.Option(min=0, help="Requests that may wait.")] = 32,
    max_seconds: Annotated[float, typer.Option(min=0, help="The longest search.")] = 300,
    max_tasks: Annotated[int, typer.Option(min=1, help="The most tasks in a request.")] = 2000,
    max_megabytes: Annotated[float, typer.Option(min=0, help="The largest request.")] = 50,
) -> None:
    """Answer requests over HTTP, as vroom-express does. /docs describes them."""
    token, by_fuel = os.environ.get(_TOKEN) or None, is_by_fuel(costs)
    if token is None and not _is_loopback(host):
        raise InputError(f"others could reach {host}, so it needs a token; set {_TOKEN}")
    import uvicorn

    from prpso.service.admission import Limits
    from prpso.service.roads import opened_map
    from prpso.service.server import make_app
    from prpso.service.vroom import Settings
    from prpso.solvers.problem import DistanceProblem, OneSpeedProblem, RichProblem, SegmentSpeedProblem
    from prpso.solvers.sisr.compilation import compile_kernels

    limits = Limits(max_megabytes, max_tasks, max_seconds, workers or usable_cores(), max_waiting)
    with opened_map(area.options) as on_roads:
        messages.print("Loading the solver. The first time, it is compiled for about two minutes.")
        for problem_class in (RichProblem, SegmentSpeedProblem, DistanceProblem, OneSpeedProblem):
            compile_kernels(problem_class)
        settings = Settings(by_fuel, on_roads, max_seconds, max(1, usable_cores() // limits.workers))
        uvicorn.run(
            make_app(settings, limits, token),
            host=host,
            port=port,
            access_log=False,
            timeout_graceful_shutdown=1,
        )


def _is_loopback(host: str) -> bool:
    with suppress(ValueError):
        return ip_address(host).is_loopback
    return host == "localhost"
