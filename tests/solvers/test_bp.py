import numpy as np
import pytest

import prpso
from experiments.plain_vrptw import plain_vrptw
from prpso.instances.published import FOLDER
from prpso.instances.solomon import solomon_instance
from prpso.solvers import highs
from prpso.solvers.bp import column_generation, fleet_size, node_solver, separation_round
from prpso.solvers.bp.column_generation import ColumnGeneration
from prpso.solvers.bp.fleet_size import FleetSplitter
from prpso.solvers.bp.incumbent import Incumbent
from prpso.solvers.bp.pricing.pricer import LabelPricer, PricingResult
from tests.support.data import csv_rows, needs_data, tiny_cases
from tests.support.exhaustive import optimum
from tests.support.random_instances import random_data, random_instance

BEST = {
    (row["instance"], int(row["recovery"])): float(row["cost"]) for row in csv_rows(FOLDER / "best_known.csv")
}


def assert_proves(instance, best, **settings):
    result = prpso.solve(instance, "bp", iterations=10_000, **settings)
    assert result.status == ("infeasible" if best is None else "optimal"), (instance.name, result.reason)
    assert result.cost == (best if best is None else pytest.approx(best, rel=1e-6)), instance.name
    return result


@pytest.mark.parametrize("heuristic", [False, True])
def test_it_agrees_with_exhaustive_search(heuristic):
    instances = [random_instance(seed) for seed in range(150 * heuristic, 150 * heuristic + 150)]
    results = [assert_proves(instance, optimum(instance), heuristic=heuristic) for instance in instances]
    assert sum("no set of routes" in (result.reason or "") for result in results) >= 5


def test_the_papers_pricer_agrees_too():
    for seed in range(300, 400):
        instance = random_instance(seed, recovery=1)
        assert_proves(instance, optimum(instance), heuristic=False, pricing="paper")


@pytest.mark.parametrize("cutting", [False, True])
def test_it_agrees_when_it_must_cut_and_branch_instead_of_enumerating(monkeypatch, cutting):
    monkeypatch.setattr(LabelPricer, "enumerate_routes", lambda *arguments: None)
    # Cuts alone would close these trees, if they came before the branches on the number of vehicles.
    monkeypatch.setattr(Incumbent, "vehicles_are_dear", cutting)
    monkeypatch.setattr(separation_round, "_CUTS_PER_ROUND", 50 * cutting)
    monkeypatch.setattr(separation_round, "_CAPACITY_CUTS_PER_ROUND", 10 * cutting)
    instances = [random_instance(seed, customers=8) for seed in range(400, 520)]
    results = [assert_proves(instance, optimum(instance), heuristic=False) for instance in instances]
    assert sum(result.iterations or 0 for result in results) > len(results)


@needs_data
@pytest.mark.parametrize("heuristic", [False, True])
def test_the_reference_optima(heuristic):
    for case in tiny_cases():
        assert_proves(prpso.read(case["instance"]), case["cost"], heuristic=heuristic)


@pytest.mark.parametrize(
    ("name", "recovery"), [("c105", 1), ("r106", 1), ("rc102", 1), ("r109", 0), ("rc105", 0)]
)
def test_it_finds_and_proves_solomon_optima_unaided(name, recovery):
    instance = solomon_instance(name, 25).with_fleet_settings(recovery=recovery)
    result = assert_proves(instance, BEST[f"{name}-25", recovery], heuristic=False)
    assert all(point.lower_bound is None or point.lower_bound <= result.cost + 1e-6 for point in result.trace)


@pytest.mark.parametrize("scale", [1, 1e-4, 1e6])
@pytest.mark.parametrize(
    ("name", "customers", "km"), [("r101", 25, 617.1), ("rc101", 50, 944.0), ("c201", 50, 360.2)]
)
def test_published_distance_optima_at_any_scale_of_costs(name, customers, km, scale):
    assert_proves(plain_vrptw(name, customers, scale), km * scale, heuristic=False)


def test_long_routes_reach_the_published_optimum_by_stabilised_duals(monkeypatch):
    monkeypatch.setattr(column_generation, "LONG_ROUTE", 0)
    assert_proves(plain_vrptw("r202", 25), 410.5, heuristic=False)
    for instance in map(random_instance, range(60)):
        assert_proves(instance, optimum(instance), heuristic=False)


def test_cuts_after_heuristic_pricing_and_rounded_plans_lose_no_optimum(monkeypatch):
    """These serve only where pricing is slow, so here it always counts as slow."""
    monkeypatch.setattr(node_solver, "_SLOW_PRICING", 0)
    monkeypatch.setattr("prpso.solvers.bp.pricing.pricer._EXPENSIVE_WORK", 0)
    monkeypatch.setattr(LabelPricer, "enumerate_routes", lambda *arguments: None)
    rounds, run = [], ColumnGeneration.run_heuristically
    monkeypatch.setattr(ColumnGeneration, "run_heuristically", lambda self: rounds.append(run(self)))
    for name in ("r105-25", "rc101-25"):
        assert_proves(solomon_instance(name[:-3], 25), BEST[name, 1])
    assert rounds


def test_zero_demands_without_windows_do_not_cycle_for_ever():
    data = random_data(1, customers=13, recovery=1)
    data["stops"] = [
        {key: stop[key] for key in ("id", "x_km", "y_km", "elevation_m")} for stop in data["stops"]
    ]
    instance = prpso.read(data)
    assert_proves(instance, prpso.solve(instance, iterations=50_000).cost, heuristic=False)


def test_a_plan_of_no_cost_is_optimal_with_no_gap(example):
    instance = prpso.read(example).with_fleet_settings(fixed_cost=0, fuel_price=0)
    assert assert_proves(instance, 0, heuristic=False).gap == 0


@pytest.mark.parametrize("heuristic", [False, True])
def test_a_memory_cap_leaves_the_last_valid_bound(heuristic):
    result = prpso.solve(solomon_instance("r104", 25), "bp", memory_gb=1e-5, heuristic=heuristic)
    assert result.status in ("feasible", "unknown") and 0 < result.lower_bound < BEST["r104-25", 1]
    assert "memory_gb" in result.reason


@pytest.mark.parametrize("good_runs", [0, 5, 12])
def test_a_failing_linear_program_proves_nothing(monkeypatch, good_runs):
    prpso.solve(solomon_instance("r101", 5), "bp")
    run_lp, calls = highs.run_lp, iter(range(10_000))
    monkeypatch.setattr(highs, "run_lp", lambda *arguments: next(calls) < good_runs and run_lp(*arguments))
    result = prpso.solve(solomon_instance("rc101", 50), "bp", heuristic=False)
    assert result.status in ("feasible", "unknown") and "HiGHS" in result.reason
    assert (result.lower_bound or 0) <= BEST["rc101-50", 1]


@pytest.mark.parametrize(
    "limit", [{"iterations": 1}, {"iterations": 2}, {"time_limit": 0.05}, {"time_limit": 0.6}]
)
def test_a_bound_is_valid_wherever_the_search_ends(limit):
    result = prpso.solve(solomon_instance("rc107", 50), "bp", **limit)
    assert result.lower_bound is None or result.lower_bound <= BEST["rc107-50", 1] + 1e-6
    assert "time_limit" in limit or result.gap == (result.cost - result.lower_bound) / result.cost > 0


def test_too_many_customers_are_refused():
    with pytest.raises(prpso.InputError, match="at most 250 customers, not 251; use sisr"):
        prpso.solve(random_instance(2, 251), "bp")


@pytest.mark.parametrize("pricing", ["ng", "paper"])
def test_types_with_unlike_fixed_costs_need_few_nodes(pricing):
    """Branching on arcs alone took thousands of nodes to rule out a fraction of the dear vehicle."""
    instance = random_instance(20, recovery=1)
    assert assert_proves(instance, optimum(instance), heuristic=False, pricing=pricing).iterations < 30


def test_known_columns_from_heuristic_pricing_do_not_hide_an_infeasible_fleet_size(monkeypatch):
    """With large duals, rounding makes the LP's own columns price out. Here they always do."""
    price = ColumnGeneration._price

    def noisy(self, duals, level):
        if level == self.pricer.levels[-1] or not len(self.master.columns):
            return price(self, duals, level)
        return PricingResult(self.master.columns[np.arange(1)], None)

    monkeypatch.setattr(ColumnGeneration, "_price", noisy)
    assert_proves(solomon_instance("r105", 25), BEST["r105-25", 1], heuristic=False)


def count_first(monkeypatch, mosts):
    """Make the first node count vehicles. Returns a list that gets the fewest proved after each count."""
    solve, proved = node_solver.NodeSolver.solve, []

    def counting(self):
        if isinstance(self.split_fleet, FleetSplitter):
            for most in mosts[len(proved) :]:
                self.split_fleet._minimise_vehicles(most, self.master)
                proved.append(self.split_fleet.fewest)
        return solve(self)

    monkeypatch.setattr(node_solver.NodeSolver, "solve", counting)
    return proved


@pytest.mark.parametrize("enumerating", [False, True])
def test_counting_vehicles_proves_the_smallest_fleet_and_no_more(monkeypatch, enumerating):
    if not enumerating:
        monkeypatch.setattr(LabelPricer, "enumerate_routes", lambda *arguments: None)
    counted = 0
    for seed in range(600 + enumerating, 850, 2):
        instance = random_instance(seed)
        free = dict.fromkeys(("fuel_price", "co2e_price", "cost_per_km"), 0)
        fewest = round(optimum(instance.with_fleet_settings(fixed_cost=1, **free)) or 0)
        if fewest > 1:
            with monkeypatch.context() as patch:
                proved = count_first(patch, [fewest, fewest - 1])
                assert_proves(instance, optimum(instance), heuristic=False)
            assert proved == [0, fewest], seed
            counted += 1
    assert counted > 25


def test_a_count_that_is_cut_short_proves_nothing(monkeypatch):
    monkeypatch.setattr(fleet_size, "_TIME_SHARE", 0.0)
    proved = count_first(monkeypatch, [1])
    assert_proves(solomon_instance("r105", 25), BEST["r105-25", 1], time_limit=600)
    assert proved == [0]


def test_a_fleet_that_only_the_relaxation_can_shrink_is_settled_by_counting(monkeypatch):
    count, counts = FleetSplitter._minimise_vehicles, []
    monkeypatch.setattr(
        FleetSplitter,
        "_minimise_vehicles",
        lambda self, *arguments: counts.append((count(self, *arguments), self.fewest)),
    )
    result = assert_proves(solomon_instance("rc101", 50), BEST["rc101-50", 1])
    assert [fewest for _, fewest in counts] == [result.vehicles]
    assert all(
        point.lower_bound is None or 100 < point.lower_bound <= result.cost + 1e-6 for point in result.trace
    )
