import json

import numpy as np
import pytest
import rasterio

import prpso
from experiments import truck, valhalla
from prpso.model import fuel
from prpso.terrain.lawful import leg_merge, speeds
from tests.support import maps
from tests.support.commands import command, environment
from tests.support.data import DATA, needs_data

ENDS = {"depot": (0, 0), "a": (3000, 0)}
LINE = [(0, 0), (1500, 0), (3000, 0)]


def flat(east, north):
    return 0 * east


def mean_kmh(instance, leg=(0, 1)):
    return 3.6 * instance.lengths_m[leg] / instance.least_seconds(200)[leg]


@pytest.mark.parametrize(
    ("tags", "vehicle", "there", "back"),
    [
        ({}, "ldv", 80, 80),
        ({"highway": "living_street"}, "ldv", 10, 10),
        ({"maxspeed": "30 mph"}, "ldv", 48.28, 48.28),
        ({"maxspeed": "DE:zone30"}, "ldv", 30, 30),
        ({"maxspeed": "FR:urban"}, "ldv", 50, 50),
        ({"maxspeed:forward": "40", "maxspeed": "70"}, "ldv", 40, 70),
        ({"maxspeed:hgv": "60"}, "ldv", 80, 80),
        ({"maxspeed:hgv": "60", "maxspeed": "100"}, "mdv", 60, 60),
        ({"surface": "gravel"}, "ldv", 30, 30),
    ],
)
def test_signs_classes_and_surfaces(tmp_path, tags, vehicle, there, back):
    instance = maps.build(tmp_path, ENDS, [(LINE, tags)], flat, vehicles=[f"{vehicle}:1"])
    assert (mean_kmh(instance), mean_kmh(instance, (1, 0))) == pytest.approx((there, back), abs=0.01)
    assert instance.segments.stop_go == pytest.approx(fuel.stop_go(instance.segments.limit_kmh), abs=1e-4)


def test_a_signal_costs_its_seconds(tmp_path):
    instance = maps.build(
        tmp_path, ENDS, [(LINE, {})], flat, extras={"points": {LINE[1]: {"highway": "traffic_signals"}}}
    )
    assert instance.least_seconds(80)[0, 1] == pytest.approx(135 + speeds.SIGNAL_S, abs=0.01)


def test_a_bend_is_taken_at_a_comfortable_speed(tmp_path):
    """Round a circle of 40 m, 2.5 m/s² sideways is 10 m/s."""
    circle = [
        (round(500 + 40 * np.cos(angle), 3), round(500 + 40 * np.sin(angle), 3))
        for angle in np.arange(0, 6, 0.1)
    ]
    instance = maps.build(tmp_path, {"depot": circle[0], "a": circle[-1]}, [(circle, {})], flat)
    assert mean_kmh(instance) == pytest.approx(36, rel=0.06)


@pytest.mark.parametrize(
    ("settings", "metres"), [({}, 3606), ({"wage_per_hour": 2000}, 3000), ({"recovery": 1}, 3000)]
)
def test_the_cheapest_path_goes_round_a_hill_unless_time_is_dear_or_the_descent_pays(
    tmp_path, settings, metres
):
    def hill(east, north):
        return (150 - np.hypot(east - 1500, north) / 5).clip(0)

    (fleet := tmp_path / "fleet.json").write_text(
        json.dumps([{"type": "hdv", "count": 1, "power_kw": 5000, **settings}])
    )
    ways = [(LINE, {}), ([(0, 0), (1500, 1000), (3000, 0)], {})]
    instance = maps.build(tmp_path, ENDS, ways, hill, fleet=fleet)
    assert instance.lengths_m[0, 1] == pytest.approx(metres, rel=0.02)


def test_coarser_classes_keep_each_leg_s_length_rise_and_time(tmp_path, monkeypatch):
    random, steps = np.random.default_rng(0), range(0, 2001, 400)
    kinds = ("primary", "residential", "tertiary")
    ways = [([(a, b) for b in steps], {"highway": kinds[a % 3]}) for a in steps] + [
        ([(b, a) for b in steps], {}) for a in steps
    ]
    places = dict(enumerate((400 * random.integers(6, size=(9, 2))).tolist()))

    def sums():
        instance = maps.build(
            tmp_path, places, ways, lambda east, north: 200 + 40 * np.sin(east / 500) * np.cos(north / 700)
        )
        own, heights = instance.segments, instance.column("elevation_m")
        rises = own.totals(own.length_m * np.sin(np.arctan(own.grade))).reshape(9, 9)
        assert rises == pytest.approx(heights - heights[:, None], abs=1e-6)
        return len(own.grade), np.array([instance.lengths_m, instance.least_seconds(200)])

    fine_count, fine = sums()
    monkeypatch.setattr(leg_merge, "_MAX_SEGMENTS", 0)
    coarse_count, coarse = sums()
    assert coarse_count < fine_count and coarse == pytest.approx(fine, rel=1e-6)


def write_raster(path, factor=1, unit=None, scale=1, crs="EPSG:4326"):
    maps.write_heights(path, lambda east, north: factor * maps.ramp(east, north), crs)
    with rasterio.open(path, "r+") as raster:
        raster.scales = (scale,)
        if unit:
            raster.units = (unit,)
    return [path]


@pytest.mark.parametrize(
    ("factor", "unit", "scale"), [(100, "cm", 1), (1 / 0.3048, "US survey foot", 1), (10, "metre", 0.1)]
)
def test_a_raster_s_unit_and_scale_are_applied(tmp_path, factor, unit, scale):
    instance = maps.build(
        tmp_path, ENDS, [(LINE, {})], heights=write_raster(tmp_path / "a.tif", factor, unit, scale)
    )
    assert instance.column("elevation_m") == pytest.approx([100, 250], abs=0.01)


def test_a_raster_that_holds_no_heights_is_refused_with_the_cause(tmp_path):
    with pytest.raises(prpso.InputError, match="has the unit 'degree'"):
        maps.build(tmp_path, ENDS, [(LINE, {})], heights=write_raster(tmp_path / "a.tif", unit="degree"))
    with rasterio.open(tmp_path / "a.tif") as raster:
        with rasterio.open(
            tmp_path / "rgb.tif", "w", **raster.profile | {"count": 3, "dtype": "uint8"}
        ) as picture:
            picture.write(np.ones((3, *raster.shape), np.uint8))
    with pytest.raises(prpso.InputError, match="picture in colours"):
        maps.build(tmp_path, ENDS, [(LINE, {})], heights=[tmp_path / "rgb.tif"])


def test_a_grid_in_feet_with_no_unit_of_height_is_warned_of(tmp_path):
    heights = write_raster(tmp_path / "a.tif", crs="+proj=utm +zone=32 +datum=WGS84 +units=us-ft")
    instance = maps.build(
        tmp_path, {"depot": (0, 2000), "a": (500, 2000)}, [([(0, 2000), (500, 2000)], {})], heights=heights
    )
    assert any(note.startswith("Warning: the grid of a.tif is in feet") for note in instance.notes)


def test_one_command_builds_once_and_warns_once(tmp_path):
    (stops := tmp_path / "stops.csv").write_text(maps.stop_list(ENDS | {"far": (1000, 300)}))
    maps.write_roads(tmp_path / "roads.osm", [(LINE, {})])
    maps.write_heights(tmp_path / "dem.tif", maps.ramp)
    area = ("--roads", "roads.osm", "--heights", "dem.tif")
    where = {"cwd": tmp_path, "env": environment()}
    first = command("solve", "stops.csv", *area, "--iterations", 99, "--out", "plan.json", **where)
    assert "Finding paths" in first and first.count("far from any road") == 1
    stops.write_text(stops.read_text().replace("\n", ",\n").replace("lon,", "lon,note"))
    again = command("check", "stops.csv", "plan.json", *area, **where)
    assert (
        "Finding paths" not in again
        and f"cost {json.loads((tmp_path / 'plan.json').read_text())['cost']:.2f}" in again
    )
    maps.write_roads(tmp_path / "roads.osm", [(LINE, {"maxspeed": "30"})])
    assert "Finding paths" in command("check", "stops.csv", "plan.json", *area, **where)
    command("build", "--stops", "stops.csv", *area, "--out", "built.npz", **where)
    assert "built for lighter" in command(
        "check", "built.npz", "plan.json", "--vehicle", "ldv:1", "--vehicle", "hdv:1", **where
    )


@needs_data
@pytest.mark.parametrize("city", ["monaco", "andorra"])
def test_times_are_near_those_of_a_routing_engine(city):
    figures = valhalla.summary(valhalla.time_ratios(DATA / "terrain" / city))
    assert 0.95 <= figures["median"] <= 1.4 and figures["share_from_0.75_to_1.7"] >= 0.85


@needs_data
def test_fuel_is_near_that_of_a_measured_truck_on_runs_that_were_not_fitted():
    held_out = truck.split(truck.kilometres(DATA))[1]
    assert truck.ratios(held_out, fuel.STOP_GO_M_PER_S2) == pytest.approx({"town": 1, "highway": 1}, abs=0.15)
