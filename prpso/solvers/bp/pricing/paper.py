"""The paper's pricer: forward elementary labels without dominance, pruned by its RCSP and knapsack completion bounds.

Without dominance the order of labels does not matter, so they are made depth first and need no store.
"""

from typing import NamedTuple, cast

import numpy as np

from prpso.solvers.bp.columns import Columns, Duals
from prpso.solvers.bp.pricing.graph import Graph
from prpso.solvers.bp.pricing.network import EXACT
from prpso.solvers.bp.pricing.network_build import Arcs
from prpso.solvers.bp.pricing.passes import NodeAborted
from prpso.solvers.bp.pricing.pricer import NEGATIVE_REDUCED_COST, WANTED_COLUMNS, Level, PricingResult
from prpso.solvers.jit import inline, kernel, record
from prpso.solvers.problem import OneSpeedProblem
from prpso.solvers.problem.one_speed.cost import slowest_pace
from prpso.solvers.search import Search

_LOAD_UNITS = 200
_TIME_UNITS = 64
_SLICE_LABELS = 5000

# `bound` is a lower bound on the leg's reduced cost at any load and speed.
ARC = record(bound="f8", empty="f8", per_kg="f8", quickest="f8")
# `value` is the most that a visit can lower the reduced cost, and `seconds` the least time that it takes.
ITEM = record(dual="f8", value="f8", seconds="f8", visited="?")
# `cost` leaves out what depends on speed. `slope` sums the legs' costs per kg, and `downhill` those below 0.
STEP = record(
    stop="i8",
    tried="i8",
    load="f8",
    departure="f8",
    service="f8",
    cost="f8",
    slope="f8",
    downhill="f8",
    customer_duals="f8",
)
STATUS = record(
    vehicle_type="i8",
    depth="i8",
    found="i8",
    load_unit="f8",
    spare_units="i8",
    min_return_cost="f8",
    max_load="f8",
)


class DepthFirstSearch(NamedTuple):
    """`completions[units, stop]` is the RCSP bound. `heads` lists each stop's arcs, best first, and ends with −1."""

    status: np.ndarray
    steps: np.ndarray
    arcs: np.ndarray
    heads: np.ndarray
    items: np.ndarray
    completions: np.ndarray
    knapsack: np.ndarray
    paths: np.ndarray
    costs: np.ndarray


class PaperPricer:
    levels: tuple[Level, ...] = (Level(EXACT),)

    def __init__(self, graphs: list[Graph], search: Search) -> None:
        self.graphs, self.search = graphs, search

    def price(self, arcs: Arcs, duals: Duals, level: Level) -> PricingResult:
        search = make_search(self.graphs[arcs.vehicle_type], arcs.allowed, duals)
        status = search.status[0]
        while status["depth"] >= 0 and status["found"] < WANTED_COLUMNS:
            if self.search.is_over:
                raise NodeAborted
            _advance(cast(OneSpeedProblem, self.graphs[0].problem), search, _SLICE_LABELS)
        columns = Columns(np.full(WANTED_COLUMNS, arcs.vehicle_type), search.paths, search.costs)[
            np.arange(status["found"])
        ]
        return PricingResult(
            columns,
            columns.reduced_costs(duals).min(initial=NEGATIVE_REDUCED_COST) if status["depth"] < 0 else None,
        )


def make_search(graph: Graph, allowed: np.ndarray, duals: Duals) -> DepthFirstSearch:
    problem, vehicle, size = cast(OneSpeedProblem, graph.problem), graph.vehicle, graph.size
    max_load, per_kg = min(vehicle["capacity"], problem.stops["demand"].sum()), graph.leg_terms.per_kg
    arcs = np.zeros((size, size), ARC)
    arcs["bound"] = bounds = np.where(
        allowed, graph.leg_terms.costs + max_load * np.minimum(per_kg, 0) - duals.customer_duals, np.inf
    )
    work_per_newton = problem.legs["rise"] + vehicle["rolling"] * problem.legs["run"]
    arcs["empty"], arcs["per_kg"] = (
        vehicle["curb_newtons"] * vehicle["cost_per_joule"] * work_per_newton,
        per_kg,
    )
    arcs["quickest"] = graph.quickest - problem.stops["service"][:, None]
    heads = np.full((size, size + 1), -1)
    heads[:, :-1] = np.where(np.isfinite(np.sort(bounds)), bounds.argsort(kind="stable"), -1)
    items = np.zeros(size, ITEM)
    items["dual"], items["value"] = duals.customer_duals, -bounds[1:].min(axis=0)
    items["seconds"] = (
        problem.stops["service"]
        + np.where(allowed, problem.legs["metres"], np.inf).min(0) * vehicle["top_pace"]
    )
    # Demands are rounded down. One that rounds to nothing takes a unit that is added to the capacity for it.
    load_unit = (max_load or 1.0) / _LOAD_UNITS
    units = (problem.stops["demand"][1:] / load_unit).clip(max=1e9).astype(int)
    spare = int((units == 0).sum())
    steps = np.zeros(size + 1, STEP)
    steps["cost"][0], steps["customer_duals"][0] = vehicle["fixed_cost"], duals.vehicles[graph.vehicle_type]
    problem.points[0] = (0.0, 0.0, problem.stops["latest"][0])
    return DepthFirstSearch(
        status=np.array([(graph.vehicle_type, 0, 0, load_unit, spare, bounds[:, 0].min(), max_load)], STATUS),
        steps=steps,
        arcs=arcs,
        heads=heads,
        items=items,
        completions=_rcsp_table(bounds, np.maximum(units, 1), _LOAD_UNITS + spare + 2),
        knapsack=np.zeros(_TIME_UNITS + 1),
        paths=np.zeros((WANTED_COLUMNS, size + 1), np.uint16),
        costs=np.zeros(WANTED_COLUMNS),
    )


def _rcsp_table(bounds: np.ndarray, units: np.ndarray, rows: int) -> np.ndarray:
    """The cheapest way back to the depot from each stop within each load, if customers may be visited again."""
    table = np.empty((rows, len(bounds)))
    for room in range(rows):
        fitting = np.flatnonzero(units <= room)
        onward = bounds[:, 1 + fitting] + table[room - units[fitting], 1 + fitting]
        table[room] = np.minimum(bounds[:, 0], onward.min(axis=1, initial=np.inf))
    return table


@inline
def _knapsack_gain(problem: OneSpeedProblem, search: DepthFirstSearch, depth: int, enough: float) -> float:
    """The most that the customers still within reach can lower the reduced cost, or any amount above `enough`."""
    step, vehicle = search.steps[depth], problem.fleet[search.status[0].vehicle_type]
    unit = max(problem.stops[0].latest - step.departure, 1e-9) / _TIME_UNITS
    for room in range(_TIME_UNITS + 1):
        search.knapsack[room] = 0.0
    for customer in range(1, len(problem.stops)):
        item, stop = search.items[customer], problem.stops[customer]
        if (
            item.visited
            or item.value <= 0
            or customer == step.stop
            or step.load + stop.demand > vehicle.capacity
        ):
            continue
        # The test uses the quickest path, since a detour can be quicker than the direct leg.
        if step.departure + search.arcs[step.stop, customer].quickest > stop.latest + 1e-7:
            continue
        weight = int(min(item.seconds / unit, _TIME_UNITS + 1.0))
        for room in range(_TIME_UNITS, weight - 1, -1):
            search.knapsack[room] = max(search.knapsack[room], search.knapsack[room - weight] + item.value)
        if search.knapsack[_TIME_UNITS] > enough:
            break
    return search.knapsack[_TIME_UNITS]


@inline
def _step_to(problem: OneSpeedProblem, search: DepthFirstSearch, depth: int, head: int) -> float:
    """Write the next step, and return the route's cost so far at its best speed; infinite if it is not feasible."""
    last, step, stop = search.steps[depth], search.steps[depth + 1], problem.stops[head]
    vehicle, arc = problem.fleet[search.status[0].vehicle_type], search.arcs[last.stop, head]
    metres = problem.legs[last.stop, head].metres
    start = max(last.departure + metres * vehicle.top_pace, stop.earliest)
    if search.items[head].visited or last.load + stop.demand > vehicle.capacity or start > stop.latest:
        return np.inf
    point = problem.points[depth + 1]
    point.metres = problem.points[depth].metres + metres
    point.earliest, point.latest = stop.earliest - last.service, stop.latest - last.service
    pace = slowest_pace(problem.points, depth + 2, vehicle)
    if pace == 0:
        return np.inf
    step.stop, step.tried, step.load = head, 0, last.load + stop.demand
    step.departure, step.service = start + stop.service, last.service + stop.service
    step.slope, step.downhill = last.slope + arc.per_kg, last.downhill + min(arc.per_kg, 0.0)
    step.cost, step.customer_duals = (
        last.cost + arc.empty + step.slope * stop.demand,
        last.customer_duals + search.items[head].dual,
    )
    drag = vehicle.cost_per_joule * vehicle.drag / (pace * pace)
    return step.cost + point.metres * (vehicle.cost_per_metre + vehicle.cost_per_second * pace + drag)


@inline
def _passes_bounds(problem: OneSpeedProblem, search: DepthFirstSearch, depth: int, cost: float) -> bool:
    """Whether both completion bounds leave room for a negative reduced cost."""
    status, step = search.status[0], search.steps[depth]
    room = max(0.0, status.max_load - step.load)
    # At best, all that may still be loaded rides on the downhill legs alone.
    so_far = cost - step.customer_duals + room * step.downhill
    if (
        so_far + search.completions[int(room / status.load_unit + 1e-6) + status.spare_units, step.stop]
        >= NEGATIVE_REDUCED_COST
    ):
        return False
    # The leg back to the depot can have a negative cost too.
    needed = so_far + status.min_return_cost - NEGATIVE_REDUCED_COST
    return needed < 0 or _knapsack_gain(problem, search, depth, needed) > needed


@kernel
def _advance(problem: OneSpeedProblem, search: DepthFirstSearch, labels: int) -> None:
    status = search.status[0]
    for _ in range(labels):
        if status.depth < 0 or status.found == len(search.costs):
            return
        last = search.steps[status.depth]
        head = search.heads[last.stop, last.tried]
        last.tried += 1
        if head < 0:
            search.items[last.stop].visited = False
            status.depth -= 1
            continue
        cost = _step_to(problem, search, status.depth, head)
        if cost == np.inf:
            continue
        if head and _passes_bounds(problem, search, status.depth + 1, cost):
            search.items[head].visited = True
            status.depth += 1
        elif not head and cost - last.customer_duals < NEGATIVE_REDUCED_COST:
            for depth in range(status.depth + 1):
                search.paths[status.found, depth] = search.steps[depth].stop
            search.costs[status.found] = cost
            status.found += 1
