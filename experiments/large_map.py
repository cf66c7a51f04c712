"""100 stops in one town, built from a country's map and from a tight cut: python -m experiments.large_map

The country has ten million more nodes, all on roads and every tenth one tagged, with ids as far apart as real ones.
Its raster has 20,000 by 20,000 cells of 1 m. The tight cut has the town alone, and 10 m cells.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import osmium
import rasterio
from pyproj import Transformer
from rasterio.transform import from_origin
from rasterio.windows import Window

from experiments.measuring import store

_UTM, _WEST, _NORTH, _SIDE_M = "EPSG:32632", 420_000, 5_220_000, 20_000
_TO_DEGREES = Transformer.from_crs(_UTM, 4326, always_xy=True)
_STREETS, _BLOCK_M, _FAR_NODES, _ID_STEP = 150, 100, 10_000_000, 1200


def write_map(path, far_nodes):
    """A grid of streets, 15 km wide, and short roads strewn over a country of 500 km."""
    steps = 2500 + _BLOCK_M * np.arange(_STREETS)
    town = np.column_stack(
        _TO_DEGREES.transform(*(own.ravel() for own in np.meshgrid(_WEST + steps, _NORTH - steps)))
    )
    random = np.random.default_rng(0)
    starts = random.uniform((5, 47.5), (12, 52), (far_nodes // 10, 1, 2))
    far = (starts + random.uniform(0, 1e-3, (far_nodes // 10, 10, 2)).cumsum(axis=1)).reshape(-1, 2)
    grid = np.arange(_STREETS**2).reshape(_STREETS, -1)
    ways = [line[first : first + 11] for line in (*grid, *grid.T) for first in range(0, _STREETS - 1, 10)]
    ways += list(len(town) + np.arange(far_nodes).reshape(-1, 10))
    with (text := path.with_suffix(".opl")).open("w") as file:
        for number, (lon, lat) in enumerate(np.vstack([town, far]).tolist()):
            tags = "Thighway=crossing " * (number >= len(town) and number % 10 == 0)
            file.write(f"n{1 + _ID_STEP * number} {tags}x{lon:.7f} y{lat:.7f}\n")
        for number, nodes in enumerate(ways, 1):
            file.write(
                f"w{number} Thighway=residential N{','.join(f'n{1 + _ID_STEP * own}' for own in nodes.tolist())}\n"
            )
    with osmium.SimpleWriter(str(path)) as writer:
        osmium.apply(osmium.io.Reader(str(text)), writer)
    text.unlink()
    return town


def write_raster(path, cell_m):
    side = _SIDE_M // cell_m
    layout = {
        "width": side,
        "height": side,
        "count": 1,
        "dtype": "float32",
        "tiled": True,
        "compress": "deflate",
    }
    with rasterio.open(
        path, "w", "GTiff", crs=_UTM, transform=from_origin(_WEST, _NORTH, cell_m, cell_m), **layout
    ) as raster:
        for top in range(0, side, 1024):
            north, east = cell_m * np.arange(top, min(top + 1024, side)), cell_m * np.arange(side)
            heights = 500 + 60 * np.outer(np.cos(north / 1300), np.sin(east / 900))
            raster.write(heights.round(1).astype("f4"), 1, window=Window(0, top, side, len(north)))


def build(folder, name):
    files = ["--roads", f"{name}.osm.pbf", "--heights", f"{name}.tif", "--out", f"{name}.npz"]
    began = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, "-m", "prpso", "build", "--stops", "stops.csv", *files], cwd=folder
    )
    _, status, usage = os.wait4(process.pid, 0)
    assert not status
    return {"seconds": round(time.perf_counter() - began, 1), "peak_mb": round(usage.ru_maxrss / 1000)}


def scan_seconds(folder):
    """To decode both files once, and keep nothing."""
    began = time.perf_counter()
    for _ in osmium.FileProcessor(str(folder / "country.osm.pbf")).with_filter(
        osmium.filter.KeyFilter("none")
    ):
        pass
    middle = time.perf_counter()
    with rasterio.Env(GDAL_CACHEMAX=32_000_000), rasterio.open(folder / "country.tif") as raster:
        for _, window in raster.block_windows(1):
            raster.read(1, window=window)
    return {"map": round(middle - began, 1), "raster": round(time.perf_counter() - middle, 1)}


def write_inputs(folder):
    for name, far_nodes, cell_m in (("town", 0, 10), ("country", _FAR_NODES, 1)):
        town = write_map(folder / f"{name}.osm.pbf", far_nodes)
        write_raster(folder / f"{name}.tif", cell_m)
    stops = np.random.default_rng(1).choice(town, 101, replace=False)
    rows = [f"{'Depot' if not at else at},{lat},{lon}\n" for at, (lon, lat) in enumerate(stops)]
    (folder / "stops.csv").write_text("name,lat,lon\n" + "".join(rows))


if __name__ == "__main__" and len(sys.argv) > 1:
    write_inputs(Path(sys.argv[1]))
elif __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        # A child's peak memory starts from its parent's, so the inputs are written by another process.
        subprocess.run([sys.executable, "-m", "experiments.large_map", scratch], check=True)
        figures = {name: build(Path(scratch), name) for name in ("town", "country")}
        store("large_map", "large_map", figures | {"scan_seconds": scan_seconds(Path(scratch))})
