"""The root of the tree, with costs scaled so that a plan costs about the same in every instance."""

import numpy as np

from prpso.solvers.bp.arc_bound import arc_bound
from prpso.solvers.bp.branching import Node
from prpso.solvers.bp.columns import Columns
from prpso.solvers.bp.cuts import Cuts
from prpso.solvers.bp.generation import LONG_ROUTE
from prpso.solvers.bp.incumbent import PLAN_COST, Incumbent
from prpso.solvers.bp.pricing.graph import Graph
from prpso.solvers.bp.repricing import scaled
from prpso.solvers.models import AnyProblem, fewest_vehicles, num_customers
from prpso.solvers.problem import IndexRoute
from prpso.solvers.search import Search

_BOUND_ROUNDS = 15


def _scale(problem: AnyProblem, routes: list[IndexRoute]) -> float:
    size = np.abs(Columns.costed(problem, routes).costs).sum()
    if not size:
        # A rough size for a plan: one vehicle, and a short leg to each customer.
        sizes = []
        for graph in (Graph(problem, kind) for kind in np.flatnonzero(problem.fleet["count"]).tolist()):
            legs = np.abs(graph.terms.costs + graph.terms.costs.T)
            length = graph.size * np.quantile(legs[legs > 0], 0.2) / 2 if legs.any() else 0.0
            sizes.append(
                graph.vehicle["fixed_cost"] + length + graph.terms.wage * graph.stops["service"].sum()
            )
        size = min(filter(None, sizes), default=1.0)
    return float(PLAN_COST / size)


def plant(
    problem: AnyProblem, search: Search, routes: list[IndexRoute], pooled: list[IndexRoute]
) -> tuple[Node, Incumbent, list[Graph]]:
    problem = scaled(problem, scale := _scale(problem, routes))
    graphs = [Graph(problem, kind) for kind in range(len(problem.fleet))]
    most = int(min(problem.fleet["count"].sum(), num_customers(problem)))
    # A plan enters each customer once, and the depot once a vehicle.
    legs, others = zip(*(graph.greatest_cost(most) for graph in graphs), strict=True)
    entering = np.max(legs, axis=(0, 1))
    incumbent = Incumbent(
        problem, search, scale, 1.01 * (entering[1:].sum() + most * entering[0] + max(others)) + 1
    )
    incumbent.offer(Columns.costed(problem, routes))
    fewest = min(fewest_vehicles(problem), most)
    if routes and len(routes) < most and arc_bound(graphs, len(routes) + 1, most, search, 1) > incumbent.cost:
        incumbent.most_routes = len(routes)
    # Where routes are long, pricing is slow to give a better bound.
    rounds = _BOUND_ROUNDS if incumbent.num_stops > LONG_ROUTE * len(routes) else 1
    root = open_root(
        graphs, (fewest, most), list(dict.fromkeys(routes + pooled)), PLAN_COST / max(2, len(routes))
    )
    root.bound = arc_bound(graphs, fewest, most, search, rounds)
    return root, incumbent, graphs


def open_root(
    graphs: list[Graph], vehicles: tuple[int, int], routes: list[IndexRoute], artificial_cost: float
) -> Node:
    """With every arc, and no cut or bound."""
    problem = graphs[0].problem
    return Node(
        -np.inf,
        np.array([vehicles, *((0, count) for count in problem.fleet["count"])]),
        np.stack([graph.arcs for graph in graphs]),
        np.stack([graph.dues for graph in graphs]),
        Columns.costed(problem, routes),
        Cuts.none(graphs[0].size),
        artificial_cost,
    )
