"""Splitting a study's runs into shards of equal expected time."""

import heapq

from prpso.runner.code import digest
from prpso.runner.config import Shard
from prpso.runner.runs import Run


def runs_of_shard(runs: list[Run], shard: Shard) -> list[Run]:
    """The longest run that is left goes to the shard with the least work (Graham's rule).

    The order depends on no path, version or hash of code, so every machine makes the same split.
    """
    loads, keys = [(0.0, number) for number in range(1, min(shard.total, len(runs)) + 1)], set()
    for run in sorted(runs, key=_order):
        seconds, number = loads[0]
        # Runs that are expected to take no time are still spread.
        heapq.heapreplace(loads, (seconds + max(run.core_seconds, 1e-3), number))
        if number == shard.number:
            keys.add(run.key)
    return [run for run in runs if run.key in keys]


def _order(run: Run) -> tuple[float, str]:
    """Ties go by a hash, so that no solver has a shard, and with it a machine, to itself by design."""
    return -run.core_seconds, digest([run.instance, run.config])
