"""The restricted master problem of one node, kept warm in HiGHS."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from highspy import HighsBasisStatus
from scipy import sparse

from prpso.solvers import highs
from prpso.solvers.bp.columns import Columns, Duals
from prpso.solvers.bp.cuts import Cuts
from prpso.solvers.bp.incumbent import PLAN_COST
from prpso.solvers.bp.interior_point import central_duals
from prpso.solvers.bp.pricing.passes import NodeAborted
from prpso.solvers.problem import Problem, num_customers
from prpso.solvers.search import Search

_PRIMAL, _DUAL = 4, 1
INTEGRALITY_TOLERANCE = 1e-6
COST_TOLERANCE = 1e-4
# The range of the box round the last central duals, in customers' shares of a plan's cost. A dual beyond the share
# `_EDGE` of the box's width counts as held by it.
_BOX_WIDTHS, _EDGE = (0.1, 2.0), 0.999
ALL_TYPES = 0
_OPTIONS = {"simplex_scale_strategy": 0}


class FleetRanges(NamedTuple):
    """The fewest and the most vehicles that a node allows: at `ALL_TYPES` in all, and after that of each type."""

    fewest: np.ndarray
    most: np.ndarray

    def copy(self) -> "FleetRanges":
        return FleetRanges(self.fewest.copy(), self.most.copy())


class Master:
    """Set partitioning with cuts. Every row but the cuts has an artificial column, which keeps the LP feasible."""

    def __init__(
        self,
        problem: Problem,
        search: Search,
        fleet_ranges: FleetRanges,
        cuts: Cuts,
        artificial_cost: float,
    ) -> None:
        self.search, self.artificial_cost = search, artificial_cost
        self._size, self._num_types = 1 + num_customers(problem), len(problem.fleet)
        fewest, most = fleet_ranges
        self._lower, self._upper = highs.partition_bounds(
            self._size, most[1:], fewest[ALL_TYPES], most[ALL_TYPES]
        )
        self._lower[self._size :] = fewest[1:]
        self._artificials = len(self._lower)
        self._model = highs.new_model(**_OPTIONS)
        highs.add_rows(self._model, self._lower, self._upper)
        artificial = sparse.eye_array(self._artificials, format="csc")
        highs.add_columns(self._model, np.full(self._artificials, artificial_cost), artificial)
        self.columns, self.cuts = Columns.of([], []), Cuts.none(self._size)
        # The duals by row that smoothing pulls towards. Until it has met better ones, all customers pay alike.
        self.stability_centre = np.zeros(self._artificials)
        self.stability_centre[1 : self._size] = PLAN_COST / self._size
        self.add_cuts(cuts)
        self.objective, self.artificial_use = np.inf, 0.0
        self._centre, self._box_width = (
            np.full(self._size - 1, PLAN_COST / self._size),
            PLAN_COST / self._size / 2,
        )
        self.values = self.reduced = np.zeros(0)

    @property
    def is_integral(self) -> bool:
        return self.artificial_use < INTEGRALITY_TOLERANCE and bool(
            np.abs(self.values - self.values.round()).max(initial=0) < 1e-4
        )

    def add_columns(self, columns: Columns) -> None:
        highs.add_columns(self._model, columns.costs, columns.matrix(self._num_types, self.cuts))
        self.columns = Columns.joined([self.columns, columns])
        self._model.setOptionValue("simplex_strategy", _PRIMAL)

    def add_cuts(self, cuts: Cuts) -> None:
        hits = np.pad(self.columns.cut_coefficients(cuts).T, ((0, 0), (self._artificials, 0)))
        highs.add_rows(
            self._model, np.full(len(cuts), -np.inf), cuts.limits, sparse.csr_array(hits, dtype=float)
        )
        self.cuts += cuts
        self.stability_centre = np.pad(self.stability_centre, (0, len(cuts)))
        self._model.setOptionValue("simplex_strategy", _DUAL)

    def keep_columns(self, kept: np.ndarray) -> None:
        dropped = (self._artificials + np.flatnonzero(~kept)).astype(np.int32)
        self._model.deleteCols(len(dropped), dropped)
        self.columns, self.values, self.reduced = self.columns[kept], self.values[kept], self.reduced[kept]

    def keep_best_columns(self, count: int) -> None:
        """Drop the columns with the highest reduced costs. The solution stays optimal."""
        if len(self.columns) > count:
            self.keep_columns(
                self.reduced <= max(np.partition(self.reduced, count)[count], INTEGRALITY_TOLERANCE)
            )

    def drop_slack_cuts(self) -> None:
        """Drop the cuts whose slack is in the basis, which leaves the basis optimal."""
        statuses = self._model.getBasis().row_status[len(self._lower) :]
        slack = np.array([status == HighsBasisStatus.kBasic for status in statuses], bool)
        dropped = (len(self._lower) + np.flatnonzero(slack)).astype(np.int32)
        self._model.deleteRows(len(dropped), dropped)
        self.cuts, self.stability_centre = self.cuts[~slack], np.delete(self.stability_centre, dropped)

    def raise_artificial_cost(self) -> None:
        self.artificial_cost *= 4
        if self.artificial_cost > 1e15:
            raise NodeAborted("the linear program could not be made feasible or be proved infeasible")
        count = self._artificials
        self._model.changeColsCost(
            count, np.arange(count, dtype=np.int32), np.full(count, self.artificial_cost)
        )

    def solve(self) -> None:
        self._run()
        solution = self._model.getSolution()
        artificial, self.values = np.split(np.array(solution.col_value), [self._artificials])
        self.objective, self.artificial_use = self._model.getObjectiveValue(), float(artificial.sum())
        self.reduced = np.array(solution.col_dual)[self._artificials :]
        self.row_duals = np.array(solution.row_dual)
        self.duals = self.duals_of(self.row_duals)

    def central_duals(self) -> Duals | None:
        """Duals from the interior of the optimal face, or None if they could not be found."""
        matrix = self.columns.matrix(self._num_types, self.cuts).toarray()
        lower, upper = np.r_[self._lower, np.zeros(len(self.cuts))], np.r_[self._upper, self.cuts.limits]
        # As in the boxstep method, customers' duals stay in a box round the last ones. It widens while it holds
        # none that are optimal.
        box = np.outer([-4, 4], np.full(len(upper), self.artificial_cost))
        box[:, 1 : self._size] = self._centre - self._box_width, self._centre + self._box_width
        if (row_duals := central_duals(matrix, self.columns.costs, lower, upper, box)) is None:
            return None
        duals = self.duals_of(row_duals)
        # Rounding can also keep their value below the objective, and a wider box would only make that worse.
        is_at_edge = np.abs(duals.customer_duals[1:] - self._centre).max() > _EDGE * self._box_width
        is_box_binding = is_at_edge and duals.value < self.objective - COST_TOLERANCE
        self._centre, share = duals.customer_duals[1:], PLAN_COST / self._size
        self._box_width = share * np.clip(
            self._box_width / share * (1.5 if is_box_binding else 0.8), *_BOX_WIDTHS
        )
        return duals

    def shifted(self, duals: Duals, lowest: float, max_routes: float) -> Duals:
        """Lower the fleet's dual so that no reduced cost is negative, given that none was below `lowest`.

        The value of these duals is the Lagrangian bound on all plans with at most `max_routes` routes.
        """
        fleet, ends = duals.fleet + lowest, np.array([self._lower[0], self._upper[0]])
        value = duals.value + (fleet * ends.clip(max=max_routes)).min() - (duals.fleet * ends).min()
        value = value if self._lower[0] <= max_routes else np.inf
        return replace(duals, vehicles=duals.vehicles + lowest, fleet=fleet, value=float(value))

    def duals_of(self, row_duals: np.ndarray) -> Duals:
        """The signs are enforced and the value is summed here, so that no bound depends on the LP solver's accuracy."""
        duals, cut_duals = np.split(row_duals, [len(self._lower)])
        penalties, cuts = np.where(cut_duals < -1e-7, -cut_duals, 0.0), self.cuts
        value = duals @ np.where(duals > 0, self._lower, self._upper) - penalties @ cuts.limits
        order = np.argsort(-penalties, kind="stable")[: np.count_nonzero(penalties)]
        capacity, rank1 = order[cuts.is_capacity_cut[order]], order[~cuts.is_capacity_cut[order]]
        return Duals(
            customer_duals=np.r_[0.0, duals[1 : self._size]],
            vehicles=duals[0] + duals[self._size :],
            fleet=duals[0],
            packed_cuts=cuts[rank1].packed_cuts._replace(penalties=penalties[rank1]),
            arc_duals=(cuts.numerators[capacity].T * penalties[capacity]) @ cuts.numerators[capacity],
            value=float(value),
        )

    def objective_without(self, banned: np.ndarray) -> float:
        """The objective if these columns were gone. The model is left as it was."""
        indices = (self._artificials + np.flatnonzero(banned)).astype(np.int32)
        zeros, basis = np.zeros(len(indices)), self._model.getBasis()
        self._model.setOptionValue("simplex_strategy", _DUAL)
        self._model.changeColsBounds(len(indices), indices, zeros, zeros)
        self._run()
        objective = self._model.getObjectiveValue()
        self._model.changeColsBounds(len(indices), indices, zeros, zeros + np.inf)
        self._model.setBasis(basis)
        return objective

    def _run(self) -> None:
        for _ in range(2):
            if self.search.is_over:
                raise NodeAborted
            if highs.run_lp(self._model, self.search.seconds_left):
                return
            # Numerical trouble often goes away after a cold start.
            self._model.clearSolver()
            self._model.setOptionValue("simplex_strategy", _DUAL)
        raise NodeAborted() if self.search.is_over else NodeAborted("HiGHS could not solve a linear program")
