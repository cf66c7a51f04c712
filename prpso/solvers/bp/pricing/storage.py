"""Memory for labels, and a binary heap of them."""

import math
import mmap
from typing import Any

import numpy as np

from prpso.solvers.jit import inline, record

DONE, PAUSED, FULL = range(3)
QUEUED = record(time="f8", cost="f4", label="i4")


def lazily_allocated(shape: tuple[int, ...], item: np.dtype) -> np.ndarray:
    """An array whose pages take no memory until written. numpy would ask for huge pages, of megabytes each."""
    return np.ndarray(shape, item, mmap.mmap(-1, math.prod(shape) * item.itemsize, access=mmap.ACCESS_COPY))


@inline
def push(heap: np.ndarray, size: int, time: float, cost: float, label: int) -> None:
    """Add to a heap that has `size` items, and room for two more."""
    new = heap[size + 1]
    new.time, new.cost, new.label = time, cost, label
    while size and _precedes(new, heap[(size - 1) >> 1]):
        heap[size] = heap[(size - 1) >> 1]
        size = (size - 1) >> 1
    heap[size] = new


@inline
def pop(heap: np.ndarray, size: int) -> int:
    """Take the earliest label, and among equals the cheapest. `size` items are left afterwards."""
    first, place = heap[0].label, 0
    while 2 * place + 1 < size:
        child = 2 * place + 1
        child += child + 1 < size and _precedes(heap[child + 1], heap[child])
        if not _precedes(heap[child], heap[size]):
            break
        heap[place] = heap[child]
        place = child
    heap[place] = heap[size]
    return first


@inline
def _precedes(one: Any, other: Any) -> bool:
    return one.time < other.time or (one.time == other.time and one.cost < other.cost)
