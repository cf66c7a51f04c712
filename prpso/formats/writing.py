"""Writing results and instances in the form that a file's extension asks for."""

import os
from collections.abc import Callable, Collection
from pathlib import Path

from prpso.formats import instance_compact, instance_json
from prpso.formats.geojson import geojson_text
from prpso.formats.schedule_csv import schedule_csv
from prpso.formats.solution_text import solution_text
from prpso.formats.storage import json_text, write_atomically
from prpso.model.errors import InputError
from prpso.model.instance import Instance
from prpso.model.result import Result

RESULT_WRITERS: dict[str, Callable[[Instance, Result], str]] = {
    ".json": lambda instance, result: json_text(result.to_dict(), indent=1),
    ".csv": schedule_csv,
    ".geojson": geojson_text,
    ".sol": solution_text,
}
INSTANCE_SUFFIXES = (".json", ".npz")
_MOST_JSON_SEGMENTS = 15_000_000


def check_target(path: Path, suffixes: Collection[str], inputs: Collection[Path | None]) -> None:
    """Refuse, before any work is done, a file that could not or must not be written."""
    if path.suffix.lower() not in suffixes:
        raise InputError(f"{path}: the extension should be {' or '.join(suffixes)}")
    if path.exists() and any(given and given.exists() and path.samefile(given) for given in inputs):
        raise InputError(f"{path} is an input and would be overwritten; choose another name")
    folder = next(parent for parent in path.absolute().parents if parent.exists())
    if path.is_dir() or not folder.is_dir() or not os.access(folder, os.W_OK):
        raise InputError(f"{path} cannot be written")


def check_result_target(path: Path, instance: Instance, inputs: Collection[Path | None]) -> None:
    check_target(path, RESULT_WRITERS, inputs)
    if path.suffix.lower() == ".geojson" and not instance.is_geographic:
        raise InputError(f"{path}: GeoJSON needs latitudes and longitudes, and these stops have none")


def write_result(path: Path, instance: Instance, result: Result) -> bool:
    """Whether it was written: only JSON can tell of a result without a plan."""
    if writable := result.has_plan or path.suffix.lower() == ".json":
        write_atomically(path, RESULT_WRITERS[path.suffix.lower()](instance, result))
    return writable


def write_instance(path: Path, instance: Instance) -> Path:
    """Returns where it went: an instance whose JSON would be too large to read gets .npz added to its name."""
    segments = 0 if instance.segments is None else len(instance.segments.grade)
    if path.suffix.lower() == ".json" and segments > _MOST_JSON_SEGMENTS:
        path = path.with_name(path.name + ".npz")
    write = instance_json.to_text if path.suffix.lower() == ".json" else instance_compact.to_bytes
    write_atomically(path, write(instance))
    return path
