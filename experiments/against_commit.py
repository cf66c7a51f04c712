"""sisr beside that of another commit, by turns on one core: python -m experiments.against_commit CHECKOUT DATA

DATA is a folder with prplib/UK100 and vrplib. Both sides solve the same instances, with the same time and seeds.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

import prpso
from prpso.instances.files import FileSet
from prpso.instances.solomon import SolomonSet

ROOT = Path(__file__).parents[1]
_COLD_STARTS = {"One speed": [], "With a wage": ["--wage", "15"]}


def families(data):
    """Each family's name, its instances, and the seconds for each."""
    yield "The paper's 116", SolomonSet().load(), 0.3
    files = sorted((data / "prplib/UK100").iterdir())[::5]
    yield "PRPLIB, 100 customers", [prpso.read(file, costs="published") for file in files], 1
    for folder in sorted((data / "vrplib").iterdir()):
        yield folder.name, 2 * FileSet(paths=str(folder), costs="published", rounding="family").load(), 1.5


def measure(data):
    """Solve one instance for each line of input, so that the two sides keep in step."""
    os.sched_setaffinity(0, [max(os.sched_getaffinity(0))])
    for name, instances, seconds in families(data):
        for seed, instance in enumerate(instances):
            prpso.solve(instance, iterations=1)
            print(flush=True)
            input()
            result = prpso.solve(instance, time_limit=seconds, seed=seed)
            print(json.dumps([name, result.iterations / result.seconds, result.cost]), flush=True)
            input()


def search_figures(checkout, data):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    command = [sys.executable, "-P", __file__, "--measure", str(data)]
    sides = [subprocess.Popen(command, env=environment(folder), **pipes) for folder in (ROOT, checkout)]
    ratios = {}
    while all(side.stdout.readline() for side in sides):
        answers = {}
        # The sides take turns at going first, since a machine's speed drifts.
        for side in sides if sum(map(len, ratios.values())) % 2 else reversed(sides):
            print(file=side.stdin, flush=True)
            answers[side] = json.loads(side.stdout.readline())
        for side in sides:
            print(file=side.stdin, flush=True)
        (name, *ours), (_, *theirs) = map(answers.get, sides)
        ratios.setdefault(name, []).append(np.divide(ours, theirs))
    figures = {}
    for name, own in ratios.items():
        rates, costs = np.transpose(own)
        figures[name] = {
            "runs": len(rates),
            "iterations_ratio": round(float(np.exp(np.log(rates).mean())), 3),
            "excess_percent": round(100 * float(costs.mean() - 1), 3),
            "standard_error": round(100 * float(costs.std(ddof=1) / len(costs) ** 0.5), 3),
        }
    return figures


def environment(folder, **changes):
    return os.environ | {"PYTHONPATH": str(folder), **changes}


def cold_start_seconds(folder, options):
    command = [sys.executable, "-m", "prpso", "solve", "examples/stops.csv", "--iterations", "10", *options]
    with tempfile.TemporaryDirectory() as cache:
        began = time.perf_counter()
        subprocess.run(
            command,
            cwd=folder,
            env=environment(folder, PRPSO_CACHE_DIR=cache),
            capture_output=True,
            check=True,
        )
        return round(time.perf_counter() - began, 1)


def compare(checkout, data):
    with ThreadPoolExecutor(2) as pool:
        cold = {
            name: dict(
                zip(
                    ("now", "other"),
                    pool.map(cold_start_seconds, (ROOT, checkout), [options] * 2),
                    strict=True,
                )
            )
            for name, options in _COLD_STARTS.items()
        }
    commit = subprocess.check_output(
        ["git", "-C", checkout, "rev-parse", "--short", "HEAD"], text=True
    ).strip()
    return {"commit": commit, "cold_start_seconds": cold, "search": search_figures(checkout, data)}


if __name__ == "__main__" and sys.argv[1] == "--measure":
    measure(Path(sys.argv[2]))
elif __name__ == "__main__":
    from experiments.measuring import store

    store(
        "against_commit",
        "against_commit CHECKOUT DATA",
        compare(*(Path(own).resolve() for own in sys.argv[1:])),
    )
