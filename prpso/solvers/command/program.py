"""Running an external program: its output, its trace, and why it failed."""

import math
import os
import re
import selectors
import signal
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from prpso.model.errors import ProgramError
from prpso.solvers.command.supervisor import Supervised
from prpso.solvers.search import Search

_POLL_SECONDS = 0.1
_KEPT_BYTES = 50_000
_TRACE = re.compile(rb"(?m)^[ \t]*trace[ \t]+(\S+)[ \t]+(\S+)[ \t\r]*$")
_THREAD_VARIABLES = ("OMP", "OPENBLAS", "MKL", "NUMBA", "RAYON", "JULIA")


class _Output:
    """The beginning and the end of a stream, however much is written to it."""

    def __init__(self) -> None:
        self._head = self._tail = b""
        self._size = 0

    def add(self, chunk: bytes) -> None:
        room = _KEPT_BYTES - len(self._head)
        self._head, self._tail = self._head + chunk[:room], (self._tail + chunk[room:])[-_KEPT_BYTES:]
        self._size += len(chunk)

    def __str__(self) -> str:
        left_out = self._size - len(self._head) - len(self._tail)
        gap = f"\n[{left_out:,} bytes are left out]\n".encode() if left_out else b""
        return (self._head + gap + self._tail).decode(errors="replace")


class Program:
    """One call of a program. The costs in its trace are multiplied by `cost_unit`."""

    def __init__(self, search: Search, cost_unit: float) -> None:
        self._search, self._cost_unit = search, cost_unit
        self._stdout, self._stderr = _Output(), _Output()
        self._unfinished_line = b""

    @property
    def output(self) -> str:
        return str(self._stdout) + str(self._stderr)

    @contextmanager
    def running(
        self, words: list[str], folder: Path, memory_gb: float | None, timeout: float
    ) -> Iterator[None]:
        """Run the program in `folder`/work to its end. The folder stays until the context is left."""
        threads = {f"{name}_NUM_THREADS": str(self._search.threads) for name in _THREAD_VARIABLES}
        with Supervised(
            words,
            folder,
            cwd=folder / "work",
            env=os.environ | threads,
            output=subprocess.PIPE,
            cores=self._search.threads,
            memory_gb=memory_gb,
            detach=True,
        ) as process:
            self._search.end_setup()
            self._follow(process, timeout)
            if cause := self._failure(process.outcome(), memory_gb):
                raise ProgramError(cause)
            yield

    def _follow(self, process: Supervised, timeout: float) -> None:
        with selectors.DefaultSelector() as selector:
            for pipe, output in zip(process.pipes, (self._stdout, self._stderr), strict=True):
                selector.register(pipe, selectors.EVENT_READ, output)
            while selector.get_map():
                if self._search.interrupted:
                    raise ProgramError("the program was interrupted")
                if self._search.seconds - self._search.setup_seconds > timeout:
                    raise ProgramError(f"the program was still running after {timeout:g} s (limits.seconds)")
                for ready, _ in selector.select(_POLL_SECONDS):
                    if not (chunk := os.read(ready.fd, 1 << 16)):
                        selector.unregister(ready.fd)
                    ready.data.add(chunk)
                    if ready.data is self._stdout:
                        self._read_trace(chunk or b"\n")

    def _read_trace(self, chunk: bytes) -> None:
        lines, _, rest = (self._unfinished_line + chunk).rpartition(b"\n")
        self._unfinished_line = rest[:1000]
        for match in _TRACE.finditer(lines):
            with suppress(ValueError):
                seconds, cost = float(match[1]), float(match[2])
                if math.isfinite(cost) and 0 <= seconds < math.inf:
                    self._search.report(cost * self._cost_unit, seconds=seconds)

    def _failure(self, outcome: dict[str, Any], memory_gb: float | None) -> str | None:
        if "error" in outcome:
            return f"the program could not be run: {outcome['error']}"
        if outcome["out_of_memory"]:
            return f"the program ran out of memory (limits.memory_gb is {memory_gb:g})"
        if not (code := outcome["code"]):
            return None
        names = {own.value: own.name for own in signal.Signals}
        end = f"exit code {code}" if code > 0 else f"signal {names.get(-code, -code)}"
        last_lines = (str(self._stderr).strip() or str(self._stdout).strip()).splitlines()[-1:]
        return ": ".join([f"the program crashed with {end}", *(line[:300] for line in last_lines)])
