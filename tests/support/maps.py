"""Tiny maps with known answers. Places are metres east and north of a point on the equator."""

from xml.sax.saxutils import quoteattr

import numpy as np
import rasterio
from pyproj import Transformer
from rasterio.transform import from_origin

from prpso.formats.options import MapOptions, ReadOptions
from prpso.formats.reader import read_with
from prpso.terrain.build import build_instance

METRES_A_DEGREE = 111_195.08
ORIGIN = (0.01, 9.01)


def degrees(east, north):
    return ORIGIN[0] + north / METRES_A_DEGREE, ORIGIN[1] + east / METRES_A_DEGREE


def metres(lat, lon):
    return (lon - ORIGIN[1]) * METRES_A_DEGREE, (lat - ORIGIN[0]) * METRES_A_DEGREE


def write_roads(path, ways, points=None, restrictions=(), sign=1):
    """Each way is its places and its tags. Places that are written alike are one node, and `points` has their tags.

    A restriction is its tags, the index of its way from, its via place or ways, and the index of its way to.
    """
    places = {
        place: sign * number
        for number, place in enumerate(dict.fromkeys(p for way, _ in ways for p in way), 1)
    }

    def tagged(tags):
        return "".join(
            f"<tag k={quoteattr(key)} v={quoteattr(value)}/>"
            for key, value in tags.items()
            if key != "action"
        )

    lines = ['<osm version="0.6">']
    for place, number in places.items():
        lat, lon = degrees(*place[:2])
        lines.append(
            f'<node id="{number}" lat="{lat:.7f}" lon="{lon:.7f}">{tagged((points or {}).get(place, {}))}</node>'
        )
    for number, (way, tags) in enumerate(ways, 1):
        action = f' action="{tags["action"]}"' if "action" in tags else ""
        lines += [f'<way id="{sign * number}"{action}>', *(f'<nd ref="{places[place]}"/>' for place in way)]
        lines.append(tagged({"highway": "primary"} | tags) + "</way>")
    for number, (tags, first, via, last) in enumerate(restrictions, 1):
        members = [("way", first + 1, "from"), ("way", last + 1, "to")]
        members += (
            [("way", way + 1, "via") for way in via]
            if isinstance(via, list)
            else [("node", places[via], "via")]
        )
        listed = "".join('<member type="{}" ref="{}" role="{}"/>'.format(*member) for member in members)
        lines.append(f'<relation id="{number}">{listed}{tagged({"type": "restriction"} | tags)}</relation>')
    path.write_text("\n".join([*lines, "</osm>"]))
    return path


def write_heights(path, height, crs="EPSG:4326", nodata=None, east=(-500, 6000)):
    """`height` is a function of arrays of metres east and north."""
    transformer = Transformer.from_crs(4326, crs, always_xy=True)
    west, top = transformer.transform(*degrees(east[0], 3000)[::-1])
    cell = 20 / METRES_A_DEGREE if crs == "EPSG:4326" else 20
    rows, columns = np.indices((200, (east[1] - east[0]) // 20)) + 0.5
    lon, lat = transformer.transform(west + cell * columns, top - cell * rows, direction="INVERSE")
    grid = height(*metres(lat, lon)).astype("f4")
    layout = {
        "height": grid.shape[0],
        "width": grid.shape[1],
        "count": 1,
        "dtype": "float32",
        "nodata": nodata,
    }
    with rasterio.open(
        path, "w", "GTiff", crs=crs, transform=from_origin(west, top, cell, cell), **layout
    ) as raster:
        raster.write(grid, 1)
    return path


def stop_list(places):
    rows = ["{},{:.7f},{:.7f}".format(name, *degrees(*place)) for name, place in places.items()]
    return "\n".join(["id,lat,lon", *rows, ""])


def ramp(east, north):
    return 100 + 0.05 * east


def build(folder, places, ways, height=ramp, heights=None, vehicles=(), fleet=None, extras=None, **settings):
    (folder / "map.csv").write_text(places if isinstance(places, str) else stop_list(places))
    listed = read_with(folder / "map.csv", ReadOptions(vehicles=vehicles, fleet=fleet), for_roads=True)
    roads = write_roads(folder / "roads.osm", ways, **(extras or {}))
    heights = heights or [write_heights(folder / "heights.tif", height)]
    return build_instance(
        listed, MapOptions(roads=roads, heights=heights, **settings), lambda step, share: None
    )
