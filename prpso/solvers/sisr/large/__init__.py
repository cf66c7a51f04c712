"""The search of a large instance, by decomposition into routes (Santini, Schneider, Vidal and Vigo, 2023).

Begin with `search`. It keeps the `solution`, cuts a `subproblem` of neighbouring routes for each worker, and puts
their new routes in. The temperature falls over the whole search, so it is one annealing. `savings` gives first routes.
A worker anneals `by_string_removal`, or `by_arc_exchange` with `arc_moves` where only capacity and distance count.
On roads, `road_paths` finds its legs.
"""

from prpso.solvers.sisr.large.savings import compile_savings
from prpso.solvers.sisr.large.search import DecomposedSearch, compile_for_subproblems, is_decomposed

__all__ = ["DecomposedSearch", "compile_for_subproblems", "compile_savings", "is_decomposed"]
