"""Finding violated subset-row cuts on three customers, with as little memory as keeps them violated."""

import numpy as np

from prpso.solvers.bp.columns import Columns, Cuts

_LEAST_VIOLATION = 0.03
_CUTS_PER_CUSTOMER = 4


def violated_cuts(used: Columns, values: np.ndarray, num_stops: int, most: int, full_memory: bool) -> Cuts:
    """The most violated cuts, spread over the customers."""
    visits = np.zeros((len(used), num_stops))
    visits[np.arange(len(used))[:, None], used.paths] = 1
    visits[:, 0] = 0
    triples = _violated_triples(visits[values < 1 - 1e-6], values[values < 1 - 1e-6])
    chosen: list[np.ndarray] = []
    uses = np.zeros(num_stops, int)
    for triple in triples[: 50 * most]:
        if len(chosen) < most and uses[triple].max() < _CUTS_PER_CUSTOMER:
            chosen.append(triple)
            uses[triple] += 1
    members = np.zeros((len(chosen), num_stops), bool)
    memory = np.full_like(members, full_memory)
    for cut, triple in enumerate(chosen):
        members[cut, triple] = memory[cut, triple] = True
        for path in used.paths[visits[:, triple].sum(axis=1) >= 2]:
            places = np.flatnonzero(members[cut, path])
            first = np.diff(places).argmin()
            memory[cut, path[places[first] : places[first + 1]]] = True
    return Cuts(members, memory)


def _violated_triples(visits: np.ndarray, values: np.ndarray) -> np.ndarray:
    """A route counts if it serves two or three of the triple: the three pairs' flows less twice the triple's."""
    pairs = visits.T @ (values[:, None] * visits)
    found, totals = [np.zeros((0, 3), int)], [np.zeros(0)]
    for first in np.flatnonzero(pairs.diagonal()):
        # Every two members of a violated triple share a route.
        others = first + 1 + np.flatnonzero(pairs[first, first + 1 :])
        through = visits[:, first] > 0
        shared = visits[through][:, others]
        total = pairs[first, others][:, None] + pairs[first, others] + pairs[np.ix_(others, others)]
        total -= 2 * shared.T @ (values[through, None] * shared)
        second, third = np.nonzero(np.triu(total, 1) > 1 + _LEAST_VIOLATION)
        found.append(np.column_stack([np.full(len(second), first), others[second], others[third]]))
        totals.append(total[second, third])
    return np.vstack(found)[np.argsort(-np.concatenate(totals), kind="stable")]
