import math

import numpy as np
import pytest

import prpso
from prpso.instances.solomon import solomon_instance
from prpso.model.checker import check_order
from prpso.solvers.problem import route_cost
from prpso.solvers.problem.one_speed.build import make_one_speed_problem
from prpso.solvers.problem.routes import IndexRoute, as_path
from prpso.solvers.search import Search
from prpso.solvers.sisr import iteration
from prpso.solvers.sisr.params import SisrParams
from prpso.solvers.sisr.phases import SisrSearch
from prpso.solvers.sisr.set_partitioning import best_partition
from prpso.solvers.sisr.state import best_routes, encode, make_state
from tests.support.exhaustive import optimum
from tests.support.random_instances import random_instance


def test_it_finds_the_exhaustive_optimum_of_nearly_all_small_instances():
    found = []
    for seed in range(150):
        instance = random_instance(seed, customers=5 + seed % 3)
        if (best := optimum(instance)) is not None:
            found.append(prpso.solve(instance, iterations=20_000).cost == pytest.approx(best, rel=1e-6))
    assert len(found) > 100 and np.mean(found) >= 0.98


@pytest.mark.parametrize("seed", range(40))
def test_the_state_stays_true_through_kept_and_undone_steps(seed):
    instance = random_instance(seed, customers=14)
    problem = make_one_speed_problem(instance)
    state = make_state(problem, seed, SisrParams())
    state.status["max_routes"], state.status["cooling"] = len(state.routes), 1
    iteration.load(problem, state, encode([]))
    state.status["absence_penalty"] = 1e12
    iteration.insert_all(problem, state)
    state.status["temperature"] = 0.03 * abs(state.status["cost"])
    for _ in range(5):
        iteration.iterate(problem, state, 60)
        seen, total = state.absent[: state.status["num_absent"][0]].tolist(), 0.0
        for summary, visits in zip(state.routes, state.visits, strict=True):
            if stops := visits["node"][1 : summary["size"] - 1].tolist():
                checked = check_order(instance, instance.vehicles[summary["vehicle_type"]], stops)
                cost, noise = checked.route.cost, 1e-5 * abs(summary["cost"]) + 1e-12
                assert not checked.violations
                assert summary["cost"] == pytest.approx(cost, rel=1e-7)
                assert summary["estimate"] <= cost + noise
                assert (
                    instance.vehicles[summary["vehicle_type"]].recovery < 1
                    or summary["estimate"] >= cost - noise
                )
                seen, total = seen + stops, total + cost
        assert sorted(seen) == list(range(1, 15))
        assert state.status["cost"][0] == pytest.approx(total, rel=1e-7)
        assert (state.unused_vehicles >= 0).all()


@pytest.mark.parametrize(
    ("name", "customers", "vehicles"), [("r110", 50, 6), ("c108", 75, 7), ("r109", 75, 9)]
)
def test_it_drops_the_vehicles_that_are_hard_to_drop(name, customers, vehicles):
    assert prpso.solve(solomon_instance(name, customers), iterations=400_000).vehicles == vehicles


def test_it_builds_a_route_whose_customers_are_late_alone():
    far = 900_000
    data = {
        "stops": [{"id": "0", "latest_s": 500}, {"id": "1"}, {"id": "2"}],
        "distance_m": [[0, 1000, far], [far, 0, 1000], [1000, far, 0]],
        "vehicles": [{"type": "ldv", "count": 2}],
    }
    assert prpso.solve(prpso.read(data), iterations=100).routes[0].stops == ("1", "2")


def test_set_partitioning_makes_a_plan_that_the_pool_holds_only_in_parts(example):
    problem = make_one_speed_problem(prpso.read(example))
    best, others = [IndexRoute(0, (1, 3)), IndexRoute(0, (2,))], [IndexRoute(0, (2, 3)), IndexRoute(0, (1,))]
    pool = {route: route_cost(problem, 0, as_path(route.stops)) for route in best + others}
    assert sorted(best_partition(problem, pool, best, Search(), math.inf, 2, np.full(4, np.inf), 600)) == [
        (0, (1,)),
        (0, (2, 3)),
    ]


def test_annealing_opens_no_vehicle_that_costs_ten_legs():
    """Such a vehicle is an easy way out of absence, and is then hardly ever closed again."""
    instance = solomon_instance("rc105", 100).with_fleet_settings(fixed_cost=18)
    sisr = SisrSearch(make_one_speed_problem(instance), Search(iterations=100_000), SisrParams())
    sisr.run([])
    vehicles = len(best_routes(sisr.state))
    sisr.search.iterations *= 3
    used = []
    while sisr.progress < 1:
        sisr._anneal(1.0, 1.5, 0.05, max_iterations=10_000)
        used.append(int(sisr.status["num_routes"]))
    assert max(used) <= vehicles
