"""A prpso command in a process of its own, forked from one that has done the imports. That saves a second or two."""

import atexit
import multiprocessing
import os
import sys
import tempfile
from contextlib import chdir
from pathlib import Path

from tests.support.data import ROOT

_CONTEXT = multiprocessing.get_context("forkserver")
_CONTEXT.set_forkserver_preload(["tests.support.preloaded"])


def run_forked(arguments, cwd, env, seconds):
    """The exit code, and all that was printed."""
    with tempfile.NamedTemporaryFile() as printed:
        process = _CONTEXT.Process(
            target=_main, args=(arguments, Path(cwd or ".").absolute(), env, printed.name)
        )
        # The server finds what it preloads in the folder that it starts in.
        with chdir(ROOT):
            process.start()
        process.join(seconds)
        process.kill()
        process.join()
        return process.exitcode, Path(printed.name).read_text()


def _main(arguments, cwd, env, printed):
    from prpso.cli import main, terminal

    os.chdir(cwd)
    os.environ.clear()
    os.environ.update(env)
    terminal.output.width = terminal.messages.width = int(env["COLUMNS"])
    file = os.open(printed, os.O_WRONLY | os.O_APPEND)
    for stream in (1, 2):
        os.dup2(file, stream)
    sys.argv = ["prpso", *arguments]
    try:
        main()
    finally:
        # A forked process would end without these, which stop Ray and the process that writes to MLflow.
        atexit._run_exitfuncs()
