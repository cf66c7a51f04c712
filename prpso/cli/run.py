"""prpso run"""

import sys
from collections.abc import Iterable
from pathlib import Path

import typer

from prpso.cli.terminal import messages, output, printable
from prpso.model.errors import InputError
from prpso.model.instance import Instance

_MAX_NOTES = 10


def run(context: typer.Context) -> None:
    """Run a study, or what is missing of it. Takes Hydra overrides."""
    if sys.platform == "win32":
        raise InputError("studies need Linux or macOS; on Windows, install prpso in WSL and run them there")
    from prpso.runner.config import compose_jobs

    if not (jobs := compose_jobs(context.args)):
        return
    from prpso.runner.study import Study

    # So that a solver or an instance set of the user's own can live in the current folder.
    sys.path.append(str(Path.cwd()))
    with Study.declare(jobs, messages) as study:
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

    from prpso.reports.results import Results
    from prpso.reports.search import verdict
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
    study.finish_tracking(page)
    failed = own[own["status"] == "failed"]
    for row in failed.itertuples():
        messages.print(printable(f"Failed: {row.solver} {row.instance} seed {row.seed}: {row.reason}"))
    if len(failed):
        messages.print(f"{len(failed)} of {len(own)} runs failed. The same command tries them again.")
        raise typer.Exit(1)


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
