"""How routes score on rank-1 cuts, worked out for 21 cuts in a word at once.

A cut gives each of its customers a share: some halves, thirds or quarters. A route adds up the shares of those that it
visits, and scores whenever they make a whole. What is left over is its *state*, a field of three bits. Three words
make a block, in which the cuts take turns, so that a flag for each of them fits in one word.
"""

from typing import Any, NamedTuple

import numpy as np
from numba.core import cgutils

from prpso.solvers.compilation import inline, primitive

BLOCK = 63
WORDS = 18
MOST_CUTS = WORDS // 3 * BLOCK
# The highest bit of every field.
_FLAGS = int("100" * 21, 2)


class Scoring(NamedTuple):
    """`shares` and `memory` go by stop. With its `bias`, a sum that makes a whole sets its field's highest bit."""

    shares: np.ndarray
    memory: np.ndarray
    wholes: np.ndarray
    biases: np.ndarray
    penalties: np.ndarray

    def never_forgetting(self) -> "Scoring":
        """The same cuts hold without memory, and no reduced cost is lower then. Only dominance suffers."""
        return self._replace(memory=np.full_like(self.memory, -1))


def make_scoring(
    shares: np.ndarray, memory: np.ndarray, wholes: np.ndarray, penalties: np.ndarray
) -> Scoring:
    """From arrays with a row a cut."""
    packed_wholes, biases = _packed(np.stack([wholes, 4 - wholes]))
    return Scoring(_packed(shares.T), _packed(7 * memory.T), packed_wholes, biases, penalties)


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
def paid(scoring: Scoring, block: int, flags: int, budget: float) -> float:
    """The budget less the penalties of a block's flagged cuts, as far as it takes to make it negative."""
    while flags and budget >= 0:
        budget -= scoring.penalties[BLOCK * block + lowest_bit(flags)]
        flags &= flags - 1
    return budget


@inline
def recall(scoring: Scoring, stop: int, source: np.ndarray, state: np.ndarray) -> None:
    for word in range(len(scoring.wholes)):
        state[word] = source[word] & scoring.memory[stop, word]


@inline
def _add(scoring: Scoring, shares: int, word: int, before: np.ndarray, after: np.ndarray) -> int:
    total = before[word] + shares
    flags = (total + scoring.biases[word]) & _FLAGS
    after[word] = total - (scoring.wholes[word] & (flags >> 2) * 7)
    return flags


@inline
def visit_block(scoring: Scoring, stop: int, block: int, before: np.ndarray, after: np.ndarray) -> int:
    """Add a stop's shares to one block of a state. Returns the flags of the cuts that are scored on."""
    first, second, third = 3 * block, 3 * block + 1, 3 * block + 2
    return _merged(
        _add(scoring, scoring.shares[stop, first], first, before, after),
        _add(scoring, scoring.shares[stop, second], second, before, after),
        _add(scoring, scoring.shares[stop, third], third, before, after),
    )


@inline
def visit(scoring: Scoring, stop: int, before: np.ndarray, after: np.ndarray) -> float:
    """Add a stop's shares to a state. Returns the penalties."""
    total = 0.0
    for block in range(len(scoring.wholes) // 3):
        flags = visit_block(scoring, stop, block, before, after)
        while flags:
            total += scoring.penalties[BLOCK * block + lowest_bit(flags)]
            flags &= flags - 1
    return total


@inline
def after_joining(scoring: Scoring, one: np.ndarray, other: np.ndarray, budget: float) -> float:
    """What is left of a budget when two parts of a route pay for the wholes that their states make together."""
    biases = scoring.biases
    for block in range(len(biases) // 3):
        first, second, third = 3 * block, 3 * block + 1, 3 * block + 2
        flags = _merged(
            one[first] + other[first] + biases[first],
            one[second] + other[second] + biases[second],
            one[third] + other[third] + biases[third],
        )
        budget = paid(scoring, block, flags, budget)
    return budget


@inline
def join(scoring: Scoring, one: np.ndarray, other: np.ndarray, state: np.ndarray) -> None:
    for word in range(len(scoring.wholes)):
        _add(scoring, other[word], word, one, state)


@inline
def after_risks(scoring: Scoring, strong: np.ndarray, weak: np.ndarray, budget: float) -> float:
    """What is left of a budget at worst: a higher state scores at most once more than a lower on the same way."""
    for block in range(len(scoring.wholes) // 3):
        first, second, third = 3 * block, 3 * block + 1, 3 * block + 2
        flags = _merged(
            ~((weak[first] | _FLAGS) - strong[first]),
            ~((weak[second] | _FLAGS) - strong[second]),
            ~((weak[third] | _FLAGS) - strong[third]),
        )
        budget = paid(scoring, block, flags, budget)
        if budget < 0:
            break
    return budget


@inline
def begun(scoring: Scoring, state: np.ndarray) -> int:
    """The flags of the first block's cuts whose state is not 0."""
    if not len(scoring.wholes):
        return 0
    almost = _FLAGS - (_FLAGS >> 2)
    return _merged(state[0] + almost, state[1] + almost, state[2] + almost)
