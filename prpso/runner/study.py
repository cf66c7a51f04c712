"""Running what is missing of a study."""

import signal
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn, TimeRemainingColumn

from prpso.formats.native.study_folder import StudyFolder
from prpso.model.instance import Instance
from prpso.runner import cluster
from prpso.runner.config import JobConfig
from prpso.runner.fanout import fan_out
from prpso.runner.runs import Run, expand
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
    _ray: ExitStack | None = None

    @classmethod
    def declare(cls, jobs: list[JobConfig], console: Console) -> "Study":
        """A search adds its runs as it goes."""
        study = cls(StudyFolder(Path(jobs[0].output).expanduser()), jobs[0], console)
        cluster.refuse_temporary_output(study.folder.path)
        if not study.config.search:
            study.add(*expand(jobs))
        return study

    def __enter__(self) -> "Study":
        return self

    def __exit__(self, *_: object) -> None:
        if self._ray:
            self._ray.close()

    def add(self, runs: list[Run], instances: dict[str, Instance]) -> None:
        self.runs = list({run.key: run for run in [*self.runs, *runs]}.values())
        self.folder.plan({run.slot: run.key for run in self.runs})
        for instance_hash in instances.keys() - self.instances.keys():
            self.folder.store_instance(instances[instance_hash], instance_hash)
        self.instances |= instances

    def run_missing(self, quietly: bool = False) -> None:
        """Run all that has no good record. A signal ends this early, and is then in `stopped_by`."""
        runs, stored = [run for run in self.runs if run.key not in self._tried], set(self.folder.keys())
        self._tried |= {run.key for run in runs}
        records = self.folder.records([run.key for run in runs if run.key in stored], self.console.print)
        finished = {record["key"] for record in records if record["result"]["status"] != "failed"}
        missing = [run for run in runs if run.key not in finished]
        if not quietly:
            self.console.print(f"{len(runs):,} runs: {len(finished):,} already done, {len(missing):,} to do.")
        if missing and not self._ray:
            cluster.refuse_too_few_cores(
                self.config.ray, max(run.config.get("threads", 1) for run in missing)
            )
            self._ray = ExitStack()
            self._ray.enter_context(self._catching_signals())
            self._ray.enter_context(cluster.connected(self.config.ray, self.console.print, self._spared))
            # Again, as Ray sets its own handler for SIGTERM while it starts.
            self._ray.enter_context(self._catching_signals())
        if self.config.tracking.enabled and not self.tracker:
            self.tracker = Tracker(self.folder, self.config.tracking.uri)
        if missing:
            self._collect(missing, quietly)

    def finish_tracking(self, report: Path | None) -> None:
        if self.tracker and (problem := self.tracker.close(report, self.console.print)):
            self.console.print(
                f"MLflow is behind: {problem}. No result is lost; each start logs what it lacks."
            )

    def _spared(self) -> list[int]:
        return [self.tracker.process_id] if self.tracker else []

    def _collect(self, missing: list[Run], quietly: bool) -> None:
        columns = ("Running", BarColumn(), MofNCompleteColumn(), TimeElapsedColumn(), TimeRemainingColumn())
        every = max(1, len(missing) // _PLAIN_PROGRESS_LINES)
        records = fan_out(missing, self.instances, lambda: bool(self.stopped_by), self.console.print)
        with Progress(*columns, console=self.console, refresh_per_second=2, disable=quietly) as progress:
            bar = progress.add_task("", total=len(missing))
            for count, record in enumerate(records, 1):
                self.folder.write_record(record)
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
