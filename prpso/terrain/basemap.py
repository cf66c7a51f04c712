"""What a plan's map shows behind the routes: the roads round the stops, and the ground."""

import numpy as np

from prpso.model.legs import Basemap
from prpso.terrain.osm.extract import BY_PERMISSION, MAIN_ROADS, Extract
from prpso.terrain.rasters import Ground

_CELLS = 256
_MAX_POINTS = 150_000
_MARGIN_SHARE, _MIN_MARGIN_DEGREES = 0.25, 0.005


def make_basemap(extract: Extract, ground: Ground | None, lat: np.ndarray, lon: np.ndarray) -> Basemap:
    """A basemap that covers these places, with a margin. If it has too many roads, the smallest are left out."""
    narrowing = max(0.1, np.cos(np.radians(lat.mean())))
    margin = max(_MIN_MARGIN_DEGREES, _MARGIN_SHARE * max(np.ptp(lat), np.ptp(lon) * narrowing))
    south, north, west, east = (
        lat.min() - margin,
        lat.max() + margin,
        lon.min() - margin / narrowing,
        lon.max() + margin / narrowing,
    )
    lines, ranks, room = [], [], _MAX_POINTS
    for way in sorted(extract.ways, key=lambda way: _rank(way.tags["highway"])):
        places = [extract.places[node] for node in way.nodes if node in extract.places]
        if len(places) > 1 and any(south <= y <= north and west <= x <= east for y, x in places):
            if (room := room - len(places)) < 0:
                break
            lines.append(places)
            ranks.append(_rank(way.tags["highway"]))
    points = np.array([place for line in lines for place in line]).reshape(-1, 2).round(5)
    rows, columns = np.meshgrid(
        np.linspace(north, south, _CELLS), np.linspace(west, east, _CELLS), indexing="ij"
    )
    heights = ground(rows.ravel(), columns.ravel()).height_m if ground else np.full(rows.size, np.nan)
    return Basemap(
        lat=points[:, 0].copy(),
        lon=points[:, 1].copy(),
        starts=np.cumsum([0, *map(len, lines)]),
        ranks=np.array(ranks, int),
        box=np.array([south, north, west, east]),
        elevation_m=np.nan_to_num(heights, nan=Basemap.VOID).round(1),
    )


def _rank(highway: str) -> int:
    kind = highway.removesuffix("_link")
    return (
        0
        if kind in MAIN_ROADS[:3]
        else 1
        if kind in MAIN_ROADS
        else 3
        if kind in (*BY_PERMISSION, "service")
        else 2
    )
