"""Compare bp and sisr with exhaustive search on seeded random instances.

python -m experiments.exactness bp|sisr FIRST_SEED COUNT
"""

import math
import sys
from collections import Counter

import prpso
from tests.support.exhaustive import optimum
from tests.support.random_instances import random_instance


def agrees(result, best):
    return (
        not result.has_plan
        if best is None
        else result.has_plan and math.isclose(result.cost, best, rel_tol=1e-6)
    )


def try_bp(seed):
    instance = random_instance(seed, recovery=1 if seed % 4 == 0 else None)
    best = optimum(instance)
    trials = [{"heuristic": False}, {"heuristic": True}]
    trials += [{"heuristic": False, "pricing": "paper"}] if seed % 4 == 0 else []
    for settings in trials:
        result = prpso.solve(instance, "bp", **settings)
        if not agrees(result, best) or result.status != ("infeasible" if best is None else "optimal"):
            print(
                seed,
                settings,
                best,
                result.status,
                result.cost,
                result.lower_bound,
                result.reason,
                flush=True,
            )
            return "disagreed"
    return "agreed, infeasible" if best is None else "agreed, optimal"


def try_sisr(seed):
    instance = random_instance(seed, customers=5 + seed % 3)
    if (best := optimum(instance)) is None:
        return "infeasible"
    result = prpso.solve(instance, "sisr", time_limit=0.2)
    if not agrees(result, best):
        print(seed, best, result.cost, flush=True)
        return "missed"
    return "found"


if __name__ == "__main__":
    trial, first, count = {"bp": try_bp, "sisr": try_sisr}[sys.argv[1]], int(sys.argv[2]), int(sys.argv[3])
    print(dict(Counter(trial(seed) for seed in range(first, first + count))))
