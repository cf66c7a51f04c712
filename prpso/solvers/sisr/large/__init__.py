"""The search of a large instance, by decomposition into routes (Santini, Schneider, Vidal and Vigo, 2023).

Begin with `search`. It keeps the `solution`, cuts a `subproblem` of neighbouring routes for each worker, and puts
their new routes in. The temperature falls over the whole search, so it is one annealing. `savings` gives first routes.
"""

from prpso.solvers.sisr.large.savings import compile_savings
from prpso.solvers.sisr.large.search import DecomposedSearch, is_decomposed

__all__ = ["DecomposedSearch", "compile_savings", "is_decomposed"]
