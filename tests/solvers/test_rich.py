"""The search on rich problems, against the checker, exhaustive search and reference optima."""

import json
import math
from functools import cache
from itertools import combinations, islice, permutations

import numpy as np
import pytest

import prpso
from prpso.model.checker import check_order
from prpso.model.scheduler.timetable import decisions
from prpso.model.skip_reasons import shortfall
from prpso.model.violations import order_violations
from prpso.model.visits import VisitSequence
from prpso.solvers.problem import make_problem, route_cost, with_chargers
from prpso.solvers.problem.rich.compiled_scheduler import use_compiled_scheduler
from prpso.solvers.problem.routes import IndexRoute, as_path, to_plan
from tests.support.data import DATA, needs_data
from tests.support.large_days import LUNCH, mixed_day_data
from tests.support.random_instances import random_rich_data, tiny_day_in_traffic


def indices_of(instance, route):
    return [instance.indices[stop] for stop in to_plan(instance, [route]).routes[0].stops]


def orders(instance, vehicle_type):
    """Every order of some customers, with every way to reload, that breaks no rule of order."""
    vehicle, numbers = instance.vehicles[vehicle_type], range(1, 1 + instance.num_customers)
    for order in (order for length in numbers for order in permutations(numbers, length)):
        for cuts in (cut for count in range(vehicle.reloads + 1) for cut in combinations(order[1:], count)):
            route = IndexRoute(
                vehicle_type, tuple(stop for own in order for stop in (0, own)[own not in cuts :])
            )
            if not order_violations(VisitSequence(instance, vehicle, indices_of(instance, route))):
                yield route


def is_late_without_chargers(instance, route):
    """Random durations can make the way through a charger quicker than the direct leg. The search ignores that."""
    vehicle = instance.vehicles[route.vehicle_type]
    violations = check_order(instance, vehicle, indices_of(instance, route)).violations
    return any("even at top speed" in told for told in violations)


def best_by_exhaustion(instance):
    """The least (priority left out, stops left out, cost) over all plans."""
    problem, costs = make_problem(instance), {}
    for route in (route for kind in range(len(instance.vehicles)) for route in orders(instance, kind)):
        if instance.chargers and is_late_without_chargers(instance, route):
            continue
        key = (route.vehicle_type, frozenset(route.customers))
        costs[key] = min(
            costs.get(key, math.inf), route_cost(problem, route.vehicle_type, as_path(route.stops))
        )

    @cache
    def best(left, spare):
        out = [instance.stops[instance.customers[number - 1]] for number in left]
        required = [stop for stop in out if stop.skip_cost is None]
        options = [
            (sum(stop.priority for stop in required), len(required), sum(stop.skip_cost or 0 for stop in out))
        ]
        for (kind, served), cost in costs.items():
            if spare[kind] and served <= left and cost < math.inf:
                priority, count, rest = best(
                    left - served, (*spare[:kind], spare[kind] - 1, *spare[kind + 1 :])
                )
                options.append((priority, count, rest + cost))
        return min(options)

    return best(
        frozenset(range(1, 1 + instance.num_customers)), tuple(own.count for own in instance.vehicles)
    )


@pytest.mark.parametrize("seed", range(24))
def test_the_kernels_cost_an_order_as_the_checker_does(seed):
    instance, random = prpso.read(random_rich_data(seed)), np.random.default_rng(seed)
    problem, routes = make_problem(instance), list(orders(instance, 0))
    for route in (routes[index] for index in random.permutation(len(routes))[:6]):
        cost = route_cost(problem, 0, as_path(route.stops))
        whole = with_chargers(problem, route) if cost < math.inf else route
        checked = check_order(instance, instance.vehicles[0], indices_of(instance, whole))
        assert bool(checked.violations) == (cost == math.inf), checked.violations
        driving = abs(checked.route.cost - checked.route.fixed_cost)
        assert checked.violations or cost == pytest.approx(checked.route.cost, abs=0.003 * driving + 1e-9)


@pytest.mark.parametrize("seed", range(24))
def test_with_the_rules_mixed_the_search_finds_what_exhaustive_search_does(seed):
    instance = prpso.read(random_rich_data(seed))
    *missing, cost = best_by_exhaustion(instance)
    result = prpso.solve(instance, iterations=6000, partial=bool(missing[1]))
    assert result.has_plan, result.reason
    assert shortfall(instance, result) == tuple(missing)
    assert result.cost <= cost + 0.003 * abs(cost) + 1e-9


@needs_data
@pytest.mark.parametrize("name", ["tiny_day", "tiny_electric"])
def test_the_reference_optima_are_found(name):
    for case in map(json.loads, (DATA / f"reference/{name}.jsonl").read_text().splitlines()):
        result = prpso.solve(prpso.read(case["instance"]), iterations=2000)
        driving = result.cost - sum(route.fixed_cost for route in result.routes)
        assert -5e-4 < (result.cost - case["cost"]) / driving < 3e-3, case["instance"]["name"]


def test_a_wait_that_costs_more_than_any_leg_does_not_keep_a_stop_out():
    stops = [
        {"id": "depot", "x_km": 0.002, "y_km": 0.002},
        {"id": "a", "x_km": 0.004, "y_km": 0.005},
        {"id": "early", "x_km": 0.004, "y_km": 0.005, "demand_kg": 600, "service_s": 60, "latest_s": 375},
        {"id": "pickup", "x_km": 0.005, "y_km": 0.004, "pickup_kg": 600},
        {"id": "late", "x_km": 0.006, "y_km": 0.002, "demand_kg": 600, "earliest_s": 500},
    ]
    van = {
        "type": "ldv",
        "count": 1,
        "capacity_kg": 700,
        "fixed_cost": 0,
        "departure": "free",
        "wage_per_hour": 5,
        "reloads": 1,
    }
    instance = prpso.read({"stops": stops, "vehicles": [van]})
    assert all(prpso.solve(instance, iterations=5000, seed=seed).has_plan for seed in range(10))


def test_one_stop_of_higher_priority_outweighs_any_number_of_others(example):
    example["vehicles"][0] |= {"count": 1, "capacity_kg": 900}
    plain = prpso.solve(prpso.read(example), iterations=2000, partial=True)
    example["stops"][2]["priority"] = 1
    assert plain.skipped == ("b",)
    assert prpso.solve(prpso.read(example), iterations=2000, partial=True).skipped == ("a", "c")


def test_a_priority_changes_nothing_where_all_can_be_served(example):
    plain = prpso.solve(prpso.read(example), iterations=500)
    example["stops"][2]["priority"] = 7
    assert prpso.solve(prpso.read(example), iterations=500).routes == plain.routes


@pytest.mark.parametrize(
    ("rule", "told"),
    [
        ({"max_distance_km": 9}, "a route to stop 'b' is at least 10 km long, but max_distance_km is 9"),
        ({"max_day_driving_s": 420}, "takes at least 7 min 30 s of driving, but max_day_driving_s is 7 min"),
        ({"max_stops": 1}, "there are 3 stops, but max_stops lets the whole fleet serve 2"),
        ({"max_driving_s": 200, "rest_s": 3600}, "with its pauses, 30 min 25 s after it closes at 00:33:20"),
        ({"battery_kwh": 0.6, "auxiliary_kw": 0}, "kWh, but its battery has 0.6 kWh above the reserve"),
    ],
)
def test_without_a_plan_the_rule_is_named_with_its_numbers(example, rule, told):
    example["vehicles"][0] |= rule
    result = prpso.solve(prpso.read(example), iterations=300)
    assert not result.has_plan and told in result.reason


def test_threads_keep_every_rule_and_repeat_a_seed():
    instance = prpso.read(mixed_day_data(60))
    first, second = (prpso.solve(instance, iterations=600, threads=2) for _ in range(2))
    assert first.has_plan and first.routes == second.routes
    assert any(route.pauses for route in first.routes) and first.energy_kwh > 0


def test_subproblems_keep_every_rule(monkeypatch):
    monkeypatch.setattr("prpso.solvers.sisr.is_decomposed", lambda *_, **__: True)
    result = prpso.solve(prpso.read(mixed_day_data(80)), iterations=1000, subproblem_customers=25)
    assert result.has_plan and not result.skipped
    assert any(stop.startswith("charger") for route in result.routes for stop in route.stops)


@pytest.mark.parametrize("solver", ["tabu", "bp"])
def test_other_solvers_refuse_a_rich_key_by_name(example, solver):
    example["vehicles"][0]["breaks"] = [LUNCH]
    with pytest.raises(prpso.InputError, match="cannot plan with breaks; use sisr"):
        prpso.solve(prpso.read(example), solver)


@needs_data
@pytest.mark.parametrize(
    ("path", "vehicles", "key", "best"),
    [
        ("pdptw/lr101.txt", 19, "distance_km", 1650.80),
        ("evrptw/c101C5.txt", 2, "distance_km", 257.75),
        ("traffic/dabia/C101_25.json.gz", 4, "cost", 24_709.18),
    ],
)
def test_published_files_reach_their_best_known(path, vehicles, key, best):
    result = prpso.solve(prpso.read(DATA / path, costs="published"), iterations=20_000)
    assert (result.vehicles, getattr(result, key)) == (vehicles, pytest.approx(best, abs=0.01))


@pytest.mark.parametrize("seed", range(6))
def test_in_traffic_the_search_is_as_good_as_a_fine_grid_of_departures(seed):
    instance, costs = tiny_day_in_traffic(seed), []
    van = instance.vehicles[0]
    for order in permutations((1, 2, 3)):
        for departure in range(0, 7 * 3600, 600):
            fixed = van.model_copy(update={"departure": "opening", "earliest_s": departure})
            route, violations = check_order(instance, fixed, order)
            costs += [] if violations else [route.cost]
    assert prpso.solve(instance, iterations=300).cost <= 1.003 * min(costs)


@pytest.mark.parametrize("seed", range(12))
def test_compiled_or_not_the_scheduler_states_the_same_timetable(seed, monkeypatch):
    instance = prpso.read(random_rich_data(seed))
    routes = [indices_of(instance, route) for route in islice(orders(instance, 0), 0, None, 9)][:3]
    use_compiled_scheduler()
    found = []
    for schedulers in (decisions.SCHEDULERS[:1], decisions.SCHEDULERS[1:]):
        monkeypatch.setattr(decisions, "SCHEDULERS", schedulers)
        found.append([check_order(instance, instance.vehicles[0], stops) for stops in routes])
    assert found[0] == found[1]


def test_a_charger_at_a_stop_s_door_is_not_visited_for_nothing():
    data = mixed_day_data(30)
    instance = prpso.read(data | {"vehicles": data["vehicles"][:1]})
    visits = [own for route in prpso.solve(instance, iterations=500).routes for own in route.schedule]
    charges = [own.charged_kwh for own in visits if own.stop in instance.chargers]
    assert charges and min(charges) > 0
