"""The order and the batches in which runs become tasks."""

from collections import deque
from collections.abc import Iterator

from prpso.formats.native.study_folder import Record
from prpso.runner.runs import Run
from prpso.runner.task import BATCH_SECONDS, Attempt, failure

# One task waits behind each running one, so that no core idles while the driver writes.
TASKS_PER_CORE = 2
_MAX_RUNS_A_TASK = 100


def cores_of(run: Run) -> int:
    """A run with `workers` reserves their cores itself, and only waits while they work."""
    return 0 if "workers" in run.config else run.config.get("threads", 1)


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
        size = min(self._size, len(self._waiting) // (2 * TASKS_PER_CORE * cores))
        batch = [self._waiting.popleft()]
        while len(batch) < size and cores_of(self._waiting[0]) == cores_of(batch[0]):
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

    def put_back(self, batch: list[Run]) -> None:
        """These runs were lost with their node, which is no fault of theirs."""
        self._waiting.extendleft(reversed(batch))

    def mark_lost(self, batch: list[Run], reason: str) -> Iterator[Record]:
        """A task died. Which of several runs is to blame shows when each has a task of its own."""
        if len(batch) > 1:
            self._single_runs += batch
        else:
            yield from self.finish(batch, [Attempt(failure(batch[0], reason), True, BATCH_SECONDS)])
