"""Seeded requests that mix VROOM's rules, and the real VROOM to hold our answers against."""

import json
import subprocess
import sys

import numpy as np

HOUR = 3600


def request(seed, size, are_vehicles_unlike=False):
    """About `size` tasks, with a fleet of two kinds that is now and then too small for them."""
    random = np.random.default_rng([7, seed])

    def pick(*options):
        return options[random.integers(len(options))]

    def whole(low, high):
        return int(random.integers(low, high))

    origin, has_windows, shipped_share = pick(0, 1_700_000_000), pick(0, 0.5, 0.9), pick(0, 0.3, 0.6)
    has_priorities, has_breaks, has_types = pick(False, True), pick(False, True), pick(False, True)
    points = random.uniform(0, 30_000, (size + 2, 2))
    metres = np.linalg.norm(points[:, None] - points, axis=-1) * random.uniform(
        1.2, 1.3, (size + 2, size + 2)
    )
    matrices = {
        name: {"durations": (metres / speed).astype(int).tolist(), "distances": metres.astype(int).tolist()}
        for name, speed in (("car", 12), ("truck", 10))
    }
    has_costs = seed % 5 == 4
    if has_costs:
        matrices["truck"]["costs"] = (metres / 11 + 60 * (metres > 0)).astype(int).tolist()

    def step(number, opens):
        keys = {
            "id": number,
            "location_index": whole(2, size + 2),
            "service": pick(120, 300),
            "setup": pick(0, 0, 90),
        }
        if has_types:
            keys |= pick({}, {"service_per_type": {"slow": 500}}, {"setup_per_type": {"slow": 200}})
        if random.random() < has_windows:
            spans = pick([(0, 3)], [(0, 1), (2, 4)])
            keys["time_windows"] = [[origin + opens + HOUR * end for end in span] for span in spans]
        return keys

    def order():
        return {"skills": pick([], [], [], [1]), "priority": pick(0, 0, 10, 50) if has_priorities else 0}

    def amount():
        return [whole(1, 20), whole(0, 3)]

    num_shipments = int(shipped_share * size / 2)
    jobs = [
        step(number, whole(0, 6 * HOUR))
        | order()
        | {key: amount() for key in pick(["delivery"], ["delivery", "pickup"])}
        for number in range(size - 2 * num_shipments)
    ]
    shipments = [
        {"pickup": step(number, opens), "delivery": step(number, opens + HOUR), "amount": amount(), **order()}
        for number, opens in ((size + at, whole(0, 5 * HOUR)) for at in range(num_shipments))
    ]
    kinds = []
    for profile in ("car", "truck"):
        keys = {
            "profile": profile,
            "capacity": [pick(150, 250), 25],
            "time_window": [origin, origin + 10 * HOUR],
        }
        keys |= pick(*[{"start_index": 0, "end_index": 0}] * 2, {"start_index": 1}, {"end_index": 1})
        keys |= {
            "skills": [1] if profile == "truck" else [],
            "type": "slow" if profile == "truck" else "quick",
        }
        keys |= pick({}, {}, {"max_tasks": 20}, {"max_travel_time": 5 * HOUR}, {"max_distance": 200_000})
        keys |= pick({}, {}, {"speed_factor": pick(0.8, 1.3)})
        prices = {} if has_costs else pick({}, {"per_hour": 2000, "per_km": 40}, {"per_task_hour": 900})
        keys["costs"] = {"fixed": pick(0, 2000), **prices}
        if has_breaks:
            lunch = {"id": 1, "service": 1800, "time_windows": [[origin + 4 * HOUR, origin + 6 * HOUR]]}
            keys["breaks"] = [lunch | pick({}, {"max_load": [120, 25]})]
        kinds.append(keys)
    count = max(2, size // pick(9, 12, 22))
    vehicles = [kinds[number % 2] | {"id": number} for number in range(count)]
    for vehicle in vehicles if are_vehicles_unlike else ():
        vehicle |= {key: whole(2, size + 2) for key in ("start_index", "end_index") if key in vehicle}
        vehicle["time_window"] = [origin + whole(0, 2 * HOUR), origin + whole(7 * HOUR, 10 * HOUR)]
        vehicle["capacity"] = [whole(100, 250), whole(15, 30)]
        vehicle["costs"] = vehicle["costs"] | {"fixed": pick(0, 1000, 3000)}
    return {"vehicles": vehicles, "jobs": jobs, "shipments": shipments, "matrices": matrices}


def real_vroom(given, *flags):
    """Without matrices it would call a routing server, so it is never run without them."""
    profiles = {own.get("profile", "car") for own in given["vehicles"]}
    assert "matrix" in given or all("durations" in given["matrices"][name] for name in profiles)
    command = [sys.executable, "-c", "import vroom; vroom.main()", "-t", "1", *flags]
    return json.loads(subprocess.run(command, input=json.dumps(given), capture_output=True, text=True).stdout)


def with_steps(given, answer):
    """The request with an answer's routes as its vehicles' steps."""
    steps = {
        route["vehicle"]: [{key: own[key] for key in ("type", "id") if key in own} for own in route["steps"]]
        for route in answer["routes"]
    }
    return given | {
        "vehicles": [
            own | ({"steps": steps[own["id"]]} if own["id"] in steps else {}) for own in given["vehicles"]
        ]
    }


def objective(answer):
    """Less is better."""
    summary = answer["summary"]
    return -summary["priority"], summary["unassigned"], summary["cost"]
