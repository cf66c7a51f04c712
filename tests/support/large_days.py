"""Seeded days of any size."""

import numpy as np

LUNCH = {"earliest_s": 41_400, "latest_s": 46_800, "duration_s": 1800}


def day(size, rules):
    """ "plain" has only loads, "windows" adds times and heights, and "fleet" the rules of a fleet's day."""
    random = np.random.default_rng(size)
    places, demands = (
        random.uniform(-20, 20, (size + 1, 2)).round(3).tolist(),
        random.integers(5, 100, size + 1),
    )
    stops = [
        {"id": str(at), "x_km": x, "y_km": y, "demand_kg": int(demands[at])}
        for at, (x, y) in enumerate(places)
    ]
    stops[0] |= {"x_km": 0, "y_km": 0, "demand_kg": 0}
    vehicles = [{"type": "ldv", "count": size}]
    if rules != "plain":
        stops[0] |= {"earliest_s": 6 * 3600, "latest_s": 20 * 3600, "elevation_m": 100}
        for stop in stops[1:]:
            opens = 3600 * int(random.integers(7, 15))
            stop |= {
                "earliest_s": opens,
                "latest_s": opens + 3600 * int(random.choice([2, 4])),
                "service_s": 300,
            }
            stop["elevation_m"] = 100 + 2 * stop["x_km"]
    if rules == "fleet":
        stops.append({"id": "yard", "x_km": 12, "y_km": 12, "depot": True})
        for at, stop in enumerate(stops[1:-1]):
            stop |= [{"needs": ["lift"]}, {"pickup_kg": 40}, {"skip_cost": 3}, {"loads": {"pallets": 1}}, {}][
                at % 5
            ]
        common = {"wage_per_hour": 15, "departure": "free", "capacities": {"pallets": 6}}
        vehicles = [
            vehicles[0] | common | {"reloads": 1, "reload_s": 600},
            vehicles[0] | common | {"name": "lifter", "start": "yard", "skills": ["lift"], "returns": False},
        ]
    return {"stops": stops, "vehicles": vehicles}


def mixed_day_data(size):
    """A generated day with shipments, two windows, breaks, chargers and traffic."""
    data = day(size, "windows")
    stops = data["stops"]
    for number in range(1, size - 1, 5):
        stops[number + 1] |= {"collect_from": stops[number]["id"], "earliest_s": 0, "latest_s": None}
    for stop in stops[3::10]:
        del stop["earliest_s"]
        stop |= {"latest_s": None, "windows": [[25_000, 36_000], [45_000, 60_000]]}
    stops += [
        {"id": f"charger {own['id']}", "x_km": own["x_km"], "y_km": own["y_km"], "charger_kw": 150}
        for own in stops[1:4]
    ]
    hours = {
        "breaks": [LUNCH],
        "max_driving_s": 7200,
        "rest_s": 1800,
        "wage_per_hour": 20,
        "departure": "free",
    }
    fleet = [
        {"type": "e-ldv", "count": size // 10, "battery_kwh": 20, "fixed_cost": 20},
        {"type": "ldv", "count": size // 2},
    ]
    traffic = {"from_s": [0, 27_000, 34_000], "factors": [[1, 0.7, 1]]}
    return data | {"vehicles": [own | hours for own in fleet], "traffic": traffic}


def vrplib_text(size):
    """The first nodes are the same at every size."""
    nodes = range(1, size + 2)
    return "\n".join(
        [
            f"NAME : day\nTYPE : CVRP\nDIMENSION : {size + 1}\nEDGE_WEIGHT_TYPE : EUC_2D\nCAPACITY : 20",
            "NODE_COORD_SECTION",
            *(f"{node} {node * 7919 % 1009} {node * node % 997}" for node in nodes),
            "DEMAND_SECTION",
            *(f"{node} {int(node > 1)}" for node in nodes),
            "DEPOT_SECTION\n1\n-1\nEOF\n",
        ]
    )
