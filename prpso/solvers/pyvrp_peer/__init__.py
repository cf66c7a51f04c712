"""PyVRP as a solver, to compare with. It is set up at its best, and our checker costs its plans.

`by_distance` poses the problems that PyVRP solves natively, and `by_fuel` approximates the rest. Both call it through
`search_limits`.
"""

import importlib.util
import warnings

from prpso.model.errors import InputError
from prpso.model.fields import Frozen
from prpso.model.instance import Instance
from prpso.solvers.problem import make_problem, problem_class_of, route_cost
from prpso.solvers.problem.general.build import is_by_distance
from prpso.solvers.problem.routes import as_path
from prpso.solvers.sample import sample_instance
from prpso.solvers.search import Outcome, Search, Solver, default_seconds, refuse_keys, refuse_large


def _is_by_distance(instance: Instance) -> bool:
    vehicles = instance.vehicles
    alike = len({vehicle.max_speed_kmh for vehicle in vehicles}) == 1
    whole = all(vehicle.cost_per_km.is_integer() and not vehicle.wage_per_hour for vehicle in vehicles)
    return instance.per_segment and is_by_distance(instance) and alike and whole


def _admit(instance: Instance, settings: Frozen) -> None:
    if not importlib.util.find_spec("pyvrp"):
        raise InputError(
            'PyVRP is not installed: pip install "pyvrp>=0.14,<0.15", or run with solver=sisr alone'
        )
    refuse_large("our set-up of PyVRP", instance)
    refuse_keys(
        "our set-up of PyVRP",
        [
            key
            for key in instance.timed_keys + instance.fleet_keys
            if key in ("power_kw", "profile", "unreachable", "vehicle", *instance.rich_keys)
        ],
    )
    if _is_by_distance(instance):
        refuse_keys(
            "our set-up of PyVRP",
            [key for key in instance.fleet_keys if key in ("loads", "returns", "reload_s")],
        )
    else:
        refuse_keys(
            "by fuel, our set-up of PyVRP",
            instance.fleet_keys + ["several vehicle types"] * (len(instance.vehicles) > 1),
        )


def _run(instance: Instance, search: Search, settings: Frozen) -> Outcome:
    from pyvrp.exceptions import PenaltyBoundWarning

    from prpso.solvers.pyvrp_peer import by_distance, by_fuel

    if search.time_limit is None and search.iterations is None:
        search.time_limit = default_seconds(instance)
    with warnings.catch_warnings(action="ignore", category=PenaltyBoundWarning):
        return (by_distance if _is_by_distance(instance) else by_fuel).run(instance, search)


def _load(instance: Instance, settings: Frozen) -> None:
    importlib.import_module("pyvrp")
    route_cost(make_problem(sample_instance(problem_class_of(instance))), 0, as_path([1]))


SOLVER = Solver(_run, admit=_admit, compile_for=_load)
