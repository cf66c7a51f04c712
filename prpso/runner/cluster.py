"""Starting a private Ray that talks to loopback alone, or joining the user's.

Ray reads several of these settings when it is imported, so nothing may import it before `connected` does.
"""

import logging
import os
import secrets
import site
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from unittest.mock import patch

import psutil

from prpso.model.errors import InputError
from prpso.runner.config import RayConfig
from prpso.solvers.compilation import cache_root

_QUIET = {
    "RAY_USAGE_STATS_ENABLED": "0",
    # `ray start` sends one report even with statistics off.
    "RAY_USAGE_STATS_REPORT_URL": "none",
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",
}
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


def refuse_vanishing(output: Path) -> None:
    if "runtime_resources" in output.resolve().parts:
        raise InputError(
            f"output={output} lies in the Ray job's temporary folder and would vanish with it;"
            " give an absolute path on lasting storage"
        )


@contextmanager
def connected(config: RayConfig) -> Iterator[None]:
    address = config.address or os.environ.get("RAY_ADDRESS") or "local"
    with _private(config.cpus) if address == "local" else _joined(address):
        yield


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
def _private(cpus: int | None) -> Iterator[None]:
    if "ray" in sys.modules:
        raise RuntimeError(
            "Ray was imported before its network settings were made, so it is not safe to start"
        )
    parent = None if len(tempfile.gettempdir()) <= _LONGEST_TEMPORARY_PATH else "/tmp"
    with tempfile.TemporaryDirectory(prefix="prpso", dir=parent, ignore_cleanup_errors=True) as home:
        environment = loopback_environment(Path(home))
        os.environ.update({key: value for key, value in environment.items() if key != "HOME"})
        try:
            with patch.dict(os.environ, environment):
                import ray

                ray.init(
                    address="local",
                    num_cpus=cpus,
                    include_dashboard=False,
                    logging_level=logging.ERROR,
                    log_to_driver=False,
                    _temp_dir=home,
                )
            yield
        finally:
            _shut_down()


def _shut_down() -> None:
    """Ray's own shutdown does not wait for busy workers, so end what is left of this process's descendants."""
    import ray

    descendants = psutil.Process().children(recursive=True)
    ray.shutdown()
    for process in descendants:
        with suppress(psutil.NoSuchProcess):
            process.kill()
    psutil.wait_procs(descendants, timeout=0.5)
