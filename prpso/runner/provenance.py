"""Where a record comes from: the machine that ran it, and the command and commit that asked for it."""

import os
import platform
import re
import shlex
import subprocess
import sys
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from prpso.solvers.cores import usable_cores

PACKAGES = ("prpso", "numba", "numpy", "scipy", "highspy", "pydantic", "ray")
_PACKAGE = Path(__file__).parents[1]


@cache
def machine() -> dict[str, Any]:
    processor = platform.machine()
    with suppress(OSError, IndexError):
        processor = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())[0]
    return {
        "processor": processor,
        "cores": usable_cores(),
        "system": platform.system(),
        "python": platform.python_version(),
        **{package: version(package) for package in PACKAGES},
    }


def origin() -> dict[str, Any]:
    """The commit is that of the current folder's repository, or else that of prpso's own checkout."""
    is_checkout = _git(_PACKAGE, "ls-files", "__init__.py")
    ours = _commit(_PACKAGE) if is_checkout else {"commit": None, "dirty": None}
    own = _commit(Path.cwd())
    # An address may hold a password.
    words = [re.sub(r"(?<=://)[^/@\s]+@", "***@", word) for word in sys.argv[1:]]
    return {
        **(own if own["commit"] else ours),
        **{f"prpso_{key}": value for key, value in ours.items()},
        "command": shlex.join(["prpso", *words]).encode(errors="backslashreplace").decode(),
    }


def _commit(folder: Path) -> dict[str, Any]:
    """Files that git does not track make no commit dirty, since a study's own output is among them."""
    commit = _git(folder, "rev-parse", "HEAD")
    changes = _git(folder, "status", "--porcelain", "--untracked-files=no") if commit else None
    return {"commit": commit, "dirty": None if changes is None else bool(changes)}


def _git(folder: Path, *arguments: str) -> str | None:
    environment = os.environ | {"GIT_OPTIONAL_LOCKS": "0"}
    try:
        done = subprocess.run(
            ["git", *arguments], cwd=folder, env=environment, capture_output=True, timeout=30
        )
    except (OSError, subprocess.TimeoutExpired):
        return None
    return None if done.returncode else done.stdout.decode(errors="replace").strip()
