"""The search under wages, limits and the keys of a fleet's day."""

import subprocess
import sys
from itertools import groupby

import numba
import numpy as np
import pytest

import prpso
from prpso.model.checker import check_order
from prpso.model.diagnosis import why_infeasible
from prpso.solvers.problem import make_problem
from prpso.solvers.sisr import iteration
from prpso.solvers.sisr.evaluator import best_insertion
from prpso.solvers.sisr.params import SisrParams
from prpso.solvers.sisr.records import SKIPPED
from prpso.solvers.sisr.state import current_routes, encode, make_state
from tests.support.commands import environment
from tests.support.random_instances import random_fleet_data, random_timed_data
from tests.support.timed_exhaustive import timed_optimum


@pytest.mark.parametrize(("make", "share"), [(random_timed_data, 0.98), (random_fleet_data, 0.96)])
def test_it_finds_the_exhaustive_optimum_of_nearly_all_small_instances(make, share):
    found = []
    for seed in range(60):
        instance = prpso.read(make(seed, 5))
        if (best := timed_optimum(instance)) is not None:
            assert why_infeasible(instance) is None
            found.append(prpso.solve(instance, iterations=20_000).cost == pytest.approx(best, rel=1e-6))
    assert len(found) > 30 and np.mean(found) >= share


def cost_of(instance, vehicle_type, numbers):
    vehicle = instance.vehicles[vehicle_type]
    indices = [instance.terminals(vehicle).start, *instance.customers]
    checked = check_order(instance, vehicle, [indices[number] for number in numbers])
    assert not checked.violations
    return checked.route.cost


def searched(instance, seed):
    problem = make_problem(instance)
    state = make_state(problem, seed, SisrParams())
    state.status["max_routes"], state.status["cooling"] = len(state.routes), 1
    iteration.load(problem, state, encode([]))
    state.status["absence_penalty"] = 1e12
    iteration.insert_all(problem, state)
    state.status["temperature"] = state.status["mean_leg_cost"] = 0.03 * abs(state.status["cost"])
    for _ in range(4):
        iteration.iterate(problem, state, 50)
        yield problem, state


@pytest.mark.parametrize("seed", range(60))
def test_with_all_keys_mixed_each_plan_and_each_cost_of_the_search_is_the_checker_s(seed):
    instance = prpso.read(random_fleet_data(seed, 14))
    for _, state in searched(instance, seed):
        routes, used = current_routes(state), state.routes[state.routes["size"] > 2]
        costs = np.array([cost_of(instance, *route) for route in routes])
        noise = 1e-7 * np.abs(costs).sum()
        assert used["cost"] == pytest.approx(costs, abs=noise) and (used["estimate"] <= costs + noise).all()
        skipped = [number for number in range(1, 15) if state.customers["route"][number] == SKIPPED]
        absent = state.absent[: state.status["num_absent"][0]].tolist()
        assert sorted(
            [*(number for _, stops in routes for number in stops if number), *skipped, *absent]
        ) == list(range(1, 15))
        assert state.status["cost"][0] == pytest.approx(
            costs.sum() + state.customers["skip_cost"][skipped].sum(), abs=noise
        )


@numba.njit(_nrt=False)
def _best_insertion(problem, state, customer):
    return best_insertion(problem, state, customer)


def test_where_speeds_are_fixed_the_predicted_gain_of_an_insertion_equals_a_full_recosting():
    """Where they are a choice, a prediction only ranks positions, and the step is then costed exactly."""
    compared = reloading = 0
    for seed in range(150):
        data = random_fleet_data(seed, 12)
        for vehicle in data["vehicles"]:
            vehicle |= {
                "power_kw": None,
                "min_speed_kmh": 70,
                "max_speed_kmh": 70,
                "recovery": 1,
                "fuel_price": vehicle["fuel_price"] or 1,
            }
        instance = prpso.read(data)
        *_, (problem, state) = searched(instance, seed)
        routes = current_routes(state)
        if not routes or 0 in routes[0].stops:
            continue
        iteration.load(problem, state, encode(routes := routes[1:]))
        for customer in np.flatnonzero(state.customers["route"] < 0)[1:].tolist():
            route, position, _, reload, change, _ = _best_insertion(problem, state, customer)
            if route >= 0:
                vehicle_type, stops = routes[route]
                added = ((customer,), (0, customer), (customer, 0))[reload]
                costs = [
                    cost_of(instance, vehicle_type, own)
                    for own in (stops, (*stops[:position], *added, *stops[position:]))
                ]
                assert change == pytest.approx(costs[1] - costs[0], abs=1e-6 * max(map(abs, costs))), seed
                compared, reloading = compared + 1, reloading + (reload > 0)
    assert compared > 80 and reloading > 8


def test_a_partial_plan_serves_as_many_as_can_be_served_and_then_cheaply():
    found = []
    for seed in range(120):
        data = random_fleet_data(seed, 5)
        instance = prpso.read(data | {"vehicles": [data["vehicles"][0] | {"count": 1}]})
        if timed_optimum(instance) is None:
            price = (
                1e4
                * max(
                    own.fixed_cost + own.litre_price + own.wage_per_hour + own.cost_per_km
                    for own in instance.vehicles
                )
                + 1e3
            )
            result = prpso.solve(instance, iterations=10_000, partial=True)
            missing = [
                stop.id for stop in instance.stops if stop.id in result.skipped and stop.skip_cost is None
            ]
            assert missing and set(result.skip_reasons) == set(result.skipped) and "partial" in result.reason
            found.append(
                result.cost + price * len(missing) == pytest.approx(timed_optimum(instance, price), rel=1e-8)
            )
    assert len(found) > 15 and np.mean(found) >= 0.9


def test_a_partial_plan_of_the_paper_s_problem(example):
    example["vehicles"][0] |= {"count": 1, "capacity_kg": 950}
    result = prpso.solve(prpso.read(example), iterations=500, partial=True)
    assert (
        result.skipped == ("b",)
        and "600 kg" in result.skip_reasons["b"]
        and "50 kg of room" in result.skip_reasons["b"]
    )
    with pytest.raises(prpso.PlanError, match="'b' is not served"):
        prpso.evaluate(prpso.read(example), result.plan)


@pytest.mark.parametrize("solver", ["sisr", "tabu"])
def test_orders_at_one_position_are_served_in_one_visit(solver):
    stops = [
        {"id": f"{name}{order}", "x_km": 2 * place, "y_km": 0}
        for place, name in enumerate("abcd", 1)
        for order in "123"
    ]
    instance = prpso.read(
        {"stops": [{"id": "0", "x_km": 0, "y_km": 0}, *stops], "vehicles": [{"type": "ldv", "count": 2}]}
    )
    for seed in range(5):
        route = prpso.solve(instance, solver, iterations=500, seed=seed).routes[0]
        assert route.distance_km == 16 and len(list(groupby(stop[0] for stop in route.stops))) == 4


def test_tabu_plans_with_wages_and_limits_and_refuses_a_fleet_s_day_by_name():
    gaps = []
    for seed in range(25):
        instance = prpso.read(random_timed_data(seed, 5))
        if best := timed_optimum(instance):
            gaps.append(prpso.solve(instance, "tabu", iterations=300).cost == pytest.approx(best, rel=1e-6))
    assert np.mean(gaps) > 0.6
    for solver in ("tabu", "bp"):
        with pytest.raises(prpso.InputError, match=f"{solver} cannot plan with .*pickup_kg.*; use sisr"):
            prpso.solve(prpso.read(random_fleet_data(1)), solver)


def test_the_paper_s_problem_compiles_no_kernel_of_the_newer_rules():
    program = (
        "import prpso; from prpso.instances.solomon import solomon_instance; from prpso.solvers.sisr import iteration;"
        "from prpso.solvers.problem.general import leg_costs; prpso.solve(solomon_instance('r101', 9), iterations=9);"
        "print([own[0].instance_class.__name__ for own in iteration._run.signatures],"
        " leg_costs.fill_leg_costs.signatures)"
    )
    printed = subprocess.run(
        [sys.executable, "-c", program], env=environment(), capture_output=True, text=True
    )
    assert printed.stdout.strip() == "['OneSpeedProblem'] []"
