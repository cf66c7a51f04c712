"""Built legs on disk, keyed by the content of all that they were made from. It may be deleted at any time."""

import hashlib
import os
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from prpso.formats.native import instance_compact
from prpso.formats.options import MapOptions
from prpso.formats.storage import read_bytes, writing_atomically
from prpso.model.errors import InputError
from prpso.model.instance import Instance
from prpso.model.stop import Stop
from prpso.terrain.build import build_instance
from prpso.terrain.leg_setup import Show, at_heights

_PACKAGE = Path(__file__).parents[1]
_MAX_BYTES = 3_000_000_000


def cached(key: object, files: Iterable[Path], make: Callable[[], Instance]) -> Instance:
    """The instance that `make` gives. It must depend only on the key, these files and the code that builds legs."""
    digest = hashlib.sha256(repr(key).encode())
    for path in [*files, *_sources()]:
        try:
            with path.open("rb") as file:
                digest.update(hashlib.file_digest(file, "sha256").digest())
        except OSError as error:
            raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    usual = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "prpso"
    path = Path(os.environ.get("PRPSO_CACHE_DIR") or usual) / "cities" / f"{digest.hexdigest()[:20]}.npz"
    with suppress(InputError):
        return instance_compact.from_bytes(read_bytes(path))
    instance = make()
    with suppress(OSError):
        _make_room(path.parent)
        with writing_atomically(path) as target:
            instance_compact.write(instance, target)
    return instance


def _sources() -> list[Path]:
    return sorted(path for package in ("terrain", "model") for path in (_PACKAGE / package).rglob("*.py"))


def _make_room(folder: Path) -> None:
    room = _MAX_BYTES
    for path in sorted(folder.glob("*.npz"), key=lambda path: -path.stat().st_mtime):
        if (room := room - path.stat().st_size) < 0:
            path.unlink()


def build_cached(listed: Instance, area: MapOptions, show: Show) -> Instance:
    """Like `build_instance`. Legs follow from the stops' places and the fleet, so other changes need no new ones."""
    keys = {"id", "lat", "lon", "elevation_m", "depot"}
    # The depots' hours decide which rules by the hour hold.
    stops = tuple(
        Stop(
            **stop.model_dump(
                include=keys | ({"earliest_s", "latest_s"} if stop.id in listed.depots else set())
            )
        )
        for stop in listed.stops
    )
    bare = replace(listed, name="", stops=stops, notes=(), traffic=None) if listed.is_geographic else listed
    # A height tile's name gives its position, so the name is part of the key.
    settings = area.model_dump(exclude={"roads", "heights"})
    key = (instance_compact.content_hash(bare), settings, [path.name for path in area.heights])
    files = [path for path in (area.roads, *area.heights) if path]
    built = cached(key, files, lambda: build_instance(bare, area, show))
    parts = {
        key: getattr(built, key)
        for key in ("segments", "road_graph", "roads", "backdrop", "profiles", "vehicles")
    }
    return replace(
        at_heights(listed, built.column("elevation_m")), notes=(*listed.notes, *built.notes), **parts
    )
