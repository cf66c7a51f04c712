"""A record as one flat row: the columns of results.parquet, and the names in MLflow."""

import json
import zlib
from typing import Any

from prpso.formats.native.study_folder import Record, solver_label
from prpso.instances.published import best_known, instance_class

PARAMETERS = (
    *("instance", "instance_class", "customers", "elevation_seed", "solver", "time_limit", "iteration_limit"),
    *("seed", "payload_factor", "slope_factor", "recovery", "planning", "code_version"),
    *("wage_per_hour", "departure", "legs", "speeds", "threads", "scenario"),
)
_FROM_RESULT = (
    *("cost", "lower_bound", "gap", "vehicles", "fuel_litres", "co2e_kg", "distance_km"),
    *("seconds", "setup_seconds", "compile_seconds", "iterations"),
)
_FROM_SET = {"legs": str, "speeds": str, "elevation_seed": int}
_FROM_ROUTES = ("fixed_cost", "fuel_cost", "climb_m")
METRICS = (
    *_FROM_RESULT,
    *_FROM_ROUTES,
    *("search_seconds", "mean_speed_kmh", "best_known_cost", "best_known_vehicles", "gap_to_best"),
    *("flat_fuel_litres", "wage_cost", "hours", "skipped", "second_cost", "second_fuel_litres"),
    *(
        "energy_kwh",
        "well_to_wheel_kg",
        "late_stops",
        "late_hours",
        "flat_rate_routes",
        "empty_routes",
        "reserve_share",
    ),
)
# A run has overrun its time limit if it took longer than both of these allow together.
_OVERRUN_FACTOR, _OVERRUN_SECONDS = 1.05, 0.25


def scenario_text(scenario: dict[str, Any]) -> str:
    """As JSON, with a digest in the place of the long list of traffic."""
    hours = scenario.get("hourly_traffic")
    digest = {"hourly_traffic": f"{zlib.crc32(json.dumps(hours).encode()):08x}"} if hours else {}
    return json.dumps(scenario | digest, sort_keys=True)


def row_of(record: Record) -> dict[str, Any]:
    config, result = record["config"], record["result"]
    routes, reference = result["routes"], record.get("reference") or {}
    instance_set = record.get("instance_set", {})
    row = dict.fromkeys((*PARAMETERS, "status", *METRICS))
    row |= {
        key: record[key] for key in ("instance", "customers", "code_version", "instance_hash", "key", "slot")
    }
    row |= {key: config[key] for key in PARAMETERS if key in config}
    row |= {key: result.get(key) for key in ("status", "reason", *_FROM_RESULT)}
    row |= {
        "solver": solver_label(config),
        "solver_name": config["solver"],
        "settings": json.dumps(config["settings"], sort_keys=True),
        "iteration_limit": config.get("iterations"),
        "instance_class": reference.get("family") or instance_class(record["instance"]),
        "threads": config.get("threads", 1),
        "workers": config.get("workers", 0),
        # A set of the user's own may give these keys another meaning.
        **{
            key: instance_set[key]
            for key, kind in _FROM_SET.items()
            if isinstance(instance_set.get(key), kind)
        },
        **{f"second_{key}": value for key, value in record.get("second_heights", {}).items()},
        "flat_fuel_litres": record.get("flat_estimate", {}).get("fuel_litres"),
        "scenario": scenario_text(config["scenario"]) if "scenario" in config else None,
        "energy_kwh": result.get("energy_kwh"),
        "well_to_wheel_kg": result.get("emissions", {}).get("well_to_wheel_kg"),
        **record.get("as_driven", {}),
        "processor": record["machine"].get("processor"),
        "finished_at": record["finished_at"],
        "instance_set": instance_set.get("set"),
        "machine": json.dumps(record["machine"]),
        **{key: record.get("provenance", {}).get(key) for key in ("commit", "dirty", "command")},
    }
    if row["seconds"] is not None:
        row["search_seconds"] = row["seconds"] - (row["setup_seconds"] or 0)
    row["overran"] = _overran(row)
    if routes:
        row |= {key: sum(route[key] for route in routes) for key in _FROM_ROUTES}
        row["wage_cost"] = sum(route.get("wage_cost", 0.0) for route in routes)
        row["hours"] = (
            sum(route["duration_s"] for route in routes) / 3600 if "duration_s" in routes[0] else None
        )
        row["skipped"] = len(result.get("skipped", ()))
        row["mean_speed_kmh"] = sum(route["speed_kmh"] for route in routes) / len(routes)
    best = best_known(record["instance"], record["instance_hash"], config["recovery"])
    if reference.get("cost") and "departure" not in config and config["recovery"] is None:
        best = reference["cost"], reference["vehicles"]
    if (
        best
        and config["payload_factor"] == config["slope_factor"] == 1
        and not config.keys() & {"wage_per_hour", "scenario"}
    ):
        row["best_known_cost"], row["best_known_vehicles"] = best
        row["gap_to_best"] = None if row["cost"] is None else row["cost"] / best[0] - 1
    row["has_trace"] = _has_trace(record, row)
    return row


def _overran(row: dict[str, Any]) -> bool:
    """A program's clock starts only when its file has been written."""
    seconds = row["search_seconds" if row["solver_name"] == "command" else "seconds"]
    if seconds is None or row["time_limit"] is None:
        return False
    return bool(seconds > _OVERRUN_FACTOR * row["time_limit"] + _OVERRUN_SECONDS)


def _has_trace(record: Record, row: dict[str, Any]) -> bool:
    """Whether the solver reported costs on its way that can be compared with the checked one, which ends the trace."""
    costs = [point["cost"] for point in record["result"]["trace"][:-1] if point["cost"] is not None]
    if not costs or row["cost"] is None or min(costs) < row["cost"] - 1e-3 * abs(row["cost"]):
        return False
    # A program that was given only distances cannot report fuel or wages.
    is_exported = row["solver_name"] == "command" and record["config"]["settings"].get("format") != "json"
    return not (is_exported and (row["fuel_cost"] or row["wage_cost"]))
