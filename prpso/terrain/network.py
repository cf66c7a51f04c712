"""A road network as arrays."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph
from scipy.spatial import KDTree

from prpso.model.errors import InputError
from prpso.model.legs import EARTH_RADIUS_M, great_circle_m

# `raised` roads are tunnels and bridges, whose height is not the ground's. No stop is served from a motorway.
EDGE = np.dtype([("tail", "i8"), ("head", "i8"), ("two_way", "?"), ("raised", "?"), ("motorway", "?")])
# Nodes at one spot are this far apart, so that no grade divides by zero.
_SHORTEST_M = 1e-3


class Nearest(NamedTuple):
    nodes: np.ndarray
    metres: np.ndarray


@dataclass(frozen=True, eq=False)
class Network:
    lat: np.ndarray
    lon: np.ndarray
    edges: np.ndarray

    @cached_property
    def run_m(self) -> np.ndarray:
        """Each edge's horizontal length."""
        tails, heads = self.edges["tail"], self.edges["head"]
        metres = great_circle_m(self.lat[tails], self.lon[tails], self.lat[heads], self.lon[heads])
        return np.maximum(metres, _SHORTEST_M)

    def graph(self, directed: bool = True) -> sparse.csr_array:
        """Horizontal lengths between neighbours. A sparse matrix would add up parallel edges, so one is kept."""
        back = self.edges["two_way"] | (not directed)
        tails = np.r_[self.edges["tail"], self.edges["head"][back]]
        heads = np.r_[self.edges["head"], self.edges["tail"][back]]
        first = np.unique(tails * len(self.lat) + heads, return_index=True)[1]
        ends = (tails[first].astype(np.int32), heads[first].astype(np.int32))
        return sparse.csr_array((np.r_[self.run_m, self.run_m[back]][first], ends), (len(self.lat),) * 2)

    def touching(self, edges: np.ndarray) -> np.ndarray:
        """Which nodes end one of the chosen edges."""
        nodes = np.zeros(len(self.lat), bool)
        nodes[self.edges["tail"][edges]] = nodes[self.edges["head"][edges]] = True
        return nodes

    def part(self, edges: np.ndarray) -> "Network":
        """The same nodes, with only the chosen edges."""
        return Network(self.lat, self.lon, self.edges[edges])

    def connected_part(self) -> "Network":
        """The part with the most road in which every node can reach every other."""
        labels = csgraph.connected_components(self.graph(), connection="strong")[1]
        inner = labels[self.edges["tail"]] == labels[self.edges["head"]]
        if not inner.any():
            raise InputError("no road leads back to where it starts: all are one-way dead ends")
        kept = labels == np.bincount(labels[self.edges["tail"][inner]], self.run_m[inner]).argmax()
        edges, numbers = self.edges[inner & kept[self.edges["tail"]]], kept.cumsum() - 1
        edges["tail"], edges["head"] = numbers[edges["tail"]], numbers[edges["head"]]
        return Network(self.lat[kept], self.lon[kept], edges)

    def subdivided(self, longest_m: float) -> "Network":
        """With nodes added along long edges, where heights are read and stops may join."""
        pieces = np.ceil(self.run_m / longest_m).astype(int)
        edges = np.repeat(self.edges, pieces)
        place = np.arange(len(edges)) - np.repeat(pieces.cumsum() - pieces, pieces)
        later = np.flatnonzero(place)
        share = (place / np.repeat(pieces, pieces))[later]
        tails, heads = edges["tail"][later], edges["head"][later]
        lat, lon = (
            np.r_[axis, axis[tails] + share * (axis[heads] - axis[tails])] for axis in (self.lat, self.lon)
        )
        edges["tail"][later] = edges["head"][later - 1] = len(self.lat) + np.arange(len(later))
        return replace(self, lat=lat, lon=lon, edges=edges)

    def nearest(self, lat: np.ndarray, lon: np.ndarray) -> Nearest:
        """For each place the nearest node where a lorry can stop, and the metres to it."""
        usable = self.touching(~self.edges["raised"] & ~self.edges["motorway"])
        nodes = np.flatnonzero(usable) if usable.any() else np.arange(len(self.lat))
        metres, found = KDTree(in_space(self.lat[nodes], self.lon[nodes])).query(in_space(lat, lon))
        return Nearest(nodes[found], metres)


def is_raised(tags: dict[str, str]) -> bool:
    return any(tags.get(key, "no") not in ("no", "building_passage") for key in ("tunnel", "bridge"))


def in_space(lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
    lat, lon = np.radians(lat), np.radians(lon)
    return EARTH_RADIUS_M * np.column_stack(
        [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
    )
