"""Running a command so that none of its processes outlives it or its owner, however either of them ends.

`Supervised` starts this file as a script, which starts the command. The script sees the end of its input when the
owner is done or dead. On Linux it adopts orphans, so a process cannot escape by starting a session of its own. It
imports nothing of prpso, so that it starts quickly.
"""

import json
import os
import select
import shutil
import signal
import subprocess
import sys
import threading
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

import psutil

_POLL_SECONDS = 0.1
_PR_SET_CHILD_SUBREAPER = 36


class Supervised:
    """A running command. Closing it ends its processes and deletes `folder`.

    `cores` binds it to so many cores, and `memory_gb` limits what its processes hold together. `detach` takes it out
    of this process's children, which Ray kills without warning when a worker ends.
    """

    def __init__(
        self,
        words: list[str],
        folder: Path,
        env: Mapping[str, str],
        output: int,
        cwd: Path | None = None,
        cores: int | None = None,
        memory_gb: float | None = None,
        detach: bool = False,
    ) -> None:
        reading, writing = os.pipe()
        task: dict[str, Any] = {
            "words": words,
            "folder": str(folder),
            "cwd": cwd and str(cwd),
            "status": writing,
        }
        task |= {"cores": cores, "memory_gb": memory_gb, "detach": detach}
        self._process = subprocess.Popen(
            [sys.executable, "-P", __file__, json.dumps(task)],
            stdin=subprocess.PIPE,
            stdout=output,
            stderr=output,
            env=env,
            pass_fds=[writing],
            start_new_session=True,
        )
        os.close(writing)
        self._status = os.fdopen(reading)
        self.pipes = [pipe for pipe in (self._process.stdout, self._process.stderr) if pipe]
        self._start = self._next_status()
        self.pid: int | None = self._start.get("pid")

    def __enter__(self) -> "Supervised":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def outcome(self) -> dict[str, Any]:
        """Wait for the end. It has the exit `code` and `out_of_memory`, or else an `error`."""
        return self._next_status() if self.pid else self._start

    def close(self) -> None:
        assert self._process.stdin
        if not self._status.closed:
            self._process.stdin.close()
            # The script holds the other end until it has cleared everything away.
            self._status.read()
            self._status.close()
            for pipe in self.pipes:
                pipe.close()
            self._process.wait()

    def _next_status(self) -> dict[str, Any]:
        return json.loads(self._status.readline() or '{"error": "its supervisor was killed"}')


def _reserve_cores(count: int) -> tuple[set[int], list[IO[str]]]:
    """Cores that no other supervised program has, as far as there are any, and the locks that reserve them."""
    import fcntl
    import tempfile

    allowed, locks = sorted(os.sched_getaffinity(0)), {}
    for core in allowed:
        with suppress(OSError):
            lock = Path(tempfile.gettempdir(), f"prpso-{os.getuid()}-core{core}.lock").open("a")
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            locks[core] = lock
        if len(locks) == count:
            break
    others = [core for core in allowed if core not in locks]
    first = os.getpid() % max(1, len(others))
    return set([*locks, *others[first:], *others[:first]][:count]), list(locks.values())


def _resident_bytes(processes: list[psutil.Process]) -> int:
    total = 0
    for process in processes:
        with suppress(psutil.Error):
            total += process.memory_info().rss
    return total


def _watch(child: subprocess.Popen[bytes], max_bytes: float | None) -> bool:
    """Wait until the command or its owner ends. Returns whether the command took too much memory."""
    ended, announce = os.pipe()

    def wait() -> None:
        child.wait()
        os.write(announce, b"x")

    threading.Thread(target=wait, daemon=True).start()
    while not select.select([0, ended], [], [], _POLL_SECONDS if max_bytes else None)[0]:
        if max_bytes and _resident_bytes(psutil.Process().children(recursive=True)) > max_bytes:
            return True
    return False


def _end_descendants(child: subprocess.Popen[bytes]) -> None:
    """A process may start another while the first ones are killed, so this repeats until none is left."""
    family = psutil.Process().children(recursive=True)
    with suppress(OSError):
        os.killpg(child.pid, signal.SIGKILL)
    child.wait()
    while family:
        for process in family:
            with suppress(psutil.Error):
                process.kill()
        with suppress(ChildProcessError):
            while os.waitpid(-1, os.WNOHANG)[0]:
                pass
        select.select([], [], [], 0.005)
        family = psutil.Process().children(recursive=True)


def _supervise(task: dict[str, Any], status: IO[str]) -> None:
    def tell(**news: Any) -> None:
        with suppress(OSError):
            print(json.dumps(news), file=status, flush=True)

    locks: list[IO[str]] = []
    if sys.platform == "linux":
        import ctypes

        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
        if task["cores"]:
            cores, locks = _reserve_cores(task["cores"])
            os.sched_setaffinity(0, cores)
    try:
        child = subprocess.Popen(
            task["words"], cwd=task["cwd"], stdin=subprocess.DEVNULL, start_new_session=True
        )
    except (OSError, ValueError) as error:
        tell(error=str(error))
        return
    tell(pid=child.pid)
    try:
        out_of_memory = _watch(child, task["memory_gb"] and 1e9 * task["memory_gb"])
    finally:
        _end_descendants(child)
    for lock in locks:
        lock.close()
    tell(code=child.returncode, out_of_memory=out_of_memory)


def _main(task: dict[str, Any]) -> None:
    if task["detach"] and os.fork():
        os._exit(0)
    # A scheduler such as Slurm sends this to every process. The owner decides what ends, and in which order.
    signal.signal(signal.SIGTERM, lambda *_: None)
    status = os.fdopen(task["status"], "w")
    _supervise(task, status)
    os.close(1)
    os.close(2)
    os.read(0, 1)
    shutil.rmtree(task["folder"], ignore_errors=True)
    os._exit(0)


if __name__ == "__main__":
    _main(json.loads(sys.argv[1]))
