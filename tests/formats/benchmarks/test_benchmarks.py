import re

import pytest

import prpso
from prpso.formats.reader import read_plan
from prpso.instances.solomon import solomon_instance
from tests.support.data import DATA, csv_rows, needs_data
from tests.support.samples import PRPLIB, SOLOMON, SOLOMON_JSON, SOLOMON_LAYOUTS, VRPLIB


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (path := tmp_path / "t7.dat").write_bytes(text.encode())
        return prpso.read(path, **options)

    return read


@pytest.mark.parametrize("text", [*SOLOMON_LAYOUTS, SOLOMON_JSON, VRPLIB], ids=lambda text: "")
def test_every_layout_gives_the_same_scaled_instance(read, text):
    instance = read(text)
    stop = instance.stops[1]
    assert (stop.x_km, stop.demand_kg, stop.earliest_s, stop.latest_s, stop.service_s) == (
        13,
        120,
        450,
        4050,
        450,
    )
    assert (instance.lengths_m[0, 1], instance.vehicles[0].count, stop.elevation_m) == (5000, 3, 0)
    assert "45 s a time unit and 6 kg a demand unit" in instance.notes[0] and "flat" in instance.notes[0]
    hilly = read(text, elevation_seed=3)
    assert hilly.stops == read(SOLOMON, elevation_seed=3).stops and hilly.stops[1].elevation_m > 0


@pytest.mark.parametrize(
    ("rule", "metres"),
    [
        ("EUC_2D", 2236),
        ("FLOOR_2D", 2000),
        ("CEIL_2D", 3000),
        ("EXACT_2D", 2236),
        ("FLOOR_2D\nSCALE : 10", 2200),
    ],
)
def test_vrplib_rounding(read, rule, metres):
    assert read(VRPLIB.replace("EUC_2D", rule)).lengths_m[0, 2] == pytest.approx(metres)


@pytest.mark.parametrize(
    ("form", "values"), [("FULL_MATRIX", "0 1 2 4 1 0\n3 5 2 3 0 6 4 5 6 0"), ("LOWER_ROW", "1 2 3\n4 5 6")]
)
def test_vrplib_matrices(read, form, values):
    matrix = f"EXPLICIT\nEDGE_WEIGHT_FORMAT : {form}\nEDGE_WEIGHT_SECTION\n{values}\nDEMAND"
    assert read(re.sub("(?s)EUC_2D.*DEMAND", matrix, VRPLIB)).lengths_m[3].tolist() == [4000, 5000, 6000, 0]


def test_prplib_keeps_its_matrix_weights_and_speeds(read):
    instance = read(PRPLIB, vehicles=["mdv:1"])
    vehicle = instance.vehicles[0]
    assert (vehicle.curb_weight_kg, vehicle.capacity_kg, vehicle.max_speed_kmh, vehicle.count) == (
        6350,
        3650,
        90,
        1,
    )
    assert (instance.lengths_m[0, 2], instance.lengths_m[2, 0], instance.stops[1].service_s) == (
        9000,
        8000,
        1400,
    )
    assert "not comparable" in instance.notes[0]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (SOLOMON[:-8], "line 13: expected a row of seven numbers"),
        (SOLOMON[:-2], "line 13: the file is cut short"),
        (SOLOMON[:60], "line 8: the file ends before its first row"),
        (SOLOMON.replace("2 11 12 5 0 200 10\n", ""), "line 12: expected node 2, got 3"),
        (VRPLIB.replace("DIMENSION : 4", "DIMENSION : 5"), "line 12: NODE_COORD_SECTION ends after 4 rows"),
        (VRPLIB.partition("TIME_W")[0], "line 17: the file ends without EOF"),
        (VRPLIB.partition(" 200\n4")[0], "line 21: expected node 3 and its ready and due"),
        (VRPLIB.replace("DIMENSION : 4", "DIMENSION : 900000000"), "more than the limit"),
        (VRPLIB.replace("VEHICLES", "DISTANCE"), "'DISTANCE' is not part of our problem"),
        (VRPLIB.replace("\n1\n-1", "\n1\n2\n-1"), "one depot"),
        (PRPLIB.replace("2", "3", 1), "line 7: expected 4 distances, as the file states 3 customers"),
        (PRPLIB.partition("2\tLower")[0], "line 12: 2 rows of nodes follow the matrix; expected 3"),
        (PRPLIB.partition("4100")[0], "line 7: the file is cut short"),
        (PRPLIB.replace("2", "900000000", 1), "more than the limit"),
        ("Route #1: 1 2\n", "is a plan, not an instance"),
    ],
    ids=lambda value: value[:20],
)
def test_a_cut_or_miscounted_file_is_refused_with_its_line(read, text, words):
    with pytest.raises(prpso.InputError, match=words):
        read(text)


def test_a_standard_name_with_an_odd_count_is_warned_of(read):
    assert "Is the file cut short?" in read(SOLOMON.replace("T7", "C1_2_1")).notes[-1]


@needs_data
def test_every_instance_file_of_the_data():
    for path in [*DATA.glob("prplib/*/*"), *DATA.glob("homberger/*.txt"), *DATA.glob("solomon/instances/*")]:
        size = re.search(r"UK(\d+)|_(\d+)_", path.name)
        assert prpso.read(path).num_customers == (int(size[1] or size[2] + "00") if size else 100)
    for name in ("R101.vrp", "R101.25.8.vrptw", "c101.json", "c101_lf.txt"):
        instance = prpso.read(DATA / "solomon/wild" / name, elevation_seed=0)
        assert instance.stops == solomon_instance(name[:4], instance.num_customers).stops
    with pytest.raises(prpso.InputError, match="1236 has no unit"):
        prpso.read(DATA / "solomon/wild/C101.csv")


@needs_data
def test_published_solutions_have_their_published_distances():
    for row in csv_rows(DATA / "solomon/bks_sintef_hierarchical.csv")[::4]:
        instance = prpso.read(DATA / f"solomon/instances/{row['instance'].lower()}.txt")
        plan = read_plan(next(DATA.glob(f"solomon/solutions_sintef/{row['instance']}.*")), instance)
        assert prpso.evaluate(instance, plan).distance_km == pytest.approx(float(row["distance"]), abs=0.03)
