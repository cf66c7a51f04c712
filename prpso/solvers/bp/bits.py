"""Sets of cuts or customers as rows of 64-bit words."""

from typing import Any

import numpy as np
from numba.core import cgutils

from prpso.solvers.compilation import inline, primitive

WORDS = 4
MOST_BITS = 64 * WORDS


def pack(flags: np.ndarray) -> np.ndarray:
    """Rows of booleans as rows of words."""
    padded = np.zeros((len(flags), MOST_BITS), bool)
    padded[:, : flags.shape[1]] = flags
    return np.packbits(padded, axis=1, bitorder="little").view("<i8")


@primitive
def lowest_bit(typing_context: Any, word: Any) -> Any:
    """The index of the lowest set bit, as one machine instruction."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], cgutils.true_bit)

    return word(word), generate


@inline
def weigh(bits: int, word: int, weights: np.ndarray) -> float:
    """The sum of the weights of one word's set bits."""
    total = 0.0
    while bits:
        total += weights[64 * word + lowest_bit(bits)]
        bits &= bits - 1
    return total
