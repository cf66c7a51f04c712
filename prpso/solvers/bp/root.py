"""The root of the tree, with costs scaled so that a plan costs about the same in every instance."""

from dataclasses import replace

import numpy as np

from prpso.solvers.bp.arc_bound import arc_bound
from prpso.solvers.bp.branch_rules import Node
from prpso.solvers.bp.column_generation import LONG_ROUTE
from prpso.solvers.bp.columns import Columns
from prpso.solvers.bp.cuts import Cuts
from prpso.solvers.bp.incumbent import PLAN_COST, Incumbent
from prpso.solvers.bp.master import FleetRanges
from prpso.solvers.bp.pricing.auxiliary import make_graphs
from prpso.solvers.bp.pricing.graph import Graph
from prpso.solvers.bp.scaled_problem import scaled, with_auxiliary_type
from prpso.solvers.highs import Refused
from prpso.solvers.problem import Problem, min_vehicles, num_customers
from prpso.solvers.problem.routes import IndexRoute
from prpso.solvers.search import Search

_BOUND_ROUNDS = 15


def _scale(problem: Problem, plan: Columns) -> float:
    size = np.abs(plan.costs).sum()
    if not size:
        # Without a plan, its cost is guessed as one vehicle and a short leg to each customer.
        sizes = []
        for graph in (
            Graph(problem, vehicle_type) for vehicle_type in np.flatnonzero(problem.fleet["count"]).tolist()
        ):
            legs = np.abs(graph.leg_terms.costs + graph.leg_terms.costs.T)
            length = graph.size * np.quantile(legs[legs > 0], 0.2) / 2 if legs.any() else 0.0
            sizes.append(
                graph.vehicle["fixed_cost"] + length + graph.leg_terms.wage * graph.stops["service"].sum()
            )
        size = min(filter(None, sizes), default=1.0)
    return float(PLAN_COST / size)


def make_root(
    problem: Problem,
    search: Search,
    routes: list[IndexRoute],
    pooled: list[IndexRoute],
    auxiliary: Columns | None = None,
    num_choices: int = 0,
) -> tuple[Node, Incumbent, list[Graph]]:
    """The root with its first bound, the incumbent, and a graph for each vehicle type.

    `num_choices` customers have several windows. A plan has an auxiliary column for each, which counts as a route.
    """
    auxiliary, fewest_driven = auxiliary or Columns.of([], []), min_vehicles(problem)
    problem = scaled(problem, scale := _scale(problem, Columns.costed(problem, routes, auxiliary)))
    if auxiliary := replace(auxiliary, costs=scale * auxiliary.costs):
        problem = with_auxiliary_type(problem, len(np.unique(auxiliary.paths[:, 1])))
    graphs = make_graphs(problem, auxiliary)
    most = int(min(problem.fleet["count"].sum(), num_customers(problem)))
    # A plan enters each customer once and the depot once for each vehicle, which gives a cost that none reaches.
    legs, others = zip(*(graph.cost_ceiling(most) for graph in graphs), strict=True)
    entering = np.max(legs, axis=(0, 1))
    ceiling = entering[1:].sum() + most * entering[0] + max(others) + auxiliary.costs.sum()
    incumbent = Incumbent(problem, search, scale, 1.01 * ceiling + 1, auxiliary=auxiliary)
    incumbent.offer(incumbent.costed(routes))
    fewest = min(fewest_driven + num_choices, most)
    if (
        routes
        and len(routes) < most
        and _arc_bound(graphs, len(routes) + 1, most, search, 1) > incumbent.cost
    ):
        incumbent.max_routes = len(routes)
    # Where routes are long, pricing is slow to give a better bound, so this one gets more rounds of cuts.
    rounds = _BOUND_ROUNDS if incumbent.num_stops > LONG_ROUTE * len(routes) else 1
    columns = incumbent.costed(list(dict.fromkeys(routes + pooled + auxiliary.routes())))
    root = new_root(graphs, fewest, most, columns, PLAN_COST / max(2, len(routes)))
    if auxiliary and len(graphs) == 2:
        root.fleet_ranges.fewest[1] = min(fewest_driven, root.fleet_ranges.most[1])
    root.bound = _arc_bound(graphs, fewest, most, search, rounds)
    return root, incumbent, graphs


def _arc_bound(graphs: list[Graph], fewest: int, most: int, search: Search, rounds: int) -> float:
    try:
        return arc_bound(graphs, fewest, most, search, rounds)
    except Refused:
        return -np.inf


def new_root(graphs: list[Graph], fewest: int, most: int, columns: Columns, artificial_cost: float) -> Node:
    """A node with every arc, and no cut or bound."""
    problem = graphs[0].problem
    return Node(
        -np.inf,
        FleetRanges(np.r_[fewest, 0 * problem.fleet["count"]], np.r_[most, problem.fleet["count"]]),
        np.stack([graph.arcs for graph in graphs]),
        np.stack([graph.deadlines for graph in graphs]),
        columns,
        Cuts.none(graphs[0].size),
        artificial_cost,
    )
