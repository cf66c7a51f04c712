"""The sets of instances that studies run on.

Begin with `load_members` here. The sets are `solomon`, `city` and `files`, and `published` has the figures to
compare with.
"""

import importlib
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any, NamedTuple

from prpso.model.errors import InputError, inside, parse, unknown
from prpso.model.instance import Instance

# Imported on demand: the city set needs the map libraries.
_BUILT_IN = {
    "solomon": "prpso.instances.solomon:SolomonSet",
    "city": "prpso.instances.city:CitySet",
    "files": "prpso.instances.files:FileSet",
}


class PublishedFile(NamedTuple):
    """A benchmark file, which external programs get as it is."""

    is_vrplib: bool
    content: bytes


@dataclass(frozen=True)
class Member:
    """An instance of a set. Plans are also costed on its `twin`, and compared with its `reference`, if it has them."""

    instance: Instance
    twin: Instance | None = None
    reference: dict[str, Any] | None = None
    source: PublishedFile | None = None


def load_members(config: Mapping[str, Any]) -> list[Member]:
    """The instances of a set. `set` names a built-in one, or a pydantic model with `load` as module:name."""
    settings = dict(config)
    name = str(settings.pop("set", None))
    with inside("instances"):
        if name not in _BUILT_IN and ":" not in name:
            raise unknown("set", name, _BUILT_IN)
        module, _, attribute = _BUILT_IN.get(name, name).partition(":")
        try:
            declared = getattr(importlib.import_module(module), attribute)
        except (ImportError, AttributeError, ValueError) as error:
            raise InputError(f"set {name!r} cannot be loaded: {error}") from None
        chosen = parse(declared, settings)
        instances: list[Instance] = list(chosen.load())
        if not all(isinstance(own, Instance) for own in instances):
            raise InputError(f"{name}.load should return a list of instances from prpso.read")
        if not instances:
            raise InputError("the set is empty")
        twins = chosen.load_twins() if hasattr(chosen, "load_twins") else []
        references = chosen.references(instances) if hasattr(chosen, "references") else []
        sources = chosen.published_files() if name == "files" else []
    return [Member(*parts) for parts in zip_longest(instances, twins, references, sources)]
