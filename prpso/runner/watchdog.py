"""A small process that clears away a private Ray whose driver was killed. Some of Ray's own would linger."""

import os
import select
import shutil
import subprocess
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress

import psutil

_POLL_SECONDS = 1.0


@contextmanager
def watching(folder: str) -> Iterator[int]:
    """Watch over this process and Ray's private folder. Yields the watchdog's id."""
    # Run by its path, so that it does not import the package.
    command = [sys.executable, "-P", __file__, str(os.getpid()), folder]
    quiet = subprocess.DEVNULL
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet, start_new_session=True
    ) as own:
        try:
            yield own.pid
        finally:
            own.kill()


def end(processes: list[psutil.Process]) -> None:
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.kill()
    psutil.wait_procs(processes, timeout=0.5)


def _descendants(processes: Iterable[psutil.Process]) -> set[psutil.Process]:
    found = set()
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            found |= set(process.children(recursive=True))
    return found


def _watch(driver: psutil.Process, folder: str) -> None:
    """The driver holds the other end of the input, which so ends when it dies."""
    family: set[psutil.Process] = set()
    while not select.select([sys.stdin], [], [], _POLL_SECONDS)[0]:
        family = {own for own in family if own.is_running()} | _descendants([driver])
    # Those born since the last look name a file in the folder.
    family |= {
        own for own in psutil.process_iter(["cmdline"]) if f"{folder}/" in " ".join(own.info["cmdline"] or ())
    }
    end([own for own in family | _descendants(family) if own.pid != os.getpid()])
    shutil.rmtree(folder, ignore_errors=True)


if __name__ == "__main__":
    _watch(psutil.Process(int(sys.argv[1])), sys.argv[2])
