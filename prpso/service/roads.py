"""A map that is read once, and on which the stops of many requests are then laid."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from prpso.formats.options import MapOptions
from prpso.model.instance import Instance

OnRoads = Callable[[Instance], Instance]


@contextmanager
def opened_map(area: MapOptions) -> Iterator[OnRoads | None]:
    if area.roads is None:
        yield None
        return
    from prpso.terrain.build import build_instance
    from prpso.terrain.osm.map_file import open_map

    lock = threading.Lock()
    with open_map(area.roads) as file:

        def on_roads(listed: Instance) -> Instance:
            with lock:
                return build_instance(listed, area, lambda step, share: None, file)

        yield on_roads
