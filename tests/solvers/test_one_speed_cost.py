"""The kernels' cost of a route with one speed against the checker's, and the scheduled speed against every other."""

import math

import numpy as np
import pytest

from prpso.model.checker import check_order, check_route
from prpso.model.scheduler import cheapest_decisions
from prpso.model.violations import decision_violations
from prpso.model.visits import Decisions, VisitSequence
from prpso.solvers.problem import make_problem, route_cost
from prpso.solvers.problem.routes import as_path
from tests.support.random_instances import is_late, random_instance


def random_routes(seeds):
    """The arguments of the checker for some routes, each with the kernel's cost."""
    for seed in seeds:
        instance, random = random_instance(seed), np.random.default_rng(seed)
        problem = make_problem(instance)
        for _ in range(6):
            vehicle_type = int(random.integers(len(instance.vehicles)))
            customers = 1 + random.permutation(instance.num_customers)[: random.integers(1, 7)]
            customers = sorted(customers.tolist(), key=lambda index: instance.stops[index].closes_s)
            route = (instance, instance.vehicles[vehicle_type], customers)
            yield route, route_cost(problem, vehicle_type, as_path(customers))


def test_kernel_and_checker_agree_on_cost_and_lateness():
    late = 0
    for route, cost in random_routes(range(400)):
        if is_late(checked := check_order(*route)):
            late += 1
            assert cost == math.inf
        else:
            assert cost == pytest.approx(checked.route.cost, rel=1e-7)
    assert 100 < late < 1200


def test_no_other_speed_is_cheaper_or_needed():
    hurried = 0
    for route, cost in random_routes(range(400, 475)):
        sequence = VisitSequence(*route)
        vehicle, best = sequence.vehicle, cheapest_decisions(sequence)
        speeds = np.linspace(vehicle.min_speed_kmh, vehicle.max_speed_kmh, 40) / 3.6
        trials = [Decisions(best.departure_s, speed) for speed in speeds.tolist()]
        on_time = [trial for trial in trials if not decision_violations(sequence, trial)]
        assert bool(on_time) == (cost < math.inf)
        if on_time:
            assert not decision_violations(sequence, best)
            own, *others = (check_route(sequence, trial).route.fuel_litres for trial in (best, *on_time))
            assert own <= min(others) + 1e-9
            slower = decision_violations(sequence, Decisions(best.departure_s, 0.999 * best.speeds))
            hurried += any("after it closes" in violation for violation in slower)
    assert hurried > 5
