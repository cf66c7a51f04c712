"""Studies that go wrong, with real processes."""

import os
import shutil
import signal
import subprocess
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest

from prpso import InputError
from prpso.cli.run import run
from prpso.runner.cluster.backlog import Backlog
from prpso.runner.cluster.private import start_with_retries
from prpso.runner.task import Attempt
from tests.support.commands import command, finish, records, start, wait_for
from tests.support.faulty import STUDY

UNTRACKED = (*STUDY, "tracking.enabled=false", "ray.cpus=2")


def test_failures_stay_small_and_are_tried_again(tmp_path):
    faults = "+solver.fault=none,raise,lie,hang,deaf,greed,die,die_once"
    study = (*UNTRACKED, f"output={tmp_path}", f"+solver.tries={tmp_path}", "limits.memory_gb=1")
    printed = command(*study, faults, "limits.seconds=2", code=1)
    outcomes = {
        (fault := record["config"]["settings"]["fault"]): (
            record["result"]["reason"],
            len((tmp_path / fault).read_text()),
        )
        for record in records(tmp_path)
    }
    expected = {
        "raise": ("ValueError: told to", 1),
        "lie": ("is not served", 1),
        "hang": ("still running after 2 s", 2),
        "deaf": ("its worker died", 2),
        "greed": ("ran out of memory", 1),
        "die": ("its worker died", 2),
    }
    assert (outcomes["none"], outcomes["die_once"]) == ((None, 1), (None, 2))
    for fault, (words, tries) in expected.items():
        assert words in outcomes[fault][0] and outcomes[fault][1] == tries, fault
    assert (
        "6 of 8 runs failed" in printed and "Failed runs: 6" in (tmp_path / "report/index.html").read_text()
    )
    assert "1 already done, 1 to do" in command(*study, "+solver.fault=none,raise", code=1)
    assert ((tmp_path / "none").read_text(), (tmp_path / "raise").read_text()) == ("x", "xx")


def alive(processes):
    running = []
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            running += [process] if process.status() != psutil.STATUS_ZOMBIE and process.is_running() else []
    return running


def test_signals_lose_no_run_and_leave_no_process_and_ray_keeps_to_loopback(tmp_path):
    study = (*UNTRACKED, f"output={tmp_path}", "+solver.seconds=1", "seed=range(24)")
    finished = []
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGKILL):
        process = start(*study)
        wait_for(lambda: len(records(tmp_path)) > len(finished))  # noqa: B023
        family = psutil.Process(process.pid).children(recursive=True)
        sockets = [socket for member in alive(family) for socket in member.net_connections()]
        hosts = {address.ip for socket in sockets for address in (socket.laddr, socket.raddr) if address}
        assert sockets and hosts <= {"127.0.0.1", "::ffff:127.0.0.1", "::1"}
        raylet = next(member for member in family if member.name() == "raylet").environ()
        assert (
            Path(raylet["HOME"], "ray_bootstrap_config.yaml").is_file() and raylet["RAY_AUTH_MODE"] == "token"
        )
        # A terminal sends Ctrl-C to the whole group.
        (os.killpg if number == signal.SIGINT else os.kill)(process.pid, number)
        printed = finish(process, -number if number == signal.SIGKILL else 128 + number)
        assert f"{len(finished)} already done" in printed
        wait_for(lambda: not alive(family), 60)  # noqa: B023
        assert all(record in records(tmp_path) for record in finished)
        finished = records(tmp_path)
        assert all(record["result"]["status"] == "feasible" for record in finished)
    assert not Path(raylet["HOME"]).exists()
    assert "unfinished" in command("report", tmp_path)
    assert f"{24 - len(finished)} runs are missing" in (tmp_path / "report/index.html").read_text()


def test_a_full_disk(tmp_path):
    script = f'mount -t tmpfs -o size=40k none {tmp_path} && exec "$@"'
    small_disk = ("unshare", "--mount", "sh", "-c", script, "sh")
    if not shutil.which("unshare") or subprocess.run([*small_disk, "true"], capture_output=True).returncode:
        pytest.skip("making a small disk needs root on Linux")
    printed = command(*UNTRACKED, f"output={tmp_path}", "seed=range(30)", prefix=small_disk, code=1)
    assert "the disk is full" in printed and "/runs/" in printed


def test_a_ray_that_does_not_start_is_tried_again_and_then_explained():
    def failing(times):
        events = []

        def start():
            if events.count("cleared") < times:
                raise Exception("The current node timed out during startup. This could happen because")

        start_with_retries(start, lambda: events.append("cleared"), events.append)
        return events

    assert failing(1) == [
        "cleared",
        "Ray did not start (The current node timed out during startup). Trying again.",
    ]
    with pytest.raises(OSError, match="did not start in 3 tries .* lower ray.cpus"):
        failing(3)


def test_a_raylet_that_dies_at_the_start_is_replaced_at_once_and_a_signal_ends_the_wait(tmp_path):
    process = start(*UNTRACKED, f"output={tmp_path}")

    def raylet(other_than=None):
        """A raylet's children have its name and command line until they begin their own program."""
        with suppress(psutil.NoSuchProcess):
            for own in alive(psutil.Process(process.pid).children(recursive=True)):
                if own.name() == "raylet" and own.cmdline() not in ([], other_than):
                    return own.parent() if own.parent().name() == "raylet" else own
        return None

    first = wait_for(raylet)
    its_command = first.cmdline()
    first.kill()
    # Ray itself would wait two minutes.
    wait_for(lambda: raylet(its_command), 90).suspend()
    family = psutil.Process(process.pid).children(recursive=True)
    process.terminate()
    printed = finish(process, 143)
    assert "its raylet died" in printed and "Stopped" in printed and not alive(family)


def test_more_threads_than_cores_are_refused(tmp_path):
    assert "more than the 1 cores" in command("run", "threads=2", "ray.cpus=1", f"output={tmp_path}", code=2)


def test_windows_is_pointed_to_wsl(monkeypatch):
    monkeypatch.setattr("prpso.cli.run.sys", SimpleNamespace(platform="win32"))
    with pytest.raises(InputError, match="WSL"):
        run(None)


def test_a_run_that_kills_a_task_of_many_short_ones_fails_alone(tmp_path):
    printed = command(
        *UNTRACKED, f"output={tmp_path}", "seed=range(400)", "+solver.deadly_seeds=[7,123,301]", code=1
    )
    failed = {own["config"]["seed"] for own in records(tmp_path) if own["result"]["status"] == "failed"}
    assert failed == {7, 123, 301} and "3 of 400 runs failed" in printed


def test_short_runs_share_tasks_and_long_ones_do_not():
    runs = [SimpleNamespace(key=str(at), expected_seconds=1, config={}) for at in range(2000)]

    def sizes(seconds):
        backlog, done = Backlog(runs), []
        while backlog:
            batch = backlog.take(cores=2)
            # A task may leave some of its runs.
            done.append(list(backlog.finish(batch, [Attempt(run.key, False, seconds) for run in batch[:40]])))
        assert sorted(sum(done, [])) == sorted(run.key for run in runs)
        return [len(own) for own in done]

    assert set(sizes(1.0)) == {1} and max(sizes(0.003)) == 40 and sizes(0.003)[-8:] == [1] * 8
