"""Maps and rasters as people download them: far too large, packed, from Overpass, or with no heights at all."""

import gzip
import re

import numpy as np
import pytest
import rasterio
from rasterio.transform import from_origin

import prpso
from prpso.terrain.osm.extract import Box
from prpso.terrain.osm.map_file import open_map
from prpso.terrain.rasters import read_heights
from tests.support import maps

ENDS = {"depot": (0, 0), "a": (1000, 0)}
ROAD = [([(0, 0), (500, 0), (1000, 0)], {})]


@pytest.fixture
def read(tmp_path, monkeypatch):
    monkeypatch.setenv("PRPSO_CACHE_DIR", str(tmp_path / "cache"))

    def read(ways, places=None, change=str, **options):
        roads = maps.write_roads(tmp_path / "roads.osm", ways)
        roads.write_text(change(roads.read_text()))
        (tmp_path / "stops.csv").write_text(places or maps.stop_list(ENDS))
        return prpso.read(tmp_path / "stops.csv", roads=roads, **options)

    return read


@pytest.mark.parametrize("seed", range(8))
def test_a_box_gives_just_the_ways_and_points_in_it_on_either_side_of_zero(tmp_path, seed):
    random = np.random.default_rng(seed)
    centre = random.choice([0, -8, 47], 2)
    places = (centre + random.uniform(-0.3, 0.3, (400, 2))).round(random.choice([1, 2, 7]))
    nodes = "".join(
        f'<node id="{at}" lat="{lat:.7f}" lon="{lon:.7f}"><tag k="barrier" v="gate"/></node>'
        for at, (lat, lon) in enumerate(places, 1)
    )
    ways = "".join(
        f'<way id="{at}"><nd ref="{2 * at - 1}"/><nd ref="{2 * at}"/><tag k="highway" v="road"/></way>'
        for at in range(1, 201)
    )
    (path := tmp_path / "map.osm").write_text(f'<osm version="0.6">{nodes}{ways}</osm>')
    box = Box(centre[0] - 0.1234, centre[0] + 0.0567, centre[1] - 0.0123, centre[1] + 0.2345)
    with open_map(path) as file:
        extract = file.extract(box)
    inside = 1 + np.flatnonzero(box.holds(*places.T))
    assert len(inside) > 10 and sorted(extract.points) == inside.tolist()
    assert [way.id for way in extract.ways] == np.unique((inside + 1) // 2).tolist()


@pytest.mark.parametrize("has_long_way_within", [False, True])
def test_the_area_widens_to_a_bridge_far_away(read, has_long_way_within):
    banks = [[(east, north) for north in range(0, 9001, 500)] for east in (0, 1000)]
    ways = [([*pair], {}) for bank in banks for pair in zip(bank, bank[1:], strict=False)]
    ways.append(([(0, 9000), (1000, 9000)], {}))
    zigzag = [(0, 0), *((50 * step, -1500 * (step % 2) - 100) for step in range(1, 20)), (1000, 0)]
    assert read(ways + [(zigzag, {})] * has_long_way_within).lengths_m[0, 1] == pytest.approx(
        19_000, rel=0.01
    )


def test_overpass_s_forms(read):
    def with_geometry(text):
        for number, place in re.findall(r'<node id="(\d+)" (lat="\S+" lon="[^"]+")', text):
            text = text.replace(f'<nd ref="{number}"', f'<nd ref="{number}" {place}')
        return re.sub("<node .*\n", "", text)

    def with_a_node_last(text):
        node = re.findall("<node .*\n", text)[1]
        return text.replace(node, "").replace("</osm>", f"{node}</osm>")

    for change in (with_geometry, with_a_node_last):
        assert read(ROAD, change=change).lengths_m[0, 1] == pytest.approx(1000, abs=1)


def test_without_a_raster_the_ground_is_flat_or_the_list_s_own(read):
    flat = read(ROAD)
    assert not flat.segments.grade.any() and any("taken as flat" in note for note in flat.notes)
    lines = maps.stop_list(ENDS).splitlines()
    sloped = read(
        ROAD,
        "".join(f"{line},{height}\n" for line, height in zip(lines, ("elevation_m", 100, 140), strict=True)),
    )
    assert sloped.leg(0, 1)[1] == pytest.approx(0.04, abs=1e-3)
    assert any("heights of the list's stops" in note for note in sloped.notes)


def test_a_gzipped_tile(tmp_path):
    content = np.array([[30, 30], [10, 10]], ">i2").tobytes()
    (path := tmp_path / "N47E008.hgt.gz").write_bytes(gzip.compress(content))
    assert read_heights([path], np.array([47.5]), np.array([8.5])).height_m == [20]
    path.write_bytes(path.read_bytes()[:-9])
    with pytest.raises(prpso.InputError, match="not a whole gzip file"):
        read_heights([path], np.array([47.5]), np.array([8.5]))


@pytest.mark.parametrize("layout", ["strips", "tiles", "overviews"])
def test_a_fine_raster_is_read_in_small_windows(tmp_path, monkeypatch, layout):
    side, cell = 1024, 1 / maps.METRES_A_DEGREE
    options = {
        "driver": "GTiff",
        "width": side,
        "height": side,
        "count": 1,
        "dtype": "float32",
        "crs": "EPSG:4326",
    }
    with rasterio.open(
        path := tmp_path / "fine.tif",
        "w",
        **options,
        transform=from_origin(9, side * cell, cell, cell),
        tiled=layout != "strips",
    ) as raster:
        raster.write(np.add.outer(np.arange(side) / 10, np.arange(side) / 20).astype("f4"), 1)
        raster.build_overviews([2, 8, 32] * (layout == "overviews"), rasterio.enums.Resampling.average)
    sizes, usual = [], rasterio.windows.Window.from_slices
    monkeypatch.setattr(
        rasterio.windows.Window,
        "from_slices",
        lambda *spans: (sizes.append(np.prod(np.diff(spans))), usual(*spans))[1],
    )
    rows, columns = np.random.default_rng(0).uniform(20, 1000, (2, 300))
    found = read_heights([path], (side - rows - 0.5) * cell, 9 + (columns + 0.5) * cell).height_m
    assert found == pytest.approx(rows / 10 + columns / 20, abs=1e-3)
    assert max(sizes) <= (128 if layout == "overviews" else 256) ** 2
