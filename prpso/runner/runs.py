"""Expanding configs into runs, and what makes two runs the same."""

import hashlib
import importlib
import json
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from prpso.formats.native.instance_compact import content_hash
from prpso.formats.native.study_folder import FLEET_SETTINGS, configured
from prpso.instances import Member, load_members
from prpso.instances.published import instance_class
from prpso.model.errors import InputError, inside
from prpso.model.instance import Instance
from prpso.runner.config import JobConfig, LimitsConfig
from prpso.solvers import BUILT_IN, configure, load_solver
from prpso.solvers.jit.cache_folder import shared_sources, source_digest

_PACKAGE = Path(__file__).parents[1]
_DAY_S = 86_400.0
# Keys of sets that the first release did not have. Unset, they leave a run's place in its study as it was.
_LATER_KEYS = ("costs", "rounding", "depot", "columns", "time_unit", "matrix")


@dataclass(frozen=True)
class Run:
    """One solver call. It holds no path, so any worker can do it given the instance."""

    key: str
    slot: str
    instance: str
    instance_hash: str
    customers: int
    instance_set: dict[str, Any]
    config: dict[str, Any]
    changed_settings: dict[str, Any]
    code_version: str
    limits: LimitsConfig
    twin_hash: str | None = None
    reference: dict[str, Any] | None = None

    @property
    def expected_seconds(self) -> float:
        """Only good enough to put long runs first."""
        return self.config["time_limit"] or self.customers * (0.6 if self.config["solver"] == "bp" else 0.1)

    @property
    def hung_after_seconds(self) -> float:
        limit = self.config["time_limit"]
        return self.limits.seconds or (_DAY_S if limit is None else 2 * limit + 30)


class Expansion(NamedTuple):
    runs: list[Run]
    instances: dict[str, Instance]


def expand(jobs: Iterable[JobConfig]) -> Expansion:
    """The distinct runs, and their instances by hash. Each set is loaded once, however many jobs use it."""
    sets: dict[str, list[tuple[Member, str, str | None]]] = {}
    runs: dict[str, Run] = {}
    instances: dict[str, Instance] = {}
    for job in jobs:
        if (set_key := _digest(job.instances)) not in sets:
            sets[set_key] = _hashed(load_members(job.instances))
        for member, instance_hash, twin_hash in sets[set_key]:
            run = _make_run(job, member, instance_hash, twin_hash)
            runs.setdefault(run.key, run)
            instances[instance_hash] = member.instance
            instances |= {twin_hash: member.twin} if twin_hash and member.twin else {}
    return Expansion(list(runs.values()), instances)


def _hashed(members: list[Member]) -> list[tuple[Member, str, str | None]]:
    hashed = {content_hash(member.instance): member for member in members}
    names = [member.instance.name for member in hashed.values()]
    if len(set(names)) < len(names):
        raise InputError(f"instances: two different ones are named {max(names, key=names.count)!r}")
    return [
        (member, own, content_hash(member.twin) if member.twin else None) for own, member in hashed.items()
    ]


def _described(instance_set: dict[str, Any]) -> dict[str, Any]:
    """What only selects instances from a set, or checks their plans, does not tell two runs apart."""
    unset = [
        key for key in _LATER_KEYS if instance_set.get("set") == "files" and instance_set.get(key) is None
    ]
    left_out = ("names", "customers", "paths", "second_heights", *unset)
    return {key: value for key, value in instance_set.items() if key not in left_out}


def _make_run(job: JobConfig, member: Member, instance_hash: str, twin_hash: str | None) -> Run:
    instance = member.instance
    solver = job.solver
    given = (solver.model_extra or {}) | solver.by_class.get(instance_class(instance.name), {})
    # sisr's config lists its settings as null, and is also the base for any solver that `solver.name` selects.
    given = {
        key: value for key, value in given.items() if value is not None or key not in setting_names("sisr")
    }
    method, settings = configure(solver.name, given)
    changed_settings = settings.model_dump(exclude_defaults=True)
    time_limit = solver.time_limit
    if time_limit is None and solver.seconds_per_customer is not None:
        time_limit = round(solver.seconds_per_customer * instance.num_customers, 6)
    config = {
        "solver": solver.name,
        "time_limit": time_limit,
        "iterations": solver.iterations,
        "settings": settings.model_dump(),
        **job.model_dump(include={"seed", "payload_factor", "slope_factor", "recovery", "planning"}),
    }
    config |= job.model_dump(include=set(FLEET_SETTINGS), exclude_none=True)
    config |= {"threads": job.threads} if job.threads > 1 else {}
    with inside(instance.name):
        method.admit(
            configured(instance, config)
            if any(config.get(key) is not None for key in FLEET_SETTINGS)
            else instance,
            settings,
        )
    version, instance_set = code_version(solver.name), _described(job.instances)
    # sisr was released without settings, so its runs keep their slots as long as the settings are the defaults.
    slot_config = config | {"settings": changed_settings} if solver.name == "sisr" else config
    return Run(
        key=_digest([config, instance_hash, version, *filter(None, (twin_hash, member.reference))]),
        # Families of benchmarks share names.
        slot=_digest(
            [
                slot_config,
                instance.name,
                instance_set,
                *filter(None, [(member.reference or {}).get("family")]),
            ]
        ),
        instance=instance.name,
        instance_hash=instance_hash,
        customers=instance.num_customers,
        instance_set=instance_set,
        config=config,
        changed_settings=changed_settings,
        code_version=version,
        limits=job.limits,
        twin_hash=twin_hash,
        reference=member.reference,
    )


def setting_names(solver: str) -> set[str]:
    return set(load_solver(solver).settings.model_fields)


@cache
def code_version(solver: str, package: Path = _PACKAGE) -> str:
    """A hash of the source that a solver's results depend on: the model, what solvers share, and its own."""
    files = shared_sources(package)
    if solver in BUILT_IN:
        for folder in (solver, "sisr") if solver == "bp" else (BUILT_IN[solver],):
            files += package.glob(f"solvers/{folder}/**/*.py")
        return source_digest(files)
    own = Path(str(importlib.import_module(solver.partition(":")[0]).__file__))
    return _digest([source_digest(files), source_digest([own])])[:16]


def _digest(data: Any) -> str:
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()[:20]
