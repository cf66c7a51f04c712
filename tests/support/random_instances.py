"""Seeded, awkward instances of every kind that the model allows."""

from dataclasses import replace

import numpy as np

import prpso


def random_data(seed, customers=None, recovery=None):
    random = np.random.default_rng(seed)

    def pick(*options):
        return options[random.integers(len(options))]

    size = 1 + (customers or int(random.integers(5, 9)))
    span_km, relief_m = pick((1.5, 900), (8, 900), (25, 900), (25, 100), (25, 0))
    places = random.uniform(0, span_km, (size, 2))
    if random.random() < 0.15:
        places[2] = places[1]
    horizon = 240 * span_km + 1200
    windows, loads = pick("none", "wide", "wide", "tight", "tight"), pick("zero", "mixed", "mixed", "mixed")
    stops = []
    for index, (x, y) in enumerate(places):
        stop = {"id": str(index), "x_km": x, "y_km": y, "elevation_m": random.uniform(0, relief_m)}
        if index:
            stop["demand_kg"] = 0 if loads == "zero" else pick(0, 0.3, 50, 212.5, 300, 600)
            stop["service_s"] = pick(0, 0, 60, 240)
        if windows != "none" and index:
            stop["earliest_s"] = random.uniform(0.05, 0.65) * horizon
            stop["latest_s"] = stop["earliest_s"] + random.uniform(0.2, 1) * horizon * (
                0.25 if windows == "tight" else 1
            )
        elif windows != "none":
            stop["earliest_s"], stop["latest_s"] = pick(0, 100), horizon * pick(1, 1.3)
        stops.append(stop)
    scale = pick(1, 1, 1, 1e-4, 1e6)
    vehicles = [
        {
            "type": pick("ldv", "ldv", "mdv", "hdv"),
            "name": f"v{index}",
            "count": int(random.integers(1, 2 + size // 3)),
            "capacity_kg": pick(700, 1200, 1200, 5000),
            "fixed_cost": scale * pick(0, 0, 5, 100),
            "fuel_price": scale * pick(1.42, 1.42, 1.42, 0),
            "co2e_price": scale * pick(0, 0, 0.1),
            "cost_per_km": scale * pick(0, 0, 0.3),
            "recovery": pick(0, 0, 0.6, 1, 1) if recovery is None else recovery,
            **dict(
                zip(
                    ("min_speed_kmh", "max_speed_kmh"),
                    pick((20, 80), (20, 80), (10, 110), (60, 60)),
                    strict=True,
                )
            ),
        }
        for index in range(pick(1, 1, 2, 3))
    ]
    data = {"name": f"random{seed}", "stops": stops, "vehicles": vehicles}
    metres = 1000 * np.linalg.norm(places[:, None] - places, axis=2) * random.uniform(0.4, 2.0, (size, size))
    legs = pick("straight", "matrix", "segments")
    if legs == "matrix":
        data["distance_m"] = metres.round().tolist()
    elif legs == "segments":
        steepest = pick(0.06, 0.3)
        data["segments"] = [
            [
                [[length * share, random.uniform(-steepest, steepest)] for share in random.dirichlet([1] * 4)]
                for length in row
            ]
            for row in metres
        ]
    return data


def random_instance(seed, customers=None, recovery=None):
    instance = prpso.read(random_data(seed, customers, recovery))
    payload, slope = ((1, 1), (1, 1), (1, 1), (0.3, 0.6), (6, 1), (0, 1.5))[seed % 6]
    return replace(instance, payload_factor=payload, slope_factor=slope)


def is_late(checked):
    return any("even at top speed" in fault for fault in checked.violations)


def random_timed_data(seed, customers=None):
    """With wages, shifts, longest days, limits, stop and go, and least driving times."""
    data, random = random_data(seed, customers), np.random.default_rng([1, seed])

    def pick(*options):
        return options[random.integers(len(options))]

    size, horizon = len(data["stops"]), data["stops"][0].get("latest_s", 6000)
    for stop in data["stops"]:
        if "latest_s" in stop:
            stop["latest_s"] += 0.15 * horizon
    for vehicle in data["vehicles"]:
        scale = vehicle["fuel_price"] or vehicle["fixed_cost"] / 100 or 1
        vehicle |= {"wage_per_hour": scale * pick(0, 2, 6, 20), "departure": pick("opening", "free", "free")}
        vehicle |= pick({}, {}, {"earliest_s": 0.1 * horizon}, {"earliest_s": 50, "latest_s": horizon})
        vehicle |= pick({}, {}, {"max_duration_s": horizon * random.uniform(0.4, 0.8)})
    if "segments" in data:
        data["limits_kmh"] = random.choice([15, 30, 50, 70, 90, 120, 120], (size, size, 4)).tolist()
        data["stop_go_m_per_s2"] = random.choice([0, 0.05, 0.2], (size, size, 4)).tolist()
    if random.random() < 0.3:
        speeds = random.uniform(10, 30, (size, size))
        data["duration_s"] = (
            prpso.read(data).lengths_m / speeds * (random.random((size, size)) < 0.8)
        ).tolist()
    return _with_engines_and_roads(data, np.random.default_rng([3, seed])) | {"speeds": "per_segment"}


def _with_engines_and_roads(data, random):
    size, has_weak_engines = len(data["stops"]), random.random() < 0.4
    for vehicle in data["vehicles"]:
        vehicle["fuel"] = str(random.choice(["paper", "diesel", "petrol"]))
        if has_weak_engines:
            tonnes = {"ldv": 3, "mdv": 7, "hdv": 14}[vehicle["type"]]
            vehicle |= {
                "power_kw": tonnes * random.uniform(6, 25),
                "min_speed_kmh": min(vehicle["min_speed_kmh"], 20),
            }
        if "segments" in data and "duration_s" not in data and random.random() < 0.5:
            detours = np.array(data["segments"])[:, :, :3] * random.uniform(0.6, 1.8, (size, size, 3, 2))
            data.setdefault("profiles", {})[vehicle["name"]] = {"segments": detours.tolist()}
            vehicle["profile"] = vehicle["name"]
    return data


def random_fleet_data(seed, customers=None):
    """With every key of a fleet's day on top. The last stop may be a further depot."""
    random = np.random.default_rng([2, seed])

    def pick(*options):
        return options[random.integers(len(options))]

    yards = pick(0, 1)
    data = random_timed_data(seed, (customers or 5) + yards)
    stops, horizon = data["stops"], data["stops"][0].get("latest_s", 6000)
    depots = ["0", stops[-1]["id"]][: 1 + yards]
    for stop in stops:
        if "latest_s" in stop:
            stop["latest_s"] += pick(0, 0.5) * horizon
    if yards:
        stops[-1] |= {"depot": True, "demand_kg": 0, "service_s": 0, "earliest_s": pick(0, 0.3 * horizon)}
        stops[-1]["latest_s"] = pick(None, 1.5 * horizon)
    scale = data["vehicles"][0]["fuel_price"] or 1
    for stop in stops[1 : len(stops) - yards]:
        stop |= {"pickup_kg": pick(0, 0, 150, 600), "loads": {"pallets": pick(0, 1, 2)}}
        stop |= pick({}, {}, {}, {"needs": ["lift"]}) | pick(
            {}, {}, {"release_s": random.uniform(0, 0.3) * horizon}
        )
        stop |= pick({}, {}, {"skip_cost": scale * pick(0, 1, 5, 40)})
    for index, vehicle in enumerate(data["vehicles"]):
        vehicle |= {"start": pick(*depots), "skills": pick([], ["lift"]) if index else ["lift"]}
        vehicle |= pick({}, {}, {"end": pick(*depots)}, {"returns": False})
        vehicle |= pick({}, {"capacities": {"pallets": pick(2, 3, 6)}})
        vehicle |= {"reloads": pick(0, 1, 2), "reload_s": pick(0, 200)}
        vehicle |= {"unreachable": ["2"]} if index and seed % 3 == 0 else {}
    return data
