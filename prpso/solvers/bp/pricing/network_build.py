"""Building the network that the labelling kernels run on, from a graph, a node's arcs and the duals."""

from typing import NamedTuple

import numpy as np

from prpso.solvers.bp.columns import Duals
from prpso.solvers.bp.pricing.graph import Graph
from prpso.solvers.bp.pricing.network import ARC, FORWARD, NO_BEAM, SETTINGS, Network
from prpso.solvers.bp.pricing.ng_sets import NgSets


class Arcs(NamedTuple):
    """One vehicle type's `allowed` arcs and, by direction, the latest arrival by each that a better plan could have."""

    vehicle_type: int
    allowed: np.ndarray
    deadlines: np.ndarray


class BoundDetail(NamedTuple):
    """What completion bounds track: the cost of carrying loads, the capacity, and how many bands of speed."""

    tracks_load_cost: bool = False
    tracks_capacity: bool = False
    bands: int = 1


def build_network(
    graph: Graph,
    arcs: Arcs,
    duals: Duals,
    sets: NgSets,
    level: int,
    detail: BoundDetail,
    beam_width: int = NO_BEAM,
) -> Network:
    nodes, allowed, deadlines = (
        graph.nodes.copy(),
        arcs.allowed & graph.arcs,
        np.minimum(arcs.deadlines, graph.deadlines),
    )
    nodes["dual"] = duals.customer_duals
    # A route visits the depot twice, so each visit takes half of its vehicle's dual.
    nodes["dual"][:, 0] = duals.vehicles[graph.vehicle_type] / 2
    directions, stops, others = np.nonzero([allowed.T, allowed])
    ends = np.bincount(directions * graph.size + stops, minlength=nodes.size).cumsum()
    nodes["first"], nodes["end"] = np.r_[0, ends[:-1]].reshape(2, -1), ends.reshape(2, -1)
    legs = np.where(directions == FORWARD, others * graph.size + stops, stops * graph.size + others)
    rows = np.zeros(len(legs), ARC)
    rows["other"], rows["seconds"], rows["per_kg"] = others, graph.seconds.take(legs), graph.per_kg.take(legs)
    rows["arc_dual"] = duals.arc_duals.take(legs)
    rows["cost"] = graph.least_costs.take(legs) + rows["arc_dual"]
    rows["deadline"] = deadlines.take(directions * graph.size**2 + legs)
    rows["opposite_deadline"] = deadlines.take((1 - directions) * graph.size**2 + legs)
    return Network(
        _settings(graph, level, detail, beam_width),
        nodes,
        rows,
        graph.leg_terms.time_prices,
        sets.members,
        sets.slots,
        duals.packed_cuts,
    )


def _settings(graph: Graph, level: int, detail: BoundDetail, beam_width: int) -> np.ndarray:
    # With zero demands and no windows, only a limit on the number of stops ends a cycle.
    outlasts_clock, outlasts_load = np.array([graph.stops_by_clock, graph.stops_by_load]) > 3 * graph.size
    settings = np.zeros(1, SETTINGS)
    for name, value in {
        "vehicle_type": graph.vehicle_type,
        "band": graph.band,
        "level": level,
        "beam_width": beam_width,
        "max_stops": graph.max_stops * (outlasts_clock and outlasts_load),
        "max_bound_stops": graph.max_stops
        * (outlasts_clock and (outlasts_load or not detail.tracks_capacity)),
        "capacity": graph.capacity,
        "round_length": graph.round_length,
        "horizon": graph.horizon,
        "closes": graph.latest[0],
        "tracks_load_cost": detail.tracks_load_cost,
        "tracks_capacity": detail.tracks_capacity,
        "limits_duration": graph.leg_terms.limits_duration,
    }.items():
        settings[name] = value
    return settings
