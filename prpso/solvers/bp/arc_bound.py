"""A first lower bound, from the two-index flow relaxation. It needs no pricing, so long routes get a bound too."""

import math

import numpy as np
from scipy import sparse

from prpso.solvers import highs
from prpso.solvers.bp.capacity_cuts import violated_capacity_cuts
from prpso.solvers.bp.pricing.graph import Graph
from prpso.solvers.search import Search

_CUTS_PER_ROUND = 15


def arc_bound(graphs: list[Graph], fewest: int, most: int, search: Search, rounds: int) -> float:
    """A plan enters and leaves each customer once, keeps the capacity cuts, and pays each arc's least cost."""
    costs = np.min([_arc_costs(graph) for graph in graphs], axis=0)
    tails, heads = np.nonzero(np.isfinite(costs))
    size, costs, every = len(costs), costs[tails, heads], np.arange(len(tails))
    matrix = sparse.csr_array(
        (np.ones(2 * len(every)), (np.r_[tails, size + heads], np.r_[every, every])), (2 * size, len(every))
    )
    lower, upper = np.ones((2, 2 * size))
    lower[[0, size]], upper[[0, size]] = fewest, most
    model = highs.new_model()
    highs.add_rows(model, lower, upper)
    highs.add_columns(model, costs, matrix.tocsc())
    bound, largest = -math.inf, max(graphs, key=lambda graph: graph.capacity)
    for _ in range(rounds):
        if search.is_over or not highs.run_lp(model, search.seconds_left):
            break
        solution = model.getSolution()
        # The Lagrangian value is summed here, so that the bound does not depend on the LP solver's accuracy. No arc
        # is used twice, so each can lower it by its negative reduced cost at most.
        duals = np.array(solution.row_dual)
        value = duals @ np.where(duals > 0, lower, upper) + np.minimum(costs - duals @ matrix, 0).sum()
        bound, flows = max(bound, float(value)), np.zeros((size, size))
        flows[tails, heads] = solution.col_value
        if not len(
            cuts := violated_capacity_cuts(flows, largest.cut_demands, largest.capacity, _CUTS_PER_ROUND)
        ):
            break
        # Each cut is written on the arcs within its set or on those that enter it, whichever are fewer.
        members = cuts.numerators > 0
        within, sizes = members[:, tails] & members[:, heads], members.sum(axis=1)
        is_small = sizes <= size / 2
        rows = sparse.csr_array(np.where(is_small[:, None], within, members[:, heads] & ~within), dtype=float)
        least, greatest = np.where(is_small, 0, sizes - cuts.limits), np.where(is_small, cuts.limits, sizes)
        highs.add_rows(model, least, greatest, rows)
        matrix, lower, upper = (
            sparse.vstack([matrix, rows], "csr"),
            np.r_[lower, least],
            np.r_[upper, greatest],
        )
    return bound


def _arc_costs(graph: Graph) -> np.ndarray:
    visits = np.r_[graph.vehicle["fixed_cost"], graph.overheads[1:]]
    return np.where(graph.arcs, graph.least_costs + visits, np.inf)
