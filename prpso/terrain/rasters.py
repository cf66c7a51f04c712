"""Ground heights from GeoTIFFs and .hgt tiles."""

import math
import re
import warnings
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import rasterio
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.windows import Window

from prpso.formats.storage import MAX_FILE_BYTES, read_bytes
from prpso.model.errors import InputError, inside

# No road is lower or higher, so a value beyond these marks a void even if the file does not declare it.
_LOWEST_M, _HIGHEST_M = -450, 9000
_UNITS_M = {
    "ft|foot|feet": 0.3048,
    r"\bcm\b|centimet": 0.01,
    r"\bmm\b|millimet": 0.001,
    r"\bdm\b|decimet": 0.1,
    r"\bkm\b|kilomet": 1000.0,
    r"\bm\b|met(er|re)|masl": 1.0,
}


class Heights(NamedTuple):
    """Some points' heights, which are NaN where unknown, and which of the points the data covers."""

    height_m: np.ndarray
    is_covered: np.ndarray


Ground = Callable[[np.ndarray, np.ndarray], Heights]


def read_heights(paths: Sequence[Path], lat: np.ndarray, lon: np.ndarray) -> Heights:
    """Where files overlap, the first that has a value wins."""
    heights, covered = np.full(len(lat), np.nan), np.zeros(len(lat), bool)
    for path in paths:
        with inside(path):
            for found, within in _readings(path, lat, lon):
                heights, covered = np.where(np.isnan(heights), found, heights), covered | within
    return Heights(heights, covered)


def raster_warnings(paths: Sequence[Path]) -> Iterator[str]:
    """Doubts about units that a file does not settle. One that cannot be opened is refused when it is read."""
    for path in paths:
        with suppress(RasterioError, ProjError, InputError), _opened(path) as raster:
            if raster.crs is None or _unit_m(raster):
                continue
            if re.search("foot|feet", CRS(raster.crs.to_wkt()).axis_info[0].unit_name.lower()):
                yield (
                    f"Warning: the grid of {path.name} is in feet, and it names no unit of height. Heights were read as"
                    " metres. If they are feet, set the band's unit: gdal_edit -units ft."
                )
            elif raster.dtypes[0] == "uint8" and raster.scales[0] == 1:
                yield f"Warning: {path.name} holds only 0 to 255, as a grey picture does. Those were read as metres."


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    with (
        warnings.catch_warnings(action="ignore", category=NotGeoreferencedWarning),
        rasterio.open(path.absolute(), driver="GTiff") as raster,
    ):
        yield raster


def _unit_m(raster: Any) -> float | None:
    """The unit of the heights, by the band or by a vertical coordinate system. None if neither says."""
    colours = {colour.name for colour in raster.colorinterp}
    if colours & {"red", "palette"} or (raster.count >= 3 and raster.dtypes[0] == "uint8"):
        raise InputError("is a picture in colours (RGB), not heights; give a GeoTIFF with one band of metres")
    if not (raster.scales[0] > 0 and math.isfinite(raster.scales[0] + raster.offsets[0])):
        raise InputError(
            f"has a scale of {raster.scales[0]:g} and an offset of {raster.offsets[0]:g}, which give no heights"
        )
    if unit := (raster.units[0] or raster.tags(1).get("units") or "").strip().lower():
        if found := [size for pattern, size in _UNITS_M.items() if re.search(pattern, unit)]:
            return found[0]
        if unit not in ("unknown", "unspecified", "none"):
            raise InputError(f"has the unit {unit!r:.30}, which is no height; give metres")
    axes = CRS(raster.crs.to_wkt()).axis_info
    return next((axis.unit_conversion_factor for axis in axes if axis.direction == "up"), None)


def interpolate(grid: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> Heights:
    """Bilinear, with whole numbers at the cells' centres. A point that leans on a void is unknown."""
    covered = _is_within(rows, grid.shape[0]) & _is_within(columns, grid.shape[1])
    rows, columns = rows[covered].clip(0, grid.shape[0] - 1), columns[covered].clip(0, grid.shape[1] - 1)
    total = np.zeros(len(rows))
    for row, row_weight in ((np.floor(rows), 1 - rows % 1), (np.ceil(rows), rows % 1)):
        for column, column_weight in ((np.floor(columns), 1 - columns % 1), (np.ceil(columns), columns % 1)):
            values = grid[row.astype(int), column.astype(int)]
            sound = (values >= _LOWEST_M) & (values <= _HIGHEST_M)
            total += row_weight * column_weight * np.where(sound, values, np.nan)
    heights = np.full(len(covered), np.nan)
    heights[covered] = total
    return Heights(heights, covered)


def _is_within(places: np.ndarray, size: int) -> np.ndarray:
    return (places >= -0.5) & (places <= size - 0.5)


def _readings(path: Path, lat: np.ndarray, lon: np.ndarray) -> Iterator[Heights]:
    if zipfile.is_zipfile(path):
        yield from _from_archive(path, lat, lon)
    elif path.suffix.lower() == ".hgt":
        yield _from_tile(path.name, read_bytes(path), lat, lon)
    elif not path.is_file():
        raise InputError("cannot be read: there is no such file")
    else:
        yield _from_geotiff(path, lat, lon)


def _from_archive(path: Path, lat: np.ndarray, lon: np.ndarray) -> Iterator[Heights]:
    try:
        with zipfile.ZipFile(path) as archive:
            tiles = [
                tile for tile in archive.infolist() if re.search(r"(?i)(^|/)[^./][^/]*\.hgt$", tile.filename)
            ]
            if not tiles or max(tile.file_size for tile in tiles) > MAX_FILE_BYTES:
                raise InputError("holds no .hgt tile that can be read; unpack it")
            for tile in tiles:
                yield _from_tile(Path(tile.filename).name, archive.read(tile), lat, lon)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise InputError(f"is not a whole zip archive ({error})") from None


def _from_tile(name: str, content: bytes, lat: np.ndarray, lon: np.ndarray) -> Heights:
    """A tile is a square of big-endian heights, north first, named after its south-west corner."""
    side = math.isqrt(len(content) // 2)
    if not (corner := re.search(r"([NS])(\d\d)([EW])(\d{3})", name.upper())):
        raise InputError("a tile's name must give its place, like N42E001.hgt")
    if side < 2 or 2 * side * side != len(content):
        raise InputError(f"{len(content):,} bytes are not a whole square tile")
    south = int(corner[2]) * (1 if corner[1] == "N" else -1)
    west = int(corner[4]) * (1 if corner[3] == "E" else -1)
    grid = np.frombuffer(content, ">i2").reshape(side, side)
    return interpolate(grid, (south + 1 - lat) * (side - 1), (lon - west) * (side - 1))


def _from_geotiff(path: Path, lat: np.ndarray, lon: np.ndarray) -> Heights:
    try:
        with _opened(path) as raster:
            if raster.crs is None:
                raise InputError("has no coordinate system, so it cannot be laid under the roads")
            unit_m = _unit_m(raster)
            east, north = Transformer.from_crs(4326, raster.crs.to_wkt(), always_xy=True).transform(lon, lat)
            with np.errstate(invalid="ignore"):
                inverse = np.reshape(tuple(~raster.transform), (3, 3))
                columns, rows, _ = inverse @ [east, north, np.ones(len(east))] - 0.5
            within = _is_within(rows, raster.height) & _is_within(columns, raster.width)
            if not within.any():
                return Heights(np.full(len(lat), np.nan), within)
            # Only the window under the roads is loaded.
            top, left = int(rows[within].min()), int(columns[within].min())
            items_of_groups = (top, int(rows[within].max()) + 2), (left, int(columns[within].max()) + 2)
            grid = (
                raster.read(1, window=Window.from_slices(*items_of_groups), masked=True)
                .astype("f4")
                .filled(np.nan)
            )
            grid = grid * raster.scales[0] + raster.offsets[0]
    except (RasterioError, ProjError) as error:
        raise InputError(f"is not a whole GeoTIFF or .hgt tile ({error!s:.80})") from None
    return interpolate(grid if unit_m in (None, 1) else unit_m * grid, rows - top, columns - left)
