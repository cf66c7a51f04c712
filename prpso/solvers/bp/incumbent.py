"""The best plan so far, and the scale of all costs in the tree."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from prpso.solvers.bp.columns import Columns
from prpso.solvers.problem import Problem, num_customers
from prpso.solvers.problem.routes import IndexRoute
from prpso.solvers.search import Search

# Costs are scaled so that a plan costs about this much, which makes every tolerance relative.
PLAN_COST = 1e4
# This is half of what `optimal` allows, so that rounding in the checker cannot undo a proof.
_RELATIVE_TOLERANCE = 5e-8
# This is pricing's tolerance summed over a fleet. It matters only when a plan's costs nearly cancel.
_ABSOLUTE_TOLERANCE = 2e-5
_RETRY_GROWTH = 4
# The master's solution is rounded after each of the first slow rounds of cuts, and later at this interval.
_FIRST_ROUNDINGS, _ROUNDING_PERIOD = 6, 4
# Reduced-cost fixing removes next to nothing at a gap wider than this many costs of a mean leg.
WIDEST_GAP = 3.0


@dataclass
class Incumbent:
    """Until there is a plan, `cost` is a ceiling that no plan reaches."""

    problem: Problem
    search: Search
    scale: float
    cost: float
    routes: list[IndexRoute] = field(default_factory=list)
    auxiliary: Columns = field(default_factory=lambda: Columns.of([], []))
    # No better plan has more routes than this.
    max_routes: float = math.inf
    # This runs the heuristic again, given columns that are worth recombining.
    improve: Callable[[Columns], None] | None = None
    # This runs it from a fractional solution, given as columns and their values.
    round: Callable[[Columns, np.ndarray], None] | None = None
    _branchings: int = 0
    _slow_rounds: int = 0
    _next_try: int = 4

    @property
    def num_stops(self) -> int:
        return 1 + num_customers(self.problem)

    @property
    def cutoff(self) -> float:
        """A node whose bound reaches this holds no better plan."""
        return self.cost - max(_RELATIVE_TOLERANCE * abs(self.cost), _ABSOLUTE_TOLERANCE)

    @property
    def leg_cost(self) -> float:
        """The driving cost of the plan's mean leg; infinite while there is no plan."""
        fixed = sum(self.problem.fleet["fixed_cost"][vehicle_type] for vehicle_type, _ in self.routes)
        return abs(self.cost - fixed) / (self.num_stops + len(self.routes)) if self.routes else math.inf

    @property
    def vehicles_are_dear(self) -> bool:
        return not self.routes or self.problem.fleet["fixed_cost"].max() > self.leg_cost

    def costed(self, routes: list[IndexRoute]) -> Columns:
        """Like `Columns.costed`, but auxiliary routes may be among them."""
        return Columns.costed(self.problem, routes, self.auxiliary)

    def before_branching(self, columns: Columns, bound: float) -> bool:
        """Run the heuristic again, at growing intervals, in case the plan is poor. Returns whether it found a
        better.
        """
        self._branchings, cutoff = self._branchings + 1, self.cutoff
        if self.improve and self._branchings >= self._next_try:
            self._next_try *= _RETRY_GROWTH
            self.improve(columns)
        return self.cost < cutoff

    def after_slow_round(self, columns: Columns, values: np.ndarray) -> None:
        """Round the master's solution to a plan. Where pricing is slow branching is far off, and a poor plan fixes no
        arcs.
        """
        self._slow_rounds += 1
        if self.round and (
            self._slow_rounds <= _FIRST_ROUNDINGS or self._slow_rounds % _ROUNDING_PERIOD == 0
        ):
            self.round(columns, values)

    def offer(self, columns: Columns) -> bool:
        """Keep these columns if they are a better plan. Returns whether they are a plan at all."""
        routes, cost = columns.routes(), math.fsum(columns.costs)
        served = sorted(customer for _, customers in routes for customer in customers)
        counts = Counter(vehicle_type for vehicle_type, _ in routes)
        if served != list(range(1, self.num_stops)) or any(
            count > self.problem.fleet["count"][vehicle_type] for vehicle_type, count in counts.items()
        ):
            return False
        if cost < self.cost:
            self.cost, self.routes = cost, routes
            self.search.report(cost / self.scale)
        return True
