"""Roads from junction to junction, each in one direction, and the time that their edges take."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from prpso.model.legs import Ranges, expand_ranges
from prpso.terrain.lawful import speeds
from prpso.terrain.lawful.streets import Streets
from prpso.terrain.osm.access import PRIVATE


@dataclass(frozen=True, eq=False)
class Links:
    """A link is a run of *steps*: edges, each driven forward (side 0) or backward. Link k owns `starts[k]` onwards.

    `opposite` is the same link driven the other way, or −1.
    """

    streets: Streets
    starts: np.ndarray
    edges: np.ndarray
    sides: np.ndarray
    opposite: np.ndarray

    def __len__(self) -> int:
        return len(self.starts) - 1

    @cached_property
    def step_tails(self) -> np.ndarray:
        edges = self.streets.network.edges[self.edges]
        return np.where(self.sides, edges["head"], edges["tail"])

    @cached_property
    def step_heads(self) -> np.ndarray:
        edges = self.streets.network.edges[self.edges]
        return np.where(self.sides, edges["tail"], edges["head"])

    @cached_property
    def tails(self) -> np.ndarray:
        return self.step_tails[self.starts[:-1]]

    @cached_property
    def heads(self) -> np.ndarray:
        return self.step_heads[self.starts[1:] - 1]

    @cached_property
    def ways(self) -> np.ndarray:
        return self.streets.network.edges["way"][self.edges[self.starts[:-1]]]

    @cached_property
    def access(self) -> np.ndarray:
        return self.streets.access[self.ways, self.sides[self.starts[:-1]]]

    @cached_property
    def link_of_step(self) -> np.ndarray:
        return np.repeat(np.arange(len(self)), np.diff(self.starts))

    @cached_property
    def run_m(self) -> np.ndarray:
        return self.streets.network.run_m[self.edges]

    @cached_property
    def _distances_and_headings(self) -> tuple[np.ndarray, np.ndarray]:
        """How far along all links each step's middle lies, and its heading in radians, which does not wrap round."""
        network, tails, heads = self.streets.network, self.step_tails, self.step_heads
        east = (network.lon[heads] - network.lon[tails]) * np.cos(np.radians(network.lat[tails]))
        headings = np.arctan2(network.lat[heads] - network.lat[tails], east)
        # Two nodes at one spot have no heading between them.
        real = np.maximum.accumulate(np.where(self.run_m > 0.1, np.arange(len(tails)), 0))
        return self.run_m.cumsum() - self.run_m / 2, np.unwrap(headings[real])

    def headings(self, at_head: bool) -> np.ndarray:
        _, headings = self._distances_and_headings
        return headings[self.starts[1:] - 1 if at_head else self.starts[:-1]]

    def step_kmh(self) -> np.ndarray:
        """What each step's sign, class, surface and bend allow."""
        middles, headings = self._distances_and_headings
        first, last = (
            middles[self.starts[:-1]][self.link_of_step],
            middles[self.starts[1:] - 1][self.link_of_step],
        )
        before, after = (
            np.interp((middles + reach).clip(first, last), middles, headings)
            for reach in (-speeds.BEND_M / 2, speeds.BEND_M / 2)
        )
        return np.minimum(self.streets.free_kmh[self.edges, self.sides], speeds.bend_kmh(after - before))

    def step_delays_s(self) -> np.ndarray:
        return self.streets.delays_s[self.step_heads, self.sides]


def make_links(streets: Streets, stop_nodes: np.ndarray, kept_edges: np.ndarray) -> Links:
    """The links of these edges that the fleet may drive. They end at junctions, ways' ends, barriers and stops."""
    edges, size = streets.network.edges, len(streets.network.lat)
    is_end = np.bincount(np.r_[edges["tail"], edges["head"]], minlength=size) != 2
    is_end[[*streets.barriers, *stop_nodes.tolist()]] = True
    begins = np.r_[True, (edges["way"][1:] != edges["way"][:-1]) | (edges["tail"][1:] != edges["head"][:-1])]
    firsts = np.flatnonzero(begins | is_end[edges["tail"]])
    counts = np.diff(np.r_[firsts, len(edges)])
    runs, sides = np.nonzero((streets.access[edges["way"][firsts]] < PRIVATE) & kept_edges[firsts, None])
    numbers = np.full((len(firsts), 2), -1)
    numbers[runs, sides] = np.arange(len(runs))
    firsts, counts = firsts[runs], counts[runs]
    step_sides, place = np.repeat(sides, counts), index_within_group(counts)
    steps = np.repeat(firsts, counts) + np.where(step_sides, np.repeat(counts - 1, counts) - place, place)
    return Links(streets, np.r_[0, counts.cumsum()], steps, step_sides, numbers[runs, 1 - sides])


def index_within_group(counts: np.ndarray) -> np.ndarray:
    """Each item's index within its group, for groups of these sizes."""
    return np.arange(counts.sum()) - np.repeat(counts.cumsum() - counts, counts)


def items_of_groups(starts: np.ndarray, chosen: np.ndarray) -> Ranges:
    """The items of the chosen groups, and for each the place of its group among the chosen."""
    return expand_ranges(starts[chosen], starts[chosen + 1])
