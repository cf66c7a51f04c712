"""The filters of the local moves, and the search beyond the granular neighbourhood."""

from itertools import pairwise, product

import numba
import numpy as np
import pytest

import prpso
from prpso.solvers.problem import make_problem
from prpso.solvers.problem.routes import IndexRoute
from prpso.solvers.sisr import iteration, local_moves
from prpso.solvers.sisr.local_moves import NewArc
from prpso.solvers.sisr.params import SisrParams
from prpso.solvers.sisr.state import current_routes, encode, make_state


def loaded(instance, routes):
    problem = make_problem(instance)
    state = make_state(problem, 0, SisrParams(blink_rate=0))
    state.status["max_routes"], state.status["tracks_positions"] = len(routes), True
    iteration.load(problem, state, encode(routes))
    return problem, state


@numba.njit(_nrt=False)
def _deltas(problem, state, arc):
    return (
        local_moves.two_opt_star_delta(problem, state, arc),
        local_moves.two_opt_delta(problem, state, arc),
        local_moves.or_opt_delta(problem, state, arc, 1),
    )


@pytest.mark.parametrize(
    "second", [{}, {"start": "far"}, {"start": "far", "end": "0"}, {"returns": False}], ids=str
)
def test_a_move_s_filter_measures_to_each_route_s_own_depots(second):
    places = np.random.default_rng(0).uniform(0, 10, (7, 2)).tolist()
    stops = [{"id": str(at), "x_km": x, "y_km": y} for at, (x, y) in enumerate(places)]
    vehicle = {"type": "ldv", "count": 1, "fuel_price": 0, "cost_per_km": 1}
    instance = prpso.read(
        {
            "stops": [*stops, {"id": "far", "x_km": 100, "y_km": 0, "depot": True}],
            "vehicles": [vehicle | {"name": "first", "start": "far"}, vehicle | {"name": "second", **second}],
        }
    )

    def seconds(orders):
        ends = [instance.terminals(own) for own in instance.vehicles]
        paths = [
            [start, *order, *[end] * (end is not None)]
            for (start, end), order in zip(ends, orders, strict=True)
        ]
        return sum(instance.lengths_m[leg] for path in paths for leg in pairwise(path)) * 3.6 / 80

    orders = [(1, 2, 3), (4, 5, 6)]
    problem, state = loaded(instance, [IndexRoute(*route) for route in enumerate(orders)])
    for route, tail, head in product((0, 1), (1, 2, 3), (1, 2, 3)):
        own, other = orders[route], orders[1 - route]
        results = [
            (own[:tail] + other[head - 1 :], other[: head - 1] + own[tail:]),
            (own[:tail] + other[:head][::-1], own[tail:][::-1] + other[head:]),
            (own[:tail] + other[head - 1 : head] + own[tail:], other[: head - 1] + other[head:]),
        ]
        expected = [seconds(result[:: -1 if route else 1]) - seconds(orders) for result in results]
        assert _deltas(problem, state, NewArc(route, tail, 1 - route, head)) == pytest.approx(
            expected, abs=1e-6
        )


def test_customers_are_ordered_by_the_distance_to_their_nearest_depot(example):
    example["stops"].append({"id": "yard", "x_km": 3, "y_km": 5, "depot": True})
    example["vehicles"].append({"type": "mdv", "count": 1, "start": "yard"})
    state = make_state(make_problem(prpso.read(example)), 0, SisrParams())
    assert state.customers["depot_distance"][1:].tolist() == [3000, 1000, 3162]


@pytest.mark.parametrize(("opens", "order"), [(0, [1, 2, 3]), (20_000, [1, 3, 2])])
def test_a_customer_who_opens_hours_later_is_no_near_neighbour(opens, order):
    windows = ({"latest_s": 600}, {"earliest_s": opens, "latest_s": opens + 600}, {"latest_s": 900})
    stops = [{"id": str(x), "x_km": x, "y_km": 0} | own for x, own in enumerate([{}, *windows])]
    instance = prpso.read({"stops": stops, "vehicles": [{"type": "ldv", "count": 2}]})
    assert make_state(make_problem(instance), 0, SisrParams()).neighbours[1].tolist() == order


@pytest.mark.parametrize("speeds", ["per_route", "per_segment"])
def test_a_customer_whose_near_routes_are_full_goes_to_a_far_one(speeds):
    """Thirty vans near the depot are full. The only room is in one that serves a stop 100 km away."""
    stops = [{"id": str(at), "x_km": at / 100, "y_km": 0, "demand_kg": 600 * bool(at)} for at in range(62)]
    stops.append({"id": "far", "x_km": 100, "y_km": 0})
    instance = prpso.read({"stops": stops, "vehicles": [{"type": "ldv", "count": 31}], "speeds": speeds})
    routes = [*(IndexRoute(0, (first, first + 1)) for first in range(1, 61, 2)), IndexRoute(0, (62,))]
    problem, state = loaded(instance, routes)
    # As in the middle of a search, a plan is known and the fleet is not being minimised.
    state.status["best_cost"], state.status["absence_penalty"] = 1e9, 1e9
    iteration.insert_all(problem, state)
    assert sorted(current_routes(state)[-1].stops) == [61, 62]
