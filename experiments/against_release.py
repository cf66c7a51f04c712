"""sisr beside that of an earlier release, each on a core of its own: python -m experiments.against_release CHECKOUT

The checkout needs what exact_against_release.py says.
"""

import json
import os
import statistics
import subprocess
import sys
from pathlib import Path

import numpy as np

import prpso
from prpso.instances.solomon import SolomonSet

_STOPS, _SEEDS = 600, range(3)
_SECONDS_A_CUSTOMER = 0.025


def hillside(vans):
    """No windows, and demands that fill nine tenths of the vans."""
    random = np.random.default_rng(0)
    places = [(6, 6), *random.uniform(0, 12, (_STOPS, 2)).tolist()]
    demands = [0, *(1080 * vans / _STOPS * random.uniform(0.5, 1.5, _STOPS))]
    stops = [
        {"id": str(at), "x_km": x, "y_km": y, "elevation_m": 50 * x + 60 * np.sin(y), "demand_kg": demand}
        for at, ((x, y), demand) in enumerate(zip(places, demands, strict=True))
    ]
    return prpso.read({"stops": stops, "vehicles": [{"type": "ldv", "count": vans}]})


def measure(hillside_seconds):
    figures = {"iterations_a_second_by_stops_a_route": {}, "hillside_seconds": hillside_seconds}
    for vans in (60, 12, 4):
        results = [prpso.solve(hillside(vans), time_limit=3, seed=seed) for seed in _SEEDS]
        figures["iterations_a_second_by_stops_a_route"][_STOPS // vans] = round(
            statistics.median(result.iterations / result.seconds for result in results)
        )
    figures["solomon"] = [
        prpso.solve(own, time_limit=_SECONDS_A_CUSTOMER * own.num_customers).cost
        for own in SolomonSet(customers=[25, 50, 75, 100]).load()
    ]
    figures["hillside_costs"] = [
        round(prpso.solve(hillside(4), time_limit=hillside_seconds, seed=seed).cost, 3) for seed in _SEEDS
    ]
    return figures


def compare(checkout):
    sides = [
        subprocess.Popen(
            [sys.executable, "-P", __file__, "--measure", str(seconds)],
            env=os.environ | {"PYTHONPATH": str(folder)},
            stdout=subprocess.PIPE,
        )
        for folder, seconds in ((Path(__file__).parents[1], 8), (checkout, 40))
    ]
    ours, theirs = (json.loads(side.communicate()[0]) for side in sides)
    excess = [
        100 * (own / other - 1) for own, other in zip(ours.pop("solomon"), theirs.pop("solomon"), strict=True)
    ]
    solomon = {
        "seconds_a_customer": _SECONDS_A_CUSTOMER,
        "mean_excess_percent": round(statistics.mean(excess), 3),
        "standard_error": round(statistics.stdev(excess) / len(excess) ** 0.5, 3),
        "wins": sum(own < -1e-5 for own in excess),
        "losses": sum(own > 1e-5 for own in excess),
    }
    return {"now": ours, "release": theirs, "solomon": solomon}


if __name__ == "__main__" and sys.argv[1] == "--measure":
    print(json.dumps(measure(float(sys.argv[2]))))
elif __name__ == "__main__":
    from experiments.measuring import store

    store("against_release", "against_release CHECKOUT", compare(Path(sys.argv[1]).resolve()))
