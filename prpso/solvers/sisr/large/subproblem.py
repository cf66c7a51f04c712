"""What a worker is given and gives back: a few routes, which make an instance of their own."""

from typing import NamedTuple

from prpso.model.instance import Instance
from prpso.solvers.problem.routes import IndexRoute
from prpso.solvers.sisr.large.solution import CostedRoute
from prpso.solvers.sisr.params import SisrParams


class Subproblem(NamedTuple):
    """The temperature is in costs of a mean leg between customers. `seconds` do not count the set-up.

    With `drops_vehicle` it tries to do with fewer vehicles where that pays, and with `frees_vehicle` at any cost.
    """

    instance: Instance
    routes: list[IndexRoute]
    params: SisrParams
    temperature: float
    seconds: float | None
    iterations: int | None
    seed: int
    drops_vehicle: bool = False
    frees_vehicle: bool = False


class Solved(NamedTuple):
    """Routes that keep every rule. They may cost more than the given ones, as annealing allows."""

    routes: list[CostedRoute]
    iterations: int
    setup_seconds: float
