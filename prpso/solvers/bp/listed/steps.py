"""Depth first through the ways to serve every customer once with listed routes.

A plan costs at least the duals' value, its routes' reduced costs, and the penalty of each cut that it leaves slack.
None of these is negative, so what some of its routes have `spent` on them is a bound on the whole. The shares that a
route leaves over on a cut are wasted. A limit allows for less than a whole of those, so each whole is one of slack.
"""

from typing import Any, NamedTuple

import numpy as np

from prpso.solvers.bp.scoring import WORDS, Scoring, after_joining, join, lowest_bit, visit
from prpso.solvers.compilation import inline, inner, kernel, primitive, record

EXHAUSTED, PAUSED, FOUND = range(3)

# `key` is a sum of random numbers for its customers and its type.
ROUTE = record(reduced="f8", cost="f8", key="i8", kind="i4", size="i4")
# The sums after taking `route`. The next is one of `customer`'s: those in `pending`, or in words after `cursor`.
STEP = record(
    **dict.fromkeys(("spent", "cost"), "f8"),
    **dict.fromkeys(("key", "size", "route", "customer", "pending", "cursor", "end"), "i8"),
    waste=("i8", WORDS),
)
SEEN = record(key="i8", cost="f8")
# A plan may spend `room` and cost less than `ceiling`. Each route beyond the `fewest` spends `extra`.
STATUS = record(
    **dict.fromkeys(("depth", "work", "fewest", "most"), "i8"),
    **dict.fromkeys(("room", "ceiling", "extra"), "f8"),
)


class Cover(NamedTuple):
    """Routes are in order of reduced cost, and sets of them are bits: each stop's `visitors`, and by depth those still
    `fitting`."""

    status: np.ndarray
    routes: np.ndarray
    paths: np.ndarray
    waste: np.ndarray
    visitors: np.ndarray
    vehicles: np.ndarray
    scoring: Scoring
    steps: np.ndarray
    fitting: np.ndarray
    is_served: np.ndarray
    order: np.ndarray
    seen: np.ndarray


@primitive
def _count_bits(typing_context: Any, word: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return word(word), generate


@kernel
def describe(cover: Cover) -> None:
    """Fill in what follows from the routes' paths."""
    for index in range(len(cover.routes)):
        for stop in cover.paths[index, : 1 + cover.routes[index].size]:
            cover.visitors[stop, index >> 6] |= 1 << (index & 63)
            visit(cover.scoring, stop, cover.waste[index], cover.waste[index])


@inline
def _mark(cover: Cover, index: int, is_served: bool) -> None:
    for stop in cover.paths[index, 1 : 1 + cover.routes[index].size]:
        cover.is_served[stop] = is_served


@inline
def _keep_fitting(cover: Cover, depth: int) -> None:
    """Those of the parent's routes that share no customer with this step's, up to where they spend too much."""
    status, step, end = cover.status[0], cover.steps[depth], cover.steps[depth - 1].end
    before, after = cover.fitting[depth - 1], cover.fitting[depth]
    step.end = 0
    while step.end < end:
        middle = (step.end + end) >> 1
        if step.spent + cover.routes[64 * middle].reduced > status.room:
            end = middle
        else:
            step.end = middle + 1
    for word in range(end):
        after[word] = before[word]
    for stop in cover.paths[step.route, 1 : 1 + cover.routes[step.route].size]:
        visitors = cover.visitors[stop]
        for word in range(end):
            after[word] &= ~visitors[word]
    status.work += 2 * end + 50


@inner
def _choose_customer(cover: Cover, depth: int) -> None:
    """The one with the fewest routes left. Those chosen before are looked at first, which cuts the counting short."""
    step, fitting, fewest, work = cover.steps[depth], cover.fitting[depth], len(cover.routes) + 1, 0
    for place in range(len(cover.order)):
        stop = cover.order[place]
        if cover.is_served[stop]:
            continue
        visitors, count, word = cover.visitors[stop], 0, 0
        while word < step.end and count < fewest:
            count += _count_bits(visitors[word] & fitting[word])
            word += 1
        work += word + 4
        if count < fewest:
            fewest, step.customer = count, stop
            cover.order[place], cover.order[place >> 1] = cover.order[place >> 1], stop
            if not count:
                break
    step.pending, step.cursor = 0, -1 if fewest else step.end
    cover.status[0].work += work


@inline
def _has_vehicle(cover: Cover, kind: int) -> bool:
    used = 0
    for step in cover.steps[1 : 1 + cover.status[0].depth]:
        used += cover.routes[step.route].kind == kind
    return used < cover.vehicles[kind]


@inline
def _is_new(cover: Cover, step: Any) -> bool:
    """The same vehicles may have served the same customers for no more, and all that can follow was tried then."""
    seen = cover.seen[step.key >> 20 & len(cover.seen) - 1]
    if seen.key == step.key and seen.cost <= step.cost:
        return False
    seen.key, seen.cost = step.key, step.cost
    return True


@inline
def _write_step(cover: Cover, index: int) -> bool:
    """Write the step that takes a route. False if no better plan goes that way."""
    status, route = cover.status[0], cover.routes[index]
    parent, step = cover.steps[status.depth], cover.steps[status.depth + 1]
    left = status.room - parent.spent - route.reduced - status.extra * (status.depth >= status.fewest)
    left = after_joining(cover.scoring, parent.waste, cover.waste[index], left)
    step.spent, step.cost, step.key = status.room - left, parent.cost + route.cost, parent.key + route.key
    step.route, step.size = index, parent.size + route.size
    status.work += 30
    return left >= 0 and _has_vehicle(cover, route.kind) and _is_new(cover, step)


@inline
def _next_route(cover: Cover) -> int:
    """Of the present step's customer, or −1."""
    depth = cover.status[0].depth
    step = cover.steps[depth]
    while not step.pending:
        step.cursor += 1
        if step.cursor >= step.end:
            return -1
        step.pending = cover.fitting[depth, step.cursor] & cover.visitors[step.customer, step.cursor]
    index = 64 * step.cursor + lowest_bit(step.pending)
    step.pending &= step.pending - 1
    return index


@kernel
def advance(cover: Cover, work: int) -> int:
    """Search for about this much work. A plan that is found ends one step below the depth."""
    status = cover.status[0]
    if not status.work:
        _choose_customer(cover, 0)
    until = status.work + work
    while status.work < until:
        index, parent, step = _next_route(cover), cover.steps[status.depth], cover.steps[status.depth + 1]
        if index < 0:
            if not status.depth:
                return EXHAUSTED
            _mark(cover, parent.route, False)
            status.depth -= 1
        elif _write_step(cover, index):
            if step.size == len(cover.order):
                if step.cost < status.ceiling:
                    return FOUND
            elif status.depth + 1 < status.most:
                status.depth += 1
                join(cover.scoring, parent.waste, cover.waste[index], step.waste)
                _mark(cover, index, True)
                _keep_fitting(cover, status.depth)
                _choose_customer(cover, status.depth)
    return PAUSED
