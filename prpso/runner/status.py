"""What is done, failed and left of a study, by its folder alone."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field

from prpso.formats.native.study_folder import StudyFolder, solver_label
from prpso.model.errors import InputError


@dataclass
class Status:
    """`counts` has the runs that are done, failed and left, by solver."""

    is_running: bool
    counts: dict[str, Counter[str]] = field(default_factory=dict)
    failures: list[str] = field(default_factory=list)
    core_seconds_left: float = 0.0

    def total(self, state: str) -> int:
        return sum(own[state] for own in self.counts.values())


def read_status(folder: StudyFolder, warn: Callable[[str], None]) -> Status:
    """Of the runs that the latest command asked for."""
    manifest, stored = folder.manifest(), set(folder.keys())
    if not (manifest or stored):
        raise InputError(f"{folder.path} holds no study; give the output folder of one")
    status, left = Status(folder.is_running()), set(manifest["planned"].values()) if manifest else stored
    for record in folder.records(sorted(left & stored), warn):
        left.remove(record["key"])
        solver, result = solver_label(record["config"]), record["result"]
        status.counts.setdefault(solver, Counter())["failed" if result["status"] == "failed" else "done"] += 1
        if result["status"] == "failed":
            status.failures.append(
                f"{solver} {record['instance']} seed {record['config']['seed']}: {result['reason']}"
            )
    for key in left:
        # Earlier releases did not store what a planned run is.
        solver, core_seconds = manifest.get("runs", {}).get(key, ("unknown", 0.0))
        status.counts.setdefault(solver, Counter())["left"] += 1
        status.core_seconds_left += core_seconds
    return status
