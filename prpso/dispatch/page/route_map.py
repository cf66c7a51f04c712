"""The map: routes, stops, the roads round them and shaded relief, in whole units of a flat drawing."""

import base64
import io
import math
from typing import Any

import numpy as np

from prpso.dispatch.route_shapes import Shape, positions
from prpso.model.instance import Instance
from prpso.model.legs import Basemap

_KM_A_DEGREE = 111.195
# The routes' longer side in the drawing's units. It is fine enough for the closest zoom.
_EXTENT = 40_000
_MIN_SPAN_KM = 0.2
_MARGIN = 0.07
_SHADE_PIXELS = 768


class Projection:
    """Places near the first depot, which may lie either side of longitude 180, with north up."""

    def __init__(self, instance: Instance, places: np.ndarray, lines: list[np.ndarray]) -> None:
        self._origin, self._is_geographic, self.per_km = places[0], instance.is_geographic, 1.0
        self._to_km = np.array([1.0, -1.0])
        if self._is_geographic:
            self._to_km *= _KM_A_DEGREE * np.array(
                [max(0.01, math.cos(math.radians(places[:, 1].mean()))), 1]
            )
        everything = self._flat(np.concatenate([places, *lines]))
        span = max(np.ptp(everything, 0).max(), _MIN_SPAN_KM)
        self.per_km = _EXTENT / span
        low, high = everything.min(0) * self.per_km, everything.max(0) * self.per_km
        size = np.maximum(high - low, _EXTENT / 3) + 2 * _MARGIN * _EXTENT
        self.box = np.r_[(low + high - size) / 2, size].round().astype(int).tolist()

    def __call__(self, points: np.ndarray) -> np.ndarray:
        return (self._flat(points) * self.per_km).round().astype(int)

    def _flat(self, points: np.ndarray) -> np.ndarray:
        apart = points - self._origin
        if self._is_geographic:
            apart[:, 0] = (apart[:, 0] + 180) % 360 - 180
        return apart * self._to_km


def draw_map(instance: Instance, shapes: list[Shape]) -> dict[str, Any] | None:
    if (places := positions(instance)) is None:
        return None
    lines = [shape.line for shape in shapes if shape.line is not None]
    project = Projection(instance, places, lines)
    backdrop = instance.backdrop if instance.is_geographic else None
    return {
        "box": project.box,
        "per_km": project.per_km,
        "lines": [_path(project(line), np.array([0])) for line in lines],
        "places": dict(zip((stop.id for stop in instance.stops), project(places).tolist(), strict=True)),
        "roads": _roads(instance, project) if instance.is_geographic else [],
        "relief": _relief(backdrop, project) if backdrop else None,
    }


def _path(points: np.ndarray, starts: np.ndarray) -> str:
    """SVG path data for lines that begin at these points. Steps are relative, which is far shorter."""
    begins = np.zeros(len(points), bool)
    begins[starts] = True
    # A point on the way that bends the line by less than a unit is not seen, even at the closest zoom.
    before, after = points - np.roll(points, 1, axis=0), np.roll(points, -1, axis=0) - points
    aside = np.abs(before[:, 0] * after[:, 1] - before[:, 1] * after[:, 0]) / (
        1e-9 + np.hypot(*(before + after).T)
    )
    is_idle = (aside < 1) & ((before * after).sum(axis=1) > 0) & (np.arange(len(points)) % 4 > 0)
    kept = begins | np.roll(begins, -1) | ~is_idle
    steps = np.diff(points[kept], axis=0, prepend=[[0, 0]])
    return "".join(
        f"{'m' if first else ' '}{x} {y}" for first, (x, y) in zip(begins[kept], steps.tolist(), strict=True)
    )


def _roads(instance: Instance, project: Projection) -> list[tuple[int, str]]:
    """A path for each rank of road, the least first. Without a backdrop there are only those that legs use."""
    if (backdrop := instance.backdrop) is not None:
        points, ranks = (
            project(np.column_stack([backdrop.lon, backdrop.lat])),
            np.repeat(backdrop.ranks, np.diff(backdrop.starts)),
        )
        begins = np.isin(np.arange(len(points)), backdrop.starts)
        return [
            (rank, _path(points[ranks == rank], np.flatnonzero(begins[ranks == rank])))
            for rank in np.unique(ranks).tolist()[::-1]
        ]
    if (roads := instance.roads) is None or not len(roads.tails):
        return []
    ends = np.unique(np.sort(np.column_stack([roads.tails, roads.heads])), axis=0).ravel()
    return [(1, _path(project(np.column_stack([roads.lon, roads.lat]))[ends], np.arange(0, len(ends), 2)))]


def _relief(backdrop: Basemap, project: Projection) -> dict[str, Any]:
    """Shadows of a light from the north-west, as a picture that is clear where the ground is level or unknown."""
    from PIL import Image

    south, north, west, east = backdrop.box
    (left, top), (right, bottom) = project(np.array([[west, north], [east, south]])).tolist()
    side = math.isqrt(len(backdrop.elevation_m))
    heights = np.where(backdrop.elevation_m > Basemap.VOID, backdrop.elevation_m, np.nan).reshape(side, side)
    cell_m = np.maximum([bottom - top, right - left], 1) * 1000 / project.per_km / (side - 1)
    southward, eastward = np.nan_to_num(np.gradient(heights, *cell_m))
    steepness = np.hypot(southward, eastward)
    # Gentle country gets stronger shadows, so that its hills show too.
    gain = 1 / np.clip(np.quantile(steepness, 0.95), 0.1, 1)
    shadow = (0.45 * gain * steepness - 0.45 * gain * (southward + eastward) / math.sqrt(2)).clip(0, 1)
    alpha = Image.fromarray((130 * shadow).astype(np.uint8)).resize(
        (_SHADE_PIXELS,) * 2, Image.Resampling.BICUBIC
    )
    buffer = io.BytesIO()
    Image.merge("LA", [Image.new("L", alpha.size, 60), alpha]).save(buffer, "PNG")
    return {
        "box": (left, top, right - left, bottom - top),
        "png": base64.b64encode(buffer.getvalue()).decode(),
    }
