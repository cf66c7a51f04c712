"""What a user who knows Hydra expects."""

import shutil

import pytest
import yaml

import prpso
from prpso.runner.config import CONF, compose_jobs
from tests.support.commands import command


@pytest.fixture
def mine(tmp_path):
    (tmp_path / "solver").mkdir()
    (tmp_path / "solver/tabu.yaml").write_text("name: tabu\ntenure_factor: 3.5\n")
    return tmp_path


@pytest.mark.parametrize("form", ["--config-dir {}", "--config-dir={}", "-cd {} -m seed=0,1", "-m -cd {}"])
def test_a_users_file_of_the_same_name_wins(mine, form):
    for job in compose_jobs(["solver=tabu", *form.format(mine).split()]):
        assert job.solver.model_extra == {"tenure_factor": 3.5} and job.instances["set"] == "solomon"


def test_a_file_that_cannot_win_is_refused_by_name(mine):
    with pytest.raises(prpso.InputError, match="solver/tabu.yaml is hidden by the built-in"):
        compose_jobs(["solver=tabu", f"hydra.searchpath=[file://{mine}]"])
    (mine / "solver/tabu.yaml").write_text("defaults: [tabu, _self_]\n")
    with pytest.raises(prpso.InputError, match="lists itself"):
        compose_jobs(["solver=tabu", "-cd", str(mine)])
    shutil.copy(CONF / "config.yaml", mine)
    with pytest.raises(prpso.InputError, match="config.yaml has the name of prpso's main config"):
        compose_jobs(["-cd", str(mine)])
    assert compose_jobs(["-cd", str(CONF)]) == compose_jobs([])


@pytest.mark.parametrize(
    ("arguments", "output"),
    [
        ("", "outputs/quick"),
        ("hydra.run.dir=here", "here"),
        ("-m seed=0,1 hydra.sweep.dir=there hydra.run.dir=here", "there"),
        ("experiment=elevation hydra.sweep.dir=by/${hydra:runtime.choices.experiment}", "by/elevation"),
        ("-m hydra.sweep.dir=there output=mine", "mine"),
    ],
)
def test_hydras_folders_name_the_output_unless_it_is_given(arguments, output, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert {job.output for job in compose_jobs(arguments.split())} == {output}


def test_hydras_own_sweeper_and_launcher_give_the_same_jobs():
    grid = ["-m", "seed=range(2)", "solver=tabu,bp", "recovery=null,0.5"]
    assert compose_jobs([*grid, "hydra/sweeper=basic", "hydra/launcher=basic"]) == compose_jobs(grid)


def test_showing_a_config_runs_nothing(mine):
    shown = command("run", "--cfg", "job", "--resolve", "solver=tabu", "--config-dir", ".", cwd=mine)
    assert yaml.safe_load(shown)["solver"]["tenure_factor"] == 3.5
    assert (
        yaml.safe_load(command("run", "experiment=tuning", "-c", "job", cwd=mine))["solver"]["iterations"]
        == 10000
    )
    assert "Defaults List" in command("run", "seed=1", "--info", "defaults", cwd=mine)
    assert "GridSweeper" in command("run", "--info", cwd=mine)
    assert (
        "experiment: electrify, elevation" in command("run", "--help", cwd=mine)
        and not (mine / "outputs").exists()
    )
