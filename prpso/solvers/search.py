"""What every solver is given and gives back."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any, Protocol

from pydantic import BaseModel

from prpso.model.errors import InputError
from prpso.model.fields import Frozen
from prpso.model.instance import Instance
from prpso.model.plan import Plan
from prpso.model.result import TracePoint
from prpso.model.validation import MAX_MATRIX_STOPS

# Compiled loops ignore the clock and Ctrl-C, so they return to Python this often.
_SLICE_SECONDS = 0.004


class Workers(Protocol):
    """Something that calls a function on several arguments at once, such as threads or a cluster."""

    @property
    def count(self) -> int:
        """How many calls it can make at once now."""

    def map(self, function: Callable[[Any], Any], arguments: list[Any], seconds: float) -> list[Any]:
        """The results in order. A call that is lost, or is not back within about these seconds, may give None."""


@dataclass
class Search:
    """One solver call: its limits, its clock, and the trace of what it has found."""

    time_limit: float | None = None
    iterations: int | None = None
    seed: int = 0
    start: Plan | None = None
    on_progress: Callable[[TracePoint], None] | None = None
    began: float = field(default_factory=time.perf_counter)
    setup_seconds: float = 0.0
    interrupted: bool = False
    trace: list[TracePoint] = field(default_factory=list)
    whole: "Search | None" = None
    ends_at: float = math.inf
    # Whether a plan may leave customers out, and the numbers of the customers that no vehicle can serve.
    partial: bool = False
    unservable: tuple[int, ...] = ()
    threads: int = 1
    # What solves the subproblems of a large instance, in the place of threads.
    workers: Workers | None = None
    is_cancelled: Callable[[], bool] | None = None

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self.began

    @property
    def seconds_left(self) -> float:
        if (self.whole or self).interrupted or (self.is_cancelled and self.is_cancelled()):
            return 0.0
        return max(0.0, (self.ends_at if self.time_limit is None else self.time_limit) - self.seconds)

    @property
    def is_over(self) -> bool:
        return self.seconds_left <= 0

    def part(self, iterations: int, share: float, seed: int) -> "Search":
        """A search within this one, on the same clock and trace. It is cut off after a share of the time left."""
        ends_at = self.seconds + share * self.seconds_left
        return replace(self, time_limit=None, iterations=iterations, seed=seed, whole=self, ends_at=ends_at)

    def end_setup(self) -> None:
        self.setup_seconds = self.seconds

    def report(
        self, cost: float = math.inf, lower_bound: float = -math.inf, seconds: float | None = None
    ) -> None:
        """Note a plan's cost or a bound, found now or after `seconds`. Only improvements enter the trace."""
        last = self.trace[-1] if self.trace else TracePoint(0.0, None, None)
        better_cost = cost < (math.inf if last.cost is None else last.cost)
        better_bound = lower_bound > (-math.inf if last.lower_bound is None else last.lower_bound)
        if not (better_cost or better_bound):
            return
        point = TracePoint(
            self.seconds if seconds is None else max(seconds, last.seconds),
            float(cost) if better_cost else last.cost,
            float(lower_bound) if better_bound else last.lower_bound,
        )
        # Points within 5% of each other in time are merged, so a trace stays short however long the search.
        if len(self.trace) > 1 and point.seconds < 1.05 * self.trace[-2].seconds:
            self.trace.pop()
        self.trace.append(point)
        if self.on_progress:
            self.on_progress(point)

    @contextmanager
    def ending_on_interrupt(self) -> Iterator[None]:
        """Make the first Ctrl-C end the search as its time limit would. A second one raises as usual."""
        in_main_thread = threading.current_thread() is threading.main_thread()
        if not in_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            yield
            return

        def interrupt(*_: object) -> None:
            self.interrupted = True
            signal.signal(signal.SIGINT, signal.default_int_handler)

        signal.signal(signal.SIGINT, interrupt)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)


def default_seconds(instance: Instance) -> float:
    """A tenth of a second a customer, from one second to a minute."""
    return min(max(1.0, 0.1 * instance.num_customers), 60.0)


def slices(
    search: Search, total: float = math.inf, first: int = 1, period: float = math.inf
) -> Iterator[int]:
    """Split `total` steps into counts that each take a few milliseconds, until the search is over.

    Where one ends depends on the clock, except that one ends after every `period` steps.
    """
    size, done = first, 0
    while done < total and not search.is_over:
        count = int(min(size, total - done, period - done % period))
        began = time.perf_counter()
        yield count
        done += count
        size = max(1, min(4 * size, int(count * _SLICE_SECONDS / max(time.perf_counter() - began, 1e-6))))


@dataclass(frozen=True)
class Outcome:
    """A solver's claim, before the checker has seen it. An infinite `lower_bound` claims that no plan exists."""

    plan: Plan | None
    lower_bound: float | None = None
    unplaced: tuple[str, ...] = ()
    reason: str | None = None
    iterations: int | None = None


@dataclass(frozen=True)
class Solver:
    """A solution method. `run` takes an instance, a `Search` and an object of the pydantic model `settings`.

    `admit` raises InputError to refuse an instance at once. Before the clock starts, `compile` prepares the kernels
    that it always needs, and `compile_for` those of an instance. `plans_partly` says that it can make a partial plan.
    """

    run: Callable[[Instance, Search, Any], Outcome]
    settings: type[BaseModel] = Frozen
    compile: Callable[[Any], None] = lambda settings: None
    admit: Callable[[Instance, Any], None] = lambda instance, settings: None
    compile_for: Callable[[Instance, Any], None] = lambda instance, settings: None
    plans_partly: bool = False

    def prepare(self, instance: Instance, settings: Any) -> None:
        self.compile(settings)
        self.compile_for(instance, settings)


def refuse_large(solver: str, instance: Instance) -> None:
    """For a solver that needs a matrix of all legs."""
    if instance.is_large or instance.road_graph is not None:
        limit = "on roads of this size" if instance.road_graph else f"more than {MAX_MATRIX_STOPS:,} stops"
        raise InputError(f"{solver} cannot plan {limit}; use sisr")


def refuse_keys(solver: str, keys: list[str]) -> None:
    """For a solver that would otherwise ignore these keys of an instance."""
    if keys:
        raise InputError(f"{solver} cannot plan with {', '.join(keys)}; use sisr")
