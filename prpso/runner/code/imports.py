"""The modules that a user's Python code imports, found by reading it, so that imports within functions count too."""

import ast
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from importlib.machinery import PathFinder, all_suffixes
from importlib.metadata import packages_distributions
from importlib.util import find_spec, resolve_name
from pathlib import Path
from typing import NamedTuple

from prpso.runner.provenance import PACKAGES

_DYNAMIC_IMPORTS = ("import_module", "__import__")
_distributions = cache(packages_distributions)


class Imports(NamedTuple):
    """`modules` are the user's own files, by their paths below a folder of `sys.path`. `packages` are installed."""

    modules: dict[str, Path]
    packages: set[str]


def imports_of_module(name: str) -> Imports:
    """The module's top-level package counts as the user's own, even if it is installed."""
    return _follow([name], None, name.partition(".")[0])


def imports_of_script(script: Path) -> Imports:
    """Only the modules beside the script, since it may run under another Python."""
    return _follow(list(_imported_names(script, "")), script.resolve().parent, None)


def _follow(waiting: list[str], folder: Path | None, own_package: str | None) -> Imports:
    found, seen = Imports({}, set()), set()
    while waiting:
        if (name := waiting.pop()) in seen:
            continue
        seen.add(name)
        top = name.partition(".")[0]
        waiting += [name.rpartition(".")[0]] if name != top else []
        for root in _roots(top, folder):
            if not folder and top != own_package and _is_installed(root):
                found.packages.update(set(_distributions().get(top, ())) - set(PACKAGES))
            elif file := _module_file(root, name):
                found.modules[file.relative_to(root).as_posix()] = file
                waiting += _imported_names(file, ".".join(file.parent.relative_to(root).parts))
    return found


def _roots(top: str, folder: Path | None) -> list[Path]:
    """The folders that hold a top-level module. A namespace package may have several."""
    if top == "prpso" or top in sys.stdlib_module_names or not top.isidentifier():
        return []
    with suppress(ImportError, ValueError):
        if spec := PathFinder.find_spec(top, [str(folder)]) if folder else find_spec(top):
            places = spec.submodule_search_locations or ([spec.origin] if spec.origin else [])
            return [Path(place).absolute().parent for place in places]
    return []


def _is_installed(root: Path) -> bool:
    return root.name in ("site-packages", "dist-packages") or root == Path(sysconfig.get_path("purelib"))


def _module_file(root: Path, name: str) -> Path | None:
    stem = root.joinpath(*name.split("."))
    files = (Path(f"{base}{suffix}") for base in (stem / "__init__", stem) for suffix in all_suffixes())
    return next((file for file in files if file.is_file()), None)


def _imported_names(file: Path, package: str) -> Iterator[str]:
    try:
        tree = ast.parse(file.read_bytes() if file.suffix == ".py" else b"")
    except (SyntaxError, ValueError):
        return
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            with suppress(ImportError):
                base = resolve_name("." * node.level + (node.module or ""), package)
                yield from (base, *(f"{base}.{alias.name}" for alias in node.names))
        elif isinstance(node, ast.Call) and ast.unparse(node.func).endswith(_DYNAMIC_IMPORTS):
            constants = (own.value for own in node.args[:1] if isinstance(own, ast.Constant))
            yield from (name for name in constants if isinstance(name, str))
