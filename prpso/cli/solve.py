"""prpso solve"""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from prpso import solvers
from prpso.cli.inputs import MapFlags, read_problem
from prpso.cli.options import InstanceFile, Partial, ReadFlags, with_groups
from prpso.cli.outputs import Outputs
from prpso.cli.terminal import live_progress, messages, printable
from prpso.dispatch.current_plan import CurrentPlan
from prpso.model.checker import check_plan
from prpso.model.errors import InputError, parse
from prpso.model.instance import Instance
from prpso.model.text import shortened
from prpso.solvers.cores import usable_cores
from prpso.solvers.search import Workers

_USEFUL_THREADS = 2
_COMPILING = (
    "Compiling the solver for this kind of problem. It takes about half a minute, and only this once."
)


@with_groups
def solve(
    file: InstanceFile,
    outputs: Outputs,
    reading: ReadFlags,
    area: MapFlags,
    solver: Annotated[str, typer.Option(help="sisr, tabu, bp, or module:NAME for your own.")] = "sisr",
    time_limit: Annotated[float | None, typer.Option(help="Seconds, without compilation.")] = None,
    iterations: Annotated[
        int | None, typer.Option(help="With no time limit, a seed repeats its plan.")
    ] = None,
    seed: int = 0,
    start: Annotated[Path | None, typer.Option(help="A plan to improve on, and to compare with.")] = None,
    partial: Partial = False,
    threads: Annotated[
        int | None, typer.Option(help="Default: the cores, up to 2; but 1 with --iterations.")
    ] = None,
    ray: Annotated[
        str | None,
        typer.Option(
            metavar="ADDRESS",
            help="Solve a large instance's subproblems on this Ray cluster, or on a private one with 'local'."
            " --threads then limits how many cores it takes.",
        ),
    ] = None,
) -> None:
    """Find a cheap plan. Ctrl-C gives the best so far."""
    # So that a solver of the user's own can live in the current folder.
    sys.path.append(str(Path.cwd()))
    instance, plan = read_problem(file, start, outputs, reading, area)
    present = None if plan is None else CurrentPlan.of(instance, plan, f"the plan in {start and start.name}")
    if plan and (rules := check_plan(instance, plan, partial).violations):
        messages.print(
            printable(
                f"Warning: {start} breaks rules, so the search does not start from it: {shortened(rules, '; ')}."
            )
        )
        plan = None
    cores = threads
    if threads is None:
        # A seed with a count of iterations gives one plan on every machine.
        threads = 1 if iterations is not None else min(usable_cores(), _USEFUL_THREADS)
    from prpso.solvers.jit import on_first_compilation

    with (
        _ray_workers(ray, cores, solver, instance) as workers,
        live_progress() as show,
        on_first_compilation(lambda: messages.print(_COMPILING)),
    ):
        result = solvers.solve(
            instance,
            solver,
            time_limit,
            iterations,
            seed,
            start=plan,
            on_progress=show,
            partial=partial,
            threads=threads,
            subproblem_workers=workers,
        )
    advice = "--partial" if solvers.load_solver(solver).plans_partly else "--solver sisr --partial"
    outputs.deliver(instance, result, present, None if partial or result.was_not_searched else advice)
    if not result.has_plan:
        raise typer.Exit(1)


@contextmanager
def _ray_workers(
    address: str | None, cores: int | None, solver: str, instance: Instance
) -> Iterator[Workers | None]:
    if address is None:
        yield None
        return
    from prpso.runner.cluster import Cluster
    from prpso.runner.config import RayConfig
    from prpso.runner.subproblem_tasks import RayWorkers
    from prpso.solvers.sisr.large import is_decomposed

    if not address or address.startswith(("http://", "https://")):
        raise InputError("--ray takes a head's address, such as HEAD:6379, or local")
    if solver != "sisr":
        raise InputError(f"--ray is for sisr, as {solver} has no subproblems")
    if not is_decomposed(instance, has_workers=True):
        messages.print("This instance is searched as a whole, so it is solved here and not on Ray.")
        yield None
        return
    with Cluster(parse(RayConfig, {"address": address, "cpus": cores})).connected(
        lambda: False, messages.print
    ):
        yield RayWorkers(cores)
