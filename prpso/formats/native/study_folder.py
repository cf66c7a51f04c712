"""A study's folder: its records, its instances, and the list of runs that were asked for."""

import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from filelock import FileLock

from prpso.formats.native import instance_compact
from prpso.formats.native.record_schema import check_record
from prpso.formats.storage import json_text, parse_json, read_bytes, write_atomically
from prpso.model.errors import InputError, NewerFormatError, inside
from prpso.model.instance import Instance
from prpso.model.plan import check_format

FORMAT = 1
Record = dict[str, Any]

# The keys of a config that set every vehicle's. The later ones are in a record only if they are set.
FLEET_SETTINGS = ("recovery", "wage_per_hour", "departure")


@dataclass(frozen=True)
class StudyFolder:
    """A run's *key* stands for all that decides its result. Its *slot* leaves out the code's version and the
    instance's content, so a rerun after either changed takes the old run's place in reports."""

    path: Path

    def record_path(self, key: str) -> Path:
        return self.path / "runs" / f"{key}.json"

    def keys(self) -> list[str]:
        return sorted(path.stem for path in (self.path / "runs").glob("*.json"))

    def write_record(self, record: Record) -> None:
        write_atomically(self.record_path(record["key"]), json_text({"format": FORMAT, **record}))

    def read_record(self, key: str) -> Record:
        """Raises InputError, naming the file, if the record is missing or damaged."""
        with inside(self.record_path(key)):
            record = parse_json(read_bytes(self.record_path(key)))
            if isinstance(record, dict):
                check_format(record, FORMAT)
            check_record(record, key)
        return record

    def records(self, keys: list[str], warn: Callable[[str], None]) -> Iterator[Record]:
        """Those of these records that can be read, one at a time."""
        for key in keys:
            try:
                yield self.read_record(key)
            except NewerFormatError:
                raise
            except InputError as error:
                warn(f"Damaged record {error}")

    def instance_hashes(self) -> list[str]:
        return sorted(path.stem for path in (self.path / "instances").glob("*.npz"))

    def store_instance(self, instance: Instance, content_hash: str) -> None:
        path, content = self._instance_path(content_hash), instance_compact.to_bytes(instance)
        if not path.exists() or path.stat().st_size != len(content):
            write_atomically(path, content)

    def read_instance(self, content_hash: str) -> Instance:
        with inside(self._instance_path(content_hash)):
            return instance_compact.from_bytes(read_bytes(self._instance_path(content_hash)))

    def manifest(self) -> dict[str, Any]:
        """The study's `id`, and as `planned` the key for each slot of its latest command. Empty if there is none.

        It may also have `runs` (each key's solver and expected core seconds), `cpu_factor`, and for a shard `whole`,
        which is `planned` for all shards together.
        """
        return self._summary("study.json", "planned", dict)

    def plan(self, planned: dict[str, str], **details: Any) -> None:
        self.path.mkdir(parents=True, exist_ok=True)
        with self.lock("study"):
            study_id = self.manifest().get("id") or uuid.uuid4().hex[:8]
            manifest = {"format": FORMAT, "id": study_id, "planned": planned}
            manifest |= {key: value for key, value in details.items() if value is not None}
            write_atomically(self.path / "study.json", json_text(manifest))

    def write_search(self, search: dict[str, Any]) -> None:
        write_atomically(self.path / "search.json", json_text({"format": FORMAT, **search}))

    def search(self) -> dict[str, Any]:
        """The `trials` of a finished search for settings, and the keys of its `unseen` runs. Empty if there is none."""
        return self._summary("search.json", "trials", list)

    def write_job(self, job: dict[str, Any] | None) -> None:
        if job:
            write_atomically(self.path / "job.json", json_text({"format": FORMAT, **job}))
        else:
            (self.path / "job.json").unlink(missing_ok=True)

    def job(self) -> dict[str, Any]:
        """The `id` and the `keys` of a submitted job whose records have not all come back. Empty if there is none."""
        return self._summary("job.json", "keys", list)

    def lock(self, name: str) -> FileLock:
        return FileLock(self.path / f".{name}.lock")

    @contextmanager
    def running(self) -> Iterator[None]:
        """Mark the study as running. The system lifts the lock if the process dies."""
        import fcntl

        self.path.mkdir(parents=True, exist_ok=True)
        with (self.path / ".running.lock").open("a+") as file:
            # Some network disks have no locks.
            with suppress(OSError):
                fcntl.flock(file, fcntl.LOCK_SH)
            yield

    def is_running(self) -> bool:
        try:
            import fcntl

            with (self.path / ".running.lock").open("r+") as file:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (OSError, ImportError) as error:
            return isinstance(error, BlockingIOError)
        return False

    def _summary(self, name: str, key: str, kind: type) -> dict[str, Any]:
        """A damaged one counts as none, since the next start writes it again."""
        try:
            content = parse_json(read_bytes(self.path / name))
        except InputError:
            return {}
        if not isinstance(content, dict) or not isinstance(content.get(key), kind):
            return {}
        with inside(self.path / name):
            check_format(content, FORMAT)
        return content

    def _instance_path(self, content_hash: str) -> Path:
        return self.path / "instances" / f"{content_hash}.npz"


def solver_label(config: dict[str, Any]) -> str:
    """A solver's name in tables: a program's label, or the last part of module:name."""
    if config["solver"] == "command":
        return str(config["settings"].get("label"))
    return config["solver"].rpartition(":")[2].lower()


def configured(instance: Instance, config: dict[str, Any]) -> Instance:
    """A stored instance as a run's config changes it."""
    if settings := {key: config[key] for key in FLEET_SETTINGS if config.get(key) is not None}:
        # So that a sweep of wages from 0 compares like with like.
        speeds = "per_segment" if "wage_per_hour" in settings else None
        instance = replace(instance, speeds=instance.speeds or speeds).with_fleet_settings(**settings)
    if config["payload_factor"] == config["slope_factor"] == 1:
        return instance
    return replace(
        instance,
        payload_factor=instance.payload_factor * config["payload_factor"],
        slope_factor=instance.slope_factor * config["slope_factor"],
    )
