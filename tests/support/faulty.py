"""A solver that gives each customer a vehicle, after going wrong in the way that it is told to."""

import os
import signal
import time
from pathlib import Path

from prpso import Plan, Route
from prpso.model.fields import Frozen
from prpso.solvers.search import Outcome, Solver

STUDY = (
    "run",
    "-m",
    "solver.name=tests.support.faulty:FAULTY",
    "instances.names=[r101]",
    "instances.customers=[5]",
)


class Settings(Frozen):
    fault: str = "none"
    seconds: float = 0
    tries: str | None = None
    deadly_seeds: tuple[int, ...] = ()


def _run(instance, search, settings):
    time.sleep(settings.seconds)
    count = 0
    if settings.tries:
        with (Path(settings.tries) / settings.fault).open("a") as file:
            file.write("x")
            count = file.tell()
    if settings.fault == "raise":
        raise ValueError("told to")
    if settings.fault == "deaf":
        # Like compiled code, which no handler interrupts.
        signal.signal(signal.SIGALRM, signal.SIG_IGN)
    if settings.fault in ("hang", "deaf"):
        time.sleep(1000)
    if settings.fault == "greed":
        bytearray(2 * 10**9)
    if (
        settings.fault == "die"
        or (settings.fault == "die_once" and count == 1)
        or search.seed in settings.deadly_seeds
    ):
        os.kill(os.getpid(), signal.SIGKILL)
    plan = Plan(tuple(Route(instance.vehicles[0].name, (stop.id,)) for stop in instance.stops[1:]))
    search.report(1e4)
    return Outcome(Plan(()) if settings.fault == "lie" else plan)


FAULTY = Solver(_run, Settings)
