"""An instance with only some of another's customers and vehicles, and the same legs between them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from prpso.model.instance import Instance
from prpso.model.legs import Roads, Segments, expand_ranges
from prpso.model.profile import MATRICES, Profile
from prpso.model.stop import Stop
from prpso.model.vehicle import Vehicle


def subset(instance: Instance, customers: Sequence[int], counts: Sequence[int]) -> Instance:
    """It has every depot and charger, and then these customers in their order, who must hold whole shipments.

    It has so many vehicles of each type.
    """
    kept = np.array([*instance.facilities.values(), *customers])
    stops = tuple(instance.stops[index] for index in kept.tolist())
    ids = {stop.id for stop in stops}
    vehicles = tuple(
        vehicle.model_copy(
            update={
                "count": int(count),
                "unreachable": tuple(own for own in vehicle.unreachable if own in ids),
                **_under_way(vehicle, ids),
            }
        )
        for vehicle, count in zip(instance.vehicles, counts, strict=True)
    )

    return replace(_rearranged(instance, kept, stops, vehicles), notes=())


def with_copies(
    instance: Instance, sources: Sequence[int], stops: tuple[Stop, ...], vehicles: tuple[Vehicle, ...]
) -> Instance:
    """Other stops and vehicles on the same legs. The stops beyond the instance's own lie at those of `sources`."""
    if not sources:
        return replace(instance, stops=stops, vehicles=vehicles)
    kept = np.array([*range(len(instance.stops)), *sources])

    def drawn(owner: Instance | Profile) -> Roads | None:
        if (roads := owner.roads) is None:
            return None
        arrivals = None if roads.arrival_nodes is None else roads.arrival_nodes[kept]
        return replace(roads, stop_nodes=roads.stop_nodes[kept], arrival_nodes=arrivals)

    grown = _rearranged(instance, kept, stops, vehicles)
    profiles = {
        name: replace(own, roads=drawn(instance.profiles[name])) for name, own in grown.profiles.items()
    }
    return replace(grown, profiles=profiles, roads=drawn(instance), backdrop=instance.backdrop)


def _rearranged(
    instance: Instance, kept: np.ndarray, stops: tuple[Stop, ...], vehicles: tuple[Vehicle, ...]
) -> Instance:
    """Stop k has the legs of the instance's stop `kept[k]`."""

    def block(matrix: np.ndarray | None) -> Any:
        return None if matrix is None else matrix[np.ix_(kept, kept)]

    def legs_of(owner: Instance | Profile) -> Profile:
        return Profile(
            owner.segments and _segments_among(owner.segments, kept, len(instance.stops)),
            road_graph=owner.road_graph and owner.road_graph.among(kept),
            **{key: block(getattr(owner, key)) for key in MATRICES},
        )

    own = legs_of(instance)
    return replace(
        instance,
        stops=stops,
        vehicles=vehicles,
        distance_m=own.distance_m,
        duration_s=own.duration_s,
        leg_cost=own.leg_cost,
        traffic=instance.traffic and instance.traffic.among(kept),
        keeps_built_legs=instance.has_built_legs,
        segments=own.segments,
        road_graph=own.road_graph,
        profiles={name: legs_of(profile) for name, profile in instance.profiles.items()},
        # The rules that these stops happen to lack must not change how their routes are driven.
        speeds="per_segment" if instance.per_segment else None,
        roads=None,
        backdrop=None,
    )


def _under_way(vehicle: Vehicle, ids: set[str]) -> dict[str, Any]:
    if ids.issuperset(vehicle.fixed_stops):
        return {"on_board": tuple(own for own in vehicle.on_board if own in ids)}
    return {"fixed_visits": (), "on_board": ()}


def _segments_among(segments: Segments, stops: np.ndarray, num_stops: int) -> Segments:
    legs = (stops[:, None] * num_stops + stops).ravel()
    first, end = segments.starts[legs], segments.starts[legs + 1]
    indices = expand_ranges(first, end).indices
    return Segments(
        np.r_[0, (end - first).cumsum()],
        segments.length_m[indices],
        segments.grade[indices],
        None if segments.limit_kmh is None else segments.limit_kmh[indices],
        None if segments.stop_go is None else segments.stop_go[indices],
        None if segments.traffic_class is None else segments.traffic_class[indices],
    )
