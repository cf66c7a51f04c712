import gzip
import zipfile

import numpy as np
import osmium
import pytest

import prpso
from prpso.dispatch.route_shapes import route_shapes
from prpso.terrain.ideal import segments as ideal_segments
from prpso.terrain.ideal.roads import open_roads
from prpso.terrain.osm.map_file import read_extract
from tests.support import maps
from tests.support.commands import command
from tests.support.data import DATA, needs_data
from tests.support.maps import build, ramp, write_heights

ENDS = {"depot": (0, 0), "top": (3000, 0)}
STRAIGHT = [([(0, 0), (3000, 0)], {})]
SQUARE = [(0, 0), (1000, 0), (1000, 1000), (0, 1000), (0, 0)]


def rise(instance, origin, destination):
    lengths, grades = instance.leg(origin, destination)
    return lengths @ np.sin(np.arctan(grades))


@pytest.mark.parametrize("longest", [1000, 200, 10])
@pytest.mark.parametrize("ideal", [False, True])
def test_a_ramp(tmp_path, longest, ideal):
    instance = build(tmp_path, ENDS, STRAIGHT, max_segment_m=longest, ideal_roads=ideal)
    lengths, grades = instance.leg(0, 1)
    assert [stop.elevation_m for stop in instance.stops] == pytest.approx([100, 250], abs=0.01)
    assert lengths.sum() == pytest.approx(np.hypot(3000, 150), abs=0.1) and lengths.max() <= longest
    assert grades == pytest.approx(0.05, abs=1e-4) and instance.leg(1, 0)[1] == pytest.approx(-0.05, abs=1e-4)
    assert len(instance.leg(0, 0)[0]) == 0


@pytest.mark.parametrize(
    ("tags", "out", "back"),
    [({"oneway": "yes"}, 1, 3), ({"oneway": "-1"}, 3, 1), ({"junction": "roundabout"}, 1, 3), ({}, 1, 1)],
)
def test_a_one_way_loop(tmp_path, tags, out, back):
    instance = build(
        tmp_path, {"depot": (0, 0), "a": (1000, 0)}, [(SQUARE, tags)], lambda east, north: 0 * east
    )
    assert instance.lengths_m / 1000 == pytest.approx(np.array([[0, out], [back, 0]]), abs=1e-3)
    line = route_shapes(instance, (prpso.Route("ldv", ("a",)),))[0].line
    assert (maps.metres(line[:, 1], line[:, 0])[1].max() > 999) == (out + back == 4)


@pytest.mark.parametrize("kind", ["tunnel", "bridge", "surface"])
def test_a_tunnel_under_a_ridge_stays_level(tmp_path, kind):
    ways = [([(0, 0), (900, 0)], {}), ([(900, 0), (2100, 0)], {kind: "yes"}), ([(2100, 0), (3000, 0)], {})]
    instance = build(
        tmp_path, ENDS, ways, lambda east, north: 50 + (100 - abs(east - 1500) / 5).clip(0), max_segment_m=100
    )
    steepest = np.abs(instance.leg(0, 1)[1]).max()
    assert steepest > 0.1 if kind == "surface" else steepest < 1e-6
    assert ("in tunnels or on bridges" in instance.notes[-1]) == (kind != "surface")


@pytest.mark.parametrize(("void", "declared"), [(-32768, -32768), (-32768, None), (np.nan, None), (0, 0)])
def test_a_void_is_filled(tmp_path, void, declared):
    def holed(east, north):
        return np.where(abs(east - 1500) < 400, void, ramp(east, north))

    heights = [write_heights(tmp_path / "holed.tif", holed, nodata=declared)]
    instance = build(tmp_path, ENDS | {"within": (1500, 0)}, STRAIGHT, heights=heights, max_segment_m=100)
    assert instance.leg(0, 1)[1] == pytest.approx(0.05, abs=1e-4) and "in voids" in instance.notes[-1]
    assert instance.stops[2].elevation_m == pytest.approx(175, abs=1)


def test_a_cliff_is_capped(tmp_path):
    instance = build(
        tmp_path,
        ENDS,
        STRAIGHT,
        lambda east, north: 300.0 * (east > 1500),
        max_segment_m=50,
        ideal_roads=True,
    )
    assert instance.leg(0, 1)[1].max() == pytest.approx(0.25) and "cap grades" in instance.notes[-1]
    assert rise(instance, 0, 1) == pytest.approx(300, abs=0.01)


def test_heights_in_a_projection_in_several_files_and_in_tiles(tmp_path):
    halves = [
        write_heights(tmp_path / "west.tif", ramp, "EPSG:32632", east=(-500, 1600)),
        write_heights(tmp_path / "east.tif", ramp, east=(1500, 4000)),
    ]
    lon = 9 + np.arange(1201) / 1200
    tile = np.tile(ramp(*maps.metres(0, lon)).clip(0, 3000).round(), (1201, 1)).astype(">i2").tobytes()
    (tmp_path / "N00E009.hgt").write_bytes(tile)
    with zipfile.ZipFile(tmp_path / "tiles.zip", "w") as archive:
        archive.writestr("srtm/n00e009.hgt", tile)
    for heights in (halves, [tmp_path / "N00E009.hgt"], [tmp_path / "tiles.zip"]):
        instance = build(tmp_path, ENDS, STRAIGHT, heights=heights)
        assert instance.column("elevation_m") == pytest.approx([100, 250], abs=0.6)


def test_zero_length_edges_doubled_ways_and_stops_at_one_spot(tmp_path):
    way = [(0, 0), (1500, 0), (1500, 0, "twin"), (3000, 0)]
    instance = build(tmp_path, ENDS | {"same": (3000, 0), "home": (0, 1)}, [(way, {}), (way, {})])
    assert instance.lengths_m[1, 2] == instance.lengths_m[0, 3] == 0
    assert instance.lengths_m[0, 1] == pytest.approx(3003.7, abs=0.1)
    assert prpso.solve(instance, iterations=200).vehicles == 1


@pytest.mark.parametrize(
    ("tags", "usable"),
    [
        ({"highway": "footway"}, False),
        ({"hgv": "no"}, False),
        ({"access": "private"}, False),
        ({"maxweight": "2"}, False),
        ({"access": "no", "hgv": "delivery"}, True),
        ({"highway": "service", "maxweight": "7.5"}, True),
    ],
)
def test_only_roads_open_to_a_lorry_are_ideal(tmp_path, tags, usable):
    instance = build(
        tmp_path, {"depot": (0, 0), "a": (0, 1000)}, [(SQUARE[:4], {}), (SQUARE[3:], tags)], ideal_roads=True
    )
    assert instance.lengths_m[0, 1] == pytest.approx(1000 if usable else 3000, abs=5)


def test_stops_join_the_connected_roads(tmp_path):
    ways = [*STRAIGHT, ([(1400, 100), (1600, 100)], {}), ([(3000, 0), (1500, 110)], {"oneway": "yes"})]
    instance = build(tmp_path, {"depot": (0, 0), "a": (1500, 105)}, ways)
    assert instance.lengths_m[1, 0] == pytest.approx(1502, abs=16)


@pytest.mark.parametrize(
    ("places", "words"),
    [
        (ENDS | {"lost": (1500, 2000)}, "stop 'lost' is 2,000 m from the connected roads"),
        (ENDS | {"beyond": (7000, 0)}, "outside the heights: 'beyond'"),
        (maps.stop_list(ENDS) + "turned,9.02,0.01\n", "stop 'turned' has latitude and longitude swapped"),
        ("id,x,y\nd,0,0\n", "need lat and lon"),
    ],
)
def test_a_misplaced_stop_is_named(tmp_path, places, words):
    with pytest.raises(prpso.InputError, match=words):
        build(tmp_path, places, [([(0, 0), (7000, 0)], {})])


@pytest.mark.parametrize("merging", [False, True])
def test_on_noisy_hills_rises_add_up_and_paths_are_shortest(tmp_path, monkeypatch, merging):
    monkeypatch.setattr(ideal_segments, "_MANY_SEGMENTS", 0 if merging else 10**9)
    random, steps = np.random.default_rng(0), range(0, 2001, 400)
    ways = [([(a, b) for b in steps], {}) for a in steps] + [([(b, a) for b in steps], {}) for a in steps]
    places = 400 * random.integers(6, size=(9, 2))

    def hills(east, north):
        return 200 + 40 * np.sin(east / 500) * np.cos(north / 700) + random.normal(0, 8, east.shape)

    instance = build(
        tmp_path, dict(enumerate(places.tolist())), ways, hills, max_segment_m=150, ideal_roads=True
    )
    heights = instance.column("elevation_m")
    for origin, end in np.ndindex(9, 9):
        lengths, grades = instance.leg(origin, end)
        assert rise(instance, origin, end) == pytest.approx(heights[end] - heights[origin], abs=1e-6)
        assert lengths @ np.cos(np.arctan(grades)) == pytest.approx(
            abs(places[origin] - places[end]).sum(), rel=2e-3
        )
    assert (instance.segments.length_m.max() > 150) == merging


def test_every_map_format_reads_alike_and_a_cut_file_is_refused(tmp_path):
    plain = maps.write_roads(tmp_path / "a.osm", [(SQUARE, {})])
    (tmp_path / "a.osm.gz").write_bytes(gzip.compress(plain.read_bytes()))
    with osmium.SimpleWriter(tmp_path / "a.osm.pbf") as writer:
        for entity in osmium.FileProcessor(plain):
            writer.add(entity)
    for path in sorted(tmp_path.glob("a.osm*")):
        assert open_roads(read_extract(path), 3500).run_m == pytest.approx([1000] * 4, abs=0.1)
        path.write_bytes(path.read_bytes()[:-30])
        with pytest.raises(prpso.InputError, match="is not a whole OpenStreetMap file"):
            open_roads(read_extract(path), 3500)


@pytest.mark.parametrize("name", ["built.json", "built.npz"])
def test_the_command(tmp_path, name):
    (tmp_path / "stops.csv").write_text(maps.stop_list(ENDS))
    maps.write_roads(tmp_path / "roads.osm", STRAIGHT)
    write_heights(tmp_path / "dem.tif", ramp)
    build = (
        "build",
        "--stops",
        "stops.csv",
        "--roads",
        "roads.osm",
        "--vehicle",
        "mdv:2",
        "--out",
        name,
        "--heights",
    )
    assert "Repaired" in command(*build, "dem.tif", cwd=tmp_path).splitlines()[-1]
    instance = prpso.read(tmp_path / name)
    assert (instance.vehicles[0].name, rise(instance, 0, 1)) == ("mdv", pytest.approx(150, abs=0.01))
    assert "roads.osm: is not a whole GeoTIFF" in command(*build, "roads.osm", cwd=tmp_path, code=2)


@needs_data
@pytest.mark.parametrize(
    ("roads", "heights", "places", "highest"),
    [
        (
            "andorra/andorra.osm.pbf",
            "andorra/N42E001.hgt.zip",
            "42.5075,1.522\n42.577,1.667\n42.556,1.533",
            2100,
        ),
        (
            "monaco/monaco.osm.gz",
            "monaco/N43E007.hgt.zip",
            "43.7285,7.4155\n43.7475,7.433\n43.7335,7.414",
            200,
        ),
    ],
)
def test_real_maps(tmp_path, roads, heights, places, highest):
    (stops := tmp_path / "stops.csv").write_text(f"lat,lon\n{places}\n")
    files = ("--roads", DATA / "terrain" / roads, "--heights", DATA / "terrain" / heights)
    assert "in tunnels" in command("build", "--stops", stops, *files, "--out", tmp_path / "a.json")
    instance = prpso.read(tmp_path / "a.json")
    assert -5 < instance.roads.elevation_m.min() < instance.roads.elevation_m.max() < highest
    assert prpso.solve(instance, "tabu", iterations=20).has_plan
