"""The lawful turns from link to link.

Paths are searched over *states*. A state is a link, or a copy of one that is reached along the first part of a
turn restriction with a way in its middle. The first states are the links themselves.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from prpso.terrain.lawful import speeds
from prpso.terrain.lawful.links import Links, items_of_groups
from prpso.terrain.osm.access import DESTINATION, PRIVATE
from prpso.terrain.osm.extract import Restriction

# Paths avoid these as they would a detour of so many metres. Turning round is a last resort but at a dead end.
DESTINATION_M, _TURNING_M, _DEAD_END_M = 1e6, 5000.0, 500.0
_MAX_VIA_LINKS = 60
_ANGLES = {"left": np.pi / 2, "right": -np.pi / 2, "straight": 0.0, "u": np.pi}
Sequence = tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Turns:
    """`link_of` is by state, and the other arrays by turn. `unclear` counts restrictions that were not understood."""

    link_of: np.ndarray
    sources: np.ndarray
    targets: np.ndarray
    seconds: np.ndarray
    shunned_m: np.ndarray
    unclear: int


def make_turns(links: Links) -> Turns:
    order = links.tails.argsort(kind="stable")
    starts = np.searchsorted(links.tails[order], np.arange(len(links.streets.network.lat) + 1))

    def following(link: int) -> list[int]:
        return order[starts[links.heads[link]] : starts[links.heads[link] + 1]].tolist()

    forbidden, unclear = _Restrictions(links, following).sequences()
    copies = sorted({own[:length] for own in forbidden for length in range(2, len(own))})
    link_of = np.r_[np.arange(len(links)), [own[-1] for own in copies]].astype(int)
    places, sources = items_of_groups(starts, links.heads[link_of])
    targets = order[places]
    numbers = {own: len(links) + number for number, own in enumerate(copies)}
    watched = np.isin(sources, [own[0] for own in forbidden]) | (sources >= len(links))
    for turn in np.flatnonzero(watched).tolist():
        source = int(sources[turn])
        driven = (*(copies[source - len(links)] if source >= len(links) else (source,)), int(targets[turn]))
        endings = [driven[first:] for first in range(len(driven) - 1)]
        state = next((numbers[own] for own in endings if own in numbers), driven[-1])
        targets[turn] = -1 if not forbidden.isdisjoint(endings) else state
    return _priced(links, link_of, sources[targets >= 0], targets[targets >= 0], np.diff(starts), unclear)


def _priced(
    links: Links,
    link_of: np.ndarray,
    sources: np.ndarray,
    targets: np.ndarray,
    exits: np.ndarray,
    unclear: int,
) -> Turns:
    entering, leaving = link_of[sources], link_of[targets]
    nodes, turns_round = links.heads[entering], links.opposite[entering] == leaving
    levels = np.zeros(len(exits), int)
    levels[list(links.streets.barriers)] = [level for level, _ in links.streets.barriers.values()]
    edges = links.streets.network.edges[links.streets.open_edges]
    at_junction = np.bincount(np.r_[edges["tail"], edges["head"]], minlength=len(exits))[nodes] > 2
    at_dead_end = (levels[nodes] >= PRIVATE) | (exits[nodes] == 1)
    lawful = turns_round | (levels[nodes] < PRIVATE)
    seconds = np.where(
        turns_round, speeds.U_TURN_S, speeds.turn_s(_angles(links, entering, leaving), at_junction)
    )
    enters_zone = (links.access[entering] != DESTINATION) & (
        (links.access[leaving] == DESTINATION) | (levels[nodes] == DESTINATION)
    )
    shunned = DESTINATION_M * enters_zone + turns_round * np.where(at_dead_end, _DEAD_END_M, _TURNING_M)
    return Turns(link_of, sources[lawful], targets[lawful], seconds[lawful], shunned[lawful], unclear)


def _angles(links: Links, entering: np.ndarray | int, leaving: np.ndarray | int) -> np.ndarray:
    """In radians, to the left."""
    return (links.headings(False)[leaving] - links.headings(True)[entering] + np.pi) % (2 * np.pi) - np.pi


class _Restrictions:
    """Turn restrictions as sequences of links that no path may hold."""

    def __init__(self, links: Links, following: Callable[[int], list[int]]) -> None:
        self._links, self._following = links, following
        ids = [way.id for way in links.streets.extract.ways]
        self._known, self._way_ids = set(ids), np.array(ids)[links.ways].tolist()
        self._of_way = defaultdict(list)
        for link, way in enumerate(self._way_ids):
            self._of_way[way].append(link)

    def sequences(self) -> tuple[set[Sequence], int]:
        forbidden: set[Sequence] = set()
        unclear = 0
        for restriction in self._links.streets.extract.restrictions:
            for rule in {own.turn_rule(restriction.tags) or "" for own in self._links.streets.profiles}:
                if rule.startswith(("no_", "only_")) and not rule.endswith("on_red"):
                    found = self._forbidden(restriction, rule)
                    unclear += found is None
                    forbidden.update(found or ())
        return forbidden, unclear

    def _forbidden(self, restriction: Restriction, rule: str) -> list[Sequence] | None:
        froms, vias, tos = (
            [ref for own, kind, ref in restriction.members if own == role and kind == "w"]
            for role in ("from", "via", "to")
        )
        node = next((ref for role, kind, ref in restriction.members if role == "via" and kind == "n"), None)
        number = self._links.streets.numbers.get(node or 0, -1)
        firsts = [
            link for way in froms for link in self._of_way[way] if vias or self._links.heads[link] == number
        ]
        approaches = [own for link in firsts for own in self._approaches((link,), set(vias))]
        whole = [
            (*own, last)
            for own in approaches
            for last in self._following(own[-1])
            if self._way_ids[last] in tos
        ]
        if len(whole) > 1 and len(froms) == len(tos) == 1 and not vias:
            whole = self._by_angle(whole, rule)
        if not whole:
            # If the only way on is closed to the fleet, there is none.
            is_closed = bool(tos) and all(way in self._known and not self._of_way[way] for way in tos)
            if rule.startswith("only_") and is_closed and not vias:
                return [(first, other) for first in firsts for other in self._following(first)]
            return None if all(self._of_way[way] for way in (*froms, *vias, *tos)) else []
        if rule.startswith("no_"):
            return whole
        parts = {own[:length] for own in whole for length in range(1, len(own) + 1)}
        others = (
            (*part, other) for part in parts if part not in whole for other in self._following(part[-1])
        )
        return [own for own in others if own not in parts]

    def _approaches(self, driven: Sequence, vias: set[int]) -> Iterator[Sequence]:
        """The ways on from a first link that pass along all the via ways."""
        if {self._way_ids[link] for link in driven[1:]} == vias:
            yield driven
        for link in self._following(driven[-1]) if len(driven) < _MAX_VIA_LINKS else ():
            if (
                self._way_ids[link] in vias
                and link not in driven
                and self._links.opposite[link] not in driven
            ):
                yield from self._approaches((*driven, link), vias)

    def _by_angle(self, turns: list[Sequence], rule: str) -> list[Sequence]:
        """Where ways run on past the junction, the rule's own word tells which of their turns is meant."""
        if (wanted := _ANGLES.get(rule.split("_")[1])) is None:
            return turns
        misses = [abs((_angles(self._links, *own) - wanted + np.pi) % (2 * np.pi) - np.pi) for own in turns]
        return [own for own, miss in zip(turns, misses, strict=True) if miss <= min(misses) + np.pi / 8]
