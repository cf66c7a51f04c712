"""Submitting runs as a Ray job, and bringing their records back without a shared disk."""

import asyncio
import logging
import os
import pickle
import queue
import tempfile
import threading
import uuid
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any
from unittest.mock import patch

from prpso.formats.native.study_folder import Record, StudyFolder
from prpso.model.errors import InputError, first_line
from prpso.model.instance import Instance
from prpso.model.text import counted
from prpso.runner.cluster.environment import QUIET
from prpso.runner.runs import Run

_POLL_SECONDS = 0.2
_ENTRY = "python -m prpso.runner.cluster.job_entry"


class Jobs:
    """A job goes on if its submitter dies or loses its connection. The next start then takes up its records."""

    def __init__(
        self, address: str, folder: StudyFolder, stopping: Callable[[], bool], notify: Callable[[str], None]
    ) -> None:
        self._address, self._folder, self._stopping, self._notify = address, folder, stopping, notify
        os.environ.update(QUIET)
        from ray.job_submission import JobSubmissionClient

        logging.getLogger("ray.dashboard.modules.dashboard_sdk").setLevel(logging.ERROR)
        logging.getLogger("ray._private.runtime_env.packaging").setLevel(logging.ERROR)
        try:
            # Ray's client would prefer these variables to the address that it is given.
            with patch.dict(os.environ, RAY_ADDRESS=address, RAY_API_SERVER_ADDRESS=address):
                self._client = JobSubmissionClient(address)
        except Exception as error:
            raise InputError(f"ray.address={address} takes no job: {first_line(error)}") from None

    def perform(self, runs: list[Run], instances: Mapping[str, Instance]) -> Iterator[Record]:
        left = {run.key: run for run in runs}
        if earlier := self._earlier_job(left):
            self._notify(f"Taking up job {earlier}, which an earlier start submitted.")
            yield from self._records(earlier, left)
        if left and not self._stopping():
            job = self._submit(list(left.values()), instances)
            yield from self._records(job, left)
            if left and not self._stopping():
                message = (self._client.get_job_info(job).message or "").strip().splitlines()
                raise OSError(
                    f"job {job} ended with {counted(len(left), 'run')} left: {''.join(message[-1:]):.300}"
                )

    def _earlier_job(self, left: Mapping[str, Run]) -> str | None:
        stored = self._folder.job()
        if left.keys() & set(stored.get("keys", ())):
            # Ray raises this for a job that it does not know.
            with suppress(RuntimeError):
                self._client.get_job_status(stored["id"])
                return str(stored["id"])
        return None

    def _submit(self, runs: list[Run], instances: Mapping[str, Instance]) -> str:
        from prpso.runner.cluster.job_entry import RUNS_FILE

        job = f"prpso-{uuid.uuid4().hex[:12]}"
        used = {own: instances[own] for run in runs for own in (run.instance_hash, run.twin_hash) if own}
        self._folder.write_job({"id": job, "keys": [run.key for run in runs]})
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, RUNS_FILE).write_bytes(pickle.dumps((runs, used)))
            try:
                self._client.submit_job(
                    entrypoint=_ENTRY, submission_id=job, runtime_env={"working_dir": folder}
                )
            except Exception as error:
                raise InputError(f"ray.address={self._address} takes no job: {first_line(error)}") from None
        self._notify(f"Submitted job {job}.")
        return job

    def _records(self, job: str, left: dict[str, Run]) -> Iterator[Record]:
        """The job's records of the runs that are left, which are then no longer left."""
        from prpso.runner.cluster.job_entry import decode

        for message in filter(None, map(decode, self._log_lines(job, lambda: not left))):
            if "note" in message:
                self._notify(message["note"])
            elif left.pop(message["record"]["key"], None):
                yield message["record"]
        self._folder.write_job(None)

    def _log_lines(self, job: str, is_complete: Callable[[], bool]) -> Iterator[str]:
        chunks: queue.SimpleQueue[Any] = queue.SimpleQueue()
        threading.Thread(target=lambda: asyncio.run(self._follow(job, chunks)), daemon=True).start()
        unfinished, is_following = "", True
        while is_following and not (is_complete() or self._stopping()):
            with suppress(queue.Empty):
                if is_following := (chunk := chunks.get(timeout=_POLL_SECONDS)) is not None:
                    *lines, unfinished = (unfinished + chunk).split("\n")
                    yield from lines
        if is_complete():
            return
        try:
            if self._stopping():
                self._client.stop_job(job)
            elif not self._client.get_job_status(job).is_terminal():
                raise ConnectionError
            # The stream can end before the last lines.
            yield from self._client.get_job_logs(job).split("\n")
        except (OSError, RuntimeError):
            raise OSError(
                f"the connection to job {job} is lost. It goes on, and the same command fetches its records"
            ) from None

    async def _follow(self, job: str, chunks: queue.SimpleQueue[Any]) -> None:
        with suppress(Exception):
            async for chunk in self._client.tail_job_logs(job):
                chunks.put(chunk)
        chunks.put(None)
