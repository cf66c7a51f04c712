"""Putting plans together from listed routes, against every way of doing so."""

import math
from collections import Counter
from functools import cache

import numpy as np
import pytest

import prpso
from prpso.solvers import bp
from prpso.solvers.bp import node_solver, separation
from prpso.solvers.bp.columns import Columns
from prpso.solvers.bp.cuts import Cuts
from prpso.solvers.bp.generation import Generation
from prpso.solvers.bp.incumbent import Incumbent
from prpso.solvers.bp.listed import covering, lister
from prpso.solvers.bp.master import WHOLE, Master
from prpso.solvers.search import Search
from tests.solvers.test_bp import assert_proves
from tests.support.exhaustive import optimum
from tests.support.random_instances import random_data, random_instance

CUSTOMERS = 11


def cheapest_cover(routes, fleet_ranges):
    (fewest, most), counts = fleet_ranges[0], tuple(fleet_ranges[1:, 1])
    listed = [
        (kind, frozenset(own), cost) for (kind, own), cost in zip(routes.routes(), routes.costs, strict=True)
    ]

    @cache
    def rest(unserved, left):
        if not unserved:
            return 0.0 if fewest <= sum(counts) - sum(left) <= most else math.inf
        first = min(unserved)
        return min(
            (
                cost + rest(unserved - own, tuple(count - (at == kind) for at, count in enumerate(left)))
                for kind, own, cost in listed
                if first in own and own <= unserved and left[kind]
            ),
            default=math.inf,
        )

    return rest(frozenset(range(1, 1 + CUSTOMERS)), counts)


@cache
def listed_case(seed):
    """Random routes of two types, and their master after two rounds of cuts."""
    random, data = np.random.default_rng(seed), random_data(0, CUSTOMERS)
    counts, fewest = random.integers(1, 5, 2), random.integers(1, 6)
    data["vehicles"] = [
        {"type": kind, "count": int(own)} for kind, own in zip(("ldv", "mdv"), counts, strict=True)
    ]
    problem = bp._problem(prpso.read(data))
    orders = [
        1 + random.permutation(CUSTOMERS)[: random.integers(1, 5)] for _ in range(random.integers(25, 200))
    ]
    listed = list(dict.fromkeys((int(random.integers(2)), tuple(own.tolist())) for own in orders))
    routes = Columns.of(listed, [600 + (300 + random.uniform(0, 40)) * len(own) for _, own in listed])
    ranges = np.array([(fewest, min(fewest + 2, counts.sum())), *((0, own) for own in counts)])
    if ranges[0, 0] > ranges[0, 1]:
        return None
    master = Master(problem, Search(), ranges, Cuts.none(1 + CUSTOMERS), 1e5)
    master.add_columns(routes)
    for _ in range(2):
        master.solve()
        used = master.values > WHOLE
        cuts = separation.violated_cuts(
            routes[used], master.values[used], 1 + CUSTOMERS, 4, separation.TRIPLES
        )
        master.add_cuts(separation.with_memory(cuts, routes[used], master.cuts))
    master.solve()
    return problem, routes, master.duals, ranges, cheapest_cover(routes, ranges)


def search_all(monkeypatch, change=lambda cover: None):
    """The work of each search, all of which must end at the best plan."""
    covers, make_cover, works, endings = [], covering._make_cover, [], Counter()

    def made(*arguments):
        covers.append(make_cover(*arguments))
        change(covers[-1])
        return covers[-1]

    with monkeypatch.context() as patch:
        patch.setattr(covering, "_make_cover", made)
        patch.setattr(covering, "_FIRST_ROUTES", 50)
        patch.setattr(covering, "_SLICE_WORK", 300)
        for problem, routes, duals, ranges, best in filter(None, map(listed_case, range(200))):
            incumbent = Incumbent(problem, Search(), 1.0, 2e4)
            assert covering.search_covers(routes, duals, ranges, incumbent, math.inf)
            # A plan with too few vehicles for this node is welcome all the same.
            if len(incumbent.routes) >= ranges[0, 0] or not incumbent.routes:
                assert incumbent.cost == pytest.approx(min(best, 2e4))
            assert incumbent.cost <= best + 1e-6
            endings[bool(incumbent.routes)] += 1
            works.append(covers[-1].status["work"][0])
    assert endings[True] > 50 and endings[False] > 3
    return np.array(works)


def ignore_slack_cuts(cover):
    cover.waste[:] = 0


def ignore_extra_vehicles(cover):
    cover.status["extra"] = 0


def forget_what_was_seen(cover):
    cover.routes["key"] = np.random.default_rng(0).integers(-1 << 63, 1 << 63, len(cover.routes))


@pytest.mark.parametrize("without", [ignore_slack_cuts, ignore_extra_vehicles, forget_what_was_seen])
def test_each_rule_saves_work_and_loses_no_plan(monkeypatch, without):
    assert np.count_nonzero(search_all(monkeypatch) < search_all(monkeypatch, without)) >= 5


def test_a_search_that_runs_out_of_effort_proves_nothing(monkeypatch):
    monkeypatch.setattr(covering, "_SLICE_WORK", 1)
    for problem, routes, duals, ranges, best in filter(None, map(listed_case, range(20))):
        if best < math.inf:
            assert not covering.search_covers(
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


def test_scouting_among_too_few_routes_closes_no_node(monkeypatch):
    monkeypatch.setattr(lister.Lister, "list_all", lambda *arguments: None)
    monkeypatch.setattr(lister, "_FIRST_REACH", 0.01)
    monkeypatch.setattr(lister, "_LISTING_WORK", 1e-9)
    monkeypatch.setattr(lister, "_LP_WORK", 1e9)
    begin = lister.Lister
    monkeypatch.setattr("prpso.solvers.bp.tree.Lister", lambda *arguments: begin(*arguments, _wanted=6))
    searches = count_calls(monkeypatch, lister, "search_covers")
    agree()
    assert sum(searches) > 5


def test_cuts_and_branching_go_on_among_listed_routes(monkeypatch):
    """Their cuts forget nothing, so a route's cheapest order scores like any other."""
    monkeypatch.setattr(node_solver, "search_covers", lambda *arguments: False)
    rebuilt = count_calls(monkeypatch, Cuts, "never_forgetting")
    tightened = count_calls(monkeypatch, node_solver, "tighten")
    agree()
    assert len(rebuilt) > 20 and sum(tightened) > 10


def test_routes_may_be_listed_before_pricing_has_ended(monkeypatch):
    """The duals are then shifted, and far from the best."""
    price = Generation._price_by_levels
    monkeypatch.setattr(
        Generation, "_price_by_levels", lambda self, first: price(self, len(self.pricer.levels) - 1)
    )
    monkeypatch.setattr(Generation, "_should_narrow", lambda self, gap: self.node.pool is None)
    monkeypatch.setattr(Generation, "has_long_routes", True)
    runs = count_calls(monkeypatch, Generation, "run")
    agree()
    assert sum(not is_solved for _, is_solved in runs) > 40
