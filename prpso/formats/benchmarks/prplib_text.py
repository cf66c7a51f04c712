"""The Pollution-Routing library of Demir, Bektaş and Laporte: real units, a road matrix, no positions."""

import numpy as np

from prpso.formats.benchmarks.benchmark import describe_ground, random_height_m
from prpso.formats.benchmarks.lines import Line, filled_lines
from prpso.model.errors import InputError, inside, parse
from prpso.model.instance import Instance
from prpso.model.stop import Stop
from prpso.model.validation import check_matrix_size
from prpso.model.vehicle import Vehicle

_NODE_KEYS = ("demand_kg", "earliest_s", "latest_s", "service_s")
_PUBLISHED = {
    "fixed_cost": 0,
    "fuel_price": 1.4,
    "wage_per_hour": 8,
    "engine_friction_kj_per_rev_litre": 0.2,
    "engine_speed_rev_per_s": 33,
    "displacement_litres": 5,
    "frontal_area_m2": 3.912,
    "drag_coefficient": 0.7,
    "rolling_resistance": 0.01,
    "heating_value_kj_per_g": 44,
}


def read_prplib(text: str, name: str, elevation_seed: int | None, published: bool = False) -> Instance:
    lines = filled_lines(text.split("\n"))
    size = 1 + int(_numbers(lines, 0, 1, "the number of customers")[0])
    check_matrix_size(size)
    curb_kg, capacity_kg = _numbers(lines, 1, 2, "the curb weight and the payload")
    slowest, fastest = _numbers(lines, 2, 2, "the lowest and the highest speed")
    what = f"{size} distances, as the file states {size - 1} customers"
    distance_m = np.array([_numbers(lines, 3 + row, size, what) for row in range(size)])
    rows = lines[3 + size :]
    if len(rows) != size:
        raise InputError(
            f"line {lines[-1].number}: {len(rows)} rows of nodes follow the matrix; expected {size}"
        )
    stops = tuple(_stop(row, index, name, elevation_seed) for index, row in enumerate(rows))
    if not text[-1].isspace() and _is_cut(stops):
        raise InputError(f"line {lines[-1].number}: the file is cut short in the middle of a number")
    limits = {"min_speed_kmh": slowest, "max_speed_kmh": fastest}
    weights = {"curb_weight_kg": curb_kg, "capacity_kg": capacity_kg}
    with inside(f"lines {lines[1].number} and {lines[2].number}"):
        vehicle = parse(
            Vehicle,
            {
                "type": "mdv",
                "count": max(1, size - 1),
                **weights,
                **limits,
                **(_PUBLISHED if published else {}),
            },
        )
    if published:
        note = (
            "Published costs of PRPLIB: fuel at 1.4 a litre, a wage of 8 an hour, and a speed for each leg."
        )
        return Instance(name, stops, (vehicle,), distance_m, notes=(note,), speeds="per_segment")
    note = (
        f"PRPLIB file, not scaled: MDVs with the file's weights and speeds, on {describe_ground(elevation_seed)}."
        " Costs are not comparable with published ones, which pay a driver's wage and choose a speed for each leg."
    )
    return Instance(name, stops, (vehicle,), distance_m, notes=(note,))


def _numbers(lines: list[Line], index: int, count: int, what: str) -> list[float]:
    if index >= len(lines):
        raise InputError(f"line {lines[-1].number}: the file is cut short; next should come {what}")
    try:
        if len(lines[index].words) == count:
            return [float(word) for word in lines[index].words]
    except ValueError:
        pass
    raise InputError(f"line {lines[index].number}: expected {what}, got {' '.join(lines[index].words)!r:.60}")


def _stop(row: Line, index: int, name: str, elevation_seed: int | None) -> Stop:
    line, words = row
    what = f"node {index}, its town, demand, ready time, due time and service time"
    if len(words) < 6 or words[0] != str(index):
        raise InputError(f"line {line}: expected {what}, got {' '.join(words)!r:.60}")
    values = dict(zip(_NODE_KEYS, _numbers([Line(line, words[-4:])], 0, 4, what), strict=True))
    if elevation_seed is not None:
        values["elevation_m"] = random_height_m(elevation_seed, name.lower(), index)
    with inside(f"line {line}"):
        return parse(Stop, {"id": str(index), **values})


def _is_cut(stops: tuple[Stop, ...]) -> bool:
    """The library's service times are twice the demands, so a last one that breaks that rule has lost digits."""
    regular = [abs(stop.service_s - 2 * stop.demand_kg) <= 2 for stop in stops[1:]]
    return len(regular) > 2 and all(regular[:-1]) and stops[-1].service_s < stops[-1].demand_kg
