"""Performing runs on Ray: on a private one, on a cluster that is joined, or as a job that is submitted to one.

Begin with `executor` here. `fanout` sends the tasks in the order of the `backlog`, and avoids the `nodes` that do not
answer. `private` starts a Ray `head`, and `jobs` submits a `job_entry`.

Ray reads its network `environment` when it is imported, so nothing may import it before that is set.
"""

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from prpso.formats.native.study_folder import Record, StudyFolder
from prpso.model.errors import InputError
from prpso.model.instance import Instance
from prpso.runner.cluster import private
from prpso.runner.cluster.environment import joined, loopback_environment
from prpso.runner.cluster.fanout import fan_out
from prpso.runner.cluster.jobs import Jobs
from prpso.runner.config import RayConfig
from prpso.runner.runs import Run
from prpso.solvers.cores import usable_cores

__all__ = ["Executor", "executor", "loopback_environment", "refuse_temporary_output", "refuse_too_few_cores"]

Executor = Callable[[list[Run], Mapping[str, Instance]], Iterator[Record]]


@contextmanager
def executor(
    config: RayConfig, folder: StudyFolder, stopping: Callable[[], bool], notify: Callable[[str], None]
) -> Iterator[Executor]:
    """Yields a function that performs runs, and gives each one's record as it ends."""
    address = _address(config)
    if address.startswith(("http://", "https://")):
        yield Jobs(address, folder, stopping, notify).perform
        return
    cores = config.cpus or usable_cores()
    with private.connected(cores, stopping, notify) if address == "local" else joined(address):
        yield partial(fan_out, stopping=stopping, notify=notify, is_private=address == "local")


def refuse_temporary_output(output: Path) -> None:
    if "runtime_resources" in output.resolve().parts:
        raise InputError(
            f"output={output} lies in the Ray job's temporary folder and would vanish with it. Give an absolute"
            " path on lasting storage, or let prpso submit the job with ray.address=http://HEAD:8265"
        )


def refuse_too_few_cores(config: RayConfig, threads: int) -> None:
    cores = config.cpus or usable_cores()
    if _address(config) == "local" and threads > cores:
        raise InputError(f"threads={threads} is more than the {cores} cores of the private Ray (ray.cpus)")


def _address(config: RayConfig) -> str:
    return config.address or os.environ.get("RAY_ADDRESS") or "local"
