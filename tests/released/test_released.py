"""What earlier releases stored still opens, and a program written against the first still runs."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import prpso
from prpso.formats.native.instance_compact import content_hash
from prpso.formats.reader import read_plan
from prpso.instances.solomon import solomon_instance
from prpso.runner.config import compose_jobs
from prpso.runner.runs import expand
from tests.support.commands import command, environment

FILES = Path(__file__).parent / "files"
FILES_0_2_0 = Path(__file__).parent / "files_0_2_0"


@pytest.fixture
def copy(tmp_path):
    return shutil.copytree(FILES, tmp_path / "files")


def holds(new, old):
    """Whether all that was stored is still there, whatever has been added."""
    if isinstance(old, dict):
        return all(holds(new[key], value) for key, value in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == (old if isinstance(old, str) else pytest.approx(old, rel=1e-12))


def test_instances_keep_their_hashes():
    assert content_hash(prpso.read(FILES / "instance.json")) == "960ab60a58060f092e70"
    assert content_hash(prpso.read(FILES / "roads.json")) == "625eddb6df63da19dcf0"
    assert content_hash(prpso.read(FILES / "roads.npz")) == "625eddb6df63da19dcf0"
    assert content_hash(solomon_instance("r101", 25)) == "982bc9ac4e95cd5acecd"


@pytest.mark.parametrize(
    ("file", "plan", "stored"),
    [
        ("instance.json", "result.json", "result.json"),
        ("instance.json", "result.sol", "result.json"),
        ("roads.json", "roads_result.json", "roads_result.json"),
        ("roads.npz", "roads_result.json", "roads_result.json"),
    ],
)
def test_results_keep_every_figure(file, plan, stored):
    instance = prpso.read(FILES / file)
    result = prpso.evaluate(instance, read_plan(FILES / plan, instance))
    assert holds(result.to_dict()["routes"], json.loads((FILES / stored).read_text())["routes"])


def test_a_built_instance_is_still_drawn_along_its_roads(copy):
    command("check", "roads.npz", "roads_result.json", "--out", "x.geojson", "--report", "x.html", cwd=copy)
    assert len(json.loads((copy / "x.geojson").read_text())["features"][0]["geometry"]["coordinates"]) > 100


def test_a_study_is_reported_whole(copy):
    command("report", "study", cwd=copy)
    old, new = (pd.read_parquet(folder / "study/results.parquet") for folder in (FILES, copy))
    pd.testing.assert_frame_equal(new[old.columns], old)


def test_a_rerun_takes_the_places_of_a_study_s_runs(copy, monkeypatch):
    monkeypatch.chdir(copy)
    overrides = "-m instances=files instances.paths=[instance.json] solver=sisr,bp solver.iterations=500"
    runs, _ = expand(compose_jobs(overrides.split()))
    assert {run.slot for run in runs} == set(json.loads((FILES / "study/study.json").read_text())["planned"])


def test_the_program_runs(copy):
    program = [sys.executable, Path(__file__).parent / "program.py"]
    subprocess.run(program, cwd=copy, env=environment(), check=True, timeout=600)
    best = dict.fromkeys(("sisr", "tabu", "bp"), 202.33715613273793) | {"fleet": 122.58176459001824}
    assert json.loads((copy / "costs.json").read_text()) == pytest.approx(best, rel=1e-9)


def test_what_the_second_release_stored_opens(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(FILES_0_2_0, tmp_path / "files"))
    stored = json.loads(Path("result.json").read_text())
    for file, plan in (("instance.json", "result.json"), ("instance.npz", "result.sol")):
        instance = prpso.read(file)
        assert content_hash(instance) == "9eff7c82f47b9686cf98"
        result = prpso.evaluate(instance, read_plan(Path(plan), instance))
        assert result.cost == pytest.approx(stored["cost"], rel=1e-12)
        assert holds(prpso.evaluate(instance, stored).to_dict()["routes"], stored["routes"])
    command("report", "study")
    old, new = (pd.read_parquet(folder / "study/results.parquet") for folder in (FILES_0_2_0, Path()))
    pd.testing.assert_frame_equal(new[old.columns], old)
    overrides = "-m instances=files instances.paths=[instance.json] solver.iterations=500 seed=0,1"
    runs, _ = expand(compose_jobs(overrides.split()))
    assert {run.slot for run in runs} == set(json.loads(Path("study/study.json").read_text())["planned"])
