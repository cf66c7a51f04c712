"""Giving an instance legs along real roads and hills."""

from dataclasses import replace
from functools import partial

import numpy as np

from prpso.formats.options import MapOptions
from prpso.model.errors import InputError, inside
from prpso.model.instance import Instance
from prpso.terrain.basemap import make_basemap
from prpso.terrain.extract import Box, read_extract
from prpso.terrain.ideal_legs import gross_weight_kg, with_ideal_legs
from prpso.terrain.ideal_roads import open_roads
from prpso.terrain.lawful_legs import streets_for, with_lawful_legs
from prpso.terrain.leg_setup import Settings, Show
from prpso.terrain.network import Network
from prpso.terrain.rasters import raster_warnings, read_heights

MAX_BUILT_STOPS = 2001
_MARGIN_DEGREES = 0.3


def build_instance(listed: Instance, area: MapOptions, show: Show) -> Instance:
    """The same stops and fleet, with legs along the roads. Its notes end with what was repaired."""
    assert area.roads
    roads, heights, settings = (
        area.roads,
        area.heights,
        Settings.of(area.max_segment_m, area.max_snap_m, area.ideal_roads),
    )
    if not listed.is_geographic:
        raise InputError("the stops need lat and lon to be laid on a map")
    if listed.distance_m is not None or listed.duration_s is not None or listed.segments is not None:
        raise InputError("the instance has legs of its own; give the stop list that it was made from")
    if len(listed.stops) > MAX_BUILT_STOPS:
        raise InputError(
            f"{len(listed.stops):,} stops are more than the limit of {MAX_BUILT_STOPS:,} on roads"
        )
    listed = replace(listed, notes=(*listed.notes, *raster_warnings(heights)))
    show("Reading roads", 0.0)
    box, ground = _surroundings(listed), partial(read_heights, heights)
    extract = read_extract(roads, None if settings.ideal else box)
    with inside(roads):
        found = (
            open_roads(extract, gross_weight_kg(listed), box)
            if settings.ideal
            else streets_for(listed, extract, settings)
        )
    if isinstance(found, Network):
        built = with_ideal_legs(listed, found, ground, settings, show)
    else:
        (built,) = with_lawful_legs(listed, found, [ground], settings, show)
    assert built.roads is not None
    return replace(built, backdrop=make_basemap(extract, ground, built.roads.lat, built.roads.lon))


def _surroundings(listed: Instance) -> Box:
    lat, lon = listed.column("lat"), listed.column("lon")
    margin = _MARGIN_DEGREES + max(np.ptp(lat), np.ptp(lon)) / 2
    wide = margin / max(0.1, np.cos(np.radians(lat[0])))
    return Box(lat.min() - margin, lat.max() + margin, lon.min() - wide, lon.max() + wide)
