"""Several time windows, as stops and breaks have them."""

from collections.abc import Mapping
from typing import Any

from pydantic import TypeAdapter, ValidationError

from prpso.model.fields import LARGEST, Amount

Windows = tuple[tuple[Amount, Amount], ...]
_GIVEN: TypeAdapter[Any] = TypeAdapter(tuple[tuple[Amount, Amount | None], ...])


def with_span_of_windows(given: Any) -> Any:
    """Sort and merge the `windows` of some keys, and set `earliest_s` and `latest_s` to their span.

    A single window is then told by those two alone. An end of null is none.
    """
    if not isinstance(given, Mapping) or given.get("windows") in (None, ()):
        return (
            {key: value for key, value in given.items() if key != "windows"}
            if isinstance(given, Mapping)
            else given
        )
    try:
        windows = sorted(
            (opens, LARGEST if closes is None else closes)
            for opens, closes in _GIVEN.validate_python(given["windows"])
        )
    except ValidationError:
        windows = []
    if not windows or any(opens > closes for opens, closes in windows):
        raise ValueError(
            "windows should be pairs of a start and a later end, like [[28800, 43200], [50400, 61200]],"
            f" got {given['windows']!r:.60}"
        )
    merged = [windows[0]]
    for opens, closes in windows[1:]:
        if opens <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(merged[-1][1], closes))
        else:
            merged.append((opens, closes))
    span = {"earliest_s": merged[0][0], "latest_s": merged[-1][1]}
    if any(given.get(key) not in (None, 0, value) for key, value in span.items()):
        raise ValueError("windows stand in the place of earliest_s and latest_s; give one or the other")
    return {**given, **span, "windows": tuple(merged) if len(merged) > 1 else ()}
