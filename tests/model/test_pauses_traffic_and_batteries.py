"""The checker and the timetable scheduler on breaks, traffic and batteries; and the account of emissions."""

import json
from dataclasses import replace

import numpy as np
import pytest

import prpso
from experiments import electric_car
from prpso.model.checker import check_order, check_route
from prpso.model.scheduler.timetable.decisions import timetable_decisions
from prpso.model.timeline import timeline_of
from prpso.model.traffic import Traffic
from prpso.model.visits import Decisions, VisitSequence
from tests.support.data import DATA, needs_data
from tests.support.random_instances import tiny_day_in_traffic

HOUR = 3600


def out_and_back(km, stop=(), vehicle=(), **keys):
    """One stop, at 60 km/h."""
    stops = [{"id": "depot", "x_km": 0, "y_km": 0}, {"id": "a", "x_km": km, "y_km": 0, **dict(stop)}]
    van = {"type": "ldv", "count": 1, "min_speed_kmh": 60, "max_speed_kmh": 60, **dict(vehicle)}
    return prpso.read({"stops": stops, "vehicles": [van], **keys})


def scheduled(instance, stops=(1,)):
    sequence = VisitSequence(instance, instance.vehicles[0], list(stops))
    return sequence, timetable_decisions(sequence)


def only_route(instance):
    route, violations = check_order(instance, instance.vehicles[0], [1])
    assert not violations
    return route


def test_a_rest_comes_in_the_middle_of_a_leg_and_service_is_none():
    route = only_route(out_and_back(180, {"service_s": HOUR}, {"max_driving_s": 4.5 * HOUR, "rest_s": 2700}))
    assert [(own.kind, own.duration_s) for own in route.pauses] == [("rest", 2700)]
    assert route.duration_s == pytest.approx(7.75 * HOUR)


@pytest.mark.parametrize(
    ("km", "keys", "hours"),
    [(30, {}, 1), (120, {}, 4.5), (30, {"always": True}, 2.5)],
    ids=["ends before it", "owed", "always owed"],
)
def test_when_a_break_is_owed(km, keys, hours):
    lunch = {"earliest_s": 2 * HOUR, "latest_s": 3 * HOUR, "duration_s": 1800, **keys}
    assert only_route(out_and_back(km, vehicle={"breaks": [lunch]})).duration_s == pytest.approx(hours * HOUR)


def test_a_break_that_is_long_enough_is_the_rest_too():
    lunch = {"earliest_s": 3 * HOUR, "latest_s": 4 * HOUR, "duration_s": 2700}
    route = only_route(
        out_and_back(180, vehicle={"breaks": [lunch], "max_driving_s": 4.5 * HOUR, "rest_s": 2700})
    )
    assert [own.kind for own in route.pauses] == ["break"]


def test_lateness_and_overtime_are_paid():
    plain = only_route(out_and_back(60, vehicle={"wage_per_hour": 10}))
    overtime = {"wage_per_hour": 10, "overtime_after_s": 1.5 * HOUR, "overtime_per_hour": 8}
    dear = only_route(out_and_back(60, {"latest_s": 1800, "late_cost_per_hour": 30}, overtime))
    assert dear.cost - plain.cost == pytest.approx(15 + 4) and dear.schedule[0].late_s == pytest.approx(1800)


@pytest.mark.parametrize(
    "change",
    [
        lambda pause: (),
        lambda pause: (replace(pause, duration_s=pause.duration_s - 1),),
        lambda pause: (replace(pause, start_s=1.0, leg=0),),
    ],
    ids=["left out", "too short", "too early"],
)
@pytest.mark.parametrize(
    "rule",
    [
        {"breaks": [{"earliest_s": 2 * HOUR, "latest_s": 4 * HOUR, "duration_s": 1800}]},
        {"max_driving_s": 4.5 * HOUR, "rest_s": 2700},
    ],
    ids=["break", "rest"],
)
def test_the_checker_refuses_a_pause_that_is(rule, change):
    sequence, decisions = scheduled(out_and_back(180, vehicle=rule))
    assert not check_route(sequence, decisions).violations
    assert check_route(sequence, replace(decisions, pauses=change(*decisions.pauses))).violations


def test_a_limit_changes_within_a_leg():
    instance = out_and_back(60, traffic={"from_s": [0, 1800, 5400], "factors": [[1, 0.25, 1]]})
    assert only_route(instance).schedule[0].arrival_s == pytest.approx(5400 + 900)


@pytest.mark.parametrize("seed", range(8))
def test_leaving_later_never_arrives_earlier(seed):
    sequence, decisions = scheduled(tiny_day_in_traffic(seed), (1, 2, 3))
    arrivals = [
        timeline_of(sequence, Decisions(time, decisions.speeds)).arrivals for time in range(0, 6 * HOUR, 97)
    ]
    assert (np.diff(arrivals, axis=0) >= -1e-9).all()


@pytest.mark.parametrize("seed", range(8))
def test_factors_of_one_change_no_cost(seed):
    instance = tiny_day_in_traffic(seed)
    ones = replace(instance, traffic=Traffic(instance.traffic.from_s, np.ones((1, 6))))
    costs = [
        check_order(own, own.vehicles[0], [1, 2, 3]).route.cost
        for own in (ones, replace(instance, traffic=None))
    ]
    assert costs[0] == pytest.approx(costs[1], rel=1e-9)


@needs_data
def test_the_published_durations_of_dabia_s_routes():
    folder, count = DATA / "traffic/dabia", 0
    for solution in json.loads((folder / "solutions.json").read_text()):
        if (path := folder / f"{solution['instance_name']}.json.gz").exists() and "_25" in path.name:
            instance = prpso.read(path, costs="published")
            for published in solution["routes"]:
                route, violations = check_order(instance, instance.vehicles[0], published["path"][1:-1])
                assert not violations and route.duration_s == pytest.approx(published["duration"], abs=1e-6)
                count += 1
    assert count > 30


@pytest.mark.parametrize(
    ("grades", "is_reached"), [((0.08, -0.08), False), ((-0.08, 0.08), False), ((0, 0), True)]
)
def test_a_summit_can_be_out_of_reach_and_a_full_battery_takes_nothing_back(grades, is_reached):
    leg = [[10_000, grade] for grade in grades]
    van = {"battery_kwh": 6, "auxiliary_kw": 0, "recovery": 1, "returns": False}
    instance = out_and_back(20, vehicle=van, segments=[[[], leg], [leg, []]])
    assert bool(check_order(instance, instance.vehicles[0], [1]).violations) != is_reached


def with_charger(**van):
    stops = [
        {"id": "depot", "x_km": 0, "y_km": 0},
        {"id": "a", "x_km": 90, "y_km": 0},
        {"id": "plug", "x_km": 90, "y_km": 1, "charger_kw": 20, "charge_price": 0.6},
    ]
    keys = {"type": "e-ldv", "count": 1, "battery_kwh": 30, "min_speed_kmh": 60, "max_speed_kmh": 60}
    return prpso.read({"stops": stops, "vehicles": [keys | van]})


def test_a_dear_charge_is_just_enough_and_the_checker_refuses_less():
    sequence, decisions = scheduled(with_charger(), (1, 2))
    route, violations = check_route(sequence, decisions)
    assert not violations and route.schedule[-1].battery_kwh == pytest.approx(3, abs=1e-4)
    assert route.cost - 100 == pytest.approx(0.25 * 27 + 0.6 * route.schedule[1].charged_kwh, abs=1e-3)
    less = tuple(0.99 * seconds for seconds in decisions.charges_s)
    assert "kWh" in check_route(sequence, replace(decisions, charges_s=less)).violations[0]


def test_a_break_is_taken_while_charging():
    lunch = {"earliest_s": HOUR, "latest_s": 3 * HOUR, "duration_s": 900}
    plain, lunching = (
        check_route(*scheduled(with_charger(wage_per_hour=20, breaks=breaks), (1, 2))).route
        for breaks in ([], [lunch])
    )
    assert len(lunching.pauses) == 1 and lunching.duration_s == pytest.approx(plain.duration_s)


def test_cold_takes_energy():
    mild, cold = (only_route(out_and_back(30, vehicle={"type": "e-ldv"}, ambient_c=own)) for own in (20, -2))
    assert cold.energy_kwh - mild.energy_kwh == pytest.approx(20 * 0.17)


@needs_data
def test_the_defaults_give_a_real_car_s_energy():
    for total, median in electric_car.errors(electric_car.read_trips(DATA)).values():
        assert abs(total) < 0.07 and median < 0.1


def test_emissions_are_shared_by_mass_and_distance_and_add_up(example):
    example["vehicles"] = [{"type": "ldv", "count": 1, "fuel": "diesel"}, {"type": "e-ldv", "count": 1}]
    routes = [{"vehicle": "ldv", "stops": ["a", "b"]}, {"vehicle": "e-ldv", "stops": ["c"]}]
    result = prpso.evaluate(prpso.read(example), {"routes": routes})
    account, stops = result.emissions, result.emissions["stops"]
    assert account["tank_to_wheel_kg"] == pytest.approx(2.66 * result.fuel_litres)
    assert account["well_to_wheel_kg"] == pytest.approx(3.28 * result.fuel_litres + 0.245 * result.energy_kwh)
    assert stops["b"]["well_to_wheel_kg"] / stops["a"]["well_to_wheel_kg"] == pytest.approx(
        600 * 5 / (500 * 3)
    )
    for key in ("tank_to_wheel_kg", "well_to_wheel_kg"):
        for parts in (stops.values(), account["routes"]):
            assert sum(own[key] for own in parts) == pytest.approx(account[key])
