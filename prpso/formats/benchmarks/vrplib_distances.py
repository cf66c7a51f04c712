"""TSPLIB's matrix forms and metrics (Reinelt, 1991)."""

import numpy as np
from vrplib.parse.parse_distances import parse_distances

from prpso.formats.benchmarks.vrplib_layout import Layout, Section
from prpso.model.errors import InputError
from prpso.model.validation import check_matrix_size

# Whether each form lists the upper triangle by rows, and whether with the diagonal. By columns is its mirror image.
_TRIANGLES = {
    **dict.fromkeys(("UPPER_ROW", "LOWER_COL"), (True, False)),
    **dict.fromkeys(("LOWER_ROW", "UPPER_COL"), (False, False)),
    **dict.fromkeys(("UPPER_DIAG_ROW", "LOWER_DIAG_COL"), (True, True)),
    **dict.fromkeys(("LOWER_DIAG_ROW", "UPPER_DIAG_COL"), (False, True)),
}
_GLOBE_KM, _GLOBE_PI = 6378.388, 3.141592


def distances(layout: Layout, size: int, places: np.ndarray | None) -> np.ndarray | None:
    """None where legs are plain straight lines. With SCALE, rounding applies to the scaled distances."""
    rule = layout.specifications.get("EDGE_WEIGHT_TYPE", "None").upper()
    if rule != "EUC_2D" or "EDGE_WEIGHT" in layout.sections:
        check_matrix_size(size)
    if section := layout.sections.get("EDGE_WEIGHT"):
        return _explicit(section, layout.specifications.get("EDGE_WEIGHT_FORMAT", "").upper(), size)
    if places is not None and rule == "EUC_2D":
        return None
    with np.errstate(all="ignore"):
        if places is not None and rule in ("FLOOR_2D", "CEIL_2D", "EXACT_2D"):
            scale = layout.number("SCALE", 1)
            scaled = np.nan_to_num(parse_distances([], rule, node_coord=scale * places))
            return scaled / (scale * (1000 if rule == "EXACT_2D" else 1))
        if places is not None and (measured := _measured(rule, places)) is not None:
            return measured * (1 - np.eye(size))
    raise InputError(f"EDGE_WEIGHT_TYPE {rule:.40} is not known, or the section that it needs is missing")


def _explicit(section: Section, form: str, size: int) -> np.ndarray:
    if form != "FULL_MATRIX" and form not in _TRIANGLES:
        raise InputError(
            f"EDGE_WEIGHT_FORMAT {form!r:.40} is not known; use FULL_MATRIX or {', '.join(_TRIANGLES)}"
        )
    values, filled = section.numbers, np.ones((size, size), bool)
    if form in _TRIANGLES:
        upper, diagonal = _TRIANGLES[form]
        filled = np.triu(filled, 1 - diagonal) if upper else np.tril(filled, diagonal - 1)
    if len(values) != filled.sum():
        raise InputError(
            f"line {section.lines[-1]}: the matrix ends after {len(values):,} of its {filled.sum():,} numbers"
        )
    matrix = np.zeros((size, size))
    matrix.T[filled] = values
    matrix[filled] = values
    return matrix


def _measured(rule: str, places: np.ndarray) -> np.ndarray | None:
    gaps = (np.abs(np.subtract.outer(axis, axis)) for axis in places.T)
    if rule == "EUC_3D":
        return np.sqrt(sum(gap**2 for gap in gaps))
    if rule in ("MAN_2D", "MAN_3D"):
        return np.floor(sum(gaps) + 0.5)
    if rule in ("MAX_2D", "MAX_3D"):
        return np.floor(np.maximum.reduce(list(gaps)) + 0.5)
    if rule == "ATT":
        return np.ceil(np.sqrt(sum(gap**2 for gap in gaps) / 10))
    if rule == "GEO":
        # Coordinates are degrees and minutes, as DDD.MM.
        lat, lon = (_GLOBE_PI * (np.trunc(places) + 5 * (places - np.trunc(places)) / 3) / 180).T
        across, along = np.cos(np.subtract.outer(lon, lon)), np.cos(np.subtract.outer(lat, lat))
        cosine = ((1 + across) * along - (1 - across) * np.cos(np.add.outer(lat, lat))) / 2
        return np.floor(_GLOBE_KM * np.arccos(cosine.clip(-1, 1)) + 1)
    return None
