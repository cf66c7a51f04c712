"""The command line, with one module for each command.

Begin with `solve`. Each command imports what it needs only when it runs, so that all start quickly.
"""

import errno
import io
import sys
from importlib.metadata import version
from typing import Annotated

import typer

from prpso.cli import (
    build,
    check,
    compile,
    dashboard,
    example,
    export,
    merge,
    report,
    run,
    serve,
    solve,
    status,
    vroom,
)
from prpso.cli.help_layout import CommandsByTopic, OptionsByTopic
from prpso.cli.terminal import messages
from prpso.model.errors import InputError, PlanError, ProgramError

app = typer.Typer(
    cls=CommandsByTopic,
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command(cls=OptionsByTopic)(solve.solve)
app.command(cls=OptionsByTopic)(check.check)
app.command(cls=OptionsByTopic)(build.build)
app.command(cls=OptionsByTopic)(export.export)
app.command()(example.example)
app.command("compile")(compile.compile_ahead)
app.command(context_settings={"help_option_names": ["-h", "--help"]})(vroom.vroom)
app.command()(serve.serve)
app.command(
    add_help_option=False, context_settings={"allow_extra_args": True, "ignore_unknown_options": True}
)(run.run)
app.command()(status.status)
app.command()(merge.merge)
app.command()(report.report)
app.command()(dashboard.dashboard)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"prpso {version('prpso')}")
        raise typer.Exit


@app.callback()
def _overview(
    _: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Plan deliveries by fuel, and run studies of it."""


def main() -> None:
    """Exit with 0 when done, 1 for no plan, a broken rule or failed runs, and 2 for bad input."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A name that the terminal cannot show must not end the command.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="prpso")
    except (InputError, PlanError, ProgramError) as error:
        messages.print(f"Error: {error}")
        sys.exit(2 if isinstance(error, InputError) else 1)
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            messages.print(
                f"Error: the disk is full; {error.filename or 'a file'} could not be written. All that was"
                " saved before is whole: free some space and run the same command again."
            )
            sys.exit(1)
        messages.print(f"Error: {error.filename}: {error.strerror}" if error.filename else f"Error: {error}")
        sys.exit(2)
