"""HiGHS as every solver here uses it: silent, on one thread, and within the search's time."""

from collections.abc import Callable, Sequence
from itertools import chain
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from prpso.solvers.problem.routes import IndexRoute
from prpso.solvers.search import Search

Status = highspy.HighsModelStatus
# On small set-partitioning problems with a good cut-off, these cost more time than they save.
QUICK_MIP: dict[str, bool | int | float | str] = {
    "mip_detect_symmetry": False,
    "mip_allow_restart": False,
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 0,
}


class Refused(RuntimeError):
    """HiGHS did not take a change, so its model is no longer the one that its caller has in mind."""


def _checked(name: str) -> Callable[..., Any]:
    method = getattr(highspy.Highs, name)

    def call(model: highspy.Highs, *arguments: Any) -> highspy.HighsStatus:
        # A warning means that entries were dropped or that bounds cross, so it counts as a refusal too.
        if (status := method(model, *arguments)) != highspy.HighsStatus.kOk:
            raise Refused(f"HiGHS refused {name}" + (f"{arguments}" if name == "setOptionValue" else ""))
        return status

    return call


class _Model(highspy.Highs):
    """HiGHS tells of a refusal only by the status that it returns. Here each one raises."""

    addCols, addRows = _checked("addCols"), _checked("addRows")
    deleteCols, deleteRows = _checked("deleteCols"), _checked("deleteRows")
    changeColsBounds, changeColsCost = _checked("changeColsBounds"), _checked("changeColsCost")
    changeColsIntegrality, clearSolver = _checked("changeColsIntegrality"), _checked("clearSolver")
    setBasis, setOptionValue = _checked("setBasis"), _checked("setOptionValue")


def new_model(**options: bool | int | float | str) -> highspy.Highs:
    model = _Model()
    for name, value in {"output_flag": False, "threads": 1, "presolve": "off", **options}.items():
        model.setOptionValue(name, value)
    return model


def release_threads() -> None:
    """HiGHS sizes its pool of threads at its first run, and then refuses a model that asks for another size."""
    highspy.Highs.resetGlobalScheduler(True)


def run_lp(model: highspy.Highs, seconds: float) -> bool:
    """Whether the linear program was solved in time. HiGHS counts its limit over all of a model's runs."""
    model.setOptionValue("time_limit", model.getRunTime() + seconds)
    return _run(model) and model.getModelStatus() == Status.kOptimal


def run_mip(model: highspy.Highs, search: Search, seconds: float) -> bool:
    """Make every column integer, and solve. Returns whether there is a solution."""
    count = model.getNumCol()
    model.changeColsIntegrality(count, np.arange(count, dtype=np.int32), np.ones(count, np.uint8))
    model.setOptionValue("time_limit", min(seconds, search.seconds_left))
    # Calling back into Python also lets it see a Ctrl-C.
    model.cbMipInterrupt.subscribe(lambda event: event.interrupt(search.is_over))
    return _run(model) and model.getSolution().value_valid


def _run(model: highspy.Highs) -> bool:
    """False after an error. A warning only says that a limit was reached."""
    if (status := model.run()) == highspy.HighsStatus.kError and model.getModelStatus() == Status.kNotset:
        # HiGHS has one thread pool a process, and refuses to run if the program has sized it otherwise.
        model.setOptionValue("threads", 0)
        status = model.run()
    return status != highspy.HighsStatus.kError


def add_rows(
    model: highspy.Highs, lower: np.ndarray, upper: np.ndarray, matrix: sparse.csr_array | None = None
) -> None:
    matrix = sparse.csr_array((len(lower), 1)) if matrix is None else matrix
    model.addRows(len(lower), lower, upper, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data)


def add_columns(model: highspy.Highs, costs: np.ndarray, matrix: sparse.csc_array) -> None:
    count = len(costs)
    lower, upper = np.zeros(count), np.full(count, np.inf)
    model.addCols(count, costs, lower, upper, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data)


def partition_matrix(routes: Sequence[IndexRoute], num_stops: int, num_types: int) -> sparse.csc_array:
    """A column for each route. Row 0 counts routes, the next rows visits to customers, and the last vehicles
    by type.
    """
    columns = [(0, *route.customers, num_stops + route.vehicle_type) for route in routes]
    starts, rows = np.cumsum([0, *map(len, columns)]), np.fromiter(chain.from_iterable(columns), np.int32)
    matrix = sparse.csc_array((np.ones(len(rows)), rows, starts), shape=(num_stops + num_types, len(routes)))
    matrix.sum_duplicates()
    return matrix


def partition_bounds(
    num_stops: int, counts: np.ndarray, fewest: int, most: int
) -> tuple[np.ndarray, np.ndarray]:
    """The bounds of the rows of `partition_matrix`."""
    once = np.ones(num_stops - 1)
    return np.r_[fewest, once, np.zeros(len(counts))], np.r_[most, once, counts]
