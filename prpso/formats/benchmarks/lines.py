"""The lines of a text file as words, each with its number for error messages."""

from collections.abc import Iterable
from typing import NamedTuple


class Line(NamedTuple):
    number: int
    words: list[str]


def filled_lines(lines: Iterable[str]) -> list[Line]:
    return [Line(number, words) for number, line in enumerate(lines, 1) if (words := line.split())]
