"""Plan deliveries by fuel. The names exported here are the whole public interface."""

from prpso.model.checker import evaluate
from prpso.model.errors import InputError, PlanError
from prpso.model.instance import Instance
from prpso.model.plan import Plan, Route
from prpso.model.result import Result
from prpso.planning.balancing import balance
from prpso.planning.replanning import replan
from prpso.reader import read
from prpso.solvers import solve
from prpso.solvers.search import Outcome, Search, Solver

__all__ = [
    "InputError",
    "Instance",
    "Outcome",
    "Plan",
    "PlanError",
    "Result",
    "Route",
    "Search",
    "Solver",
    "balance",
    "evaluate",
    "read",
    "replan",
    "solve",
]
