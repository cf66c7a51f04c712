"""What the benchmark scripts share: timing a command, and storing figures with their machine."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

from prpso.runner.provenance import machine

RESULTS = Path(__file__).parent / "results"


def peak_mb(usage):
    # Linux counts in kilobytes, and macOS in bytes.
    return round(usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6)


def timed(*arguments):
    """The wall seconds and peak megabytes of a prpso command."""
    began = time.perf_counter()
    command = [sys.executable, "-m", "prpso", *map(str, arguments)]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"{command} failed")
    return {"seconds": round(time.perf_counter() - began, 2), "peak_mb": peak_mb(usage)}


def store(name, command, figures):
    text = json.dumps(
        {"format": 1, "command": f"python -m experiments.{command}", "machine": machine(), **figures},
        indent=1,
    )
    (RESULTS / "benchmarks").mkdir(parents=True, exist_ok=True)
    (RESULTS / "benchmarks" / f"{name}.json").write_text(text + "\n")
    print(text)


def benchmark(name):
    return json.loads((RESULTS / f"benchmarks/{name}.json").read_text())
