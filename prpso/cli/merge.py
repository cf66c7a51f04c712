"""prpso merge"""

from pathlib import Path
from typing import Annotated

import typer

from prpso.cli.report import report
from prpso.cli.terminal import messages, output


def merge(
    parts: Annotated[
        list[Path], typer.Argument(metavar="PART...", help="The folders of shards or other studies.")
    ],
    whole: Annotated[Path, typer.Option("--output", help="The folder of the whole. It keeps what it holds.")],
) -> None:
    """Merge studies into one folder, and report on it. The parts stay as they are."""
    from prpso.formats.native.study_folder import StudyFolder
    from prpso.runner.merge import merge as merge_folders

    count = merge_folders([StudyFolder(part) for part in parts], StudyFolder(whole), messages.print)
    output.print(f"{whole} holds {count:,} records.")
    report(whole)
