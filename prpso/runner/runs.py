"""Expanding configs into runs, and what makes two runs the same."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

from prpso.formats.native.instance_compact import content_hash
from prpso.formats.native.study_folder import FLEET_SETTINGS, configured
from prpso.instances import Member, PublishedFile, load_members
from prpso.instances.published import instance_class
from prpso.model.errors import InputError, inside
from prpso.model.instance import Instance
from prpso.runner.code import digest
from prpso.runner.code.solver_files import SolverFiles
from prpso.runner.config import JobConfig, LimitsConfig
from prpso.runner.solver_setup import SolverSetup, SolverSetups

_DAY_S = 86_400.0
# Keys of sets that the first release did not have. Unset, they leave a run's place in its study as it was.
_LATER_KEYS = (
    "mapping costs rounding depot columns time_unit matrix hours traffic day temperature chargers".split()
)


@dataclass(frozen=True)
class Run:
    """One solver call. Any worker can do it given the instance, since it holds whatever else it needs.

    `files` are those of a user's own solver, and `source` is the published file that a program gets.
    """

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
    files: SolverFiles | None = None
    source: PublishedFile | None = None

    @property
    def expected_seconds(self) -> float:
        """The time limit, or else a guess from the solver's default time."""
        if self.config["time_limit"] is not None:
            return float(self.config["time_limit"])
        return min(max(1.0, self.customers * (0.6 if self.config["solver"] == "bp" else 0.1)), 60.0)

    @property
    def cores(self) -> int:
        return self.config.get("workers") or self.config.get("threads", 1)

    @property
    def core_seconds(self) -> float:
        return self.expected_seconds * self.cores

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
    jobs = list(jobs)
    setups = SolverSetups([job.solver for job in jobs])
    for job in jobs:
        if (set_key := digest(job.instances)) not in sets:
            sets[set_key] = _hashed(load_members(job.instances))
        for member, instance_hash, twin_hash in sets[set_key]:
            setup = setups.of(job.solver, instance_class(member.instance.name))
            run = _make_run(job, setup, member, instance_hash, twin_hash)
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


def _make_run(
    job: JobConfig, setup: SolverSetup, member: Member, instance_hash: str, twin_hash: str | None
) -> Run:
    instance = member.instance
    solver = job.solver
    time_limit = solver.time_limit
    if time_limit is None and solver.seconds_per_customer is not None:
        time_limit = round(solver.seconds_per_customer * instance.num_customers, 6)
    if time_limit is not None:
        time_limit = max(time_limit, solver.min_time_limit or time_limit)
    config = {
        "solver": solver.name,
        "time_limit": time_limit,
        "iterations": solver.iterations,
        "settings": setup.described,
        **job.model_dump(include={"seed", "payload_factor", "slope_factor", "recovery", "planning"}),
    }
    config |= job.model_dump(include=set(FLEET_SETTINGS), exclude_none=True)
    config |= {"threads": job.threads} if job.threads > 1 else {}
    config |= {"workers": job.workers} if job.workers else {}
    config |= {"scenario": job.scenario.model_dump(exclude_none=True)} if job.scenario else {}
    is_changed = any(config.get(key) is not None for key in FLEET_SETTINGS)
    source = member.source if setup.takes(member.source) else None
    with inside(instance.name):
        changed = configured(instance, config) if is_changed else instance
        setup.admit(job.scenario.applied(changed) if job.scenario else changed, solver.iterations, source)
    version, changed_settings, instance_set = setup.code_version, setup.changed, _described(job.instances)
    # sisr was released without settings, so its runs keep their slots as long as the settings are the defaults.
    slot_config = config | {"settings": changed_settings} if solver.name == "sisr" else config
    return Run(
        key=digest([config, instance_hash, version, *filter(None, (twin_hash, member.reference))]),
        # Families of benchmarks share names.
        slot=digest(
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
        files=setup.files,
        source=source,
    )
