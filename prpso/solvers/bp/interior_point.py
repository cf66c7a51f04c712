"""Dual stabilisation by central duals, from the interior of the optimal face (Rousseau, Gendreau and Feillet, 2007).

The simplex method's duals lie at an extreme point, where they mislead pricing. This is Mehrotra's
predictor-corrector method on dense arrays. HiGHS's own is made for large sparse programs, and takes ten times as
long on a master. The result need not be exact, since any duals give a valid Lagrangian bound.
"""

import numpy as np
from scipy import linalg

_MAX_STEPS = 40
_TOLERANCE = 1e-9
_DAMPING = 0.99


def central_duals(
    matrix: np.ndarray, costs: np.ndarray, lower: np.ndarray, upper: np.ndarray, box: np.ndarray
) -> np.ndarray | None:
    """The duals of min costs·x with lower ≤ matrix·x ≤ upper and x ≥ 0. `box` has a lower and an upper row for them."""
    # A row with two different bounds is taken twice. Penalised slack columns keep each dual within the box.
    floors = np.flatnonzero((lower > 0) & (lower < upper))
    rows, limits = np.r_[np.arange(len(upper)), floors], np.r_[upper, lower[floors]]
    lowest, highest = box
    raising = np.r_[np.where(lower < upper, 0, highest), highest[floors]]
    lowering = np.r_[-lowest, np.zeros(len(floors))]
    slacks, unit = np.eye(len(rows)), box.max()
    try:
        duals = _solve(
            np.hstack([matrix[rows], slacks, -slacks]), np.r_[costs, raising, lowering] / unit, limits
        )
    except (linalg.LinAlgError, ValueError):
        return None
    return unit * np.bincount(rows, duals)


def _solve(matrix: np.ndarray, costs: np.ndarray, limits: np.ndarray) -> np.ndarray:
    values, duals, reduced = np.full(len(costs), 0.1), np.zeros(len(limits)), np.abs(costs) + 1.0
    for _ in range(_MAX_STEPS):
        primal_residual, dual_residual = limits - matrix @ values, costs - duals @ matrix - reduced
        if max(values @ reduced, np.abs(dual_residual).max()) < _TOLERANCE:
            break
        weights = values / reduced
        scaled = matrix * np.sqrt(weights)
        normal = scaled @ scaled.T
        factors = linalg.cho_factor(normal + np.diag(1e-12 * normal.diagonal()), check_finite=False)
        target = np.zeros(len(costs))
        # The first pass is the predictor, which aims at the optimum alone. The second is the corrector.
        for _ in range(2):
            offset = target / reduced - values - weights * dual_residual
            dual_step = linalg.cho_solve(factors, primal_residual - matrix @ offset, check_finite=False)
            reduced_step = dual_residual - (priced := dual_step @ matrix)
            step = offset + weights * priced
            length, dual_length = _step_length(values, step), _step_length(reduced, reduced_step)
            left = (values + length * step) @ (reduced + dual_length * reduced_step) / (values @ reduced)
            target = left**3 * (values @ reduced) / len(costs) - step * reduced_step
        values, duals = values + length * step, duals + dual_length * dual_step
        reduced = reduced + dual_length * reduced_step
    return np.asarray_chkfinite(duals)


def _step_length(point: np.ndarray, step: np.ndarray) -> float:
    """The longest step up to 1 that keeps the point positive, less a little damping."""
    return _DAMPING / max(_DAMPING, float((-step / point).max()))
