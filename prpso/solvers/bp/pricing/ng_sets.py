"""The ng-route relaxation (Baldacci, Mingozzi and Roberti, 2011), with sets that grow to forbid the cycles that are
met.

A route may return to a customer only by way of a stop whose ng-set does not hold that customer.
"""

import numpy as np

_INITIAL_SIZE, _MAX_SIZE = 8, 24


class NgSets:
    """`slots[i, j]` is the place of j in `members[i]`, or −1. Each customer is the first member of its own set.

    `customers` has one number for all nodes of a customer with several windows. Those nodes share a place.
    """

    def __init__(self, metres: np.ndarray, customers: np.ndarray) -> None:
        size, self._customers = len(metres), customers
        self.members = np.zeros((size, _MAX_SIZE), np.uint16)
        self.slots = np.full((size, size), -1, np.int8)
        metres = metres + metres.T
        np.fill_diagonal(metres, -1)
        for stop in range(1, size):
            for neighbour in 1 + metres[stop, 1:].argsort(kind="stable"):
                if self.slots[stop].max() + 1 == _INITIAL_SIZE:
                    break
                self._add(stop, neighbour)

    def _add(self, stop: int, neighbour: int) -> None:
        if self.slots[stop, neighbour] < 0:
            slot = self.slots[stop].max() + 1
            self.members[stop, slot] = neighbour
            self.slots[stop, self._customers == self._customers[neighbour]] = slot

    def forbid_cycles(self, path: tuple[int, ...]) -> bool:
        """Grow the sets so that this path cannot be made again. Returns False if it has no cycle, or the sets are
        full.
        """
        forbidden = False
        seen_at: dict[int, int] = {}
        for place, customer in enumerate(self._customers[list(path)].tolist()):
            if customer in seen_at:
                between = list(path[seen_at[customer] + 1 : place])
                if (
                    (self.slots[between, customer] >= 0) | (self.slots[between].max(1) < _MAX_SIZE - 1)
                ).all():
                    forbidden = True
                    for stop in between:
                        self._add(stop, customer)
            seen_at[customer] = place
        return forbidden

    def forbids(self, paths: np.ndarray) -> np.ndarray:
        """Which paths return to a customer that every stop on the way remembers."""
        forbidden = np.zeros(len(paths), bool)
        remembered = np.ones(paths.shape, bool)
        for distance in range(1, paths.shape[1]):
            earlier, later = paths[:, :-distance], paths[:, distance:]
            remembered = remembered[:, :-1] & (self.slots[later, earlier] >= 0)
            forbidden |= (remembered & (self._customers[earlier] == self._customers[later])).any(axis=1)
        return forbidden
