"""Compiling on two cores. numba compiles one function at a time in a process, but processes share the cache on disk."""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress

from prpso.solvers.cores import usable_cores
from prpso.solvers.jit import on_first_compilation

_PROGRAM = "import pickle, sys; pickle.loads(bytes.fromhex(sys.argv[1]))()"


def compile_side_by_side(first: Callable[[], object], second: Callable[[], object]) -> None:
    """Call both. If `first` has to compile, another process calls `second` meanwhile, so that this one only loads it.

    `second` must be picklable. If the other process fails, nothing is lost but time.
    """
    processes: list[subprocess.Popen[bytes]] = []

    def start() -> None:
        if usable_cores() > 1:
            with suppress(OSError):
                processes.append(_start(second))

    try:
        with on_first_compilation(start):
            first()
        for process in processes:
            process.wait()
    finally:
        for process in processes:
            process.kill()
            process.wait()
    second()


def _start(function: Callable[[], object]) -> subprocess.Popen[bytes]:
    # multiprocessing would either fork while numba holds its lock, or run the user's main module again.
    return subprocess.Popen(
        [sys.executable, "-P", "-c", _PROGRAM, pickle.dumps(function).hex()],
        env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
