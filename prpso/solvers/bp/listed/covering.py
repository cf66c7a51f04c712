"""Searching listed routes for a better plan. Few sets of long routes fit together, so this far outruns branching."""

from dataclasses import replace

import numpy as np

from prpso.solvers.bp.columns import Columns, Duals
from prpso.solvers.bp.incumbent import Incumbent
from prpso.solvers.bp.listed import steps
from prpso.solvers.bp.pricing.passes import Halt

_SLICE_WORK = 5_000_000
_FIRST_ROUTES = 500
# Twice the routes are expected to take between so many times the work.
_GROWTH = (1.5, 5.0)
_MOST_SEEN = 1 << 21
# Far above the rounding in a sum of reduced costs.
_MARGIN = 1e-6


def search_covers(
    routes: Columns, duals: Duals, fleet_ranges: np.ndarray, incumbent: Incumbent, effort: float
) -> bool:
    """Offer ever better plans, from ever more of the routes. Returns whether no better can be made of them all.

    No route may visit a customer twice, or have a negative reduced cost.
    """
    duals = replace(duals, scoring=duals.scoring.never_forgetting())
    reduced = routes.reduced_costs(duals)
    order, work = reduced.argsort(kind="stable"), 1
    for halvings in range((len(routes) // _FIRST_ROUTES).bit_length(), -1, -1):
        chosen = order[: len(routes) >> halvings]
        cover = _make_cover(routes[chosen], reduced[chosen], duals, fleet_ranges)
        if not _search(cover, routes[chosen], duals.value, incumbent, effort):
            return False
        before, work = work, cover.status["work"][0]
        if halvings and work * np.clip(work / max(1, before), *_GROWTH) > effort:
            return False
    return True


def _search(cover: steps.Cover, routes: Columns, value: float, incumbent: Incumbent, effort: float) -> bool:
    status = cover.status[0]
    while value < incumbent.cutoff:
        if incumbent.search.is_over:
            raise Halt
        status["ceiling"], status["room"] = incumbent.cost, incumbent.cost - value + _MARGIN
        if (ending := steps.advance(cover, _SLICE_WORK)) == steps.EXHAUSTED:
            break
        if ending == steps.FOUND:
            incumbent.offer(routes[cover.steps["route"][1 : 2 + status["depth"]]])
        if status["work"] > effort:
            return False
    return True


def _make_cover(routes: Columns, reduced: np.ndarray, duals: Duals, fleet_ranges: np.ndarray) -> steps.Cover:
    size, words = len(duals.prizes), -(-len(routes) // 64)
    keys = np.r_[0, np.random.default_rng(0).integers(-1 << 63, 1 << 63, size - 1 + len(duals.vehicles))]
    rows, status = np.zeros(len(routes), steps.ROUTE), np.zeros(1, steps.STATUS)
    rows["reduced"], rows["cost"], rows["kind"] = reduced, routes.costs, routes.kinds
    rows["size"] = np.count_nonzero(routes.paths, axis=1)
    rows["key"] = keys[routes.paths].sum(axis=1) + keys[size + routes.kinds]
    (status["fewest"], status["most"]), status["extra"] = fleet_ranges[0], max(0.0, duals.fleet)
    cover = steps.Cover(
        status=status,
        routes=rows,
        paths=routes.paths,
        waste=np.zeros((len(routes), len(duals.scoring.wholes)), np.int64),
        visitors=np.zeros((size, words), np.int64),
        vehicles=fleet_ranges[1:, 1].copy(),
        scoring=duals.scoring,
        steps=np.zeros(size + 1, steps.STEP),
        fitting=np.zeros((size, words), np.int64),
        is_served=np.zeros(size, bool),
        order=np.arange(1, size),
        seen=np.zeros(min(_MOST_SEEN, 16 << len(routes).bit_length()), steps.SEEN),
    )
    steps.describe(cover)
    cover.fitting[0], cover.steps["end"][0] = cover.visitors[0], words
    return cover
