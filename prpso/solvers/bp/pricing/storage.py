"""Memory for labels."""

import math
import mmap

import numpy as np

DONE, PAUSED, FULL = range(3)


def lazily_allocated(shape: tuple[int, ...], item: np.dtype) -> np.ndarray:
    """An array whose pages take no memory until written. numpy would ask for huge pages, of megabytes each."""
    return np.ndarray(shape, item, mmap.mmap(-1, math.prod(shape) * item.itemsize, access=mmap.ACCESS_COPY))
