"""Solomon's and Homberger's text files, in the layouts that circulate."""

import math
import re

from prpso.formats.benchmarks.benchmark import Benchmark
from prpso.formats.benchmarks.lines import Line, filled_lines
from prpso.model.errors import InputError
from prpso.model.validation import check_size

COLUMNS = ("x", "y", "demand", "ready", "due", "service")
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"


def parse_solomon(text: str, default_name: str) -> Benchmark:
    """Whatever the headings say, the file is a name, two numbers for the fleet, and rows of seven numbers."""
    lines = filled_lines(text.replace(",", " ").splitlines())
    first_row = next((index for index, (_, words) in enumerate(lines) if _is_row(words)), None)
    if first_row is None:
        raise InputError(f"line {lines[-1].number}: the file ends before its first row of seven numbers")
    heading, rows = lines[:first_row], lines[first_row:]
    check_size(len(rows))
    name = default_name
    if heading and len(heading[0].words) == 1 and re.match(r"[A-Za-z]+_?\d", heading[0].words[0]):
        name = heading.pop(0).words[0]
    nodes = _nodes(rows)
    if not text.endswith(("\n", "\r", " ")) and len(nodes) > 2:
        _refuse_cut_number(rows)
    vehicles, capacity = _fleet(heading, rows)
    # Some copies state the capacity and then the count of customers. No fleet has more vehicles than customers.
    if (
        all(re.fullmatch(_NUMBER, word) for _, words in heading for word in words)
        and vehicles > capacity == len(nodes) - 1
    ):
        note = f"The two numbers at the top were read as a capacity of {vehicles} and {capacity:g} customers."
        return Benchmark(name.lower(), int(capacity), float(vehicles), nodes, notes=(note,))
    return Benchmark(name.lower(), vehicles, capacity, nodes)


def count_warning(benchmark: Benchmark) -> list[str]:
    """These files state no count, but the standard ones' names imply it."""
    count = len(benchmark.nodes) - 1
    if match := re.fullmatch(r"(?:c|r|rc)[12](?:\d\d|_(\d\d?)_\d+)", benchmark.name):
        if count not in ([100 * int(match[1])] if match[1] else [25, 50, 75, 100]):
            return [f"Warning: {count} customers are unusual for {benchmark.name}. Is the file cut short?"]
    return []


def _is_row(words: list[str]) -> bool:
    return len(words) == 7 and all(re.fullmatch(_NUMBER, word) for word in words)


def _fleet(heading: list[Line], rows: list[Line]) -> tuple[int, float]:
    numbers = [float(word) for _, words in heading for word in words if re.fullmatch(_NUMBER, word)]
    if len(numbers) != 2 or not all(0 < number < math.inf for number in numbers) or numbers[0] % 1:
        raise InputError(
            f"line {rows[0].number}: the number of vehicles and their capacity should stand above the first row"
        )
    return int(numbers[0]), numbers[1]


def _nodes(rows: list[Line]) -> list[dict[str, float]]:
    nodes = []
    for index, (line, words) in enumerate(rows):
        if not _is_row(words):
            raise InputError(f"line {line}: expected a row of seven numbers, got {' '.join(words)!r:.60}")
        expected = float(rows[0].words[0]) + index
        if float(words[0]) != expected or expected > index + 1:
            raise InputError(f"line {line}: expected node {min(expected, index + 1):g}, got {words[0]}")
        nodes.append(dict(zip(COLUMNS, map(float, words[1:]), strict=True)))
    return nodes


def _refuse_cut_number(rows: list[Line]) -> None:
    """All customers of these files share a service time. If the last one is a prefix of that, the file is truncated."""
    usual, (line, words) = {words[-1] for _, words in rows[1:-1]}, rows[-1]
    if len(usual) == 1 and (whole := usual.pop()).startswith(words[-1]) and float(whole) != float(words[-1]):
        raise InputError(f"line {line}: the file is cut short in the middle of a number")
