"""Each bound, cut and dominance rule of bp against all routes of small instances, under duals at random."""

from collections import Counter
from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from scipy.optimize import linprog

import prpso
from prpso.instances.solomon import solomon_instance
from prpso.solvers.bp import master, rank1_separation
from prpso.solvers.bp.arc_bound import arc_bound
from prpso.solvers.bp.capacity_cuts import violated_capacity_cuts
from prpso.solvers.bp.columns import Columns, Duals
from prpso.solvers.bp.cuts import Cuts
from prpso.solvers.bp.formulation import Formulation
from prpso.solvers.bp.incumbent import PLAN_COST
from prpso.solvers.bp.interior_point import central_duals
from prpso.solvers.bp.pricing import graph
from prpso.solvers.bp.pricing.network_build import BoundDetail
from prpso.solvers.bp.pricing.pricer import NEGATIVE_REDUCED_COST, LabelPricer
from prpso.solvers.bp.root import make_root
from prpso.solvers.search import Search
from tests.support.exhaustive import optimum
from tests.support.random_instances import random_instance, random_timed_data

SIZE = 7
FAMILIES = rank1_separation.TRIPLES + rank1_separation.LARGER


def random_cuts(random, count):
    numerators, denominators = np.zeros((count, SIZE), np.int8), np.zeros(count, int)
    for row in range(count):
        denominators[row], *own = FAMILIES[random.integers(len(FAMILIES))]
        numerators[row, 1 + random.choice(SIZE - 1, len(own), replace=False)] = own
    return Cuts(
        numerators,
        (numerators > 0) | (random.random(numerators.shape) < 0.5),
        denominators,
        numerators.sum(axis=1) // denominators,
    )


def score(stops, numerators, memory, whole):
    total = state = 0
    for stop in stops:
        denominators, state = divmod(state * memory[stop] + numerators[stop], whole)
        total += denominators
    return total


def priced_case(seed, timed):
    """A pricer, the first type's arcs and feasible routes, and duals under which some of those pay."""
    random = np.random.default_rng(seed)
    instance = prpso.read(random_timed_data(seed, SIZE - 1)) if timed else random_instance(seed, SIZE - 1)
    root, incumbent, graphs = make_root(Formulation(instance).problem, Search(), [], [])
    orders = [order for length in range(1, SIZE) for order in permutations(range(1, SIZE), length)]
    light = [(0, own) for own in orders if graphs[0].stops["demand"][list(own)].sum() <= graphs[0].capacity]
    routes, cuts = Columns.costed(incumbent.problem, light), random_cuts(random, random.choice([0, 5, 150]))
    unit = np.abs(routes.costs).sum() / max(1, np.count_nonzero(routes.paths))
    packed_cuts = cuts.packed_cuts._replace(
        penalties=random.uniform(0, 2 * unit / (1 + len(cuts)), len(cuts))
    )
    customer_duals, arc_duals = (
        np.r_[0, random.uniform(0.5, 2.5, SIZE - 1) * unit],
        random.uniform(0, 0.2 * unit, (SIZE, SIZE)),
    )
    duals = Duals(customer_duals, np.full(len(graphs), -0.3 * unit), 0.0, packed_cuts, arc_duals, 0.0)
    return LabelPricer(graphs, Search(), 3e7), next(root.arcs_by_type()), routes, duals, unit


DETAILS = [
    (False, BoundDetail()),
    (False, BoundDetail(True, False, 3)),
    (False, BoundDetail(True, True, 9)),
    (True, BoundDetail()),
    (True, BoundDetail(True, True)),
]


@pytest.mark.parametrize(("timed", "detail"), DETAILS)
def test_exact_pricing_finds_the_best_route_with_few_labels(timed, detail):
    """Each customer remembers all others here, so pricing knows no route but these."""
    labels = all_routes = found = 0
    for seed in range(60):
        pricer, arcs, routes, duals, _ = priced_case(seed, timed)
        pricer._details[0] = detail
        priced, best = (
            pricer.price(arcs, duals, pricer.levels[-1]),
            routes.reduced_costs(duals).min(initial=NEGATIVE_REDUCED_COST),
        )
        assert priced.lowest == pytest.approx(best, rel=1e-6, abs=1e-5), seed
        assert np.isin(priced.columns.keys, routes.keys).all()
        found += best < NEGATIVE_REDUCED_COST
        labels, all_routes = labels + pricer._passes._store.status["count"][0], all_routes + len(routes)
    # With nothing pruned or dominated, each route would have a label of its own.
    assert found > 25 and labels < 0.6 * all_routes


@pytest.mark.parametrize(("timed", "detail"), DETAILS)
def test_arc_fixing_and_enumeration_keep_every_route_within_the_gap(timed, detail):
    fired = Counter()
    for seed in range(100, 160):
        pricer, arcs, routes, duals, unit = priced_case(seed, timed)
        pricer._details[0], reduced = detail, routes.reduced_costs(duals)
        gap = reduced.min(initial=0) + 0.3 * unit
        fixed = pricer.fix_arcs(arcs, duals, gap)
        fired["arcs"] += fixed.allowed.sum() < arcs.allowed.sum()
        fired["times"] += (fixed.deadlines < arcs.deadlines - 1)[:, fixed.allowed].any()
        wanted = routes[reduced < gap - 1e-6]
        assert wanted.within(fixed.allowed[None]).all(), seed
        # Enumeration takes the cuts at their strongest, which all plans keep_functions as well.
        strongest = replace(duals, packed_cuts=duals.packed_cuts.with_full_memory())
        stronger = routes.reduced_costs(strongest)
        fired["memory"] += np.count_nonzero((reduced < gap) & (stronger > gap))
        wanted = routes[stronger < gap - 1e-6]
        # A cheaper order of the same customers may stand in for a route, and need not lie within the gap itself.
        cheapest = routes.cheapest_orders()
        unique = [
            own for own in cheapest[np.isin(cheapest.keys, wanted.keys)].routes() if is_alone(routes, own)
        ]
        enumerated = pricer.enumerate_routes(fixed, duals, gap, 10**6)
        assert (
            set(unique) <= set(enumerated.routes())
            and (enumerated.reduced_costs(strongest) < gap + 1e-6).all()
        ), seed
        fired["routes"] += len(unique)
    assert fired.pop("memory") > 3 and min(fired.values()) > 20, fired


def is_alone(routes, route):
    """Whether no other order of its customers costs as little."""
    alike = (np.sort(routes.paths)[:, -len(route[1]) - 1 :] == [0, *sorted(route[1])]).all(axis=1)
    costs = np.sort(routes.costs[alike])
    return len(costs) == 1 or costs[1] > costs[0] + 1e-6


def test_packed_coefficients_are_those_of_the_definition():
    random = np.random.default_rng(0)
    cuts, orders = random_cuts(random, 200), [tuple(random.integers(1, SIZE, 9)) for _ in range(50)]
    expected = [
        [score(order, *cut) for cut in zip(cuts.numerators, cuts.memory, cuts.denominators, strict=True)]
        for order in orders
    ]
    assert (
        Columns.of([(0, order) for order in orders], [0.0] * 50).cut_coefficients(cuts).tolist() == expected
    )


def partitions(customers):
    if not customers:
        yield []
        return
    for rest in partitions(customers[1:]):
        yield [(customers[0],), *rest]
        yield from ([*rest[:at], (customers[0], *own), *rest[at + 1 :]] for at, own in enumerate(rest))


def test_separated_cuts_cut_the_relaxation_and_no_plan():
    fired, plans = (
        Counter(),
        [
            Columns.of([(0, own) for own in plan], [0.0] * len(plan))
            for plan in partitions(tuple(range(1, SIZE)))
        ],
    )
    for seed in range(150):
        random = np.random.default_rng(seed)
        demands = np.r_[0, random.uniform(0.1, 0.5, SIZE - 1)]
        orders = [tuple(1 + random.permutation(SIZE - 1)[: random.integers(1, 5)]) for _ in range(60)]
        orders += [(customer,) for customer in range(1, SIZE)]
        routes = Columns.of([(0, own) for own in orders if demands[list(own)].sum() <= 1], [])
        routes = Columns(routes.vehicle_types, routes.paths, random.uniform(1, 1.3, len(routes.paths)))
        visits = routes.matrix(1, Cuts.none(SIZE))[1:SIZE]
        values = linprog(routes.costs, A_eq=visits, b_eq=np.ones(SIZE - 1)).x
        used, values = routes[values > 1e-9], values[values > 1e-9]
        cuts = violated_capacity_cuts(used.flows(values, 1, SIZE)[0], demands, 1.0, 5)
        for family in FAMILIES:
            own = rank1_separation.violated_rank1_cuts(used, values, SIZE, 3, (family,))
            cuts, fired[family] = (
                cuts + rank1_separation.with_memory(own, used, cuts),
                fired[family] + len(own),
            )
        fired["capacity"] += cuts.is_capacity_cut.sum()
        assert (values @ used.cut_coefficients(cuts) > cuts.limits).all(), seed
        for plan in plans if len(cuts) else []:
            if demands[plan.paths].sum(axis=1).max() <= 1:
                assert (plan.cut_coefficients(cuts.with_full_memory()).sum(axis=0) <= cuts.limits).all(), seed
    assert len(fired) == len(FAMILIES) + 1 and min(fired.values()) > 0, fired


def test_the_bound_on_arcs_is_below_the_optimum_and_its_cuts_raise_it():
    raised = 0
    for seed in range(150):
        instance = random_instance(seed)
        if (best := optimum(instance)) is not None:
            _, incumbent, graphs = make_root(Formulation(instance).problem, Search(), [], [])
            plain, cut = (
                arc_bound(graphs, 1, instance.num_customers, Search(), rounds) for rounds in (1, 10)
            )
            assert -np.inf < plain <= cut <= best * incumbent.scale + 1e-4, seed
            raised += cut > plain + 1e-3
    assert raised > 30


def test_long_routes_get_a_bound_without_any_pricing():
    result = prpso.solve(solomon_instance("rc204", 60), "bp", iterations=0)
    assert 0.4 * result.cost < result.lower_bound < result.cost


def test_central_duals_lie_between_the_corners():
    """One route serves two customers for 10, and each alone costs 8. So each dual is from 2 to 8."""
    matrix, ones = np.array([[1.0, 1, 0], [1, 0, 1]]), np.ones(2)
    duals = central_duals(matrix, np.array([10.0, 8, 8]), ones, ones, np.outer([-100, 100], ones))
    assert duals == pytest.approx([5, 5])


@pytest.mark.parametrize(("move", "reach"), [(0.5, 0.1), (1.0, 2.0)])
def test_central_duals_that_keep_falling_short_stay_in_a_bounded_box(monkeypatch, move, reach):
    """Their box grows only while they press against it, and only so far."""
    root, incumbent, _ = make_root(Formulation(solomon_instance("r101", 5)).problem, Search(), [], [])
    own = master.Master(incumbent.problem, Search(), root.fleet_ranges, root.cuts, root.artificial_cost)
    monkeypatch.setattr(
        master, "central_duals", lambda *arguments: arguments[-1].T @ [(1 + move) / 2, (1 - move) / 2]
    )
    own.solve()
    for _ in range(100):
        assert own.central_duals().value < own.objective
    assert own._box_width == pytest.approx(reach * PLAN_COST / 6)


@pytest.mark.parametrize("rounds", [1, 3])
def test_bound_labels_that_come_out_of_order_are_all_extended(monkeypatch, rounds):
    """A round is then longer than a leg takes."""
    monkeypatch.setattr(graph, "_MAX_ROUNDS", rounds)
    for seed in range(200, 280):
        pricer, arcs, routes, duals, _ = priced_case(seed, timed=False)
        lowest = pricer.price(arcs, duals, pricer.levels[-1]).lowest
        assert lowest == pytest.approx(
            routes.reduced_costs(duals).min(initial=NEGATIVE_REDUCED_COST), rel=1e-6, abs=1e-5
        ), seed
        assert pricer._passes._bounds.status["known"][0, 0] == np.inf, seed
