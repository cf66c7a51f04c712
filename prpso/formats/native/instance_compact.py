"""Instances as NumPy .npz archives: the JSON header, and the large arrays in binary."""

import hashlib
import io
import json
import zipfile
import zlib
from dataclasses import replace
from typing import IO, Any

import numpy as np

from prpso.formats.native import instance_json
from prpso.formats.storage import MAX_FILE_BYTES, parse_json
from prpso.model.errors import InputError
from prpso.model.instance import Instance
from prpso.model.legs import Segments
from prpso.model.profile import MATRICES, Profile
from prpso.model.road_graph import RoadGraph

_PARTS: dict[str, tuple[Any, dict[str, Any]]] = {
    "segments": (
        Segments,
        {
            "starts": int,
            "length_m": float,
            "grade": float,
            "limit_kmh": float,
            "stop_go": float,
            "traffic_class": int,
        },
    ),
    **instance_json.DRAWN,
    "road_graph": (
        RoadGraph,
        dict.fromkeys(("tails", "heads", "stop_nodes", "arrival_nodes"), int)
        | dict.fromkeys(("costs", "turning_s", "sums", "stop_go", "lat", "lon"), float),
    ),
}
_MAX_UNPACKED_BYTES = 4 * MAX_FILE_BYTES


def is_compact(content: bytes) -> bool:
    """Workbooks are zip archives too, so look at the first member's name."""
    return content.startswith(b"PK") and b".npy" in content[:100]


def to_bytes(instance: Instance) -> bytes:
    buffer = io.BytesIO()
    write(instance, buffer)
    return buffer.getvalue()


def write(instance: Instance, file: IO[bytes]) -> None:
    np.savez(file, allow_pickle=False, **_arrays(instance))


def from_bytes(content: bytes) -> Instance:
    try:
        with np.load(io.BytesIO(content), allow_pickle=False) as archive:
            if sum(member.file_size for member in archive.zip.infolist()) > _MAX_UNPACKED_BYTES:
                raise InputError(f"unpacks to more than the limit of {_MAX_UNPACKED_BYTES / 1e6:,.0f} MB")
            parts = instance_json.read_header(parse_json(archive["header"].tobytes()), "instance")
            if "traffic_class" in archive:
                parts["traffic"] = replace(
                    parts["traffic"], leg_classes=np.asarray(archive["traffic_class"], int)
                )
            parts |= _read_parts(archive, "")
            names = parse_json(archive["profiles"].tobytes()) if "profiles" in archive else []
            parts["profiles"] = {
                name: Profile(**_read_parts(archive, f"profiles.{at}.")) for at, name in enumerate(names)
            }
    except InputError:
        raise
    except (
        KeyError,
        TypeError,
        ValueError,
        OSError,
        EOFError,
        RuntimeError,
        zipfile.BadZipFile,
        zlib.error,
    ) as error:
        raise InputError(f"not a whole compact instance ({error})") from None
    return Instance(**parts)


def content_hash(instance: Instance) -> str:
    """Equal for instances with equal content, whatever file they came from."""
    digest = hashlib.sha256()
    for name, array in _arrays(instance).items():
        digest.update(name.encode())
        digest.update(np.ascontiguousarray(array).reshape(-1).data)
    return digest.hexdigest()[:20]


def _arrays(instance: Instance) -> dict[str, np.ndarray]:
    arrays = {"header": np.frombuffer(json.dumps(instance_json.header(instance)).encode(), np.uint8)}
    if instance.traffic is not None and instance.traffic.leg_classes is not None:
        arrays["traffic_class"] = np.asarray(instance.traffic.leg_classes, int)
    arrays |= _part_arrays(instance, "")
    if instance.profiles:
        arrays["profiles"] = np.frombuffer(json.dumps(list(instance.profiles)).encode(), np.uint8)
    for number, profile in enumerate(instance.profiles.values()):
        arrays |= _part_arrays(profile, f"profiles.{number}.")
    return arrays


def _part_arrays(owner: Instance | Profile, prefix: str) -> dict[str, np.ndarray]:
    matrices = {key: getattr(owner, key) for key in MATRICES}
    return {prefix + key: np.asarray(own, float) for key, own in matrices.items() if own is not None} | {
        f"{prefix}{name}.{key}": np.asarray(values, kind)
        for name, (_, types) in _PARTS.items()
        for key, kind in types.items()
        if (values := getattr(getattr(owner, name, None), key, None)) is not None
    }


def _read_parts(archive: Any, prefix: str) -> dict[str, Any]:
    parts = {key: np.asarray(archive[prefix + key], float) for key in MATRICES if prefix + key in archive}
    for name, (part, types) in _PARTS.items():
        if any(key.startswith(f"{prefix}{name}.") for key in archive):
            stored = [key for key in types if f"{prefix}{name}.{key}" in archive]
            parts[name] = part(
                **{key: np.asarray(archive[f"{prefix}{name}.{key}"], types[key]) for key in stored}
            )
    return parts
