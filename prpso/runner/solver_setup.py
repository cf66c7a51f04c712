"""From the config of a solver to the solver itself, its validated settings and its code."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from prpso.instances import PublishedFile
from prpso.model.errors import InputError, inside
from prpso.model.instance import Instance
from prpso.runner.code import code_version
from prpso.runner.code.solver_files import SolverFiles, files_of_module, files_of_program
from prpso.runner.config import SolverConfig
from prpso.solvers import BUILT_IN, configure, load_solver
from prpso.solvers.command.settings import CommandSettings, placeholders
from prpso.solvers.search import Solver


@dataclass(frozen=True)
class SolverSetup:
    """`described` are the settings as a record states them, and `changed` those that are not at their defaults."""

    solver: Solver
    settings: Any
    described: dict[str, Any]
    changed: dict[str, Any]
    files: SolverFiles | None
    code_version: str

    def takes(self, source: PublishedFile | None) -> bool:
        """Whether the solver is a program that gets this published file as it is."""
        if source is None or not isinstance(self.settings, CommandSettings):
            return False
        return self.settings.format == "vrplib" or (
            self.settings.format == "solomon" and not source.is_vrplib
        )

    def admit(self, instance: Instance, iterations: int | None, source: PublishedFile | None) -> None:
        if isinstance(self.settings, CommandSettings):
            self.settings.check_iterations(iterations)
        if source is None:
            self.solver.admit(instance, self.settings)


class SolverSetups:
    """The solvers of one command. A setting that only some of them have is given only to those."""

    def __init__(self, configs: list[SolverConfig]) -> None:
        self._configs = list({config.model_dump_json(): config for config in configs}.values())
        self._known = set().union(*map(_own_keys, self._configs))
        self._setups: dict[str, SolverSetup] = {}
        self._files: dict[str, SolverFiles] = {}

    def notes(self) -> list[str]:
        others: dict[str, set[str]] = {}
        for config in self._configs:
            for key in self._foreign_keys(config, _given(config)):
                others.setdefault(key, set()).add(str(_given(config).get("label") or config.name))
        return [
            f"solver.{key} is no setting of {', '.join(sorted(own))}, so it does not apply there."
            for key, own in others.items()
        ]

    def of(self, config: SolverConfig, instance_class: str) -> SolverSetup:
        given = _given(config) | config.by_class.get(instance_class, {})
        foreign = self._foreign_keys(config, given)
        given = {key: value for key, value in given.items() if key not in foreign}
        if (identity := json.dumps([config.name, given], sort_keys=True)) not in self._setups:
            self._setups[identity] = self._setup(config.name, given)
        return self._setups[identity]

    def _foreign_keys(self, config: SolverConfig, given: dict[str, Any]) -> list[str]:
        return sorted((given.keys() & self._known) - _own_keys(config))

    def _setup(self, name: str, given: dict[str, Any]) -> SolverSetup:
        listed = given.pop("files", []) if name not in BUILT_IN and "files" not in setting_names(name) else []
        solver, settings = configure(name, given)
        described, changed, files = settings.model_dump(), settings.model_dump(exclude_defaults=True), None
        with inside(f"solver {name}"):
            if name == "command":
                files = self._read(settings.model_dump_json(include={"command", "files"}), settings)
                described |= files.portable_settings() | {"label": settings.label or _default_label(files)}
                changed = {
                    key: value for key, value in (settings.model_extra or {}).items() if value is not None
                }
            elif name not in BUILT_IN:
                if not isinstance(listed, list):
                    raise InputError(f"files should be a list of paths, got {listed!r:.40}")
                files = files_of_module(name.partition(":")[0], list(map(str, listed)))
        return SolverSetup(solver, settings, described, changed, files, code_version(name, files=files))

    def _read(self, identity: str, settings: CommandSettings) -> SolverFiles:
        """A program is read once, however many settings are tried."""
        if identity not in self._files:
            self._files[identity] = files_of_program(settings)
        return self._files[identity]


def setting_names(solver: str) -> set[str]:
    return set(load_solver(solver).settings.model_fields)


def _own_keys(config: SolverConfig) -> set[str]:
    keys = setting_names(config.name)
    if config.name == "command":
        return keys | placeholders((config.model_extra or {}).get("command"))
    return keys if config.name in BUILT_IN else keys | {"files"}


def _given(config: SolverConfig) -> dict[str, Any]:
    """sisr's config lists its settings as null, and is also the base for any solver that `solver.name` selects."""
    given, own = config.model_extra or {}, _own_keys(config) if config.name == "command" else ()
    unset = [key for key, value in given.items() if value is None and key not in own]
    return {
        key: value for key, value in given.items() if key not in unset or key not in setting_names("sisr")
    }


def _default_label(files: SolverFiles) -> str:
    """The name of the script if the command has one, and else that of the program."""
    assert files.command
    words = [word for word in files.command[:2] if isinstance(word, str) and word in (files.names or {})]
    return Path(words[-1]).stem
