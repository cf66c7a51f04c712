"""Sweeps, shards, merging, and what can be asked of a study without running it."""

import json
import os
import subprocess

import pytest
from rich.console import Console

from prpso import InputError
from prpso.formats.native.study_folder import StudyFolder
from prpso.runner.config import compose_jobs
from prpso.runner.merge import merge
from prpso.runner.provenance import origin
from prpso.runner.status import read_status
from prpso.runner.study import Study
from prpso.solvers.cores import usable_cores
from tests.support.commands import command, records
from tests.support.faulty import STUDY
from tests.support.studies import perform_study


def runs(*overrides):
    return Study.preview(compose_jobs(["-m", "instances.names=[r101,c101]", *overrides]), Console()).runs


def test_a_least_time_limit_raises_only_the_shorter_ones():
    keys = ("instances.names=[r101]", "instances.customers=[5,25]", "solver.seconds_per_customer=1")
    assert [run.config["time_limit"] for run in runs(*keys, "solver.min_time_limit=10")] == [10, 25]


def test_shards_are_even_do_not_overlap_and_ignore_the_order_of_the_sweep():
    sweep = [
        "instances.customers=[5,10,25]",
        "seed=0,1,2",
        "solver=sisr,tabu",
        "solver.seconds_per_customer=1",
    ]
    shards = [runs(*sweep, f"shard={number}/5") for number in range(1, 6)]
    assert sorted(run.key for own in shards for run in own) == sorted(run.key for run in runs(*sweep))
    seconds = [sum(run.config["time_limit"] for run in own) for own in shards]
    assert max(seconds) - min(seconds) <= 5
    assert {run.key for run in runs(*reversed(sweep), "shard=2/5")} == {run.key for run in shards[1]}


@pytest.mark.parametrize("shard", ["0/3", "4/3", "2", "a/b"])
def test_a_wrong_shard(shard):
    with pytest.raises(InputError, match="like 2/8"):
        runs(f"shard={shard}")


def test_merged_shards_are_the_whole_and_an_absent_one_is_missed(tmp_path):
    study = (*STUDY[2:], "seed=range(7)")
    parts = [perform_study(tmp_path / str(at), *study, f"shard={at}/3").folder for at in (1, 2, 3)]
    assert "2 runs are missing" in command(
        "merge", tmp_path / "1", tmp_path / "2", "--output", tmp_path / "all"
    )
    assert merge(parts[1:], StudyFolder(tmp_path / "all"), pytest.fail) == 7
    whole = perform_study(tmp_path / "whole", *study)
    assert StudyFolder(tmp_path / "all").manifest()["planned"] == whole.folder.manifest()["planned"]
    assert [own["key"] for own in records(tmp_path / "all")] == whole.folder.keys()
    with pytest.raises(InputError, match="holds no study"):
        merge([StudyFolder(tmp_path / "nothing")], whole.folder, pytest.fail)


def test_a_setting_is_swept_only_for_the_solver_that_has_it():
    found = runs(
        "instances.customers=[5]", "solver=sisr,tabu,bp", "solver.tenure_factor=3,4", "solver.pricing=paper"
    )
    assert sorted(run.config["solver"] for run in found) == 2 * ["bp"] + 2 * ["sisr"] + 4 * ["tabu"]
    with pytest.raises(InputError, match="unknown key 'tenure_factor'"):
        runs("solver=sisr,bp", "solver.tenure_factor=3,4")


def test_a_dry_run_writes_nothing(tmp_path):
    printed = command(
        *STUDY, "seed=0,1,2", "solver.time_limit=1800", "threads=2", f"output={tmp_path}/o", "--dry-run"
    )
    assert "3 to do, in 3 core-hours" in printed and not list(tmp_path.iterdir())


def test_status_during_a_study(tmp_path):
    study = perform_study(
        tmp_path, *STUDY[2:], "+solver.fault=none,raise", "seed=0,1", "solver.time_limit=9", leave_out=1
    )
    with study:
        status = read_status(study.folder, pytest.fail)
    assert status.is_running and status.counts == {"faulty": {"done": 1, "failed": 2, "left": 1}}
    assert status.core_seconds_left == 9 and not read_status(study.folder, pytest.fail).is_running


def test_every_value_of_a_wrong_type_is_a_damaged_record_or_does_no_harm(tmp_path):
    from prpso.reports.results import Results
    from prpso.reports.study_report import write_report

    folder = perform_study(tmp_path, *STUDY[2:], "seed=0,1").folder
    path = folder.record_path(folder.keys()[0])
    record = json.loads(path.read_text())

    def spoil(part):
        """Leaves in place each wrong value that the reader lets through."""
        for key, value in list(part.items() if isinstance(part, dict) else enumerate(part)):
            if isinstance(value, dict | list):
                spoil(value)
            else:
                part[key] = [1] if isinstance(value, str) else "x"
                path.write_text(json.dumps(record))
                if not list(folder.records([path.stem], warnings.append)):
                    part[key] = value

    warnings = []
    spoil(record)
    assert any(f"{path.name}: not a whole record: result.cost should be" in own for own in warnings)
    path.write_text(json.dumps(record))
    assert write_report(Results.load(folder, pytest.fail)).exists()


def test_provenance_has_the_commit_and_no_password(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sys.argv", ["prpso", "run", "tracking.uri=http://me:secret@127.0.0.1"])
    (tmp_path / "file").write_text("a")
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@localhost"]
    for arguments in ("init -q", "add file", "commit -qm first"):
        subprocess.run([*git, *arguments.split()], check=True)
    commit = subprocess.check_output(["git", "rev-parse", "HEAD"], text=True).strip()
    assert (origin()["commit"], origin()["dirty"]) == (commit, False) and "secret" not in origin()["command"]
    (tmp_path / "file").write_text("b")
    assert origin()["dirty"]


@pytest.mark.parametrize(
    ("files", "cores"),
    [
        ({}, 6),
        ({"cpu.max": "max 100000"}, 6),
        ({"cpu.max": "50000 100000"}, 1),
        ({"job/cpu.max": "250000 100000", "job/step/cpu.max": "max 100000"}, 2),
        ({"cpu/cpu.cfs_quota_us": "300000", "cpu/cpu.cfs_period_us": "100000"}, 3),
        ({"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 6),
    ],
)
def test_cores_follow_affinity_and_quota(tmp_path, monkeypatch, files, cores):
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: set(range(6)), raising=False)
    files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()} | {
        "proc/self/cgroup": "0::/job/step"
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    assert usable_cores(tmp_path) == cores
