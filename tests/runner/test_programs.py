"""External programs as solvers, with real processes."""

import json
import os
import shutil
import subprocess
import sys

import psutil
import pytest

import prpso
from prpso.runner.config import compose_jobs
from prpso.runner.runs import expand
from tests.support.commands import command, environment, records, wait_for
from tests.support.data import ROOT
from tests.support.studies import perform_study, report

PROGRAM = [sys.executable, str(ROOT / "tests/support/program.py"), "{instance}", "{solution}"]
SMALL = ("instances=files", f"instances.paths={ROOT}/examples/small.vrp", "instances.costs=published")
SMALL += ("instances.rounding=round",)

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux binds cores and adopts orphans")


def as_solver(*words):
    return "solver=command", f"solver.command={json.dumps(words)}"


def survivors(folder):
    pids = [int(pid) for file in folder.iterdir() for pid in file.read_text().split()]
    assert pids
    return list(filter(psutil.pid_exists, pids))


def test_each_fault_is_a_failed_run_with_its_cause_and_no_process_survives(tmp_path):
    (pids := tmp_path / "pids").mkdir()
    causes = {
        "exit": "crashed with exit code 1: told to",
        "signal": "crashed with signal SIGSEGV",
        "hang": "still running after 4 s",
        "greed": "ran out of memory",
        "lie": "is not served",
        "silence": "without writing a plan",
        "garble": "not valid JSON",
    }
    solver = as_solver(*PROGRAM, "{fault}", str(pids), "a b; $HOME", "{time_limit}", ["-n", "{iterations}"])
    faults = f"solver.fault=none,flood,{','.join(causes)}"
    limits = ("limits.seconds=4", "limits.memory_gb=0.2", "solver.time_limit=3", "tracking.enabled=false")
    command("run", "-m", *SMALL, *solver, faults, *limits, f"output={tmp_path}", code=1)
    found = {record["config"]["settings"]["fault"]: record for record in records(tmp_path)}
    for fault, cause in causes.items():
        assert found[fault]["result"]["status"] == "failed" and cause in found[fault]["result"]["reason"]
    assert all("cores 1 words ['a b; $HOME', '3']" in record["output"] for record in found.values())
    assert len(found["flood"]["output"]) < 110_000 and not survivors(pids)
    result = found["none"]["result"]
    assert result["status"] == "feasible" and result["cost"] == sum(
        own["distance_km"] for own in result["routes"]
    )
    assert [(point["seconds"], point["cost"]) for point in result["trace"][:-1]] == [(0.25, 9e5), (0.5, 8e5)]
    assert "solver.fault=none" in found["none"]["provenance"]["command"] and found["none"]["machine"]["host"]
    printed = command("status", tmp_path)
    assert "9 runs: 2 done, 7 failed, 0 left" in printed and "SIGSEGV" in printed


def test_a_program_ends_when_its_caller_is_killed(tmp_path):
    call = f"prpso.solve(prpso.read('examples/small.vrp'), 'command', command={[*PROGRAM, 'hang', str(tmp_path)]})"
    with subprocess.Popen(
        [sys.executable, "-c", f"import prpso; {call}"], cwd=ROOT, env=environment()
    ) as caller:
        wait_for(lambda: (tmp_path / "hang").exists() and (tmp_path / "hang").read_text())
        caller.kill()
    wait_for(lambda: not survivors(tmp_path), 30)


def test_a_published_file_goes_as_it_is_and_another_fleet_is_exported(tmp_path):
    script = 'cat "$0"; for n in $(seq 12); do echo "Route #$n: $n"; done > "$1"'
    (tmp_path / "each.sh").write_text("#!/bin/sh\n" + script.replace("$1", "$2").replace("$0", "$1"))
    (tmp_path / "each.sh").chmod(0o755)
    solver = (*as_solver(str(tmp_path / "each.sh"), "{instance}", "{solution}"), "solver.format=vrplib")
    perform_study(tmp_path / "a", *SMALL, *solver)
    perform_study(tmp_path / "b", *SMALL, *solver, "instances.vehicles=[ldv:3]")
    (same,), (other,) = records(tmp_path / "a"), records(tmp_path / "b")
    assert same["output"] == (ROOT / "examples/small.vrp").read_text() and same["result"]["vehicles"] == 12
    assert (
        same["config"]["settings"]["command"][0] == "each.sh"
        and same["config"]["settings"]["label"] == "each"
    )
    assert "VEHICLES : 3" in other["output"] and other["result"]["status"] == "failed"


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        (as_solver("no-such-program", "{instance}", "{solution}"), "cannot be found"),
        (as_solver("sh", "{instance}"), "needs the word"),
        (as_solver("sh", "{instance}", "{solution}", "{sead}"), "did you mean 'seed'"),
        ((*as_solver(*PROGRAM), "solver.depth=3"), "neither a setting nor a placeholder"),
        ((*as_solver(*PROGRAM), "solver.iterations=3"), "no word"),
        ((*as_solver(*PROGRAM), "solver.files=[absent]"), "does not exist"),
        ((*as_solver(*PROGRAM), "solver.format=solomon"), "cannot hold these rules: pickups"),
    ],
)
def test_a_wrong_config_is_refused_before_anything_runs(example, example_file, overrides, message):
    example["stops"][1]["pickup_kg"] = 5
    example_file.write_text(json.dumps(example))
    with pytest.raises(prpso.InputError, match=message):
        expand(compose_jobs(["instances=files", f"instances.paths={example_file}", *overrides]))


@pytest.mark.parametrize("name", ["hgs", "vroom"])
def test_the_shipped_configs(tmp_path, name):
    if not shutil.which(os.environ.get(name.upper(), name)):
        pytest.skip(f"{name} is not installed; put it on the PATH or set {name.upper()}")
    results, _ = report(tmp_path, *SMALL, f"solver={name},sisr", "solver.time_limit=1")
    assert results.table["cost"].count() == 2 and results.table["cost"].nunique() == 1
