"""From a Hydra command line to validated study configs."""

import re
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple

from hydra.errors import HydraException
from omegaconf.errors import OmegaConfBaseException
from pydantic import Field, StrictInt, field_validator
from yaml import YAMLError

from prpso.model.errors import InputError, parse
from prpso.model.fields import Amount, Count, Frozen, Positive, Share, Threads
from prpso.model.vehicle import Departure
from prpso.planning.scenarios import Scenario
from prpso.runner.hydra_jobs import collect_configs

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
    min_time_limit: Amount | None = None
    iterations: Count | None = None
    by_class: dict[str, dict[str, Any]] = {}


class Range(Frozen):
    """Of whole numbers if both ends are whole."""

    low: StrictInt | float
    high: StrictInt | float
    log: bool = False


class Choices(Frozen):
    choices: list[bool | int | float | str] = Field(min_length=1)


class SearchConfig(Frozen):
    trials: Annotated[Count, Field(ge=1)]
    batch: Annotated[Count, Field(ge=1)] = 6
    seed: Count = 0
    space: dict[str, Range | Choices | None]
    unseen_seeds: list[Count] = Field([101, 102], min_length=1)
    unseen_instances: dict[str, Any] | None = None


class Shard(NamedTuple):
    number: int
    total: int


class JobConfig(Frozen):
    """One point of a sweep. It stands for a run on each instance of its set."""

    output: str = Field(min_length=1, coerce_numbers_to_str=True)
    seed: Count
    payload_factor: Amount
    slope_factor: Amount
    recovery: Share | None
    wage_per_hour: Amount | None = None
    departure: Departure | None = None
    threads: Threads = 1
    workers: Annotated[Count, Field(ge=1, le=10_000)] | None = None
    planning: Literal["aware", "blind"]
    scenario: Scenario | None = None
    instances: dict[str, Any]
    solver: SolverConfig
    search: SearchConfig | None = None
    ray: RayConfig
    tracking: TrackingConfig
    limits: LimitsConfig
    shard: Shard | None = None
    cpu_factor: Positive | None = None

    @field_validator("shard", mode="before")
    @classmethod
    def _read_shard(cls, given: Any) -> Any:
        if given is None:
            return None
        found = re.fullmatch(r"(\d{1,9})/(\d{1,9})", str(given))
        if not found or not 1 <= int(found[1]) <= int(found[2]):
            raise ValueError("should be like 2/8, counting from 1")
        return Shard(int(found[1]), int(found[2]))


def compose_jobs(arguments: list[str]) -> list[JobConfig]:
    """Every point of the command's sweep, so that all can run in one fan-out."""
    try:
        collected = collect_configs(CONF, arguments)
    except (HydraException, OmegaConfBaseException, YAMLError, OSError, ValueError) as error:
        raise InputError(_shortened(str(error))) from None
    except RecursionError:
        raise InputError(
            "a config lists itself among its defaults; give your file a name of its own"
        ) from None
    jobs = [parse(JobConfig, config) for config in collected]
    for key in ("output", "search", "ray", "tracking", "shard", "cpu_factor"):
        if any(getattr(job, key) != getattr(jobs[0], key) for job in jobs):
            raise InputError(f"{key} must be the same for all runs of a study, so it cannot be swept")
    if jobs and jobs[0].search and jobs[0].shard:
        raise InputError("a search chooses its runs as it goes, so it cannot be split into shards")
    return jobs


def _shortened(message: str) -> str:
    """Hydra's message without its search path and other internals."""
    message = message.partition("Config search path")[0].partition("See https://")[0]
    internal = ("To append", "reference_type", "object_type", "full_key")
    return " ".join(
        line.strip() for line in message.splitlines() if not line.strip().startswith(internal)
    ).strip()
