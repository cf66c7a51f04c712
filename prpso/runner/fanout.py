"""Spreading runs over Ray as tasks, of one core unless a run has threads."""

import time
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from functools import cache
from typing import Any

from prpso.formats.native.study_folder import Record
from prpso.model.instance import Instance
from prpso.runner.runs import Run
from prpso.runner.task import BATCH_SECONDS, Attempt, failure, perform_batch

# One task waits behind each running one, so that no core idles while the driver writes.
_TASKS_PER_CORE = 2
_POLL_SECONDS = 0.2
_RECOUNT_SECONDS = 10
_MAX_RUNS_A_TASK = 100


class Backlog:
    """The runs that are left, dealt out in batches. A task costs milliseconds, so very short runs share one."""

    def __init__(self, runs: list[Run]) -> None:
        # Long runs first, so that none is left to the end. Ties go by key, which mixes the solvers fairly.
        self._waiting = deque(sorted(runs, key=lambda run: (-run.expected_seconds, run.key)))
        self._single_runs: deque[Run] = deque()
        self._retried: set[str] = set()
        self._size = 1

    def __bool__(self) -> bool:
        return bool(self._waiting or self._single_runs)

    def take(self, cores: int) -> list[Run]:
        if self._single_runs:
            return [self._single_runs.popleft()]
        # Small enough that the cores run out of work together.
        size = min(self._size, len(self._waiting) // (2 * _TASKS_PER_CORE * cores))
        batch = [self._waiting.popleft()]
        while len(batch) < size and _cores(self._waiting[0]) == _cores(batch[0]):
            batch.append(self._waiting.popleft())
        return batch

    def finish(self, batch: list[Run], attempts: list[Attempt]) -> Iterator[Record]:
        """The records that are final. Runs that were not begun wait again, and so do those worth a second try."""
        self._waiting.extendleft(reversed(batch[len(attempts) :]))
        seconds = sum(attempt.seconds for attempt in attempts) / len(attempts)
        self._size = int(min(2 * self._size, _MAX_RUNS_A_TASK, 1 + 0.8 * BATCH_SECONDS / max(seconds, 1e-6)))
        for run, attempt in zip(batch, attempts, strict=False):
            if attempt.may_recover and run.key not in self._retried:
                self._retried.add(run.key)
                self._single_runs.append(run)
            else:
                yield attempt.record

    def mark_lost(self, batch: list[Run], reason: str) -> Iterator[Record]:
        """A task died. Which of several runs is to blame shows when each has a task of its own."""
        if len(batch) > 1:
            self._single_runs += batch
        else:
            yield from self.finish(batch, [Attempt(failure(batch[0], reason), True, BATCH_SECONDS)])


def fan_out(
    runs: list[Run],
    instances: Mapping[str, Instance],
    stopping: Callable[[], bool],
    notify: Callable[[str], None],
) -> Iterator[Record]:
    """Yield each run's record as it finishes. Ray must be connected."""
    import ray

    submit, backlog = _submitter(instances), Backlog(runs)
    running: dict[ray.ObjectRef, list[Run]] = {}
    counted_at, cores = -float("inf"), 1
    if lack := _lack_of_cores(max(map(_cores, runs))):
        notify(lack)
    while backlog or running:
        if time.monotonic() > counted_at + _RECOUNT_SECONDS:
            counted_at, cores = time.monotonic(), max(1, int(ray.cluster_resources().get("CPU", 0)))
        is_stopping = stopping()
        while backlog and len(running) < _TASKS_PER_CORE * cores and not is_stopping:
            batch = backlog.take(cores)
            running[submit(batch)] = batch
        if not running:
            return
        count, timeout = (len(running), 0.0) if is_stopping else (1, _POLL_SECONDS)
        for reference in ray.wait(list(running), num_returns=count, timeout=timeout)[0]:
            batch = running.pop(reference)
            try:
                attempts = ray.get(reference)
            except ray.exceptions.RayError as error:
                yield from () if stopping() else backlog.mark_lost(batch, _reason(error))
            else:
                yield from backlog.finish(batch, attempts)
        if is_stopping:
            return


def _submitter(instances: Mapping[str, Instance]) -> Callable[[list[Run]], Any]:
    """Each instance goes into Ray's store once, however many runs it has."""
    import ray

    task: Callable[[int], Any] = cache(lambda cores: ray.remote(num_cpus=cores, max_retries=0)(perform_batch))
    shared = cache(lambda instance_hash: ray.put(instances[instance_hash]))

    def submit(batch: list[Run]) -> Any:
        hashes = list({own for run in batch for own in (run.instance_hash, run.twin_hash) if own})
        return task(_cores(batch[0])).remote(batch, hashes, *map(shared, hashes))

    return submit


def _cores(run: Run) -> int:
    return run.config.get("threads", 1)


def _lack_of_cores(wanted: int) -> str | None:
    """Why no task may start for now. A cluster can free or add cores, so this is no error."""
    import ray

    largest = max((node["Resources"].get("CPU", 0) for node in ray.nodes() if node["Alive"]), default=0)
    if largest < wanted:
        return (
            f"Waiting: a run needs {wanted} of the cores of one machine, and none has more than {largest:g}."
        )
    # Ray counts free cores a few times a second, so those of tasks that have just ended may still seem taken.
    for _ in range(10):
        if ray.available_resources().get("CPU", 0) >= wanted:
            return None
        time.sleep(_POLL_SECONDS)
    return "Waiting: the cluster has no free core. Runs start as soon as it has; Ctrl-C ends the wait."


def _reason(error: Exception) -> str:
    known = {
        "WorkerCrashedError": "its worker died: it crashed, was killed, or hung in compiled code past limits.seconds",
        "OutOfMemoryError": "its machine ran out of memory",
    }
    return known.get(type(error).__name__, f"{type(error).__name__}: {str(error).strip().splitlines()[-1]}")
