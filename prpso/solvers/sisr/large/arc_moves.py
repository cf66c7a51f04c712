"""Annealing by 2-opt, 2-opt*, Or-opt and cross-exchange, for routes that only capacity and distance shape.

On long routes a step of string removal takes as long as hundreds of these moves, each of which is judged in constant
time. Every move joins a customer to a neighbour, or to one on its way. Overload is allowed at a penalty that adapts.

Even the moves that are seldom made are inline: a single call in the loop makes `anneal` take a third longer.
"""

from typing import NamedTuple

import numpy as np

from prpso.solvers.jit import as_int, inline, kernel, record
from prpso.solvers.jit.random_numbers import random_below, random_state, uniform

_NEIGHBOURS = 8
# An arc is long if it leads this many times as far as its tail's last neighbour. It is also tried with customers on
# its way, of whom so many are sampled: a route to a far cluster should serve those that it passes.
_LONG_ARC, _SAMPLE = 1.5, 32
# Or-opt tries every string up to this length, and one longer string that ends beside a neighbour.
_SHORT_STRING = 3
# The penalty falls by the first factor after a pass that ends without overload, and rises by the second otherwise.
_PENALTY_FALL, _PENALTY_RISE = 0.97, 1.01
# Without a limit on the overload, routes would merge and never part again.
_MAX_OVERLOAD = 0.1
# The quantiles of the exponential distribution, from which annealing draws its thresholds.
_THRESHOLDS = -np.log((np.arange(1024) + 0.5) / 1024)
_SETTINGS = record(capacity="f8", max_load="f8", penalty="f8", max_penalty="f8")
_PLACE = record(route="i4", position="i4")


class Tours(NamedTuple):
    """A row of `nodes` is a route between two entries of 0, the depot. `loads` are its sums up to each position."""

    settings: np.ndarray
    metres: np.ndarray
    demands: np.ndarray
    neighbours: np.ndarray
    temperatures: np.ndarray
    nodes: np.ndarray
    loads: np.ndarray
    ends: np.ndarray
    places: np.ndarray
    path: np.ndarray
    # The last routes that had no overload.
    feasible_nodes: np.ndarray
    random: np.ndarray


class Cut(NamedTuple):
    """The arc that a move removes: from a position in a route to the one that a `step` of 1 or −1 leads to."""

    route: int
    position: int
    step: int


def make_tours(
    metres: np.ndarray, demands: np.ndarray, capacity: float, routes: list[tuple[int, ...]], seed: int
) -> Tours:
    """`metres` must be symmetric, and the routes must serve every customer."""
    size, settings = len(demands), np.zeros(1, _SETTINGS)
    nodes = np.zeros((len(routes), size + 1), np.int32)
    for row, stops in zip(nodes, routes, strict=True):
        row[1 : 1 + len(stops)] = stops
    settings["capacity"], settings["max_load"] = capacity, capacity * (1 + _MAX_OVERLOAD)
    tours = Tours(
        settings,
        metres.astype(np.float32),
        demands,
        neighbours=np.zeros((size, _NEIGHBOURS), np.int32),
        temperatures=np.zeros(size),
        nodes=nodes,
        loads=np.zeros(nodes.shape),
        ends=np.array([len(stops) + 1 for stops in routes]),
        places=np.zeros(size, _PLACE),
        path=np.zeros(size, np.int32),
        feasible_nodes=nodes.copy(),
        random=random_state(seed),
    )
    _prepare(tours)
    return tours


def feasible_routes(tours: Tours) -> list[tuple[int, ...]]:
    routes = (row[1 : 1 + row[1:].argmin()] for row in tours.feasible_nodes)
    return [tuple(stops.tolist()) for stops in routes if len(stops)]


@kernel
def _prepare(tours: Tours) -> None:
    for route in range(len(tours.ends)):
        _index(tours, route)
    for customer in range(1, len(tours.demands)):
        _find_neighbours(tours.metres[customer], customer, tours.neighbours[customer])


@inline
def _find_neighbours(metres: np.ndarray, customer: int, nearest: np.ndarray) -> None:
    """An insertion sort that keeps only the nearest. With too few others, the customer itself fills the rest."""
    nearest[:], count, farthest = customer, 0, np.inf
    for other in range(1, len(metres)):
        if metres[other] < farthest and other != customer:
            place, count = min(count, len(nearest) - 1), min(count + 1, len(nearest))
            while place and metres[nearest[place - 1]] > metres[other]:
                nearest[place], place = nearest[place - 1], place - 1
            nearest[place] = other
            farthest = metres[nearest[-1]] if count == len(nearest) else np.inf


@kernel
def anneal(tours: Tours, passes: int) -> None:
    """A pass tries one pair of arcs for each customer."""
    settings = tours.settings[0]
    for _ in range(passes):
        for customer in range(1, len(tours.demands)):
            _try_moves(tours, customer)
        excess = 0.0
        for route in range(len(tours.ends)):
            excess += _excess(tours, _load(tours, route))
        factor = _PENALTY_RISE if excess else _PENALTY_FALL
        settings.penalty = min(max(settings.penalty * factor, 1e-30), settings.max_penalty)
        for route in range(0 if excess else len(tours.ends)):
            for position in range(tours.ends[route] + 1):
                tours.feasible_nodes[route, position] = tours.nodes[route, position]


@inline
def _try_moves(tours: Tours, customer: int) -> None:
    """Join the customer to a neighbour, in the place of an arc at each, and try the ways to close the routes."""
    bits = as_int(uniform(tours.random) * 2.0**40)
    neighbour = as_int(tours.neighbours[customer, (bits >> 20) % _NEIGHBOURS])
    one = _cut_at(tours, customer, bits & 1)
    if (
        _arc(tours, one) > _LONG_ARC * _between(tours, customer, tours.neighbours[customer, -1])
        and bits & 4096
    ):
        neighbour = _customer_beside(tours, customer, _node(tours, one, 1))
    allowance = tours.temperatures[customer] * _THRESHOLDS[(bits >> 2) & 1023]
    allowance += _arc(tours, one) - tours.metres[customer, neighbour]
    # As in Lin and Kernighan (1973), a move that gains in all can be begun with an exchange that gains.
    # Only a move that relieves an overloaded route may gain elsewhere.
    two = _cut_at(tours, neighbour, bits & 2)
    if allowance < 0 and (one.route == two.route or not _excess(tours, _load(tours, two.route))):
        return
    if neighbour == customer or neighbour == _node(tours, one, 1):
        return
    allowance += _arc(tours, two)
    if _try_two_opt(tours, one, two, allowance):
        return
    for length in range(1, _SHORT_STRING + 1):
        if not _node(tours, two, 1 - length):
            break
        if _try_or_opt(tours, one, two, length, allowance):
            return
    if _node(tours, one, 1):
        _try_longer_moves(tours, one, two, allowance)


@inline
def _customer_beside(tours: Tours, tail: int, head: int) -> int:
    """Of some random customers, the one that an arc passes most closely. Neither of its ends need be near that one."""
    size, best, shortest = len(tours.demands), tail, np.inf
    other, stride = 1 + random_below(tours.random, size - 1), 1 + size // _SAMPLE
    for _ in range(min(_SAMPLE, size - 1)):
        metres = _between(tours, tail, other) + _between(tours, head, other)
        if metres < shortest and other != tail and other != head:
            best, shortest = other, metres
        other += stride if other + stride < size else stride - (size - 1)
    return best


@inline
def _try_longer_moves(tours: Tours, one: Cut, two: Cut, allowance: float) -> None:
    """The second route gives a string that ends at a neighbour of the customer who is to follow it."""
    given = random_below(tours.random, _SHORT_STRING + 1) if one.route != two.route else 0
    if not 0 < one.position + one.step * (given + 1) < tours.ends[one.route]:
        return
    last = tours.places[
        tours.neighbours[_node(tours, one, given + 1), random_below(tours.random, _NEIGHBOURS)]
    ]
    length = 1 + (two.position - last.position) * two.step
    if last.route == two.route and length > 0:
        if given:
            _try_cross_exchange(tours, one, two, given, length, allowance)
        elif length > _SHORT_STRING:
            _try_or_opt(tours, one, two, length, allowance)


@inline
def _cut_at(tours: Tours, customer: int, is_forward: int) -> Cut:
    place = tours.places[customer]
    return Cut(as_int(place.route), as_int(place.position), 1 if is_forward else -1)


@inline
def _node(tours: Tours, cut: Cut, steps: int) -> int:
    return as_int(tours.nodes[np.uint64(cut.route), np.uint64(cut.position + cut.step * steps)])


@inline
def _between(tours: Tours, origin: int, destination: int) -> float:
    return np.float64(tours.metres[np.uint64(origin), np.uint64(destination)])


@inline
def _arc(tours: Tours, cut: Cut) -> float:
    return _between(tours, _node(tours, cut, 0), _node(tours, cut, 1))


@inline
def _load(tours: Tours, route: int) -> float:
    return tours.loads[route, tours.ends[route]]


@inline
def _load_beyond(tours: Tours, cut: Cut, steps: int) -> float:
    """The load of the customers more than so many steps from the cut's position."""
    position = cut.position + cut.step * steps
    if cut.step > 0:
        return _load(tours, cut.route) - tours.loads[cut.route, position]
    return tours.loads[cut.route, position - 1]


@inline
def _excess(tours: Tours, load: float) -> float:
    return max(0.0, load - tours.settings[0].capacity)


@inline
def _added_penalty(tours: Tours, one: Cut, two: Cut, moved: float) -> float:
    """For moving this much load from the second route to the first."""
    first, second = _load(tours, one.route), _load(tours, two.route)
    after = _excess(tours, first + moved) + _excess(tours, second - moved)
    if max(first + moved, second - moved) > tours.settings[0].max_load:
        return np.inf
    return tours.settings[0].penalty * (after - _excess(tours, first) - _excess(tours, second))


@inline
def _try_two_opt(tours: Tours, one: Cut, two: Cut, allowance: float) -> bool:
    """Join the far ends of the two cut arcs. Between two routes this is 2-opt*."""
    allowance -= _between(tours, _node(tours, one, 1), _node(tours, two, 1))
    if one.route == two.route:
        if allowance <= 0 or one.step != two.step or _node(tours, two, 1) == _node(tours, one, 0):
            return False
        _reverse_between(tours, one, two)
        return True
    moved = _load(tours, two.route) - _load_beyond(tours, two, 0) - _load_beyond(tours, one, 0)
    if allowance <= _added_penalty(tours, one, two, moved):
        return False
    _exchange_tails(tours, one, two)
    return True


@inline
def _try_or_opt(tours: Tours, one: Cut, two: Cut, length: int, allowance: float) -> bool:
    """Move into the first cut the string that leads away from the second."""
    last, after = _node(tours, two, 1 - length), _node(tours, two, -length)
    allowance += _between(tours, last, after) - _between(tours, last, _node(tours, one, 1))
    allowance -= _between(tours, _node(tours, two, 1), after)
    if one.route != two.route:
        allowance -= _added_penalty(
            tours, one, two, _load_beyond(tours, two, -length) - _load_beyond(tours, two, 0)
        )
    elif allowance > 0:
        offset = (two.position - one.position) * two.step
        if 0 <= offset < length or 0 <= offset - one.step * two.step < length:
            return False
    if allowance <= 0:
        return False
    if one.route == two.route:
        _shift_string(tours, one, two, length)
    else:
        _exchange_strings(tours, one, two, 0, length)
    return True


@inline
def _try_cross_exchange(tours: Tours, one: Cut, two: Cut, given: int, taken: int, allowance: float) -> None:
    """Exchange the string beyond the first cut for the one that leads away from the second."""
    last_given, after_given = _node(tours, one, given), _node(tours, one, given + 1)
    last_taken, after_taken = _node(tours, two, 1 - taken), _node(tours, two, -taken)
    allowance += _between(tours, last_given, after_given) + _between(tours, last_taken, after_taken)
    allowance -= _between(tours, last_taken, after_given) + _between(tours, last_given, after_taken)
    allowance -= _between(tours, _node(tours, one, 1), _node(tours, two, 1))
    moved = _load_beyond(tours, two, -taken) - _load_beyond(tours, two, 0)
    moved -= _load_beyond(tours, one, 0) - _load_beyond(tours, one, given)
    if allowance > _added_penalty(tours, one, two, moved):
        _exchange_strings(tours, one, two, given, taken)


@inline
def _append(tours: Tours, size: int, cut: Cut, first: int, last: int, direction: int) -> int:
    """Append to `tours.path` the customers from so many steps from a cut to so many, if that is this direction."""
    for steps in range(first, last + direction, direction):
        tours.path[size] = _node(tours, cut, steps)
        size += 1
    return size


@inline
def _last(tours: Tours, cut: Cut, direction: int) -> int:
    """The steps from a cut to its route's last customer in a direction."""
    return ((tours.ends[cut.route] - 1 if cut.step == direction else 1) - cut.position) * cut.step


@inline
def _reverse_between(tours: Tours, one: Cut, two: Cut) -> None:
    shift, nodes = as_int(one.step > 0), tours.nodes[one.route]
    low, high = min(one.position, two.position) + shift, max(one.position, two.position) + shift - 1
    for offset in range((high - low + 1) // 2):
        nodes[low + offset], nodes[high - offset] = nodes[high - offset], nodes[low + offset]
    _index_range(tours, one.route, low, high)


@inline
def _shift_string(tours: Tours, one: Cut, two: Cut, length: int) -> None:
    far = two.position - two.step * (length - 1)
    low, high, before = min(two.position, far), max(two.position, far), one.position - (one.step < 0)
    nodes = tours.nodes[one.route]
    _append(tours, 0, two, 0, 1 - length, -1)
    if before < low:
        for position in range(low - 1, before, -1):
            nodes[position + length] = nodes[position]
        first, low = before + 1, before + 1
    else:
        for position in range(high + 1, before + 1):
            nodes[position - length] = nodes[position]
        first, high = before + 1 - length, before
    for offset in range(length):
        nodes[first + offset] = tours.path[offset if one.step > 0 else length - 1 - offset]
    _index_range(tours, one.route, low, high)


@inline
def _exchange_tails(tours: Tours, one: Cut, two: Cut) -> None:
    middle = _append(tours, 0, one, _last(tours, one, -1), 0, 1)
    middle = _append(tours, middle, two, 0, _last(tours, two, -1), -1)
    size = _append(tours, middle, one, _last(tours, one, 1), 1, -1)
    _write(tours, one, two, middle, _append(tours, size, two, 1, _last(tours, two, 1), 1))


@inline
def _exchange_strings(tours: Tours, one: Cut, two: Cut, given: int, taken: int) -> None:
    middle = _append(tours, 0, one, _last(tours, one, -1), 0, 1)
    middle = _append(tours, middle, two, 0, 1 - taken, -1)
    middle = _append(tours, middle, one, given + 1, _last(tours, one, 1), 1)
    size = _append(tours, middle, two, _last(tours, two, 1), 1, -1)
    size = _append(tours, size, one, 1, given, 1)
    _write(tours, one, two, middle, _append(tours, size, two, -taken, _last(tours, two, -1), -1))


@inline
def _write(tours: Tours, one: Cut, two: Cut, middle: int, size: int) -> None:
    """Give `tours.path` up to `middle` to the first route, and the rest to the second."""
    for route, first, end in ((one.route, as_int(0), middle), (two.route, middle, size)):
        for index in range(first, end):
            tours.nodes[route, 1 + index - first] = tours.path[index]
        tours.ends[route] = end - first + 1
        tours.nodes[route, tours.ends[route]] = 0
        _index(tours, route)


@inline
def _index(tours: Tours, route: int) -> None:
    _index_range(tours, route, 1, tours.ends[route])


@inline
def _index_range(tours: Tours, route: int, first: int, last: int) -> None:
    """Bring the places and the loads up to date. The depot's place means nothing."""
    load = tours.loads[route, first - 1]
    for position in range(first, last + 1):
        node = np.uint64(tours.nodes[route, np.uint64(position)])
        load += tours.demands[node]
        tours.loads[route, np.uint64(position)] = load
        tours.places[node].route, tours.places[node].position = route, position
