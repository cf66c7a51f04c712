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


def leg_segments(legs: Legs, *others: Legs) -> LegSegments:
    """The legs of further profiles are numbered on from those of the first."""
    legs = _joined([legs, *others]) if others else legs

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


def _joined(parts: list[Legs]) -> Legs:
    def by_segment(name: str, default: float) -> np.ndarray:
        given = [(getattr(own, name), len(own.grade)) for own in parts]
        return np.concatenate(
            [np.full(size, default) if values is None else values for values, size in given]
        )

    offsets = np.cumsum([0, *(len(own.grade) for own in parts[:-1])])
    return Legs(
        length_m=np.concatenate([own.length_m for own in parts]),
        min_duration_s=None
        if all(own.min_duration_s is None for own in parts)
        else np.concatenate(
            [0 * own.length_m if own.min_duration_s is None else own.min_duration_s for own in parts]
        ),
        first=np.concatenate([own.first + offset for own, offset in zip(parts, offsets, strict=True)]),
        end=np.concatenate([own.end + offset for own, offset in zip(parts, offsets, strict=True)]),
        segment_m=by_segment("segment_m", 0.0),
        grade=by_segment("grade", 0.0),
        limit_kmh=by_segment("limit_kmh", np.inf),
        stop_go=by_segment("stop_go", 0.0),
    )


def max_segments_of_a_leg(segments: LegSegments) -> int:
    return max(1, int((segments.end - segments.first).max()))
