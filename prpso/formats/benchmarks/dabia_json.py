"""The time-dependent instances of Dabia, Ropke, Van Woensel and De Kok, in the JSON of Lera-Romero and others."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from prpso.formats.benchmarks.benchmark import TIME_UNIT_S, Benchmark, scale
from prpso.model.errors import InputError, parse
from prpso.model.instance import Instance
from prpso.model.traffic import Traffic
from prpso.model.validation import check_matrix_size
from prpso.model.vehicle import Vehicle

# The files are Solomon's in tenths.
_METRES_PER_UNIT = 100.0


def is_dabia_json(data: Any) -> bool:
    return isinstance(data, Mapping) and "cluster_speeds" in data and "speed_zones" in data


def read_dabia(data: Mapping[str, Any], name: str, elevation_seed: int | None, published: bool) -> Instance:
    """An arc's speed is that of its cluster in the present zone of time. The last node is the depot again."""
    try:
        distances, clusters = (
            np.array(data[key], kind) for key, kind in (("distances", float), ("clusters", int))
        )
        speeds, zones, windows = (
            np.array(data[key], float) for key in ("cluster_speeds", "speed_zones", "time_windows")
        )
        size = len(distances) - 1
        check_matrix_size(size)
        arcs = np.array(data["digraph"]["arcs"], bool)[:size, 1:] | np.eye(size, k=-1, dtype=bool)
        arcs[0, -1] = True
        if (data["start_depot"], data["end_depot"]) != (0, size) or not arcs.all():
            raise InputError(
                "should lead from node 0 to the last node, with an arc between each two customers"
            )
        columns = [size, *range(1, size)]
        distances, clusters = distances[:size, columns], clusters[:size, columns] * ~np.eye(size, dtype=bool)
        windows[0, 1] = windows[size, 1]
        rows = zip(data["demands"][:size], windows[:size].tolist(), data["service_times"][:size], strict=True)
        nodes = [
            {"demand": float(demand), "ready": ready, "due": due, "service": float(service)}
            for demand, (ready, due), service in rows
        ]
        name, count, capacity = (
            str(data.get("instance_name", name)),
            int(data["vehicle_count"]),
            float(data["capacity"]),
        )
        from_units, peak = zones[:, 0], float(speeds.max())
    except InputError:
        raise
    except (KeyError, TypeError, ValueError, IndexError) as error:
        raise InputError(f"is not a whole time-dependent instance ({error!r:.60})") from None
    if not (capacity > 0 and peak > 0):
        raise InputError("should have a capacity and speeds above 0")
    # By fuel, the highest speed of the file is top speed.
    unit_m, unit_s = (
        (1.0, 1.0) if published else (_METRES_PER_UNIT, peak * TIME_UNIT_S * _METRES_PER_UNIT / 1000)
    )
    plain = scale(Benchmark(name, count, capacity, nodes, distances * unit_m / 1000), elevation_seed, unit_s)
    settings: dict[str, Any] = {"departure": "free"}
    if published:
        settings |= {
            "fixed_cost": 0,
            "fuel_price": 0,
            "wage_per_hour": 3600,
            "min_speed_kmh": 0,
            "max_speed_kmh": 3.6 * peak,
        }
    notes = (
        f"Scaled to {unit_m:g} m a distance unit and {unit_s:.6g} s a time unit,"
        f" with {count} {plain.vehicles[0].type.upper()}s.",
        *["Published costs, in the file's units: the sum of the routes' durations."] * published,
    )
    return replace(
        plain,
        vehicles=(parse(Vehicle, plain.vehicles[0].stored() | settings),),
        distance_m=distances * unit_m,
        duration_s=distances * unit_s,
        traffic=Traffic(from_units * unit_s, speeds, clusters),
        notes=notes,
    )
