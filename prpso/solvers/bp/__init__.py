"""Branch, cut and price: the exact method, after Pessoa, Sadykov, Uchoa and Vanderbeck (2020).

Begin with `tree`, which takes nodes by lowest bound, and `node_solver`, which runs `column_generation` on the
`master`, fixes arcs by reduced cost, separates cuts and branches. `pricing` finds columns, and `enumeration` lists
all routes within a node's gap. `fleet_size` proves a lower bound on the number of vehicles. `formulation` turns
optional stops and several windows into columns, and `parallel` lends nodes to other cores.
"""

import math
from functools import cache, partial
from typing import Literal

import numpy as np

from prpso.model.errors import InputError
from prpso.model.fields import Frozen, Positive
from prpso.model.instance import Instance
from prpso.model.plan import Plan
from prpso.solvers.bp.branch_rules import split_fleet
from prpso.solvers.bp.columns import Columns
from prpso.solvers.bp.enumeration.partition_search import search_partitions
from prpso.solvers.bp.fleet_size import FleetSplitter
from prpso.solvers.bp.formulation import Formulation, num_nodes
from prpso.solvers.bp.heuristic import Heuristic
from prpso.solvers.bp.master import Master
from prpso.solvers.bp.parallel import explore
from prpso.solvers.bp.pricing.paper import PaperPricer
from prpso.solvers.bp.pricing.pricer import LabelPricer
from prpso.solvers.bp.rank1_separation import TRIPLES, violated_rank1_cuts, with_memory
from prpso.solvers.bp.root import make_root
from prpso.solvers.bp.tree import Tree
from prpso.solvers.jit.second_process import compile_side_by_side
from prpso.solvers.problem import OneSpeedProblem, RichProblem
from prpso.solvers.problem.general.arrays import SegmentSpeedProblem
from prpso.solvers.problem.routes import IndexRoute, from_plan, to_plan
from prpso.solvers.problem.vehicles import make_fleet
from prpso.solvers.sample import sample_instance
from prpso.solvers.search import Outcome, Search, Solver, refuse_keys
from prpso.solvers.sisr.compilation import compile_search

MAX_CUSTOMERS = 250
_DEFAULT_SECONDS = 60.0
# The keys of a fleet's day that it plans with.
_KEYS = {
    "depot",
    "start",
    "end",
    "returns",
    "needs",
    "skills",
    "vehicle",
    "unreachable",
    "skip_cost",
    "windows",
}
_NO_PLAN = "no set of routes serves every stop within the windows, the capacities and the fleet"


class Settings(Frozen):
    pricing: Literal["ng", "paper"] = "ng"
    heuristic: bool = True
    memory_gb: Positive = 2.0


def _admit(instance: Instance, settings: Settings) -> None:
    refuse_keys("bp", [key for key in instance.fleet_keys if key not in _KEYS])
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
    if num_nodes(instance) > MAX_CUSTOMERS:
        raise InputError(
            f"bp takes at most {MAX_CUSTOMERS} customers, and one with several windows counts once more for each of"
            f" them, which makes {num_nodes(instance)}; use sisr"
        )
    if settings.pricing == "paper" and any(vehicle.recovery < 1 for vehicle in instance.vehicles):
        raise InputError("pricing=paper needs a recovery of 1 for every vehicle; use pricing=ng")


def _run(instance: Instance, search: Search, settings: Settings) -> Outcome:
    if search.time_limit is None and search.iterations is None:
        search.time_limit = _DEFAULT_SECONDS
    formulation = Formulation(instance)
    heuristic = Heuristic(instance, formulation, search) if settings.heuristic else None
    search.end_setup()

    def as_plan(routes: list[IndexRoute]) -> Plan | None:
        return to_plan(instance, formulation.to_customers(routes)) if routes else None

    routes = [] if search.start is None else formulation.to_partition(from_plan(instance, search.start))
    routes, pooled = heuristic.first_plan(routes) if heuristic else (routes, [])
    if search.is_over:
        return Outcome(as_plan(routes), iterations=0)
    root, incumbent, graphs = make_root(
        formulation.problem, search, routes, pooled, formulation.auxiliary, formulation.num_choices
    )
    incumbent.improve = partial(heuristic.improve, incumbent) if heuristic else None
    incumbent.round = partial(heuristic.round, incumbent) if heuristic else None
    if settings.pricing == "paper":
        tree = Tree(root, PaperPricer(graphs, search), incumbent, split_fleet)
    else:
        pricer = LabelPricer(graphs, search, 1e9 * settings.memory_gb)
        pricer.adapt_to(incumbent.costed(incumbent.routes))
        tree = Tree(root, pricer, incumbent, FleetSplitter(pricer, incumbent))
    explore(tree)
    if not incumbent.routes and tree.is_exhausted:
        return Outcome(None, math.inf, reason=_NO_PLAN, iterations=tree.solved_nodes)
    # A finished tree leaves only pricing's tolerance as a gap, but a plan of no cost would count even that as open.
    bound = incumbent.cost if tree.is_exhausted and abs(incumbent.cost) < 1e-9 else tree.bound
    return Outcome(
        as_plan(incumbent.routes),
        bound / incumbent.scale if bound > -math.inf else None,
        reason=tree.reason,
        iterations=tree.solved_nodes,
    )


@cache
def _compile(problem_class: type, pricing: Literal["ng", "paper"]) -> None:
    settings = Settings(pricing=pricing, heuristic=False, memory_gb=0.01)
    _run(sample_instance(problem_class), Search(), settings)
    # So small an instance may be solved without cuts, arc fixing or enumeration, so their kernels are called here.
    if pricing == "ng":
        root, incumbent, graphs = make_root(
            Formulation(sample_instance(problem_class)).problem,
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
    problem_class = SegmentSpeedProblem if instance.per_segment else OneSpeedProblem
    compile_own = partial(_compile, problem_class, settings.pricing)
    if settings.heuristic:
        heuristic_class = RichProblem if instance.rich_keys else problem_class
        compile_side_by_side(partial(compile_search, heuristic_class), compile_own)
    else:
        compile_own()


SOLVER = Solver(_run, Settings, admit=_admit, compile_for=_compile_for)
