"""VRPLIB and TSPLIB instances, with the further sections of PyVRP's dialect."""

import re
from typing import Any

import numpy as np

from prpso.formats.benchmarks.benchmark import Benchmark, BenchmarkVehicle
from prpso.formats.benchmarks.vrplib_distances import distances
from prpso.formats.benchmarks.vrplib_layout import Layout, read_layout
from prpso.model.errors import InputError
from prpso.model.validation import check_size

# The values in each row of a section, after the node's number.
_OF_NODES = {
    "DEMAND": ("demand",),
    "LINEHAUL": ("demand",),
    "BACKHAUL": ("pickup",),
    "TIME_WINDOW": ("ready", "due"),
    "SERVICE_TIME": ("service",),
    "RELEASE_TIME": ("release",),
    "PRIZE": ("prize",),
}
# These are given once for all vehicles, or as a section with a row for each.
_OF_VEHICLES = {
    "CAPACITY": "capacity",
    "VEHICLES_FIXED_COST": "fixed_cost",
    "VEHICLES_UNIT_DISTANCE_COST": "unit_cost",
    "VEHICLES_MAX_DURATION": "longest",
    "VEHICLES_MAX_RELOADS": "reloads",
    "VEHICLES_DEPOT": "depot",
}
_SECTIONS = {
    *_OF_NODES,
    *_OF_VEHICLES,
    *(
        "NODE_COORD",
        "DEPOT",
        "EDGE_WEIGHT",
        "DISPLAY_DATA",
        "VEHICLES_ALLOWED_CLIENTS",
        "VEHICLES_RELOAD_DEPOT",
    ),
}
_SPECIFICATIONS = {
    *_OF_VEHICLES,
    *("NAME", "COMMENT", "TYPE", "DIMENSION", "VEHICLES", "SCALE", "SERVICE_TIME"),
    *("EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT", "NODE_COORD_TYPE", "DISPLAY_DATA_TYPE"),
}
_TOURS = ("TSP", "ATSP", "TSPTW")
_OPEN = ("OVRP", "OCVRP", "COVRP", "OVRPTW")
_SOLVED = re.compile(r"(A|D|AD|HF|MD|MT|PC)?C?VRP(TWR?|SPD|SPDTW|MPD|MPDTW)?|SDVRPTW|")
_NOT_SOLVED = {
    "PDP|PDPTW|PDTSP[FL]?|[1M]-?PDTSP|DARP": "pairs of a pickup and its delivery",
    "VRPB|VRPBTW": "all deliveries before any backhaul",
    "SDVRP|SDCVRP": "deliveries split between vehicles",
    "CCVRP|TRP|MLP": "the sum of arrival times as its cost",
    "SOP": "precedences between stops",
    "HCP": "a graph without distances",
    "TOUR": "a solution, not an instance",
    "GTSP|GVRP|CLUVRP|CTSP": "groups of stops",
    "PVRP|PVRPTW": "visits over several days",
    "CARP": "roads to serve, not stops",
    "EVRP|EVRPTW": "batteries and charging",
}
_MAX_VEHICLES = 100_000


def read_vrplib(text: str, default_name: str) -> Benchmark:
    if not (found := re.search(r"^[ \t]*DIMENSION\s*:\s*(\d{1,12})\s*$", text, re.MULTILINE | re.IGNORECASE)):
        raise InputError("line 1: DIMENSION should give the number of nodes")
    check_size(size := int(found[1]))
    layout = read_layout(text)
    kind = "".join(layout.specifications.get("TYPE", "").upper().split()[:1])
    _refuse_other_problems(layout, kind)
    nodes, places = _nodes(layout, size)
    matrix = (
        distances(layout, size, places)
        if layout.closed or kind in _TOURS or "EDGE_WEIGHT" in layout.sections
        else None
    )
    if kind not in _TOURS and not (layout.closed and "demand" in nodes[0]):
        lacking = "DEMAND_SECTION" if layout.closed else "EOF"
        raise InputError(
            f"line {layout.last_line}: the file ends without {lacking}, so it seems to be cut short"
        )
    depots = _depots(layout, size)
    order = depots + [index for index in range(size) if index not in depots]
    if "SERVICE_TIME" in layout.specifications:
        for index in order[len(depots) :]:
            nodes[index]["service"] = layout.number("SERVICE_TIME", zero=True)
    count, vehicle_list = _fleet(layout, kind, order, len(depots))
    return Benchmark(
        name=(layout.specifications.get("NAME") or default_name).lower(),
        vehicles=count,
        capacity=max(listed_vehicle.capacity for listed_vehicle in vehicle_list),
        nodes=[nodes[index] for index in order],
        distances=matrix if matrix is None or order == sorted(order) else matrix[np.ix_(order, order)],
        depots=len(depots),
        vehicle_list=[]
        if set(vehicle_list) == {BenchmarkVehicle(vehicle_list[0].capacity)}
        else vehicle_list,
        ids=order,
        notes=_type_notes(kind),
    )


def _refuse_other_problems(layout: Layout, kind: str) -> None:
    for pattern, what in _NOT_SOLVED.items():
        if re.fullmatch(pattern, kind):
            raise InputError(f"TYPE {kind} is not a problem that prpso solves: it has {what}")
    for key in sorted(
        (layout.specifications.keys() - _SPECIFICATIONS) | (layout.sections.keys() - _SECTIONS)
    ):
        raise InputError(f"{key!r:.40} is not part of our problem; remove it to solve without it")


def _type_notes(kind: str) -> tuple[str, ...]:
    if kind in _TOURS:
        return (f"TYPE {kind}: one vehicle makes one tour.",)
    if kind in _OPEN:
        return (f"TYPE {kind}: routes are open, and end with their last stop.",)
    if _SOLVED.fullmatch(kind):
        return ()
    return (
        f"Warning: TYPE {kind:.40} is not known. Only the file's sections count, and no rule that it implies.",
    )


def _nodes(layout: Layout, size: int) -> tuple[list[dict[str, float]], np.ndarray | None]:
    if not size:
        raise InputError("DIMENSION should be at least 1")
    nodes: list[dict[str, float]] = [{} for _ in range(size)]
    places = None
    if section := layout.sections.get("NODE_COORD"):
        is_solid = layout.specifications.get("EDGE_WEIGHT_TYPE", "").upper().endswith("3D")
        places = np.array(section.by_number(size, "node", ("x", "y", "z")[: 2 + is_solid]))
        nodes = [{"x": x, "y": y} for x, y in places[:, :2].tolist()]
    for name, keys in _OF_NODES.items():
        if section := layout.sections.get(name):
            for node, values in zip(nodes, section.by_number(size, "node", keys), strict=True):
                node |= zip(keys, values.tolist(), strict=True)
    return nodes, places


def _depots(layout: Layout, size: int) -> list[int]:
    section = layout.sections.get("DEPOT")
    numbers = [number for number in section.numbers.tolist() if number != -1] if section else []
    if len(set(numbers)) < len(numbers) or not set(numbers) <= set(range(1, size + 1)):
        raise InputError(f"DEPOT_SECTION should name different nodes, from 1 to {size}")
    return [int(number) - 1 for number in numbers] or [0]


def _fleet(layout: Layout, kind: str, order: list[int], depots: int) -> tuple[int, list[BenchmarkVehicle]]:
    customers = max(1, len(order) - depots)
    count = int(layout.number("VEHICLES", 1 if kind in _TOURS else customers * depots))
    listed = max(1, min(count, _MAX_VEHICLES))
    columns: dict[str, list[Any]] = {"returns": [kind not in _OPEN] * listed}
    for name, key in _OF_VEHICLES.items():
        if section := layout.sections.get(name):
            columns[key] = [float(row[0]) for row in section.by_number(count, "vehicle", (key,))]
        elif name in layout.specifications or key == "capacity":
            default = 1 if kind in _TOURS else None
            columns[key] = [layout.number(name, default, zero=key != "capacity")] * listed
    if not max(columns["capacity"]) > 0:
        raise InputError("CAPACITY_SECTION should have a capacity above 0")
    places = {node + 1: place for place, node in enumerate(order)}
    if "depot" not in columns and depots > 1 and "VEHICLES" in layout.specifications:
        raise InputError(
            "with more than one depot, VEHICLES_DEPOT_SECTION should say where each vehicle starts"
        )
    homes = columns.get("depot") or [order[vehicle * depots // listed] + 1 for vehicle in range(listed)]
    columns["depot"] = [places.get(home, depots) for home in homes]
    if max(columns["depot"]) >= depots:
        stranger = homes[columns["depot"].index(max(columns["depot"]))]
        raise InputError(f"VEHICLES_DEPOT names node {stranger:g}, which is no depot")
    columns["reloads"] = _reloads(layout, count, homes, columns.get("reloads", [customers] * listed))
    if section := layout.sections.get("VEHICLES_ALLOWED_CLIENTS"):
        rows = section.by_number(count, "vehicle", None)
        columns["allowed"] = [
            frozenset({*range(depots), *(places.get(node, 0) for node in row)}) for row in rows
        ]
    return count, [
        BenchmarkVehicle(**dict(zip(columns, row, strict=True)))
        for row in zip(*columns.values(), strict=True)
    ]


def _reloads(layout: Layout, count: int, homes: list[float], most: list[float]) -> list[int]:
    if not (section := layout.sections.get("VEHICLES_RELOAD_DEPOT")):
        return [0] * len(homes)
    rows = section.by_number(count, "vehicle", None)
    for line, row, home in zip(section.lines[1:], rows, homes, strict=True):
        if (row != home).any():
            raise InputError(
                f"line {line}: a vehicle can reload only at the depot where it starts, node {home:g}"
            )
    return [int(limit) if len(row) else 0 for row, limit in zip(rows, most, strict=True)]
