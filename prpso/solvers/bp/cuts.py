"""The cuts of a master. Each says that the coefficients of a plan's routes add up to at most its limit."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from prpso.solvers.bp.cut_states import PackedCuts, pack_cuts


@dataclass(frozen=True, eq=False)
class Cuts:
    """Rank-1 and capacity cuts together. `numerators` and `memory` have a row for each cut and a column for each
    stop.

    A rank-1 cut gives each customer the multiplier numerator / denominator, and a route's coefficient is the sum
    over its customers, rounded down. With limited memory (Pecin, Pessoa, Poggi and Uchoa, 2017), a route loses its
    remainder whenever it leaves the `memory`. That can only lower its coefficient, and keeps pricing cheap.

    A capacity cut has the denominator 0. A route's coefficient is its number of arcs among the customers whose
    numerator is 1.
    """

    numerators: np.ndarray
    memory: np.ndarray
    denominators: np.ndarray
    limits: np.ndarray

    @classmethod
    def none(cls, num_stops: int) -> "Cuts":
        return cls(
            np.zeros((0, num_stops), np.int8), np.zeros((0, num_stops), bool), np.zeros(0, int), np.zeros(0)
        )

    def __len__(self) -> int:
        return len(self.limits)

    def __getitem__(self, chosen: np.ndarray) -> "Cuts":
        return Cuts(
            self.numerators[chosen], self.memory[chosen], self.denominators[chosen], self.limits[chosen]
        )

    def __add__(self, other: "Cuts") -> "Cuts":
        names = ("numerators", "memory", "denominators", "limits")
        return Cuts(*(np.concatenate([getattr(self, name), getattr(other, name)]) for name in names))

    @property
    def is_capacity_cut(self) -> np.ndarray:
        return self.denominators == 0

    def with_full_memory(self) -> "Cuts":
        return replace(self, memory=np.ones_like(self.memory))

    @cached_property
    def packed_cuts(self) -> PackedCuts:
        """The cuts as kernels take them, without penalties. A capacity cut's coefficient is always 0 there."""
        is_rank1 = ~self.is_capacity_cut
        return pack_cuts(
            self.numerators * is_rank1[:, None],
            self.memory,
            np.where(is_rank1, self.denominators, 2),
            np.zeros(0),
        )
