"""Separating rank-1 cuts on three to five customers, by local search."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from prpso.solvers.bp.columns import Columns
from prpso.solvers.bp.cuts import Cuts
from prpso.solvers.jit import inline, kernel

# Each family is a denominator and the customers' numerators (Pecin, Pessoa, Poggi, Uchoa and Santos, 2017). The
# triples are the subset-row cuts of Jepsen, Petersen, Spoorendonk and Pisinger (2008).
TRIPLES = ((2, 1, 1, 1),)
LARGER = (
    (3, 2, 1, 1, 1),
    (3, 1, 1, 1, 1, 1),
    (2, 1, 1, 1, 1, 1),
    (3, 2, 2, 2, 1, 1),
    (4, 2, 2, 1, 1, 1),
    (4, 3, 3, 2, 2, 1),
)
_MIN_VIOLATION = 0.03
_CUTS_PER_CUSTOMER = 4
_STARTS_PER_CUSTOMER = 3
_SWEEPS = 3
# Each further customer makes pricing slower, so a cut must be violated this many times as much for each.
_SIZE_FACTOR = 1.1


class Support(NamedTuple):
    """The fractional routes, their values, and each customer's routes as a sparse matrix. The rest is scratch space."""

    paths: np.ndarray
    values: np.ndarray
    starts: np.ndarray
    routes: np.ndarray
    sums: np.ndarray
    gains: np.ndarray


def violated_rank1_cuts(
    used: Columns, values: np.ndarray, num_stops: int, most: int, families: tuple[tuple[int, ...], ...]
) -> Cuts:
    """The most violated cuts of these families, spread over the customers. Each one's memory is its own customers."""
    paths, values = used.paths[values < 1 - 1e-6], values[values < 1 - 1e-6]
    visits = np.zeros((num_stops, len(values)))
    visits[paths, np.arange(len(values))[:, None]] = 1
    visits[0] = 0
    matrix, scratch = sparse.csr_array(visits), (np.zeros(len(values), int), np.zeros(num_stops))
    support = Support(paths, values, matrix.indptr.astype(int), matrix.indices.astype(int), *scratch)
    pairs = _promising_pairs((visits * values) @ visits.T)
    found, merits = Cuts.none(num_stops), np.zeros(0)
    for denominator, *numerators in families:
        members, totals = np.zeros((len(pairs), len(numerators)), int), np.zeros(len(pairs))
        members[:, :2] = pairs
        _local_search(support, np.array(numerators), denominator, members, totals)
        rows, limit = np.zeros((len(pairs), num_stops), np.int8), sum(numerators) // denominator
        rows[np.arange(len(pairs))[:, None], members] = numerators
        good = np.flatnonzero((totals > limit + _MIN_VIOLATION) & members.all(axis=1))
        good = good[np.unique(rows[good].view(f"V{num_stops}").ravel(), return_index=True)[1]]
        found += Cuts(
            rows[good], rows[good] > 0, np.full(len(good), denominator), np.full(len(good), float(limit))
        )
        merits = np.r_[merits, (totals[good] - limit) / np.sqrt(limit) / _SIZE_FACTOR ** len(numerators)]
    chosen, uses = list[int](), np.zeros(num_stops, int)
    for index in np.argsort(-merits, kind="stable"):
        if len(chosen) < most and uses[found.memory[index]].max() < _CUTS_PER_CUSTOMER:
            chosen.append(index)
            uses += found.memory[index]
    return found[np.array(chosen, int)]


def _promising_pairs(together: np.ndarray) -> np.ndarray:
    """Pair each customer with the few others who are on its route most nearly half of the time."""
    distance = np.abs(together - 0.45)
    others = distance.argsort(axis=1, kind="stable")[:, :_STARTS_PER_CUSTOMER]
    firsts = np.broadcast_to(np.arange(len(distance))[:, None], others.shape)
    shared = together[firsts, others]
    return np.stack([firsts, others], axis=2)[(shared > 1e-3) & (shared < 1 - 1e-3) & (firsts != others)]


@inline
def _add(support: Support, customer: int, numerator: int) -> None:
    for route in support.routes[support.starts[customer] : support.starts[customer + 1]]:
        support.sums[route] += numerator


@inline
def _best_member(support: Support, members: np.ndarray, numerator: int, denominator: int) -> int:
    """The customer, not yet a member, whose numerator raises the left-hand side most; or 0."""
    raising_sums, gains, best = 0, support.gains, 0
    for total in range(16):
        raising_sums |= (total % denominator + numerator >= denominator) << total
    for customer in range(len(gains)):
        gains[customer] = 0.0
    for route in range(len(support.sums)):
        if support.sums[route]:
            # To share a route counts a little too, so that a set can grow before any coefficient rises.
            gain = support.values[route] * ((raising_sums >> support.sums[route] & 1) + 1e-3)
            for place in range(1, support.paths.shape[1]):
                gains[support.paths[route, place]] += gain
                if not support.paths[route, place]:
                    break
    for member in members:
        gains[member] = 0.0
    for customer in range(1, len(gains)):
        best = customer if gains[customer] > gains[best] else best
    return best


@kernel
def _local_search(
    support: Support, numerators: np.ndarray, denominator: int, sets: np.ndarray, totals: np.ndarray
) -> None:
    """Complete each set of customers, and exchange one at a time for the best. Writes each set's left-hand side."""
    for index in range(len(sets)):
        members, unchanged = sets[index], 0
        _add(support, members[0], numerators[0])
        _add(support, members[1], numerators[1])
        for step in range(2, 2 + _SWEEPS * len(numerators)):
            place = step % len(numerators)
            old, members[place] = members[place], 0
            _add(support, old, -numerators[place])
            members[place] = _best_member(support, members, numerators[place], denominator)
            _add(support, members[place], numerators[place])
            unchanged = unchanged + 1 if members[place] == old else 0
            if unchanged == len(numerators) - 1:
                break
        for route in range(len(support.sums)):
            totals[index] += support.values[route] * (support.sums[route] // denominator)
            support.sums[route] = 0


def with_memory(cuts: Cuts, routes: Columns, known: Cuts) -> Cuts:
    """The cuts with memory enough for these routes to have their full coefficients, and with that of equal known
    cuts.
    """
    memory, earlier = (
        cuts.memory.copy(),
        dict(zip(map(bytes, known.numerators * ~known.is_capacity_cut[:, None]), known.memory, strict=True)),
    )
    for index, numerators in enumerate(cuts.numerators):
        memory[index] |= earlier.get(bytes(numerators), False)
        _remember(routes.paths, numerators, cuts.denominators[index], memory[index])
    return Cuts(cuts.numerators, memory, cuts.denominators, cuts.limits)


@kernel
def _remember(paths: np.ndarray, numerators: np.ndarray, denominator: int, memory: np.ndarray) -> None:
    """Add to the memory, for each route, the part that gives its full coefficient and adds the fewest stops."""
    for column in range(len(paths)):
        path, total = paths[column], 0
        for stop in path:
            total += numerators[stop]
        needed, best_first, best_end, fewest = total - total % denominator, 0, 0, len(path)
        for first in range(len(path) if needed else 0):
            total = added = 0
            for end in range(first, len(path) if numerators[path[first]] else 0):
                total, added = total + numerators[path[end]], added + (not memory[path[end]])
                if total >= needed and added < fewest:
                    best_first, best_end, fewest = first, end, added
        for stop in path[best_first:best_end]:
            memory[stop] = True
