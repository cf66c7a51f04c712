"""Each correction that we make to the paper: its rule goes wrong on a small case, and ours does not."""

import math

import numpy as np
import pytest
from scipy.optimize import linprog

import prpso
from prpso.instances.solomon import solomon_instance
from prpso.solvers.bp.columns import Duals
from prpso.solvers.bp.cuts import Cuts
from prpso.solvers.bp.pricing.graph import Graph
from prpso.solvers.bp.pricing.network_build import Arcs
from prpso.solvers.bp.pricing.paper import PaperPricer, make_search
from prpso.solvers.problem.one_speed.build import make_one_speed_problem
from prpso.solvers.search import Search


def small(stops, km, **vehicle):
    return prpso.read(
        {
            "stops": [{"id": str(index), **stop} for index, stop in enumerate(stops)],
            "distance_m": (1000 * np.array(km)).tolist(),
            "vehicles": [{"type": "ldv", "count": 1, "recovery": 1, **vehicle}],
        }
    )


def drive(instance, *stops):
    return prpso.evaluate(instance, {"routes": [{"vehicle": "ldv", "stops": stops}]}).routes[0]


def pricing(instance, customer_duals, vehicle_dual=0.0):
    problem = make_one_speed_problem(instance)
    graph = Graph(problem, 0)
    duals = Duals(
        np.array([0.0, *customer_duals]),
        np.array([vehicle_dual]),
        0.0,
        Cuts.none(graph.size).packed_cuts,
        0 * graph.metres,
        0.0,
    )
    columns = PaperPricer([graph], Search()).price(Arcs(0, graph.arcs, graph.deadlines), duals, 0).columns
    return [customers for _, customers in columns.routes()], make_search(graph, graph.arcs, duals)


THERE_AND_BACK = [[0, 10], [10, 0]]
EVEN = 10 * (1 - np.eye(3))


def test_the_papers_fleet_of_eight_on_r101_needs_a_time_unit_of_45_s():
    at_45, at_72 = (prpso.solve(solomon_instance("r101", 25, time_unit_s=unit), "bp") for unit in (45, 72))
    assert at_45.status == at_72.status == "optimal" and at_72.vehicles < at_45.vehicles == 8


def test_the_papers_angle_makes_a_loaded_climb_cheaper_than_a_descent():
    # Its Zi − Zj is our rule on ground turned upside down.
    ours, papers = (small([{}, {"demand_kg": 1000, "elevation_m": z}], THERE_AND_BACK) for z in (500, -500))
    assert drive(papers, "1").schedule[0].fuel_litres < 0 < drive(ours, "1").schedule[0].fuel_litres


def test_the_second_fuel_formula_lacks_a_factor():
    route = drive(small([{}, {}], THERE_AND_BACK, min_speed_kmh=72, max_speed_kmh=72), "1")
    to_litres, engine = 1 / (45 * 737), 0.23 * 35 * 3 * 20_000 / 20
    traction = (2300 * 9.81 * 0.01 + 0.5 * 0.32 * 5 * 1.2041 * 20**2) * 20_000 / 360
    assert route.fuel_litres == pytest.approx(to_litres * (engine + traction))
    assert to_litres * engine + traction > 10_000 * route.fuel_litres


@pytest.mark.parametrize("opens", [3000, 1900])
def test_a_positive_sigma_does_not_make_a_route_feasible(opens):
    """One term is negative or above top speed. Either way the maximum is positive."""
    instance = small([{}, {"earliest_s": opens, "latest_s": 4000}, {"latest_s": 2000}], EVEN)
    assert max(10_000 / 4000, 20_000 / 2000, 10_000 / (2000 - opens)) > 0
    with pytest.raises(prpso.PlanError, match="even at top speed"):
        drive(instance, "1", "2")


@pytest.mark.parametrize(("first", "second", "kmh"), [(480, 9000, 75), (9000, 960, 75)])
def test_earlier_windows_and_the_depot_still_bind_the_speed(first, second, kmh):
    """The paper's update looks only from the first customer to the second, and sees no hurry."""
    assert 3.6 * 10_000 / second < 60
    instance = small([{}, {"latest_s": first}, {"latest_s": second}], EVEN)
    assert drive(instance, "1", "2").speed_kmh == pytest.approx(kmh)


def test_without_the_fleet_dual_routes_of_an_optimal_master_price_out():
    km = [[0, 1, 1], [1, 0, 50], [1, 50, 0]]
    instance = small([{}, {}, {}], km, fixed_cost=0)
    alone, both = (
        drive(small([{}, {}], [[0, 1], [1, 0]], fixed_cost=0), "1").cost,
        drive(instance, "1", "2").cost,
    )
    master = linprog([alone, alone, both], [[1, 1, 1]], [1], [[1, 0, 1], [0, 1, 1]], [1, 1])
    assert pricing(instance, master.eqlin.marginals)[0]
    assert not pricing(instance, master.eqlin.marginals, master.ineqlin.marginals[0])[0]


def test_without_the_price_an_arcs_bound_is_no_lower_bound():
    instance = small([{}, {}], THERE_AND_BACK, fixed_cost=0, fuel_price=0.5)
    route, arcs = drive(instance, "1"), pricing(instance, [0])[1].arcs["bound"]
    assert arcs[0, 1] + arcs[1, 0] <= route.cost + 1e-9 < route.fuel_litres


def test_the_knapsack_bound_needs_the_leg_home():
    instance = small([{}, {"elevation_m": 900}], THERE_AND_BACK, fixed_cost=0)
    route = drive(instance, "1")
    dual = 1.42 * route.schedule[0].fuel_litres
    # No customer is left, so the paper's bound is the cost so far less the dual: 0, and it drops the label.
    assert route.cost - dual < -0.1 and pricing(instance, [dual])[0] == [(1,)]


def test_the_knapsack_bound_needs_customers_that_only_a_detour_reaches():
    km = [[0, 1, 90, 90], [1, 0, 1, 90], [1, 90, 0, 1], [1, 90, 90, 0]]
    instance = small([{}, {}, {}, {"latest_s": 600}], km)
    assert instance.lengths_m[1, 3] / (80 / 3.6) > 600 and pricing(instance, [0, 0, 200])[0] == [(1, 2, 3)]


@pytest.mark.parametrize("demands", [(399.5, 399.5, 401), (0, 0, 1200)])
def test_the_rcsp_table_must_round_down_and_cope_with_zeros(demands):
    """Rounded up, the first three would not fit. A cycle through the two zeros would gain without end."""
    assert sum(map(math.ceil, demands)) > 1200 or 0 in demands
    routes, walk = pricing(small([{}, *({"demand_kg": kg} for kg in demands)], 1 - np.eye(4)), [40, 40, 40])
    assert len(routes) == 6 and np.isfinite(walk.completions[:, 1:]).all()
