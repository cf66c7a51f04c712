"""Giving stops the distances and durations of a routing engine.

They come as `tables` or as the replies of `routers`, and are put in the stops' `order`.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from prpso.formats.matrices.order import ListedRows, in_order
from prpso.formats.matrices.periods import split_time, time_in_name, traffic_of
from prpso.formats.matrices.routers import read_reply
from prpso.formats.matrices.tables import Matrix, read_text, read_workbook
from prpso.formats.storage import parse_json, read_bytes
from prpso.formats.tables.vocabulary import UNIT_NAMES, UNITS, means, words_of
from prpso.formats.tables.workbook import is_workbook
from prpso.formats.text_encoding import decode
from prpso.model.errors import InputError, inside
from prpso.model.legs import NO_ROAD_MARKS, straight_lengths_m
from prpso.model.stop import Stop
from prpso.model.text import exact_time
from prpso.model.validation import check_matrix_size

_MAX_BYTES = 250_000_000
_KINDS = {
    "distance_m": ("length", ("distance", "length")),
    "duration_s": ("time", ("duration", "time", "travel")),
}
# What a matrix in each unit typically holds for a metre of straight line.
_TYPICAL = {
    ("distance_m", "m"): 1.35,
    ("distance_m", "km"): 1.35e-3,
    ("duration_s", "s"): 0.11,
    ("duration_s", "min"): 1.9e-3,
    ("duration_s", "h"): 3e-5,
}


def leg_matrices(
    paths: Sequence[Path], stops: Sequence[Stop], rows: ListedRows, encoding: str | None
) -> tuple[dict[str, Any], list[str]]:
    """`distance_m`, `duration_s` or both, any `traffic`, and notes.

    A matrix without ids is in the order of the stops' `rows`.
    """
    found: dict[str, Any] = {}
    durations: dict[float, np.ndarray] = {}
    notes: list[str] = []
    check_matrix_size(len(stops))
    straight = straight_lengths_m(stops)
    has_timed_names = sum(time_in_name(path) is not None for path in paths) > 1
    for time, path in map(split_time, paths):
        time = time_in_name(path) if time is None and has_timed_names else time
        with inside(path):
            for matrix in _read(read_bytes(path, _MAX_BYTES), encoding, notes):
                values = in_order(matrix, stops, rows, notes)
                notes += _bridge_gaps(values, stops)
                key, size, note = _kind_and_unit(replace(matrix, values=values), path, straight)
                if time is not None and key == "duration_s":
                    if durations.setdefault(time, timed := values * size) is not timed or key in found:
                        raise InputError(f"is a second matrix of durations for {exact_time(time)}")
                    notes.append(f"{note} It holds from {exact_time(time)}.")
                    continue
                if key in found and time is not None:
                    notes.append(f"The distances of {path.name} were not used, as a leg has one length.")
                    continue
                if key in found or (key == "duration_s" and durations):
                    raise InputError(
                        f"is a second matrix of {key}; head it, or name the file, like durations_min."
                        " Durations for several times of day are each given like 08:00=FILE"
                    )
                found[key] = values * size
                notes.append(note)
    if durations:
        found["duration_s"], found["traffic"] = traffic_of(durations)
    if "distance_m" not in found:
        if straight is None:
            raise InputError(
                "the stops have no positions, so fuel needs a matrix of distances as well as durations"
            )
        notes.append(
            "Warning: the matrix has no distances, so fuel is that of straight lines, which are shorter than roads."
        )
    return found, notes


def _read(content: bytes, encoding: str | None, notes: list[str]) -> list[Matrix]:
    if is_workbook(content):
        return read_workbook(content, notes)
    text = decode(content, encoding).text
    return read_reply(parse_json(text)) if text.lstrip().startswith(("{", "[")) else read_text(text)


def _bridge_gaps(values: np.ndarray, stops: Sequence[Stop]) -> Iterator[str]:
    """A pair with no road gets the best way over one other stop."""
    gaps = ~(values >= 0) | np.isinf(values) | np.isin(values, NO_ROAD_MARKS)
    if not gaps.any():
        return
    values[gaps] = np.inf
    pairs = np.argwhere(gaps)
    described = [f"{stops[origin].id!r} to {stops[end].id!r}" for origin, end in pairs[:6]]
    if len(pairs) > 10 * len(stops):
        raise InputError(f"has no road for {len(pairs):,} pairs of stops, such as {described[0]}")
    bridged = [(values[origin] + values[:, end]).min() for origin, end in pairs]
    for (origin, end), value in zip(pairs, bridged, strict=True):
        if value == np.inf:
            raise InputError(
                f"has no road from {stops[origin].id!r} to {stops[end].id!r}, nor one over another stop"
            )
        values[origin, end] = value
    yield (
        f"Warning: the matrix has no road for {len(pairs):,} pairs,"
        f" such as {described[0]}. They go by way of another stop."
    )


def _kind_and_unit(matrix: Matrix, path: Path, straight: np.ndarray | None) -> tuple[str, float, str]:
    """By the words of the matrix or of its file's name, and failing those by its size beside the straight lines."""
    for label in (matrix.label, path.stem):
        words = words_of(label)
        said = [
            key
            for key, (kind, telling) in _KINDS.items()
            if means(label, *telling) or any(len(word) > 1 and word in UNITS[kind] for word in words)
        ]
        if len(said) == 1:
            kind = _KINDS[said[0]][0]
            if sizes := [UNITS[kind][word] for word in words if word in UNITS[kind]]:
                return said[0], sizes[-1], f"{said[0]} is from {path.name}, in {UNIT_NAMES[kind][sizes[-1]]}."
            break
    choices = [choice for choice in _TYPICAL if len(said) != 1 or choice[0] == said[0]]
    key, unit = choices[0]
    if straight is not None and (apart := (straight > 0) & (matrix.values > 0)).any():
        ratio = np.median(matrix.values[apart] / straight[apart])
        key, unit = min(choices, key=lambda choice: abs(np.log(ratio / _TYPICAL[choice])))
        # Kilometres and minutes are too alike to tell apart.
        key, unit = ("distance_m", "km") if len(said) != 1 and unit == "min" and ratio < 3e-3 else (key, unit)
    note = (
        f"Warning: {path.name} does not say its unit, and was read as"
        f" {key.partition('_')[0]}s in {unit}. If that is wrong,"
        " write what it holds in its first cell or its name, like distance_km or duration_min."
    )
    return key, UNITS[_KINDS[key][0]][unit], note
