"""Seeded, awkward instances of every kind that the model allows."""

from dataclasses import replace
from itertools import pairwise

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


def random_rich_data(seed, customers=4):
    """With a random mix of the rich rules on top. Chargers come last."""
    random = np.random.default_rng([4, seed])

    def pick(*options):
        return options[random.integers(len(options))]

    is_electric = seed % 3 == 0
    data = random_fleet_data(seed, customers + is_electric)
    stops, vehicles = data["stops"], data["vehicles"]
    served = [stop for stop in stops[1:] if not stop.get("depot")]
    horizon, scale = stops[0].get("latest_s", 6000), vehicles[0]["fuel_price"] or 1
    kilometres = float(prpso.read(data).lengths_m.mean()) / 1000
    if is_electric:
        charger = served.pop()
        for key in set(charger) - {"id", "x_km", "y_km", "elevation_m"}:
            del charger[key]
        charger |= {"charger_kw": pick(50, 150), "service_s": pick(0, 60)} | pick(
            {}, {"charge_price": scale * pick(0.1, 0.6)}
        )
        stops[0] |= pick({}, {"charger_kw": 100})
    for stop in served:
        opens = random.uniform(0, 0.4) * horizon
        if random.random() < 0.3:
            stop.pop("earliest_s", None), stop.pop("latest_s", None)
            stop["windows"] = [[opens, opens + 0.1 * horizon], [opens + 0.3 * horizon, opens + 0.7 * horizon]]
        stop |= pick({}, {}, {"late_cost_per_hour": scale * pick(1, 50)}) | pick({}, {}, {"setup_s": 90})
        stop |= pick({}, {}, {}, {"pickup_loads": {"pallets": 2}}) | {"priority": pick(0, 0, 1, 5)}
        stop |= pick(
            {}, {}, {}, {}, {"service_by_vehicle": {"v0": pick(0, 300)}}, {"setup_by_vehicle": {"v0": 200}}
        )
        stop |= pick(
            *[{}] * 6,
            {"vehicle": vehicles[-1]["name"]},
            {"vehicle": vehicles[-1]["name"], "change_cost": scale},
        )
    for supplier, receiver in pairwise(served):
        receiver |= pick({}, {}, {}, {"collect_from": supplier["id"]})
    for vehicle in vehicles:
        opens = random.uniform(0.1, 0.5) * horizon
        lunch = {"earliest_s": opens, "latest_s": opens + 0.15 * horizon, "duration_s": 0.05 * horizon}
        vehicle |= pick({}, {"breaks": [lunch | pick({}, {"always": True}, {"max_load_kg": 600})]})
        vehicle |= pick({}, {"max_driving_s": max(60, 70 * kilometres), "rest_s": pick(0.03, 0.05) * horizon})
        vehicle |= pick(
            {},
            {},
            {},
            {"max_day_driving_s": 220 * kilometres},
            {"max_distance_km": 3.5 * kilometres},
            {"max_stops": 2},
        )
        vehicle |= pick({}, {}, {"overtime_after_s": 0.3 * horizon, "overtime_per_hour": 10 * scale})
        if is_electric and (vehicle is vehicles[0] or random.random() < 0.5):
            battery = kilometres * {"ldv": 1, "mdv": 2.5, "hdv": 5}[vehicle["type"]] * pick(1.5, 3) + pick(
                1, 8
            )
            vehicle |= {
                "battery_kwh": battery,
                "reserve_kwh": pick(0, 0.1) * battery,
                "energy_price": 0.25 * scale,
            }
            vehicle |= {
                "charge_to_kwh": pick(0.8, 1) * battery,
                "auxiliary_kw": pick(0, 2),
                "max_charge_kw": pick(40, 200),
            }
            vehicle |= {"drive_efficiency": pick(0.8, 0.9), "co2e_kg_per_kwh": pick(0.1, 0.4)}
    if seed % 4 == 0:
        starts = [0, *np.sort(random.uniform(0, horizon, 4)).tolist()]
        data["traffic"] = {"from_s": starts, "factors": random.uniform(0.5, 1.2, (2, 5)).tolist()}
        data["traffic_class"] = random.integers(
            2, size=(len(stops), len(stops), 4 if "segments" in data else 1)
        ).tolist()
    return (
        data | {"leg_cost": (scale * random.random((len(stops), len(stops)))).tolist()}
        if seed % 5 == 1
        else data
    )


def tiny_day_in_traffic(seed):
    random = np.random.default_rng(seed)
    stops = [
        {"id": str(at), "x_km": x, "y_km": y, "elevation_m": 10 * z, "demand_kg": 200 * bool(at)}
        for at, (x, y, z) in enumerate(random.uniform(0, 30, (4, 3)).tolist())
    ]
    stops[0]["latest_s"] = 10 * 3600
    stops[2] |= {"earliest_s": random.uniform(0, 3) * 3600, "latest_s": random.uniform(6, 8) * 3600}
    van = {"type": "ldv", "count": 1, "fixed_cost": 0, "wage_per_hour": 25, "departure": "free"}
    starts = [0, *np.sort(random.uniform(0, 6 * 3600, 5)).tolist()]
    traffic = {"from_s": starts, "factors": [random.uniform(0.3, 1, 6).tolist()]}
    return prpso.read({"stops": stops, "vehicles": [van], "traffic": traffic})
