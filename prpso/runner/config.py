"""From a Hydra command line to validated study configs."""

import os
import sys
import tempfile
from pathlib import Path
from typing import Annotated, Any, Literal
from unittest.mock import patch

import hydra
from hydra.errors import HydraException
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException
from pydantic import Field
from yaml import YAMLError

from prpso.model.errors import InputError, parse
from prpso.model.fields import Amount, Count, Frozen, Positive, Share

_PACKAGE = Path(__file__).parents[1]
# A wheel holds the folder inside the package; a checkout, beside it.
CONF = _PACKAGE / "conf" if (_PACKAGE / "conf").is_dir() else _PACKAGE.parent / "conf"


class RayConfig(Frozen):
    address: str | None = None
    cpus: Annotated[Count, Field(ge=1)] | None = None


class TrackingConfig(Frozen):
    enabled: bool = True
    uri: str | None = None


class LimitsConfig(Frozen):
    memory_gb: Positive | None = None
    seconds: Positive | None = None


class SolverConfig(Frozen, extra="allow"):
    """Any other key is a setting of the solver itself."""

    name: str
    time_limit: Amount | None = None
    seconds_per_customer: Amount | None = None
    iterations: Count | None = None
    by_class: dict[str, dict[str, Any]] = {}


class JobConfig(Frozen):
    """One point of a sweep. It stands for a run on each instance of its set."""

    output: str = Field(min_length=1, coerce_numbers_to_str=True)
    seed: Count
    payload_factor: Amount
    slope_factor: Amount
    recovery: Share | None
    planning: Literal["aware", "blind"]
    instances: dict[str, Any]
    solver: SolverConfig
    ray: RayConfig
    tracking: TrackingConfig
    limits: LimitsConfig


def compose_jobs(arguments: list[str]) -> list[JobConfig]:
    """Let Hydra read the arguments and sweep. Its jobs only collect their configs, so all run in one fan-out."""
    collected: list[Any] = []

    @hydra.main(config_path=str(CONF), config_name="config", version_base="1.3")
    def collect(config: DictConfig) -> None:
        collected.append(OmegaConf.to_container(config, resolve=True, throw_on_missing=True))

    with (
        tempfile.TemporaryDirectory() as scratch,
        patch.dict(os.environ, HYDRA_FULL_ERROR="1", PRPSO_HYDRA_DIR=scratch),
        patch.object(sys, "argv", ["prpso run", *_flags_first(arguments)]),
    ):
        try:
            collect()
        except (HydraException, OmegaConfBaseException, YAMLError, OSError, ValueError) as error:
            raise InputError(_shortened(str(error))) from None
    jobs = [parse(JobConfig, config) for config in collected]
    for key in ("output", "ray", "tracking"):
        if any(getattr(job, key) != getattr(jobs[0], key) for job in jobs):
            raise InputError(f"{key} must be the same for all runs of a study, so it cannot be swept")
    return jobs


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


def _shortened(message: str) -> str:
    """Hydra's message without its search path and other internals."""
    message = message.partition("Config search path")[0].partition("See https://")[0]
    internal = ("To append", "reference_type", "object_type", "full_key")
    return " ".join(
        line.strip() for line in message.splitlines() if not line.strip().startswith(internal)
    ).strip()
