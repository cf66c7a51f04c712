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
