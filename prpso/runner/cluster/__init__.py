"""Performing runs on Ray: on a private one, on a cluster that is joined, or as a job that is submitted to one.

Begin with `Cluster` here. `fanout` sends the tasks in the order of the `backlog`, and avoids the `nodes` that do not
answer. `private` starts a Ray `head`, and `jobs` submits a `job_entry`.

Ray reads its network `environment` when it is imported, so nothing may import it before that is set.
"""

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path

from prpso.formats.native.study_folder import Record, StudyFolder
from prpso.model.errors import InputError
from prpso.model.instance import Instance
from prpso.runner.cluster.environment import joined, loopback_environment
from prpso.runner.cluster.fanout import fan_out
from prpso.runner.cluster.jobs import Jobs
from prpso.runner.cluster.private import PrivateRay
from prpso.runner.config import RayConfig
from prpso.runner.runs import Run
from prpso.solvers.cores import usable_cores

__all__ = ["Cluster", "Executor", "loopback_environment", "refuse_temporary_output"]

Executor = Callable[[list[Run], Mapping[str, Instance]], Iterator[Record]]


class Cluster:
    """The Ray that a config names."""

    def __init__(self, config: RayConfig) -> None:
        self._address = config.address or os.environ.get("RAY_ADDRESS") or "local"
        self._cores = config.cpus or usable_cores()
        self._private = PrivateRay(self._cores) if self._address == "local" else None

    @contextmanager
    def starting(self) -> Iterator[None]:
        """Let a private Ray start in the background, for an `executor` within this context."""
        with ExitStack() as resources:
            if self._private:
                resources.callback(self._private.close)
                self._private.launch()
            yield

    @contextmanager
    def executor(
        self, folder: StudyFolder, stopping: Callable[[], bool], notify: Callable[[str], None]
    ) -> Iterator[Executor]:
        """Yields a function that performs runs, and gives each one's record as it ends."""
        if self._address.startswith(("http://", "https://")):
            yield Jobs(self._address, folder, stopping, notify).perform
            return
        with self.connected(stopping, notify):
            yield partial(fan_out, stopping=stopping, notify=notify, is_private=bool(self._private))

    @contextmanager
    def connected(self, stopping: Callable[[], bool], notify: Callable[[str], None]) -> Iterator[None]:
        with self._private.connected(stopping, notify) if self._private else joined(self._address):
            yield

    def refuse_too_few_cores(self, threads: int) -> None:
        if self._private and threads > self._cores:
            raise InputError(
                f"threads={threads} is more than the {self._cores} cores of the private Ray (ray.cpus),"
                " and workers count as threads"
            )


def refuse_temporary_output(output: Path) -> None:
    if "runtime_resources" in output.resolve().parts:
        raise InputError(
            f"output={output} lies in the Ray job's temporary folder and would vanish with it. Give an absolute"
            " path on lasting storage, or let prpso submit the job with ray.address=http://HEAD:8265"
        )
