"""Starting a private Ray that talks to loopback alone, or joining the user's.

Ray reads several of these settings when it is imported, so nothing may import it before `connected` does.
"""

import logging
import os
import secrets
import site
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any
from unittest.mock import patch

import psutil

from prpso.model.errors import InputError
from prpso.runner.config import RayConfig
from prpso.runner.watchdog import end, watching
from prpso.solvers.jit.cache_folder import cache_root

_QUIET = {
    "RAY_USAGE_STATS_ENABLED": "0",
    # `ray start` sends one report even with statistics off.
    "RAY_USAGE_STATS_REPORT_URL": "none",
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",
}
# The waits of a starting node that can be set.
_START_TIMEOUTS = {"RAY_raylet_start_wait_time_s": "120", "RAY_agent_register_timeout_ms": "120000"}
_STARTS = 3
# Ray puts sockets in its folder, and a socket's path may have only about 100 characters.
_LONGEST_TEMPORARY_PATH = 20


def loopback_environment(home: Path) -> dict[str, str]:
    """The settings under which a Ray head contacts nothing outside, and only its owner can use it.

    A head asks cloud metadata services what it runs on, unless it finds a bootstrap config in its home.
    """
    (home / "ray_bootstrap_config.yaml").write_text("{}\n")
    return {
        **_QUIET,
        "HOME": str(home),
        # These two would follow HOME.
        "PYTHONUSERBASE": site.getuserbase(),
        "PRPSO_CACHE_DIR": str(cache_root()),
        # Despite its name this holds on Linux: without it Ray finds its address by aiming at a public one.
        "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
        "RAY_AUTH_MODE": "token",
        "RAY_AUTH_TOKEN": secrets.token_hex(32),
    }


def refuse_temporary_output(output: Path) -> None:
    if "runtime_resources" in output.resolve().parts:
        raise InputError(
            f"output={output} lies in the Ray job's temporary folder and would vanish with it;"
            " give an absolute path on lasting storage"
        )


def refuse_too_few_cores(config: RayConfig, threads: int) -> None:
    cores = config.cpus or os.cpu_count() or 1
    if _address(config) == "local" and threads > cores:
        raise InputError(f"threads={threads} is more than the {cores} cores of the private Ray (ray.cpus)")


def _address(config: RayConfig) -> str:
    return config.address or os.environ.get("RAY_ADDRESS") or "local"


def connected(
    config: RayConfig, notify: Callable[[str], None], spared: Callable[[], list[int]]
) -> AbstractContextManager[None]:
    """`spared` gives the ids of this process's children that are not Ray's."""
    address = _address(config)
    return _private(config.cpus, notify, spared) if address == "local" else _joined(address)


@contextmanager
def _joined(address: str) -> Iterator[None]:
    os.environ.update(_QUIET)
    import ray

    try:
        ray.init(address=address, logging_level=logging.ERROR, log_to_driver=False)
    except Exception as error:
        raise InputError(
            f"ray.address={address} cannot be joined: {str(error).strip().splitlines()[0]}"
        ) from None
    try:
        yield
    finally:
        ray.shutdown()


@contextmanager
def _private(
    cpus: int | None, notify: Callable[[str], None], spared: Callable[[], list[int]]
) -> Iterator[None]:
    if "ray" in sys.modules:
        raise RuntimeError(
            "Ray was imported before its network settings were made, so it is not safe to start"
        )
    parent = None if len(tempfile.gettempdir()) <= _LONGEST_TEMPORARY_PATH else "/tmp"
    with (
        tempfile.TemporaryDirectory(prefix="prpso", dir=parent, ignore_cleanup_errors=True) as home,
        watching(home) as watchdog,
    ):
        environment = loopback_environment(Path(home)) | _START_TIMEOUTS
        os.environ.update({key: value for key, value in environment.items() if key != "HOME"})

        def shut_down() -> None:
            _shut_down([watchdog, *spared()])

        try:
            with patch.dict(os.environ, environment):
                start_with_retries(lambda: _start(cpus, home), shut_down, notify)
            yield
        finally:
            shut_down()


def _start(cpus: int | None, home: str) -> None:
    import ray

    quiet: dict[str, Any] = {
        "include_dashboard": False,
        "logging_level": logging.ERROR,
        "log_to_driver": False,
    }
    ray.init(address="local", num_cpus=cpus, _temp_dir=home, **quiet)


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


def _shut_down(spared: list[int]) -> None:
    """Ray's own shutdown does not wait for busy workers, so end what is left of this process's descendants."""
    import ray

    descendants = [own for own in psutil.Process().children(recursive=True) if own.pid not in spared]
    ray.shutdown()
    end(descendants)
