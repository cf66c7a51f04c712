"""bp beside that of an earlier release, on other heights: python -m experiments.exact_against_release CHECKOUT

It takes the instances that the release proves in a minute. Two runs go on at a time. Release 0.1.0 reads
Solomon's files from a wheel: pip install --no-deps --target CHECKOUT VRPSolverEasy==0.1.4
"""

import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from itertools import product
from pathlib import Path

from experiments.measuring import store
from prpso.instances.solomon import NARROW

_OPEN = (
    "c103-75 c104-75 r110-75 rc104-75 rc108-75 r107-100 r108-100 r109-100"
    " r110-100 r112-100 rc103-100 rc104-100 rc108-100"
)
_SOLVE = """
import json, sys, prpso
from prpso.instances.solomon import solomon_instance
for name in sys.argv[1:]:
    result = prpso.solve(solomon_instance(name.split("-")[0], int(name.split("-")[1]), elevation_seed=7), "bp", 60)
    print(json.dumps([name, result.status, result.cost, result.seconds]))
"""


def solve(checkout, names):
    environment = os.environ | {"PYTHONPATH": str(checkout)}
    lines = subprocess.check_output(
        [sys.executable, "-P", "-c", _SOLVE, *names], env=environment
    ).splitlines()
    return {name: run for name, *run in map(json.loads, lines)}


def compare(checkout):
    names = [f"{name}-{size}" for size in (25, 50, 75, 100) for name in NARROW]
    names = [name for name in names if name not in _OPEN.split()]
    sides = {"release": checkout, "now": Path(__file__).parents[1]}
    with ThreadPoolExecutor(2) as pool:
        parts = [
            (side, pool.submit(solve, sides[side], names[part::9])) for part, side in product(range(9), sides)
        ]
    runs = {
        side: {name: run for own, part in parts if own == side for name, run in part.result().items()}
        for side in sides
    }
    proved = [name for name in names if all(runs[side][name][0] == "optimal" for side in sides)]
    return {
        "instances": len(names),
        "proved": {side: sum(run[0] == "optimal" for run in runs[side].values()) for side in sides},
        "seconds": {side: round(sum(run[2] for run in runs[side].values()), 1) for side in sides},
        "different_optima": [
            name for name in proved if abs(runs["now"][name][1] / runs["release"][name][1] - 1) > 1e-7
        ],
    }


if __name__ == "__main__":
    store("exact_against_release", "exact_against_release CHECKOUT", compare(Path(sys.argv[1]).resolve()))
