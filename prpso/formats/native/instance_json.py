"""Instances as JSON."""

import json
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import fields, replace
from itertools import pairwise
from typing import Any

import numpy as np

from prpso.formats.storage import json_text
from prpso.model.errors import InputError, inside, parse, refuse_unknown_keys
from prpso.model.instance import Instance
from prpso.model.legs import Basemap, Roads, Segments
from prpso.model.plan import check_format
from prpso.model.profile import MATRICES, Profile
from prpso.model.stop import Stop
from prpso.model.traffic import Traffic
from prpso.model.validation import check_size
from prpso.model.vehicle import Vehicle

# Each format adds optional keys. An instance is written in the first that has its keys, so that its hash lasts.
FORMAT = 3
_KEYS_OF_FORMAT_3 = {"fuel", "power_kw", "profile", "unreachable", "priority", "vehicle"}
# The keys that hold a number for each segment, and their names in `Segments`.
_BY_SEGMENT = {"limits_kmh": "limit_kmh", "stop_go_m_per_s2": "stop_go", "traffic_class": "traffic_class"}
# Only the compact form holds a road graph.
_KEYS = (
    "format",
    *(field.name for field in fields(Instance) if field.name not in ("road_graph", "keeps_built_legs")),
    *_BY_SEGMENT,
)
# The parts that only serve to draw plans, and the types of their arrays.
DRAWN: dict[str, tuple[Any, dict[str, Any]]] = {
    "roads": (
        Roads,
        dict.fromkeys(("lat", "lon", "elevation_m"), float)
        | dict.fromkeys(("tails", "heads", "stop_nodes"), int)
        | {"costs": float, "arrival_nodes": int},
    ),
    "backdrop": (
        Basemap,
        dict.fromkeys(("lat", "lon", "box", "elevation_m"), float) | {"starts": int, "ranks": int},
    ),
}


def from_dict(data: Any, default_name: str = "instance") -> Instance:
    parts = read_header(data, default_name)
    size = len(parts["stops"])
    if data.get("traffic_class") is not None and data.get("segments") is None:
        if "traffic" not in parts:
            raise InputError("traffic_class needs traffic beside it")
        parts["traffic"] = replace(parts["traffic"], leg_classes=_leg_classes(data["traffic_class"], size))
        data = {**data, "traffic_class": None}
    parts |= _legs(data, size)
    if not isinstance(profiles := data.get("profiles", {}), Mapping):
        raise InputError("profiles should hold the legs of each profile, by its name")
    return Instance(**parts, profiles={name: _profile(name, own, size) for name, own in profiles.items()})


def _profile(name: str, data: Any, size: int) -> Profile:
    with inside(f"profiles[{name!r}]"):
        if not isinstance(data, Mapping) or data.get("segments", data.get("distance_m")) is None:
            raise InputError("segments is missing")
        refuse_unknown_keys(data, ("segments", "roads", *_BY_SEGMENT, *MATRICES))
        return Profile(**_legs(data, size))


def _legs(data: Mapping[str, Any], size: int) -> dict[str, Any]:
    """The matrices, the segments, and what serves to draw them."""
    parts: dict[str, Any] = {
        key: _matrix(data[key], size, key) for key in MATRICES if data.get(key) is not None
    }
    if data.get("segments") is not None:
        parts["segments"] = _segments(data["segments"], size)
    for key, name in _BY_SEGMENT.items():
        if data.get(key) is not None:
            if "segments" not in parts:
                raise InputError(f"{key} needs segments; to limit whole legs, give duration_s")
            values = _by_segment(data[key], size, key, parts["segments"])
            values = _whole_numbers(values) if key == "traffic_class" else values
            parts["segments"] = replace(parts["segments"], **{name: values})
    return parts | {name: _drawn(data[name], name) for name in DRAWN if data.get(name) is not None}


def read_header(data: Any, default_name: str) -> dict[str, Any]:
    """All of an instance's arguments but its large arrays."""
    if not isinstance(data, Mapping):
        raise InputError("an instance should be a JSON object with stops and vehicles")
    check_format(data, FORMAT)
    refuse_unknown_keys(data, _KEYS)
    check_size(len(_list(data, "stops")))
    name, notes = data.get("name", default_name), data.get("notes", [])
    if not isinstance(name, str):
        raise InputError(f"name should be text, got {name!r:.40}")
    if not isinstance(notes, list) or not all(isinstance(note, str) for note in notes):
        raise InputError("notes should be a list of texts")
    return {
        "name": name,
        "notes": tuple(notes),
        "stops": tuple(_stop(stop, index) for index, stop in enumerate(data["stops"])),
        "vehicles": read_vehicles(data),
        **{
            key: data[key]
            for key in ("payload_factor", "slope_factor", "speeds", "rounding", "ambient_c")
            if key in data
        },
        **({} if data.get("traffic") is None else {"traffic": _traffic(data["traffic"])}),
    }


def _traffic(data: Any) -> Traffic:
    is_whole = (
        isinstance(data, Mapping)
        and _are_numbers(data.get("from_s"))
        and isinstance(data.get("factors"), list)
    )
    if not (is_whole and _are_numbers(data.get("class_kmh", []))):
        raise InputError('traffic should be like {"from_s": [0, 25200], "factors": [[1, 0.5]]}')
    with inside("traffic"):
        refuse_unknown_keys(data, ("from_s", "factors", "class_kmh"))
    if not all(_are_numbers(row) and len(row) == len(data["from_s"]) for row in data["factors"]):
        raise InputError(
            f"traffic.factors should have a row of {len(data['from_s'])} numbers for each class of road"
        )
    starts, factors = (_array(data[key], float, f"traffic.{key}") for key in ("from_s", "factors"))
    return Traffic(starts, factors, class_kmh=tuple(map(float, data.get("class_kmh", ()))))


def _leg_classes(rows: Any, size: int) -> np.ndarray:
    """A leg without segments of its own is one segment, whose class may stand alone or in a list."""

    def sole(entry: Any) -> Any:
        return (entry or [0])[0] if isinstance(entry, list) and len(entry) <= 1 else entry

    plain = [list(map(sole, row)) for row in _square(rows, size, "traffic_class")]
    return _whole_numbers(_matrix(plain, size, "traffic_class"))


def _whole_numbers(classes: np.ndarray) -> np.ndarray:
    if not ((classes == classes.round()) & (abs(classes) < 2**31)).all():
        raise InputError("traffic_class should hold whole numbers")
    return classes.astype(int)


def read_vehicles(
    data: Mapping[str, Any], make: Callable[[Any], Vehicle] | None = None
) -> tuple[Vehicle, ...]:
    vehicles = []
    for index, vehicle in enumerate(_list(data, "vehicles")):
        with inside(f"vehicles[{index}]"):
            vehicles.append(make(vehicle) if make else parse(Vehicle, vehicle))
    return tuple(vehicles)


def header(instance: Instance) -> dict[str, Any]:
    """Vehicles are written in full, so that a later change of a default cannot change a stored instance."""
    extended = (
        instance.per_segment
        or instance.backdrop is not None
        or any(part.used_keys() for part in (*instance.stops, *instance.vehicles))
    )
    is_newest = (
        instance.profiles
        or instance.rounding
        or instance.road_graph
        or instance.rich_keys
        or instance.ambient_c != Instance.ambient_c
        or any(
            _KEYS_OF_FORMAT_3.intersection(own.used_keys()) for own in (*instance.vehicles, *instance.stops)
        )
    )
    return {
        "format": FORMAT if is_newest else 2 if extended else 1,
        "name": instance.name,
        "notes": list(instance.notes),
        "payload_factor": float(instance.payload_factor),
        "slope_factor": float(instance.slope_factor),
        "stops": [stop.stored() for stop in instance.stops],
        "vehicles": [vehicle.stored() for vehicle in instance.vehicles],
        **({"speeds": "per_segment"} if instance.per_segment else {}),
        **({"rounding": instance.rounding} if instance.rounding else {}),
        **({"ambient_c": float(instance.ambient_c)} if instance.ambient_c != Instance.ambient_c else {}),
        **({"traffic": _traffic_data(instance.traffic)} if instance.traffic else {}),
    }


def _traffic_data(traffic: Traffic) -> dict[str, Any]:
    classes = {"class_kmh": list(traffic.class_kmh)} if traffic.class_kmh else {}
    return {"from_s": traffic.from_s.tolist(), "factors": traffic.factors.tolist(), **classes}


def text_pieces(instance: Instance) -> Iterator[str]:
    """Segments are turned to text a row at a time, as all of them in lists would take ten times the memory."""
    yield "{" + ",\n".join(f'"{key}": {json_text(value).rstrip()}' for key, value in header(instance).items())
    if instance.traffic is not None and instance.traffic.leg_classes is not None:
        yield f',\n"traffic_class": {json.dumps(instance.traffic.leg_classes[:, :, None].tolist())}'
    for key, pieces in _legs_text(instance, len(instance.stops)):
        yield f',\n"{key}": '
        yield from pieces
    for number, (name, profile) in enumerate(instance.profiles.items()):
        yield (",\n" if number else ',\n"profiles": {') + f"{json.dumps(name)}: {{"
        for place, (key, pieces) in enumerate(_legs_text(profile, len(instance.stops))):
            yield ",\n" * bool(place) + f'"{key}": '
            yield from pieces
        yield "}"
    yield "}" * bool(instance.profiles) + "}\n"


def _legs_text(owner: Instance | Profile, size: int) -> Iterator[tuple[str, Iterable[str]]]:
    """Each key, with the pieces of its value."""
    if owner.road_graph is not None:
        raise InputError("an instance whose legs are found on request is stored only as .npz")
    for key in MATRICES:
        if (matrix := getattr(owner, key)) is not None:
            yield key, [json.dumps(matrix.tolist())]
    if (segments := owner.segments) is not None:
        yield "segments", _rows_text(size, segments.starts, segments.length_m, segments.grade)
        for key, name in _BY_SEGMENT.items():
            if (values := getattr(segments, name)) is not None:
                yield key, _rows_text(size, segments.starts, values)
    for name in DRAWN:
        if (part := getattr(owner, name, None)) is not None:
            yield (
                name,
                [json.dumps({key: array.tolist() for key, array in vars(part).items() if array is not None})],
            )


def _rows_text(size: int, starts: np.ndarray, *columns: np.ndarray) -> Iterator[str]:
    yield "[\n"
    for origin in range(size):
        bounds = starts[origin * size : (origin + 1) * size + 1]
        parts = [column[bounds[0] : bounds[-1]].tolist() for column in columns]
        values = list(zip(*parts, strict=True)) if len(parts) > 1 else parts[0]
        legs = [values[first:end] for first, end in pairwise((bounds - bounds[0]).tolist())]
        yield json.dumps(legs, separators=(",", ":"), check_circular=False) + (
            ",\n" if origin < size - 1 else "]"
        )


def _list(data: Mapping[str, Any], key: str) -> list[Any]:
    if key not in data:
        raise InputError(f"{key} is missing")
    if not isinstance(data[key], list):
        raise InputError(f"{key} should be a list, got {data[key]!r:.40}")
    return data[key]


def _stop(data: Any, index: int) -> Stop:
    named = f" (id {data['id']!r:.40})" if isinstance(data, Mapping) and "id" in data else ""
    with inside(f"stops[{index}]{named}"):
        return parse(Stop, data)


def _square(rows: Any, size: int, key: str) -> list[list[Any]]:
    if not isinstance(rows, list) or len(rows) != size:
        raise InputError(f"{key} should be a list of {size} rows, one for each stop")
    for index, row in enumerate(rows):
        if not isinstance(row, list) or len(row) != size:
            raise InputError(f"{key}[{index}] should be a list of {size} entries, one for each stop")
    return rows


def _are_numbers(values: Any) -> bool:
    return isinstance(values, list) and all(
        issubclass(kind, int | float) and kind is not bool for kind in set(map(type, values))
    )


def _array(values: list[Any], kind: type, key: str) -> np.ndarray:
    try:
        return np.array(values, dtype=kind)
    except (OverflowError, ValueError):
        raise InputError(f"{key} holds a number that is out of range") from None


def _matrix(rows: Any, size: int, key: str) -> np.ndarray:
    for index, row in enumerate(_square(rows, size, key)):
        if not _are_numbers(row):
            raise InputError(f"{key}[{index}] should hold only numbers")
    return _array(rows, float, key)


def _by_segment(rows: Any, size: int, key: str, segments: Segments) -> np.ndarray:
    values = []
    counts = np.diff(segments.starts).reshape(size, size).tolist()
    for origin, row in enumerate(_square(rows, size, key)):
        for destination, (leg, count) in enumerate(zip(row, counts[origin], strict=True)):
            if not _are_numbers(leg) or len(leg) != count:
                raise InputError(
                    f"{key}[{origin}][{destination}] should be a list of {count} numbers, one for each segment"
                )
            values += leg
    return _array(values, float, key)


def _segments(rows: Any, size: int) -> Segments:
    starts, pairs = [0], []
    for origin, row in enumerate(_square(rows, size, "segments")):
        for destination, leg in enumerate(row):
            if not isinstance(leg, list) or not all(_are_numbers(pair) and len(pair) == 2 for pair in leg):
                raise InputError(
                    f"segments[{origin}][{destination}] should be a list of [length_m, grade] pairs"
                )
            pairs += leg
            starts.append(len(pairs))
    lengths, grades = _array(pairs, float, "segments").reshape(-1, 2).T.copy()
    return Segments(np.array(starts), lengths, grades)


def _drawn(data: Any, name: str) -> Any:
    part, types = DRAWN[name]
    needed = [field.name for field in fields(part) if field.default is not None]
    if not (
        isinstance(data, Mapping)
        and set(needed) <= set(data) <= set(types)
        and all(map(_are_numbers, data.values()))
    ):
        raise InputError(f"{name} should hold lists of numbers named {', '.join(needed)}")
    return part(**{key: _array(values, types[key], f"{name}.{key}") for key, values in data.items()})
