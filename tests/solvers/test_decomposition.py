"""The search of large instances. Most tests give it small ones, with small subproblems."""

import gzip
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

import prpso
from prpso.formats.native import instance_compact
from prpso.model.checker import check_order
from prpso.model.diagnosis import why_infeasible
from prpso.model.subset import subset
from prpso.solvers import sisr
from prpso.solvers.sisr.large.arc_moves import anneal, feasible_routes, make_tours
from prpso.solvers.sisr.large.savings import savings_routes
from tests.support.large_days import day, vrplib_text
from tests.support.random_instances import random_fleet_data

SMALL = {"subproblem_customers": 40}


@pytest.fixture
def decomposing(monkeypatch):
    """Call it to have every later instance decomposed."""
    return lambda: monkeypatch.setattr(sisr, "is_decomposed", lambda instance, has_workers: True)


@pytest.mark.parametrize("seed", range(25))
def test_a_route_costs_the_same_in_a_subset(seed):
    instance = prpso.read(random_fleet_data(seed, 7))
    chosen = np.random.default_rng(seed).permutation(instance.customers)[:4].tolist()
    part = subset(instance, chosen, [1] * len(instance.vehicles))
    for whole_vehicle, vehicle in zip(instance.vehicles, part.vehicles, strict=True):
        assert check_order(part, vehicle, part.customers) == check_order(instance, whole_vehicle, chosen)


def test_savings_join_neighbours_within_the_capacity():
    points = np.array([[0, 0], [10, 0], [-10, 0], [11, 1], [-11, 1], [12, 0], [10.5, -3]], float)
    routes = savings_routes(points, np.array([0, 1, 1, 1, 1, 1, 1.0]), 3, 10)
    assert sorted(sorted(route.tolist()) for route in routes) == [[1, 3, 5], [2, 4, 6]]


@pytest.mark.parametrize(("rules", "ratio"), [("plain", 1.08), ("windows", 1.08), ("fleet", 1.2)])
def test_it_comes_close_to_the_whole_search_and_repeats_its_plan(decomposing, rules, ratio):
    """One vehicle is 7% of these costs. With reloads and skills, such small subproblems keep two more."""
    instance = prpso.read(day(300, rules))
    whole = prpso.solve(instance, iterations=60_000)
    decomposing()
    first, second = (
        prpso.solve(instance, iterations=60_000, threads=2, subproblem_customers=100) for _ in range(2)
    )
    assert first.plan == second.plan and first.cost < ratio * whole.cost
    assert first.trace[-2].cost >= first.cost * (1 - 1e-9) and first.trace[0].cost > first.cost


@pytest.mark.parametrize("seed", range(12))
def test_arc_moves_keep_every_customer_and_never_lengthen_a_plan_when_cold(seed):
    random = np.random.default_rng(seed)
    size = int(random.choice([2, 5, 30, 90]))
    points, demands = (
        random.uniform(0, 1000, (size + 1, 2)),
        np.r_[0, random.integers(1, 4, size)].astype(float),
    )
    metres = np.linalg.norm(points[:, None] - points, axis=2).round()
    routes = [tuple(part.tolist()) for part in np.array_split(random.permutation(size) + 1, 1 + size // 12)]
    capacity = max(demands[list(stops)].sum() for stops in routes)
    tours, lengths = make_tours(metres, demands, capacity, routes, seed), []
    for temperature in [100] * 20 + [0] * 60:
        tours.temperatures[:], tours.settings["penalty"], tours.settings["max_load"] = (
            temperature,
            1,
            capacity,
        )
        anneal(tours, 1)
        routes = feasible_routes(tours)
        assert sorted(stop for stops in routes for stop in stops) == list(range(1, size + 1))
        assert max(demands[list(stops)].sum() for stops in routes) <= capacity
        lengths.append(sum(metres[(0, *stops), (*stops, 0)].sum() for stops in routes))
    assert (np.diff(lengths[20:]) <= 0).all() and (size < 30 or lengths[-1] < lengths[0])


def test_the_search_by_distance_reports_the_cost_that_the_checker_finds(tmp_path):
    (tmp_path / "day.vrp").write_text(vrplib_text(3100).replace("CAPACITY : 20", "CAPACITY : 80"))
    result = prpso.solve(
        prpso.read(tmp_path / "day.vrp", costs="published", rounding="round"), iterations=100_000
    )
    assert result.trace[-2].cost == pytest.approx(result.cost) and result.cost < 0.99 * result.trace[0].cost


def test_a_fleet_with_no_vehicle_to_spare_is_enough(decomposing):
    instance = prpso.read(day(300, "windows"))
    fewest = prpso.solve(instance, iterations=40_000).vehicles
    decomposing()
    assert prpso.solve(instance.with_fleet_settings(count=fewest), iterations=80_000, **SMALL).has_plan


def test_too_few_vehicles_give_no_plan_or_a_partial_one(decomposing):
    decomposing()
    data = day(200, "windows")
    data["stops"][7] |= {"earliest_s": 0, "latest_s": 1}
    for stop in data["stops"]:
        stop["demand_kg"] = 0
    instance = prpso.read(data).with_fleet_settings(count=2)
    partial = prpso.solve(instance, iterations=5000, partial=True, **SMALL)
    assert "closes at" in partial.skip_reasons["7"] and 20 < len(partial.skipped) < 170
    without = replace(instance, stops=instance.stops[:7] + instance.stops[8:])
    failed = prpso.solve(without, iterations=5000, **SMALL)
    assert failed.status == "unknown" and "could not place" in failed.reason


class Losing:
    """Workers that lose every third subproblem."""

    count, calls = 2, 0

    def map(self, function, arguments, seconds):
        self.calls += 1
        return [None if (self.calls + at) % 3 == 0 else function(own) for at, own in enumerate(arguments)]


def test_lost_subproblems_cost_nothing_else_and_a_start_is_improved(decomposing):
    decomposing()
    instance = prpso.read(day(300, "windows"))
    first = prpso.solve(instance, iterations=6000, subproblem_workers=Losing(), **SMALL)
    assert (
        prpso.solve(instance, iterations=40_000, subproblem_workers=Losing(), start=first.plan, **SMALL).cost
        < first.cost
    )


def test_no_array_grows_with_the_square_of_the_stops(decomposing):
    decomposing()
    prpso.solve(prpso.read(day(20, "fleet")), iterations=1)
    data = day(8000, "fleet")
    tracemalloc.start()
    result = prpso.solve(prpso.read(data), iterations=8000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result.has_plan and peak < 2 * 8000**2


@pytest.mark.parametrize("rounding", ["none", "round", "dimacs", "exact"])
def test_a_large_file_has_the_legs_that_a_matrix_would_give_and_keeps_them(tmp_path, rounding):
    def read(size):
        (tmp_path / "day.vrp").write_text(vrplib_text(size))
        return prpso.read(tmp_path / "day.vrp", costs="published", rounding=rounding)

    small, large = read(40), read(3100)
    stored = instance_compact.from_bytes(instance_compact.to_bytes(large))
    assert large.distance_m is None
    assert (stored.legs_among(np.arange(41)).length_m == small.distance_m.ravel()).all()


def test_a_file_is_read_as_it_is_published_in_gzip(tmp_path):
    packed = gzip.compress(vrplib_text(9).encode())
    for content, error in (
        (packed[:-9], "not a whole gzip"),
        (gzip.compress(bytes(21_000_000)), "limit of 20 MB"),
    ):
        (tmp_path / "day.vrp.gz").write_bytes(content)
        with pytest.raises(prpso.InputError, match=error):
            prpso.read(tmp_path / "day.vrp.gz")
    (tmp_path / "day.vrp.gz").write_bytes(packed)
    instance = prpso.read(tmp_path / "day.vrp.gz")
    assert (instance.name, instance.num_customers) == ("day", 9)


def test_a_large_instance_is_infeasible_only_if_no_detour_is_in_time():
    stops = [{"id": str(at), "x_km": 0.4 * min(at, 10), "y_km": 0} for at in range(3100)]
    data = {"stops": stops, "vehicles": [{"type": "ldv", "count": 9}], "rounding": "round"}
    # Each step of 0.4 km is rounded to nothing, so the chain is quicker than the direct leg of 4 km.
    stops[10]["latest_s"] = 1
    assert why_infeasible(prpso.read(data)) is None
    del data["rounding"]
    for stop in stops[1:]:
        stop["service_s"] = 1
    assert "stop '10' closes at" in why_infeasible(prpso.read(data))


def test_a_time_limit_that_leaves_no_search_is_said():
    result = prpso.solve(prpso.read(day(3100, "windows")), time_limit=0.01)
    assert result.has_plan and result.was_not_searched


def test_routes_are_as_long_as_the_fleet_needs_and_a_subproblem_holds():
    instance = prpso.read(day(3100, "plain")).with_fleet_settings(capacity_kg=1e6)
    assert prpso.solve(instance.with_fleet_settings(count=3), iterations=0).has_plan
    failed = prpso.solve(instance.with_fleet_settings(count=1), iterations=0)
    assert failed.status == "unknown" and "at most 2,000 stops" in failed.reason


def test_what_needs_a_matrix_refuses_a_large_instance():
    instance = prpso.read(day(3100, "plain"))
    for solver in ("tabu", "bp"):
        with pytest.raises(prpso.InputError, match="use sisr"):
            prpso.solve(instance, solver)
    with pytest.raises(prpso.InputError, match="at most 3,001 stops"):
        _ = instance.lengths_m


def test_a_vehicle_is_not_saved_at_a_greater_cost_in_driving():
    data = day(800, "windows")
    load = sum(stop["demand_kg"] for stop in data["stops"][1:])
    instance = prpso.read(data).with_fleet_settings(capacity_kg=load / 36 / 0.999, wage_per_hour=15)
    free = prpso.solve(instance.with_fleet_settings(fixed_cost=0), iterations=80_000)
    assert prpso.solve(instance, iterations=80_000).cost < 1.02 * prpso.evaluate(instance, free.plan).cost
