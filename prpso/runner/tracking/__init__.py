"""Copying records to MLflow from a separate process, so that no run or record waits for it.

`Tracker` starts the `follower`, which writes to the `store`. `views` says what MLflow shows, and `dashboard` serves
it.
"""

import atexit
import json
import os
import queue
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from prpso.formats.native.study_folder import StudyFolder

_TIMEOUT_SECONDS = 90
_REPORT_SECONDS = 15


def named_uri(uri: str | None) -> str | None:
    """None stands for the study's own store."""
    return uri or os.environ.get("MLFLOW_TRACKING_URI") or None


class Tracker:
    """Logs whatever records the store lacks. Of several studies in one folder, one logs for all at a time."""

    def __init__(self, folder: StudyFolder, uri: str | None, wait_for_others: bool = True) -> None:
        # In a group of its own, so that a Ctrl-C reaches only the driver.
        self._process = subprocess.Popen(
            [sys.executable, "-m", f"{__name__}.follower"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            text=True,
            process_group=0,
        )
        atexit.register(self._process.kill)
        self._status: dict[str, Any] = {}
        self._active_at = time.monotonic()
        # A pipe that is full would hold up its writer.
        self._requests: queue.SimpleQueue[dict[str, Any]] = queue.SimpleQueue()
        self._requests.put(
            {"folder": str(folder.path.resolve()), "uri": named_uri(uri), "wait": wait_for_others}
        )
        self._listener = threading.Thread(target=self._listen, daemon=True)
        for thread in (self._listener, threading.Thread(target=self._send, daemon=True)):
            thread.start()

    @property
    def experiment_id(self) -> str | None:
        return self._status.get("experiment_id")

    def add(self, key: str) -> None:
        self._requests.put({"key": key})

    def close(self, report: Path | None, notify: Callable[[str], None]) -> str | None:
        """Wait as long as logging gets on, then log the report. Returns what went wrong, if anything."""
        self._requests.put({"report": report and str(report.resolve())})
        self._active_at = reported_at = time.monotonic()
        while self._listener.is_alive():
            if time.monotonic() > self._active_at + _TIMEOUT_SECONDS:
                self._process.kill()
                return f"it has been busy or silent for {_TIMEOUT_SECONDS} s"
            if time.monotonic() > reported_at + _REPORT_SECONDS and (count := self._status.get("logged")):
                reported_at = time.monotonic()
                notify(f"MLflow has {count:,} runs so far. Ctrl-C leaves the rest to the next start.")
            self._listener.join(0.1)
        if note := self._status.get("note"):
            notify(note)
        return self._status.get("problem") or ("its process ended early" if self._process.wait() else None)

    def _send(self) -> None:
        assert self._process.stdin
        with suppress(OSError), self._process.stdin as pipe:
            while "report" not in (request := self._requests.get()):
                print(json.dumps(request), file=pipe, flush=True)
            print(json.dumps(request), file=pipe, flush=True)

    def _listen(self) -> None:
        assert self._process.stdout
        with self._process.stdout as pipe:
            for line in pipe:
                self._status |= json.loads(line)
                self._active_at = time.monotonic()
