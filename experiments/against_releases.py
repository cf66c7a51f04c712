"""sisr beside that of each release, by turns on one core: python -m experiments.against_releases DATA 0.2.0 0.1.0

DATA is a folder with homberger, prplib/UK100 and vrplib, and the other two are checkouts of those releases. All sides
solve the same files, with the same time and seeds.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import prpso

ROOT = Path(__file__).parents[1]
_HILLSIDE_STOPS, _HILLSIDE_VANS = 600, 4


def hillside():
    """No windows, and demands that fill nine tenths of the vans."""
    random = np.random.default_rng(0)
    places = [(6, 6), *random.uniform(0, 12, (_HILLSIDE_STOPS, 2)).tolist()]
    demands = [0, *(1080 * _HILLSIDE_VANS / _HILLSIDE_STOPS * random.uniform(0.5, 1.5, _HILLSIDE_STOPS))]
    stops = [
        {"id": str(at), "x_km": x, "y_km": y, "elevation_m": 50 * x + 60 * np.sin(y), "demand_kg": demand}
        for at, ((x, y), demand) in enumerate(zip(places, demands, strict=True))
    ]
    return prpso.read({"stops": stops, "vehicles": [{"type": "ldv", "count": _HILLSIDE_VANS}]})


def families(data, scratch):
    """Each family's name, its files, the seconds for each, and whether release 0.1.0 reads them."""
    from prpso.formats.writer import write_instance
    from prpso.instances.solomon import SolomonSet

    def stored(instances):
        return [write_instance(scratch / f"{own.name}.json", own) for own in instances]

    large = [prpso.read(data / f"homberger/{name}_10_1.txt", elevation_seed=0) for name in ("C1", "R1")]
    yield "The paper's 116", stored(SolomonSet().load()), 0.3, True
    yield "The paper's problem, 1,000 customers", 3 * stored(large), 10, True
    yield "The same, 150 stops a route", 3 * stored([hillside()]), 3, True
    yield "PRPLIB, 100 customers", sorted((data / "prplib/UK100").iterdir())[::5], 1, False
    for folder in sorted((data / "vrplib").iterdir()):
        yield folder.name, 10 * sorted(folder.glob("*.vrp")), 1.5, False


def read(file):
    if file.endswith(".json"):
        return prpso.read(file)
    if file.endswith(".txt"):
        return prpso.read(file, costs="published")
    from prpso.instances.files import FileSet

    return FileSet(paths=file, costs="published", rounding="family").load()[0]


def serve():
    """Solve one file for each line of input."""
    os.sched_setaffinity(0, [max(os.sched_getaffinity(0))])
    for file, seconds, seed in map(json.loads, sys.stdin):
        prpso.solve(instance := read(file), iterations=1)
        result = prpso.solve(instance, time_limit=seconds, seed=seed)
        print(json.dumps([result.iterations / result.seconds, result.cost]), flush=True)


def start(checkout):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    environment = os.environ | {"PYTHONPATH": str(checkout)}
    return subprocess.Popen([sys.executable, "-P", __file__, "--serve"], env=environment, **pipes)


def ask(side, *request):
    print(json.dumps(request), file=side.stdin, flush=True)
    return json.loads(side.stdout.readline())


def summary(ours, theirs):
    rates, costs = np.divide(ours, theirs).T
    return {
        "runs": len(rates),
        "iterations_ratio": round(float(np.exp(np.log(rates).mean())), 3),
        "excess_percent": round(100 * float(costs.mean() - 1), 3),
        "standard_error": round(100 * float(costs.std(ddof=1) / len(costs) ** 0.5), 3),
    }


def compare(data, second, first):
    sides, figures = {"today": start(ROOT), "0.2.0": start(second), "0.1.0": start(first)}, {}
    with tempfile.TemporaryDirectory() as scratch:
        for family, files, seconds, is_for_all in families(data, Path(scratch)):
            answers = {name: [] for name in sides if is_for_all or name != "0.1.0"}
            for seed, file in enumerate(files):
                # The sides take turns at going first, since a machine's speed drifts.
                for name in np.roll(list(answers), seed):
                    answers[name].append(ask(sides[name], str(file), seconds, seed))
            ours = answers.pop("today")
            figures[family] = {name: summary(ours, theirs) for name, theirs in answers.items()}
    for side in sides.values():
        side.communicate()
    return {"families": figures}


if __name__ == "__main__" and sys.argv[1] == "--serve":
    serve()
elif __name__ == "__main__":
    from experiments.measuring import store

    folders = (Path(own).resolve() for own in sys.argv[1:])
    store("against_releases", "against_releases DATA 0.2.0 0.1.0", compare(*folders))
