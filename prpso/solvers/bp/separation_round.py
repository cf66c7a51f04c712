"""One round of strengthening the master: new cuts, and larger ng-sets."""

import numpy as np

from prpso.solvers.bp.branch_rules import Node
from prpso.solvers.bp.capacity_cuts import violated_capacity_cuts
from prpso.solvers.bp.columns import Columns
from prpso.solvers.bp.cut_states import MAX_CUTS
from prpso.solvers.bp.master import INTEGRALITY_TOLERANCE, Master
from prpso.solvers.bp.pricing.auxiliary import AuxiliaryGraph
from prpso.solvers.bp.pricing.pricer import LabelPricer
from prpso.solvers.bp.rank1_separation import LARGER, TRIPLES, violated_rank1_cuts, with_memory

_CUTS_PER_ROUND, _CAPACITY_CUTS_PER_ROUND = 50, 10
# A cut's memory covers this many times the routes in the solution, or the next best routes would evade it.
_REMEMBERED = 3.0


def separate(node: Node, master: Master, pricer: LabelPricer, with_larger: bool) -> bool:
    """Forbid the cycles of the LP's routes, and add violated cuts. Returns whether anything changed."""
    used, graph = master.values > INTEGRALITY_TOLERANCE, max(pricer.graphs, key=lambda graph: graph.capacity)
    columns, values = master.columns[used], master.values[used]
    master.drop_slack_cuts()
    room, flows = (
        MAX_CUTS - len(master.cuts),
        columns.flows(values, len(node.allowed), graph.size).sum(axis=0),
    )
    capacity_cuts = violated_capacity_cuts(
        flows, graph.cut_demands, graph.capacity, min(_CAPACITY_CUTS_PER_ROUND, room)
    )
    families = TRIPLES + LARGER * with_larger
    cuts = violated_rank1_cuts(
        columns, values, graph.size, min(_CUTS_PER_ROUND, room - len(capacity_cuts)), families
    )
    if node.pool is None:
        near = master.columns[master.reduced.argsort()[: int(_REMEMBERED * len(columns))]]
        cuts = with_memory(cuts, Columns.joined([columns, near]), master.cuts) + capacity_cuts
    else:
        cuts = cuts.with_full_memory() + capacity_cuts
    is_driven = np.array([not isinstance(own, AuxiliaryGraph) for own in pricer.graphs])
    driven = columns[is_driven[columns.vehicle_types]]
    grown = [pricer.ng_sets.forbid_cycles(customers) for _, customers in driven.routes()]
    stale = ~master.columns.within(node.allowed)
    if any(grown):
        stale |= pricer.ng_sets.forbids(master.columns.paths) & is_driven[master.columns.vehicle_types]
    master.keep_columns(~stale)
    master.add_cuts(cuts)
    return bool(len(cuts) or stale.any())
