"""The SplitMix64 generator (Steele, Lea and Flood, 2014). Its state is an array, so no run uses a global seed."""

import numpy as np

from prpso.solvers.jit import as_int, inline


def random_state(seed: int, stream: int = 0) -> np.ndarray:
    return np.random.SeedSequence(seed).generate_state(stream + 1, np.uint64)[stream:]


@inline
def uniform(state: np.ndarray) -> float:
    """A number from [0, 1)."""
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = state[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(as_int(bits >> np.uint64(11))) * 2.0**-53


@inline
def random_below(state: np.ndarray, limit: int) -> int:
    """A whole number from 0 to limit − 1."""
    return int(uniform(state) * limit)


@inline
def shuffle(state: np.ndarray, values: np.ndarray, count: int) -> None:
    for last in range(count - 1, 0, -1):
        other = random_below(state, last + 1)
        values[last], values[other] = values[other], values[last]
