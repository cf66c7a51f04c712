"""The typed arrays of an instance with a speed for every segment.

Node 0 is the first depot, the customers follow, and then the further depots. The last node is a dummy at which open
routes end: every leg to it is free.
"""

from typing import NamedTuple

import numpy as np

from prpso.model.instance import TIME_TOLERANCE_S
from prpso.solvers.jit import record
from prpso.solvers.problem import vehicles
from prpso.solvers.problem.leg_segments import LegSegments

# A route's duration can gain this margin at both of its ends, so it must be under half of the checker's tolerance.
TIME_MARGIN_S = 0.4 * TIME_TOLERANCE_S
# The `backhaul` is picked up here and carried to the depot. A stop that must be served has an infinite `skip_cost`.
STOP = record(
    demand="f8", earliest="f8", latest="f8", service="f8", backhaul="f8", release="f8", skip_cost="f8"
)
VEHICLE = record(
    **{name: vehicles.VEHICLE[name] for name in vehicles.VEHICLE.names or ()},
    # The wage is for a second. The cruise pace is the target pace that suits it.
    wage="f8",
    cruise_pace="f8",
    min_speed_pace="f8",
    # While coasting, the best pace is this factor times the target pace.
    coasting_factor="f8",
    # A segment's stop and go, times this factor, is a force for each newton of weight.
    stop_go_factor="f8",
    mean_cost_per_metre="f8",
    # The earliest departure and the latest end, from the shift and the depots' windows together.
    earliest="f8",
    latest="f8",
    max_duration="f8",
    reload_seconds="f8",
    # Each second of cruising can grow by `slowdown_seconds`, which saves `slowdown_saving` in fuel, or shrink by
    # `speedup_seconds`, which costs `speedup_cost`. These are means over a sample of legs.
    slowdown_seconds="f8",
    slowdown_saving="f8",
    speedup_seconds="f8",
    speedup_cost="f8",
    # The power at the wheels, in watts. It is infinite where it limits nothing.
    power="f8",
    # The number of the first leg of the vehicle's own roads.
    first_leg="i8",
    max_reloads="u4",
    # Vehicle types with the same profile share a table of leg costs.
    profile="u4",
    free_departure="?",
)
# Which rules the instance has, so that the search spends no time on the others. `has_durations` means that a route's
# duration has a limit or a price. `has_trips` means reloads, backhauls, release times or further loads.
# `has_power` means that a load slows some vehicle on some leg.
RULES = record(
    slope_factor="f8",
    num_customers="i8",
    has_windows="?",
    has_durations="?",
    has_trips="?",
    has_reloads="?",
    has_skills="?",
    has_power="?",
)
# The fields of `leg_costs.LegCost`.
LEG_COST = record(seconds="f8", cruise_seconds="f8", cost="f8", per_kg="f8")
# A segment under its load, as the scheduler takes it. `force` is all of the tractive force but the air's drag.
SEGMENT = record(metres="f8", force="f8", fastest_pace="f8", slowest_pace="f8", terminal_pace="f8")
# A visit and the leg that leaves it, as the scheduler takes them. `fixed_cost` is that of the leg's segments whose
# pace is no choice.
SCHEDULED_VISIT = record(
    **dict.fromkeys(("earliest", "latest", "service", "load", "fixed_seconds", "fixed_cost"), "f8"),
    **dict.fromkeys(("seconds", "target_pace", "time"), "f8"),
    first="i8",
    end="i8",
    node="u4",
    kind="u1",
    is_pinned="?",
)


class SegmentSpeedProblem(NamedTuple):
    """`allowed[type, node]` says whether a vehicle type may serve a stop.

    `loads` goes by node and `capacities` by vehicle type, with a column for each further load. `leg_costs` goes by
    profile, origin and destination, and so do `slowdowns`: the seconds that a full load adds to a leg for lack of
    power. `metres` are those of the first roads.
    `schedule` and `schedule_segments` are scratch space for costing a route.
    """

    rules: np.ndarray
    stops: np.ndarray
    fleet: np.ndarray
    allowed: np.ndarray
    loads: np.ndarray
    capacities: np.ndarray
    schedule: np.ndarray
    metres: np.ndarray
    leg_costs: np.ndarray
    segments: LegSegments
    schedule_segments: np.ndarray
    slowdowns: np.ndarray


class DistanceProblem(NamedTuple):
    """Where fuel is free and no road limits speed, a leg's time and cost follow from its length alone.

    With `metres_transposed`, the legs both to and from a stop are read from one row, which stays in the CPU's cache.
    """

    rules: np.ndarray
    stops: np.ndarray
    fleet: np.ndarray
    allowed: np.ndarray
    loads: np.ndarray
    capacities: np.ndarray
    schedule: np.ndarray
    metres: np.ndarray
    metres_transposed: np.ndarray
