"""Solomon's instances in the JSON layout that circulates."""

from collections.abc import Mapping
from typing import Any

from prpso.formats.benchmarks.benchmark import Benchmark
from prpso.model.errors import InputError, inside, parse, refuse_unknown_keys
from prpso.model.fields import Amount, Count, Frozen, Number, Positive
from prpso.model.validation import check_size


class _Fleet(Frozen):
    vehicles: Count
    capacity: Positive


class _Node(Frozen):
    id: Count
    x: Number
    y: Number
    demand: Amount
    earliest: Amount
    latest: Amount
    cost: Amount


def is_solomon_json(data: Any) -> bool:
    return isinstance(data, Mapping) and "vehicle-nr" in data


def read_solomon_json(data: Mapping[str, Any], default_name: str) -> Benchmark:
    """In this layout a node's `cost` is its service time."""
    refuse_unknown_keys(data, ("instance", "vehicle-nr", "capacity", "customers"))
    fleet = parse(_Fleet, {"vehicles": data["vehicle-nr"], "capacity": data.get("capacity")})
    if not isinstance(data.get("customers"), list):
        raise InputError("customers should be a list")
    check_size(len(data["customers"]))
    nodes = []
    for index, given in enumerate(data["customers"]):
        with inside(f"customers[{index}]"):
            node = parse(_Node, given)
            if node.id != index:
                raise InputError(f"expected the id {index}, got {node.id}")
        times = {"ready": node.earliest, "due": node.latest, "service": node.cost}
        nodes.append({"x": node.x, "y": node.y, "demand": node.demand, **times})
    return Benchmark(str(data.get("instance", default_name)).lower(), fleet.vehicles, fleet.capacity, nodes)
