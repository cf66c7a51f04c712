"""The best plan so far, and the scale that all costs in the tree are in."""

import math
from collections import Counter
from dataclasses import dataclass, field

from prpso.solvers.bp.columns import Columns
from prpso.solvers.problem import IndexRoute, Problem
from prpso.solvers.search import Search

# Costs are scaled so that a plan costs about this much, which makes every tolerance relative.
PLAN_COST = 1e4
# Half of what `optimal` allows, so that rounding in the checker cannot undo a proof.
_RELATIVE_TOLERANCE = 5e-8
# Pricing's tolerance over a whole fleet. It matters only when a plan's costs nearly cancel.
_ABSOLUTE_TOLERANCE = 2e-5


@dataclass
class Incumbent:
    """Until there is a plan, `cost` is a ceiling that no plan reaches."""

    problem: Problem
    search: Search
    scale: float
    cost: float
    routes: list[IndexRoute] = field(default_factory=list)

    @property
    def cutoff(self) -> float:
        """A node whose bound reaches this holds no plan worth finding."""
        return self.cost - max(_RELATIVE_TOLERANCE * abs(self.cost), _ABSOLUTE_TOLERANCE)

    @property
    def leg_cost(self) -> float:
        """What driving the plan's mean leg costs; infinite while there is no plan."""
        fixed = sum(self.problem.fleet["fixed_cost"][kind] for kind, _ in self.routes)
        return (
            abs(self.cost - fixed) / (len(self.problem.stops) + len(self.routes)) if self.routes else math.inf
        )

    def offer(self, columns: Columns) -> bool:
        """Keep these columns if they are better. Returns whether they are a plan at all."""
        routes, cost = columns.routes(), math.fsum(columns.costs)
        served = sorted(customer for _, customers in routes for customer in customers)
        counts = Counter(kind for kind, _ in routes)
        if served != list(range(1, len(self.problem.stops))) or any(
            count > self.problem.fleet["count"][kind] for kind, count in counts.items()
        ):
            return False
        if cost < self.cost:
            self.cost, self.routes = cost, routes
            self.search.report(cost / self.scale)
        return True
