"""Matrices of durations for several times of day, as traffic. Each holds from its time until the next one's."""

import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from prpso.model.errors import InputError
from prpso.model.traffic import Traffic

_PREFIX = re.compile(r"([01]?\d|2[0-3]):([0-5]\d)=(.+)", re.S)
_IN_NAME = re.compile(r"(?<!\d)([01]\d|2[0-3])[-_h.:]?([0-5]\d)$")
# Legs whose factors agree to so many decimals share a class.
_DECIMALS = 4
_LEAST_FACTOR = 1e-3


def split_time(given: Path) -> tuple[float | None, Path]:
    """The time of day in an option like 08:00=FILE, and the file."""
    found = _PREFIX.fullmatch(str(given))
    return (
        (None, given)
        if not found or given.exists()
        else (3600.0 * int(found[1]) + 60 * int(found[2]), Path(found[3]))
    )


def time_in_name(path: Path) -> float | None:
    """Of a name like durations_0800."""
    found = _IN_NAME.search(path.stem)
    return 3600.0 * int(found[1]) + 60 * int(found[2]) if found else None


def traffic_of(durations: Mapping[float, np.ndarray]) -> tuple[np.ndarray, Traffic]:
    """Each leg's least duration, and its speed at each time beside that. Speeds never let a later start arrive
    sooner.
    """
    starts = sorted(durations)
    by_time = np.stack([durations[start] for start in starts], axis=-1)
    least = by_time.min(axis=-1)
    if ((least == 0) & by_time.any(axis=-1)).any():
        raise InputError("a leg takes no time in one matrix, and some time in another")
    factors = np.divide(least[..., None], by_time, out=np.ones_like(by_time), where=by_time > 0)
    rows, classes = np.unique(
        factors.round(_DECIMALS).clip(_LEAST_FACTOR).reshape(-1, len(starts)), return_inverse=True, axis=0
    )
    return least, Traffic(np.array([0.0, *starts[1:]]), rows, classes.reshape(least.shape))
