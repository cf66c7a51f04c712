"""Printing for people. Users' text is never read as markup."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import cache

from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, SpinnerColumn, TimeElapsedColumn
from rich.table import Table
from rich.text import Text

from prpso.dispatch.changes import Changes
from prpso.dispatch.current_plan import CurrentPlan
from prpso.dispatch.itinerary import minutes_text
from prpso.formats.plausibility import result_warnings
from prpso.model.instance import Instance
from prpso.model.result import Result, TracePoint
from prpso.model.skip_reasons import unserved
from prpso.model.text import counted, short_time, shortened

output = Console(markup=False, highlight=False, emoji=False, soft_wrap=True)
messages = Console(markup=False, highlight=False, emoji=False, soft_wrap=True, stderr=True)
_ROUTES_SHOWN_IF_LARGE = 10
_MAX_SKIPPED_SHOWN = 10


def printable(text: str) -> str:
    """Text without the control characters that a terminal would obey."""
    return "".join(character if character.isprintable() else repr(character)[1:-1] for character in text)


def print_notes(notes: Iterable[str]) -> None:
    for note in notes:
        (messages if note.startswith("Warning") else output).print(printable(note))


@cache
def _tell_of_compilation() -> None:
    messages.print("Compiling for this kind of problem. It takes up to a minute, and only this once.")


def telling_of_compilation() -> AbstractContextManager[None]:
    from prpso.solvers.jit import on_first_compilation

    return on_first_compilation(_tell_of_compilation)


@contextmanager
def step_progress() -> Iterator[Callable[[str, float], None]]:
    """On a terminal a bar, and elsewhere a line for each step."""
    with Progress(
        "{task.description}", BarColumn(), TimeElapsedColumn(), console=messages, transient=True
    ) as bar:
        task = bar.add_task("", total=1)

        def show(step: str, share: float) -> None:
            if not messages.is_terminal and step != bar.tasks[0].description:
                messages.print(f"{step}...")
            bar.update(task, description=step, completed=share)

        yield show


@contextmanager
def live_progress() -> Iterator[Callable[[TracePoint], None] | None]:
    """On a terminal, a line that follows the best cost and bound."""
    if not messages.is_terminal:
        yield None
        return
    columns = (SpinnerColumn(), TimeElapsedColumn(), "{task.description}")
    with Progress(*columns, console=messages, transient=True, refresh_per_second=4) as progress:
        task = progress.add_task("Starting.")

        def show(point: TracePoint) -> None:
            known = {"best cost": point.cost, "lower bound": point.lower_bound}
            described = ", ".join(
                f"{name} {value:,.2f}" for name, value in known.items() if value is not None
            )
            progress.update(task, description=f"Searching: {described}. Ctrl-C stops and keeps the plan.")

        yield show


def print_result(
    instance: Instance,
    result: Result,
    present: CurrentPlan | None,
    partial_advice: str | None,
    changes: Changes | None = None,
) -> None:
    name = printable(instance.name)
    if not result.has_plan:
        output.print(printable(f"{name}: no plan ({result.status}): {result.reason}"))
        if partial_advice:
            output.print(f"{partial_advice} gives a plan for as many stops as can be served.")
        _point_to_warnings(instance)
        return
    is_electric = any(route.energy_kwh is not None for route in result.routes)
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    table.add_column("Vehicle")
    for heading in ("Leaves", "Hours", "Load kg", "km", "km/h", "Litres", *["kWh"] * is_electric, "Cost"):
        table.add_column(heading, justify="right", no_wrap=True)
    table.add_column("Stops", overflow="fold")
    shown = result.routes[: _ROUTES_SHOWN_IF_LARGE if instance.is_large else None]
    for route in shown:
        figures = (
            route.duration_s / 3600,
            route.load_kg,
            route.distance_km,
            route.speed_kmh,
            route.fuel_litres,
            *[route.energy_kwh or 0.0] * is_electric,
        )
        cells = [
            route.vehicle,
            short_time(route.departure_s),
            *(f"{figure:,.1f}" for figure in figures),
            f"{route.cost:,.2f}",
            ", ".join(route.stops) or "(no stops left)",
        ]
        table.add_row(*(Text(printable(cell)) for cell in cells))
    output.print(table, soft_wrap=False)
    if more := len(result.routes) - len(shown):
        output.print(f"And {more:,} more routes; --out and --report give them all.")
    output.print(
        f"{name}: {result.status}, cost {result.cost:.2f}, {counted(result.vehicles or 0, 'vehicle')},"
        f" {result.distance_km:,.1f} km, {result.fuel_litres:,.1f}"
        f" litres,{f' {result.energy_kwh:,.1f} kWh,' * is_electric} {result.co2e_kg:,.1f} kg CO2e"
    )
    if result.lower_bound is not None and result.gap is not None:
        output.print(f"Lower bound {result.lower_bound:.2f}, gap {result.gap:.3%}")
    if result.seconds is not None:
        output.print(
            f"Solved in {result.seconds:.2f} s, after {result.compile_seconds:.1f} s to load or compile"
        )
    if result.reason and not result.was_not_searched:
        output.print(printable(f"Note: {result.reason}"))
    _print_skipped(instance, result)
    if present:
        figures_beside = [
            f"{name} {today:,.{digits}f} to {ours:,.{digits}f}"
            for name, today, ours, digits in present.beside(result)
        ]
        why = present.why_not_comparable(result)
        compared = (
            f"No saving is worked out against {present.source}, since {why}."
            if why
            else f"From {present.source}, to this plan: {', '.join(figures_beside)}."
        )
        output.print(printable(compared))
        if present.broken_rules:
            output.print(printable(f"That plan breaks rules: {shortened(present.broken_rules, '; ')}."))
    if late := [
        f"{visit.stop!r} by {minutes_text(visit.late_s)}"
        for route in result.routes
        for visit in route.schedule
        if visit.late_s >= 1
    ]:
        output.print(printable(f"Served late, at a price: {shortened(late, most=_MAX_SKIPPED_SHOWN)}."))
    for line in changes.lines() if changes else ():
        output.print(printable(line))
    print_notes(result_warnings(instance, result))
    _point_to_warnings(instance)


def _point_to_warnings(instance: Instance) -> None:
    """They were printed before the search, and a long table may have pushed them off the screen."""
    if count := sum(note.startswith("Warning") for note in instance.notes):
        messages.print(f"The input left {counted(count, 'doubt')}; see above.")


def _print_skipped(instance: Instance, result: Result) -> None:
    required = unserved(instance, result)
    is_required = set(required)
    optional = [stop for stop in result.skipped if stop not in is_required]
    if optional:
        output.print(
            f"Optional stops that were skipped: {len(optional):,}, at a price of {result.skip_cost:,.2f}."
        )
    for stop in [*required, *optional[:_MAX_SKIPPED_SHOWN]]:
        output.print(printable(f"Left out {stop!r}: {result.skip_reasons.get(stop)}"))
