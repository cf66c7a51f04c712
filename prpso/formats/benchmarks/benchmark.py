"""How unitless benchmark files become instances: by the paper's recipe, with its costs or their own."""

import hashlib
import re
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

import numpy as np

from prpso.model.errors import inside, parse
from prpso.model.instance import Instance
from prpso.model.legs import ROUNDINGS
from prpso.model.stop import Stop
from prpso.model.validation import MAX_MATRIX_STOPS
from prpso.model.vehicle import TYPES, Vehicle

# At 45 s a unit, top speed covers one distance unit in one time unit, so the original windows bind as meant.
TIME_UNIT_S = 45.0
# Where published results rank by the number of vehicles first, each costs more than one could save in distance.
FLEET_FIRST_COST = 100_000.0
_TYPE_OF_CAPACITY = {200: "ldv", 700: "mdv", 1000: "hdv"}


@dataclass(frozen=True)
class BenchmarkVehicle:
    """A vehicle in a file's own numbers. `depot` and `allowed` are places among the nodes."""

    capacity: float
    fixed_cost: float = 0.0
    unit_cost: float = 1.0
    depot: int = 0
    longest: float | None = None
    reloads: int = 0
    returns: bool = True
    allowed: frozenset[int] | None = None


@dataclass(frozen=True)
class Benchmark:
    """A file's own numbers. Each node has some of x, y, demand, pickup, ready, due, service, release and prize, and
    the place of its supplier.

    The depots come first. `vehicle_list` lists each vehicle, where there is more to say than `capacity`, the largest.
    """

    name: str
    vehicles: int
    capacity: float
    nodes: list[dict[str, float]]
    distances: np.ndarray | None = None
    depots: int = 1
    vehicle_list: list[BenchmarkVehicle] = field(default_factory=list)
    ids: list[int] | None = None
    notes: tuple[str, ...] = ()


def random_height_m(elevation_seed: int, file_name: str, node: int) -> float:
    """Uniform from 0 to 1,000 m, and the same on every machine."""
    digest = hashlib.sha256(f"{elevation_seed}:{file_name}:{node}".encode()).digest()
    return int.from_bytes(digest[:8], "big") / 2**64 * 1000


def describe_ground(elevation_seed: int | None) -> str:
    return "flat ground" if elevation_seed is None else f"random heights to 1,000 m (seed {elevation_seed})"


def scale(
    benchmark: Benchmark,
    elevation_seed: int | None,
    time_unit_s: float = TIME_UNIT_S,
    published: bool = False,
    rounding: str = "none",
) -> Instance:
    """One distance unit is 1 km, and the file's capacity fills the vehicle type nearest to it."""
    kind = _TYPE_OF_CAPACITY[min(_TYPE_OF_CAPACITY, key=lambda units: abs(units - benchmark.capacity))]
    unit_kg = TYPES[kind]["capacity_kg"] / benchmark.capacity
    ids = [str(number) for number in benchmark.ids or range(len(benchmark.nodes))]
    groups = [(listed_vehicle, len(list(alike))) for listed_vehicle, alike in groupby(benchmark.vehicle_list)]
    groups = groups or [(BenchmarkVehicle(benchmark.capacity), benchmark.vehicles)]
    skills, needs = _skills([listed_vehicle for listed_vehicle, _ in groups], len(ids))
    stops = []
    for index, node in enumerate(benchmark.nodes):
        values = _stop_values(node, unit_kg, time_unit_s)
        if "supplier" in node:
            values["collect_from"] = ids[int(node["supplier"])]
        if index:
            values |= {"depot": True} if index < benchmark.depots else {"needs": needs[index]}
        if elevation_seed is not None:
            values["elevation_m"] = random_height_m(elevation_seed, benchmark.name, int(ids[index]))
        with inside(f"node {ids[index]}"):
            stops.append(parse(Stop, {"id": ids[index], **values}))
    fleet = []
    for number, (listed_vehicle, count) in enumerate(groups, 1):
        values = {"type": kind, "name": f"{kind}{number}" if len(groups) > 1 else kind, "count": count}
        values["capacity_kg"] = TYPES[kind]["capacity_kg"] * (listed_vehicle.capacity / benchmark.capacity)
        values |= {
            "skills": skills[number - 1],
            "start": ids[listed_vehicle.depot] if listed_vehicle.depot else None,
        }
        with inside(f"vehicle type {number}"):
            fleet.append(parse(Vehicle, values | _vehicle_values(listed_vehicle, time_unit_s, published)))
    note = (
        f"Scaled to 1 km a distance unit, {time_unit_s:g} s a time unit and {unit_kg:.6g} kg a demand unit,"
        f" with {benchmark.vehicles} {kind.upper()}s and {describe_ground(elevation_seed)}."
    )
    notes = (note, *_cost_notes(benchmark, published, rounding), *benchmark.notes)
    legs = _leg_arguments(benchmark, published, rounding)
    speeds = "per_segment" if published else None
    return Instance(benchmark.name, tuple(stops), tuple(fleet), notes=notes, speeds=speeds, **legs)


def file_demand_unit_kg(instance: Instance) -> float | None:
    """The unit that `scale` gave to demands, or None if the instance is no benchmark file's."""
    found = re.search(r"a time unit and (\S+) kg a demand unit", " ".join(instance.notes))
    if not found:
        return None
    # The note has six digits, and a capacity that is a whole number of units gives the rest.
    unit, capacity = float(found[1]), max(vehicle.capacity_kg for vehicle in instance.vehicles)
    exact = capacity / max(1, round(capacity / unit))
    return exact if abs(exact / unit - 1) < 1e-5 else unit


def _stop_values(node: dict[str, float], unit_kg: float, time_unit_s: float) -> dict[str, Any]:
    conversions = {
        "x": ("x_km", 1.0),
        "y": ("y_km", 1.0),
        "demand": ("demand_kg", unit_kg),
        "pickup": ("pickup_kg", unit_kg),
        "ready": ("earliest_s", time_unit_s),
        "due": ("latest_s", time_unit_s),
        "service": ("service_s", time_unit_s),
        "release": ("release_s", time_unit_s),
        "prize": ("skip_cost", 1.0),
    }
    # A stop without a prize must be served.
    given = {key: value for key, value in node.items() if key != "supplier" and (value or key != "prize")}
    return {conversions[key][0]: value * conversions[key][1] for key, value in given.items()}


def _vehicle_values(listed_vehicle: BenchmarkVehicle, time_unit_s: float, published: bool) -> dict[str, Any]:
    values: dict[str, Any] = {"reloads": listed_vehicle.reloads, "returns": listed_vehicle.returns}
    if listed_vehicle.longest is not None:
        values |= {"max_duration_s": listed_vehicle.longest * time_unit_s, "departure": "free"}
    if published:
        values |= {
            "fixed_cost": listed_vehicle.fixed_cost,
            "cost_per_km": listed_vehicle.unit_cost,
            "fuel_price": 0,
        }
        values |= dict.fromkeys(("min_speed_kmh", "max_speed_kmh"), 3600 / time_unit_s) | {
            "departure": "free"
        }
    return values


def _skills(vehicle_list: list[BenchmarkVehicle], size: int) -> tuple[list[list[str]], list[list[str]]]:
    """Each type's skills and each node's needs. A skill stands for a set of types that alone may serve some stop."""
    skills: list[list[str]] = [[] for _ in vehicle_list]
    names: dict[tuple[int, ...], str] = {}
    needs = []
    for node in range(size):
        able = tuple(
            kind for kind, own in enumerate(vehicle_list) if own.allowed is None or node in own.allowed
        )
        if len(able) < len(vehicle_list) and able not in names:
            names[able] = f"site {len(names) + 1}"
            for kind in able:
                skills[kind].append(names[able])
        needs.append([names[able]] if able in names else [])
    return skills, needs


def _leg_arguments(benchmark: Benchmark, published: bool, rounding: str) -> dict[str, Any]:
    """A file that is small enough for a matrix gets one, so that its instance keeps the hash that studies know."""
    units = benchmark.distances
    if units is None and (published or rounding != "none"):
        if len(benchmark.nodes) > MAX_MATRIX_STOPS:
            return {"rounding": rounding}
        x, y = (np.array([node[axis] for node in benchmark.nodes]) for axis in "xy")
        units = np.sqrt(np.subtract.outer(x, x) ** 2 + np.subtract.outer(y, y) ** 2)
    return {} if units is None else {"distance_m": ROUNDINGS[rounding][0](units)}


def _cost_notes(benchmark: Benchmark, published: bool, rounding: str) -> list[str]:
    rule = f"Rounding: {rounding} (distances are {ROUNDINGS[rounding][1]})."
    if any(own.fixed_cost == FLEET_FIRST_COST for own in benchmark.vehicle_list[:1]):
        fleet_first = (
            f"Published costs: the fewest vehicles, at {FLEET_FIRST_COST:,.0f} each, and then distance."
            f" {rule}"
        )
        return [fleet_first] if published else [rule] * (rounding != "none")
    if published:
        return [
            f"Published costs, in the file's units: distance, fixed costs and the prizes of skipped stops. {rule}"
        ]
    notes = [rule] * (rounding != "none")
    if any(
        listed_vehicle.fixed_cost or listed_vehicle.unit_cost != 1
        for listed_vehicle in benchmark.vehicle_list
    ):
        notes.append(
            "Warning: costs are fuel and 100 a vehicle, not the file's prices. --costs published uses those."
        )
    if any(node.get("prize") for node in benchmark.nodes):
        notes.append(
            "A stop's prize is taken as the price of skipping it, beside costs of fuel and vehicles."
        )
    return notes
