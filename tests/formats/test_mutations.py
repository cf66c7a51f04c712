"""A damaged file is read or refused in words, whatever its kind."""

import json
from contextlib import suppress

import numpy as np
import pytest

import prpso

STOPS = (
    "id,lat,lon,kg,window,skills,pickup kg\ndepot,47,8,,,,\na,47.1,8,10,08:00-12:00,lift,3\nb,47,8.1,20,,,\n"
)
POINTS = [
    {
        "type": "Feature",
        "geometry": {"type": "Point", "coordinates": [8, lat]},
        "properties": {"name": name, "kg": kg},
    }
    for name, lat, kg in [("depot", 47, 0), ("a", 47.1, 10), ("b", 47.2, 20)]
]
METRES = [[0, 12000, 9000], [12100, 0, 15000], [9100, 15100, 0]]
FILES = {
    "stops.csv": ("source", STOPS),
    "stops.geojson": ("source", json.dumps({"type": "FeatureCollection", "features": POINTS})),
    "cordeau.txt": (
        "source",
        "6 1 2 2\n100 80\n0 50\n1 3 4 5 16 1 2 1 2 10 40\n2 6 8 5 25 1 2 1 2 0 90\n"
        "3 0 0 0 0 0 0 0 99\n4 6 9 0 0 0 0 0 99\n",
    ),
    "tour.tsp": (
        "source",
        "NAME : t\nTYPE : TSP\nDIMENSION : 3\nEDGE_WEIGHT_TYPE : EXPLICIT\nEDGE_WEIGHT_FORMAT : UPPER_ROW\n"
        "EDGE_WEIGHT_SECTION\n3 4\n5\nEOF\n",
    ),
    "fleet.csv": ("fleet", "name,count,payload kg,wage,shift,skills\nvan,2,900,18,06:00-14:00,lift\n"),
    "square.csv": ("matrix", "km,depot,a,b\ndepot,0,12,9\na,12,0,15\nb,9,15,0\n"),
    "pairs.csv": (
        "matrix",
        "from,to,km\ndepot,a,12\ndepot,b,9\na,depot,12\na,b,15\nb,depot,9\nb,a,15\n",
    ),
    "table.json": ("matrix", json.dumps({"code": "Ok", "distances": METRES})),
}
INSERTS = ["", "", ",", "\n", '"', "-", "0", "9999999999", "nan", "1e999", "null", "[]", " ", ":", "é", "\0"]


@pytest.mark.parametrize("name", FILES)
def test_a_mutated_file_never_gives_a_traceback(name, tmp_path):
    role, content = FILES[name]
    (tmp_path / "whole.csv").write_text(STOPS)
    (path := tmp_path / name).write_text(content)
    arguments = {"source": tmp_path / "whole.csv", role: path}
    assert prpso.read(**arguments).num_customers == 2
    random, refused = np.random.default_rng(0), 150
    for _ in range(refused):
        mutated = content
        for _ in range(random.integers(1, 3)):
            at = random.integers(len(mutated))
            mutated = (
                mutated[:at] + INSERTS[random.integers(len(INSERTS))] + mutated[at + random.integers(4) :]
            )
        path.write_text(mutated)
        with suppress(prpso.InputError):
            prpso.read(**arguments)
            refused -= 1
    assert refused > 15
