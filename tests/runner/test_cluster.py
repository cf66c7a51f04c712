"""A real cluster of three nodes on loopback, with token authentication."""

import json
import subprocess
import sys
import urllib.error
import urllib.request
from importlib.metadata import distribution
from pathlib import Path

import jsonschema
import kubernetes_validate
import pytest
import yaml

from experiments.three_nodes import three_nodes
from prpso.formats.native.instance_json import text_pieces
from prpso.instances.solomon import solomon_instance
from tests.support.commands import (
    command,
    environment,
    finish,
    records,
    start,
    wait_for,
)
from tests.support.data import ROOT
from tests.support.faulty import STUDY
from tests.support.large_days import day

BIN = Path(sys.executable).parent


@pytest.fixture(scope="module")
def head():
    with three_nodes(head_cores=2, env=environment()) as cluster:
        yield cluster


def submit(head, folder, output):
    env, address = head.env, head.dashboard
    job = [BIN / "ray", "job", "submit", "--address", address, "--working-dir", folder, "--"]
    study = ["prpso", "run", "instances=files", "instances.paths=example.json", "tracking.enabled=false"]
    return subprocess.run(
        [*job, *study, f"output={output}"], env=env, capture_output=True, text=True, timeout=400
    )


def own_solver(folder):
    """A solver in two modules, which only the driver's folder has."""
    (folder / "helper.py").write_text("from tests.support.faulty import FAULTY")
    (folder / "mine.py").write_text("from helper import FAULTY as MINE")
    return (*STUDY, "solver.name=mine:MINE", "tracking.enabled=false", "output=out")


def test_joining_by_address_with_a_solver_of_one_s_own(head, tmp_path):
    command(*own_solver(tmp_path), "seed=0,1,2", f"ray.address={head.address}", env=head.env, cwd=tmp_path)
    assert [record["result"]["status"] for record in records(tmp_path / "out")] == ["feasible"] * 3


def test_a_submitted_job(head, example_file, tmp_path_factory):
    output = tmp_path_factory.mktemp("lasting")
    job = submit(head, example_file.parent, output)
    assert job.returncode == 0, job.stdout + job.stderr
    assert records(output)[0]["result"]["vehicles"] == 2 and (output / "report/index.html").exists()


def test_an_output_that_would_vanish_is_refused(head, example_file):
    job = submit(head, example_file.parent, "outputs/here")
    assert job.returncode and "would vanish" in job.stdout


def test_the_head_refuses_a_request_without_the_token(head):
    with pytest.raises(urllib.error.HTTPError, match="401"):
        urllib.request.build_opener(urllib.request.ProxyHandler({})).open(
            f"{head.dashboard}/api/jobs/", timeout=30
        )


def test_a_run_with_threads_reserves_its_cores(head, tmp_path):
    env = head.env
    study = (*STUDY, "tracking.enabled=false", f"ray.address={head.address}", f"output={tmp_path}")
    command(*study, "threads=2", "+solver.seconds=1.5", "seed=0,1,2", env=env)
    ends = sorted(record["finished_at"] for record in records(tmp_path))
    assert len(ends) == 3 and ends[1] - ends[0] >= 1.5 and ends[2] - ends[1] >= 1.5
    waiting = start(*study, "threads=3", env=env)
    try:
        assert any("a run needs 3 of the cores of one machine" in line for line in waiting.stdout)
    finally:
        waiting.terminate()
    assert "Stopped" in finish(waiting, 143)


def test_subproblems_on_the_cluster_give_the_plan_of_as_many_threads(head, tmp_path):
    (tmp_path / "day.json").write_text(json.dumps(day(3100, "plain")))
    solve = ("solve", "day.json", "--iterations", "20000", "--threads", "3")
    command(*solve, "--out", "threads.json", cwd=tmp_path)
    command(*solve, "--out", "ray.json", "--ray", head.address, env=head.env, cwd=tmp_path)
    study = ("run", "instances=files", "instances.paths=day.json", "solver.iterations=20000", "workers=3")
    command(
        *study,
        "tracking.enabled=false",
        "output=out",
        f"ray.address={head.address}",
        env=head.env,
        cwd=tmp_path,
    )
    results = [json.loads((tmp_path / name).read_text()) for name in ("threads.json", "ray.json")]
    assert results[0]["routes"] == results[1]["routes"] == records(tmp_path / "out")[0]["result"]["routes"]


def test_nodes_of_bp_on_the_cluster_give_the_optimum_of_one_core(head, tmp_path):
    """Vehicles are dear here, so the tree branches on their number at its root."""
    (tmp_path / "day.json").write_text("".join(text_pieces(solomon_instance("r108", 25))))
    solve = ("solve", "day.json", "--solver", "bp", "--iterations", "1000")
    command(*solve, "--out", "one.json", cwd=tmp_path)
    command(*solve, "--out", "ray.json", "--ray", head.address, env=head.env, cwd=tmp_path)
    one, spread = (json.loads((tmp_path / name).read_text()) for name in ("one.json", "ray.json"))
    assert (spread["status"], spread["cost"]) == ("optimal", pytest.approx(one["cost"], rel=1e-7))
    assert spread["iterations"] > 2


def test_a_subproblem_that_dies_or_hangs_is_lost_alone(head):
    program = f"""
import os, time
from prpso.runner.cluster.environment import joined
from prpso.runner.subproblem_tasks import RayWorkers
with joined({head.address!r}):
    work = lambda kind: os._exit(1) if kind == "dies" else time.sleep(60) if kind == "hangs" else kind
    print(RayWorkers().map(work, ["dies", "works", "hangs"], 8))
"""
    ran = subprocess.run(
        [sys.executable, "-c", program], env=head.env, capture_output=True, text=True, timeout=120
    )
    assert "[None, 'works', None]" in ran.stdout, ran.stderr


def test_a_job_s_records_come_back_past_a_frozen_node_and_a_killed_submitter(head, tmp_path):
    """This comes after the other tests of the cluster, which it leaves with a node less."""
    study = (*own_solver(tmp_path), "+solver.seconds=1", "seed=range(16)", f"ray.address={head.dashboard}")
    first = start(*study, env=head.env, cwd=tmp_path)
    wait_for(lambda: len(records(tmp_path / "out")) >= 6)
    head.freeze(0)
    first.kill()
    finish(first, -9)
    printed = command(*study, env=head.env, cwd=tmp_path)
    assert "Taking up job" in printed and "does not answer" in printed and "Submitted" not in printed
    assert [record["result"]["status"] for record in records(tmp_path / "out")] == ["feasible"] * 16


def test_the_cluster_config_follows_rays_schema():
    schema = distribution("ray").locate_file("ray/autoscaler/ray-schema.json").read_text()
    config = yaml.safe_load((ROOT / "experiments/cluster/ray-cluster.yaml").read_text())
    jsonschema.validate(config, json.loads(schema))
    assert config["auth_mode"] == "token"


def test_the_pods_of_the_job_config_follow_the_schema_of_kubernetes():
    cluster = yaml.safe_load((ROOT / "experiments/cluster/ray-job.yaml").read_text())["spec"][
        "rayClusterSpec"
    ]
    for group in (cluster["headGroupSpec"], *cluster["workerGroupSpecs"]):
        pod = {"apiVersion": "v1", "kind": "Pod", "metadata": {"name": "pod"}, **group["template"]}
        assert kubernetes_validate.validate(pod, "1.32", strict=True)
    assert cluster["authOptions"] == {"mode": "token"}
