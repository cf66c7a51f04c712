"""Dual smoothing (Wentges, 1997): pricing at a point between the master's duals and the best duals so far.

The master's duals swing from round to round, and the columns that they attract are of no use in the end. Smoothing
only steers the search for columns, so it may compare duals by an estimate of their Lagrangian bound.
"""

import numpy as np

from prpso.solvers.bp.columns import Columns, Duals
from prpso.solvers.bp.master import COST_TOLERANCE, Master

_CENTRE_WEIGHT = 0.6
# Smoothing ends once the centre's estimate is within this share of the master's objective.
_NEAR = 1e-4


def smoothed_duals(master: Master) -> Duals | None:
    """None if the stability centre is as good as the master's own duals."""
    estimate = _estimate(master, master.duals_of(master.stability_centre), master.columns)
    if master.objective - estimate < max(COST_TOLERANCE, _NEAR * abs(master.objective)):
        return None
    return master.duals_of(_between(master))


def move_centre(master: Master, smoothed: Duals, found: Columns) -> None:
    """Make the smoothed duals the centre if they are the better, given the columns that pricing found at them."""
    columns, centre = Columns.joined([master.columns, found]), master.duals_of(master.stability_centre)
    if _estimate(master, smoothed, columns) > _estimate(master, centre, columns):
        master.stability_centre = _between(master)


def _between(master: Master) -> np.ndarray:
    return _CENTRE_WEIGHT * master.stability_centre + (1 - _CENTRE_WEIGHT) * master.row_duals


def _estimate(master: Master, duals: Duals, columns: Columns) -> float:
    return duals.value + max(1.0, master.values.sum()) * columns.reduced_costs(duals).min(initial=0.0)
