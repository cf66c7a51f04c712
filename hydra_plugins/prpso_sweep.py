"""Hydra's sweeper and launcher for `prpso run`. Jobs only hand over their configs, to be fanned out together.

Every Hydra program on the machine imports this module, so it imports nothing of prpso.
"""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

from hydra.core.config_store import ConfigStore
from hydra.core.hydra_config import HydraConfig
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override
from hydra.core.plugins import Plugins
from hydra.core.utils import JobReturn, JobStatus
from hydra.errors import HydraException
from hydra.plugins.launcher import Launcher
from hydra.plugins.sweeper import Sweeper
from hydra.types import HydraContext, TaskFunction
from omegaconf import DictConfig, OmegaConf

_NUMBER = re.compile(r"\+{0,2}([\w.]+)=(-?(?:0|[1-9]\d*)(?:\.\d+)?(?:e[-+]?\d+)?)")


def set_for_any_solver(override: str) -> str:
    """In a sweep over solvers only some have a given setting, and Hydra sets a key that may be absent after "++"."""
    return re.sub(r"^\+?(solver\.[\w.-]+=)", r"++\1", override)


class GridSweeper(Sweeper):
    """The grid of Hydra's basic sweeper, without composing each job a second time to check it."""

    def __init__(self, params: dict[str, str] | None, max_batch_size: int | None) -> None:
        self.params = params or {}

    def setup(self, *, hydra_context: HydraContext, task_function: TaskFunction, config: DictConfig) -> None:
        self.parser = OverridesParser.create(config_loader=hydra_context.config_loader)
        self.launch = (
            Plugins.instance()
            .instantiate_launcher(hydra_context=hydra_context, task_function=task_function, config=config)
            .launch
        )

    def sweep(self, arguments: list[str]) -> Any:
        declared = [set_for_any_solver(f"{key}={values}") for key, values in self.params.items()]
        # An axis of the command line takes the place of the declared one.
        axes = {
            own.get_key_element(): _values(own)
            for own in self.parser.parse_overrides([*declared, *arguments])
        }
        grid = product(*([f"{key}={value}" for value in values] for key, values in axes.items()))
        return [job.return_value for job in self.launch(list(grid), initial_job_idx=0)]


def _values(override: Override) -> list[str]:
    if not override.is_sweep_override():
        return [override.get_value_element_as_str()]
    if not override.is_discrete_sweep():
        raise HydraException(f"{override.input_line} is no list of values; experiment=search takes ranges")
    return list(override.sweep_string_iterator())


class ComposingLauncher(Launcher):
    """Composing takes a tenth of a second, so jobs that differ only in numbers share one composition.

    A task must therefore copy what it wants to keep of its config.
    """

    def setup(self, *, hydra_context: HydraContext, task_function: TaskFunction, config: DictConfig) -> None:
        self.loader, self.task, self.config = hydra_context.config_loader, task_function, config

    def launch(self, job_overrides: Sequence[Sequence[str]], initial_job_idx: int) -> list[JobReturn]:
        composed: dict[tuple[str, ...], tuple[DictConfig, DictConfig]] = {}
        current, jobs = None, []
        for overrides in job_overrides:
            matches = [_NUMBER.fullmatch(override) for override in overrides]
            shape = tuple(match[1] if match else text for match, text in zip(matches, overrides, strict=True))
            if shape not in composed:
                whole = self.loader.load_sweep_config(self.config, list(overrides))
                own = OmegaConf.masked_copy(whole, [str(key) for key in whole if key != "hydra"])
                composed[shape] = whole, own
            whole, own = composed[shape]
            for match in filter(None, matches):
                OmegaConf.update(
                    whole if match[1].startswith("hydra.") else own, match[1], json.loads(match[2])
                )
            if whole is not current:
                HydraConfig.instance().set_config(current := whole)
            job = JobReturn(overrides=overrides, status=JobStatus.COMPLETED)
            job.return_value = self.task(own)
            jobs.append(job)
        return jobs


@dataclass
class SweeperConfig:
    _target_: str = f"{__name__}.GridSweeper"
    params: dict[str, str] | None = None
    # Taken, as the basic sweeper takes it. All jobs are one batch.
    max_batch_size: int | None = None


@dataclass
class LauncherConfig:
    _target_: str = f"{__name__}.ComposingLauncher"


ConfigStore.instance().store("prpso", SweeperConfig, group="hydra/sweeper", provider="prpso")
ConfigStore.instance().store("prpso", LauncherConfig, group="hydra/launcher", provider="prpso")
