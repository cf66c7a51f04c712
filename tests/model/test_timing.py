"""Speeds by segment, wages and departures, against hand arithmetic, reference optima and a general solver."""

import json
from functools import partial

import numpy as np
import pytest
from scipy.optimize import minimize

import prpso
from prpso.model.checker import check_order
from tests.support.data import DATA, csv_rows, needs_data, plan_of
from tests.support.random_instances import is_late, random_timed_data


def drive(vehicle, stop=None, depot=None, **legs):
    """10 km out to one stop, and back."""
    stops = [
        {"id": "0", "x_km": 0, "y_km": 0, **(depot or {})},
        {"id": "1", "x_km": 10, "y_km": 0, **(stop or {})},
    ]
    instance = prpso.read({"stops": stops, "vehicles": [{"type": "ldv", "count": 1, **vehicle}], **legs})
    return prpso.evaluate(instance, plan_of("1")).routes[0]


FIXED = {"min_speed_kmh": 60, "max_speed_kmh": 60}


@pytest.mark.parametrize(
    ("vehicle", "departure", "duration"),
    [
        ({}, 0, 5600),
        ({"departure": "free"}, 4400, 1200),
        ({"wage_per_hour": 18, "earliest_s": 1000}, 1000, 4600),
        ({"wage_per_hour": 18, "departure": "free"}, 4400, 1200),
    ],
)
def test_a_free_departure_takes_the_shortest_day_and_then_the_earliest(vehicle, departure, duration):
    route = drive(FIXED | vehicle, {"earliest_s": 5000, "latest_s": 9000})
    assert (route.departure_s, route.duration_s) == pytest.approx((departure, duration))
    assert route.wage_cost == pytest.approx(vehicle.get("wage_per_hour", 0) * duration / 3600)
    assert route.cost == pytest.approx(100 + route.fuel_cost + route.wage_cost)


def test_one_tight_window_hurries_only_the_leg_before_it():
    route = drive({}, {"latest_s": 480}, speeds="per_segment")
    assert [visit.speed_kmh for visit in route.schedule] == pytest.approx([75, 59.5], abs=0.1)
    assert route.cost < drive({}, {"latest_s": 480}).cost


def test_a_wage_hurries_a_driver_but_not_towards_a_wait():
    route = drive({"wage_per_hour": 20}, {"earliest_s": 5000})
    assert [visit.speed_kmh for visit in route.schedule] == pytest.approx([59.5, 80], abs=0.1)


def test_a_longest_day_hurries_all_legs_alike():
    route = drive({"max_duration_s": 1000})
    assert [visit.speed_kmh for visit in route.schedule] == pytest.approx([72, 72])


def test_limits_and_least_times_overrule_the_lowest_speed():
    legs = {
        "segments": [[[], [[1000, 0], [3000, 0]]], [[[4000, 0]], []]],
        "limits_kmh": [[[], [10, 30]], [[90], []]],
    }
    route = drive({}, duration_s=[[0, 0], [400, 0]], **legs)
    assert [visit.speed_kmh for visit in route.schedule] == pytest.approx([20, 36])


@pytest.mark.parametrize(("recovery", "joules"), [(0, 2300 * 0.2 * 1000), (0.75, 2300 * 0.05 * 1000)])
def test_stop_and_go_burns_what_is_not_recovered(recovery, joules):
    legs, vehicle = {"segments": [[[], [[1000, 0]]], [[], []]]}, FIXED | {"recovery": recovery}
    extra = (
        drive(vehicle, stop_go_m_per_s2=[[[], [0.2]], [[], []]], **legs).fuel_litres
        - drive(vehicle, **legs).fuel_litres
    )
    assert extra == pytest.approx(joules / 360 / (45 * 737))


@pytest.mark.parametrize(
    ("vehicle", "words"),
    [
        ({"latest_s": 800}, "1 min 40 s after its shift ends at 00:13:20"),
        ({"max_duration_s": 800}, "takes 15 min.*max_duration_s of 13 min 20 s"),
    ],
)
def test_a_broken_shift_is_told_with_its_numbers(vehicle, words):
    with pytest.raises(prpso.PlanError, match=words):
        drive(vehicle)


@pytest.mark.parametrize(
    ("vehicle", "legs", "words"),
    [
        ({"wage_per_hour": -1}, {}, r"vehicles\[0\]: wage_per_hour should be greater"),
        ({"earliest_s": 9, "latest_s": 5}, {}, "shift ends at latest_s 5, before it starts at earliest_s 9"),
        ({"departure": "late"}, {}, "departure should be 'opening' or 'free'"),
        ({"wage_per_hour": 1}, {"speeds": "per_route"}, "per_route, but wage_per_hour needs per_segment"),
        ({}, {"duration_s": [[0, 1]]}, "duration_s should be a list of 2 rows"),
        ({}, {"duration_s": [[0, -1], [1, 0]]}, r"duration_s\[0\]\[1\]"),
        ({}, {"limits_kmh": [[[], [50]], [[50], []]]}, "limits_kmh needs segments"),
        (
            {},
            {"segments": [[[], [[9, 0]]], [[], []]], "limits_kmh": [[[], [0]], [[], []]]},
            r"limits_kmh\[0\]\[1\]\[0\].*above 0",
        ),
        (
            {},
            {"segments": [[[], [[9, 0]]], [[], []]], "limits_kmh": [[[], []], [[], []]]},
            r"limits_kmh\[0\]\[1\] should be a list of 1",
        ),
    ],
)
def test_bad_keys_are_refused_with_their_place(vehicle, legs, words):
    with pytest.raises(prpso.InputError, match=words):
        drive(vehicle, **legs)


def derivatives(function, point):
    """By the complex step, which is exact to rounding."""
    return function(point[:, None] + 1e-30j * np.eye(len(point))).imag / 1e-30


def convex_optimum(instance, vehicle, stops):
    """The route's cost by SLSQP, over each segment's pace and force, and each stop's start in thousands of seconds."""
    path, size, instance = [0, *stops, 0], len(instance.stops), instance.on_roads_of(vehicle)
    loads = np.cumsum([instance.stops[index].demand_kg for index in path[:0:-1]])[::-1]
    rows = []
    for leg, ends in enumerate(zip(path, path[1:], strict=False)):
        lengths, grades = instance.leg(*ends)
        span = instance.segments and instance.segments.span(ends[0] * size + ends[1])
        limits, braking = [999] * 4, [0] * 4
        if span and instance.segments.limit_kmh is not None:
            limits, braking = instance.segments.limit_kmh[span], instance.segments.stop_go[span]
        least = 0 if instance.duration_s is None else instance.duration_s[ends]
        for length, grade, limit, stop_go in zip(lengths, grades, limits, braking, strict=False):
            limit = min(limit, 3.6 * lengths.sum() / least if least else limit)
            lift = 9.81 * (grade + vehicle.rolling_resistance) / np.hypot(1, grade) + stop_go * (
                1 - vehicle.recovery
            )
            if vehicle.power_kw:
                force = max((vehicle.curb_weight_kg + loads[leg]) * lift, 0)
                limit = min(
                    limit, 3.6 * np.roots([vehicle.drag, 0, force, -890 * vehicle.power_kw]).real.max()
                )
            paces = [100 / min(speed, limit) for speed in (vehicle.max_speed_kmh, vehicle.min_speed_kmh)]
            rows.append((leg, length / 1000, (vehicle.curb_weight_kg + loads[leg]) * lift / 1000, *paces))
    legs, km, weight_kn, fastest, slowest = np.array(rows).T
    count, drag = len(km), 0.5 * vehicle.drag_coefficient * vehicle.frontal_area_m2 * 1.2041 / 1000
    engine_kw = (
        vehicle.engine_friction_kj_per_rev_litre
        * vehicle.engine_speed_rev_per_s
        * vehicle.displacement_litres
    )
    service = np.array([instance.stops[index].service_s for index in path[:-1]]) / 1000

    of_leg = np.arange(len(service))[:, None] == legs

    # Both functions take many points at once, one in each column.
    def cost(values):
        paces, forces, starts = np.split(values, [count, 2 * count])
        litres = (
            km
            @ (engine_kw * 36 * paces + forces * 1000 / 0.36)
            / (vehicle.heating_value_kj_per_g * vehicle.fuel_density_g_per_litre)
        )
        return litres + vehicle.wage_per_hour / vehicle.litre_price * (starts[-1] - starts[0]) / 3.6

    def margins(values):
        paces, forces, starts = np.split(values, [count, 2 * count])
        traction = drag * (100 / 3.6 / paces) ** 2 + weight_kn[:, None]
        driving = of_leg @ (0.036 * km[:, None] * paces)
        spare = min(vehicle.longest_day_s, 1e6) / 1000 - starts[-1] + starts[0]
        waits = np.diff(starts, axis=0) - service[:, None] - driving
        return np.vstack([forces - traction, forces - vehicle.recovery * traction, waits, spare])

    windows = np.array(
        [(instance.stops[index].earliest_s, min(instance.stops[index].closes_s, 1e6)) for index in path]
    )
    windows[0, 0], windows[-1, 1] = (
        max(windows[0, 0], vehicle.shift_start_s),
        min(windows[-1, 1], vehicle.shift_end_s),
    )
    windows[0, 1] = windows[0, vehicle.departure == "free" and 1 or 0]
    bounds = [*zip(fastest, slowest, strict=True), *[(None, None)] * count, *windows / 1000]
    start = np.r_[fastest, np.abs(weight_kn) + 5, windows[:, 0] / 1000]
    worth = 1 + vehicle.wage_per_hour / vehicle.litre_price + km.sum()
    found = minimize(
        lambda values: cost(values) / worth,
        start,
        jac=lambda values: derivatives(cost, values) / worth,
        method="SLSQP",
        bounds=bounds,
        constraints={
            "type": "ineq",
            "fun": lambda values: margins(values[:, None])[:, 0],
            "jac": partial(derivatives, margins),
        },
        options={"ftol": 1e-13, "maxiter": 500},
    )
    assert margins(found.x[:, None]).min() > -1e-7
    return vehicle.litre_price * worth * found.fun + vehicle.cost_per_km * km.sum()


def test_the_checker_agrees_with_a_general_convex_solver():
    compared = hurried = 0
    for seed in range(160):
        instance, random = prpso.read(random_timed_data(seed)), np.random.default_rng(seed)
        vehicle = instance.vehicles[0]
        stops = sorted(
            1 + random.permutation(instance.num_customers)[:3],
            key=lambda index: instance.stops[index].closes_s,
        )
        own = check_order(instance, vehicle, stops)
        if (
            vehicle.litre_price
            and not is_late(own)
            and instance.on_roads_of(vehicle).lengths_m[[0, *stops], [*stops, 0]].all()
        ):
            route = own.route
            scale = abs(route.fuel_cost) + route.wage_cost + vehicle.litre_price
            assert route.cost - route.fixed_cost == pytest.approx(
                convex_optimum(instance, vehicle, stops), abs=1e-6 * scale
            ), seed
            compared += 1
            hurried += any(
                abs(visit.start_s - instance.stops[int(visit.stop)].closes_s) < 1e-3
                for visit in route.schedule
            )
    assert compared > 60 and hurried > 3


@needs_data
@pytest.mark.parametrize("name", ["tiny_timed", "tiny_fleet"])
def test_the_reference_optima(name):
    for case in map(json.loads, (DATA / f"reference/{name}.jsonl").read_text().splitlines()):
        instance = prpso.read(case["instance"])
        if case["plan"]:
            costs = [prpso.evaluate(instance, case["plan"]).cost, prpso.solve(instance, iterations=8000).cost]
            assert costs == pytest.approx([case["cost"]] * 2, rel=1e-5)
        else:
            assert not prpso.solve(instance, iterations=8000).has_plan


@needs_data
def test_the_optima_of_prplib():
    for row in csv_rows(DATA / "reference/prplib_uk10.csv"):
        instance = prpso.read(
            DATA / f"prplib/UK10/{row['instance']}.txt", costs="published", departure=row["departure"]
        )
        plan = {"routes": [{"vehicle": "mdv", "stops": route.split()} for route in row["routes"].split("|")]}
        assert prpso.evaluate(instance, plan).cost == pytest.approx(float(row["cost"]), rel=1e-7)
