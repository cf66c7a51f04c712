"""Cordeau's files: a line with the problem's type and sizes, a line a depot for its vehicles, and then the nodes."""

import math
import re

from prpso.formats.benchmarks.benchmark import Benchmark, BenchmarkVehicle
from prpso.formats.benchmarks.lines import Line, filled_lines
from prpso.model.errors import InputError
from prpso.model.text import counted
from prpso.model.validation import check_size

HEADER = re.compile(r"\s*[0-7]([ \t]+\d{1,5}){3}[ \t]*\n\s*[\d.]+[ \t]+[\d.]+[ \t]*\n")
_NOT_SOLVED = {1: "PVRP", 3: "SDVRP", 5: "PVRPTW", 7: "SDVRPTW"}
_MULTI_DEPOT, _WINDOWED = (2, 6), (4, 6)
_MAX_VEHICLES = 100_000


def read_cordeau(text: str, name: str) -> Benchmark:
    lines = filled_lines(text.split("\n"))
    kind, vehicles, customers, depots = map(int, lines[0].words)
    if kind in _NOT_SOLVED:
        raise InputError(f"is a {_NOT_SOLVED[kind]} in Cordeau's format, which prpso does not read")
    check_size(customers + depots)
    if not 0 < vehicles * depots <= _MAX_VEHICLES or (kind not in _MULTI_DEPOT and depots > 1):
        raise InputError(
            f"line {lines[0].number}: Cordeau's format needs the type, vehicles, customers and depots here"
        )
    if len(lines) != 1 + 2 * depots + customers:
        raise InputError(
            f"line {lines[-1].number}: in Cordeau's format {customers} customers and {depots} depots take"
            f" {1 + 2 * depots + customers} lines, but there are {len(lines)}"
        )
    fleets = [_numbers(line, 2) for line in lines[1 : 1 + depots]]
    if not all(capacity > 0 for _, capacity, *_ in fleets):
        raise InputError(f"line {lines[1].number}: a capacity should be above 0")
    rows = [_numbers(line, 7 if kind in _WINDOWED else 5) for line in lines[1 + depots :]]
    rows = rows[customers:] + rows[:customers] if kind in _MULTI_DEPOT else rows
    nodes = [
        dict(zip(("x", "y", "service", "demand"), row[1:5], strict=True))
        | ({"ready": row[-2], "due": row[-1]} if kind in _WINDOWED else {})
        for row in rows
    ]
    vehicle_list = [
        BenchmarkVehicle(capacity, depot=depot, longest=longest or None)
        for depot, (longest, capacity, *_) in enumerate(fleets)
    ]
    return Benchmark(
        name.lower(),
        vehicles * depots,
        max(listed_vehicle.capacity for listed_vehicle in vehicle_list),
        nodes,
        depots=depots,
        vehicle_list=[listed_vehicle for listed_vehicle in vehicle_list for _ in range(vehicles)],
        ids=[int(number) for number, *_ in rows],
        notes=(f"Cordeau's format, with {counted(depots, 'depot')} of {vehicles} vehicles each.",),
    )


def _numbers(line: Line, least: int) -> list[float]:
    try:
        if len(values := [float(word) for word in line.words]) >= least and all(map(math.isfinite, values)):
            return values
    except ValueError:
        pass
    raise InputError(
        f"line {line.number}: expected at least {least} numbers, got {' '.join(line.words)!r:.60}"
    )
