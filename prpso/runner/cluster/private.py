"""A private Ray that talks to loopback alone.

Its head is a supervised process of its own. So a start that hangs can be ended at once, and no process of Ray
outlives the driver.
"""

import logging
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import psutil

from prpso.runner.cluster.environment import loopback_environment
from prpso.solvers.command.supervisor import Supervised

# The waits of a starting node that can be set.
_START_TIMEOUTS = {"RAY_raylet_start_wait_time_s": "120", "RAY_agent_register_timeout_ms": "120000"}
_STARTS = 3
_POLL_SECONDS = 0.05
# Ray puts sockets in its folder, and a socket's path may have only about 100 characters.
_LONGEST_TEMPORARY_PATH = 20


class PrivateRay:
    """`launch` may come before `connected`, so that Ray starts while the driver does other work."""

    def __init__(self, cores: int) -> None:
        self._cores, self._resources = cores, ExitStack()
        self._head: tuple[psutil.Process, Path] | None = None
        self._token: str | None = None

    def launch(self) -> None:
        if "ray" in sys.modules and not self._token:
            raise RuntimeError(
                "Ray was imported before its network settings were made, so it is not safe to start"
            )
        parent = None if len(tempfile.gettempdir()) <= _LONGEST_TEMPORARY_PATH else "/tmp"
        home = Path(tempfile.mkdtemp(prefix="prpso", dir=parent))
        environment = loopback_environment(home) | _START_TIMEOUTS
        # Ray keeps the token of the first try.
        self._token = environment["RAY_AUTH_TOKEN"] = self._token or environment["RAY_AUTH_TOKEN"]
        os.environ.update({key: value for key, value in environment.items() if key != "HOME"})
        words = [sys.executable, "-P", str(Path(__file__).with_name("head.py")), str(home), str(self._cores)]
        head = self._resources.enter_context(
            Supervised(words, home, os.environ | environment, subprocess.DEVNULL)
        )
        if head.pid is None:
            raise OSError(head.outcome()["error"])
        self._head = psutil.Process(head.pid), home

    @contextmanager
    def connected(self, stopping: Callable[[], bool], notify: Callable[[str], None]) -> Iterator[None]:
        """Once `stopping` is true, the start is given up, and Ray is not connected."""
        try:
            start_with_retries(lambda: self._connect(stopping), self.close, notify)
            yield
        finally:
            self.close()

    def close(self) -> None:
        self._head = None
        self._resources.close()

    def _connect(self, stopping: Callable[[], bool]) -> None:
        if not self._head:
            self.launch()
        assert self._head
        import ray

        if address := _await_address(*self._head, stopping):
            self._resources.callback(ray.shutdown)
            ray.init(address=address, logging_level=logging.ERROR, log_to_driver=False)


def start_with_retries(
    start: Callable[[], None], clear: Callable[[], None], notify: Callable[[str], None]
) -> None:
    """Ray gives its node a fixed 30 s, which a busy machine may not keep."""
    for attempt in range(1, _STARTS + 1):
        try:
            start()
            return
        except Exception as error:
            clear()
            reason = (str(error).strip() or type(error).__name__).partition(". ")[0].splitlines()[0]
            if attempt == _STARTS:
                raise OSError(
                    f"Ray did not start in {_STARTS} tries ({reason}). The machine may be too busy or short of"
                    " memory: lower ray.cpus or end other work, and run the same command again."
                ) from None
            notify(f"Ray did not start ({reason}). Trying again.")


def _await_address(head: psutil.Process, home: Path, stopping: Callable[[], bool]) -> str | None:
    """Ray itself would wait minutes for a raylet that has died."""
    vital = {"head": head}
    while not stopping():
        if (home / "error").exists():
            raise OSError((home / "error").read_text())
        with suppress(psutil.Error):
            vital |= {own.name(): own for own in head.children() if own.name() in ("raylet", "gcs_server")}
        for name, process in vital.items():
            if not _is_alive(process):
                raise OSError(f"its {name} died")
        if (home / "address").exists():
            return (home / "address").read_text()
        time.sleep(_POLL_SECONDS)
    return None


def _is_alive(process: psutil.Process) -> bool:
    with suppress(psutil.Error):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False
