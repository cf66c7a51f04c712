"""The records that a timetable is worked out on. Times are in seconds, energy in kWh, and powers in kWh a second."""

from typing import Any, NamedTuple

# What a label has just done.
SERVED, BREAK, REST, WAIT = range(4)
# How hard to search: for any timetable, for a good one, or for the best.
FIRST, QUICK, THOROUGH = range(3)
# A visit keeps at most so many labels. There are two sets of them for the visits, and two for detours to chargers.
MAX_LABELS, NUM_SETS = 16, 4
MAX_SAMPLES = 64


class Workspace(NamedTuple):
    """Each is an array of the records below, or a list where this runs as plain Python.

    `period_starts` ends with infinity, and `factors` has one row after another. Set k has `sizes[k]` labels, whose
    indices stand in `members` from k · MAX_LABELS on. `samples` are the costs at the points of a line search.
    """

    status: Any
    visits: Any
    segments: Any
    windows: Any
    breaks: Any
    period_starts: Any
    factors: Any
    labels: Any
    members: Any
    sizes: Any
    samples: Any


def _fields(floats: str, integers: str = "", flags: str = "") -> dict[str, str]:
    kinds = (("f8", floats), ("i8", integers), ("?", flags))
    return {name: kind for kind, names in kinds for name in names.split()}


# These are beside the fields that `paces` needs. The `wage` includes the price of auxiliary power. A vehicle that is
# not electric has a `battery` of 0. `kwh_price` is what a kWh from the battery costs.
VEHICLE_FIELDS = _fields(
    "max_driving rest max_day_driving overtime_after overtime_wage"
    " battery reserve charge_to auxiliary kwh_per_joule kwh_price",
    "first_break end_break",
)
WINDOW_FIELDS = _fields("opens closes")
# `opens` and `closes` span all of its windows.
BREAK_FIELDS = _fields("opens closes duration", "first_window end_window", "is_always_owed")
# Beside those that `paces` needs: the present `pace`, the one that traffic scales, where the segment's row of factors
# begins, and the newtons that a unit of stop and go adds, if that follows the slowed speed.
SEGMENT_FIELDS = _fields("pace free_flow_pace stop_go_newtons", "first_factor")
VISIT_FIELDS = {
    # Service starts from `opens` to `closes`, within one of the windows if there are several, and takes `stay`. After
    # `due` it costs `late_price` a second. A charge costs `premium` more for each kWh than the vehicle's own energy.
    # `fixed_charge` is its seconds if it is in the past, and else infinite.
    **_fields(
        "opens closes stay due late_price charge_power premium fixed_charge",
        "first_window end_window",
        "is_end",
    ),
    # The leg that leaves: its cost without traffic, a bit for each break that its load forbids, and whether it is
    # driven segment by segment, as traffic and batteries need. A `fixed_pace` above 0 is its target pace in the past.
    **_fields("leg_cost fixed_pace", "forbidden_breaks", "is_walked"),
    # Of the rest of the route, on leaving: the latest time, the time from which nothing makes the vehicle wait, the
    # driving, and energy that is surely enough.
    **_fields("last_leaving no_wait_from driving_left enough_kwh"),
    # What `bounds` finds: the earliest departure and the latest start.
    **_fields("first_leaving last_start"),
    # The search's: the seconds of charging that are settled, and the paces that it varies and that were best.
    **_fields("least_charge base_pace best_pace"),
}
LABEL_FIELDS = {
    # The last step. A service or a pause began at `start`, within `opened` to `closed`. The vehicle had stood since
    # `stopped`. `length` is the pause's, or the driving on the leg before a service.
    **_fields("start opened closed stopped length", "kind index parent node"),
    # `time` holds if the vehicle leaves at `departure`, and `elapsed` has no waits. It may leave as late as the lesser
    # of the two limits, which come from before and after the last charger.
    **_fields("time departure elapsed limit_before_charger latest_departure"),
    # The cost is without the wage. `violation` sums by how much rules are broken, where that is allowed.
    **_fields("cost late_cost violation driven day_driven", "next_break period"),
    # Where it is on the leg: in metres of a segment, or in seconds of a leg that is not walked.
    **_fields("position leg_driven", "segment", "has_arrived"),
    # The last charger has given `charged` seconds, and could give `more`. Of those, `overlap` would fall into a pause
    # and `spare` into later waits. `drawn` and `regained` are of a leg whose segments are in no order.
    **_fields("level power premium charged charged_before more overlap spare drawn regained"),
    # What `dominance` compares.
    **_fields("duration longest_duration fatigue free_level most_level"),
}
STATUS_FIELDS = {
    # Fixed for an instance. A leg's segments are `unordered` where they were merged by class. `samples_first` says
    # that even a first timetable tries several departures in traffic.
    **_fields("tolerance", "max_labels width", "has_traffic are_segments_unordered samples_first"),
    # Fixed for a route: whether any pace is a choice, and into how many blocks of legs the search cuts it.
    **_fields("", "num_blocks", "has_choice"),
    # The solvers': whether to give up rather than drive more slowly for lack of energy, and a measure of work done.
    **_fields("", "labels_made", "keeps_speed"),
    # The labelling under way. If lenient, it breaks rules at the `penalty` rather than fail.
    **_fields(
        "latest_departure penalty",
        "num_labels",
        "is_lenient tries_all may_charge_ahead weighs_duration ran_empty",
    ),
    # Its outcome. The route could probably leave at `later_departure` without ending later.
    **_fields("cost departure later_departure", "end_label"),
    # The best of the search. The paces are in the visits.
    **_fields("best_cost best_earliest best_violation", "", "is_pressed"),
}
