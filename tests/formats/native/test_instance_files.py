import io
import json
import random
from contextlib import suppress

import openpyxl
import pytest

import prpso
from prpso.formats.fleets import read_fleet
from prpso.formats.fleets.defaults import own_vehicle
from prpso.formats.native import instance_compact, instance_json
from prpso.formats.native.instance_compact import content_hash
from prpso.formats.reader import read_plan
from prpso.formats.tables.layout import ColumnOptions
from prpso.formats.writer import write_instance
from tests.support.data import ROOT
from tests.support.random_instances import random_instance
from tests.support.samples import PRPLIB, SOLOMON, SOLOMON_JSON, VRPLIB


@pytest.mark.parametrize("suffix", [".json", ".npz"])
def test_an_instance_survives_being_stored(tmp_path, suffix):
    for seed in range(12):
        instance = prpso.read(write_instance(tmp_path / f"first{suffix}", random_instance(seed)))
        assert instance.stops == random_instance(seed).stops
        assert (instance.lengths_m == random_instance(seed).lengths_m).all()
        assert content_hash(prpso.read(write_instance(tmp_path / "again.npz", instance))) == content_hash(
            instance
        )


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (
            '"demand_kg": 500',
            '"demand_kq": 500',
            r"stops\[1\] \(id 'a'\): unknown key 'demand_kq'; did you mean",
        ),
        ('"demand_kg": 500', '"demand_kg": NaN', r"id 'a'\): demand_kg should be a finite number"),
        ('"demand_kg": 500', '"demand_kg": -1', r"id 'a'\): demand_kg should be greater than or equal to 0"),
        ('"demand_kg": 500', '"demand_kg": 5, "demand_kg": 6', "'demand_kg' is given twice"),
        ('"id": "b"', '"id": "a"', "the id 'a' is used twice"),
        ('"x_km": 3, "y_km": 4, ', "", "stop 'b' has no x_km"),
        ('"ldv"', '"van"', r"vehicles\[0\]: type should be 'ldv', 'mdv', 'hdv', 'e-ldv'"),
        ('"name"', '"format": 4, "name"', "format 4 is newer"),
        ('"name"', '"distance_m": [[0]], "name"', "distance_m should be a list of 4 rows"),
        ("}]}", "", "line 1, column .*: not valid JSON"),
    ],
)
def test_a_malformed_instance_names_the_file_and_the_field(example_file, old, new, words):
    example_file.write_text(example_file.read_text().replace(old, new))
    with pytest.raises(prpso.InputError, match=f"example.json: .*{words}"):
        prpso.read(example_file)


def workbook():
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for row in (["id", "x", "y"], ["d", 0, 0], ["a", 1, 2]):
        book.active.append(row)
    book.save(buffer)
    return buffer.getvalue()


JUNK = [
    *(b"", b"\n", b"\r", b" ", b",", b";", b'"', b"-", b":", b".", b"0", b"\0", b"\xff", b"[", b"{}", b"[]"),
    *(
        b"nan",
        b"inf",
        b"1e999",
        b"1e-999",
        b"9" * 400,
        b"null",
        b"true",
        b"EOF",
        b"_SECTION",
        b"25:61",
        b"\\ud800",
    ),
    *(b"2025-13-45", b"0001-01-01", "²٣中".encode()),
]


def damaged(content, seed):
    chance = random.Random(seed)
    for _ in range(chance.choice([1, 1, 2, 4])):
        at = chance.randrange(len(content) + 1)
        end = at + chance.choice([0, 1, 1, 2, 5, 30, 10**6])
        content = content[:at] + chance.choice([*JUNK, content[at // 2 : at]]) + content[end:]
    return content


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "kind", "solomon solomon_json vrplib prplib table workbook json compact fleet plan".split()
)
def test_readers_fail_only_with_our_own_error(tmp_path, example, kind):
    instance = random_instance(7, customers=2)
    contents = {
        "solomon": [SOLOMON],
        "solomon_json": [SOLOMON_JSON],
        "vrplib": [VRPLIB, VRPLIB.replace("EUC", "FLOOR")],
        "prplib": [PRPLIB],
        "table": [
            (ROOT / "examples/stops.csv").read_bytes()[:230],
            "id;x;y;window\nd;0,5;0;8:00-9:00\na;1;2;\n",
        ],
        "workbook": [workbook()],
        "json": [json.dumps(example), "".join(instance_json.text_pieces(instance))],
        "compact": [instance_compact.to_bytes(instance)],
        "fleet": ["type,count,capacity (t)\nldv,2,1.5\n", '{"vehicles": [{"type": "ldv", "count": 1}]}'],
        "plan": [
            "Route #1: 1 2\nVehicle types: 1\nFormat: 1\n",
            '{"routes": [{"vehicle": "v0", "stops": [1, "2"]}]}',
        ],
    }[kind]
    reader = {
        "fleet": lambda path: read_fleet(path, None, ColumnOptions(), own_vehicle),
        "plan": lambda path: read_plan(path, instance),
    }.get(kind, prpso.read)
    accepted, path = 0, tmp_path / "file"
    for seed in range(800):
        content = contents[seed % len(contents)]
        path.write_bytes(damaged(content.encode() if isinstance(content, str) else content, seed))
        with suppress(prpso.InputError):
            reader(path)
            accepted += 1
    assert accepted < 800
