"""The general evaluator's records."""

from prpso.solvers.jit import record
from prpso.solvers.sisr.general.duration_segment import DurationSegment
from prpso.solvers.sisr.records import ROUTE_FIELDS, VISIT_FIELDS

ROUTE = record(
    **ROUTE_FIELDS,
    # Whether the route breaks a rule of loads, skills or reloads.
    breaks_load_rule="?",
    num_reloads="u2",
    # The duration without waits, at top speed and at the cruise pace, and how much of the latter is driving.
    min_busy_seconds="f8",
    busy_seconds="f8",
    driving_seconds="f8",
    # Where the problem `has_power`: the most seconds that a further kg adds, and the least slack of any visit.
    slowdown_per_kg="f4",
    least_slack="f4",
)
# A visit and the leg that leaves it.
VISIT = record(
    **VISIT_FIELDS,
    # The leg's `LegCost`, and its load.
    cost="f8",
    seconds="f8",
    load="f8",
    per_kg="f8",
    # What one more kg costs on the trip's legs before this one, and on those after it.
    per_kg_before="f4",
    per_kg_after="f4",
    cruise_seconds="f8",
    # At the cruise pace: the `DurationSegment` of the route up to this visit, and from it on.
    **{f"{part}_{name}": "f8" for part in ("prefix", "suffix") for name in DurationSegment._fields},
    # Where the problem `has_power`: the load that `seconds` is for, as nearly as four bytes hold it.
    timed_load="f4",
    # The rest is kept only where the instance `has_trips`. The trip is loaded at the position `trip_start`.
    trip_start="u4",
    # The trip's greatest load up to this leg and from it on, and how much of this leg's load is backhauls.
    peak_load_before="f8",
    peak_load_after="f8",
    backhaul_load="f8",
    # The seconds without waits from the start of the trip's loading to this departure.
    trip_seconds="f8",
    # The latest release among the trip's later stops, and the earliest departure if the trip did not have those.
    release_after="f8",
    departure_if_split="f8",
)
