"""The legs of a kind of vehicle that has other roads than the rest of its fleet."""

from dataclasses import dataclass

import numpy as np

from prpso.model.legs import Roads, Segments
from prpso.model.road_graph import RoadGraph

MATRICES = ("distance_m", "duration_s", "leg_cost")


@dataclass(frozen=True, eq=False)
class Profile:
    """It has `segments`, a `road_graph` or matrices, as its instance does. `roads` only serve to draw the legs."""

    segments: Segments | None = None
    roads: Roads | None = None
    road_graph: RoadGraph | None = None
    distance_m: np.ndarray | None = None
    duration_s: np.ndarray | None = None
    leg_cost: np.ndarray | None = None
