"""The settings that keep Ray from contacting anything but its own cluster, and joining a cluster under them."""

import logging
import os
import secrets
import site
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from prpso.model.errors import InputError, first_line
from prpso.solvers.jit.cache_folder import cache_root

QUIET = {
    "RAY_USAGE_STATS_ENABLED": "0",
    # `ray start` sends one report even with statistics off.
    "RAY_USAGE_STATS_REPORT_URL": "none",
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",
}


def loopback_environment(home: Path) -> dict[str, str]:
    """The settings under which a Ray head contacts nothing outside, and only its owner can use it.

    A head asks cloud metadata services what it runs on, unless it finds a bootstrap config in its home.
    """
    (home / "ray_bootstrap_config.yaml").write_text("{}\n")
    return {
        **QUIET,
        "HOME": str(home),
        # These two would follow HOME.
        "PYTHONUSERBASE": site.getuserbase(),
        "PRPSO_CACHE_DIR": str(cache_root()),
        # Despite its name this holds on Linux: without it Ray finds its address by aiming at a public one.
        "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
        "RAY_AUTH_MODE": "token",
        "RAY_AUTH_TOKEN": secrets.token_hex(32),
    }


@contextmanager
def joined(address: str) -> Iterator[None]:
    os.environ.update(QUIET)
    import ray

    try:
        ray.init(address=address, logging_level=logging.ERROR, log_to_driver=False)
    except Exception as error:
        raise InputError(f"ray.address={address} cannot be joined: {first_line(error)}") from None
    try:
        yield
    finally:
        ray.shutdown()
