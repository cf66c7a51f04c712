"""The files of electric vehicles with time windows and chargers, by Schneider, Stenger and Goeke."""

import re
from dataclasses import replace
from typing import Any

from prpso.formats.benchmarks.benchmark import (
    FLEET_FIRST_COST,
    TIME_UNIT_S,
    Benchmark,
    BenchmarkVehicle,
    scale,
)
from prpso.formats.benchmarks.lines import Line, filled_lines, numbers_of
from prpso.formats.benchmarks.solomon_text import COLUMNS
from prpso.model.errors import InputError, parse
from prpso.model.instance import Instance
from prpso.model.validation import check_size
from prpso.model.vehicle import Vehicle

HEADER = re.compile(r"\s*StringID\s+Type\s+x\s+y\s+demand", re.I)
_PARAMETER = re.compile(r"^[ \t]*([QCrgv])[ \t][^/\n]*/[ \t]*(\d+\.?\d*)[ \t]*/", re.M)
# By fuel, the file's range is that of a battery at about the level-road consumption of each size, in kWh a km.
_KWH_PER_KM = {"ldv": 0.3, "mdv": 1.2, "hdv": 2.0}


def read_schneider(
    text: str, name: str, elevation_seed: int | None, published: bool, rounding: str
) -> Instance:
    """Q is the battery, C the capacity, r the energy for a unit of distance, and g the time to charge a unit."""
    given = {letter: float(number) for letter, number in _PARAMETER.findall(text)}
    if missing := [letter for letter in "QCrgv" if not given.get(letter)]:
        raise InputError(f"has no value above 0 for {', '.join(missing)}. Is the file cut short?")
    if given["v"] != 1:
        raise InputError(f"has an average velocity of {given['v']:g}, but only 1 is read")
    lines = [line for line in filled_lines(text.splitlines())[1:] if "/" not in "".join(line.words)]
    check_size(len(lines))
    nodes = [
        dict(zip(COLUMNS, numbers_of(Line(line.number, line.words[2:]), 6), strict=True)) for line in lines
    ]
    kinds = [line.words[1] for line in lines]
    if kinds[:1] != ["d"] or not set(kinds[1:]) <= {"f", "c"}:
        raise InputError("should have one depot of type d first, and then only rows of type f and c")
    count = max(1, kinds.count("c"))
    fleet = [BenchmarkVehicle(given["C"], FLEET_FIRST_COST)] * count
    plain = scale(
        Benchmark(name.lower(), count, given["C"], nodes, vehicle_list=fleet),
        elevation_seed,
        published=published,
        rounding=rounding,
    )
    vehicle = plain.vehicles[0]
    unit_kwh = 1.0 if published else _KWH_PER_KM[vehicle.type] / given["r"]
    kilowatts = 3600 * unit_kwh / (given["g"] * TIME_UNIT_S)
    electric: dict[str, Any] = {"battery_kwh": unit_kwh * given["Q"], "max_charge_kw": kilowatts}
    if published:
        # Only the air resists, at the one speed that there is, so the energy follows from the distance.
        drag = 3600 * given["r"] / (1000 / TIME_UNIT_S) ** 2
        electric |= {
            "rolling_resistance": 0,
            "drag_coefficient": vehicle.drag_coefficient * drag / vehicle.drag,
        }
        electric |= {"drive_efficiency": 1, "auxiliary_kw": 0, "energy_price": 0, "co2e_kg_per_kwh": 0}
    stops = tuple(
        stop.model_copy(update={"id": line.words[0]} | ({"charger_kw": kilowatts} if kind == "f" else {}))
        for stop, line, kind in zip(plain.stops, lines, kinds, strict=True)
    )
    notes = (*plain.notes, f"A unit of energy is {unit_kwh:.6g} kWh, and a charge may be partial.")
    settings = {key: value for key, value in vehicle.stored().items() if key != "recovery"}
    return replace(plain, stops=stops, vehicles=(parse(Vehicle, settings | electric),), notes=notes)
