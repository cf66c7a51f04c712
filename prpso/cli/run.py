"""prpso run"""

import atexit
import gc
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from prpso.cli.terminal import messages, output, printable
from prpso.model.errors import InputError
from prpso.model.instance import Instance

if TYPE_CHECKING:
    from prpso.runner.config import JobConfig
    from prpso.runner.study import Study

_MAX_NOTES = 10
_OBJECTS_BETWEEN_COLLECTIONS = 100_000


def run(context: typer.Context) -> None:
    """Run a study, or what is missing of it. Takes Hydra overrides."""
    if sys.platform == "win32":
        raise InputError("studies need Linux or macOS; on Windows, install prpso in WSL and run them there")
    # Most objects here belong to large libraries and live to the end, so frequent collections only cost time.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    from prpso.runner.config import compose_jobs

    if not (jobs := compose_jobs([word for word in context.args if word != "--dry-run"])):
        return
    from prpso.runner.study import Study

    # So that a solver or an instance set of the user's own can live in the current folder.
    sys.path.append(str(Path.cwd()))
    if "--dry-run" in context.args:
        from prpso.runner.estimate import estimate

        for line in estimate(Study.preview(jobs, messages), jobs):
            output.print(printable(line))
        _print_foreign_settings(jobs)
        return
    with Study.opened(jobs, messages) as study:
        _print_foreign_settings(jobs)
        if study.config.search:
            from prpso.runner.settings_search import SettingsSearch

            SettingsSearch(jobs, study.config.search).run(study)
            _print_notes(study.instances.values())
        else:
            _print_notes(study.instances.values())
            study.run_missing()
    if study.stopped_by:
        messages.print(f"Stopped. Finished runs are in {study.folder.path}; the same command does the rest.")
        raise typer.Exit(128 + study.stopped_by)
    if study.runs:
        _conclude(study)
    else:
        messages.print("This shard has no run, as the study has fewer runs than shards.")


def _conclude(study: "Study") -> None:
    """Write the report, and say how the command's own runs ended."""
    from prpso.reports.methods import cautions
    from prpso.reports.results import Results
    from prpso.reports.sections.search import verdict
    from prpso.reports.study_report import write_report
    from prpso.reports.summary import summary_table

    results = Results.load(study.folder, messages.print)
    page = write_report(results)
    own = results.table[results.table["key"].isin([run.key for run in study.runs])]
    if study.config.search:
        output.print(verdict(results))
    else:
        output.print(summary_table(own), soft_wrap=False, crop=False)
    output.print(f"Results: {study.folder.path / 'results.parquet'}\nReport: {page}")
    for caution in cautions(results.table):
        messages.print(printable(f"Warning: {caution}"))
    study.finish_tracking(page)
    failed = own[own["status"] == "failed"]
    for row in failed.itertuples():
        messages.print(printable(f"Failed: {row.solver} {row.instance} seed {row.seed}: {row.reason}"))
    if len(failed):
        messages.print(f"{len(failed)} of {len(own)} runs failed. The same command tries them again.")
        raise typer.Exit(1)


def _print_foreign_settings(jobs: list["JobConfig"]) -> None:
    from prpso.runner.solver_setup import SolverSetups

    for note in SolverSetups([job.solver for job in jobs]).notes():
        messages.print(printable(note))


def _print_notes(instances: Iterable[Instance]) -> None:
    """Each note once, warnings first."""
    owners: dict[str, list[str]] = {}
    for instance in instances:
        for note in instance.notes:
            owners.setdefault(note, []).append(instance.name)
    for note in sorted(owners, key=lambda note: not note.startswith("Warning"))[:_MAX_NOTES]:
        others = len(owners[note]) - 1
        messages.print(printable(f"{owners[note][0]}{f' and {others} more' * bool(others)}: {note}"))
    if len(owners) > _MAX_NOTES:
        messages.print(f"There are {len(owners) - _MAX_NOTES} more notes; prpso solve shows a file's own.")
