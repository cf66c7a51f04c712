"""prpso status"""

from rich import box
from rich.table import Table
from rich.text import Text

from prpso.cli.report import Output, study_path
from prpso.cli.terminal import messages, output, printable
from prpso.model.text import counted

_MAX_FAILURES = 20
_STATES = ("done", "failed", "left")


def status(folder: Output = None) -> None:
    """Say what is done, failed and left of a study, also while it runs."""
    from prpso.formats.native.study_folder import StudyFolder
    from prpso.runner.status import read_status

    found = read_status(StudyFolder(study_path(folder)), messages.print)
    done, failed, left = map(found.total, _STATES)
    state = "running" if found.is_running else "not running" if failed or left else "finished"
    output.print(
        f"{counted(done + failed + left, 'run')}: {done:,} done, {failed:,} failed, {left:,} left. It is {state}."
    )
    if found.core_seconds_left:
        output.print(f"What is left takes about {found.core_seconds_left / 3600:.3g} core-hours.")
    table = Table("Solver", *map(str.capitalize, _STATES), box=box.SIMPLE_HEAD, pad_edge=False)
    for solver, counts in sorted(found.counts.items()):
        table.add_row(Text(printable(solver)), *(f"{counts[state]:,}" for state in _STATES))
    output.print(table)
    for failure in found.failures[:_MAX_FAILURES]:
        output.print(printable(f"Failed: {failure}"))
    if failed > _MAX_FAILURES:
        output.print(f"The report lists the other {failed - _MAX_FAILURES:,} failed runs.")
