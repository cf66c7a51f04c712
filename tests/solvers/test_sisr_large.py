"""Long routes, mixed fleets and threads."""

import os
import signal
import threading

import numpy as np
import pytest

import prpso
from prpso.instances.solomon import solomon_instance
from prpso.solvers import search
from prpso.solvers.problem import make_problem
from prpso.solvers.problem.routes import to_plan
from prpso.solvers.search import Search
from prpso.solvers.sisr import phases
from prpso.solvers.sisr.params import SisrParams
from prpso.solvers.sisr.phases import SisrSearch
from prpso.solvers.sisr.state import best_routes

FLEETS = {
    "long routes": [{"type": "ldv", "count": 6}],
    "long routes with a wage": [{"type": "ldv", "count": 6, "wage_per_hour": 9, "max_duration_s": 40_000}],
    "a mixed fleet": [
        {
            "type": "ldv",
            "name": str(kg),
            "count": 30,
            "capacity_kg": kg,
            "fixed_cost": kg / 300,
            "wage_per_hour": 1,
        }
        for kg in (100, 200, 350)
    ],
    "reloads": [{"type": "ldv", "count": 6, "capacity_kg": 500, "reloads": 2, "max_duration_s": 15_000}],
}


def hills(fleet, size=240, seed=0):
    random = np.random.default_rng(seed)
    stops = [
        {"id": str(at), "x_km": x, "y_km": y, "elevation_m": 40 * x, "demand_kg": bool(at) * (10 + at % 20)}
        | ({"earliest_s": 300 * (at % 9), "latest_s": 9000 + 300 * (at % 9)} if at % 4 == 1 else {})
        | ({"skip_cost": 0.05} if fleet == "reloads" and at % 7 == 1 else {})
        for at, (x, y) in enumerate(random.uniform(0, 20, (size + 1, 2)).tolist())
    ]
    return prpso.read({"stops": stops, "vehicles": FLEETS[fleet]})


@pytest.mark.parametrize("threads", [1, 2, 3])
@pytest.mark.parametrize("fleet", FLEETS)
def test_the_search_costs_its_plan_as_the_checker_does_and_repeats_it(fleet, threads):
    instance, plans = hills(fleet), []
    for _ in range(2):
        sisr = SisrSearch(make_problem(instance), Search(iterations=6000, threads=threads), SisrParams())
        sisr.run([])
        plans.append(to_plan(instance, best_routes(sisr.state)))
    cost = prpso.evaluate(instance, plans[0]).cost
    assert plans[0] == plans[1] and sisr.status["best_cost"] == pytest.approx(cost, rel=1e-6)
    assert cost < prpso.solve(instance, iterations=0).cost


def test_a_long_route_round_a_ring_is_found():
    angles = np.random.default_rng(0).permutation(120) * 2 * np.pi / 120
    stops = [
        {"id": str(at), "x_km": 30 * np.cos(own), "y_km": 30 * np.sin(own)} for at, own in enumerate(angles)
    ]
    result = prpso.solve(
        prpso.read({"stops": stops, "vehicles": [{"type": "ldv", "count": 1}]}), iterations=5000
    )
    assert result.distance_km == pytest.approx(120 * 1.571)


def test_small_vans_are_merged_into_the_large_one_that_costs_less():
    stops = [
        {"id": str(at), "x_km": bool(at) * 50, "y_km": at / 9, "demand_kg": bool(at) * 50} for at in range(25)
    ]
    fleet = [
        {
            "type": "ldv",
            "name": str(kg),
            "count": 24,
            "capacity_kg": kg,
            "fixed_cost": fixed,
            "wage_per_hour": 1,
        }
        for kg, fixed in ((100, 1), (1200, 60))
    ]
    result = prpso.solve(prpso.read({"stops": stops, "vehicles": fleet}), iterations=20_000)
    assert [route.vehicle for route in result.routes] == ["1200"]


def test_threads_drop_vehicles_and_reach_the_optimum_of_a_small_plan():
    result = prpso.solve(solomon_instance("r101", 25), iterations=40_000, threads=2)
    assert result.cost == pytest.approx(875.9035, abs=1e-3)


def test_threads_make_a_partial_plan():
    result = prpso.solve(
        hills("long routes").with_fleet_settings(count=3), iterations=9000, threads=2, partial=True
    )
    assert result.vehicles == 3 and 0 < len(result.skipped) < 60


def test_ctrl_c_ends_all_threads_with_the_best_plan_so_far():
    before, sent = threading.active_count(), []

    def interrupt(point):
        sent.append(point)
        if len(sent) == 2:
            os.kill(os.getpid(), signal.SIGINT)

    result = prpso.solve(hills("long routes"), iterations=10**8, threads=2, on_progress=interrupt)
    assert result.has_plan and result.iterations < 10**7 and threading.active_count() == before


def tight_vans(fixed_costs, speeds):
    """The demands need a little more than nine vans."""
    fleet = [
        {
            "type": "ldv",
            "name": str(at),
            "count": 12,
            "capacity_kg": 173 + at * (fixed - 100),
            "fixed_cost": fixed,
        }
        for at, fixed in enumerate(fixed_costs)
    ]
    stops = [
        stop.model_dump(include={"id", "x_km", "y_km", "demand_kg"})
        for stop in hills("long routes", 80).stops
    ]
    return prpso.read({"stops": stops, "vehicles": fleet, "speeds": speeds})


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("fixed_costs", [(100, 100), (40, 140)])
def test_a_vehicle_that_overloading_would_save_does_not_stall_the_search(fixed_costs, seed):
    """One speed a route is a plan of the same problem. Set partitioning is off, as it could hide a stall."""
    one, each = (
        prpso.solve(tight_vans(fixed_costs, speeds), iterations=60_000, seed=seed, partition_time_share=0)
        for speeds in ("per_route", "per_segment")
    )
    assert each.cost < one.cost + 0.05 * 1.42 * one.fuel_litres


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("speeds", ["per_route", "per_segment"])
def test_a_search_that_stalls_gives_one_plan_on_a_fast_and_a_slow_machine(monkeypatch, speeds, threads):
    monkeypatch.setattr(phases, "_RESTART_ITERATIONS", 2)
    instance, plans = tight_vans((40, 140), speeds), set()
    # With speeds by segment, set partitioning would take ten times as long as the search.
    settings = {"partition_time_share": 0} if speeds == "per_segment" else {}
    for seconds in (0.0002, 0.05):
        monkeypatch.setattr(search, "_SLICE_SECONDS", seconds)
        plans.add(prpso.solve(instance, iterations=15_000, threads=threads, **settings).plan)
    assert len(plans) == 1


def test_the_absence_penalty_can_grow_a_thousandfold_within_a_short_annealing_of_many_customers():
    """At its usual rate it would hardly more than double, and an annealing that began infeasible could end so."""
    search = phases.SisrSearch(
        make_problem(hills("long routes", 350)), Search(iterations=20_000), SisrParams()
    )
    search._construct([])
    search._anneal(1.0, 1.5, 0.05)
    assert 1e3 < (1 + search.status["absence_penalty_rate"]) ** 20_000 < 1e6
