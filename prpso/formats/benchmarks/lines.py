"""The lines of a text file as words, each with its number for error messages."""

import math
from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

from prpso.model.errors import InputError


class Line(NamedTuple):
    number: int
    words: list[str]


def filled_lines(lines: Iterable[str]) -> list[Line]:
    return [Line(number, words) for number, line in enumerate(lines, 1) if (words := line.split())]


def numbers_of(line: Line, count: int) -> list[float]:
    with suppress(ValueError):
        if len(numbers := list(map(float, line.words))) == count and all(map(math.isfinite, numbers)):
            return numbers
    raise InputError(f"line {line.number}: expected {count} numbers, got {' '.join(line.words)!r:.60}")
