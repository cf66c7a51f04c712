"""The legs among a block of stops, in the one form of array that kernels are compiled for."""

from typing import NamedTuple

import numpy as np

from prpso.model.legs import Legs


class LegSegments(NamedTuple):
    """Of n stops, leg (i, j) has the number i·n + j, and the segments from its `first` up to its `end`.

    `metres`, `grades`, `limits_kmh` and `stop_go` go by segment. An array that the instance lacks is empty.
    """

    first: np.ndarray
    end: np.ndarray
    min_seconds: np.ndarray
    metres: np.ndarray
    grades: np.ndarray
    limits_kmh: np.ndarray
    stop_go: np.ndarray


def leg_segments(legs: Legs) -> LegSegments:
    def required(values: np.ndarray | None, dtype: type = float) -> np.ndarray:
        return np.empty(0) if values is None else np.require(values, dtype, ["C", "W"])

    return LegSegments(
        first=required(legs.first, np.int64),
        end=required(legs.end, np.int64),
        min_seconds=required(legs.min_duration_s),
        metres=required(legs.segment_m),
        grades=required(legs.grade),
        limits_kmh=required(legs.limit_kmh),
        stop_go=required(legs.stop_go),
    )


def max_segments_of_a_leg(segments: LegSegments) -> int:
    return max(1, int((segments.end - segments.first).max()))
