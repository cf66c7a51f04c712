"""The sets of instances that studies run on."""

import importlib
from collections.abc import Mapping
from typing import Any

from prpso.model.errors import InputError, inside, parse, unknown
from prpso.model.instance import Instance

# Imported on demand: the city set needs the map libraries.
_BUILT_IN = {
    "solomon": "prpso.instances.solomon:SolomonSet",
    "city": "prpso.instances.city:CitySet",
    "files": "prpso.instances.files:FileSet",
}


def load_set(config: Mapping[str, Any]) -> list[Instance]:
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
        instances: list[Instance] = parse(declared, settings).load()
        if not instances:
            raise InputError("the set is empty")
    return instances
