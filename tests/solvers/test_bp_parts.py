"""Each bound, cut and dominance rule of bp against all routes of small instances, under duals at random."""

from collections import Counter
from dataclasses import replace
from functools import cache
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
from prpso.solvers.bp.heuristic import Heuristic
from prpso.solvers.bp.incumbent import PLAN_COST
from prpso.solvers.bp.pricing import graph
from prpso.solvers.bp.pricing.network_build import BoundDetail
from prpso.solvers.bp.pricing.pricer import NEGATIVE_REDUCED_COST, LabelPricer
from prpso.solvers.bp.root import make_root
from prpso.solvers.problem.routes import IndexRoute, from_plan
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


@cache
def feasible_routes(seed, timed):
    """An instance, and all feasible routes of its first vehicle type."""
    instance = prpso.read(random_timed_data(seed, SIZE - 1)) if timed else random_instance(seed, SIZE - 1)
    _, incumbent, (graph, *_) = make_root(Formulation(instance).problem, Search(), [], [])
    orders = [order for length in range(1, SIZE) for order in permutations(range(1, SIZE), length)]
    demands = graph.stops["demand"].tolist()
    light = [(0, own) for own in orders if sum(demands[stop] for stop in own) <= graph.capacity]
    return instance, Columns.costed(incumbent.problem, light)


def priced_case(seed, timed):
    """A pricer, the first type's arcs and feasible routes, and duals under which some of those pay."""
    random, (instance, routes) = np.random.default_rng(seed), feasible_routes(seed, timed)
    root, _, graphs = make_root(Formulation(instance).problem, Search(), [], [])
    cuts = random_cuts(random, random.choice([0, 5, 150]))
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


@pytest.mark.parametrize("first_share", [0.3, 0.5, 0.7])
def test_a_degenerate_master_takes_the_duals_nearest_to_its_stability_centre(first_share):
    """One route serves both customers, so any two duals that add up to its cost are optimal."""
    routes = [IndexRoute(0, (2, 1))]
    root, incumbent, _ = make_root(Formulation(solomon_instance("r101", 2)).problem, Search(), routes, [])
    own = master.Master(incumbent.problem, Search(), root.fleet_ranges, root.cuts, 2 * PLAN_COST)
    own.add_columns(root.columns)
    centre = PLAN_COST * np.array([0, first_share, 1 - first_share])
    own.solve(centre, 0.01)
    assert own.duals.customer_duals == pytest.approx(centre)
    own.solve()
    assert own.objective == pytest.approx(PLAN_COST) and own.is_integral


def test_one_long_route_is_proved_with_few_labels():
    """If the customers' duals paid for the vehicle too, the labels of routes with cycles would not fit."""
    instance = solomon_instance("r204", 25, 7).with_fleet_settings(recovery=0.0)
    result = prpso.solve(instance, "bp", iterations=1, memory_gb=0.2)
    assert (result.status, result.cost) == ("optimal", pytest.approx(299.662577))


def test_a_beam_search_finds_only_negative_routes_and_gives_no_bound():
    found = 0
    for seed in range(200, 260):
        pricer, arcs, routes, duals, _ = priced_case(seed, timed=False)
        for level in pricer.levels[1:-1]:
            columns, lowest = pricer.price(arcs, duals, level._replace(beam_width=1))
            assert lowest is None and (columns.reduced_costs(duals) < 0).all(), seed
            found += len(columns) > 0
    assert found > 30


def test_a_fractional_solution_is_rounded_to_a_plan():
    instance = solomon_instance("r201", 25)
    formulation, search = Formulation(instance), Search()
    _, incumbent, _ = make_root(formulation.problem, search, [], [])
    plans = [from_plan(instance, prpso.solve(instance, iterations=50, seed=seed).plan) for seed in (0, 1)]
    columns = incumbent.costed([*plans[0], *plans[1]])
    Heuristic(instance, formulation, search).round(incumbent, columns, np.full(len(columns), 0.5))
    assert incumbent.routes and incumbent.cost <= incumbent.costed(plans[0]).costs.sum() + 1e-6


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
