"""`bp` with depots, skills, optional stops and several windows, and on several cores."""

from itertools import product

import numpy as np
import pytest

import prpso
from prpso.instances.solomon import solomon_instance
from prpso.solvers.bp import separation_round
from prpso.solvers.bp.pricing.pricer import LabelPricer
from prpso.solvers.threads import Threads
from tests.solvers.test_bp import BEST, assert_proves
from tests.support.exhaustive import optimum
from tests.support.random_instances import random_fleet_data, random_instance
from tests.support.timed_exhaustive import timed_optimum


def small_day(seed, customers=5):
    data = random_fleet_data(seed, customers)
    for part in data["stops"] + data["vehicles"]:
        for key in ("pickup_kg", "loads", "release_s", "capacities", "reloads", "reload_s"):
            part.pop(key, None)
    return data


def branch_at_once(monkeypatch):
    monkeypatch.setattr(LabelPricer, "enumerate_routes", lambda *arguments: None)
    monkeypatch.setattr(separation_round, "_CUTS_PER_ROUND", 0)
    monkeypatch.setattr(separation_round, "_CAPACITY_CUTS_PER_ROUND", 0)


@pytest.mark.parametrize("way", ["with sisr", "unaided", "branching"])
def test_depots_skills_and_optional_stops_agree_with_exhaustive_search(monkeypatch, way):
    if way == "branching":
        branch_at_once(monkeypatch)
    instances = [prpso.read(small_day(seed)) for seed in range(60)]
    results = [assert_proves(own, timed_optimum(own), heuristic=way == "with sisr") for own in instances]
    assert sum(bool(result.skipped) for result in results) > 15
    assert (
        sum(len(own.depots) > 1 and result.has_plan for own, result in zip(instances, results, strict=True))
        > 10
    )


def with_two_windows(seed):
    """A day in which two stops close for a while, and the least cost over all choices of one window each."""
    data, random = small_day(seed, 4), np.random.default_rng(seed)
    horizon, closing = data["stops"][0].get("latest_s", 6000), data["stops"][1:3]
    windows = [horizon * (random.uniform(0, 0.3) + np.array([[0, 0.1], [0.3, 0.7]])) for _ in closing]
    costs = []
    for chosen in product(*windows):
        for stop, (opens, closes) in zip(closing, chosen, strict=True):
            stop |= {"earliest_s": opens, "latest_s": closes}
        costs.append(timed_optimum(prpso.read(data)))
    for stop, own in zip(closing, windows, strict=True):
        del stop["earliest_s"], stop["latest_s"]
        stop["windows"] = own.tolist()
    return prpso.read(data), min((cost for cost in costs if cost is not None), default=None)


@pytest.mark.parametrize("heuristic", [False, True])
def test_several_windows_agree_with_the_best_choice_of_one_each(heuristic):
    proved = 0
    for seed in range(40):
        instance, best = with_two_windows(seed)
        result = prpso.solve(instance, "bp", iterations=10_000, heuristic=heuristic)
        assert (result.status == "infeasible") == (best is None), seed
        if best is not None:
            assert result.lower_bound == pytest.approx(best, rel=1e-6), seed
            assert result.cost == pytest.approx(best, rel=3e-3), seed
            proved += result.status == "optimal"
    assert proved > 25


def test_each_window_counts_towards_the_most_customers():
    stop = {"y_km": 1, "windows": [[0, 100], [900, 9000]]}
    stops = [
        {"id": "depot", "x_km": 0, "y_km": 0},
        *({"id": str(x), "x_km": x / 100} | stop for x in range(84)),
    ]
    with pytest.raises(prpso.InputError, match="which makes 252; use sisr"):
        prpso.solve(prpso.read({"stops": stops, "vehicles": [{"type": "ldv", "count": 9}]}), "bp")


class Losing:
    """Two workers, which lose every third node."""

    count, calls = 3, 0

    def map(self, function, arguments, seconds):
        self.calls += 1
        return [None if self.calls % 3 == 0 else own for own in Threads(2).map(function, arguments, seconds)]


def test_several_workers_prove_the_same_optima_although_nodes_are_lost(monkeypatch):
    branch_at_once(monkeypatch)
    workers = Losing()
    for seed in range(400, 490):
        instance = random_instance(seed, customers=8)
        assert_proves(instance, optimum(instance), heuristic=False, subproblem_workers=workers)
    assert workers.calls > 10


def test_threads_repeat_a_run_by_nodes_and_prove_the_optimum_by_time(monkeypatch):
    branch_at_once(monkeypatch)
    instance = solomon_instance("r110", 25)
    first, second = (prpso.solve(instance, "bp", iterations=4, threads=3, heuristic=False) for _ in range(2))
    assert first.iterations == second.iterations == 4
    assert first.lower_bound == second.lower_bound < BEST["r110-25", 1]
    timed = prpso.solve(instance, "bp", time_limit=300, threads=2)
    assert (timed.status, timed.cost) == ("optimal", pytest.approx(BEST["r110-25", 1], rel=1e-6))
