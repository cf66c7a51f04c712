"""From a route's visits to the timetable scheduler's records, and from its labels to decisions."""

import math
from collections.abc import Callable, Iterator
from types import SimpleNamespace
from typing import Any

import numpy as np

from prpso.model.instance import TIME_TOLERANCE_S
from prpso.model.result import Pause
from prpso.model.scheduler.timetable import records
from prpso.model.scheduler.timetable.clock import MOVING
from prpso.model.scheduler.timetable.records import BREAK, SERVED, WAIT, Workspace
from prpso.model.scheduler.timetable.stated import state_timetable
from prpso.model.scheduler.timetable.terms import (
    break_rows,
    charge_terms,
    economy_pace,
    vehicle_terms,
    window_rows,
)
from prpso.model.visits import END, Decisions, VisitSequence

# More than the kernels allow themselves and less than the checker does, so that neither refuses the other's routes.
_TOLERANCE_S = 0.9 * TIME_TOLERANCE_S
# Plain Python is slow, so a route with more segments and legs than these is cut into fewer blocks.
_BLOCKS_BY_SIZE = ((24, 6), (120, 3), (math.inf, 1))
# The first of these that succeeds is used. The solvers put the same function, compiled, in front.
SCHEDULERS: list[Callable[[Workspace, Any, int, bool], bool]] = [state_timetable]


class _Labels(dict[int, Any]):
    """Assigning a label copies it, as in an array of records."""

    def __setitem__(self, index: int, label: Any) -> None:
        copy = SimpleNamespace()
        copy.__dict__.update(label.__dict__)
        super().__setitem__(index, copy)


def timetable_decisions(sequence: VisitSequence) -> Decisions:
    """The cheapest decisions that are found. If none keep every rule, they break the rules as little as may be."""
    vehicle, last = _vehicle_record(sequence), len(sequence.visits) - 1
    work = _workspace(sequence, vehicle)
    if not any(run(work, vehicle, last, sequence.is_of_large_plan) for run in SCHEDULERS):
        raise RuntimeError("a route has no timetable although it may break rules; please report this")
    return _decisions(sequence, work)


def _record(fields: dict[str, str], **values: Any) -> SimpleNamespace:
    return SimpleNamespace(**dict.fromkeys(fields, 0) | values)


def _vehicle_record(sequence: VisitSequence) -> SimpleNamespace:
    vehicle, fuel = sequence.vehicle, sequence.fuel
    terms = vehicle_terms(vehicle, sequence.auxiliary_kw)
    price = 0.0 if vehicle.is_electric else vehicle.litre_price
    per_joule = price * fuel.litres_per_joule + terms["kwh_price"] * terms["kwh_per_joule"]
    per_second, top = price * fuel.idle_litres_per_second, 3.6 / vehicle.max_speed_kmh
    wage = vehicle.wage_per_hour / 3600 + terms["kwh_price"] * terms["auxiliary"]
    drag_cost = 2 * per_joule * vehicle.drag
    economy = (
        economy_pace(vehicle) if vehicle.is_electric else max(top, math.cbrt(drag_cost / (per_second or 1)))
    )
    cruise = (
        math.cbrt(drag_cost / (per_second + wage)) if per_second + wage else math.inf if drag_cost else 0.0
    )
    return SimpleNamespace(
        **terms,
        first_break=0,
        end_break=len(vehicle.breaks),
        wage=wage,
        drag=vehicle.drag,
        recovery=vehicle.recovery,
        coasting_factor=math.cbrt(vehicle.recovery),
        cost_per_metre=vehicle.cost_per_km / 1000,
        cost_per_second=per_second,
        cost_per_joule=per_joule,
        top_pace=top,
        cruise_pace=min(max(top, cruise), economy),
        economy_pace=economy,
        max_duration=vehicle.longest_day_s,
        free_departure=vehicle.departure == "free",
    )


def _workspace(sequence: VisitSequence, vehicle: Any) -> Workspace:
    fuel, traffic = sequence.fuel, sequence.traffic
    windows: list[tuple[float, float]] = []
    breaks = [SimpleNamespace(**row) for row in break_rows(sequence.vehicle, windows)]
    size = len(fuel.length_m) + len(sequence.visits)
    status = _record(
        records.STATUS_FIELDS,
        tolerance=_TOLERANCE_S,
        max_labels=math.inf,
        width=records.MAX_LABELS,
        samples_first=True,
        has_traffic=traffic is not None,
        are_segments_unordered=sequence.are_segments_unordered,
        has_choice=bool((fuel.best_speeds(1 / vehicle.economy_pace) < fuel.max_speeds * (1 - 1e-12)).any()),
        num_blocks=next(blocks for most, blocks in _BLOCKS_BY_SIZE if size <= most),
    )
    visits, labels = list(_visit_records(sequence, vehicle, windows)), _Labels()
    labels[MOVING] = _record(records.LABEL_FIELDS)
    return Workspace(
        status=[status],
        visits=visits,
        segments=list(_segment_records(sequence)),
        windows=[SimpleNamespace(opens=opens, closes=closes) for opens, closes in windows],
        breaks=breaks,
        period_starts=[*([0.0] if traffic is None else traffic.from_s.tolist()), math.inf],
        factors=[1.0] if traffic is None else traffic.factors[fuel.traffic_class].ravel().tolist(),
        labels=labels,
        members=[0] * (records.NUM_SETS * records.MAX_LABELS),
        sizes=[0] * records.NUM_SETS,
        samples=[0.0] * records.MAX_SAMPLES,
    )


def _visit_records(
    sequence: VisitSequence, vehicle: Any, windows: list[tuple[float, float]]
) -> Iterator[Any]:
    fuel, fixed_visits = sequence.fuel, sequence.vehicle.fixed_visits
    bounds = np.searchsorted(fuel.leg_of_segment, np.arange(len(sequence.visits) + 1)).tolist()
    least_seconds = [*sequence.leg_seconds(fuel.max_speeds), 0.0]
    for place, visit in enumerate(sequence.visits):
        is_empty = place >= len(fuel.leg_lengths_m) or not fuel.leg_lengths_m[place]
        power, premium = (
            charge_terms(sequence.vehicle, visit.stop, sequence.auxiliary_kw) if visit.may_charge else (0, 0)
        )
        is_soft = visit.late_cost_per_hour is not None
        yield _record(
            records.VISIT_FIELDS,
            **window_rows(visit.windows, is_soft, windows),
            node=place,
            opens=visit.earliest_s,
            closes=visit.latest_s,
            stay=visit.service_s,
            due=visit.due_s if is_soft else math.inf,
            late_price=(visit.late_cost_per_hour or 0.0) / 3600,
            charge_power=power,
            premium=premium,
            fixed_charge=visit.fixed.charge_s if visit.fixed else math.inf,
            fixed_pace=fixed_visits[place].pace
            if place < min(len(fixed_visits), len(sequence.visits) - 2)
            else 0.0,
            is_end=visit.kind == END,
            forbidden_breaks=sum(
                1 << bit
                for bit, own in enumerate(sequence.vehicle.breaks_in_order)
                if not own.allows(visit.load_kg, visit.loads)
            ),
            is_walked=not is_empty and bool(vehicle.battery or sequence.traffic),
            first=bounds[place],
            end=bounds[place + 1],
            fixed_seconds=least_seconds[place] if is_empty else 0.0,
            fixed_cost=0.0,
            seconds=0.0,
        )


def _segment_records(sequence: VisitSequence) -> Iterator[SimpleNamespace]:
    fuel, num_periods = sequence.fuel, 0 if sequence.traffic is None else len(sequence.traffic.from_s)
    with np.errstate(divide="ignore"):
        columns = {
            "metres": fuel.length_m,
            "force": fuel.weight_force,
            "fastest_pace": 1 / fuel.max_speeds,
            "slowest_pace": 1 / fuel.min_speeds,
            "terminal_pace": 1 / np.abs(fuel.terminal_speeds),
            "free_flow_pace": 1 / fuel.free_flow_speeds,
            "stop_go_newtons": fuel.stop_go_newtons * sequence.are_segments_unordered,
        }
    for index, values in enumerate(np.column_stack(list(columns.values())).tolist()):
        yield SimpleNamespace(**dict(zip(columns, values, strict=True)), first_factor=index * num_periods)


def _decisions(sequence: VisitSequence, work: Workspace) -> Decisions:
    steps = [work.labels[work.status[0].end_label]]
    while steps[-1].parent != MOVING:
        steps.append(work.labels[steps[-1].parent])
    starts, leaves, pauses = list[float](), list[float](), list[Pause]()
    breaks, next_break = sequence.vehicle.breaks_in_order, 0
    for label in reversed(steps):
        leg = len(starts) - 1
        if label.kind == SERVED:
            starts.append(label.start)
            leaves.append(label.start)
        else:
            is_first = not label.leg_driven and not (pauses and pauses[-1].leg == leg)
            if is_first and leg:
                leaves[-1] = label.start
            elif label.start > label.stopped + _TOLERANCE_S and not label.has_arrived:
                pauses.append(Pause("wait", leg, label.stopped, label.start - label.stopped))
            if label.kind != WAIT:
                kind, name = ("break", breaks[next_break].name) if label.kind == BREAK else ("rest", None)
                pauses.append(Pause(kind, leg, label.start, label.length, name))
        next_break = label.next_break
    speeds = np.array([1 / segment.pace for segment in work.segments])
    charges = _charge_seconds(work, steps)
    targets = tuple(1 / (visit.fixed_pace or visit.target_pace) for visit in work.visits[:-1])
    return Decisions(starts[0], speeds, tuple(pauses), tuple(starts), tuple(leaves), charges, targets)


def _charge_seconds(work: Workspace, steps: list[Any]) -> tuple[float, ...]:
    charges, seconds = [0.0] * len(work.visits), steps[0].charged
    for label in steps[:-1]:
        if label.kind == SERVED and work.visits[label.node].charge_power > 0:
            charges[label.node], seconds = seconds, label.charged_before
    return tuple(charges)
