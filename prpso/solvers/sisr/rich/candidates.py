"""The cheapest few places that a scan has found for a request."""

from prpso.solvers.jit import inline
from prpso.solvers.problem.rich.arrays import RichProblem
from prpso.solvers.sisr.state import State


@inline
def offer(
    problem: RichProblem, state: State, route: int, position: int, reload: int, cost: float, best: float
) -> float:
    """Like `keep_if_best`, but it returns the cost that a further candidate must beat."""
    return offer_request(problem, state, route, position, position, reload, cost, best)


@inline
def offer_request(
    problem: RichProblem,
    state: State,
    route: int,
    position: int,
    last_position: int,
    reload: int,
    cost: float,
    best: float,
) -> float:
    scan, candidates = problem.scan[0], problem.candidates
    cost += (
        problem.visit_terms[state.routes[route].vehicle_type, scan.customer].cost
        if problem.rules[0].has_visit_costs
        else 0.0
    )
    is_fixed = position < problem.fleet[state.routes[route].vehicle_type].num_fixed
    if cost >= best or cost < scan.floor or is_fixed:
        return best
    index = scan.count
    while index and candidates[index - 1].cost > cost:
        candidates[index] = candidates[index - 1]
        index -= 1
    candidate = candidates[index]
    candidate.cost, candidate.route, candidate.reload = cost, route, reload
    candidate.position, candidate.last_position = position, last_position
    scan.count = min(scan.count + 1, scan.width)
    return candidates[scan.count - 1].cost if scan.count == scan.width else best
