import hashlib

import numpy as np
import pytest

import prpso
from prpso.formats.native.instance_compact import content_hash
from prpso.instances import city, load_members
from prpso.instances.solomon import NARROW, WIDE, solomon_instance
from tests.support import maps
from tests.support.samples import SOLOMON


def load_set(config):
    return [member.instance for member in load_members(config)]


def test_the_solomon_set_follows_the_recipe():
    instances = {instance.name: instance for instance in load_set({"set": "solomon"})}
    stop, vehicle = instances["r101-25"].stops[1], instances["r101-25"].vehicles[0]
    assert len(instances) == 116
    assert (stop.x_km, stop.demand_kg, stop.earliest_s, stop.latest_s, stop.service_s) == (
        41,
        60,
        7245,
        7695,
        450,
    )
    assert stop.elevation_m == int.from_bytes(hashlib.sha256(b"0:r101:1").digest()[:8], "big") / 2**64 * 1000
    assert (vehicle.type, vehicle.count, vehicle.recovery) == ("ldv", 25, 1)
    assert [solomon_instance(name, 5).vehicles[0].type for name in ("c201", "r201")] == ["mdv", "hdv"]


def test_files_by_pattern_and_with_one_name(tmp_path):
    for name in ("a", "b"):
        (tmp_path / f"{name}.txt").write_text(SOLOMON)
    instances = load_set({"set": "files", "paths": [str(tmp_path / "*.txt")], "vehicles": ["ldv:1"]})
    assert [(instance.name, instance.vehicles[0].count) for instance in instances] == [("a", 1), ("b", 1)]


def test_the_built_in_city_has_the_needs_of_the_c1_files():
    instances = load_set({"set": "city"})
    assert [instance.name for instance in instances] == [f"generated0{number}" for number in range(1, 10)]
    assert 200 < len({stop.id for instance in instances for stop in instance.stops[1:]}) <= 248
    for key in ("demand_kg", "earliest_s", "latest_s", "service_s"):
        assert (instances[2].column(key) == solomon_instance("c103", 100).column(key)).all()
    assert "generated" in instances[0].notes[0] and np.ptp(instances[0].column("elevation_m")) > 300
    assert instances[0].vehicles[0].recovery == 0
    lengths, grades = instances[4].leg(7, 31)
    assert lengths @ np.sin(np.arctan(grades)) == pytest.approx(
        np.diff(instances[4].column("elevation_m")[[7, 31]])[0]
    )


@pytest.mark.parametrize("time_unit_s", [45, 25])
def test_every_city_instance_has_a_plan_even_where_far_shops_draw_early_windows(time_unit_s):
    for instance in load_set({"set": "city", "time_unit_s": time_unit_s}):
        assert prpso.solve(instance, iterations=3000).has_plan, instance.name
        assert len({stop.id for stop in instance.stops}) == 101


def test_a_city_is_cached_by_its_inputs(tmp_path, monkeypatch):
    monkeypatch.setenv("PRPSO_CACHE_DIR", str(tmp_path))
    maps.write_roads(tmp_path / "roads.osm", [([(0, 0), (3000, 0)], {})])
    maps.write_heights(tmp_path / "dem.tif", maps.ramp)
    shops = {east: (east, 0) for east in range(300, 3000, 300)} | {"far": (0, 2000)}
    (tmp_path / "shops.csv").write_text(maps.stop_list(shops))
    files = {"folder": str(tmp_path), "roads": "roads.osm", "heights": ["dem.tif"], "shops": "shops.csv"}
    config = {"set": "city", **files, "depot": list(maps.ORIGIN), "customers": [4], "pool_size": 9}
    builds, with_ideal_legs = [], city.with_ideal_legs
    monkeypatch.setattr(
        city, "with_ideal_legs", lambda *arguments: builds.append(1) or with_ideal_legs(*arguments)
    )
    first = content_hash(load_set(config)[0])
    assert (content_hash(load_set(config)[0]), len(builds)) == (first, 1)
    next(tmp_path.glob("cities/*.npz")).write_text("damaged")
    assert (content_hash(load_set(config)[0]), len(builds)) == (first, 2)
    maps.write_heights(tmp_path / "dem.tif", lambda east, north: 0 * east)
    assert content_hash(load_set(config)[0]) != first
    with pytest.raises(prpso.InputError, match="only 9 shops .* but pool_size is 10"):
        load_set(config | {"pool_size": 10})


@pytest.mark.parametrize(
    ("config", "words"),
    [
        ({"set": "solomon", "names": ["r1011"]}, "did you mean 'r111'|did you mean 'r101'"),
        ({"set": "solomon", "customers": [101]}, "from 1 to 100"),
        ({"set": "files", "paths": ["nowhere/*.txt"]}, "no file matches"),
        ({"set": "city", "roads": "a.osm"}, "give heights and shops and depot too"),
        ({"set": "town"}, "unknown set"),
    ],
)
def test_a_wrong_set_is_told(config, words):
    with pytest.raises(prpso.InputError, match=words):
        load_set(config)


def test_the_solomon_table_gives_the_instances_that_stored_studies_name():
    hashes = "".join(content_hash(solomon_instance(name, 100)) for name in NARROW + WIDE)
    assert hashlib.sha256(hashes.encode()).hexdigest()[:16] == "b2888ae46cc2a316"
