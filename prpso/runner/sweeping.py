"""Letting Hydra read a command line and sweep, while its jobs only collect their configs."""

import json
import os
import re
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any
from unittest.mock import patch

import hydra
from hydra._internal.core_plugins import basic_launcher, basic_sweeper
from hydra.core.hydra_config import HydraConfig
from hydra.core.plugins import Plugins
from omegaconf import DictConfig, OmegaConf

_NUMBER = re.compile(r"\+{0,2}([\w.]+)=(-?(?:0|[1-9]\d*)(?:\.\d+)?(?:e[-+]?\d+)?)")


def collect_configs(folder: Path, arguments: list[str]) -> list[Any]:
    """The resolved config of each job, as plain data."""
    collected: list[Any] = []

    @hydra.main(config_path=str(folder), config_name="config", version_base="1.3")
    def collect(config: DictConfig) -> None:
        collected.append(_resolved(config))

    def launch(launcher: Any, job_overrides: Sequence[Sequence[str]], initial_job_idx: int) -> list[Any]:
        collected.extend(_swept(launcher, job_overrides))
        return []

    # Hydra loads its plug-ins afresh when it first looks for them, which would undo the patches.
    Plugins.instance()
    with (
        tempfile.TemporaryDirectory() as scratch,
        patch.dict(os.environ, HYDRA_FULL_ERROR="1", PRPSO_HYDRA_DIR=scratch),
        patch.object(sys, "argv", ["prpso run", *_flags_first(arguments)]),
        patch.object(sys.modules[basic_launcher.__name__].BasicLauncher, "launch", launch),
        patch.object(sys.modules[basic_sweeper.__name__].BasicSweeper, "validate_batch_is_legal"),
    ):
        collect()
    return collected


def _swept(launcher: Any, jobs: Sequence[Sequence[str]]) -> Iterator[Any]:
    """Composing takes a tenth of a second, so jobs that differ only in numbers share one composition."""
    composed: dict[tuple[str, ...], DictConfig] = {}
    current = None
    for overrides in jobs:
        matches = [_NUMBER.fullmatch(override) for override in overrides]
        numbers = {match[1]: json.loads(match[2]) for match in matches if match}
        shape = tuple(match[1] if match else text for match, text in zip(matches, overrides, strict=True))
        if shape not in composed:
            loader = launcher.hydra_context.config_loader
            composed[shape] = loader.load_sweep_config(launcher.config, list(overrides))
        config = composed[shape]
        for key, value in numbers.items():
            OmegaConf.update(config, key, value)
        if config is not current:
            HydraConfig.instance().set_config(current := config)
        yield _resolved(OmegaConf.masked_copy(config, [str(key) for key in config if key != "hydra"]))


def _resolved(config: DictConfig) -> Any:
    return OmegaConf.to_container(config, resolve=True, throw_on_missing=True)


def _flags_first(arguments: list[str]) -> list[str]:
    """Hydra's parser wants its overrides in one stretch; users put flags anywhere."""
    flags: list[str] = []
    overrides: list[str] = []
    for previous, argument in zip(["", *arguments], arguments, strict=False):
        is_override = "=" in argument or argument.startswith("~")
        takes_value = previous in ("--config-dir", "-cd")
        (overrides if is_override and not argument.startswith("-") and not takes_value else flags).append(
            argument
        )
    return [*overrides, *flags]
