"""Checking that a file may be written, and writing an instance in the form that its extension asks for."""

import os
from collections.abc import Collection
from pathlib import Path

from prpso.formats.native import instance_compact, instance_json
from prpso.formats.storage import writing_atomically
from prpso.model.errors import InputError
from prpso.model.instance import Instance

INSTANCE_SUFFIXES = (".json", ".npz")
_MAX_JSON_SEGMENTS = 15_000_000


def check_target(path: Path, suffixes: Collection[str], inputs: Collection[Path | None]) -> None:
    """Refuse, before any work is done, a file that could not or must not be written."""
    if path.suffix.lower() not in suffixes:
        raise InputError(f"{path}: the extension should be {' or '.join(suffixes)}")
    if path.exists() and any(given and given.exists() and path.samefile(given) for given in inputs):
        raise InputError(f"{path} is an input and would be overwritten; choose another name")
    folder = next(parent for parent in path.absolute().parents if parent.exists())
    if path.is_dir() or not folder.is_dir() or not os.access(folder, os.W_OK):
        raise InputError(f"{path} cannot be written")


def write_instance(path: Path, instance: Instance) -> Path:
    """Returns where it went: an instance whose JSON would be too large to read gets .npz added to its name."""
    parts = [instance.segments, *(profile.segments for profile in instance.profiles.values())]
    segments = sum(len(own.grade) for own in parts if own)
    if path.suffix.lower() == ".json" and (segments > _MAX_JSON_SEGMENTS or instance.road_graph):
        path = path.with_name(path.name + ".npz")
    with writing_atomically(path) as file:
        if path.suffix.lower() == ".json":
            file.writelines(piece.encode() for piece in instance_json.text_pieces(instance))
        else:
            instance_compact.write(instance, file)
    return path
