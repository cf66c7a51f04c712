"""Driving a route as its decisions state, to find its times and its energy. Nothing here searches."""

import math
from bisect import bisect_right
from dataclasses import dataclass, field

import numpy as np

from prpso.model.instance import TIME_TOLERANCE_S
from prpso.model.result import Pause
from prpso.model.visits import Decisions, VisitSequence


@dataclass
class Timeline:
    """The first three lists go by visit, and the next two by leg. A leg ends when its last pause does.

    `driven_before` has the seconds of driving up to each pause. The lists of energy go by visit, and are empty without
    a battery. `battery_kwh` is the level on arrival, `lowest_kwh` the lowest on the leg that leads there, and
    `charged_to_kwh` the level at the end of the charge. `drawn_kwh` is what was used since the arrival before.
    """

    arrivals: list[float]
    starts: list[float]
    departures: list[float]
    driving_s: list[float]
    litres: list[float]
    driven_before: list[float] = field(default_factory=list)
    battery_kwh: list[float] = field(default_factory=list)
    lowest_kwh: list[float] = field(default_factory=list)
    charged_kwh: list[float] = field(default_factory=list)
    charged_to_kwh: list[float] = field(default_factory=list)
    drawn_kwh: list[float] = field(default_factory=list)


def timeline_of(sequence: VisitSequence, decisions: Decisions) -> Timeline:
    if sequence.needs_timetable or decisions.pauses or decisions.starts_s:
        return _Journey(sequence, decisions).run()
    seconds = sequence.leg_seconds(decisions.speeds)
    starts = sequence.start_times(decisions.departure_s, seconds)
    departures = [start + visit.service_s for start, visit in zip(starts, sequence.visits, strict=True)]
    arrivals = [starts[0], *(left + driving for left, driving in zip(departures, seconds, strict=False))]
    return Timeline(arrivals, starts, departures, seconds, sequence.fuel.leg_litres(decisions.speeds))


class _Journey:
    """A vehicle that is followed from moment to moment, as pauses, traffic and a battery need."""

    def __init__(self, sequence: VisitSequence, decisions: Decisions) -> None:
        self._sequence, self._decisions, self._vehicle = sequence, decisions, sequence.vehicle
        self._speeds = np.broadcast_to(decisions.speeds, sequence.fuel.length_m.shape).tolist()
        self._bounds = np.searchsorted(sequence.fuel.leg_of_segment, np.arange(len(sequence.visits))).tolist()
        self._period_starts = [
            *([0.0] if sequence.traffic is None else sequence.traffic.from_s.tolist()),
            math.inf,
        ]
        self._time, self._driven, self._level = (
            decisions.departure_s,
            0.0,
            sequence.vehicle.battery_kwh or 0.0,
        )
        self._pauses: list[Pause] = []
        self._line = Timeline([], [], [], [], [])

    def run(self) -> Timeline:
        line, least_seconds = self._line, self._sequence.leg_seconds(self._sequence.fuel.max_speeds)
        lowest = self._level
        for place in range(len(self._sequence.visits)):
            self._visit(place, lowest)
            if place < len(least_seconds):
                lowest = self._drive_leg(place, least_seconds[place])
        if self._vehicle.is_electric:
            levels = [*line.battery_kwh[:-1], self._level]
            drawn = (
                before + charge - after
                for before, charge, after in zip(levels, line.charged_kwh, levels[1:], strict=False)
            )
            line.drawn_kwh = [0.0, *drawn]
        line.litres = line.litres[: len(self._sequence.fuel.leg_lengths_m)]
        return line

    def _stand_until(self, time: float) -> None:
        self._level -= self._sequence.auxiliary_kw * max(0.0, time - self._time) / 3600
        self._time = max(self._time, time)

    def _visit(self, place: int, lowest: float) -> None:
        line, visit, decisions, arrival_level = (
            self._line,
            self._sequence.visits[place],
            self._decisions,
            self._level,
        )
        line.arrivals.append(self._time)
        if place:
            self._stand_until(visit.first_start(max([self._time, *decisions.starts_s[place : place + 1]])))
        line.starts.append(self._time)
        self._stand_until(self._time + visit.service_s)
        seconds = decisions.charges_s[place] if decisions.charges_s else 0.0
        charged = (
            seconds * self._vehicle.charging_kw(visit.stop.charger_kw if visit.may_charge else None) / 3600
        )
        self._level += charged
        self._stand_until(self._time + seconds)
        if self._vehicle.is_electric:
            line.battery_kwh.append(arrival_level)
            line.lowest_kwh.append(lowest)
            line.charged_kwh.append(charged)
            line.charged_to_kwh.append(self._level)
        self._stand_until(max([self._time, *decisions.leaves_s[place : place + 1]]))
        line.departures.append(self._time)

    def _drive_leg(self, leg: int, least_seconds: float) -> float:
        """Returns the battery's lowest level at the end of a segment, which is infinite if the leg has none."""
        fuel, driven, vehicle = self._sequence.fuel, self._driven, self._vehicle
        self._pauses = sorted(
            (own for own in self._decisions.pauses if own.leg == leg), key=lambda own: -own.start_s
        )
        self._line.litres.append(0.0)
        lowest, drawn, regained = math.inf, 0.0, 0.0
        has_length = leg < len(fuel.leg_lengths_m) and fuel.leg_lengths_m[leg] > 0
        if not has_length:
            self._drive(None, least_seconds)
        for segment in range(self._bounds[leg], self._bounds[leg + 1]) if has_length else ():
            for kwh in self._drive(segment, float(fuel.length_m[segment])):
                # Segments that were merged by class are in no order, so the worst one is assumed.
                if kwh < 0 and self._sequence.are_segments_unordered:
                    regained -= kwh
                else:
                    self._level, drawn = self._level - kwh, drawn + kwh
            self._level = min(self._level, vehicle.battery_kwh or 0.0)
            lowest = min(lowest, self._level)
        if has_length and self._sequence.are_segments_unordered:
            self._level = min(
                self._level + regained, max(vehicle.reserve_kwh or 0.0, (vehicle.battery_kwh or 0.0) - drawn)
            )
        while self._pauses:
            self._pause()
        self._line.driving_s.append(self._driven - driven)
        return lowest

    def _pause(self) -> None:
        pause = self._pauses.pop()
        self._line.driven_before.append(self._driven)
        self._stand_until(pause.start_s + pause.duration_s)

    def _drive(self, segment: int | None, metres: float) -> list[float]:
        """Drive a segment piece by piece, and return each piece's kWh. A leg of no length is given as its seconds."""
        fuel, traffic, pieces = self._sequence.fuel, self._sequence.traffic, []
        while metres > 0:
            period = bisect_right(self._period_starts, self._time) - 1
            speed, factor = 1.0 if segment is None else self._speeds[segment], 1.0
            if segment is not None and traffic is not None:
                factor = float(traffic.factors[fuel.traffic_class[segment], period])
                speed = min(speed, float(fuel.free_flow_speeds[segment]) * factor)
            to_pause = self._pauses[-1].start_s - self._time if self._pauses else math.inf
            # Rounding must not leave the last millimetre of a leg for after the pause at its end.
            to_pause = math.inf if metres / speed <= to_pause + TIME_TOLERANCE_S else to_pause
            if to_pause <= 0:
                self._pause()
                continue
            until = min(self._time + to_pause, self._period_starts[period + 1])
            piece = metres if self._time + metres / speed <= until else (until - self._time) * speed
            self._driven += piece / speed
            self._stand_until(self._time + piece / speed if piece == metres else until)
            metres -= piece
            if segment is not None:
                newtons = fuel.traction(
                    segment, speed, factor if self._sequence.are_segments_unordered else 1.0
                )
                pieces.append(piece * newtons * self._vehicle.kwh_per_joule)
                if not self._vehicle.is_electric:
                    self._line.litres[-1] += piece * (
                        fuel.idle_litres_per_second / speed + newtons * fuel.litres_per_joule
                    )
        return pieces
