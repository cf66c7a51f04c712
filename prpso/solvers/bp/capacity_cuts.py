"""Separating rounded capacity cuts."""

import numpy as np

from prpso.solvers.bp.cuts import Cuts

_MIN_VIOLATION = 0.05


def violated_capacity_cuts(flows: np.ndarray, demands: np.ndarray, capacity: float, max_cuts: int) -> Cuts:
    """The most violated cuts that are found by growing a set from each customer along the largest flows.

    A set S needs k vehicles, by its demand and at least one. Each enters it, so at most |S| − k arcs lie within it.
    """
    size, seeds = len(flows), np.arange(len(flows) - 1)
    links, sets = flows + flows.T, np.eye(size, dtype=bool)[1:]
    flow_to_set, inside, loads = links[1:].copy(), np.zeros(size - 1), demands[1:].copy()
    flow_to_set[:, 0] = -np.inf
    best, violations, limits = sets.copy(), np.full(size - 1, _MIN_VIOLATION), np.zeros(size - 1)
    for count in range(2, size):
        added = np.where(sets, -np.inf, flow_to_set).argmax(axis=1)
        inside, loads, sets[seeds, added] = inside + flow_to_set[seeds, added], loads + demands[added], True
        flow_to_set += links[added]
        allowed = count - np.maximum(1, np.ceil(loads / capacity - 1e-9))
        better = (inside - allowed > violations + 1e-3) & (allowed >= 0)
        best[better], violations[better], limits[better] = (
            sets[better],
            (inside - allowed)[better],
            allowed[better],
        )
    found = np.flatnonzero(violations > _MIN_VIOLATION)
    found = found[np.unique(best[found], axis=0, return_index=True)[1]]
    found = found[np.argsort(-violations[found], kind="stable")[:max_cuts]]
    return Cuts(best[found].astype(np.int8), np.zeros_like(best[found]), 0 * found, limits[found])
