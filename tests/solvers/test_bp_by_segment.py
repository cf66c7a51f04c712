"""bp with speeds by segment, wages and shifts."""

import json

import pytest

import prpso
from prpso.instances.solomon import solomon_instance
from prpso.solvers.bp.pricing.pricer import LabelPricer
from tests.support.data import DATA, needs_data
from tests.support.random_instances import random_timed_data
from tests.support.timed_exhaustive import timed_optimum


def agrees(instance, best, tolerance):
    result = prpso.solve(instance, "bp", iterations=10_000, heuristic=False)
    if best is None:
        return result.status == "infeasible"
    return result.status == "optimal" and result.cost == pytest.approx(best, rel=tolerance)


@pytest.mark.parametrize("enumerating", [True, False])
def test_it_agrees_with_exhaustive_search(monkeypatch, enumerating):
    if not enumerating:
        monkeypatch.setattr(LabelPricer, "enumerate_routes", lambda *arguments: None)
    instances = [prpso.read(random_timed_data(seed + 200 * enumerating, 6)) for seed in range(75)]
    optima = [timed_optimum(instance) for instance in instances]
    assert 1 < optima.count(None) < 38
    assert [at for at, own in enumerate(instances) if not agrees(own, optima[at], 1e-6)] == []


@needs_data
def test_it_agrees_with_the_reference_optima():
    for case in map(json.loads, (DATA / "reference/tiny_timed.jsonl").read_text().splitlines()):
        assert agrees(prpso.read(case["instance"]), case["cost"] if case["plan"] else None, 1e-5)


@pytest.mark.parametrize(
    "fleet", [{}, {"departure": "free"}, {"departure": "free", "max_duration_s": 7000}], ids=str
)
def test_it_proves_a_round_with_a_wage_and_no_search_finds_a_cheaper(fleet):
    instance = solomon_instance("r105", 25).with_fleet_settings(wage_per_hour=9, recovery=0, **fleet)
    result = prpso.solve(instance, "bp", iterations=10_000, heuristic=False)
    assert result.status == "optimal" and result.cost <= prpso.solve(instance, iterations=50_000).cost + 1e-6


@needs_data
def test_it_proves_a_published_optimum():
    result = prpso.solve(prpso.read(DATA / "prplib/UK10/UK10_01.txt", costs="published"), "bp")
    assert (result.status, round(result.cost, 2)) == ("optimal", 170.64)
