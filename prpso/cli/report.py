"""prpso report"""

from pathlib import Path
from typing import Annotated

import typer

from prpso.cli.terminal import messages, output
from prpso.model.errors import InputError

Output = Annotated[
    Path | None,
    typer.Argument(metavar="[OUTPUT]", help="A study's folder. Default: the latest study under outputs/."),
]


def study_path(given: Path | None) -> Path:
    if given:
        return given
    if not (manifests := list(Path("outputs").glob("*/study.json"))):
        raise InputError(
            "there is no study under outputs/; give a study's folder, or start one with prpso run"
        )
    return max(manifests, key=lambda manifest: manifest.stat().st_mtime).parent


def report(
    folder: Output = None,
    cpu_factor: Annotated[
        float | None,
        typer.Option(help="Multiply the times by instance and family by this. Default: the study's."),
    ] = None,
) -> None:
    """Make a study's tables, figures and page from its records."""
    from prpso.formats.native.study_folder import StudyFolder
    from prpso.reports.results import Results
    from prpso.reports.study_report import write_report

    if cpu_factor is not None and not 0 < cpu_factor < 1e6:
        raise InputError(f"--cpu-factor should be a number above 0, got {cpu_factor}")
    results = Results.load(StudyFolder(study_path(folder)), messages.print)
    if results.missing:
        missing = "1 run is" if results.missing == 1 else f"{results.missing:,} runs are"
        messages.print(f"The study is unfinished: {missing} missing.")
    output.print(f"Report: {write_report(results, cpu_factor)}")
