"""Two threads for 30 s beside one for 50 s, on 1,000 customers: python -m experiments.threads DATA

DATA is a folder with vrplib/VRPTW/RC1_10_4.vrp.
"""

import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import prpso
from experiments.measuring import peak_mb, store

_SEEDS = range(2)


def solve(path, seed, threads=1, seconds=50):
    instance = prpso.read(path, costs="published", rounding="dimacs")
    result = prpso.solve(instance, time_limit=seconds, seed=seed, threads=threads)
    return {
        "cost": round(result.cost, 1),
        "seconds": round(result.seconds, 2),
        "iterations": result.iterations,
    }


if __name__ == "__main__":
    file = Path(sys.argv[1]) / "vrplib/VRPTW/RC1_10_4.vrp"
    with ProcessPoolExecutor(2) as pool:
        figures = {"one_thread": list(pool.map(solve, [file] * len(_SEEDS), _SEEDS))}
    figures["two_threads"] = [solve(file, seed, 2, 30) for seed in _SEEDS]
    figures["two_threads_peak_mb"] = peak_mb(resource.getrusage(resource.RUSAGE_SELF))
    store("threads", "threads DATA", figures)
