"""A day of 200 stops with five cancelled and five new: python -m experiments.replanning"""

import time

import numpy as np

import prpso
from experiments.measuring import store
from prpso.dispatch.changes import Changes
from prpso.planning.earlier import EarlierPlan
from tests.support.large_days import LUNCH, day

DAYS = {
    "Loads": ("plain", {}),
    "Windows, a wage and lunch": ("windows", {"wage_per_hour": 15, "departure": "free", "breaks": [LUNCH]}),
    "Two depots, reloads and skills": ("fleet", {}),
}


def measure(rules, keys, seed):
    data = day(205, rules)
    data["vehicles"] = [own | keys for own in data["vehicles"]]
    changing = np.random.default_rng(seed).choice(np.arange(1, 206), 10, replace=False).astype(str).tolist()
    before, after = (
        prpso.read(data | {"stops": [own for own in data["stops"] if own["id"] not in absent]})
        for absent in (changing[:5], changing[5:])
    )
    first, fresh = (
        prpso.solve(own, time_limit=seconds, seed=seed) for own, seconds in ((before, 5), (after, 10))
    )
    prpso.replan(after, first, iterations=1)
    began = time.perf_counter()
    result = prpso.replan(after, first, time_limit=2.7, seed=seed).result
    seconds = time.perf_counter() - began
    moved = Changes.between(after, EarlierPlan.of(first), result).moved
    return {
        "seconds": round(seconds, 2),
        "kept_percent": round(100 * (1 - len(moved) / 195), 1),
        "vehicles": [first.vehicles, result.vehicles, fresh.vehicles],
        "excess_percent": round(100 * (result.cost / fresh.cost - 1), 2),
    }


if __name__ == "__main__":
    days = {name: [measure(*own, seed) for seed in range(3)] for name, own in DAYS.items()}
    store("replanning", "replanning", {"days": days})
