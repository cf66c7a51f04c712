"""The code that a run depends on: its version, and the user's own files, which travel with the run.

Begin with `code_version` here. `solver_files` collects the files and installs them on a worker, and `imports` finds
those of a Python solver.
"""

import hashlib
import json
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

from prpso.runner.code.solver_files import SolverFiles
from prpso.solvers import BUILT_IN
from prpso.solvers.jit.cache_folder import shared_sources, source_digest

_PACKAGE = Path(__file__).parents[2]
_FOLDERS = {
    "bp": ("solvers/bp", "solvers/sisr"),
    "command": ("solvers/command", "formats/export"),
}


def code_version(solver: str, package: Path = _PACKAGE, files: SolverFiles | None = None) -> str:
    """A hash of all that a solver's results depend on: the model, what solvers share, and its own code."""
    own = _own_digest(solver, package)
    packages = package_versions(solver, files)
    return digest([own, files and files.digest, packages])[:16] if files or packages else own


def package_versions(solver: str, files: SolverFiles | None) -> dict[str, str | None]:
    """The installed packages that are part of a solver."""
    names = ("pyvrp",) if solver == "pyvrp" else files.packages if files else ()
    return {name: _version(name) for name in names}


def digest(data: Any) -> str:
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()[:20]


@cache
def _own_digest(solver: str, package: Path) -> str:
    # A solver of the user's own may call any of ours.
    folders = _FOLDERS.get(solver, (f"solvers/{BUILT_IN[solver]}",)) if solver in BUILT_IN else ("solvers",)
    own = (file for folder in folders for file in (package / folder).rglob("*.py"))
    return source_digest({*shared_sources(package), *own})


@cache
def _version(name: str) -> str | None:
    try:
        return version(name)
    except PackageNotFoundError:
        return None
