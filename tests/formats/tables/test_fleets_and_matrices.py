import json

import numpy as np
import pytest

import prpso
from prpso.formats.plausibility import result_warnings

STOPS = "id,x_km,y_km,kg\na,3,0,10\ndepot,0,0,\nb,0,4,20\n"
# In the order of the list's rows, and then of the instance's stops.
METRES = np.array([[0, 4100, 7000], [4000, 0, 5000], [7100, 5100, 0]])
ORDERED = METRES[np.ix_([1, 0, 2], [1, 0, 2])]
NAMES = ["a", "depot", "b"]


@pytest.fixture
def read(tmp_path):
    def read(option, content, name="file.csv", stops=STOPS, **options):
        (tmp_path / "stops.csv").write_text(stops)
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return prpso.read(tmp_path / "stops.csv", **{option: tmp_path / name}, **options)

    return read


def warnings(instance):
    return " ".join(note for note in instance.notes if note.startswith("Warning"))


def lines(rows, delimiter=","):
    return "".join(delimiter.join(map(str, row)) + "\n" for row in rows)


def test_a_fleet_in_other_words_with_columns_of_its_own(read):
    header = (
        "Fahrzeug;Anzahl;Nutzlast (t);Stundenlohn;Schicht;Max."
        " Dauer (h);Top speed (mph);Skills;Capacity kegs;Reloads;Kennzeichen"
    )
    instance = read("fleet", f"{header}\nSprinter;2;1,1;18,5;06:00-14:00;7,5;50;Lift;12;2;AB 101\n")
    wanted = {
        "name": "Sprinter",
        "type": "ldv",
        "count": 2,
        "capacity_kg": 1100,
        "wage_per_hour": 18.5,
        "earliest_s": 21600,
    }
    wanted |= {
        "latest_s": 50400,
        "max_duration_s": 27000,
        "max_speed_kmh": 80.4672,
        "skills": ["lift"],
        "reloads": 2,
    }
    assert (
        instance.vehicles[0].stored().items()
        >= (wanted | {"capacities": {"kegs": 12}, "departure": "free"}).items()
    )


def test_every_key_of_a_vehicle_is_a_heading(read):
    keys = {
        "type": "mdv",
        "count": 1,
        "start": "depot",
        "returns": "no",
        "departure": "opening",
        "wage_per_hour": 9,
        "reload_s": 60,
    }
    keys |= {
        "capacities": "pallets=6",
        "earliest_s": 100,
        "height_m": 3.5,
        "recovery": 0.5,
        "cost_per_km": 0.2,
    }
    vehicle = read("fleet", lines([keys, keys.values()])).vehicles[0]
    assert vehicle.model_dump().items() >= (keys | {"returns": False, "capacities": {"pallets": 6}}).items()


def test_options_reach_every_vehicle_and_the_fleet_file(read):
    instance = read(
        "fleet", "name;type\nVůz č. 1;ldv\n".encode("cp1250"), encoding="cp1250", wage=20, departure="opening"
    )
    assert [(own.name, own.wage_per_hour, own.departure) for own in instance.vehicles] == [
        ("Vůz č. 1", 20, "opening")
    ]
    assert "'Ruimte' was not used" in warnings(read("fleet", "type,Ruimte\nldv,900\n"))
    assert (
        read("fleet", "type,Ruimte\nldv,900\n", columns={"fleet.capacity_kg": "Ruimte"})
        .vehicles[0]
        .capacity_kg
        == 900
    )


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (lines(METRES), "file.csv"),
        (lines(METRES / 1000, " "), "distances_km.txt"),
        (
            lines(
                [["km", *NAMES], *([name, *row] for name, row in zip(NAMES, METRES / 1000, strict=True))], ";"
            ).replace(".", ","),
            "a.csv",
        ),
        (lines([NAMES, *METRES]), "file.csv"),
        (lines([["", 0, 1, 2], *([at, *row] for at, row in enumerate(METRES))]), "file.csv"),
        (
            lines(
                [
                    ["from", "to", "distance_m"],
                    *([NAMES[at], NAMES[to], METRES[at, to]] for at, to in np.ndindex(3, 3)),
                ]
            ),
            "a.csv",
        ),
        (json.dumps({"code": "Ok", "distances": METRES.tolist()}), "table.json"),
    ],
)
def test_every_form_of_matrix(read, content, name):
    instance = read("matrix", content, name)
    assert instance.lengths_m == pytest.approx(ORDERED) and instance.duration_s is None


def test_durations_limit_the_legs(read):
    both = read(
        "matrix",
        json.dumps({"distances": METRES.tolist(), "durations": (METRES / 10).tolist()}),
        stops="id,kg\na,1\ndepot,\nb,2\n",
    )
    assert prpso.solve(both, iterations=9).routes[0].speed_kmh == pytest.approx(36)
    guessed = read("matrix", lines(METRES / 10))
    assert guessed.duration_s == pytest.approx(ORDERED / 10) and "read as durations in s" in warnings(guessed)


def test_a_pair_with_no_road_goes_by_another_stop_and_a_wrong_matrix_is_refused(read):
    instance = read("matrix", json.dumps({"distances": METRES.tolist()}).replace("7000", "null"))
    assert instance.lengths_m[1, 2] == 9100 and "no road for 1 pairs, such as 'a' to 'b'" in warnings(
        instance
    )
    for content, words in (
        (lines(METRES[:2, :2]), "has 2 rows, but there are 3 stops"),
        (",a,c\na,0,1\nc,1,0\n", "no row for these stops: 'depot', 'b'"),
    ):
        with pytest.raises(prpso.InputError, match=words):
            read("matrix", content)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (
            {"vehicles": [{"type": "ldv", "count": 1, "min_speed_kmh": 5.6, "max_speed_kmh": 22.2}]},
            "max_speed_kmh is low for 'ldv' (22.2). Is it in m/s?",
        ),
        ({"segments": [[[[9000, 5.0]]] * 4] * 4}, "Are the grades in percent?"),
        (
            {"distance_m": [[0, 3000, 2147483647, 4000], *[[5000] * 4] * 3]},
            "mark for no road in 1 of the legs, like 'depot' to 'b'",
        ),
        (
            {"distance_m": [[0, 3000, 0, 4000], *[[5000] * 4] * 3]},
            "shorter than the straight line in 1 of the legs, like 'depot' to 'b' (0 m)",
        ),
        ({"duration_s": [[5] * 4] * 4}, "Are the durations in seconds?"),
    ],
)
def test_implausible_numbers_are_named(example, change, words):
    assert words in warnings(prpso.read(example | change)) and not warnings(prpso.read(example))


def test_fuel_below_zero_is_explained():
    stops = [
        {"id": "quarry", "x_km": 0, "y_km": 0, "elevation_m": 2000},
        {"id": "valley", "x_km": 8, "y_km": 0, "demand_kg": 20000},
    ]
    instance = prpso.read({"stops": stops, "vehicles": [{"type": "hdv", "count": 1, "recovery": 1}]})
    assert (
        "below zero, because its recovery is 1"
        in result_warnings(instance, prpso.solve(instance, iterations=9))[0]
    )
