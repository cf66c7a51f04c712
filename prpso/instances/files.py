"""Users' own files as a set."""

import glob
import re
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from prpso.formats.kinds import HEAD_CHARACTERS, kind_of
from prpso.formats.options import ReadOptions
from prpso.formats.reader import read_plan, read_with
from prpso.formats.storage import read_bytes, read_head
from prpso.instances import PublishedFile
from prpso.model.checker import evaluate
from prpso.model.errors import InputError, PlanError, inside, parse
from prpso.model.fields import Count, Frozen
from prpso.model.instance import Instance

# The rounding that each family's published results use, by its files' TYPE. For the others it is exact.
_FAMILY_ROUNDING = {
    "CVRP": "round",
    "VRPTW": "dimacs",
    "CVRPTW": "dimacs",
    "MTVRPTWR": "dimacs",
    "PCVRPTW": "dimacs",
}
_NOT_INSTANCES = (".sol", ".md", ".html", ".png", ".pdf")


class FileSet(Frozen):
    """The other keys are the arguments of `prpso.read`. `rounding` may also be `family`: that of each file's TYPE."""

    paths: list[str] | str
    vehicles: list[str] = []
    fleet: str | None = None
    elevation_seed: Count | None = None
    encoding: str | None = None
    costs: str | None = None
    rounding: str | None = None
    depot: Any = None
    columns: dict[str, str] | None = None
    time_unit: str | None = None
    mapping: str | None = None
    matrix: list[str] | str | None = None
    hours: str | None = None
    traffic: str | None = None
    day: str | None = None
    temperature: float | None = None
    chargers: str | None = None

    def load(self) -> list[Instance]:
        paths, instances, faults = self._paths(), [], []
        for path in paths:
            try:
                instances.append(read_with(path, self._options(path)))
            except InputError as error:
                faults.append(str(error))
        if faults := list(dict.fromkeys(faults)):
            raise InputError(
                faults[0]
                if len(faults) == 1
                else f"{len(faults)} files cannot be read:\n- " + "\n- ".join(faults)
            )
        names, stems = Counter(instance.name for instance in instances), Counter(path.stem for path in paths)
        # Tables tell instances apart by name, so those that share one take their files' names.
        return [
            replace(instance, name=path.stem if stems[path.stem] == 1 else str(path))
            if names[instance.name] > 1
            else instance
            for path, instance in zip(paths, instances, strict=True)
        ]

    def references(self, instances: list[Instance]) -> list[dict[str, Any] | None]:
        """By published costs: what our checker makes of the .sol beside each file, and the file's family."""
        if self.costs != "published":
            return [None] * len(instances)
        found: list[dict[str, Any] | None] = []
        for path, instance in zip(self._paths(), instances, strict=True):
            found.append({"family": _family(path)} if _family(path) else {})
            if (solution := path.with_suffix(".sol")).exists():
                try:
                    best = evaluate(instance, read_plan(solution, instance))
                except PlanError as error:
                    with inside(solution):
                        raise InputError(
                            f"is no plan at this rounding, so it gives no gap: {error.violations[0]}"
                        ) from None
                found[-1] = (found[-1] or {}) | {"cost": best.cost, "vehicles": best.vehicles}
        return found

    def published_files(self) -> list[PublishedFile | None]:
        """The benchmark files themselves, unless the set gives them another fleet."""
        return [None if self.vehicles or self.fleet else _published_file(path) for path in self._paths()]

    def _paths(self) -> list[Path]:
        patterns = [self.paths] if isinstance(self.paths, str) else self.paths
        return list(dict.fromkeys(path for pattern in patterns for path in _matches(pattern)))

    def _options(self, path: Path) -> ReadOptions:
        given = self.model_dump(exclude={"paths"}, exclude_none=True)
        if self.rounding == "family":
            given["rounding"] = _FAMILY_ROUNDING.get(family, "exact") if (family := _family(path)) else "none"
        return parse(ReadOptions, given)


def _published_file(path: Path) -> PublishedFile | None:
    head = read_head(path, HEAD_CHARACTERS)[0].decode("ascii", "ignore").replace("\r", "")
    with suppress(InputError):
        if "\0" not in head and (kind := kind_of(head)) not in ("json", "table"):
            return PublishedFile(kind == "vrplib", read_bytes(path))
    return None


def _family(path: Path) -> str | None:
    """A VRPLIB file's TYPE."""
    with inside(path):
        found = re.search(rb"(?m)^TYPE[ \t]*:[ \t]*(\w+)", read_head(path, 5000)[0])
    return found[1].decode().upper() if found else None


def _matches(pattern: str) -> list[Path]:
    """A folder stands for all the files in it and below. Solutions beside them are no instances."""
    path = Path(pattern).expanduser()
    if path.is_file():
        return [path]
    # Path.glob takes no absolute pattern.
    names = glob.glob(f"{glob.escape(str(path))}/**" if path.is_dir() else str(path), recursive=True)  # noqa: PTH207
    found = [
        own
        for name in sorted(names)
        if (own := Path(name)).is_file() and own.suffix.lower() not in _NOT_INSTANCES
    ]
    if not found:
        raise InputError(f"no file matches {pattern!r}")
    return found
