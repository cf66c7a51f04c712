"""The states of routes on rank-1 cuts, packed so that one word updates 21 cuts at once.

A route adds up the numerators of the customers that it visits. Each time the sum reaches the cut's denominator (2,
3 or 4), its coefficient rises by one and it pays the cut's penalty. The remainder is its *state*, a field of three
bits. Three words make a block, in which the cuts are interleaved, so that one word holds a flag for each cut of the
block.
"""

from typing import Any, NamedTuple

import numpy as np
from numba.core import cgutils

from prpso.solvers.jit import inline, primitive

BLOCK = 63
WORDS = 18
MAX_CUTS = WORDS // 3 * BLOCK
# The highest bit of every field.
_FLAGS = int("100" * 21, 2)


class PackedCuts(NamedTuple):
    """`numerators` and `memory` go by stop. A sum plus its bias sets its field's highest bit if it reaches the
    denominator.
    """

    numerators: np.ndarray
    memory: np.ndarray
    denominators: np.ndarray
    biases: np.ndarray
    penalties: np.ndarray

    def with_full_memory(self) -> "PackedCuts":
        """The same cuts hold with full memory, and no reduced cost is lower then. Only dominance gets weaker."""
        return self._replace(memory=np.full_like(self.memory, -1))


def pack_cuts(
    numerators: np.ndarray, memory: np.ndarray, denominators: np.ndarray, penalties: np.ndarray
) -> PackedCuts:
    """Pack arrays that have a row for each cut."""
    packed_denominators, biases = _packed(np.stack([denominators, 4 - denominators]))
    return PackedCuts(_packed(numerators.T), _packed(7 * memory.T), packed_denominators, biases, penalties)


def _packed(fields: np.ndarray) -> np.ndarray:
    blocks = -(-fields.shape[1] // BLOCK)
    padded = np.zeros((len(fields), blocks * BLOCK), np.int64)
    padded[:, : fields.shape[1]] = fields
    words = padded.reshape(len(fields), blocks, 21, 3) << 3 * np.arange(21)[:, None]
    return words.sum(axis=2).reshape(len(fields), 3 * blocks)


@primitive
def lowest_bit(typing_context: Any, word: Any) -> Any:
    """The index of the lowest set bit, as one machine instruction."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], cgutils.true_bit)

    return word(word), generate


@inline
def _merged(first: int, second: int, third: int) -> int:
    return (first & _FLAGS) >> 2 | (second & _FLAGS) >> 1 | third & _FLAGS


@inline
def less_penalties(packed_cuts: PackedCuts, block: int, flags: int, budget: float) -> float:
    """The budget less the penalties of a block's flagged cuts. It stops as soon as the result is negative."""
    while flags and budget >= 0:
        budget -= packed_cuts.penalties[BLOCK * block + lowest_bit(flags)]
        flags &= flags - 1
    return budget


@inline
def apply_memory(packed_cuts: PackedCuts, stop: int, source: np.ndarray, state: np.ndarray) -> None:
    """Copy a state, but clear it for the cuts whose memory does not hold this stop."""
    for word in range(len(packed_cuts.denominators)):
        state[word] = source[word] & packed_cuts.memory[stop, word]


@inline
def _add(packed_cuts: PackedCuts, numerators: int, word: int, before: np.ndarray, after: np.ndarray) -> int:
    total = before[word] + numerators
    flags = (total + packed_cuts.biases[word]) & _FLAGS
    after[word] = total - (packed_cuts.denominators[word] & (flags >> 2) * 7)
    return flags


@inline
def visit_block(packed_cuts: PackedCuts, stop: int, block: int, before: np.ndarray, after: np.ndarray) -> int:
    """Add a stop's numerators to one block of a state. Returns the flags of the cuts that reach their denominators."""
    first, second, third = 3 * block, 3 * block + 1, 3 * block + 2
    return _merged(
        _add(packed_cuts, packed_cuts.numerators[stop, first], first, before, after),
        _add(packed_cuts, packed_cuts.numerators[stop, second], second, before, after),
        _add(packed_cuts, packed_cuts.numerators[stop, third], third, before, after),
    )


@inline
def visit(packed_cuts: PackedCuts, stop: int, before: np.ndarray, after: np.ndarray) -> float:
    """Add a stop's numerators to a state. Returns the penalties that this incurs."""
    total = 0.0
    for block in range(len(packed_cuts.denominators) // 3):
        flags = visit_block(packed_cuts, stop, block, before, after)
        while flags:
            total += packed_cuts.penalties[BLOCK * block + lowest_bit(flags)]
            flags &= flags - 1
    return total


@inline
def less_join_penalties(packed_cuts: PackedCuts, one: np.ndarray, other: np.ndarray, budget: float) -> float:
    """The budget less the penalties for joining two parts of a route, where their states add up to a denominator."""
    biases = packed_cuts.biases
    for block in range(len(biases) // 3):
        first, second, third = 3 * block, 3 * block + 1, 3 * block + 2
        flags = _merged(
            one[first] + other[first] + biases[first],
            one[second] + other[second] + biases[second],
            one[third] + other[third] + biases[third],
        )
        budget = less_penalties(packed_cuts, block, flags, budget)
    return budget


@inline
def join(packed_cuts: PackedCuts, one: np.ndarray, other: np.ndarray, state: np.ndarray) -> None:
    for word in range(len(packed_cuts.denominators)):
        _add(packed_cuts, other[word], word, one, state)


@inline
def less_dominance_penalties(
    packed_cuts: PackedCuts, strong: np.ndarray, weak: np.ndarray, budget: float
) -> float:
    """The budget less the penalty of each cut on which the strong state is higher. It can pay each at most
    once more.
    """
    for block in range(len(packed_cuts.denominators) // 3):
        first, second, third = 3 * block, 3 * block + 1, 3 * block + 2
        flags = _merged(
            ~((weak[first] | _FLAGS) - strong[first]),
            ~((weak[second] | _FLAGS) - strong[second]),
            ~((weak[third] | _FLAGS) - strong[third]),
        )
        budget = less_penalties(packed_cuts, block, flags, budget)
        if budget < 0:
            break
    return budget


@inline
def nonzero_flags(packed_cuts: PackedCuts, state: np.ndarray) -> int:
    """The flags of the first block's cuts whose state is not 0."""
    if not len(packed_cuts.denominators):
        return 0
    almost = _FLAGS - (_FLAGS >> 2)
    return _merged(state[0] + almost, state[1] + almost, state[2] + almost)
