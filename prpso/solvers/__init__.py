"""The solvers, behind one function that checks whatever they claim.

Begin with `solve` here, and with `search`, which says what a solver is given and gives back. `sisr`, `tabu`, `bp`
and `pyvrp_peer` are the solvers. They share the arrays in `problem`, and compile their kernels with `jit`. `command`
runs any program as a solver.
"""

import importlib
import math
import sys
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from prpso.model.checker import evaluate
from prpso.model.diagnosis import why_infeasible, why_unservable
from prpso.model.errors import InputError, inside, parse, unknown
from prpso.model.fields import Amount, Count, Frozen, Threads
from prpso.model.instance import Instance
from prpso.model.plan import Plan
from prpso.model.result import NOT_SEARCHED, OPTIMALITY_TOLERANCE, Result, TracePoint
from prpso.model.skip_reasons import shortfall, why_not_alone, with_skip_reasons
from prpso.model.text import shortened
from prpso.solvers.colocated import merge_colocated
from prpso.solvers.search import Outcome, Search, Solver, Workers
from prpso.solvers.spare_charges import drop_spare_charges

# The package of each built-in solver, by its name.
BUILT_IN = {"sisr": "sisr", "tabu": "tabu", "bp": "bp", "pyvrp": "pyvrp_peer", "command": "command"}
_MOST_SETUP_SHARE = 0.9
_FEW_CUSTOMERS = 20


class Limits(Frozen):
    time_limit: Amount | None = None
    iterations: Count | None = None
    seed: Count = 0
    threads: Threads = 1


def solve(
    instance: Instance,
    solver: str | Solver = "sisr",
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    *,
    start: Plan | Mapping[str, Any] | None = None,
    on_progress: Callable[[TracePoint], None] | None = None,
    partial: bool = False,
    threads: int = 1,
    subproblem_workers: Workers | None = None,
    incomplete_start: Plan | None = None,
    is_cancelled: Callable[[], bool] | None = None,
    **settings: Any,
) -> Result:
    """Find a cheap plan. Whatever is returned has passed the checker. Ctrl-C returns the best so far.

    Parameters
    ----------
    solver
        "sisr", "tabu", "bp", "command" for an external program, or a `Solver` of your own or its "module:name".
    time_limit, iterations
        The search ends at whichever comes first. With neither, each solver has its own default.
        The seconds include set-up but not compilation.
    seed
        With `iterations` and no time limit, the same seed gives the same plan.
    start
        A feasible plan to begin from. The result is never worse.
    on_progress
        Called whenever the best cost or bound improves.
    partial
        If not all stops can be served, serve as many as possible. The result's `skip_reasons` explain the rest.
    threads
        How many cores `sisr` and `bp` work on. Iterations count over all of them.
    subproblem_workers
        Internal: how `prpso solve --ray` and studies put Ray in the place of threads.
    incomplete_start
        Internal: routes for `sisr` to begin from, which keep every rule but need not serve every stop.
    is_cancelled
        Asked every few milliseconds. Once it says True, the search ends as at its time limit.
    settings
        The solver's own settings, by their config keys.

    Raises
    ------
    InputError
        If an argument is wrong, or the solver does not take an instance of this kind.
    PlanError
        If `start` breaks a rule, or the plan of a solver of your own does.
    RuntimeError
        If an external program fails.
    """
    if not isinstance(instance, Instance):
        raise InputError(f"instance should come from prpso.read, got {instance!r:.40}")
    limits = parse(
        Limits, {"time_limit": time_limit, "iterations": iterations, "seed": seed, "threads": threads}
    )
    began = time.perf_counter()
    method, chosen = configure(solver, settings)
    method.admit(instance, chosen)
    if partial and not method.plans_partly:
        raise InputError(
            f"{solver if isinstance(solver, str) else 'it'} cannot make a partial plan; use sisr"
        )
    compile_seconds = time.perf_counter() - began

    search = Search(
        limits.time_limit,
        limits.iterations,
        limits.seed,
        on_progress=on_progress,
        threads=limits.threads,
        workers=subproblem_workers,
        is_cancelled=is_cancelled,
    )
    fallback = None if start is None else evaluate(instance, start, partial=partial)
    search.start = fallback.plan if fallback else incomplete_start
    if partial:
        unservable = why_unservable(instance, list(instance.customers))
        numbers = enumerate(instance.customers, 1)
        search.partial, search.unservable = (
            True,
            tuple(number for number, index in numbers if index in unservable),
        )
    if not partial and (reason := why_infeasible(instance)):
        outcome = Outcome(None, lower_bound=math.inf, reason=reason)
    elif not (instance.num_customers and any(vehicle.count for vehicle in instance.vehicles)):
        prices = sum(instance.stops[index].skip_cost or 0.0 for index in instance.customers)
        outcome = Outcome(Plan(()), lower_bound=None if search.unservable else prices)
    else:
        began = time.perf_counter()
        method.prepare(instance, chosen)
        pause = time.perf_counter() - began
        compile_seconds += pause
        search.began += pause
        try:
            with search.ending_on_interrupt():
                outcome = method.run(instance, search, chosen)
        finally:
            if highs := sys.modules.get("prpso.solvers.highs"):
                highs.release_threads()
        if not isinstance(outcome, Outcome):
            raise InputError(f"a solver should return prpso.Outcome(plan), got {outcome!r:.40}")
    result = with_skip_reasons(instance, _judge(instance, outcome, fallback, search))
    seconds = search.seconds
    return replace(
        result,
        reason=_why_not_searched(search, result) or result.reason,
        seconds=seconds,
        setup_seconds=search.setup_seconds,
        compile_seconds=compile_seconds,
        iterations=outcome.iterations,
        trace=(*search.trace, TracePoint(seconds, result.cost, result.lower_bound)),
    )


def _why_not_searched(search: Search, result: Result) -> str | None:
    """Set-up that takes nearly all of the time leaves a first plan, which must not pass for the result of a search."""
    limit = search.time_limit
    if (
        limit is None
        or result.status in ("optimal", "infeasible")
        or search.setup_seconds <= _MOST_SETUP_SHARE * limit
    ):
        return None
    outcome = "this plan has hardly been improved" if result.has_plan else "there was no search for a plan"
    return (
        f"{NOT_SEARCHED}, which took {search.setup_seconds:.2g} s, so {outcome}; give a longer --time-limit"
    )


def speed_up_checker(instance: Instance) -> None:
    """Before routes are checked outside `solve`. Plain Python takes seconds for many stops with traffic or charges."""
    if instance.num_customers > _FEW_CUSTOMERS and {"traffic", "battery_kwh"} & set(instance.rich_keys):
        from prpso.solvers.problem.rich.compiled_scheduler import use_compiled_scheduler

        use_compiled_scheduler()


def configure(name: str | Solver, settings: Mapping[str, Any]) -> tuple[Solver, Any]:
    """A solver and its validated settings."""
    method = name if isinstance(name, Solver) else load_solver(name)
    with inside(f"solver {name}" if isinstance(name, str) else "solver"):
        return method, parse(method.settings, settings)


def load_solver(name: str) -> Solver:
    """Solvers are imported only when they are needed, as numba is slow to load."""
    if name in BUILT_IN:
        method = importlib.import_module(f"prpso.solvers.{BUILT_IN[name]}").SOLVER
    elif ":" in str(name):
        module, _, attribute = name.partition(":")
        try:
            method = getattr(importlib.import_module(module), attribute)
        except (ImportError, AttributeError, ValueError, SyntaxError) as error:
            raise InputError(f"solver {name!r} cannot be loaded: {error}") from None
        if not hasattr(method, "admit"):
            raise InputError(
                f"solver {name!r} should be a prpso.Solver; wrap a function as prpso.Solver(function)"
            )
    else:
        raise unknown("solver", name, BUILT_IN)
    return method


def _judge(instance: Instance, outcome: Outcome, fallback: Result | None, search: Search) -> Result:
    """Check a solver's plan, and give it the status that its bound supports."""
    checked = []
    if outcome.plan is not None:
        claimed = drop_spare_charges(instance, evaluate(instance, outcome.plan, partial=search.partial))
        checked.append(merge_colocated(instance, claimed, search.time_limit))
    checked += [fallback] if fallback else []
    bound = outcome.lower_bound
    if not checked:
        if bound == math.inf:
            return Result("infeasible", reason=outcome.reason)
        missing = f"could not place {shortened([repr(stop) for stop in outcome.unplaced])}"
        cause = outcome.reason or f"the search {missing if outcome.unplaced else 'found no plan'}"
        if alone := why_not_alone(
            instance, [instance.indices[stop] for stop in outcome.unplaced if stop in instance.indices]
        ):
            cause += f": {shortened(list(alone.values()), '; ', 3)}"
        return Result("unknown", lower_bound=bound, reason=f"{cause}; this is no proof that there is none")
    best = min(checked, key=lambda result: (shortfall(instance, result), result.cost or 0.0))
    if bound is None:
        return replace(best, reason=outcome.reason)
    cost = best.cost or 0.0
    if bound > cost + 1e-6 * sum(
        route.fixed_cost + abs(route.cost - route.fixed_cost) for route in best.routes
    ):
        raise RuntimeError(f"the solver's bound {bound} is above the checked cost {cost}; please report this")
    proved = cost - bound <= OPTIMALITY_TOLERANCE * abs(cost)
    return replace(
        best,
        status="optimal" if proved else "feasible",
        lower_bound=min(bound, cost),
        reason=None if proved else outcome.reason,
    )
