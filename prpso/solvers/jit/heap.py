"""A binary heap for kernels, in an array of `QUEUED`. The caller keeps its size."""

from typing import Any

import numpy as np

from prpso.solvers.jit import inline, record

QUEUED = record(key="f8", second_key="f4", index="i4")


@inline
def push(heap: np.ndarray, size: int, key: float, second_key: float, index: int) -> None:
    """Add to a heap that has `size` items, and room for two more."""
    new = heap[size + 1]
    new.key, new.second_key, new.index = key, second_key, index
    while size and _precedes(new, heap[(size - 1) >> 1]):
        heap[size] = heap[(size - 1) >> 1]
        size = (size - 1) >> 1
    heap[size] = new


@inline
def pop(heap: np.ndarray, size: int) -> int:
    """Take the index of least key, and among equals of least second key. `size` items are left afterwards."""
    first, place = heap[0].index, 0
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
    return one.key < other.key or (one.key == other.key and one.second_key < other.second_key)
