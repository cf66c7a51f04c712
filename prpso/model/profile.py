"""The legs of a kind of vehicle that has other roads than the rest of its fleet."""

from dataclasses import dataclass

from prpso.model.legs import Roads, Segments
from prpso.model.road_graph import RoadGraph


@dataclass(frozen=True, eq=False)
class Profile:
    """It has `segments` or a `road_graph`, as its instance does. `roads` only serve to draw the legs."""

    segments: Segments | None = None
    roads: Roads | None = None
    road_graph: RoadGraph | None = None
