"""The one scheduler, compiled and as plain Python, against a second method that searches for prices of time."""

import math
from dataclasses import replace

import numpy as np
import pytest

import prpso
from prpso.model.checker import check_order, check_route
from prpso.model.visits import VisitSequence
from prpso.solvers.problem import make_problem, route_cost
from prpso.solvers.problem.routes import as_path
from tests.support.random_instances import is_late, random_fleet_data, random_timed_data
from tests.support.reference_scheduler import reference_decisions


@pytest.mark.parametrize("make", [random_timed_data, random_fleet_data])
def test_kernel_checker_and_reference_agree_on_cost_and_lateness(make):
    on_time = late = 0
    for seed in range(200):
        instance, random = prpso.read(make(seed)), np.random.default_rng(seed)
        instance = replace(instance, payload_factor=(1, 3)[seed % 2], slope_factor=(1, 1, 0.5)[seed % 3])
        problem = make_problem(instance)
        for vehicle_type, vehicle in [*enumerate(instance.vehicles)] * 3:
            numbers = (1 + random.permutation(instance.num_customers))[: random.integers(1, 7)].tolist()
            numbers.sort(key=lambda number: problem.stops["latest"][number])
            if vehicle.reloads:
                numbers.insert(random.integers(len(numbers) + 1), 0)
            indices = [instance.terminals(vehicle).start, *instance.customers]
            stops = [indices[number] for number in numbers]
            checked = check_order(instance, vehicle, stops)
            cost = route_cost(problem, vehicle_type, as_path(numbers))
            if vehicle.power_kw and any("above the capacity" in fault for fault in checked.violations):
                # The kernels know which legs a load can slow only up to a full load.
                continue
            if is_late(checked):
                late += 1
                assert cost == math.inf, seed
            else:
                on_time += 1
                route = checked.route
                size = route.fixed_cost + abs(route.fuel_cost) + route.wage_cost + abs(route.cost)
                assert cost == pytest.approx(route.cost, abs=2e-8 * size), seed
                sequence = VisitSequence(instance, vehicle, stops)
                reference = check_route(sequence, reference_decisions(sequence)).route
                assert route.cost == pytest.approx(reference.cost, abs=1e-9 * size), seed
                assert route.departure_s == pytest.approx(reference.departure_s, abs=1e-5), seed
    assert min(on_time, late) > 150
