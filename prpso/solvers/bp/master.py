"""The restricted master problem of one node, kept warm in HiGHS."""

from dataclasses import replace

import numpy as np
from highspy import HighsBasisStatus
from scipy import sparse

from prpso.solvers import highs
from prpso.solvers.bp.centring import central_duals
from prpso.solvers.bp.columns import Columns, Duals
from prpso.solvers.bp.cuts import Cuts
from prpso.solvers.bp.incumbent import PLAN_COST
from prpso.solvers.bp.pricing.passes import Halt
from prpso.solvers.models import AnyProblem, num_customers
from prpso.solvers.search import Search

_PRIMAL, _DUAL = 4, 1
WHOLE = 1e-6
SAME_COST = 1e-4
# How far central duals may move at once, in customers' shares of a plan.
_REACHES, _EDGE = (0.1, 2.0), 0.999
_OPTIONS = {"simplex_scale_strategy": 0}


class Master:
    """Set partitioning with cuts. An artificial column for each row but the cuts keeps it feasible."""

    def __init__(
        self,
        problem: AnyProblem,
        search: Search,
        fleet_ranges: np.ndarray,
        cuts: Cuts,
        artificial_cost: float,
    ) -> None:
        self.search, self.artificial_cost = search, artificial_cost
        self._size, self._num_kinds = 1 + num_customers(problem), len(problem.fleet)
        self._lower, self._upper = highs.partition_bounds(self._size, fleet_ranges[1:, 1], *fleet_ranges[0])
        self._lower[self._size :] = fleet_ranges[1:, 0]
        self._artificials = len(self._lower)
        self._model = highs.new_model(**_OPTIONS)
        highs.add_rows(self._model, self._lower, self._upper)
        artificial = sparse.eye_array(self._artificials, format="csc")
        highs.add_columns(self._model, np.full(self._artificials, artificial_cost), artificial)
        self.columns, self.cuts = Columns.of([], []), Cuts.none(self._size)
        self.add_cuts(cuts)
        self.objective, self.artificial_use = np.inf, 0.0
        self._centre, self._reach = (
            np.full(self._size - 1, PLAN_COST / self._size),
            PLAN_COST / self._size / 2,
        )
        self.values = self.reduced = np.zeros(0)

    @property
    def is_whole(self) -> bool:
        return self.artificial_use < WHOLE and bool(
            np.abs(self.values - self.values.round()).max(initial=0) < 1e-4
        )

    def add_columns(self, columns: Columns) -> None:
        highs.add_columns(self._model, columns.costs, columns.matrix(self._num_kinds, self.cuts))
        self.columns = Columns.joined([self.columns, columns])
        self._model.setOptionValue("simplex_strategy", _PRIMAL)

    def add_cuts(self, cuts: Cuts) -> None:
        hits = np.pad(self.columns.cut_coefficients(cuts).T, ((0, 0), (self._artificials, 0)))
        highs.add_rows(
            self._model, np.full(len(cuts), -np.inf), cuts.limits, sparse.csr_array(hits, dtype=float)
        )
        self.cuts += cuts
        self._model.setOptionValue("simplex_strategy", _DUAL)

    def keep_columns(self, kept: np.ndarray) -> None:
        dropped = (self._artificials + np.flatnonzero(~kept)).astype(np.int32)
        self._model.deleteCols(len(dropped), dropped)
        self.columns, self.values, self.reduced = self.columns[kept], self.values[kept], self.reduced[kept]

    def keep_best_columns(self, count: int) -> None:
        """Drop the columns with the highest reduced costs. The solution stays optimal."""
        if len(self.columns) > count:
            self.keep_columns(self.reduced <= max(np.partition(self.reduced, count)[count], WHOLE))

    def drop_slack_cuts(self) -> None:
        """Those whose slack is in the basis, which so stays optimal."""
        statuses = self._model.getBasis().row_status[len(self._lower) :]
        slack = np.array([status == HighsBasisStatus.kBasic for status in statuses], bool)
        dropped = (len(self._lower) + np.flatnonzero(slack)).astype(np.int32)
        self._model.deleteRows(len(dropped), dropped)
        self.cuts = self.cuts[~slack]

    def raise_artificial_cost(self) -> None:
        self.artificial_cost *= 4
        if self.artificial_cost > 1e15:
            raise Halt("the linear program could not be made feasible or be proved infeasible")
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
        self.duals = self._duals_of(np.array(solution.row_dual))

    def central_duals(self) -> Duals | None:
        matrix = self.columns.matrix(self._num_kinds, self.cuts).toarray()
        lower, upper = np.r_[self._lower, np.zeros(len(self.cuts))], np.r_[self._upper, self.cuts.limits]
        # Customers' duals are kept near the last ones, but ever less so while that leaves none that are optimal.
        box = np.outer([-4, 4], np.full(len(upper), self.artificial_cost))
        box[:, 1 : self._size] = self._centre - self._reach, self._centre + self._reach
        if (row_duals := central_duals(matrix, self.columns.costs, lower, upper, box)) is None:
            return None
        duals = self._duals_of(row_duals)
        # Duals also fall short through rounding, which a wider box would only make worse.
        is_at_edge = np.abs(duals.prizes[1:] - self._centre).max() > _EDGE * self._reach
        is_cramped = is_at_edge and duals.value < self.objective - SAME_COST
        self._centre, share = duals.prizes[1:], PLAN_COST / self._size
        self._reach = share * np.clip(self._reach / share * (1.5 if is_cramped else 0.8), *_REACHES)
        return duals

    def shifted(self, duals: Duals, lowest: float, most_routes: float) -> Duals:
        """The duals with so much less for each route that no reduced cost is negative, if none was below `lowest`.

        Their value is a bound on the plans that have at most so many routes.
        """
        fleet, ends = duals.fleet + lowest, np.array([self._lower[0], self._upper[0]])
        value = duals.value + (fleet * ends.clip(max=most_routes)).min() - (duals.fleet * ends).min()
        value = value if self._lower[0] <= most_routes else np.inf
        return replace(duals, vehicles=duals.vehicles + lowest, fleet=fleet, value=float(value))

    def _duals_of(self, row_duals: np.ndarray) -> Duals:
        """Their signs are forced, and their value is summed here, so a bound needs no trust in the LP."""
        duals, cut_duals = np.split(row_duals, [len(self._lower)])
        penalties, cuts = np.where(cut_duals < -1e-7, -cut_duals, 0.0), self.cuts
        value = duals @ np.where(duals > 0, self._lower, self._upper) - penalties @ cuts.limits
        order = np.argsort(-penalties, kind="stable")[: np.count_nonzero(penalties)]
        sets, ranked = order[cuts.of_capacity[order]], order[~cuts.of_capacity[order]]
        return Duals(
            prizes=np.r_[0.0, duals[1 : self._size]],
            vehicles=duals[0] + duals[self._size :],
            fleet=duals[0],
            scoring=cuts[ranked].scoring._replace(penalties=penalties[ranked]),
            tolls=(cuts.shares[sets].T * penalties[sets]) @ cuts.shares[sets],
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
                raise Halt
            if highs.run_lp(self._model, self.search.seconds_left):
                return
            # Numerical trouble often goes away from a cold start.
            self._model.clearSolver()
            self._model.setOptionValue("simplex_strategy", _DUAL)
        raise Halt() if self.search.is_over else Halt("HiGHS could not solve a linear program")
