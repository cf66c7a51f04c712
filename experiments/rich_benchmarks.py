"""The published files with shipments, batteries and traffic: python -m experiments.rich_benchmarks DATA FAMILY [MORE].

MORE is a folder of further files by Li and Lim, with their best.csv, which only `sisr` solves. Two runs go at once,
each on one core. Finished runs are kept in outputs/, so the script can be stopped and resumed.
"""

import csv
import json
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

import prpso
from experiments.measuring import store
from tests.support.vroom_requests import real_vroom

# The peers count in whole numbers. Travel times are rounded up, so that their plans pass our checker.
_UNITS = 1000
# Of Schneider's files with 100 customers, every third is solved.
_STEP = 3


def _in_units(instance):
    """The distances, the durations, and a function from seconds to the same unit."""
    metres, per_second = instance.lengths_m, instance.vehicles[0].max_speed_kmh / 3600 * _UNITS
    lengths = metres * _UNITS / 1000
    return (
        lengths.round().astype(int),
        np.ceil(lengths - 1e-9).astype(int),
        lambda seconds: round(seconds * per_second),
    )


def _pairs(instance):
    return [(instance.indices[name], instance.indices[stop.id]) for name, stop in instance.receivers.items()]


def by_pyvrp(instance, seconds):
    import pyvrp

    (distances, durations, ticks), van, stops = _in_units(instance), instance.vehicles[0], instance.stops
    pairs = _pairs(instance)
    shipments = [
        pyvrp.Shipment(
            *pair,
            *(
                ticks(getattr(stops[at], key))
                for at in pair
                for key in ("earliest_s", "latest_s", "service_s")
            ),
            amount=[round(stops[pair[1]].demand_kg)],
        )
        for pair in pairs
    ]
    # A fixed cost far above its penalties would leave PyVRP with no feasible plan.
    fleet = pyvrp.VehicleType(
        van.count,
        [round(van.capacity_kg)],
        fixed_cost=10 * int(distances.max()),
        tw_late=ticks(stops[0].latest_s),
    )
    locations = [pyvrp.Location(stop.x_km, stop.y_km) for stop in stops]
    data = pyvrp.ProblemData(
        locations, [], [pyvrp.Depot(0)], [fleet], [distances], [durations], shipments=shipments
    )
    best = pyvrp.solve(data, pyvrp.stop.MaxRuntime(seconds), collect_stats=False).best
    return [
        [pairs[own.idx][own.is_delivery()] for own in route if own.is_shipment()] for route in best.routes()
    ]


def by_vroom(instance, seconds):
    (distances, durations, ticks), van, stops = _in_units(instance), instance.vehicles[0], instance.stops

    def step(at):
        window = [ticks(stops[at].earliest_s), ticks(stops[at].latest_s)]
        return {
            "id": at,
            "location_index": at,
            "service": ticks(stops[at].service_s),
            "time_windows": [window],
        }

    # VROOM refuses costs whose sum could pass 32 bits.
    costs = distances // 10
    keys = {"start_index": 0, "end_index": 0, "capacity": [round(van.capacity_kg)]}
    keys |= {"time_window": step(0)["time_windows"][0], "costs": {"fixed": 10 * int(costs.max())}}
    request = {
        "vehicles": [keys | {"id": number} for number in range(van.count)],
        "shipments": [
            {"pickup": step(one), "delivery": step(other), "amount": [round(stops[other].demand_kg)]}
            for one, other in _pairs(instance)
        ],
        "matrices": {"car": {"durations": durations.tolist(), "costs": costs.tolist()}},
    }
    routes = real_vroom(request, "-l", str(seconds))["routes"]
    return [[own["id"] for own in route["steps"][1:-1]] for route in routes]


def run(path, solver, seconds):
    kept = Path("outputs/rich_benchmarks") / f"{path.name}.{solver}.json"
    if kept.exists():
        return json.loads(kept.read_text())
    instance = prpso.read(path, costs="published")
    prpso.solve(instance, iterations=1)
    began = time.perf_counter()
    if solver == "sisr":
        result = prpso.solve(instance, time_limit=seconds)
    else:
        routes = {"pyvrp": by_pyvrp, "vroom": by_vroom}[solver](instance, seconds)
        name = instance.vehicles[0].name
        plan = prpso.Plan(
            tuple(prpso.Route(name, tuple(instance.stops[at].id for at in own)) for own in routes)
        )
        try:
            result = prpso.evaluate(instance, plan)
        except prpso.PlanError:
            result = prpso.Result("unknown")
    row = {"instance": path.name.split(".")[0], "customers": instance.num_customers, "solver": solver}
    row |= {"seconds": round(time.perf_counter() - began, 1), "vehicles": result.vehicles}
    row["value"] = result.cost if instance.traffic else result.distance_km
    kept.parent.mkdir(parents=True, exist_ok=True)
    kept.write_text(json.dumps(row))
    print(row, flush=True)
    return row


def best_known(folder):
    rows = csv.DictReader((folder / "best.csv").read_text().splitlines())
    return {own["instance"]: (int(own["vehicles"]), float(own["distance"])) for own in rows}


def runs_and_best(data, family):
    if family == "dabia":
        solutions = json.loads((data / "traffic/dabia/solutions.json").read_text())
        best = {own["instance_name"]: (None, own["value"]) for own in solutions}
        return [(path, "sisr", 20) for path in sorted((data / "traffic/dabia").glob("*.gz"))], best
    best = best_known(data / family)
    paths = sorted((data / family).glob("*.txt"))
    if family == "pdptw":
        solvers = ("sisr", "pyvrp", "vroom")
        return [
            (path, solver, 60 if "_10_" in path.name else 30) for path in paths for solver in solvers
        ], best
    large = [path for path in paths if "_21" in path.name]
    runs = [(path, "sisr", 3) for path in paths if path not in large]
    return runs + [(path, "sisr", 60) for path in large[1::_STEP]], best


def main(data, family, more=None):
    runs, best = runs_and_best(Path(data), family)
    if more:
        runs += [(path, "sisr", 30) for path in sorted(Path(more).glob("*.txt"))]
        best |= best_known(Path(more))
    with ProcessPoolExecutor(2) as pool:
        rows = list(pool.map(run, *zip(*runs, strict=True)))
    for row in rows:
        vehicles, value = best[row["instance"]]
        row["gap_percent"] = row["value"] and round(100 * (row["value"] / value - 1), 3)
        row["extra_vehicles"] = vehicles and row["vehicles"] and row["vehicles"] - vehicles
    store(family, f"rich_benchmarks DATA {family}" + " MORE" * bool(more), {"runs": rows})


if __name__ == "__main__":
    main(*sys.argv[1:])
