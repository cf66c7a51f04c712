"""Running prpso as a user does."""

import json
import os
import socket
import subprocess
import sys
import time

from tests.support.data import ROOT
from tests.support.forked import run_forked

_SECONDS = 400


def environment(**changes):
    """Nothing of the developer's own may send a test to their cluster or their tracking server."""
    own = {
        key: value for key, value in os.environ.items() if key not in ("RAY_ADDRESS", "MLFLOW_TRACKING_URI")
    }
    return own | {"PYTHONPATH": str(ROOT), "COLUMNS": "200", **changes}


def start(*arguments, cwd=None, env=None, prefix=()):
    command = [*prefix, sys.executable, "-m", "prpso", *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    return subprocess.Popen(command, cwd=cwd, env=env or environment(), start_new_session=True, **pipes)


def finish(process, code=0):
    try:
        output = process.communicate(timeout=_SECONDS)[0]
    finally:
        process.kill()
    assert process.returncode == code and "Traceback" not in output, output
    return output


def command(*arguments, code=0, cwd=None, **options):
    """A command that has an environment or prefix of its own gets a new interpreter."""
    if options:
        return finish(start(*arguments, cwd=cwd, **options), code)
    exit_code, output = run_forked(list(map(str, arguments)), cwd, environment(), _SECONDS)
    assert exit_code == code and "Traceback" not in output, output
    return output


def wait_for(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.1)
    return value


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def records(output):
    return [json.loads(path.read_text()) for path in sorted((output / "runs").glob("*.json"))]
