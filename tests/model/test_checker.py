import math
import subprocess
import sys
from dataclasses import replace

import pytest

import prpso
from prpso.instances.solomon import solomon_instance
from tests.support.data import DATA, csv_rows, needs_data, plan_of, tiny_cases


def hill(grade=0.05, latest_s=None, **vehicle):
    """1,000 kg go 10 km up one grade, and the van comes back empty."""
    return prpso.read(
        {
            "stops": [{"id": "0"}, {"id": "1", "demand_kg": 1000, "latest_s": latest_s}],
            "segments": [[[], [[10_000, grade]]], [[[10_000, -grade]], []]],
            "vehicles": [{"type": "ldv", "count": 1, **vehicle}],
        }
    )


@pytest.mark.parametrize("recovery", [1, 0.5, 0])
def test_a_route_worked_out_on_paper(recovery):
    """At 72 km/h = 20 m/s, with sin θ = 0.04993762 and cos θ = 0.99875234:

    drag    0.5 · 0.32 · 5 · 1.2041 · 400              =  385.312 N
    up      385.312 + 3300 · 9.81 · 0.05992514         = 2325.269 N
    down    385.312 − 2300 · 9.81 · 0.03995009         = −516.082 N
    engine  0.23 · 35 · 3 · 1000 s                     = 24,150 kJ
    litres  (24,150 + (up + recovery · down) · 10,000 / 360) / (45 · 737)
    """
    expected = (24_150 + (2325.269 - recovery * 516.082) * 10_000 / 360) / (45 * 737)
    prices = {"co2e_price": 0.1, "cost_per_km": 0.5}
    result = prpso.evaluate(
        hill(recovery=recovery, min_speed_kmh=72, max_speed_kmh=72, **prices), plan_of("1")
    )
    assert result.fuel_litres == pytest.approx(expected, rel=1e-6)
    assert result.co2e_kg == pytest.approx(2.66 * expected, rel=1e-6)
    assert result.cost == pytest.approx(100 + (1.42 + 0.266) * expected + 10, rel=1e-7)


def test_the_free_speed_is_the_papers_and_coasting_raises_it():
    free_kmh = 3.6 * (0.23 * 35 * 3 * 360 / (0.32 * 5 * 1.2041)) ** (1 / 3)
    assert prpso.evaluate(hill(recovery=1), plan_of("1")).routes[0].speed_kmh == pytest.approx(free_kmh)
    # Half the way coasts, so D' = D / 2.
    assert prpso.evaluate(hill(), plan_of("1")).routes[0].speed_kmh == pytest.approx(free_kmh * 2 ** (1 / 3))


def test_a_window_forces_speed_up_to_the_limit_and_its_tolerance():
    assert prpso.evaluate(hill(recovery=1, latest_s=500), plan_of("1")).routes[0].speed_kmh == pytest.approx(
        72
    )
    assert prpso.evaluate(hill(latest_s=450 - 5e-7), plan_of("1")).routes[0].speed_kmh == pytest.approx(80)
    with pytest.raises(prpso.PlanError, match="serves stop '1' at 00:07:30"):
        prpso.evaluate(hill(latest_s=450 - 2e-6), plan_of("1"))


def test_factors_scale_fuel_but_not_capacity():
    def litres(instance):
        return prpso.evaluate(instance, plan_of("1")).fuel_litres

    assert litres(replace(hill(), slope_factor=0.5)) == pytest.approx(
        litres(hill(math.tan(math.atan(0.05) / 2)))
    )
    none, full, triple = (litres(replace(hill(recovery=1), payload_factor=factor)) for factor in (0, 1, 3))
    assert triple - none == pytest.approx(3 * (full - none)) and full > none
    with pytest.raises(prpso.PlanError, match="capacity"):
        litres(replace(hill(capacity_kg=999), payload_factor=0))


def test_carrying_a_load_uphill_costs_more_than_downhill():
    assert prpso.evaluate(hill(0.05), plan_of("1")).cost > prpso.evaluate(hill(-0.05), plan_of("1")).cost


def test_the_schedule_shows_waiting_load_and_the_return(example):
    route = prpso.evaluate(prpso.read(example), plan_of("a b|c")).routes[0]
    pace = 3.6 / route.speed_kmh
    assert [(visit.stop, visit.load_kg, visit.distance_km) for visit in route.schedule] == [
        ("a", 1100, 3),
        ("b", 600, 4),
        ("depot", 0, 5),
    ]
    assert route.schedule[1].wait_s == pytest.approx(1000 - 300 - 7000 * pace)
    assert route.schedule[2].arrival_s == pytest.approx(1000 + 5000 * pace)


def test_every_broken_rule_is_listed(example):
    example["stops"][0]["latest_s"] = 1100
    plan = plan_of("a b a|x depot|b")
    plan["routes"].append({"vehicle": "bike", "stops": ["b"]})
    with pytest.raises(prpso.PlanError) as caught:
        prpso.evaluate(prpso.read(example), plan)
    for words in (
        "the depot 'depot' is listed",
        "'a' is served 2 times",
        "'c' is not served",
        "'x' is not in the instance",
        "3 routes use vehicle 'ldv'",
        "'bike' is not in the fleet",
        "route 1 carries 1600 kg",
        "route 3 is back at the depot",
    ):
        assert any(words in violation for violation in caught.value.violations), words


def test_importing_the_package_loads_no_heavy_library():
    code = "import sys, prpso; print({'ray', 'hydra', 'mlflow', 'numba', 'pandas'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


@needs_data
def test_the_costs_of_all_reference_plans():
    rows = csv_rows(DATA / "reference/solomon116.csv")
    assert len(rows) == 232
    for row in rows:
        name, size = row["instance"].split("-")
        instance = solomon_instance(name, int(size)).with_fleet_settings(recovery=float(row["recovery"]))
        assert prpso.evaluate(instance, plan_of(row["routes"])).cost == pytest.approx(
            float(row["cost"]), abs=1e-6
        )
    for case in tiny_cases():
        if case["plan"]:
            assert prpso.evaluate(prpso.read(case["instance"]), case["plan"]).cost == pytest.approx(
                case["cost"], abs=1e-6
            )
