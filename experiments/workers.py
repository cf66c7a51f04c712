"""One large search on threads and on Ray workers: python -m experiments.workers FILE.vrp

It compares one thread for 100 s with two for 60 s, and the time of two threads with that of two Ray workers on the
same iterations. From the latter run's tasks it estimates 64 workers.
"""

import pickle
import sys
import time

import numpy as np

import prpso
from experiments.measuring import store
from prpso.runner.cluster import Cluster
from prpso.runner.config import RayConfig
from prpso.runner.subproblem_tasks import RayWorkers
from prpso.solvers.sisr.large.subproblem import Subproblem

_ITERATIONS = 5_000_000
_WORKERS, _BYTES_PER_SECOND = 64, 1e9 / 8


class Recorded:
    """Workers that note the time of each batch, and keep the last batch."""

    def __init__(self, workers):
        self._workers, self.count, self.seconds, self.last = workers, workers.count, [], None

    def map(self, function, arguments, seconds):
        began = time.perf_counter()
        results = self._workers.map(function, arguments, seconds)
        if isinstance(arguments[0], Subproblem):
            self.seconds.append(time.perf_counter() - began)
            self.last = arguments[0], results[0]
        return results


def estimate(recorded, result):
    """The driver cuts, packs and merges subproblems one after another, while the workers wait."""
    began = time.perf_counter()
    sizes = [len(pickle.dumps(own)) for own in recorded.last]
    packing = time.perf_counter() - began
    search_seconds = result.trace[-2].seconds - result.setup_seconds
    driver = max(0.0, search_seconds - sum(recorded.seconds)) / (recorded.count * len(recorded.seconds))
    task, serial = float(np.mean(recorded.seconds)), driver + packing + sum(sizes) / _BYTES_PER_SECOND
    return {
        "task_seconds": round(task, 3),
        "task_customers": recorded.last[0].instance.num_customers,
        "task_kb": round(sum(sizes) / 1000),
        "driver_ms_a_task": round(1000 * serial, 1),
        "speedup_of_64": round(_WORKERS * task / (task + _WORKERS * serial), 1),
    }


if __name__ == "__main__":
    instance = prpso.read(sys.argv[1], costs="published", rounding="round")
    one, two = (
        prpso.solve(instance, time_limit=limit, threads=count) for count, limit in ((1, 100), (2, 60))
    )
    threads = prpso.solve(instance, iterations=_ITERATIONS, threads=2)
    with Cluster(RayConfig(address="local", cpus=2)).connected(lambda: False, print):
        recorded = Recorded(RayWorkers())
        on_ray = prpso.solve(instance, iterations=_ITERATIONS, subproblem_workers=recorded)
    figures = {
        "instance": instance.name,
        "cost": {"one_thread_100_s": one.cost, "two_threads_60_s": two.cost},
        "seconds": {"two_threads": round(threads.seconds, 1), "two_ray_workers": round(on_ray.seconds, 1)},
        "same_plan": threads.plan == on_ray.plan,
        "estimate": estimate(recorded, on_ray),
    }
    store("workers", "workers FILE.vrp", figures)
