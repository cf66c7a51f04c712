"""The arrays that the labels of one vehicle type run on, under one set of duals.

Labels are ordered by a *clock*, which is time or else load. Backward labels use minus the latest departure as their
clock, so the same code serves both directions.
"""

from typing import Any, NamedTuple

import numpy as np

from prpso.solvers.bp.cut_states import PackedCuts, lowest_bit
from prpso.solvers.jit import as_int, inline, record

FORWARD, BACKWARD = 0, 1
# The deadline of a stop that has none. It absorbs any time added to it, and unlike infinity it can be interpolated.
NEVER = 1e30
# The kinds of dominance. The first compares only cost and time, and proves nothing.
TIME_ONLY, EXACT = range(2)
NO_BEAM = 2**40

# `earliest`, `latest` and `service` are on the clock, while `opens` and `closes` are true times. To bring one more
# kg here from the depot costs at least `min_per_kg`, and the way takes at least `min_seconds`. A visit adds
# `overhead` to the bounds on legs. The arcs from `first` up to `end` enter here.
NODE = record(
    **dict.fromkeys(("earliest", "latest", "service", "demand", "dual", "overhead"), "f8"),
    **dict.fromkeys(("potential", "min_per_kg", "min_seconds", "opens", "closes"), "f8"),
    first="i8",
    end="i8",
)
# An arc comes from the `other` stop, and its `cost` includes the `arc_dual` of the capacity cuts. No route within
# the gap arrives by it after `deadline`, or in the other direction after `opposite_deadline`. Arc fixing writes
# `soonest`, and `cursor` counts the bound labels that have been extended along it.
ARC = record(
    **dict.fromkeys(
        ("cost", "per_kg", "seconds", "deadline", "opposite_deadline", "arc_dual", "soonest"), "f8"
    ),
    other="i4",
    cursor="i4",
)
# A price of a second, and the target pace at that price.
TIME_PRICE = record(price="f8", target_pace="f8")
# `max_stops` is 0 where load or time ends every cycle. `band` is the row of the fleet with this range of speeds.
# Completion bounds include the cost of loads if `tracks_load_cost`, and enforce capacity if `tracks_capacity`. A
# label is dropped once `beam_width` earlier labels at its stop are cheaper, which only heuristic pricing may do.
SETTINGS = record(
    **dict.fromkeys(("vehicle_type", "band", "level", "max_stops", "max_bound_stops", "beam_width"), "i8"),
    **dict.fromkeys(("capacity", "round_length", "horizon", "closes"), "f8"),
    tracks_load_cost="?",
    tracks_capacity="?",
    limits_duration="?",
)


class Network(NamedTuple):
    """`nodes` goes by direction and stop. `neighbours` and `slots` are the ng-sets, as in `NgSets`."""

    settings: np.ndarray
    nodes: np.ndarray
    arcs: np.ndarray
    time_prices: np.ndarray
    neighbours: np.ndarray
    slots: np.ndarray
    packed_cuts: PackedCuts


class LegTerms(NamedTuple):
    """What a class of problem says about one vehicle type's legs and day.

    `seconds` are at top speed, and a load adds at most `slowdowns` to them.
    `costs` + `per_kg` · load is a lower bound on a leg's cost with its wage, and the
    `economy_` pair on its cost without. One more kg adds at least `marginal`. The tractive force never exceeds the
    drag plus `steepest` times the weight.
    """

    seconds: np.ndarray
    economy_seconds: np.ndarray
    costs: np.ndarray
    per_kg: np.ndarray
    economy_costs: np.ndarray
    economy_per_kg: np.ndarray
    marginal: np.ndarray
    steepest: float
    closes: float
    opens: float = 0.0
    end_opens: float = 0.0
    latest_departure: float = 0.0
    wage: float = 0.0
    limits_duration: bool = False
    time_prices: np.ndarray = np.zeros(0, TIME_PRICE)
    slowdowns: np.ndarray | float = 0.0


def between_depots(legs: np.ndarray, vehicle: np.void, size: int) -> np.ndarray:
    """Cut a matrix down to the customers and node 0, which legs leave as the vehicle's start and reach as its end.

    An open route ends at a node that the matrix may lack, and its last leg is free.
    """
    customers = np.arange(1, size)
    return np.pad(legs, (0, 1))[np.ix_(np.r_[vehicle["start"], customers], np.r_[vehicle["end"], customers])]


@inline
def remembers(network: Network, stop: int, memory: int, other: int) -> bool:
    """Whether a label at this stop has the other stop in its ng-memory, and so may not go there."""
    slot = network.slots[stop, other]
    return slot > 0 and memory >> slot & 1 == 1


@inline
def remembered(network: Network, source: int, memory: Any, stop: int) -> int:
    """The ng-memory after a move: the old memory and the source, as far as the new stop's ng-set holds them."""
    kept, bits = 0, as_int(memory) | 1
    while bits:
        slot = network.slots[stop, network.neighbours[source, lowest_bit(bits)]]
        kept |= (slot > 0) << (slot & 31)
        bits &= bits - 1
    return kept
