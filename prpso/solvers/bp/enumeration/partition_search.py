"""Searching enumerated routes for a better plan. Few long routes are disjoint, so this is far quicker than
branching.
"""

from dataclasses import replace

import numpy as np

from prpso.solvers.bp.columns import Columns, Duals
from prpso.solvers.bp.enumeration import depth_first
from prpso.solvers.bp.incumbent import Incumbent
from prpso.solvers.bp.master import ALL_TYPES, FleetRanges
from prpso.solvers.bp.pricing.passes import NodeAborted

_SLICE_WORK = 5_000_000
_FIRST_ROUTES = 500
# Twice as many routes are expected to take between these two multiples of the work.
_GROWTH = (1.5, 5.0)
_MAX_SEEN = 1 << 21
# This is far above the rounding error in a sum of reduced costs.
_MARGIN = 1e-6


def search_partitions(
    routes: Columns, duals: Duals, fleet_ranges: FleetRanges, incumbent: Incumbent, effort: float
) -> bool:
    """Offer the incumbent ever better plans. Returns whether it is proved that the routes make no better one.

    It begins with the routes of least reduced cost and doubles their number, as long as the work stays within
    `effort`. No route may visit a customer twice, or have a negative reduced cost.
    """
    duals = replace(duals, packed_cuts=duals.packed_cuts.with_full_memory())
    reduced = routes.reduced_costs(duals)
    order, work = reduced.argsort(kind="stable"), 1
    for halvings in range((len(routes) // _FIRST_ROUTES).bit_length(), -1, -1):
        chosen = order[: len(routes) >> halvings]
        search = _make_search(routes[chosen], reduced[chosen], duals, fleet_ranges)
        if not _run_search(search, routes[chosen], duals.value, incumbent, effort):
            return False
        before, work = work, search.status["work"][0]
        if halvings and work * np.clip(work / max(1, before), *_GROWTH) > effort:
            return False
    return True


def _run_search(
    search: depth_first.PartitionSearch, routes: Columns, value: float, incumbent: Incumbent, effort: float
) -> bool:
    status = search.status[0]
    while value < incumbent.cutoff:
        if incumbent.search.is_over:
            raise NodeAborted
        status["ceiling"], status["gap"] = incumbent.cost, incumbent.cost - value + _MARGIN
        if (ending := depth_first.advance(search, _SLICE_WORK)) == depth_first.EXHAUSTED:
            break
        if ending == depth_first.FOUND:
            incumbent.offer(routes[search.steps["route"][1 : 2 + status["depth"]]])
        if status["work"] > effort:
            return False
    return True


def _make_search(
    routes: Columns, reduced: np.ndarray, duals: Duals, fleet_ranges: FleetRanges
) -> depth_first.PartitionSearch:
    size, words = len(duals.customer_duals), -(-len(routes) // 64)
    keys = np.r_[0, np.random.default_rng(0).integers(-1 << 63, 1 << 63, size - 1 + len(duals.vehicles))]
    rows, status = np.zeros(len(routes), depth_first.ROUTE), np.zeros(1, depth_first.STATUS)
    rows["reduced"], rows["cost"], rows["vehicle_type"] = reduced, routes.costs, routes.vehicle_types
    rows["size"] = np.count_nonzero(routes.paths, axis=1)
    rows["key"] = keys[routes.paths].sum(axis=1) + keys[size + routes.vehicle_types]
    status["fewest"], status["most"] = fleet_ranges.fewest[ALL_TYPES], fleet_ranges.most[ALL_TYPES]
    status["fleet_dual"] = max(0.0, duals.fleet)
    search = depth_first.PartitionSearch(
        status=status,
        routes=rows,
        paths=routes.paths,
        remainders=np.zeros((len(routes), len(duals.packed_cuts.denominators)), np.int64),
        routes_of_stop=np.zeros((size, words), np.int64),
        vehicles=fleet_ranges.most[1:].copy(),
        packed_cuts=duals.packed_cuts,
        steps=np.zeros(size + 1, depth_first.STEP),
        compatible=np.zeros((size, words), np.int64),
        is_served=np.zeros(size, bool),
        order=np.arange(1, size),
        seen=np.zeros(min(_MAX_SEEN, 16 << len(routes).bit_length()), depth_first.SEEN),
    )
    depth_first.index_routes(search)
    search.compatible[0], search.steps["end"][0] = search.routes_of_stop[0], words
    return search
