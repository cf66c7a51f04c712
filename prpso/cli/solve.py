"""prpso solve"""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from prpso import solvers
from prpso.cli.events import Events
from prpso.cli.inputs import MapFlags, read_problem
from prpso.cli.options import InstanceFile, Partial, ReadFlags, with_groups
from prpso.cli.outputs import Outputs
from prpso.cli.terminal import live_progress, messages, output, print_notes, printable, telling_of_compilation
from prpso.dispatch.changes import Changes
from prpso.dispatch.current_plan import CurrentPlan, current_plan_of
from prpso.dispatch.itinerary import minutes_text
from prpso.model.checker import check_plan
from prpso.model.errors import InputError, parse
from prpso.model.instance import Instance
from prpso.model.result import Result
from prpso.model.text import shortened
from prpso.planning import balancing
from prpso.planning.replanning import replan
from prpso.planning.stranded_goods import with_collections
from prpso.solvers.cores import usable_cores
from prpso.solvers.search import Workers

_USEFUL_THREADS = 2


@with_groups
def solve(
    file: InstanceFile,
    outputs: Outputs,
    reading: ReadFlags,
    area: MapFlags,
    events: Events,
    solver: Annotated[str, typer.Option(help="sisr, tabu, bp, or module:NAME for your own.")] = "sisr",
    time_limit: Annotated[
        float | None, typer.Option(help="Seconds to search. By default 0.1 a stop, from 1 to 60.")
    ] = None,
    iterations: Annotated[
        int | None,
        typer.Option(help="End after so many. With no time limit, the same seed then gives the same plan."),
    ] = None,
    seed: Annotated[int, typer.Option(help="The seed of the search's random numbers.")] = 0,
    partial: Partial = False,
    balance: Annotated[
        bool, typer.Option("--balance", help="Shorten the longest day afterwards. This doubles the time.")
    ] = False,
    threads: Annotated[
        int | None, typer.Option(help="By default 2 if there are as many cores, and 1 with --iterations.")
    ] = None,
    ray: Annotated[
        str | None,
        typer.Option(
            metavar="ADDRESS",
            help="Solve a large instance's subproblems, or the nodes of bp, on this Ray cluster, or on a private one"
            " with 'local'. --threads then limits how many cores it takes.",
        ),
    ] = None,
) -> None:
    """Find a cheap plan. Ctrl-C gives the best so far."""
    # So that a solver of the user's own can live in the current folder.
    sys.path.append(str(Path.cwd()))
    instance, earlier = read_problem(file, events.start, outputs, reading, area)
    if earlier and events.now:
        instance = with_collections(instance, earlier)
    present = (
        current_plan_of(instance)
        if earlier is None
        else CurrentPlan.of(instance, earlier.plan, f"the plan in {events.start and events.start.name}")
    )
    arguments = {} if earlier is None else events.arguments(earlier)
    if balance and events.now:
        raise InputError("--balance would move stops freely, so it cannot go with --now")
    if earlier and present and (rules := check_plan(instance, earlier.plan, partial).violations):
        messages.print(
            printable(
                f"{events.start} no longer keeps every rule, and is repaired: {shortened(rules, '; ')}."
            )
        )
        # The plan's cost lacks the stops that are gone, so it says nothing of what was gained.
        if any(stop not in instance.indices for route in earlier.routes for stop in route.stops):
            present = None
    cores = threads
    if threads is None:
        # A seed with a count of iterations gives one plan on every machine.
        threads = 1 if iterations is not None else min(usable_cores(), _USEFUL_THREADS)
    with (
        _ray_workers(ray, cores, solver, instance) as workers,
        live_progress() as show,
        telling_of_compilation(),
    ):
        limits: dict[str, Any] = {"time_limit": time_limit, "iterations": iterations}
        options: dict[str, Any] = {
            "solver": solver,
            "seed": seed,
            "threads": threads,
            "subproblem_workers": workers,
        }
        if earlier is None:
            result = _no_dearer_than(
                present, solvers.solve(instance, **limits, **options, on_progress=show, partial=partial)
            )
        else:
            result, instance, notes = replan(
                instance, earlier, **arguments, **limits, **options, on_progress=show, partial=partial
            )
            print_notes(notes)
        if balance and result.has_plan:
            result = _balanced(instance, result, limits | options)
    changes = (
        Changes.between(instance, earlier.as_written or earlier, result)
        if earlier and result.has_plan
        else None
    )
    advice = "--partial" if solvers.load_solver(solver).plans_partly else "--solver sisr --partial"
    outputs.deliver(
        instance, result, present, None if partial or result.was_not_searched else advice, changes
    )
    if not result.has_plan:
        raise typer.Exit(1)


def _no_dearer_than(present: CurrentPlan | None, result: Result) -> Result:
    """The list's own routes, if they keep every rule and the search has found nothing as good."""
    if present is None or present.broken_rules or result.status == "optimal":
        return result
    is_whole = result.has_plan and not present.why_not_comparable(result)
    if is_whole and (result.cost or 0.0) <= (present.result.cost or 0.0):
        return result
    kept = ("lower_bound", "seconds", "setup_seconds", "compile_seconds", "iterations", "trace")
    reason = "the search found no plan as cheap as the list's own, which is therefore kept"
    return replace(present.result, reason=reason, **{key: getattr(result, key) for key in kept})


def _balanced(instance: Instance, result: Result, options: dict[str, Any]) -> Result:
    balanced = balancing.balance(instance, result, **options)
    before, after = (minutes_text(balancing.longest_day_s(own)) for own in (result, balanced))
    extra = (balanced.cost or 0.0) - (result.cost or 0.0)
    told = (
        f"Balancing shortened the longest day from {before} to {after}, and changed the cost by {extra:+,.2f}"
    )
    output.print(
        f"{told}."
        if balanced is not result
        else f"Balancing found no day shorter than the longest of {before}."
    )
    return balanced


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
    if solver not in ("sisr", "bp"):
        raise InputError(f"--ray is for sisr and bp, as {solver} has no subproblems")
    if solver == "sisr" and not is_decomposed(instance, has_workers=True):
        messages.print("This instance is searched as a whole, so it is solved here and not on Ray.")
        yield None
        return
    with Cluster(parse(RayConfig, {"address": address, "cpus": cores})).connected(
        lambda: False, messages.print
    ):
        yield RayWorkers(cores)
