"""The checker drives the decisions that a route states, and asks only for that route's legs."""

import subprocess
import sys

import numpy as np
import pytest

import prpso
from prpso.model import checker
from prpso.model.checker import check_order, check_route
from prpso.model.visits import CUSTOMER, END, RELOAD, START, Decisions, VisitSequence
from tests.support.commands import environment
from tests.support.random_instances import random_fleet_data


@pytest.fixture
def sequence(example):
    """From the depot 3 km to a, with 300 s of service, 4 km to b, which is open from 1,000 to 2,000 s, and 5
    km back.
    """
    instance = prpso.read(example).with_fleet_settings(wage_per_hour=36, departure="free", earliest_s=100)
    return VisitSequence(instance, instance.vehicles[0], [1, 2])


def test_a_route_is_driven_as_stated_although_a_cheaper_schedule_exists(sequence):
    route, violations = check_route(sequence, Decisions(200.0, np.array([10.0, 20.0, 10.0])))
    assert not violations and route.departure_s == 200
    assert [visit.start_s for visit in route.schedule] == [500, 1000, 1500]
    assert route.wage_cost == pytest.approx(13) and route.cost > check_order_cost(sequence)


def check_order_cost(sequence):
    return check_route(sequence, checker.cheapest_decisions(sequence)).route.cost


@pytest.mark.parametrize(
    ("departure_s", "speeds", "words"),
    [
        (50.0, [10, 10, 10], "leaves the depot at 00:00:50, before it may at 00:01:40"),
        (1100.0, [10, 10, 10], "serves stop 'b' at 00:35, 1 min 40 s after it closes"),
        (200.0, [10, 25, 10], "drives at 90 km/h on the way to 'b', where 20 to 80 km/h are allowed"),
        (200.0, [10, 10, 5], "drives at 18 km/h on the way to 'depot'"),
    ],
)
def test_a_decision_that_breaks_a_rule_is_named(sequence, departure_s, speeds, words):
    (violation,) = check_route(sequence, Decisions(departure_s, np.array(speeds, float))).violations
    assert words in violation


def test_a_faulty_scheduler_can_neither_pass_a_late_route_nor_refuse_a_feasible_one(example, monkeypatch):
    instance = prpso.read(example).with_fleet_settings(departure="free")
    monkeypatch.setattr(checker, "cheapest_decisions", lambda sequence: Decisions(5000.0, 10.0))
    route, violations = check_order(instance, instance.vehicles[0], [1, 2])
    assert not violations and route.schedule[1].start_s <= 2000


def test_visits_have_kinds_and_the_loads_of_their_trips(example):
    instance = prpso.read(example).with_fleet_settings(reloads=1)
    visits = VisitSequence(instance, instance.vehicles[0], [1, 0, 2, 3]).visits
    assert [visit.kind for visit in visits] == [START, CUSTOMER, RELOAD, CUSTOMER, CUSTOMER, END]
    assert [visit.load_kg for visit in visits] == [500, 0, 1000, 400, 0, 0]


def test_checking_a_plan_makes_no_matrix_and_loads_no_numba(example):
    program = (
        f"import sys, prpso; instance = prpso.read({example!r}).with_fleet_settings(wage_per_hour=9);"
        "prpso.evaluate(instance, {'routes': [{'vehicle': 'ldv', 'stops': ['a', 'b']}]}, partial=True);"
        "assert 'lengths_m' not in vars(instance) and 'numba' not in sys.modules"
    )
    assert subprocess.run([sys.executable, "-c", program], env=environment()).returncode == 0


@pytest.mark.parametrize("seed", range(12))
def test_the_legs_of_a_block_of_stops_are_those_of_the_instance(seed):
    instance, random = prpso.read(random_fleet_data(seed)), np.random.default_rng(seed)
    size = len(instance.stops)
    for block in (np.arange(size), random.permutation(size), random.permutation(size)[:3]):
        legs = instance.legs_among(block)
        assert legs.length_m == pytest.approx(instance.lengths_m[np.ix_(block, block)].ravel(), rel=1e-12)
        if instance.duration_s is not None:
            assert (legs.min_duration_s == instance.duration_s[np.ix_(block, block)].ravel()).all()
        for number, (origin, destination) in enumerate((one, other) for one in block for other in block):
            if legs.length_m[number]:
                grades = legs.grade[legs.first[number] : legs.end[number]]
                assert grades.tolist() == instance.leg(origin, destination)[1].tolist()
