"""Writing a result in the form that a file's extension asks for."""

from collections.abc import Collection
from pathlib import Path

from prpso.dispatch.changes import Changes
from prpso.dispatch.current_plan import CurrentPlan
from prpso.dispatch.geojson import geojson_text
from prpso.dispatch.schedule_csv import schedule_csv
from prpso.formats.benchmarks.solution_text import solution_text
from prpso.formats.storage import json_text, write_atomically
from prpso.formats.writer import check_target
from prpso.model.errors import InputError
from prpso.model.instance import Instance
from prpso.model.result import Result

SUFFIXES = (".json", ".csv", ".geojson", ".sol", ".gpx", ".xlsx")
_ON_THE_GLOBE = {".geojson": "GeoJSON", ".gpx": "GPX"}


def check_result_target(path: Path, instance: Instance, inputs: Collection[Path | None]) -> None:
    check_target(path, SUFFIXES, inputs)
    if (name := _ON_THE_GLOBE.get(path.suffix.lower())) and not instance.is_geographic:
        raise InputError(f"{path}: {name} needs latitudes and longitudes, and these stops have none")


def write_result(
    path: Path,
    instance: Instance,
    result: Result,
    present: CurrentPlan | None = None,
    changes: Changes | None = None,
) -> bool:
    """Returns whether the file was written. Only JSON can hold a result without a plan."""
    if writable := result.has_plan or path.suffix.lower() == ".json":
        write_atomically(path, _content(path.suffix.lower(), instance, result, present, changes))
    return writable


def _content(
    suffix: str, instance: Instance, result: Result, present: CurrentPlan | None, changes: Changes | None
) -> str | bytes:
    """Libraries are imported only for the files that need them, so that commands start quickly."""
    if suffix == ".json":
        return json_text(result.to_dict(), indent=1)
    if suffix == ".gpx":
        from prpso.dispatch.gpx import gpx_text

        return gpx_text(instance, result)
    if suffix == ".xlsx":
        from prpso.dispatch.workbook import workbook_bytes

        return workbook_bytes(instance, result, present, changes)
    return {".csv": schedule_csv, ".geojson": geojson_text, ".sol": solution_text}[suffix](instance, result)
