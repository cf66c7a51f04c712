"""An instance as VROOM's input, and the plan in its output. With matrices, VROOM contacts no routing server."""

from typing import Any

import numpy as np

from prpso.formats.export.losses import Exported, is_by_distance, lost_costs, lost_rules
from prpso.formats.export.units import Units, round_down, round_up
from prpso.formats.storage import json_text, parse_json
from prpso.model.errors import InputError
from prpso.model.instance import Instance
from prpso.model.plan import Plan, Route
from prpso.model.vehicle import Vehicle

_HELD = (
    "depots",
    "ends",
    "open",
    "some_open",
    "capacities",
    "loads",
    "pickups",
    "skills",
    "shifts",
    "travel_times",
)
# Tenths of a second hold the travel times of Solomon's files exactly, at one decimal.
_TICKS_PER_SECOND = 10
_LAST_TICK = 2**32 - 1
_FURTHER_LOAD_UNITS = 1000


def _fleet(instance: Instance) -> list[Vehicle]:
    return [own for own in instance.vehicles for _ in range(min(own.count, instance.num_customers))]


def vroom_text(instance: Instance) -> Exported:
    has_prices, lengths = is_by_distance(instance), instance.lengths_m
    # VROOM refuses costs whose sum could pass 32 bits, so the unit is the coarsest that loses nothing.
    metres = next((step for step in (1000, 100) if not (lengths % step).any()), 1)
    loads = _Loads(instance)
    skills = {
        skill: at for at, skill in enumerate(sorted({own for stop in instance.stops for own in stop.needs}))
    }
    profiles: dict[tuple[float, float], str] = {}
    vehicles = []
    for number, vehicle in enumerate(_fleet(instance)):
        kind = (vehicle.max_speed_kmh, vehicle.cost_per_km if has_prices else 1.0)
        vehicles.append(
            {
                "id": number,
                "profile": profiles.setdefault(kind, f"profile{len(profiles)}"),
                "capacity": loads.capacity(vehicle),
                "skills": [skills[skill] for skill in vehicle.skills if skill in skills],
                "costs": {"fixed": round(vehicle.fixed_cost * 1000 / metres) if has_prices else 0},
                **_day(instance, vehicle),
            }
        )
    jobs = [
        {
            "id": index,
            "location_index": index,
            "service": round_up(_TICKS_PER_SECOND * stop.service_s),
            "delivery": loads.amounts(stop.demand_kg, stop.loads),
            "pickup": loads.amounts(stop.pickup_kg, {}),
            "skills": [skills[skill] for skill in stop.needs],
            "time_windows": [_window(stop.earliest_s, stop.closes_s)],
        }
        for index, stop in ((index, instance.stops[index]) for index in instance.customers)
    ]
    matrices = {
        name: {
            "durations": np.ceil(_TICKS_PER_SECOND * instance.least_seconds(speed) - 1e-6)
            .astype(int)
            .tolist(),
            "costs": np.rint(lengths * price / metres).astype(int).tolist(),
        }
        for (speed, price), name in profiles.items()
    }
    text = json_text({"vehicles": vehicles, "jobs": jobs, "matrices": matrices})
    notes = [f"A unit is {metres} m of distance, a tenth of a second and {loads.kg:.6g} kg of load."]
    return Exported(text, notes, lost_rules(instance, _HELD), lost_costs(instance, has_prices), metres / 1000)


class _Loads:
    """Weight and then each further kind of load, as whole numbers."""

    def __init__(self, instance: Instance) -> None:
        self.kg = Units.of(instance).kg
        self._totals: dict[str, float] = {}
        for stop in instance.stops:
            for name, amount in stop.loads.items():
                self._totals[name] = self._totals.get(name, 0.0) + round_up(_FURTHER_LOAD_UNITS * amount)

    def amounts(self, kg: float, further: dict[str, float]) -> list[int]:
        return [
            round_up(kg / self.kg),
            *(round_up(_FURTHER_LOAD_UNITS * further.get(own, 0)) for own in self._totals),
        ]

    def capacity(self, vehicle: Vehicle) -> list[int]:
        limits = {name: _FURTHER_LOAD_UNITS * amount for name, amount in vehicle.capacities.items()}
        further = (round_down(limits.get(name, total)) for name, total in self._totals.items())
        return [round_down(vehicle.capacity_kg / self.kg), *further]


def _window(opens_s: float, closes_s: float) -> list[int]:
    last = round_down(min(_TICKS_PER_SECOND * closes_s, _LAST_TICK))
    return [min(round_up(_TICKS_PER_SECOND * opens_s), last), last]


def _day(instance: Instance, vehicle: Vehicle) -> dict[str, Any]:
    start, end = instance.terminals(vehicle)
    opens = max(instance.stops[start].earliest_s, vehicle.shift_start_s)
    if end is None:
        return {"start_index": start, "time_window": _window(opens, vehicle.shift_end_s)}
    closes = min(instance.stops[end].closes_s, vehicle.shift_end_s)
    return {"start_index": start, "end_index": end, "time_window": _window(opens, closes)}


def read_vroom_plan(text: str, instance: Instance) -> Plan:
    answer, fleet = parse_json(text), dict(enumerate(_fleet(instance)))
    ids = {index: instance.stops[index].id for index in instance.customers}
    try:
        return Plan(
            tuple(
                Route(
                    fleet[route["vehicle"]].name,
                    tuple(ids[step["id"]] for step in route["steps"] if step["type"] == "job"),
                )
                for route in answer["routes"]
            )
        )
    except (KeyError, TypeError):
        raise InputError(f"is no answer of VROOM to this instance: {text!r:.200}") from None
