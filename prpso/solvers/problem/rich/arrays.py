"""The typed arrays of a rich problem. After the depots, each charger has a node, also one that is a depot too."""

from typing import Any, NamedTuple

import numpy as np

from prpso.model.scheduler.timetable import records
from prpso.model.scheduler.timetable.records import Workspace
from prpso.solvers.jit import extended, record
from prpso.solvers.problem.general import arrays as general
from prpso.solvers.problem.leg_segments import LegSegments

# `demand` is only what comes from the depot, `service` the least that any vehicle takes, and the window spans all of
# the stop's. Shipments change the load by `shipped`, and their number on board by `num_shipped`. `receiver` is the
# node that this one supplies, or 0. Stops at one position have the same `place`.
STOP = extended(
    general.STOP,
    **dict.fromkeys(("shipped", "due", "late_price"), "f8"),
    **dict.fromkeys(("num_shipped", "receiver", "place", "first_window", "end_window"), "i8"),
    is_on_board="?",
)
# The first `num_fixed` visits of its route cannot change. With the charges between them, they are the fixed visits from
# `first_fixed` up to `end_fixed`.
VEHICLE = extended(
    general.VEHICLE,
    **records.VEHICLE_FIELDS,
    max_metres="f8",
    **dict.fromkeys(("max_stops", "num_fixed", "first_fixed", "end_fixed"), "i8"),
)
# `has_requests` means that some customers are removed together or never. `has_timetables` means that the summary of a
# route does not tell whether it is on time, and `needs_trials` that other rules keep it from judging an insertion.
# `has_load_profiles` means that further loads do not only fall along a trip. With `has_fixed_paces` no speed is a
# choice. A problem that `is_tiny` has every route that the search tries scheduled thoroughly.
# `has_plain_hours` means that one break and limits on driving are all that timetables are needed for. With
# `has_merged_legs`, the search drives each leg through traffic as one segment.
RULES = extended(
    general.RULES,
    peak_factor="f8",
    **dict.fromkeys(("first_charger", "end_charger"), "i8"),
    **dict.fromkeys(
        "has_requests has_timetables needs_trials has_route_limits has_load_profiles has_visit_costs"
        " has_several_windows has_fixed_paces is_tiny is_small has_plain_hours has_merged_legs".split(),
        "?",
    ),
)
SCHEDULED_VISIT = extended(general.SCHEDULED_VISIT, **records.VISIT_FIELDS)
SEGMENT = extended(general.SEGMENT, **records.SEGMENT_FIELDS)
STATUS, LABEL = record(**records.STATUS_FIELDS), record(**records.LABEL_FIELDS)
WINDOW, BREAK = record(**records.WINDOW_FIELDS), record(**records.BREAK_FIELDS)
# What a stop is to one vehicle type. `alone` is the cost of a route of only its request, without the fixed cost, and is
# not a number until it is first needed.
VISIT_TERMS = record(service="f8", setup="f8", cost="f8", charge_power="f8", premium="f8", alone="f8")
FIXED_VISIT = record(start="f8", charge="f8", pace="f8", stop="i8")
# A route's hash, what a first timetable costs and what the best one does. A cost is not a number until it is known.
KNOWN_ROUTE = record(hash="u8", first_cost="f8", cost="f8")
# A place for a request: its first stop goes after `position`, and the others after `last_position`.
CANDIDATE = record(cost="f8", route="i8", position="i8", last_position="i8", reload="i8")
# The scan for candidates keeps the `width` cheapest that cost more than `floor`.
SCAN = record(customer="i8", floor="f8", count="i8", width="i8")
# Whether the step under way is one that defers its timetables, and whether it still does. The two pairs say how much
# work each kind of step has had of late, and how often it has improved the solution.
DEFERRAL = record(
    **dict.fromkeys(("usual_work", "usual_gains", "deferring_work", "deferring_gains"), "f8"),
    is_deferring_step="?",
    is_deferring="?",
)
MAX_CANDIDATES, MAX_CHARGER_CHOICES = 64, 4


class RichProblem(NamedTuple):
    """The first twelve are those of a `SegmentSpeedProblem`. `work` shares `schedule` and `schedule_segments`.

    `visit_terms` goes by vehicle type and node. `leg_lengths` and `leg_prices` go by a leg's number, and
    `traffic_classes` and `free_flow_kmh` by segment; each is empty if it is not needed. `load_changes` goes by node and
    further load, and `break_limits` by break and load, the weight first.

    The search writes to the rest. `charger_choices` has for two nodes one more than the number of chargers that are
    worth a detour between them, or 0 if that is not known yet, and then those. The rows of `paths` are a route as
    the search has it, with its fixed visits, with some chargers, and with the best ones.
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
    visit_terms: np.ndarray
    leg_lengths: np.ndarray
    leg_prices: np.ndarray
    traffic_classes: np.ndarray
    free_flow_kmh: np.ndarray
    load_changes: np.ndarray
    break_limits: np.ndarray
    fixed_visits: np.ndarray
    work: Workspace
    known_routes: np.ndarray
    charger_choices: np.ndarray
    paths: np.ndarray
    candidates: np.ndarray
    scan: np.ndarray
    detours: np.ndarray
    deferral: np.ndarray

    def for_thread(self) -> "RichProblem":
        """A copy with its own arrays, where the search writes to them."""
        copied: dict[str, Any] = {
            name: getattr(self, name).copy() for name in ("fleet", "visit_terms", "known_routes")
        }
        for name in (
            "schedule",
            "schedule_segments",
            "charger_choices",
            "paths",
            "candidates",
            "scan",
            "detours",
            "deferral",
        ):
            copied[name] = _blank(getattr(self, name))
        work = self.work._replace(
            status=self.work.status.copy(),
            visits=copied["schedule"],
            segments=copied["schedule_segments"],
            **{name: _blank(getattr(self.work, name)) for name in ("labels", "members", "sizes", "samples")},
        )
        return self._replace(work=work, **copied)


def make_workspace(status: np.ndarray, *given: np.ndarray) -> Workspace:
    """From the first seven arrays of a workspace. The others are scratch space."""
    scratch = (
        np.zeros(status["max_labels"][0] + 2 * records.MAX_LABELS, LABEL),
        np.zeros(records.NUM_SETS * records.MAX_LABELS, np.int64),
        np.zeros(records.NUM_SETS, np.int64),
        np.zeros(records.MAX_SAMPLES),
    )
    return Workspace._make((status, *given, *scratch))


def _blank(array: np.ndarray) -> np.ndarray:
    """Unlike a copy, it takes no memory until it is written to."""
    return np.zeros(array.shape, array.dtype)
