"""The files of a user's solver, as they were when the study began, and their use on any worker."""

import hashlib
import importlib
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import chdir, contextmanager, suppress
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any, NamedTuple

from prpso.model.errors import InputError
from prpso.runner.code.imports import imports_of_module, imports_of_script
from prpso.solvers.command.settings import CommandSettings, find_file, find_program, flat_words, names_a_file
from prpso.solvers.jit.cache_folder import cache_root

_MAX_BYTES = 400_000_000


class File(NamedTuple):
    """`source` is its path on the machine that started the study."""

    source: Path
    content: bytes
    digest: str
    is_executable: bool


@dataclass(frozen=True)
class SolverFiles:
    """`files` are by their names within one folder, which stands for `folder` on a worker that lacks them.

    `modules` are the names among them that Python imports, and `packages` the installed packages that those import.
    `command` and `listed` are a program's settings as the user gave them, and `names` maps their paths to names.
    """

    folder: Path
    files: dict[str, File]
    modules: tuple[str, ...] = ()
    packages: tuple[str, ...] = ()
    command: list[Any] | None = None
    listed: tuple[str, ...] = ()
    names: dict[str, str] | None = None

    @cached_property
    def digest(self) -> str:
        listing = sorted((name, file.digest) for name, file in self.files.items())
        return hashlib.sha256(repr(listing).encode()).hexdigest()[:16]

    def portable_settings(self) -> dict[str, Any]:
        """A program's settings without this machine's paths, so that a run is the same on every machine."""
        return self._settings(self.names or {}) if self.command else {}

    @contextmanager
    def installed(self) -> Iterator[dict[str, Any]]:
        """Make the files usable in this process, and yield the settings that say where they are.

        Files that are still in their places are used there, where they find whatever else lies beside them.
        """
        program = (self.names or {}).get(self.command[0]) if self.command else None
        others = [file for name, file in self.files.items() if name != program]
        in_place = self.folder.is_dir() and all(_holds(file.source, file) for file in others)
        folder = self.folder if in_place else self._unpacked()
        paths = {} if in_place else dict(self.names or {})
        if self.command and program:
            file = self.files[program]
            places = (file.source, Path(shutil.which(file.source.name) or file.source))
            found = next((place for place in places if _holds(place, file)), None)
            paths[self.command[0]] = str(found or self._unpacked() / program)
        self._make_importable(None if in_place else folder)
        with chdir(folder):
            yield self._settings(paths) if self.command else {}

    def _settings(self, paths: dict[str, str]) -> dict[str, Any]:
        def renamed(part: Any) -> Any:
            return [renamed(word) for word in part] if isinstance(part, list) else paths.get(part, part)

        return {"command": renamed(self.command), "files": renamed(list(self.listed))}

    def _make_importable(self, unpacked: Path | None) -> None:
        for name in self.modules:
            path = unpacked / name if unpacked else self.files[name].source
            root, module = str(path.parents[name.count("/")]), name.partition(".")[0].replace("/", ".")
            module = module.removesuffix(".__init__")
            if root not in sys.path:
                sys.path.insert(0 if unpacked else len(sys.path), root)
                importlib.invalidate_caches()
            loaded = getattr(sys.modules.get(module), "__file__", None)
            if unpacked and loaded and Path(loaded) != path:
                del sys.modules[module]

    def _unpacked(self) -> Path:
        """The folder appears whole or not at all, as several workers may unpack at once."""
        folder = cache_root() / f"solver-{self.digest}"
        if not folder.is_dir():
            cache_root().mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(dir=cache_root()) as scratch:
                for name, file in self.files.items():
                    (path := Path(scratch, "files", name)).parent.mkdir(parents=True, exist_ok=True)
                    path.write_bytes(file.content)
                    path.chmod(0o755 if file.is_executable else 0o644)
                with suppress(OSError):
                    Path(scratch, "files").rename(folder)
        return folder


def files_of_module(module: str, listed: list[str]) -> SolverFiles:
    found = imports_of_module(module)
    files = _read([*found.modules.items(), *_listed_files(listed)])
    return SolverFiles(Path.cwd(), files, tuple(found.modules), tuple(sorted(found.packages)))


def files_of_program(settings: CommandSettings) -> SolverFiles:
    """The program, the files that its command names, what those import if they are Python, and `files`."""
    program, *arguments = flat_words(settings.command)
    paths = {word: Path(word).absolute() for word in arguments if names_a_file(word)}
    paths[program] = find_program(program)
    named = [(_name(word), path) for word, path in paths.items()]
    for name, path in list(named):
        modules = imports_of_script(path).modules if path.suffix == ".py" else {}
        named += [((Path(name).parent / own).as_posix(), file) for own, file in modules.items()]
    return SolverFiles(
        Path.cwd(),
        _read([*named, *_listed_files(settings.files)]),
        command=list(settings.command),
        listed=tuple(settings.files),
        names={word: _name(word) for word in (*paths, *settings.files)},
    )


def _name(word: str) -> str:
    """A path within the current folder is its own name. Any other is known by its last part."""
    path = Path(word).expanduser()
    return (
        Path(os.path.normpath(path.absolute())).name
        if path.is_absolute() or ".." in path.parts
        else path.as_posix()
    )


def _listed_files(listed: list[str]) -> Iterator[tuple[str, Path]]:
    for word in listed:
        path = find_file(word)
        for file in sorted(path.rglob("*")) if path.is_dir() else [path]:
            inner = file.relative_to(path)
            if file.is_file() and not {"__pycache__", ".git"} & set(inner.parts):
                yield (_name(word) / inner).as_posix(), file


def _read(named: list[tuple[str, Path]]) -> dict[str, File]:
    paths = dict(named)
    for name, path in named:
        if not path.samefile(paths[name]):
            raise InputError(f"the solver has two files named {name}: {path} and {paths[name]}; rename one")
    if (size := sum(path.stat().st_size for path in paths.values())) > _MAX_BYTES:
        raise InputError(
            f"the solver's files have {size / 1e6:,.0f} MB, and the limit is {_MAX_BYTES / 1e6:.0f} MB"
        )
    contents = {name: path.read_bytes() for name, path in paths.items()}
    return {
        name: File(paths[name], content, hashlib.sha256(content).hexdigest(), os.access(paths[name], os.X_OK))
        for name, content in contents.items()
    }


def _holds(path: Path, file: File) -> bool:
    try:
        status = path.stat()
        return _content_digest(path, status.st_ctime_ns, status.st_size) == file.digest
    except OSError:
        return False


@cache
def _content_digest(path: Path, changed_ns: int, size: int) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()
