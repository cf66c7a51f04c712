"""Writing an insertion's visits into a route, which both the search and the trial route do."""

from prpso.model.visits import CUSTOMER, RELOAD
from prpso.solvers.jit import inline, memmove
from prpso.solvers.sisr.records import NO_RELOAD, RELOAD_BEFORE
from prpso.solvers.sisr.state import State


@inline
def insert_visits(state: State, route: int, position: int, customer: int, reload: int) -> int:
    """Put a customer after a position, with or without a reload beside it. Returns the number of new visits."""
    visits, count = state.visits[route], 1 + (reload != NO_RELOAD)
    memmove(visits, position + 1, position + 1 + count, state.routes[route].size - position - 1)
    state.routes[route].size += count
    if reload != NO_RELOAD:
        visit = visits[position + 1 + (reload != RELOAD_BEFORE)]
        visit.kind, visit.node = RELOAD, visits[0].node
    visit = visits[position + 1 + (reload == RELOAD_BEFORE)]
    visit.kind, visit.node = CUSTOMER, customer
    return count
