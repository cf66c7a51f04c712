"""What a worker does for one task."""

import faulthandler
import platform
import re
import signal
import sys
import tempfile
import time
import traceback
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import psutil
from filelock import FileLock

from prpso.formats.native.study_folder import Record, configured
from prpso.model.checker import check_plan, evaluate
from prpso.model.errors import PlanError, ProgramError
from prpso.model.instance import Instance
from prpso.model.plan import Plan
from prpso.model.text import shortened
from prpso.planning.scenarios import Scenario
from prpso.runner.code import code_version, package_versions
from prpso.runner.provenance import machine
from prpso.runner.runs import Run
from prpso.runner.subproblem_tasks import reserved_workers
from prpso.solvers import configure, solve
from prpso.solvers.jit.cache_folder import cache_root

# A task begins no further run after this long, so it holds back no more finished work than that.
BATCH_SECONDS = 0.3
_LAST_RESORT_SECONDS = 5


class RunTimeout(BaseException):
    """Not an Exception, so that a solver's own handlers do not swallow it."""


class Attempt(NamedTuple):
    record: Record
    may_recover: bool
    seconds: float


def perform_batch(runs: list[Run], instances: Mapping[str, Instance]) -> list[Attempt]:
    """Attempts at the first of these runs, one after the other. The rest are left if the time is used up."""
    attempts = list[Attempt]()
    for run in runs:
        began = time.perf_counter()
        outcome = perform(
            run, instances[run.instance_hash], instances[run.twin_hash] if run.twin_hash else None
        )
        attempts.append(Attempt(*outcome, time.perf_counter() - began))
        if sum(attempt.seconds for attempt in attempts) > BATCH_SECONDS:
            break
    return attempts


def perform(run: Run, instance: Instance, twin: Instance | None = None) -> tuple[Record, bool]:
    """The run's record, and whether it failed in a way that a second try might not."""
    output: dict[str, str] = {}
    try:
        if code_version(run.config["solver"], files=run.files) != run.code_version:
            reason = "the worker has another version of prpso or of the solver's packages than the driver"
            return failure(run, reason), False
        with ExitStack() as stack:
            places = stack.enter_context(run.files.installed()) if run.files else {}
            instance, settings = configured(instance, run.config), run.config["settings"] | places
            if "scenario" in run.config:
                instance = Scenario(**run.config["scenario"]).applied(instance)
            if run.config["solver"] == "command":
                record = _run_program(run, instance, settings, output)
            else:
                record = _run_here(run, instance, settings)
        if twin and record["result"]["cost"] is not None:
            # Slightly longer slopes must not void the plan, so its windows are not enforced there.
            again = check_plan(configured(twin, run.config), Plan.from_dict(record["result"])).result
            record["second_heights"] = {"cost": again.cost, "fuel_litres": again.fuel_litres}
        return record | output, False
    except RunTimeout:
        return failure(run, f"still running after {run.hung_after_seconds:g} s (limits.seconds)"), True
    except MemoryError:
        return failure(run, f"ran out of memory (limits.memory_gb is {run.limits.memory_gb})"), False
    except ProgramError as error:
        return failure(run, str(error)) | output, False
    except PlanError as error:
        return failure(run, f"its plan breaks rules: {shortened(error.violations, '; ')}") | output, False
    except Exception as error:
        record = failure(run, f"{type(error).__name__}: {error}") | {"traceback": traceback.format_exc()}
        return record | output, isinstance(error, OSError)


def _run_here(run: Run, instance: Instance, settings: dict[str, Any]) -> Record:
    began = time.perf_counter()
    _compile(run, instance)
    compile_seconds = time.perf_counter() - began
    with (
        reserved_workers(count) if (count := run.config.get("workers")) else nullcontext() as workers,
        _time_limited(run.hung_after_seconds),
        _memory_limited(run.limits.memory_gb),
    ):
        record = _solve(run, instance, settings | {"subproblem_workers": workers})
    record["result"]["compile_seconds"] += compile_seconds
    return record


def _run_program(run: Run, instance: Instance, settings: dict[str, Any], output: dict[str, str]) -> Record:
    """What the program printed goes into `output`, also if it fails."""
    with tempfile.TemporaryDirectory(prefix="prpso") as name:
        log = Path(name, "output")
        settings |= {"output_file": log, "max_memory_gb": run.limits.memory_gb}
        # With no limit at all the program gets the default time, from which the solver works out its own timeout.
        if run.limits.seconds or run.config["iterations"] is not None:
            settings["timeout"] = run.hung_after_seconds
        if run.source:
            settings["instance_file"] = Path(name, "instance.vrp" if run.source.is_vrplib else "instance.txt")
            settings["instance_file"].write_bytes(run.source.content)
        try:
            return _solve(run, instance, settings)
        finally:
            output |= {"output": log.read_text(encoding="utf-8")} if log.exists() else {}


def failure(run: Run, reason: str) -> Record:
    return _record(run, {"status": "failed", "reason": reason, "routes": [], "trace": []})


def _solve(run: Run, instance: Instance, settings: dict[str, Any]) -> Record:
    config = run.config
    blind = config["planning"] == "blind"
    scenario = Scenario(**config["scenario"]) if "scenario" in config else None
    planned = scenario.as_planned(instance, config["seed"]) if scenario else instance
    result = solve(
        replace(planned, slope_factor=0.0) if blind else planned,
        config["solver"],
        config["time_limit"],
        config["iterations"],
        config["seed"],
        threads=config.get("threads", 1),
        # A fleet of small batteries may not serve every stop, which is itself a finding.
        partial=bool(scenario and scenario.electric_share),
        **settings,
    )
    if scenario and result.has_plan and not blind:
        result, figures = scenario.as_driven(instance, planned, result)
        return _record(run, result.to_dict()) | {"as_driven": figures}
    if not blind or result.plan is None:
        return _record(run, result.to_dict())
    # A bound or a trace of the flat problem says nothing about the true one.
    checked = evaluate(instance, result.plan)
    true = replace(
        result,
        status="feasible",
        routes=checked.routes,
        emissions=checked.emissions,
        lower_bound=None,
        trace=(),
    )
    return _record(run, true.to_dict()) | {
        "flat_estimate": {"cost": result.cost, "fuel_litres": result.fuel_litres}
    }


def _record(run: Run, result: dict[str, Any]) -> Record:
    described = {key: value for key, value in vars(run).items() if key not in ("limits", "files", "source")}
    ran_on = machine() | package_versions(run.config["solver"], run.files) | {"host": platform.node()}
    return {**described, "machine": ran_on, "finished_at": time.time(), "result": result}


_compiled: set[tuple[str, type]] = set()


def _compile(run: Run, instance: Instance) -> None:
    """One worker on a machine compiles while the others wait, and then load its code from disk."""
    from prpso.solvers.problem import problem_class_of

    name = run.config["solver"]
    method, settings = configure(name, run.config["settings"])
    if (needed := (name, problem_class_of(instance))) not in _compiled:
        cache_root().mkdir(parents=True, exist_ok=True)
        with FileLock(cache_root() / (re.sub(r"\W", "_", name) + ".lock")):
            method.prepare(instance, settings)
        _compiled.add(needed)
    method.prepare(instance, settings)


@contextmanager
def _time_limited(seconds: float) -> Iterator[None]:
    """Raise RunTimeout. Compiled code cannot be interrupted, so a little later the process ends itself."""

    def expire(*_: object) -> None:
        raise RunTimeout

    signal.signal(signal.SIGALRM, expire)
    signal.setitimer(signal.ITIMER_REAL, seconds)
    faulthandler.dump_traceback_later(seconds + _LAST_RESORT_SECONDS, exit=True, file=2)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        faulthandler.cancel_dump_traceback_later()


@contextmanager
def _memory_limited(gigabytes: float | None) -> Iterator[None]:
    """Make allocations fail beyond this much more than the worker holds now. Only Linux enforces it."""
    if gigabytes is None or sys.platform != "linux":
        yield
        return
    import resource

    soft, hard = resource.getrlimit(resource.RLIMIT_DATA)
    limit = psutil.Process().memory_info().data + int(gigabytes * 1e9)
    resource.setrlimit(resource.RLIMIT_DATA, (limit if hard < 0 else min(limit, hard), hard))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_DATA, (soft, hard))
