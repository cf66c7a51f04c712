"""Putting plans together from enumerated routes, against every way of doing so."""

import math
from collections import Counter
from functools import cache

import numpy as np
import pytest

import prpso
from prpso.solvers.bp import node_solver, rank1_separation
from prpso.solvers.bp.column_generation import ColumnGeneration
from prpso.solvers.bp.columns import Columns
from prpso.solvers.bp.cuts import Cuts
from prpso.solvers.bp.enumeration import enumerator, partition_search
from prpso.solvers.bp.formulation import Formulation
from prpso.solvers.bp.incumbent import Incumbent
from prpso.solvers.bp.master import ALL_TYPES, INTEGRALITY_TOLERANCE, FleetRanges, Master
from prpso.solvers.search import Search
from tests.solvers.test_bp import assert_proves
from tests.support.exhaustive import optimum
from tests.support.random_instances import random_data, random_instance

CUSTOMERS = 11


def cheapest_partition(routes, fleet_ranges):
    fewest, (most, *counts) = fleet_ranges.fewest[ALL_TYPES], fleet_ranges.most
    enumerated = [
        (vehicle_type, frozenset(own), cost)
        for (vehicle_type, own), cost in zip(routes.routes(), routes.costs, strict=True)
    ]

    @cache
    def rest(unserved, left):
        if not unserved:
            return 0.0 if fewest <= sum(counts) - sum(left) <= most else math.inf
        first = min(unserved)
        return min(
            (
                cost
                + rest(unserved - own, tuple(count - (at == vehicle_type) for at, count in enumerate(left)))
                for vehicle_type, own, cost in enumerated
                if first in own and own <= unserved and left[vehicle_type]
            ),
            default=math.inf,
        )

    return rest(frozenset(range(1, 1 + CUSTOMERS)), tuple(counts))


@cache
def enumerated_case(seed):
    """Random routes of two types, and their master after two rounds of cuts."""
    random, data = np.random.default_rng(seed), random_data(0, CUSTOMERS)
    counts, fewest = random.integers(1, 5, 2), random.integers(1, 6)
    data["vehicles"] = [
        {"type": vehicle_type, "count": int(own)}
        for vehicle_type, own in zip(("ldv", "mdv"), counts, strict=True)
    ]
    problem = Formulation(prpso.read(data)).problem
    orders = [
        1 + random.permutation(CUSTOMERS)[: random.integers(1, 5)] for _ in range(random.integers(25, 200))
    ]
    enumerated = list(dict.fromkeys((int(random.integers(2)), tuple(own.tolist())) for own in orders))
    routes = Columns.of(enumerated, [600 + (300 + random.uniform(0, 40)) * len(own) for _, own in enumerated])
    ranges = FleetRanges(np.r_[fewest, 0, 0], np.r_[min(fewest + 2, counts.sum()), counts])
    if ranges.fewest[ALL_TYPES] > ranges.most[ALL_TYPES]:
        return None
    master = Master(problem, Search(), ranges, Cuts.none(1 + CUSTOMERS), 1e5)
    master.add_columns(routes)
    for _ in range(2):
        master.solve()
        used = master.values > INTEGRALITY_TOLERANCE
        cuts = rank1_separation.violated_rank1_cuts(
            routes[used], master.values[used], 1 + CUSTOMERS, 4, rank1_separation.TRIPLES
        )
        master.add_cuts(rank1_separation.with_memory(cuts, routes[used], master.cuts))
    master.solve()
    return problem, routes, master.duals, ranges, cheapest_partition(routes, ranges)


def search_all(monkeypatch, change=lambda search: None):
    """The work of each search, all of which must end at the best plan."""
    searches, make_search, works, endings = [], partition_search._make_search, [], Counter()

    def made(*arguments):
        searches.append(make_search(*arguments))
        change(searches[-1])
        return searches[-1]

    with monkeypatch.context() as patch:
        patch.setattr(partition_search, "_make_search", made)
        patch.setattr(partition_search, "_FIRST_ROUTES", 50)
        patch.setattr(partition_search, "_SLICE_WORK", 300)
        for problem, routes, duals, ranges, best in filter(None, map(enumerated_case, range(200))):
            incumbent = Incumbent(problem, Search(), 1.0, 2e4)
            assert partition_search.search_partitions(routes, duals, ranges, incumbent, math.inf)
            # A plan with too few vehicles for this node is welcome all the same.
            if len(incumbent.routes) >= ranges.fewest[ALL_TYPES] or not incumbent.routes:
                assert incumbent.cost == pytest.approx(min(best, 2e4))
            assert incumbent.cost <= best + 1e-6
            endings[bool(incumbent.routes)] += 1
            works.append(searches[-1].status["work"][0])
    assert endings[True] > 50 and endings[False] > 3
    return np.array(works)


def ignore_slack_cuts(search):
    search.remainders[:] = 0


def ignore_extra_vehicles(search):
    search.status["fleet_dual"] = 0


def forget_what_was_seen(search):
    search.routes["key"] = np.random.default_rng(0).integers(-1 << 63, 1 << 63, len(search.routes))


@pytest.mark.parametrize("without", [ignore_slack_cuts, ignore_extra_vehicles, forget_what_was_seen])
def test_each_rule_saves_work_and_loses_no_plan(monkeypatch, without):
    assert np.count_nonzero(search_all(monkeypatch) < search_all(monkeypatch, without)) >= 5


def test_a_search_that_runs_out_of_effort_proves_nothing(monkeypatch):
    monkeypatch.setattr(partition_search, "_SLICE_WORK", 1)
    for problem, routes, duals, ranges, best in filter(None, map(enumerated_case, range(20))):
        if best < math.inf:
            assert not partition_search.search_partitions(
                routes, duals, ranges, Incumbent(problem, Search(), 1.0, 2e4), 1
            )


@cache
def solved_cases():
    return [(own, optimum(own)) for own in (random_instance(seed, customers=8) for seed in range(400, 520))]


def agree():
    for instance, best in solved_cases():
        assert_proves(instance, best, heuristic=False)


def count_calls(monkeypatch, owner, name):
    results, function = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *arguments: results.append(function(*arguments)) or results[-1])
    return results


def test_partial_enumeration_of_too_few_routes_closes_no_node(monkeypatch):
    monkeypatch.setattr(enumerator.Enumerator, "enumerate_all", lambda *arguments: None)
    monkeypatch.setattr(enumerator, "_FIRST_LIMIT", 0.01)
    monkeypatch.setattr(enumerator, "_ENUMERATION_WORK", 1e-9)
    monkeypatch.setattr(enumerator, "_LP_WORK", 1e9)
    begin = enumerator.Enumerator
    monkeypatch.setattr(
        "prpso.solvers.bp.tree.Enumerator", lambda *arguments: begin(*arguments, enumerator.History(wanted=6))
    )
    searches = count_calls(monkeypatch, enumerator, "search_partitions")
    agree()
    assert sum(searches) > 5


def test_cuts_and_branching_go_on_among_enumerated_routes(monkeypatch):
    """Their cuts forget nothing, so a route's cheapest order scores like any other."""
    monkeypatch.setattr(node_solver, "search_partitions", lambda *arguments: False)
    rebuilt = count_calls(monkeypatch, Cuts, "with_full_memory")
    tightened = count_calls(monkeypatch, node_solver, "separate")
    agree()
    assert len(rebuilt) > 20 and sum(tightened) > 10


def test_routes_may_be_enumerated_before_pricing_has_ended(monkeypatch):
    """The duals are then shifted, and far from the best."""
    price = ColumnGeneration._price_by_levels
    monkeypatch.setattr(
        ColumnGeneration,
        "_price_by_levels",
        lambda self, duals, first, end=None: (
            price(self, duals, len(self.pricer.levels) - 1) if end is None else price(self, duals, first, end)
        ),
    )
    monkeypatch.setattr(ColumnGeneration, "_should_fix_arcs", lambda self, bound: self.node.pool is None)
    monkeypatch.setattr(ColumnGeneration, "has_long_routes", True)
    runs = count_calls(monkeypatch, ColumnGeneration, "run")
    agree()
    monkeypatch.setattr(ColumnGeneration, "_run_stabilised", lambda self: None)
    agree()
    assert sum(not is_solved for _, is_solved in runs) > 40
