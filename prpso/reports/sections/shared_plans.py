"""Sharing plans across a grid of payload and slope factors. A plan is feasible whatever the factors are."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from prpso.formats.native.study_folder import FLEET_SETTINGS, configured
from prpso.model.checker import evaluate
from prpso.model.plan import Plan
from prpso.reports.methods import CELL
from prpso.reports.results import Results
from prpso.solvers.jit import kernel
from prpso.solvers.problem import Problem, make_problem, path_cost
from prpso.solvers.problem.routes import IndexRoute, from_plan


def shared_costs(results: Results, runs: pd.DataFrame) -> Iterator[tuple[float, float, float]]:
    """For runs on one instance with one fleet: each cell's factors, and the least that any plan costs there."""
    base = results.folder.read_instance(runs["instance_hash"].iloc[0])
    plans = list(dict.fromkeys(Plan.from_dict(record["result"]) for record in results.records(runs)))
    numbers: dict[IndexRoute, int] = {}
    members = [[numbers.setdefault(route, len(numbers)) for route in from_plan(base, plan)] for plan in plans]
    owners, routes = (
        np.repeat(range(len(plans)), list(map(len, members))),
        np.concatenate(members).astype(int),
    )
    vehicle_types = np.array([vehicle_type for vehicle_type, _ in numbers], np.int64)
    paths = np.array([stop for _, customers in numbers for stop in (0, *customers, 0)], np.uint16)
    starts, costs = np.cumsum([0, *(len(customers) + 2 for _, customers in numbers)]), np.zeros(len(numbers))
    settings = runs[list(FLEET_SETTINGS)].iloc[0].dropna().to_dict()
    for (payload, slope), own in runs.groupby(CELL)["cost"].min().items():
        instance = configured(base, settings | {"payload_factor": payload, "slope_factor": slope})
        _cost_routes(make_problem(instance), vehicle_types, paths, starts, costs)
        totals = np.bincount(owners, costs[routes], len(plans))
        # The kernel only picks the plan. Its cost comes from the checker.
        checked = (
            evaluate(instance, plans[totals.argmin()]).cost if totals.min() < own - 1e-9 * abs(own) else None
        )
        yield payload, slope, own if checked is None else min(own, checked)


@kernel
def _cost_routes(
    problem: Problem, vehicle_types: np.ndarray, paths: np.ndarray, starts: np.ndarray, costs: np.ndarray
) -> None:
    for route in range(len(costs)):
        costs[route] = path_cost(
            problem, vehicle_types[route], paths[starts[route] :], starts[route + 1] - starts[route]
        )
