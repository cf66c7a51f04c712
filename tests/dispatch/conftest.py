import csv
import json

import numpy as np
import pytest

from tests.support import maps
from tests.support.commands import command

FORMS = ("json", "csv", "xlsx", "gpx", "geojson", "sol")
HOSTILE = {
    "Address": "<b>Rua</b> & Co",
    "Phone": "javascript:alert(12345)",
    "Notes": "=1+1 ring;=1+1 </script><img src=x onerror=alert(1)>\x0b",
}


@pytest.fixture(scope="session")
def planned(tmp_path_factory):
    """A round of 50 stops on roads in two vans, and one that neither can carry. Its texts are long and awkward."""
    folder = tmp_path_factory.mktemp("planned")
    steps = range(0, 2001, 250)
    maps.write_roads(
        folder / "roads.osm",
        [([(a, b) for b in steps], {}) for a in steps] + [([(b, a) for b in steps], {}) for a in steps],
    )
    maps.write_heights(folder / "dem.tif", maps.ramp)
    rows = [["Depot", *maps.degrees(0, 0), "", "06:00-20:00", "", "", "", "", ""]]
    for number in range(1, 52):
        name = ["مخبز الأمانة في شارع الملك عبد العزيز الطويل", "Wholesale" * 9, "Shop"][
            number % 3
        ] + f" {number}"
        own = [
            f"{number} Long Lane, Upper Valley Industrial Estate, Unit 14b",
            f"+44 (0)1632 9601{number:02}",
            "Use the back door and ring twice; the dog is friendly",
        ]
        place = maps.degrees(250 * (number % 9), 250 * (number // 9))
        rows.append(
            [
                name,
                *place,
                48 if number < 51 else 5000,
                "09:00-18:00",
                5,
                *(HOSTILE.values() if number == 2 else own),
                f"Driver {number % 2}",
            ]
        )
    with (folder / "stops.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(
            [["Name", "Lat", "Lon", "kg", "Window", "Service (min)", *HOSTILE, "Driver"], *rows]
        )
    command(
        "build",
        "--stops",
        "stops.csv",
        "--roads",
        "roads.osm",
        "--heights",
        "dem.tif",
        "--vehicle",
        "ldv:2",
        "--wage",
        15,
        "--out",
        "built.json",
        cwd=folder,
    )
    printed = command(
        "solve", "built.json", "--partial", "--iterations", 3000, "--out", "plan.json", cwd=folder
    )
    outs = [word for suffix in ("csv", "geojson", "gpx", "xlsx") for word in ("--out", f"plan.{suffix}")]
    command("check", "built.json", "plan.json", "--partial", *outs, "--report", "plan.html", cwd=folder)
    return folder, json.loads((folder / "plan.json").read_text()), printed


OWN_COLUMNS = [
    "Address",
    "Contact number",
    "Notes",
    "Order no",
    "Gate",
    "Account",
    "Zone",
    "Colour",
    "Brand",
    "Route",
]
FULL_FLEET = """name,type,count,payload (kg),battery kWh,wage,shift,reloads,reload (min),break
van,e-ldv,2,500,30,15,07:00-21:00,2,15,"Lunch 12:00-13:30, 30 min"
"""
FULL_OPTIONS = ["--fleet", "fleet.csv", "--chargers", "chargers.csv", "--traffic", "traffic.csv"]


@pytest.fixture(scope="session")
def full_day(tmp_path_factory):
    """A day with reloads, breaks, a charge, traffic, a shipment, a late stop and ten columns of the user's."""
    folder, random = tmp_path_factory.mktemp("full_day"), np.random.default_rng(0)
    rows = [
        [
            "Name",
            "Lat",
            "Lon",
            "kg",
            "Window",
            "Service (min)",
            "Late cost per hour",
            "Collect from",
            *OWN_COLUMNS,
        ]
    ]
    rows.append(["Depot", 47, 8, "", "07:00-21:00"])
    for at, (lat, lon) in enumerate(random.uniform((46.85, 7.8), (47.15, 8.2), (30, 2)).round(4).tolist(), 1):
        window = "07:00-07:01" if at == 1 else "08:00-12:00; 14:00-19:00" if at % 3 == 0 else "08:00-19:00"
        rules = [window, 25, 6 if at == 1 else "", "Shop 4" if at == 5 else ""]
        own = [f"{at} Long Lane, Upper Valley", f"030 / 12345{at:02} (8-12)", "Ring twice at the back door"]
        own += [f"{name}-{at:03}" for name in ("order", "gate", "account", "zone", "colour", "brand")]
        rows.append([f"Shop {at}", lat, lon, 60, *rules, *own, "" if at == 30 else "AB"[at % 2]])
    with (folder / "stops.csv").open("w", newline="") as file:
        csv.writer(file).writerows(rows)
    (folder / "fleet.csv").write_text(FULL_FLEET)
    (folder / "chargers.csv").write_text("name,lat,lon,kW\nNorth plug,47.08,8,50\nSouth plug,46.92,8,50\n")
    (folder / "traffic.csv").write_text("time,factor\n00:00,1\n07:30,0.6\n09:00,1\n16:30,0.7\n18:00,1\n")
    outs = [word for suffix in FORMS for word in ("--out", f"plan.{suffix}")]
    command(
        "solve", "stops.csv", *FULL_OPTIONS, "--iterations", 1000, *outs, "--report", "plan.html", cwd=folder
    )
    return folder, json.loads((folder / "plan.json").read_text())
