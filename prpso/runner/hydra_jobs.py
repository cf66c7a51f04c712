"""Letting Hydra read a command line and sweep, while its jobs only collect their configs."""

import argparse
import os
import re
import sys
import tempfile
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any
from unittest.mock import patch

import hydra
from hydra.core.hydra_config import HydraConfig
from hydra.errors import ConfigCompositionException
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf

from hydra_plugins.prpso_sweep import set_for_any_solver
from prpso.model.errors import InputError

_USUAL_OUTPUT = "outputs/${hydra:runtime.choices.experiment}"


def collect_configs(built_in: Path, arguments: list[str]) -> list[Any]:
    """The resolved config of each job, as plain data."""
    collected: list[Any] = []
    own, arguments = _without_config_dir([set_for_any_solver(word) for word in arguments], built_in)
    named: list[str | None] = []

    def collect(config: DictConfig) -> None:
        if not collected:
            _refuse_hidden_files(built_in)
            named.append(_hydra_output(config, scratch))
        resolved: Any = OmegaConf.to_container(config, resolve=True, throw_on_missing=True)
        collected.append(resolved | {"output": named[0]} if named[0] else resolved)

    # Hydra prefers its primary folder, so the user's takes that place and ours comes second.
    second = ["--config-dir", str(built_in)] if own else []
    with (
        tempfile.TemporaryDirectory() as scratch,
        patch.dict(os.environ, HYDRA_FULL_ERROR="1", PRPSO_HYDRA_DIR=scratch),
    ):
        _call_hydra(collect, own or built_in, [*_overrides_first(arguments), *second])
    return collected


def _call_hydra(task: Callable[[DictConfig], None], primary: Path, arguments: list[str]) -> None:
    older: dict[str, Any] = {"version_base": "1.3"} if hydra.__version__.startswith("1.3.") else {}
    try:
        with patch.object(sys, "argv", ["prpso run", *arguments]), _unchecked_help():
            hydra.main(config_path=str(primary), config_name="config", **older)(task)()
    except ConfigCompositionException as error:
        # From 1.4 Hydra lets no experiment file switch to a sweep, as ours and our users' do.
        if (
            older
            or "--multirun" in arguments
            or not re.search("hydra.mode changed|Ambiguous value", str(error))
        ):
            raise
        _call_hydra(task, primary, [*arguments, "--multirun"])


def _without_config_dir(arguments: list[str], built_in: Path) -> tuple[Path | None, list[str]]:
    parser = argparse.ArgumentParser("prpso run", add_help=False, allow_abbrev=False)
    parser.add_argument("--config-dir", "-cd")
    # So that these are not read as short forms of one another.
    parser.add_argument("--cfg", "-c")
    parser.add_argument("--config-path", "-cp")
    parser.add_argument("--config-name", "-cn")
    found, rest = parser.parse_known_args(arguments)
    if found.config_dir is None or found.config_path:
        return None, arguments
    rest += ["--cfg", found.cfg] if found.cfg else []
    rest += ["--config-name", found.config_name] if found.config_name else []
    folder = Path(found.config_dir).expanduser().resolve()
    if not folder.is_dir():
        raise InputError(f"--config-dir {found.config_dir} is no folder")
    if folder.samefile(built_in):
        return None, rest
    if (folder / "config.yaml").exists():
        raise InputError(
            f"{folder / 'config.yaml'} has the name of prpso's main config; make it a file under experiment/"
        )
    return folder, rest


def _refuse_hidden_files(built_in: Path) -> None:
    """A folder of `hydra.searchpath` comes after ours, so a file there with one of our names would go unread."""
    runtime = HydraConfig.get().runtime
    folders = [
        Path(source.path) for source in runtime.config_sources if source.provider.startswith("hydra.search")
    ]
    for name in (f"{group}/{option}.yaml" for group, option in runtime.choices.items()):
        for folder in folders:
            if (built_in / name).exists() and (folder / name).exists() and not folder.samefile(built_in):
                raise InputError(
                    f"{folder / name} is hidden by the built-in {name}; use --config-dir {folder}"
                )


def _hydra_output(config: DictConfig, scratch: str) -> str | None:
    """The folder that Hydra's own keys name, unless `output` is given."""
    written: Any = OmegaConf.to_container(config)
    if written.get("output") != _USUAL_OUTPUT:
        return None
    settings = HydraConfig.get()
    folders = [str(settings.run.dir), str(settings.sweep.dir)][
        :: -1 if settings.mode == RunMode.MULTIRUN else 1
    ]
    return next((folder for folder in folders if folder != scratch), None)


def _unchecked_help() -> AbstractContextManager[Any]:
    """From Python 3.14 argparse refuses help that is not a string, and one help of Hydra 1.3 is not."""
    is_checked = hasattr(argparse.ArgumentParser, "_check_help")
    return patch.object(argparse.ArgumentParser, "_check_help") if is_checked else nullcontext()


def _overrides_first(arguments: list[str]) -> list[str]:
    """Hydra's parser wants its overrides in one stretch; users put flags anywhere."""
    return sorted(
        arguments, key=lambda word: word.startswith("-") or not ("=" in word or word.startswith("~"))
    )
