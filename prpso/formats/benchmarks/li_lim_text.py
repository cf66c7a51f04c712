"""Li and Lim's files of pickups and deliveries with time windows."""

import re
from dataclasses import replace

from prpso.formats.benchmarks.benchmark import FLEET_FIRST_COST, Benchmark, BenchmarkVehicle
from prpso.formats.benchmarks.lines import filled_lines, numbers_of
from prpso.formats.benchmarks.solomon_text import COLUMNS
from prpso.model.errors import InputError
from prpso.model.validation import check_size

HEADER = re.compile(r"\s*\d+([ \t]+[\d.]+){2}[ \t]*\n\s*0([ \t]+-?[\d.]+){8}[ \t]*\n")


def read_li_lim(text: str, name: str) -> Benchmark:
    """The first line is the fleet. A row is Solomon's, and then its pickup and its delivery, of which one is 0."""
    heading, *lines = filled_lines(text.splitlines())
    count, capacity, speed = numbers_of(heading, 3)
    if speed not in (0, 1) or not capacity:
        raise InputError(f"line {heading.number}: expected a capacity above 0 and a speed of 1")
    check_size(len(lines))
    rows, nodes = [numbers_of(line, 9) for line in lines], []
    for index, (line, (number, *values, pickup, delivery)) in enumerate(zip(lines, rows, strict=True)):
        node, partner = dict(zip(COLUMNS, values, strict=True)), int(pickup or delivery)
        if number != index:
            raise InputError(f"line {line.number}: expected node {index}, got {line.words[0]}")
        if index and not (
            bool(pickup) != bool(delivery)
            and 0 < partner < len(rows)
            and rows[partner][8 if pickup else 7] == index
            and rows[partner][3] == -node["demand"]
        ):
            raise InputError(
                f"line {line.number}: node {index} has no partner that names it and has the opposite load."
                " Is the file cut short?"
            )
        nodes.append(
            node | {"demand": -node["demand"], "supplier": pickup} if pickup else node | {"demand": 0.0}
        )
    vehicle = replace(BenchmarkVehicle(capacity), fixed_cost=FLEET_FIRST_COST)
    fleet = [vehicle] * min(int(count), len(nodes))
    note = "Read in Li and Lim's format: each pickup comes before its delivery, on the same vehicle."
    return Benchmark(name.lower(), int(count), capacity, nodes, vehicle_list=fleet, notes=(note,))
