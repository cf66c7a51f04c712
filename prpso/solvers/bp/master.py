"""The restricted master problem of one node, kept warm in HiGHS."""

import numpy as np
from scipy import sparse

from prpso.solvers import highs
from prpso.solvers.bp.columns import Columns, Cuts, Duals
from prpso.solvers.bp.pricing import Halt
from prpso.solvers.problem import Problem
from prpso.solvers.search import Search

_PRIMAL, _DUAL = 4, 1
WHOLE = 1e-6


class Master:
    """Set partitioning with cuts. An artificial column for each row but the cuts keeps it feasible."""

    def __init__(
        self,
        problem: Problem,
        search: Search,
        fleet_ranges: np.ndarray,
        cuts: Cuts,
        artificial_cost: float,
    ) -> None:
        self.search, self.artificial_cost = search, artificial_cost
        self._size, self._num_kinds = len(problem.stops), len(problem.fleet)
        self._lower, self._upper = highs.partition_bounds(self._size, fleet_ranges[1:, 1], *fleet_ranges[0])
        self._lower[self._size :] = fleet_ranges[1:, 0]
        self._artificials = len(self._lower)
        self._model = highs.new_model(simplex_scale_strategy=0)
        highs.add_rows(self._model, self._lower, self._upper)
        artificial = sparse.eye_array(self._artificials, format="csc")
        highs.add_columns(self._model, np.full(self._artificials, artificial_cost), artificial)
        self.columns, self.cuts = Columns.of([], []), Cuts.none(self._size)
        self.add_cuts(cuts)
        self.objective, self.artificial_use = np.inf, 0.0
        self.values = self._reduced = self._row_duals = self._row_values = np.zeros(0)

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
            self._model, np.full(len(cuts), -np.inf), np.ones(len(cuts)), sparse.csr_array(hits, dtype=float)
        )
        self.cuts += cuts
        self._model.setOptionValue("simplex_strategy", _DUAL)

    def keep_columns(self, kept: np.ndarray) -> None:
        dropped = (self._artificials + np.flatnonzero(~kept)).astype(np.int32)
        self._model.deleteCols(len(dropped), dropped)
        self.columns, self.values, self._reduced = self.columns[kept], self.values[kept], self._reduced[kept]

    def keep_best_columns(self, count: int) -> None:
        """Drop the columns with the highest reduced costs. The solution stays optimal."""
        if len(self.columns) > count:
            self.keep_columns(self._reduced <= max(np.partition(self._reduced, count)[count], WHOLE))

    def drop_slack_cuts(self) -> None:
        slack = self._row_values[len(self._lower) :] < 1 - 1e-3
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

    def solve(self) -> Duals:
        """The duals, forced to their proper signs. Their value is summed here, so a bound needs no trust in the LP."""
        self._run()
        solution = self._model.getSolution()
        values = np.array(solution.col_value)
        self.objective = self._model.getObjectiveValue()
        self.artificial_use, self.values = (
            float(values[: self._artificials].sum()),
            values[self._artificials :],
        )
        self._reduced = np.array(solution.col_dual)[self._artificials :]
        self._row_values = np.array(solution.row_value)
        duals, cut_duals = np.split(np.array(solution.row_dual), [len(self._lower)])
        binding = cut_duals < -1e-9
        value = duals @ np.where(duals > 0, self._lower, self._upper) + cut_duals[binding].sum()
        prizes = np.r_[0.0, duals[1 : self._size]]
        return Duals(
            prizes, duals[0] + duals[self._size :], self.cuts[binding], -cut_duals[binding], float(value)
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

    def solve_whole(self, columns: Columns, cutoff: float, seconds: float) -> tuple[Columns | None, bool]:
        """The best plan of these columns below the cut-off, and whether it is proved that none is better."""
        model = highs.new_model(objective_bound=cutoff, mip_rel_gap=0.0, mip_abs_gap=1e-6, **highs.QUICK_MIP)
        ones = np.ones(len(self.cuts))
        highs.add_rows(model, np.r_[self._lower, -np.inf * ones], np.r_[self._upper, ones])
        highs.add_columns(model, columns.costs, columns.matrix(self._num_kinds, self.cuts))
        highs.run_mip(model, self.search, seconds)
        status, solution = model.getModelStatus(), model.getSolution()
        plan = columns[np.array(solution.col_value) > 0.5] if solution.value_valid else None
        return plan, status in (highs.Status.kOptimal, highs.Status.kInfeasible)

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
