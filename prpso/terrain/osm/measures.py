"""Limits of weight and size as OpenStreetMap's tags write them."""

import re

_KILOGRAMS = {
    "": 1000,
    "t": 1000,
    "tonnes": 1000,
    "tons": 907.18474,
    "kg": 1,
    "st": 907.18474,
    "lt": 1016.0469,
    "lbs": 0.45359237,
    "lb": 0.45359237,
    "cwt": 50.802345,
}
_METRES = {"": 1, "m": 1, "cm": 0.01, "ft": 0.3048}


def kilograms(value: str) -> float | None:
    """A limit of weight, like 7.5, 3500 kg or 5 st. Of several, the lowest."""
    return _least(value, _KILOGRAMS)


def metres(value: str) -> float | None:
    """A limit of size, like 3.8, 3,8 m or 12'6"."""
    if feet := re.fullmatch(r"(\d+) ?(?:'|ft|′) ?(?:(\d+(?:\.\d+)?) ?(?:\"|in|″|'')?)?", value.strip()):
        return 0.3048 * int(feet[1]) + 0.0254 * float(feet[2] or 0)
    return _least(value, _METRES)


def _least(value: str, units: dict[str, float]) -> float | None:
    limits = []
    for part in re.sub(r"(?<=\d),(?=\d{3}\b)", "", value.lower()).replace(",", ".").split(";"):
        if (found := re.fullmatch(r"\s*(\d+(?:\.\d+)?)\s*([a-z]*)\s*", part)) and found[2] in units:
            limits.append(float(found[1]) * units[found[2]])
    return min(limits, default=None)
