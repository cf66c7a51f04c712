"""The records of a search that do not depend on the class of problem."""

from typing import NamedTuple

from prpso.solvers.jit import record

# A customer on no route has one of these as its `route`. An absent customer must still be placed, a skipped one is
# optional and its price is paid, and one that is elsewhere belongs to another worker's subproblem.
ABSENT, SKIPPED, ELSEWHERE = -1, -2, -3
# Where an insertion adds a reload, seen from the customer.
NO_RELOAD, RELOAD_BEFORE, RELOAD_AFTER = 0, 1, 2


class Insertion(NamedTuple):
    """A place for a customer: after `position` in `route`, which is ABSENT if there is none.

    The deliveries that follow from a shipment's pickup go after `last_position`, which counts in the route as it was.

    Where a route has one speed, `slowest_pace` is the slowest that then keeps its windows. 0 means that it is unknown.
    """

    route: int
    position: int
    last_position: int
    reload: int
    added_cost: float
    slowest_pace: float


# The fields that every evaluator's record of a route has.
ROUTE_FIELDS = {
    "vehicle_type": "u4",
    # The number of visits, the start and the end included. So a route of size 2 is unused.
    "size": "i4",
    # The greatest load on any leg.
    "load": "f8",
    # A lower bound on the cost, from each leg's tangent.
    "estimate": "f8",
    # What waiting and speeding up probably add to the estimate.
    "timing_cost": "f8",
    "excess_load": "f8",
    # The exact cost, which is worked out only for a step that might be accepted.
    "cost": "f8",
    "is_late": "?",
    "is_modified": "?",
}
# The fields that every evaluator's record of a visit has. The kinds are those of `prpso.model.visits`, and a
# customer's node is its number. Times are at top speed: the earliest departure, and the latest start of service.
VISIT_FIELDS = {"node": "u2", "kind": "u1", "departure": "f8", "latest": "f8"}

# The positions of a route from `first` up to `end`.
POSITION_RANGE = record(route="u4", first="u4", end="u4")
CUSTOMER_STATE = record(
    route="i4",
    # It is kept up to date only while the status has `tracks_positions`.
    position="i4",
    # SISR's absence counter: the iterations that the customer has spent unplaced.
    absences="f8",
    # A random number. The sum over a route's customers is the hash of that set.
    hash="u8",
    depot_distance="f8",
    skip_cost="f8",
    is_elsewhere="?",
    # A request is the customers that shipments tie together. Its first one stands for it among the removed, the absent
    # and the skipped. `next_of_request` is 0 for the last. A fixed request is never removed.
    is_fixed="?",
    first_of_request="u2",
    next_of_request="u2",
)
# `solution_cost` is the penalised cost of the best solution that the route was seen in.
POOLED_ROUTE = record(hash="u8", cost="f8", solution_cost="f8", vehicle_type="i4", first="i4", size="i4")
STATUS = record(
    # Simulated annealing. Each iteration multiplies the temperature by `cooling`.
    iteration="i8",
    temperature="f8",
    cooling="f8",
    last_feasible_iteration="i8",
    # The current solution. No route beyond `highest_route` has been used.
    num_routes="i8",
    max_routes="i8",
    highest_route="i8",
    estimate="f8",
    cost="f8",
    excess_load="f8",
    num_absent="i8",
    # The best feasible solution, and how many entries of `State.best` it fills.
    best_cost="f8",
    best_size="i8",
    # An absent customer costs `absence_penalty`, plus `penalty_per_absence` for each of its absences. A route may be
    # overloaded by the share `max_overload`, at `overload_penalty` for each kg. Each iteration changes the two
    # penalties by their rates: up while the solution pays them, and down while it does not. Absences fade by the
    # share `absence_decay` an iteration.
    absence_penalty="f8",
    penalty_per_absence="f8",
    absence_decay="f8",
    absence_penalty_rate="f8",
    max_overload="f8",
    overload_penalty="f8",
    overload_penalty_rate="f8",
    # Whether the search only seeks a place for every customer, as in fleet minimisation.
    is_placing_absent="?",
    # The step under way.
    num_removed="i8",
    num_modified="i8",
    num_saved_visits="i8",
    num_unskipped="i8",
    skip_cost_change="f8",
    # A random bonus on each optional customer's prize.
    prize_noise="f8",
    # How many more customers are skipped than before the step, and what each counts for beyond its price.
    num_newly_skipped="i8",
    skip_penalty="f8",
    # The absent customer for whom the step has made room, and who is inserted first; otherwise 0.
    first_to_insert="i8",
    # The capacity that new routes are opened with, in a step that changes the fleet mix; otherwise 0.
    new_route_capacity="f8",
    positions_until_blink="i8",
    # A route whose entry in `State.route_stamps` equals this has been met in the present scan.
    stamp="i8",
    # Whether the present scan has passed over any route or position.
    is_scan_partial="?",
    # The best insertion so far in the present scan.
    insertion_route="i8",
    insertion_position="i8",
    insertion_reload="i8",
    # The route pool takes the routes of solutions that cost less than `pool_threshold`.
    pool_threshold="f8",
    pool_size="i8",
    pool_end="i8",
    # The instance. `has_windows` means that some customer has a deadline, and `has_no_deadline` that no stop has one,
    # depots included.
    has_windows="?",
    has_no_deadline="?",
    has_optional="?",
    is_partial="?",
    has_priorities="?",
    # Whether an optional customer too may open a route that is late, for a later insertion to repair.
    opens_late_routes="?",
    tracks_positions="?",
    mean_leg_cost="f8",
    mean_leg_seconds="f8",
    # The settings, as in `SisrParams`.
    mean_removed="f8",
    max_string_length="f8",
    split_string_rate="f8",
    split_growth_rate="f8",
    blink_rate="f8",
    near_routes="i8",
    local_move_rate="f8",
    route_split_rate="f8",
    fleet_mix_rate="f8",
    ejection_rate="f8",
    route_removal_rate="f8",
    # A worker's subproblem: how many customers it has, and what the rest of the plan costs.
    num_own_customers="i8",
    cost_elsewhere="f8",
)
