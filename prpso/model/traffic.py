"""Traffic by time of day, as factors on the speed limits (Ichoua, Gendreau and Potvin, 2003)."""

from dataclasses import dataclass, replace

import numpy as np

from prpso.model.errors import InputError
from prpso.model.legs import Legs

MAX_PERIODS = 2016
_LEAST_FACTOR, _GREATEST_FACTOR = 1e-3, 1e3


@dataclass(frozen=True, eq=False)
class Traffic:
    """`factors` has a row for each class of road, and a column for each period. The last period has no end.

    A segment's class is its own, or else its leg's in `leg_classes`. Failing those it is the number of entries in
    `class_kmh` that its limit reaches, which without any is 0.
    """

    from_s: np.ndarray
    factors: np.ndarray
    leg_classes: np.ndarray | None = None
    class_kmh: tuple[float, ...] = ()

    def check(self, num_stops: int, *segment_classes: np.ndarray | None) -> None:
        starts, factors = self.from_s, self.factors
        if not (
            starts.ndim == 1
            and 0 < len(starts) <= MAX_PERIODS
            and starts[0] == 0
            and (np.diff(starts) > 0).all()
            and np.isfinite(starts).all()
        ):
            raise InputError(
                f"traffic.from_s should begin with 0 and rise, through at most {MAX_PERIODS:,} periods"
            )
        if factors.ndim != 2 or not len(factors) or factors.shape[1] != len(starts):
            raise InputError(
                f"traffic.factors should have a row of {len(starts)} numbers for each class of road"
            )
        for row, column in np.argwhere(~((factors >= _LEAST_FACTOR) & (factors <= _GREATEST_FACTOR)))[:1]:
            raise InputError(
                f"traffic.factors[{row}][{column}] should be from {_LEAST_FACTOR:g} to"
                f" {_GREATEST_FACTOR:g}, got {factors[row, column]:g}"
            )
        if self.class_kmh and (
            len(self.class_kmh) != len(factors) - 1 or not (np.diff([0, *self.class_kmh]) > 0).all()
        ):
            raise InputError(
                "traffic.class_kmh should rise, and have one speed fewer than there are rows of factors"
            )
        if self.leg_classes is not None and self.leg_classes.shape != (num_stops, num_stops):
            raise InputError(f"traffic_class should be {num_stops} by {num_stops}")
        for classes in (self.leg_classes, *segment_classes):
            if (
                classes is not None
                and classes.size
                and not 0 <= classes.min() <= classes.max() < len(factors)
            ):
                raise InputError(
                    f"traffic_class should name a row of traffic.factors, from 0 to {len(factors) - 1}"
                )

    def among(self, stops: np.ndarray) -> "Traffic":
        return (
            self
            if self.leg_classes is None
            else replace(self, leg_classes=self.leg_classes[np.ix_(stops, stops)])
        )

    def on(self, legs: Legs, origins: np.ndarray, destinations: np.ndarray) -> Legs:
        """The legs with the limits of their quickest period, and with what traffic scales: `free_flow_kmh`.

        A least duration becomes a limit on the leg's segments. A segment with no limit has an infinite one.
        """
        indices, owners = legs.segment_indices()
        limits = 3.6 * legs.max_mean_speeds()[owners]
        if legs.limit_kmh is not None:
            limits = np.minimum(limits, legs.limit_kmh[indices])
        if legs.traffic_class is not None:
            classes = legs.traffic_class[indices]
        elif self.leg_classes is not None:
            classes = self.leg_classes[origins, destinations].ravel()[owners]
        else:
            classes = np.searchsorted(self.class_kmh, limits, "right")
        bounds = np.r_[0, (legs.end - legs.first).cumsum()]
        return replace(
            legs,
            min_duration_s=None
            if legs.min_duration_s is None
            else legs.min_duration_s * (legs.length_m == 0),
            first=bounds[:-1],
            end=bounds[1:],
            segment_m=legs.segment_m[indices],
            grade=legs.grade[indices],
            limit_kmh=limits * self.factors.max(axis=1)[classes],
            stop_go=None if legs.stop_go is None else legs.stop_go[indices],
            traffic_class=classes,
            free_flow_kmh=limits,
        )
