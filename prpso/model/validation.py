"""What every instance must satisfy, whatever it was read from."""

from collections import Counter
from typing import TYPE_CHECKING

from prpso.model.errors import InputError, inside, unknown
from prpso.model.fields import LARGEST
from prpso.model.legs import ROUNDINGS, check_matrix
from prpso.model.profile import MATRICES, Profile
from prpso.model.stop import CUSTOMER_KEYS

if TYPE_CHECKING:
    from prpso.model.instance import Instance

# Both limits count the first depot. Beyond the second, no array holds every pair of stops.
MAX_STOPS, MAX_MATRIX_STOPS = 100_001, 3001
_COLDEST_C, _HOTTEST_C = -60, 60


def check_instance(instance: "Instance") -> None:
    _check_stops(instance)
    _check_legs(instance)
    if not instance.vehicles:
        raise InputError("vehicles: at least one is needed")
    for name in _repeated([vehicle.name for vehicle in instance.vehicles]):
        raise InputError(f"vehicles: the name {name!r} is used twice; give each its own name")
    _check_depots(instance)
    _check_profiles(instance)
    _check_shipments(instance)
    _check_references(instance)
    _check_traffic(instance)
    _check_speeds(instance)
    for key in ("payload_factor", "slope_factor"):
        value = getattr(instance, key)
        if isinstance(value, bool) or not isinstance(value, int | float) or not 0 <= value <= LARGEST:
            raise InputError(f"{key} should be a number from 0 up, got {value!r:.40}")


def _check_stops(instance: "Instance") -> None:
    if not instance.stops:
        raise InputError("stops: at least the depot is needed")
    check_size(len(instance.stops))
    for stop_id in _repeated([stop.id for stop in instance.stops]):
        raise InputError(f"stops: the id {stop_id!r} is used twice")


def _check_depots(instance: "Instance") -> None:
    for name, index in instance.facilities.items():
        is_depot = name in instance.depots
        for key in CUSTOMER_KEYS[0 if is_depot else 1 :]:
            value = getattr(instance.stops[index], key)
            if (
                any(value.values())
                if isinstance(value, dict)
                else value or (key == "late_cost_per_hour" and value == 0)
            ):
                role = f"stop {name!r} is a {'depot' if is_depot else 'charger'}"
                role = role if index else f"the first stop ({name!r}) is the depot"
                rule = f"0, not {value:g}" if isinstance(value, float) else "empty"
                raise InputError(f"{role}, so its {key} must be {rule}")
    for vehicle in instance.vehicles:
        for key in ("start", "end"):
            if (name := getattr(vehicle, key)) is not None and name not in instance.depots:
                with inside(f"vehicle {vehicle.name!r}: {key}"):
                    raise unknown("depot", name, instance.depots)


def _check_profiles(instance: "Instance") -> None:
    for name, profile in instance.profiles.items():
        with inside(f"profiles[{name!r}]"):
            if (
                sum(part is not None for part in (profile.segments, profile.road_graph, profile.distance_m))
                != 1
            ):
                raise InputError("needs either segments, a road_graph or distance_m")
            if profile.distance_m is None and (
                not instance.has_own_segments or instance.duration_s is not None
            ):
                raise InputError("profiles need segments beside them, and take no duration_s")
            if profile.distance_m is not None and (instance.distance_m is None or instance.has_own_segments):
                raise InputError(
                    "a profile with distance_m needs an instance with distance_m and no segments"
                )
            for key in (key for key in MATRICES if getattr(profile, key) is not None):
                if profile.distance_m is None:
                    raise InputError(f"{key} needs distance_m beside it")
                check_matrix(key, getattr(profile, key), len(instance.stops))
            for part in (profile.segments, profile.road_graph, profile.roads):
                if part is not None:
                    part.check(len(instance.stops))
    for vehicle in instance.vehicles:
        with inside(f"vehicle {vehicle.name!r}"):
            if vehicle.profile is not None and vehicle.profile not in instance.profiles:
                raise unknown("profile", vehicle.profile, instance.profiles)
            for name in (
                own for own in vehicle.unreachable if own not in instance.indices or own in instance.depots
            ):
                raise InputError(f"unreachable: {name!r} is no customer")


def _check_speeds(instance: "Instance") -> None:
    if instance.speeds not in (None, "per_route", "per_segment"):
        raise unknown("speeds", instance.speeds, ("per_route", "per_segment"))
    if instance.speeds == "per_route" and (keys := instance.timed_keys + instance.fleet_keys):
        raise InputError(f"speeds is per_route, but {keys[0]} needs per_segment; remove one of the two")


def _check_legs(instance: "Instance") -> None:
    stored = [key for key in (*MATRICES, "segments") if getattr(instance, key) is not None]
    if stored:
        check_matrix_size(len(instance.stops))
    if instance.road_graph is not None:
        if stored:
            raise InputError(f"road_graph gives the legs, so the instance takes no {stored[0]}")
        instance.road_graph.check(len(instance.stops))
    if instance.rounding is not None:
        if not isinstance(instance.rounding, str) or instance.rounding not in ROUNDINGS:
            raise unknown("rounding", instance.rounding, ROUNDINGS)
        if not instance.is_planar or instance.distance_m is not None or instance.has_own_segments:
            raise InputError("rounding is for straight legs between stops with x_km and y_km")
    for key in (key for key in MATRICES if getattr(instance, key) is not None):
        check_matrix(key, getattr(instance, key), len(instance.stops))
    if instance.segments is not None:
        instance.segments.check(len(instance.stops))
    if instance.roads is not None:
        instance.roads.check(len(instance.stops))
    if instance.backdrop is not None:
        instance.backdrop.check()
    if (
        instance.distance_m is None
        and instance.segments is None
        and not (instance.is_planar or instance.is_geographic)
    ):
        key, pair = ("x_km", "x_km and y_km") if instance.stops[0].lat is None else ("lat", "lat and lon")
        lacking = next(stop for stop in instance.stops if getattr(stop, key) is None)
        raise InputError(
            f"stop {lacking.id!r} has no {pair}; without a matrix all stops need the same kind of position"
        )


def _check_shipments(instance: "Instance") -> None:
    for name in _repeated([stop.collect_from for stop in instance.stops if stop.collect_from is not None]):
        raise InputError(
            f"stop {name!r} supplies several others, but may supply only one; list it once for each"
        )
    for name, stop in instance.receivers.items():
        with inside(f"stop {stop.id!r}: collect_from"):
            if name not in instance.indices:
                raise unknown("stop", name, list(instance.indices)[:1000])
            if name in instance.facilities:
                raise InputError(
                    f"{name!r} is a depot or a charger; leave it out for goods that come from the depot"
                )
    reached = set()
    for name in (
        name for name in instance.receivers if instance.stops[instance.indices[name]].collect_from is None
    ):
        reached |= set(instance.request_of(instance.indices[name]))
    for stop in instance.receivers.values():
        if instance.indices[stop.id] not in reached:
            raise InputError(f"stop {stop.id!r}: collect_from leads round in a circle")


def _check_references(instance: "Instance") -> None:
    names = [vehicle.name for vehicle in instance.vehicles]
    known = dict.fromkeys([*names, *(vehicle.type for vehicle in instance.vehicles)])
    for stop in instance.stops:
        if stop.vehicle is not None and stop.vehicle not in known:
            raise InputError(f"stop {stop.id!r}: {unknown('vehicle', stop.vehicle, known)}")
        for name in (*stop.service_by_vehicle, *stop.setup_by_vehicle):
            if name not in names:
                raise InputError(f"stop {stop.id!r}: {unknown('vehicle', name, names)}")
    for vehicle in (own for own in instance.vehicles if own.fixed_visits or own.on_board):
        with inside(f"vehicle {vehicle.name!r}: fixed_visits"):
            if vehicle.count > 1:
                raise InputError("they are those of one vehicle, so its count must be 1")
            for name in (
                name for name in (*vehicle.fixed_stops, *vehicle.on_board) if name not in instance.indices
            ):
                raise unknown("stop", name, list(instance.indices)[:1000])
            if instance.facilities.keys() >= set(vehicle.fixed_stops):
                raise InputError("they need a customer among them, also for goods to be on_board")
    fixed = [
        name
        for own in instance.vehicles
        for name in (*own.fixed_stops, *own.on_board)
        if name not in instance.facilities
    ]
    for name in _repeated(fixed):
        raise InputError(f"fixed_visits: stop {name!r} is listed twice")


def _check_traffic(instance: "Instance") -> None:
    owners: list[Instance | Profile] = [instance, *instance.profiles.values()]
    classes = [own.segments.traffic_class for own in owners if own.segments is not None]
    if instance.traffic is not None:
        instance.traffic.check(len(instance.stops), *classes)
    elif any(own is not None for own in classes):
        raise InputError("traffic_class needs traffic beside it")
    value = instance.ambient_c
    if isinstance(value, bool) or not isinstance(value, int | float) or not _COLDEST_C <= value <= _HOTTEST_C:
        raise InputError(
            f"ambient_c should be from {_COLDEST_C} to {_HOTTEST_C} degrees Celsius, got {value!r:.40}"
        )


def check_size(num_stops: int) -> None:
    """Readers call this before they allocate anything of the instance's size."""
    if num_stops > MAX_STOPS:
        raise InputError(f"{num_stops:,} stops are more than the limit of {MAX_STOPS:,}, the depot included")


def check_matrix_size(num_stops: int) -> None:
    if num_stops > MAX_MATRIX_STOPS:
        raise InputError(
            f"{num_stops:,} stops are more than the limit of {MAX_MATRIX_STOPS:,} with a matrix of legs, the depot"
            " included; give positions, and a map for roads"
        )


def _repeated(names: list[str]) -> list[str]:
    return [name for name, count in Counter(names).items() if count > 1]
