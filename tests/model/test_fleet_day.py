"""Depots, pickups, reloads, skills and optional stops, on a line where a kilometre takes a minute."""

import pytest

import prpso
from tests.support.data import plan_of


def day(vehicle=None, **changes):
    stops = {"0": {}, "a": {"demand_kg": 700}, "b": {"demand_kg": 400}, "yard": {"depot": True}}
    listed = [
        {"id": name, "x_km": place, "y_km": 0, **own, **changes.get(name, {})}
        for place, (name, own) in enumerate(stops.items())
    ]
    fixed = {"type": "ldv", "count": 1, "min_speed_kmh": 60, "max_speed_kmh": 60}
    return prpso.read({"stops": listed, "vehicles": [fixed | (vehicle or {})]})


def schedule(instance, stops, key):
    return [getattr(visit, key) for visit in prpso.evaluate(instance, plan_of(stops)).routes[0].schedule]


def test_a_route_starts_and_ends_where_its_vehicle_does():
    assert schedule(day({"start": "yard"}), "a b", "arrival_s") == pytest.approx([120, 180, 240])
    assert schedule(day({"end": "yard"}), "a b", "stop") == ["a", "b", "yard"]
    route = prpso.evaluate(day({"returns": False}, b={"service_s": 30}), plan_of("a b")).routes[0]
    assert (route.distance_km, route.duration_s, len(route.schedule)) == pytest.approx((2, 150, 2))


def test_a_pickup_rides_to_the_trip_s_end_and_burns_fuel_uphill():
    assert schedule(day({"reloads": 1}, a={"pickup_kg": 300}), "a 0 b", "load_kg") == [700, 300, 400, 0]
    light, heavy = (
        schedule(day({"end": "yard"}, b={"pickup_kg": kg}, yard={"elevation_m": 100}), "a b", "fuel_litres")
        for kg in (1, 1001)
    )
    assert heavy[2] - light[2] == pytest.approx(1000 * 9.81 * 110 / 360 / (45 * 737), rel=0.01)


def test_a_trip_waits_for_its_goods_and_then_reloads():
    instance = day({"reloads": 1, "reload_s": 100}, a={"release_s": 50}, b={"release_s": 500})
    assert schedule(instance, "a 0 b", "departure_s") == pytest.approx([110, 600, 720, 840])


def test_an_optional_stop_costs_its_price_and_no_route_can_be_the_best():
    instance = day(a={"skip_cost": 3}, b={"skip_cost": 4})
    assert prpso.evaluate(instance, plan_of("a")).skipped == ("b",)
    result = prpso.solve(instance, iterations=200)
    assert (result.status, result.cost, result.routes, result.skipped) == ("feasible", 7, (), ("a", "b"))
    assert "price of 3" in result.skip_reasons["a"]


@pytest.mark.parametrize(
    ("instance", "stops", "words"),
    [
        (day(a={"pickup_kg": 900}), "a b", "carries 1300 kg after stop 'a'"),
        (
            day({"capacities": {"pallets": 3}}, a={"loads": {"pallets": 2}}, b={"loads": {"pallets": 2}}),
            "a b",
            "4 pallets, above the capacity of 3",
        ),
        (day(a={"needs": ["lift"]}), "a b", "needs the skill 'lift'"),
        (day(), "a 0 b", "the depot '0' is listed as a stop"),
        (day({"reloads": 1}), "a yard b", "reloads only where it starts"),
        (day({"reloads": 1}), "a 0 b 0", "2 times, but its vehicle has 1 reloads"),
        (
            day({"reloads": 1, "end": "yard"}, **{"0": {"latest_s": 100}}),
            "a 0 b",
            "reloads at the depot at 00:02 ",
        ),
    ],
)
def test_each_broken_rule_is_named(instance, stops, words):
    with pytest.raises(prpso.PlanError, match=words):
        prpso.evaluate(instance, plan_of(stops))


@pytest.mark.parametrize(
    ("vehicle", "changes", "words"),
    [
        ({"start": "yerd"}, {}, "vehicle 'ldv': start: unknown depot 'yerd'; did you mean 'yard'"),
        ({"end": "a"}, {}, "unknown depot 'a'"),
        ({"end": "yard", "returns": False}, {}, "returns is false"),
        ({}, {"yard": {"pickup_kg": 5}}, "'yard' is a depot, so its pickup_kg must be 0"),
    ],
)
def test_bad_depots_are_refused(vehicle, changes, words):
    with pytest.raises(prpso.InputError, match=words):
        day(vehicle, **changes)


@pytest.mark.parametrize(
    ("vehicle", "change", "words"),
    [
        ({}, {"needs": ["lift"]}, "'b' needs the skill 'lift', which no vehicle has"),
        ({}, {"pickup_kg": 1300}, "'b' has a pickup of 1300 kg, but no vehicle carries over 1200 kg"),
        (
            {"capacities": {"pallets": 1}},
            {"loads": {"pallets": 2}},
            "'b' has 2 pallets, above the capacity of 1",
        ),
        (
            {},
            {"release_s": 900, "latest_s": 800},
            "'b' closes at 00:13:20, before its goods are ready at 00:15",
        ),
        (
            {"earliest_s": 700},
            {"latest_s": 800},
            "gets there before 00:13:40, as the shift starts at 00:11:40",
        ),
        (
            {"latest_s": 200},
            {},
            "from stop 'b' no vehicle is back before 00:04 even at 60 km/h, but the shift ends",
        ),
        ({"max_duration_s": 200}, {}, "a route to stop 'b' takes 4 min"),
    ],
)
def test_a_stop_that_none_can_serve_is_infeasible_unless_it_is_optional_or_the_plan_partial(
    vehicle, change, words
):
    result = prpso.solve(day(vehicle, b=change))
    assert result.status == "infeasible" and words in result.reason
    for result in (
        prpso.solve(day(vehicle, b=change | {"skip_cost": 999}), iterations=99),
        prpso.solve(day(vehicle, b=change), iterations=99, partial=True),
    ):
        assert result.routes[0].stops == ("a",) and words in result.skip_reasons["b"]


def test_a_reload_carries_more_than_the_fleet_s_capacity():
    assert "whole fleet carries 800 kg" in prpso.solve(day({"capacity_kg": 800})).reason
    assert prpso.solve(day({"capacity_kg": 800, "reloads": 1}), iterations=99).routes[0].stops[1] == "0"
