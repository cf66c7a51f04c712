"""The process that writes to MLflow. Requests come in and its status goes out, as lines of JSON."""

import atexit
import gc
import json
import os
import queue
import sys
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from filelock import Timeout

from prpso.formats.native.study_folder import StudyFolder
from prpso.model.errors import first_line
from prpso.runner.tracking.store import Store
from prpso.solvers.cores import usable_cores

# While runs go on, a small machine gives logging a tenth of a core. A low priority would starve it on a busy one.
_PAUSE_FACTOR, _FEW_CORES = 9, 8


class _Requests:
    """Read ahead, so that the end of the runs is known while records still wait."""

    def __init__(self) -> None:
        self.is_complete = threading.Event()
        self._lines: queue.SimpleQueue[str] = queue.SimpleQueue()
        threading.Thread(target=self._read, daemon=True).start()

    def __iter__(self) -> Iterator[dict[str, Any]]:
        return map(json.loads, iter(self._lines.get, ""))

    def _read(self) -> None:
        # Not `sys.stdin`, whose lock a thread must not hold when the process ends.
        for line in os.fdopen(os.dup(0)):
            self._lines.put(line)
        self._lines.put("")
        self.is_complete.set()


def follow(folder: StudyFolder, uri: str | None, requests: _Requests, notify: Callable[..., None]) -> None:
    store, seen = Store(folder, uri), set()
    notify(experiment_id=store.experiment_id, note=store.note)

    def log(keys: list[str]) -> None:
        for record in folder.records(keys, warn=lambda message: None):
            began = time.thread_time()
            store.log(record)
            if usable_cores() <= _FEW_CORES:
                requests.is_complete.wait(_PAUSE_FACTOR * (time.thread_time() - began))
            seen.add(record["key"])
            notify(logged=len(seen))

    log(folder.keys())
    for request in requests:
        # At the end, also the records of other studies in the folder.
        log([request["key"]] if "key" in request else sorted(set(folder.keys()) - seen))
        if request.get("report"):
            if (table := folder.path / "results.parquet").exists():
                store.name_methods(table)
            store.log_summary(Path(request["report"]))
    if store.failed_uploads:
        notify(
            problem=f"{len(store.failed_uploads)} of its runs lack their files ({store.failed_uploads[0]})"
        )


def _main() -> None:
    # MLflow has so many objects that collecting them takes a second, while it loads and again at the end.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    pipe, sys.stdout = sys.stdout, sys.stderr

    def notify(**status: Any) -> None:
        print(json.dumps(status), file=pipe, flush=True)

    requests = _Requests()
    first = next(iter(requests))
    folder = StudyFolder(Path(first["folder"]))
    try:
        with folder.lock("tracking").acquire(blocking=first["wait"]):
            follow(folder, first["uri"], requests, notify)
    except Timeout:
        notify(problem="a running study is still logging to it")
    except Exception as error:
        notify(problem=first_line(error))


if __name__ == "__main__":
    _main()
