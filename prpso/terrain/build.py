"""Giving an instance legs along real roads and hills."""

from contextlib import nullcontext
from dataclasses import replace
from functools import partial

import numpy as np

from prpso.formats.options import MapOptions
from prpso.model.errors import InputError, inside
from prpso.model.instance import Instance
from prpso.terrain.area import box_round, ever_wider_boxes, needs_wider_box
from prpso.terrain.basemap import make_basemap
from prpso.terrain.ideal.legs import gross_weight_kg, with_ideal_legs
from prpso.terrain.ideal.roads import open_roads
from prpso.terrain.lawful.legs import MAX_STORED_STOPS
from prpso.terrain.lawful.vehicle_kinds import Kind, vehicle_kinds, with_legs_by_kind
from prpso.terrain.leg_setup import Settings, Show
from prpso.terrain.osm.extract import Extract
from prpso.terrain.osm.map_file import MapFile, open_map
from prpso.terrain.rasters import raster_warnings, read_heights

_IDEAL_MARGIN_DEGREES = 0.3
# If no road is near the stops, a map of this size is read whole, to tell how far from it they are.
_SMALL_MAP_BYTES = 50_000_000


def build_instance(listed: Instance, area: MapOptions, show: Show, opened: MapFile | None = None) -> Instance:
    """The same stops and fleet, with legs along the roads. Its notes end with what was repaired.

    `opened` is the area's map, if that has been read already.
    """
    assert area.roads
    settings = Settings.of(area.max_segment_m, area.max_snap_m, area.ideal_roads)
    _check(listed, settings)
    listed = replace(listed, notes=(*listed.notes, *raster_warnings(area.heights)))
    ground = partial(read_heights, area.heights) if area.heights else None
    lat, lon = listed.column("lat"), listed.column("lon")
    show("Reading roads", 0.0)
    with (
        nullcontext(opened) if opened else open_map(area.roads) as file,
        inside("the map" if opened else area.roads),
    ):
        if settings.ideal:
            box = box_round(lat, lon, _IDEAL_MARGIN_DEGREES + max(np.ptp(lat), np.ptp(lon)) / 2)
            extract = own if (own := file.extract(box)).ways else _far_roads(file, listed)
            network = open_roads(extract, gross_weight_kg(listed), box)
        else:
            extract, kinds = _streets_round(listed, file, settings)
    if settings.ideal:
        built = with_ideal_legs(listed, network, ground, settings, show)
    else:
        built = with_legs_by_kind(listed, kinds, ground, settings, show)
    used = [own for own in (built.roads, *(profile.roads for profile in built.profiles.values())) if own]
    lat, lon = np.concatenate([(own.lat, own.lon) for own in used], axis=1)
    return replace(built, backdrop=make_basemap(extract, ground, lat, lon))


def _check(listed: Instance, settings: Settings) -> None:
    if not listed.is_geographic:
        raise InputError("the stops need lat and lon to be laid on a map")
    if listed.distance_m is not None or listed.duration_s is not None or listed.has_own_segments:
        raise InputError("the instance has legs of its own; give the stop list that it was made from")
    if settings.ideal and len(listed.stops) > MAX_STORED_STOPS:
        raise InputError(
            f"{len(listed.stops):,} stops are more than the limit of {MAX_STORED_STOPS:,} on ideal roads"
        )


def _streets_round(listed: Instance, file: MapFile, settings: Settings) -> tuple[Extract, list[Kind]]:
    lat, lon = listed.column("lat"), listed.column("lon")
    extract, kinds = Extract(), []
    for box in ever_wider_boxes(lat, lon):
        wider = file.extract(box)
        # No more roads are found once the box holds the whole map.
        if len(wider.ways) > len(extract.ways):
            extract, kinds = wider, vehicle_kinds(listed, wider, settings)
        if kinds and not any(needs_wider_box(kind.streets, box, lat, lon) for kind in kinds):
            break
    if not kinds:
        extract = _far_roads(file, listed)
    return extract, kinds or vehicle_kinds(listed, extract, settings)


def _far_roads(file: MapFile, listed: Instance) -> Extract:
    """Roads by which stops that are far from all can be told why: latitude and longitude may be swapped."""
    if file.num_bytes < _SMALL_MAP_BYTES:
        return file.extract(None)
    if (swapped := file.extract(next(ever_wider_boxes(listed.column("lon"), listed.column("lat"))))).ways:
        return swapped
    raise InputError("has no road near the stops")
