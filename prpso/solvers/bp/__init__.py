"""Branch, cut and price: the exact method, after Pessoa, Sadykov, Uchoa and Vanderbeck (2020).

Begin with `tree`, which takes nodes by lowest bound, and `node_solver`, which runs `column_generation` on the
`master`, fixes arcs by reduced cost, separates cuts and branches. `pricing` finds columns, and `enumeration` lists
all routes within a node's gap. `fleet_size` proves a lower bound on the number of vehicles.
"""

import itertools
import math
from collections.abc import Callable
from functools import cache
from typing import Literal

import numpy as np

from prpso.model.errors import InputError
from prpso.model.fields import Frozen, Positive
from prpso.model.instance import Instance
from prpso.solvers import sisr
from prpso.solvers.bp.branch_rules import split_fleet
from prpso.solvers.bp.columns import Columns
from prpso.solvers.bp.enumeration.partition_search import search_partitions
from prpso.solvers.bp.fleet_size import FleetSplitter
from prpso.solvers.bp.incumbent import Incumbent
from prpso.solvers.bp.master import Master
from prpso.solvers.bp.pricing.paper import PaperPricer
from prpso.solvers.bp.pricing.pricer import LabelPricer
from prpso.solvers.bp.rank1_separation import TRIPLES, violated_rank1_cuts, with_memory
from prpso.solvers.bp.root import make_root
from prpso.solvers.bp.tree import Tree
from prpso.solvers.problem import OneSpeedProblem, Problem, num_customers
from prpso.solvers.problem.general.arrays import SegmentSpeedProblem
from prpso.solvers.problem.general.build import make_general_problem
from prpso.solvers.problem.one_speed.build import make_one_speed_problem
from prpso.solvers.problem.routes import IndexRoute, from_plan, to_plan
from prpso.solvers.problem.vehicles import make_fleet
from prpso.solvers.sample import sample_instance
from prpso.solvers.search import Outcome, Search, Solver, refuse_keys
from prpso.solvers.sisr.params import SisrParams
from prpso.solvers.sisr.phases import SisrSearch
from prpso.solvers.sisr.state import best_routes

MAX_CUSTOMERS = 250
_DEFAULT_SECONDS = 60.0
_HEURISTIC_SHARE = 0.25
# The heuristic gets effort · (stops² + _SMALL_EFFORT) iterations, with one effort at first and another later.
_FIRST_EFFORT, _LATER_EFFORT, _SMALL_EFFORT = 10, 25, 500
_NO_PLAN = "no set of routes serves every stop within the windows, the capacities and the fleet"


class Settings(Frozen):
    pricing: Literal["ng", "paper"] = "ng"
    heuristic: bool = True
    memory_gb: Positive = 2.0


def _admit(instance: Instance, settings: Settings) -> None:
    refuse_keys("bp", instance.fleet_keys)
    for vehicle, row in zip(instance.vehicles, make_fleet(instance), strict=True):
        # A load that forces a vehicle below its least speed could then save fuel, and no bound allows for that.
        is_hurried = vehicle.litre_price and 3.6 / row["economy_pace"] < (1 + 1e-9) * vehicle.min_speed_kmh
        if is_hurried and instance.may_lack_power(vehicle):
            raise InputError(
                "bp cannot plan with power_kw where min_speed_kmh is above the speed that burns least; use sisr"
            )
    if settings.pricing == "paper" and instance.per_segment:
        raise InputError("pricing=paper needs one speed a route; use pricing=ng")
    if instance.num_customers > MAX_CUSTOMERS:
        raise InputError(
            f"bp takes at most {MAX_CUSTOMERS} customers, not {instance.num_customers}; use sisr"
        )
    if settings.pricing == "paper" and any(vehicle.recovery < 1 for vehicle in instance.vehicles):
        raise InputError("pricing=paper needs a recovery of 1 for every vehicle; use pricing=ng")


def _run(instance: Instance, search: Search, settings: Settings) -> Outcome:
    if search.time_limit is None and search.iterations is None:
        search.time_limit = _DEFAULT_SECONDS
    problem = _problem(instance)
    search.end_setup()
    routes = [] if search.start is None else from_plan(instance, search.start)
    pooled: list[IndexRoute] = []
    if settings.heuristic:
        routes, pooled = _heuristic(problem, search, routes, _FIRST_EFFORT, 1, Columns.of([], []))
    if search.is_over:
        return Outcome(to_plan(instance, routes) if routes else None, iterations=0)
    root, incumbent, graphs = make_root(problem, search, routes, pooled)
    incumbent.improve = _improver(problem, incumbent) if settings.heuristic else None
    if settings.pricing == "paper":
        tree = Tree(root, PaperPricer(graphs, search), incumbent, split_fleet)
    else:
        pricer = LabelPricer(graphs, search, 1e9 * settings.memory_gb)
        pricer.adapt_to(Columns.costed(incumbent.problem, incumbent.routes))
        tree = Tree(root, pricer, incumbent, FleetSplitter(pricer, incumbent))
    tree.explore()
    if not incumbent.routes and tree.is_exhausted:
        return Outcome(None, math.inf, reason=_NO_PLAN, iterations=tree.solved_nodes)
    # A finished tree leaves only pricing's tolerance as a gap, but a plan of no cost would count even that as open.
    bound = incumbent.cost if tree.is_exhausted and abs(incumbent.cost) < 1e-9 else tree.bound
    return Outcome(
        to_plan(instance, incumbent.routes) if incumbent.routes else None,
        bound / incumbent.scale if bound > -math.inf else None,
        reason=tree.reason,
        iterations=tree.solved_nodes,
    )


def _problem(instance: Instance) -> Problem:
    return (
        make_general_problem(instance, may_use_distance=False)
        if instance.per_segment
        else make_one_speed_problem(instance)
    )


def _heuristic(
    problem: Problem, search: Search, start: list[IndexRoute], effort: int, seed: int, pool: Columns
) -> tuple[list[IndexRoute], list[IndexRoute]]:
    """A plan from `sisr`, if it finds one, and other good routes that it met."""
    size = 1 + num_customers(problem)
    heuristic = SisrSearch(
        problem,
        search.part(effort * (size**2 + _SMALL_EFFORT), _HEURISTIC_SHARE, search.seed + seed),
        SisrParams(),
    )
    routes = Columns.costed(
        problem, [route for route in pool.routes() if len(set(route.stops)) == len(route.stops)]
    )
    heuristic.pool = dict(zip(routes.routes(), routes.costs.tolist(), strict=True))
    heuristic.run(start)
    return best_routes(heuristic.state), list(heuristic.pool)[: 10 * size]


def _improver(problem: Problem, incumbent: Incumbent) -> Callable[[Columns], None]:
    """A function that runs the heuristic again, each time for longer and with another seed."""
    tries = itertools.count(1)

    def improve(pool: Columns) -> None:
        number = next(tries)
        routes, _ = _heuristic(
            problem, incumbent.search, incumbent.routes, number * _LATER_EFFORT, 1 + number, pool
        )
        incumbent.offer(Columns.costed(incumbent.problem, routes))

    return improve


@cache
def _compile(problem_class: type, pricing: Literal["ng", "paper"]) -> None:
    sisr.compile_kernels(problem_class)
    settings = Settings(pricing=pricing, heuristic=False, memory_gb=0.01)
    _run(sample_instance(problem_class), Search(), settings)
    # So small an instance may be solved without cuts, arc fixing or enumeration, so their kernels are called here.
    if pricing == "ng":
        root, incumbent, graphs = make_root(
            _problem(sample_instance(problem_class)),
            Search(),
            [IndexRoute(0, (1, 2)), IndexRoute(0, (3, 4))],
            [],
        )
        master = Master(incumbent.problem, Search(), root.fleet_ranges, root.cuts, root.artificial_cost)
        master.add_columns(root.columns)
        master.solve()
        LabelPricer(graphs, Search(), 1e7).fix_arcs(next(root.arcs_by_type()), master.duals, 1.0)
        pairs = Columns.of([IndexRoute(0, pair) for pair in ((1, 2), (2, 3), (1, 3))], [0.0] * 3)
        with_memory(
            violated_rank1_cuts(pairs, np.full(3, 0.5), incumbent.num_stops, 1, TRIPLES), pairs, root.cuts
        )
        search_partitions(pairs, master.duals, root.fleet_ranges, incumbent, math.inf)


def _compile_for(instance: Instance, settings: Settings) -> None:
    _compile(SegmentSpeedProblem if instance.per_segment else OneSpeedProblem, settings.pricing)


SOLVER = Solver(_run, Settings, admit=_admit, compile_for=_compile_for)
