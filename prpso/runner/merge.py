"""Merging the folders of studies, such as the shards of one."""

from collections.abc import Callable
from typing import Any

from prpso.formats.native.study_folder import Record, StudyFolder
from prpso.model.errors import InputError


def merge(parts: list[StudyFolder], whole: StudyFolder, warn: Callable[[str], None]) -> int:
    """Copy every record and instance into `whole`, which keeps what it has. Returns the number of its records."""
    manifests = [part.manifest() for part in parts]
    for part, manifest in zip(parts, manifests, strict=True):
        if not (manifest or part.keys()):
            raise InputError(f"{part.path} holds no study; give the output folders of studies")
    if len({tuple(sorted(own["whole"])) for own in manifests if "whole" in own}) > 1:
        warn("Warning: the parts are shards of different studies. All of their runs are merged.")
    for part in parts:
        for content_hash in sorted(set(part.instance_hashes()) - set(whole.instance_hashes())):
            whole.store_instance(part.read_instance(content_hash), content_hash)
        for record in part.records(part.keys(), warn):
            if _is_better(record, whole):
                whole.write_record(record)
        if (search := part.search()) and not whole.search():
            whole.write_search(search)
    _merge_manifests([whole.manifest(), *manifests], whole, warn)
    return len(whole.keys())


def _is_better(record: Record, whole: StudyFolder) -> bool:
    """A run that two parts hold keeps its first record, unless that is damaged or failed."""
    known = next(whole.records([record["key"]], lambda message: None), None)
    return known is None or known["result"]["status"] == "failed" != record["result"]["status"]


def _merge_manifests(
    manifests: list[dict[str, Any]], whole: StudyFolder, warn: Callable[[str], None]
) -> None:
    """A shard lists the whole study's runs, so those of an absent shard count as missing."""
    stored, planned, runs = set(whole.keys()), dict[str, str](), dict[str, Any]()
    for manifest in manifests:
        planned |= manifest.get("whole", {})
        runs |= manifest.get("runs", {})
    done = [item for own in manifests for item in own.get("planned", {}).items() if item[1] in stored]
    for manifest in manifests:
        planned |= manifest.get("planned", {})
    if twice := len(set(done)) - len(dict(done)):
        warn(
            f"Warning: {twice:,} runs were done on different code or instances. The report takes the last part's."
        )
    factors = {own["cpu_factor"] for own in manifests if "cpu_factor" in own}
    if len(factors) > 1:
        warn(
            "Warning: the parts state different CPU factors, so none is used. prpso report --cpu-factor sets one."
        )
    whole.plan(planned | dict(done), runs=runs, cpu_factor=factors.pop() if len(factors) == 1 else None)
