"""The paper's Solomon set: 29 files, each cut to 25, 50, 75 and 100 customers."""

import csv
from dataclasses import replace
from functools import cache
from itertools import groupby
from operator import itemgetter
from pathlib import Path

from prpso.formats.benchmarks.benchmark import TIME_UNIT_S, Benchmark, scale
from prpso.formats.benchmarks.solomon_text import COLUMNS
from prpso.model.errors import InputError, unknown
from prpso.model.fields import Count, Frozen, Positive
from prpso.model.instance import Instance


def _family(prefix: str, count: int) -> list[str]:
    return [f"{prefix}{number:02}" for number in range(1, count + 1)]


NARROW = [*_family("c1", 9), *_family("r1", 12), *_family("rc1", 8)]
WIDE = [*_family("c2", 8), *_family("r2", 11), *_family("rc2", 8)]


class SolomonSet(Frozen):
    """`names` None means the paper's 29 files."""

    names: list[str] | None = None
    customers: list[Count] = [25, 50, 75, 100]
    elevation_seed: Count = 0
    time_unit_s: Positive = TIME_UNIT_S

    def load(self) -> list[Instance]:
        return [
            solomon_instance(name, size, self.elevation_seed, self.time_unit_s)
            for size in self.customers
            for name in (NARROW if self.names is None else self.names)
        ]


def solomon_instance(
    name: str, customers: int, elevation_seed: int = 0, time_unit_s: float = TIME_UNIT_S
) -> Instance:
    """One instance, named like r101-25, with the paper's full recovery."""
    if not 1 <= customers <= 100:
        raise InputError(f"customers should be from 1 to 100, got {customers}")
    whole = solomon_file(name)
    instance = scale(replace(whole, nodes=whole.nodes[: customers + 1]), elevation_seed, time_unit_s)
    return replace(instance, name=f"{whole.name}-{customers}").with_fleet_settings(recovery=1.0)


def solomon_file(name: str) -> Benchmark:
    if name.lower() not in NARROW + WIDE:
        raise unknown("Solomon file", name, NARROW + WIDE)
    rows = _table()[name.lower()]
    nodes = [{key: float(row[key]) for key in COLUMNS} for row in rows]
    return Benchmark(name.lower(), int(rows[0]["vehicles"]), float(rows[0]["capacity"]), nodes)


@cache
def _table() -> dict[str, list[dict[str, str]]]:
    lines = Path(__file__).with_suffix(".csv").read_text().splitlines()
    rows = csv.DictReader(line for line in lines if not line.startswith("#"))
    return {name: list(own) for name, own in groupby(rows, itemgetter("name"))}
