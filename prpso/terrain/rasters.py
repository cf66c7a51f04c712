"""Ground heights from GeoTIFFs and .hgt tiles."""

import gzip
import io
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
from rasterio.enums import MaskFlags
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.windows import Window

from prpso.formats.storage import MAX_FILE_BYTES, read_bytes
from prpso.model.errors import InputError, inside

# No road is lower or higher, so a value beyond these marks a void even if the file does not declare it.
_LOWEST_M, _HIGHEST_M = -450, 9000
# Heights are read about every 30 m and then smoothed, so finer cells than these add nothing.
_FINE_ENOUGH_M = 10
_MAX_TILE_BYTES = 2 * 10_801**2
_MAX_BLOCK_CELLS, _CACHE_BYTES = 4_000_000, 32_000_000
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
def _opened(path: Path, **options: int) -> Iterator[Any]:
    with (
        warnings.catch_warnings(action="ignore", category=NotGeoreferencedWarning),
        rasterio.open(path.absolute(), driver="GTiff", **options) as raster,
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


def interpolate(grid: Any, rows: np.ndarray, columns: np.ndarray) -> Heights:
    """Bilinear, with whole numbers at the cells' centres. A point that leans on a void is unknown.

    `grid` has a shape, and gives cells for arrays of rows and columns.
    """
    covered = _is_within(rows, grid.shape[0]) & _is_within(columns, grid.shape[1])
    rows, columns = rows[covered].clip(0, grid.shape[0] - 1), columns[covered].clip(0, grid.shape[1] - 1)
    near_rows, near_columns = (np.array([np.floor(own), np.ceil(own)], np.int32) for own in (rows, columns))
    corners = grid[tuple(np.broadcast_arrays(near_rows[:, None], near_columns))]
    total = np.zeros(len(rows))
    for row, row_weight in enumerate((1 - rows % 1, rows % 1)):
        for column, column_weight in enumerate((1 - columns % 1, columns % 1)):
            values = corners[row, column]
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
    elif path.name.lower().endswith(".hgt.gz"):
        yield _from_gzip(path, lat, lon)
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


def _from_gzip(path: Path, lat: np.ndarray, lon: np.ndarray) -> Heights:
    try:
        with gzip.open(io.BytesIO(read_bytes(path))) as file:
            return _from_tile(path.name, file.read(_MAX_TILE_BYTES + 1), lat, lon)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"is not a whole gzip file ({error})") from None


def _from_geotiff(path: Path, lat: np.ndarray, lon: np.ndarray) -> Heights:
    try:
        with _opened(path) as whole:
            if whole.crs is None:
                raise InputError("has no coordinate system, so it cannot be laid under the roads")
            east, north = Transformer.from_crs(4326, whole.crs.to_wkt(), always_xy=True).transform(lon, lat)
            scaling, overview = (whole.scales[0], whole.offsets[0], _unit_m(whole) or 1), _overview(whole)
        with (
            rasterio.Env(GDAL_CACHEMAX=_CACHE_BYTES),
            _opened(path, **overview) as raster,
            np.errstate(invalid="ignore"),
        ):
            inverse = np.reshape(tuple(~raster.transform), (3, 3))
            columns, rows, _ = inverse @ [east, north, np.ones(len(east))] - 0.5
            return interpolate(_Blocks(raster, *scaling), rows, columns)
    except (RasterioError, ProjError) as error:
        raise InputError(f"is not a whole GeoTIFF or .hgt tile ({error!s:.80})") from None


def _overview(raster: Any) -> dict[str, int]:
    """The coarsest of a file's reduced copies that is still finer than the spacing at which heights are read."""
    crs = CRS(raster.crs.to_wkt())
    cell_m = max(raster.res) * (111_195 if crs.is_geographic else crs.axis_info[0].unit_conversion_factor)
    fine = [level for level, factor in enumerate(raster.overviews(1)) if factor * cell_m <= _FINE_ENOUGH_M]
    return {"overview_level": fine[-1]} if fine else {}


class _Blocks:
    """A raster's cells in metres. Only the blocks that hold the wanted cells are read, and one at a time."""

    def __init__(self, raster: Any, scale: float, offset: float, unit_m: float) -> None:
        self.shape = raster.shape
        self._raster, self._scale, self._offset, self._unit_m = raster, scale, offset, unit_m
        self._block = np.minimum(
            raster.block_shapes[0], (max(1, _MAX_BLOCK_CELLS // raster.block_shapes[0][1]), raster.width)
        )

    def __getitem__(self, cells: tuple[np.ndarray, np.ndarray]) -> np.ndarray:
        rows, columns = (own.ravel() for own in cells)
        height, width = self._block
        blocks = (rows // height).astype(np.int64) * self.shape[1] + columns // width
        order, values = blocks.argsort(kind="stable"), np.empty(len(rows), "f4")
        for own in np.split(order, np.flatnonzero(np.diff(blocks[order])) + 1) if len(order) else ():
            own_rows, own_columns = rows[own], columns[own]
            top, left = int(own_rows.min()), int(own_columns.min())
            window = Window.from_slices((top, int(own_rows.max()) + 1), (left, int(own_columns.max()) + 1))
            picked = (own_rows - top, own_columns - left)
            values[own] = self._raster.read(1, window=window)[picked]
            if MaskFlags.per_dataset in self._raster.mask_flag_enums[0]:
                values[own[self._raster.read_masks(1, window=window)[picked] == 0]] = np.nan
        if self._raster.nodata is not None:
            with np.errstate(over="ignore"):
                values[values == np.float32(self._raster.nodata)] = np.nan
        return (self._unit_m * (values * self._scale + self._offset)).reshape(cells[0].shape)
