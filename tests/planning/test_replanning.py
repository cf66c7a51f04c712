"""A new plan from an earlier one, and a balanced one."""

import copy

import numpy as np
import pytest

import prpso
from prpso.dispatch.changes import Changes
from prpso.planning.earlier import EarlierPlan
from tests.support.large_days import day, mixed_day_data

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


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("rules", DAYS)
def test_the_past_stays_and_so_do_goods_on_board(rules, seed):
    data, now = DAYS[rules](), 3600 * np.random.default_rng(seed).uniform(8, 14)
    first = prpso.solve(before := prpso.read(data), iterations=500, seed=seed)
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
    assert num_kept or min(old_departures) > now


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
