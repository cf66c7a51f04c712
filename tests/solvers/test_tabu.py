import math

import numpy as np
import pytest

import prpso
from prpso.instances.solomon import solomon_instance
from prpso.model.checker import check_order
from prpso.solvers.problem.one_speed.build import make_one_speed_problem
from prpso.solvers.tabu import iteration
from prpso.solvers.tabu.state import UNPLACED, make_state
from tests.support.random_instances import is_late, random_instance


def started(instance, seed=0, tenure=3):
    problem = make_one_speed_problem(instance)
    state = make_state(problem, seed)
    state.status["tenure"], state.status["penalty_period"] = tenure, 5
    customers = np.arange(1, len(instance.stops))
    iteration.seed_routes(problem, state, customers)
    iteration.insert_customers(problem, state, customers)
    iteration.restart(problem, state)
    iteration.prepare_moves(problem, state, 0, len(state.routes))
    return problem, state


def checked_cost(instance, vehicle_type, customers):
    if not customers:
        return 0.0
    checked = check_order(instance, instance.vehicles[vehicle_type], customers)
    return math.inf if is_late(checked) else checked.route.cost


@pytest.mark.parametrize("seed", range(30))
def test_all_stored_move_gains_equal_the_checkers_although_only_two_routes_are_recosted(seed):
    instance = random_instance(seed)
    problem, state = started(instance, seed)
    iteration.iterate(problem, state, 15)
    for route, (vehicle_type, size, _, cost) in enumerate(state.routes.tolist()):
        stops = state.paths[route, 1 : size - 1].tolist()
        assert cost == pytest.approx(checked_cost(instance, vehicle_type, stops), rel=1e-7)
        for customer in range(1, len(instance.stops)):
            if customer in stops:
                gain, options = state.customers["removal"][customer], [[s for s in stops if s != customer]]
            else:
                gain = state.moves["insertion"][route, customer]
                options = [[*stops[:place], customer, *stops[place:]] for place in range(size - 1)]
            expected = min(checked_cost(instance, vehicle_type, option) for option in options)
            assert cost + gain == pytest.approx(expected, rel=1e-6, abs=1e-9 * abs(cost))


def test_a_customer_returns_within_its_tenure_only_by_aspiration():
    problem, state = started(solomon_instance("r105", 25), tenure=7)
    left_at = {}
    for step in range(500):
        before, best = state.customers["route"].copy(), state.status["best_cost"][0]
        iteration.iterate(problem, state, 1)
        (customer,) = np.flatnonzero(before != state.customers["route"])
        if step - left_at.get((customer, state.customers["route"][customer]), -99) <= 7:
            assert state.status["best_cost"][0] < best
        left_at[customer, before[customer]] = step
    assert state.moves["times_made"].sum() == 500 and UNPLACED not in state.customers["route"][1:]


def test_the_overload_weight_doubles_while_overloaded_and_halves_otherwise(example):
    for capacity, weight in ((100, 4), (5000, 0.25)):
        problem, state = started(prpso.read(example).with_fleet_settings(capacity_kg=capacity))
        iteration.iterate(problem, state, 10)
        assert state.status["overload_weight"][0] == weight


@pytest.mark.parametrize(
    "setting",
    [
        {"start_iterations_per_customer": 0},
        {"diversification": 1e-2},
        {"tenure_factor": 30},
        {"penalty_period": 1},
    ],
)
def test_each_setting_changes_the_search(setting):
    instance = solomon_instance("rc104", 100)
    assert (
        prpso.solve(instance, "tabu", iterations=300, **setting).cost
        != prpso.solve(instance, "tabu", iterations=300).cost
    )
