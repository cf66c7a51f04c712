"""Spreading runs over Ray as tasks, of one core unless a run has threads."""

import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

from prpso.formats.native.study_folder import Record
from prpso.model.instance import Instance
from prpso.runner.cluster.backlog import TASKS_PER_CORE, Backlog, cores_of
from prpso.runner.cluster.nodes import Nodes
from prpso.runner.runs import Run
from prpso.runner.task import perform_batch

_POLL_SECONDS = 0.2


@dataclass
class _Task:
    """Ray's `generator` gives first the id of the node that has begun the task, and then its attempts."""

    batch: list[Run]
    generator: Any
    node: str | None = None
    next_value: Any = None

    @property
    def awaited(self) -> Any:
        return self.generator if self.next_value is None else self.next_value


def fan_out(
    runs: list[Run],
    instances: Mapping[str, Instance],
    stopping: Callable[[], bool],
    notify: Callable[[str], None],
    is_private: bool = False,
) -> Iterator[Record]:
    """Yield each run's record as it finishes. Ray must be connected."""
    if stopping():
        return
    import ray

    submit, backlog, running = _submitter(instances), Backlog(runs), list[_Task]()
    if not is_private and (lack := _lack_of_cores(max(map(cores_of, runs)))):
        notify(lack)
    with Nodes(notify) as nodes:
        avoided = nodes.silent
        while backlog or running:
            if (silent := nodes.silent) != avoided:
                running, avoided = _without_stranded(running, silent, backlog), silent
            is_stopping = stopping()
            while backlog and len(running) < TASKS_PER_CORE * nodes.cores and not is_stopping:
                batch = backlog.take(nodes.cores)
                running.append(_Task(batch, submit(batch, avoided)))
            awaited = {task.awaited: task for task in running}
            count, timeout = (len(running), 0.0) if is_stopping else (1, _POLL_SECONDS)
            for ready in ray.wait(list(awaited), num_returns=count, timeout=timeout)[0] if running else ():
                yield from _advance(awaited[ready], running, backlog, stopping)
            if is_stopping:
                return


def _advance(
    task: _Task, running: list[_Task], backlog: Backlog, stopping: Callable[[], bool]
) -> Iterator[Record]:
    """A large value stays on its node until it is awaited, so getting it at once could block on a frozen node."""
    import ray

    try:
        if task.next_value is None:
            task.next_value = next(task.generator)
            if not ray.wait([task.next_value], timeout=0)[0]:
                return
        value, task.next_value = ray.get(task.next_value), None
    except ray.exceptions.RayError as error:
        running[:] = [own for own in running if own is not task]
        if isinstance(error, ray.exceptions.NodeDiedError):
            backlog.put_back(task.batch)
        elif not stopping():
            yield from backlog.mark_lost(task.batch, _reason(error))
        return
    if task.node is None:
        task.node = value
    else:
        running[:] = [own for own in running if own is not task]
        yield from backlog.finish(task.batch, value)


def _without_stranded(running: list[_Task], silent: frozenset[str], backlog: Backlog) -> list[_Task]:
    """Take back the tasks on silent nodes, and those that have not begun, which may be queued on one."""
    import ray

    kept = []
    for task in running:
        if task.node is None or task.node in silent:
            ray.cancel(task.generator, force=True)
            backlog.put_back(task.batch)
        else:
            kept.append(task)
    return kept


def _perform(runs: list[Run], names: list[str], *shared: Any) -> Iterator[Any]:
    import ray

    yield ray.get_runtime_context().get_node_id()
    known = dict(zip(names, shared, strict=True))
    whole = [
        replace(run, files=known.get(run.code_version), source=known.get(_source_name(run))) for run in runs
    ]
    yield perform_batch(whole, known)


def _source_name(run: Run) -> str:
    return f"{run.code_version} {run.instance_hash}"


def _submitter(instances: Mapping[str, Instance]) -> Callable[[list[Run], frozenset[str]], Any]:
    """Each instance, published file and solver's files go into Ray's store once, however many runs they have."""
    import ray

    @cache
    def task(cores: int, avoided: frozenset[str]) -> Any:
        options: dict[str, Any] = {"num_cpus": cores, "max_retries": 0}
        if avoided:
            options["label_selector"] = {"ray.io/node-id": f"!in({','.join(sorted(avoided))})"}
            # By default Ray asks a node that holds the task's instance to place it, and that may be a silent one.
            options["scheduling_strategy"] = "SPREAD"
        return ray.remote(**options)(_perform)

    stored: dict[str, Any] = {}

    def submit(batch: list[Run], avoided: frozenset[str]) -> Any:
        shared: dict[str, Any] = {}
        for run in batch:
            shared |= {own: instances[own] for own in (run.instance_hash, run.twin_hash) if own}
            shared |= {run.code_version: run.files, _source_name(run): run.source}
        names = [name for name, value in shared.items() if value is not None]
        stored.update({name: ray.put(shared[name]) for name in names if name not in stored})
        bare = [replace(run, files=None, source=None) for run in batch]
        return task(cores_of(batch[0]), avoided).remote(bare, names, *map(stored.get, names))

    return submit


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
