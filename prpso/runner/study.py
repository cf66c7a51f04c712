"""Running what is missing of a study."""

import signal
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, nullcontext
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from threading import Thread
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn, TimeRemainingColumn

from prpso.formats.native.study_folder import StudyFolder, solver_label
from prpso.model.instance import Instance
from prpso.model.text import counted
from prpso.runner import cluster
from prpso.runner.config import JobConfig
from prpso.runner.provenance import origin
from prpso.runner.runs import Run, expand
from prpso.runner.shards import runs_of_shard
from prpso.runner.tracking import Tracker

_PLAIN_PROGRESS_LINES = 20


@dataclass
class Study:
    """The runs that one command asks for, and where they go. As a context, it keeps Ray for all of them."""

    folder: StudyFolder
    config: JobConfig
    console: Console
    runs: list[Run] = field(default_factory=list)
    instances: dict[str, Instance] = field(default_factory=dict)
    stopped_by: int | None = None
    tracker: Tracker | None = None
    _tried: set[str] = field(default_factory=set)
    _whole: list[Run] | None = None
    _resources: ExitStack = field(default_factory=ExitStack)
    _cluster: cluster.Cluster | None = None
    _execute: cluster.Executor | None = None
    _origin: dict[str, Any] = field(default_factory=origin)

    @classmethod
    def preview(cls, jobs: list[JobConfig], console: Console) -> "Study":
        """The study with its runs, but with nothing written. A search adds its runs as it goes."""
        study = cls(StudyFolder(Path(jobs[0].output).expanduser()), jobs[0], console)
        if not study.config.search:
            study.runs, study.instances = expand(jobs)
        if shard := study.config.shard:
            study._whole, study.runs = study.runs, runs_of_shard(study.runs, shard)
            used = {own for run in study.runs for own in (run.instance_hash, run.twin_hash)}
            study.instances = {own: instance for own, instance in study.instances.items() if own in used}
        return study

    @classmethod
    def declare(cls, jobs: list[JobConfig], console: Console) -> "Study":
        cluster.refuse_temporary_output(Path(jobs[0].output).expanduser())
        study = cls.preview(jobs, console)
        if not study.config.search:
            study._store(study.instances)
        return study

    @classmethod
    @contextmanager
    def opened(cls, jobs: list[JobConfig], console: Console) -> Iterator["Study"]:
        """A declared study, as a context. A new one is sure to need Ray, which starts while the instances load."""
        chosen, is_new = (
            cluster.Cluster(jobs[0].ray),
            not StudyFolder(Path(jobs[0].output).expanduser()).keys(),
        )
        with chosen.starting() if is_new else nullcontext(), cls.declare(jobs, console) as study:
            study._cluster = chosen
            yield study

    def __enter__(self) -> "Study":
        self._resources.enter_context(self.folder.running())
        return self

    def __exit__(self, *_: object) -> None:
        self._resources.close()

    def add(self, runs: list[Run], instances: dict[str, Instance]) -> None:
        self.runs = list({run.key: run for run in [*self.runs, *runs]}.values())
        self._store({own: instances[own] for own in instances.keys() - self.instances.keys()})
        self.instances |= instances

    def missing(self, runs: list[Run]) -> list[Run]:
        """Those of these runs that have no good record."""
        stored = set(self.folder.keys())
        records = self.folder.records([run.key for run in runs if run.key in stored], self.console.print)
        finished = {record["key"] for record in records if record["result"]["status"] != "failed"}
        return [run for run in runs if run.key not in finished]

    def run_missing(self, quietly: bool = False) -> None:
        """Run all that has no good record. A signal ends this early, and is then in `stopped_by`."""
        runs = [run for run in self.runs if run.key not in self._tried]
        self._tried |= {run.key for run in runs}
        missing = self.missing(runs)
        if not quietly:
            done = len(runs) - len(missing)
            self.console.print(f"{counted(len(runs), 'run')}: {done:,} already done, {len(missing):,} to do.")
        if missing and not self._execute:
            self._connect(max(run.cores for run in missing))
        if missing:
            self._collect(missing, quietly)
        self._start_tracking()

    def _start_tracking(self) -> None:
        if self.config.tracking.enabled and not (self.tracker or self.stopped_by):
            self.tracker = Tracker(self.folder, self.config.tracking.uri)

    def _prepare_ending(self) -> None:
        """MLflow and the report take seconds to load. That waits for the first record, so as not to delay the runs."""
        self._start_tracking()
        loading = Thread(target=import_module, args=["prpso.reports.study_report"])
        loading.start()
        self._resources.callback(loading.join)

    def _store(self, instances: dict[str, Instance]) -> None:
        self.folder.plan(
            {run.slot: run.key for run in self.runs},
            whole=self._whole and {run.slot: run.key for run in self._whole},
            runs={run.key: (solver_label(run.config), run.core_seconds) for run in self._whole or self.runs},
            cpu_factor=self.config.cpu_factor,
        )
        for instance_hash, instance in instances.items():
            self.folder.store_instance(instance, instance_hash)

    def _connect(self, threads: int) -> None:
        chosen = self._cluster or cluster.Cluster(self.config.ray)
        chosen.refuse_too_few_cores(threads)
        self._resources.enter_context(self._catching_signals())
        self._execute = self._resources.enter_context(
            chosen.executor(self.folder, lambda: bool(self.stopped_by), self.console.print)
        )
        # Again, as Ray sets its own handler for SIGTERM while it connects.
        self._resources.enter_context(self._catching_signals())

    def finish_tracking(self, report: Path | None) -> None:
        if self.tracker and (problem := self.tracker.close(report, self.console.print)):
            self.console.print(
                f"MLflow is behind: {problem}. No result is lost; each start logs what it lacks."
            )

    def _collect(self, missing: list[Run], quietly: bool) -> None:
        columns = ("Running", BarColumn(), MofNCompleteColumn(), TimeElapsedColumn(), TimeRemainingColumn())
        every = max(1, len(missing) // _PLAIN_PROGRESS_LINES)
        assert self._execute
        records = self._execute(missing, self.instances)
        with Progress(*columns, console=self.console, refresh_per_second=2, disable=quietly) as progress:
            bar = progress.add_task("", total=len(missing))
            for count, record in enumerate(records, 1):
                self.folder.write_record(record | {"provenance": self._origin})
                if count == 1 and not self.config.search:
                    self._prepare_ending()
                if self.tracker:
                    self.tracker.add(record["key"])
                progress.advance(bar)
                if not (self.console.is_terminal or quietly) and count % every == 0:
                    self.console.print(f"{count:,} of {len(missing):,} finished")

    @contextmanager
    def _catching_signals(self) -> Iterator[None]:
        def note(number: int, _: object) -> None:
            if self.stopped_by and number == signal.SIGINT:
                signal.signal(number, signal.default_int_handler)
            self.stopped_by = number

        usual = {number: signal.signal(number, note) for number in (signal.SIGINT, signal.SIGTERM)}
        try:
            yield
        finally:
            for number, handler in usual.items():
                signal.signal(number, handler)
