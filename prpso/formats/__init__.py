"""Reading and writing files."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from prpso.formats import instance_compact, instance_json
from prpso.formats.storage import parse_json, read_bytes
from prpso.model.errors import inside
from prpso.model.instance import Instance
from prpso.model.plan import Plan


def read(source: str | PathLike[str] | Mapping[str, Any]) -> Instance:
    """Read an instance from a file, or from the data of a JSON instance.

    Raises
    ------
    InputError
        If it is malformed. The message names the file and the field.
    """
    if isinstance(source, Mapping):
        return instance_json.from_dict(source)
    path = Path(source)
    with inside(path):
        content = read_bytes(path)
        if content.startswith(b"PK"):
            return instance_compact.from_bytes(content)
        return instance_json.from_dict(parse_json(content), path.stem)


def read_plan(path: Path, instance: Instance) -> Plan:
    with inside(path):
        return Plan.from_dict(parse_json(read_bytes(path)))
