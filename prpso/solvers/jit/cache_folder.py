"""Where compiled kernels are kept.

numba notices no change in a function or a constant that a kernel takes from another file. So each folder is named by
a hash of all the source that its kernels could have read.
"""

import hashlib
import os
from collections.abc import Iterable
from functools import cache
from pathlib import Path

_PRPSO = Path(__file__).parents[2]


def shared_sources(prpso: Path = _PRPSO) -> list[Path]:
    """The source that every solver may use: the model, and all under `solvers` that is not one solver's own."""
    patterns = ("model/**/*.py", "solvers/*.py", "solvers/jit/**/*.py", "solvers/problem/**/*.py")
    return [file for pattern in patterns for file in prpso.glob(pattern)]


def source_digest(files: Iterable[Path]) -> str:
    return hashlib.sha256(b"\0".join(file.read_bytes() for file in sorted(files))).hexdigest()[:16]


def cache_root() -> Path:
    """Kernels lie beside the byte code, as numba's do, unless that is read-only or another place is set."""
    if chosen := os.environ.get("PRPSO_CACHE_DIR") or os.environ.get("NUMBA_CACHE_DIR"):
        return Path(chosen).absolute()
    if os.access(_PRPSO / "solvers", os.W_OK):
        return _PRPSO / "solvers" / "__pycache__"
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "prpso"


@cache
def kernel_folder(package: Path, prpso: Path = _PRPSO) -> Path:
    """The folder for the kernels that are defined in a package."""
    solvers = prpso / "solvers"
    if solvers in package.parents:
        own = (solvers / package.relative_to(solvers).parts[0]).rglob("*.py")
    else:
        own = package.glob("*.py")
    return cache_root() / f"kernels-{source_digest({*shared_sources(prpso), *own})}"
