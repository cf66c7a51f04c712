"""The graph of the auxiliary columns, which are few and so are priced by inspection."""

import numpy as np

from prpso.solvers.bp.columns import Columns, Duals
from prpso.solvers.bp.pricing.graph import Graph
from prpso.solvers.problem import Problem


class AuxiliaryGraph(Graph):
    """It has the arcs of its columns. The problem's last vehicle type stands for them."""

    def __init__(self, problem: Problem, columns: Columns) -> None:
        super().__init__(problem, len(problem.fleet) - 1)
        self.columns = columns
        self.arcs = columns.flows(np.ones(len(columns)), len(problem.fleet), self.size)[-1] > 0
        self.overheads, self.least_costs = np.zeros(self.size), np.zeros(self.arcs.shape)
        alone = columns[columns.paths[:, 2] == 0]
        self.least_costs[0, alone.paths[:, 1]] = alone.costs

    def cost_ceiling(self, num_routes: int) -> tuple[np.ndarray, float]:
        """Its columns have no legs. Their own costs are left to the caller."""
        return np.zeros(self.arcs.shape), 0.0

    def columns_below(self, allowed: np.ndarray, duals: Duals, limit: float) -> Columns:
        """The columns on allowed arcs whose reduced cost is below the limit."""
        columns = self.columns[
            self.columns.within(np.broadcast_to(allowed, (1 + self.vehicle_type, *allowed.shape)))
        ]
        return columns[columns.reduced_costs(duals) < limit]


def make_graphs(problem: Problem, auxiliary: Columns) -> list[Graph]:
    """A graph for each vehicle type."""
    graphs = [Graph(problem, vehicle_type) for vehicle_type in range(len(problem.fleet) - bool(auxiliary))]
    if not auxiliary:
        return graphs
    # All columns of one customer begin with the same node, and together they cover all of its nodes.
    first_nodes = np.arange(graphs[0].size)
    first_nodes[auxiliary.paths] = auxiliary.paths[:, 1:2]
    first_nodes[0] = 0
    graphs.append(AuxiliaryGraph(problem, auxiliary))
    for graph in graphs:
        graph.cut_demands[np.bincount(first_nodes)[first_nodes] > 1] = 0
    for graph in graphs[:-1]:
        graph.customers = first_nodes
        graph.arcs &= first_nodes[:, None] != first_nodes
    return graphs
