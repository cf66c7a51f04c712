"""A new plan from an earlier one, and a balanced one."""

import copy
from itertools import pairwise

import numpy as np
import pytest

import prpso
from prpso.dispatch.changes import Changes
from prpso.planning.earlier import EarlierPlan
from prpso.planning.stranded_goods import with_collections
from tests.support.large_days import day, mixed_day_data
from tests.support.random_instances import random_rich_data

DAYS = {
    "windows": lambda: day(40, "windows"),
    "fleet": lambda: day(40, "fleet"),
    "mixed": lambda: mixed_day_data(40),
}


def changed(data, seed, cancellable):
    """With two orders cancelled, and three new ones."""
    random, data = np.random.default_rng(seed), copy.deepcopy(data)
    linked = {own[key] for own in data["stops"] if "collect_from" in own for key in ("id", "collect_from")}
    gone = random.permutation(sorted(set(cancellable) - linked))[:2]
    new = [
        {"id": f"new {at}", "x_km": x, "y_km": y, "elevation_m": 100, "demand_kg": 30, "service_s": 300}
        for at, (x, y) in enumerate(random.uniform(-15, 15, (3, 2)).tolist())
    ]
    return prpso.read(data | {"stops": [own for own in data["stops"] if own["id"] not in gone] + new})


def numbers(instance, result):
    routes = enumerate(result.routes)
    return {stop: number for number, own in routes for stop in own.stops if stop not in instance.facilities}


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("rules", DAYS)
def test_the_past_stays_and_so_do_goods_on_board(rules, seed):
    data, random = DAYS[rules](), np.random.default_rng(seed)
    first = prpso.solve(before := prpso.read(data), iterations=500, seed=seed)
    from_depot = {before.stops[at].id for at in before.customers if before.stops[at].collect_from is None}
    # Some vehicle is then on its way with goods.
    legs = [
        (own.start_s, following.start_s)
        for route in first.routes
        for own, following in pairwise(route.schedule)
        if following.stop in from_depot and own.start_s < following.start_s < own.start_s + 3 * 3600
    ]
    now = random.uniform(*legs[random.integers(len(legs))])
    later = [
        own.stop for route in first.routes for own in route.schedule[1:-1] if own.start_s > now + 3 * 3600
    ]
    instance = changed(data, seed, set(later) - before.facilities.keys())
    second = prpso.replan(instance, first, now=now, iterations=500, partial=True).result
    places, num_kept = numbers(instance, second), 0
    assert set(second.skipped) <= {*first.skipped, *(own.id for own in instance.stops if own.skip_cost)}
    for number, (old, new) in enumerate(zip(first.routes, second.routes, strict=False)):
        past = [
            (own.stop, pytest.approx(own.start_s, abs=0.01))
            for own in old.schedule[:-1]
            if own.start_s <= now
        ]
        assert [(own.stop, own.start_s) for own in new.schedule[:-1] if own.start_s <= now] == past
        if old.departure_s > now:
            continue
        assert (new.vehicle, new.departure_s) == (old.vehicle, pytest.approx(old.departure_s))
        for name in old.stops[len(past) :]:
            if name in instance.depots:
                break
            if name in places and instance.stops[instance.indices[name]].collect_from is None:
                assert places[name] == number
                num_kept += 1
        for name in (name for name in new.stops if name.startswith("new")):
            assert instance.depots.keys() & set(new.stops[len(past) : new.stops.index(name)])
    old_departures = [own.departure_s for own in first.routes]
    assert all(
        own.departure_s >= now - 1e-6 or own.departure_s == pytest.approx(old_departures[number])
        for number, own in enumerate(second.routes)
        if own.stops
    )
    assert num_kept


@pytest.mark.parametrize("rules", DAYS)
def test_a_stop_moves_only_if_that_saves_more_than_the_change_costs(rules):
    data = DAYS[rules]()
    first = prpso.solve(before := prpso.read(data), iterations=20)
    instance = changed(data, 0, numbers(before, first))
    kept, free = (
        prpso.replan(instance, first, change_cost=cost, iterations=1500).result for cost in (1e4, 0)
    )
    changes = Changes.between(instance, EarlierPlan.of(first), kept)
    assert (
        not changes.moved and {"new 0", "new 1", "new 2"} <= set(changes.added) and len(changes.dropped) >= 2
    )
    assert free.cost < kept.cost == pytest.approx(prpso.evaluate(instance, kept.plan).cost)


@pytest.fixture
def under_way():
    instance = prpso.read(day(40, "windows"))
    first = prpso.solve(instance, iterations=500)
    return instance, first, first.routes[0].schedule[2].start_s + 1


def test_the_goods_of_a_broken_vehicle_are_collected_or_reported(under_way):
    instance, first, now = under_way
    result, wider, notes = prpso.replan(instance, first, now=now, out_of_service=[1], iterations=1000)
    places, stranded = numbers(wider, result), first.routes[0].stops[3:]
    assert result.routes[0].stops == first.routes[0].stops[:3] and "must be collected" in notes[0]
    assert all(places.get(stop) == places.get(f"goods of {stop} (route 1)") for stop in stranded)
    assert all(stop in places or result.skip_reasons[stop] for stop in stranded) and places.keys() & set(
        stranded
    )


def test_a_late_vehicle_goes_on_later(under_way):
    instance, first, now = under_way
    result = prpso.replan(instance, first, now=now, late={1: 1200}, iterations=500).result
    assert result.routes[0].schedule[2].departure_s >= first.routes[0].schedule[2].departure_s + 1200 - 1e-6


@pytest.mark.parametrize(
    ("options", "told"),
    [({"late": {1: 60}}, "--now"), ({"now": 1, "out_of_service": [99]}, "no route 99"), ({"now": -1}, "now")],
)
def test_wrong_events(under_way, options, told):
    with pytest.raises(prpso.InputError, match=told):
        prpso.replan(*under_way[:2], **options)


def test_balancing_shortens_the_longest_day_with_the_same_vehicles():
    data = day(40, "plain")
    instance = prpso.read(
        data | {"vehicles": [{"type": "ldv", "count": 9, "capacity_kg": 1900, "wage_per_hour": 15}]}
    )
    first = prpso.solve(instance, iterations=2000)
    even = prpso.balance(instance, first, iterations=6000)
    assert max(own.duration_s for own in even.routes) < 0.8 * max(own.duration_s for own in first.routes)
    assert even.vehicles == first.vehicles and even.cost == pytest.approx(
        prpso.evaluate(instance, even.plan).cost
    )


def test_a_plan_after_a_breakdown_can_be_checked_and_changed_again(under_way):
    instance, first, now = under_way
    second = prpso.replan(instance, first, now=now, out_of_service=[1], iterations=1000).result
    earlier = EarlierPlan.of(second)
    assert prpso.evaluate(with_collections(instance, earlier), second.plan, partial=True).has_plan
    third, wider, _ = prpso.replan(instance, second.to_dict(), now=now + 1200, iterations=300)
    places = numbers(wider, third)
    assert third.routes[0].stops == second.routes[0].stops
    assert all(
        places.get(stop) == places.get(f"goods of {stop} (route 1)") for stop in first.routes[0].stops[3:]
    )


@pytest.mark.parametrize("seed", [*range(1, 25), 98, 1003, 1103])
def test_with_the_rules_mixed_no_event_changes_a_past_visit_or_break(seed):
    random, data = np.random.default_rng(seed), random_rich_data(seed, [6, 10, 24][seed // 12 % 3])
    for vehicle in data["vehicles"]:
        vehicle["count"] += 3
    for stop in (own for own in data["stops"] if own.pop("change_cost", None) is not None):
        del stop["vehicle"]
    instance = prpso.read(data)
    first = prpso.solve(instance, iterations=100, partial=True)
    number = 1 + int(random.integers(len(first.routes)))
    route = first.routes[number - 1]
    now = max(0.0, route.departure_s + random.uniform(-0.1, 1.1) * route.duration_s)
    event = [{}, {}, {"late": {number: 0.2 * route.duration_s}}, {"out_of_service": [number]}][seed % 4]
    second, _, notes = prpso.replan(instance, first, now=now, iterations=100, partial=True, **event)

    def past(route):
        visits = [(own.stop, own.start_s) for own in route.schedule[: len(route.stops)]]
        breaks = [("break", own.start_s) for own in route.pauses if own.kind == "break" and not event]
        return [(name, round(start)) for name, start in visits + breaks if start < now]

    assert [past(own) for own in second.routes if past(own)] == [
        past(own) for own in first.routes if past(own)
    ]
    assert event or not notes


def test_a_van_that_has_yet_to_charge_keeps_its_reserve():
    stops = [
        {"id": "depot", "x_km": 0, "y_km": 0},
        {"id": "far", "x_km": 90, "y_km": 0, "demand_kg": 100, "service_s": 600},
        {"id": "plug", "x_km": 80, "y_km": 5, "charger_kw": 50, "service_s": 300},
    ]
    van = {"type": "e-ldv", "count": 1, "battery_kwh": 32, "wage_per_hour": 20, "min_speed_kmh": 60}
    instance = prpso.read({"stops": stops, "vehicles": [van]})
    first = prpso.evaluate(instance, {"routes": [{"vehicle": "e-ldv", "stops": ["far", "plug"]}]})
    second, _, notes = prpso.replan(instance, first, now=600, iterations=50)
    assert not notes and second.routes[0].stops == ("far", "plug")
    assert second.cost == pytest.approx(first.cost, rel=1e-3)
