"""Users' own files as a set."""

import glob
from collections import Counter
from dataclasses import replace
from pathlib import Path

from prpso.formats.reading import read
from prpso.model.errors import InputError
from prpso.model.fields import Count, Frozen
from prpso.model.instance import Instance


class FileSet(Frozen):
    """The other keys are the arguments of `prpso.read`."""

    paths: list[str] | str
    vehicles: list[str] = []
    fleet: str | None = None
    elevation_seed: Count | None = None
    encoding: str | None = None

    def load(self) -> list[Instance]:
        patterns = [self.paths] if isinstance(self.paths, str) else self.paths
        paths = list(dict.fromkeys(path for pattern in patterns for path in _matches(pattern)))
        instances = [read(path, **self.model_dump(exclude={"paths"})) for path in paths]
        names, stems = Counter(instance.name for instance in instances), Counter(path.stem for path in paths)
        # Tables tell instances apart by name, so those that share one take their files' names.
        return [
            replace(instance, name=path.stem if stems[path.stem] == 1 else str(path))
            if names[instance.name] > 1
            else instance
            for path, instance in zip(paths, instances, strict=True)
        ]


def _matches(pattern: str) -> list[Path]:
    path = Path(pattern).expanduser()
    if path.exists():
        return [path]
    # Path.glob takes no absolute pattern.
    if not (found := sorted(glob.glob(str(path), recursive=True))):  # noqa: PTH207
        raise InputError(f"no file matches {pattern!r}")
    return [Path(name) for name in found]
