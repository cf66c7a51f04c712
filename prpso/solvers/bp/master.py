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
from prpso.solvers.bp.pricing.passes import NodeAborted
from prpso.solvers.problem import Problem, num_customers
from prpso.solvers.search import Search

_PRIMAL, _DUAL = 4, 1
INTEGRALITY_TOLERANCE = 1e-6
COST_TOLERANCE = 1e-4
# The penalty on a dual's distance from the stability centre has this share of its slope within a box, whose half-width
# is given in customers' shares of a plan's cost.
_INNER_SLOPE, _BOX_WIDTH = 0.1, 0.1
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
        # Stabilisation has four columns for each customer, one for each piece of its penalty.
        unit = artificial[:, 1 : self._size]
        pieces = sparse.hstack([unit, -unit, unit, -unit], "csc")
        highs.add_columns(self._model, np.zeros(pieces.shape[1]), pieces)
        self._first_route = self._artificials + pieces.shape[1]
        self._set_penalty(np.zeros(self._size), 0.0)
        self.columns, self.cuts = Columns.of([], []), Cuts.none(self._size)
        self.add_cuts(cuts)
        self.objective, self.artificial_use = np.inf, 0.0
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
        hits = np.pad(self.columns.cut_coefficients(cuts).T, ((0, 0), (self._first_route, 0)))
        highs.add_rows(
            self._model, np.full(len(cuts), -np.inf), cuts.limits, sparse.csr_array(hits, dtype=float)
        )
        self.cuts += cuts
        self._model.setOptionValue("simplex_strategy", _DUAL)

    def keep_columns(self, kept: np.ndarray) -> None:
        dropped = (self._first_route + np.flatnonzero(~kept)).astype(np.int32)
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
        self.cuts = self.cuts[~slack]

    def raise_artificial_cost(self) -> None:
        self.artificial_cost *= 4
        if self.artificial_cost > 1e15:
            raise NodeAborted("the linear program could not be made feasible or be proved infeasible")
        count = self._artificials
        self._model.changeColsCost(
            count, np.arange(count, dtype=np.int32), np.full(count, self.artificial_cost)
        )

    def solve(self, centre: np.ndarray | None = None, slope: float = 0.0) -> None:
        """With a centre, the customers' duals pay a penalty for their distance from it (du Merle, Villeneuve,
        Desrosiers and Hansen, 1999). Only those duals are then of use: `values` cover a customer to within `slope`.
        """
        if centre is not None or self._is_penalised:
            self._set_penalty(np.zeros(self._size) if centre is None else centre, slope)
        self._run()
        solution = self._model.getSolution()
        artificial, _, self.values = np.split(
            np.array(solution.col_value), [self._artificials, self._first_route]
        )
        self.objective, self.artificial_use = self._model.getObjectiveValue(), float(artificial.sum())
        self.reduced = np.array(solution.col_dual)[self._first_route :]
        self.duals = self._duals_of(np.array(solution.row_dual))

    def _set_penalty(self, centre: np.ndarray, slope: float) -> None:
        indices = np.arange(self._artificials, self._first_route, dtype=np.int32)
        width, centre = _BOX_WIDTH * PLAN_COST / self._size, centre[1:]
        slopes = np.repeat([slope, _INNER_SLOPE * slope], len(indices) // 2)
        self._model.changeColsCost(
            len(indices), indices, np.r_[centre + width, width - centre, centre, -centre]
        )
        self._model.changeColsBounds(len(indices), indices, np.zeros(len(indices)), slopes)
        self._model.setOptionValue("simplex_strategy", _DUAL)
        self._is_penalised = slope > 0

    def shifted(self, duals: Duals, lowest: float, max_routes: float) -> Duals:
        """Lower the fleet's dual so that no reduced cost is negative, given that none was below `lowest`.

        The value of these duals is the Lagrangian bound on all plans with at most `max_routes` routes.
        """
        fleet, ends = duals.fleet + lowest, np.array([self._lower[0], self._upper[0]])
        value = duals.value + (fleet * ends.clip(max=max_routes)).min() - (duals.fleet * ends).min()
        value = value if self._lower[0] <= max_routes else np.inf
        return replace(duals, vehicles=duals.vehicles + lowest, fleet=fleet, value=float(value))

    def _duals_of(self, row_duals: np.ndarray) -> Duals:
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
        indices = (self._first_route + np.flatnonzero(banned)).astype(np.int32)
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
