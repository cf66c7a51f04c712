"""A depth-first search for partitions of the customers into enumerated routes.

A plan costs at least the duals' value, plus its routes' reduced costs, plus each cut's penalty times its slack.
None of these is negative, so their sum over some of the routes (`spent`) bounds the whole plan. A route's remainder
on a rank-1 cut is lost to the plan. The cut's limit allows for less than one denominator of such remainders, so
each full denominator of them is one unit of slack.
"""

from typing import Any, NamedTuple

import numpy as np

from prpso.solvers.bp.cut_states import WORDS, PackedCuts, join, less_join_penalties, lowest_bit, visit
from prpso.solvers.jit import inline, inner, kernel, primitive, record

EXHAUSTED, PAUSED, FOUND = range(3)

# `key` is a hash: a sum of random numbers for the route's customers and its vehicle type.
ROUTE = record(reduced="f8", cost="f8", key="i8", vehicle_type="i4", size="i4")
# A step holds the sums after taking `route`. The next route must serve `customer`, and is taken from the bits in
# `pending` or from the words after `cursor`.
STEP = record(
    **dict.fromkeys(("spent", "cost"), "f8"),
    **dict.fromkeys(("key", "size", "route", "customer", "pending", "cursor", "end"), "i8"),
    remainders=("i8", WORDS),
)
SEEN = record(key="i8", cost="f8")
# A better plan spends at most `gap` and costs less than `ceiling`. Each route beyond `fewest` spends `fleet_dual`.
STATUS = record(
    **dict.fromkeys(("depth", "work", "fewest", "most"), "i8"),
    **dict.fromkeys(("gap", "ceiling", "fleet_dual"), "f8"),
)


class PartitionSearch(NamedTuple):
    """The routes are in order of reduced cost, and a set of them is a bit set.

    `routes_of_stop` has the routes that serve each stop. `compatible` has, for each depth, those that share no
    customer with the routes taken.
    """

    status: np.ndarray
    routes: np.ndarray
    paths: np.ndarray
    remainders: np.ndarray
    routes_of_stop: np.ndarray
    vehicles: np.ndarray
    packed_cuts: PackedCuts
    steps: np.ndarray
    compatible: np.ndarray
    is_served: np.ndarray
    order: np.ndarray
    seen: np.ndarray


@primitive
def _count_bits(typing_context: Any, word: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return word(word), generate


@kernel
def index_routes(search: PartitionSearch) -> None:
    """Fill in `routes_of_stop` and each route's remainders."""
    for index in range(len(search.routes)):
        for stop in search.paths[index, : 1 + search.routes[index].size]:
            search.routes_of_stop[stop, index >> 6] |= 1 << (index & 63)
            visit(search.packed_cuts, stop, search.remainders[index], search.remainders[index])


@inline
def _mark(search: PartitionSearch, index: int, is_served: bool) -> None:
    for stop in search.paths[index, 1 : 1 + search.routes[index].size]:
        search.is_served[stop] = is_served


@inline
def _keep_compatible(search: PartitionSearch, depth: int) -> None:
    """Keep those of the parent's routes that share no customer with this step's, and whose reduced cost still fits."""
    status, step, end = search.status[0], search.steps[depth], search.steps[depth - 1].end
    before, after = search.compatible[depth - 1], search.compatible[depth]
    step.end = 0
    while step.end < end:
        middle = (step.end + end) >> 1
        if step.spent + search.routes[64 * middle].reduced > status.gap:
            end = middle
        else:
            step.end = middle + 1
    for word in range(end):
        after[word] = before[word]
    for stop in search.paths[step.route, 1 : 1 + search.routes[step.route].size]:
        routes_of_stop = search.routes_of_stop[stop]
        for word in range(end):
            after[word] &= ~routes_of_stop[word]
    status.work += 2 * end + 50


@inner
def _choose_customer(search: PartitionSearch, depth: int) -> None:
    """Branch on the customer with the fewest routes left. Earlier choices are tried first, which cuts the counting
    short.
    """
    step, compatible, fewest, work = search.steps[depth], search.compatible[depth], len(search.routes) + 1, 0
    for place in range(len(search.order)):
        stop = search.order[place]
        if search.is_served[stop]:
            continue
        routes_of_stop, count, word = search.routes_of_stop[stop], 0, 0
        while word < step.end and count < fewest:
            count += _count_bits(routes_of_stop[word] & compatible[word])
            word += 1
        work += word + 4
        if count < fewest:
            fewest, step.customer = count, stop
            search.order[place], search.order[place >> 1] = search.order[place >> 1], stop
            if not count:
                break
    step.pending, step.cursor = 0, -1 if fewest else step.end
    search.status[0].work += work


@inline
def _has_vehicle(search: PartitionSearch, vehicle_type: int) -> bool:
    used = 0
    for step in search.steps[1 : 1 + search.status[0].depth]:
        used += search.routes[step.route].vehicle_type == vehicle_type
    return used < search.vehicles[vehicle_type]


@inline
def _is_new(search: PartitionSearch, step: Any) -> bool:
    """False if the same vehicles have served the same customers at no more cost before, so that nothing new can
    follow.
    """
    seen = search.seen[step.key >> 20 & len(search.seen) - 1]
    if seen.key == step.key and seen.cost <= step.cost:
        return False
    seen.key, seen.cost = step.key, step.cost
    return True


@inline
def _write_step(search: PartitionSearch, index: int) -> bool:
    """Write the step that takes a route. Returns False if no better plan can follow from it."""
    status, route = search.status[0], search.routes[index]
    parent, step = search.steps[status.depth], search.steps[status.depth + 1]
    left = status.gap - parent.spent - route.reduced - status.fleet_dual * (status.depth >= status.fewest)
    left = less_join_penalties(search.packed_cuts, parent.remainders, search.remainders[index], left)
    step.spent, step.cost, step.key = status.gap - left, parent.cost + route.cost, parent.key + route.key
    step.route, step.size = index, parent.size + route.size
    status.work += 30
    return left >= 0 and _has_vehicle(search, route.vehicle_type) and _is_new(search, step)


@inline
def _next_route(search: PartitionSearch) -> int:
    """The next route that serves the present step's customer, or −1."""
    depth = search.status[0].depth
    step = search.steps[depth]
    while not step.pending:
        step.cursor += 1
        if step.cursor >= step.end:
            return -1
        step.pending = (
            search.compatible[depth, step.cursor] & search.routes_of_stop[step.customer, step.cursor]
        )
    index = 64 * step.cursor + lowest_bit(step.pending)
    step.pending &= step.pending - 1
    return index


@kernel
def advance(search: PartitionSearch, work: int) -> int:
    """Search for about this much work. When a plan is FOUND, its last route is in the step after `depth`."""
    status = search.status[0]
    if not status.work:
        _choose_customer(search, 0)
    until = status.work + work
    while status.work < until:
        index, parent, step = _next_route(search), search.steps[status.depth], search.steps[status.depth + 1]
        if index < 0:
            if not status.depth:
                return EXHAUSTED
            _mark(search, parent.route, False)
            status.depth -= 1
        elif _write_step(search, index):
            if step.size == len(search.order):
                if step.cost < status.ceiling:
                    return FOUND
            elif status.depth + 1 < status.most:
                status.depth += 1
                join(search.packed_cuts, parent.remainders, search.remainders[index], step.remainders)
                _mark(search, index, True)
                _keep_compatible(search, status.depth)
                _choose_customer(search, status.depth)
    return PAUSED
