"""What makes two runs the same, and what a config stands for."""

import pickle
import shutil
from itertools import product

import pytest

from prpso.runner.code import code_version
from prpso.runner.config import compose_jobs
from prpso.runner.runs import expand
from tests.support.data import ROOT


def runs(*arguments):
    return expand(compose_jobs(list(arguments)))[0]


@pytest.mark.parametrize(
    ("arguments", "count"),
    [
        ("", 8),
        ("-m experiment=solomon116 solver=tabu,bp", 232),
        ("experiment=elevation", 9 * 2 * 2 * 3),
        ("experiment=payload_slope", 1089),
        ("experiment=payload_slope slope_factor=0,1 payload_factor=1", 18),
        ("experiment=tuning", 128 * 12),
        (f"--config-dir {ROOT}/experiments/conf experiment=heuristics", 116 * 3 * 2),
    ],
)
def test_the_size_of_each_experiment(arguments, count):
    assert len(runs(*arguments.split())) == count


def test_a_key_follows_config_and_content_but_not_where_or_how_it_runs(example_file):
    def key(*overrides):
        return runs("instances=files", f"instances.paths=[{example_file}]", *overrides)[0].key

    first = key()
    assert key("output=elsewhere", "ray.cpus=1", "limits.memory_gb=3", "slope_factor=1") == first
    changes = (
        "seed=1",
        "solver=tabu",
        "solver.time_limit=3",
        "slope_factor=0.5",
        "recovery=1",
        "planning=blind",
    )
    assert len({first, *map(key, changes)}) == 1 + len(changes)
    example_file.write_text(example_file.read_text().replace(", ", ",\n"))
    assert key() == first
    example_file.write_text(example_file.read_text().replace("500", "501"))
    assert key() != first


@pytest.mark.parametrize(
    ("file", "stale"),
    [
        ("reports/sections/overview.py", []),
        ("model/scheduler/paces.py", ["sisr", "tabu", "bp"]),
        ("solvers/problem/one_speed/cost.py", ["sisr", "tabu", "bp"]),
        ("solvers/sisr/ruin.py", ["sisr", "bp"]),
        ("solvers/tabu/moves.py", ["tabu"]),
    ],
)
def test_only_the_code_that_a_result_depends_on_makes_it_stale(tmp_path, file, stale):
    copy = shutil.copytree(ROOT / "prpso", tmp_path / "prpso", ignore=shutil.ignore_patterns("__pycache__"))
    (copy / file).write_text((copy / file).read_text() + "\nCHANGED = True\n")
    assert [
        name for name in ("sisr", "tabu", "bp") if code_version(name, copy) != code_version(name)
    ] == stale


def test_a_task_is_given_no_path(example_file):
    jobs = compose_jobs(
        ["instances=files", f"instances.paths=[{example_file}]", f"output={example_file.parent}/out"]
    )
    assert str(example_file.parent).encode() not in pickle.dumps(expand(jobs))


def test_a_sweep_gives_the_configs_that_single_commands_give(tmp_path):
    (tmp_path / "level").mkdir()
    for level, factor in (("low", 0.1), ("high", 0.9)):
        (tmp_path / f"level/{level}.yaml").write_text(f"# @package _global_\nslope_factor: {factor}\n")
    common = ["--config-dir", str(tmp_path), "instances.elevation_seed=${seed}", "solver=tabu"]
    for axes in (["seed=1,2", "solver.diversification=1e-7,0.5"], ["+level=low,high", "seed=3,4"]):
        choices = [
            [f"{axis.split('=')[0]}={value}" for value in axis.split("=")[1].split(",")] for axis in axes
        ]
        singles = [compose_jobs([*common, *overrides])[0] for overrides in product(*choices)]
        assert compose_jobs(["-m", *common, *axes]) == singles


def test_benchmarks_of_one_name_in_two_families_keep_their_own_places(tmp_path):
    slots = set()
    for family in ("CVRP", "OVRP"):
        (path := tmp_path / f"{family}.vrp").write_text(
            f"NAME : same\nTYPE : {family}\nDIMENSION : 2\nCAPACITY : 9\nEDGE_WEIGHT_TYPE : EUC_2D\n"
            "NODE_COORD_SECTION\n1 0 0\n2 3 4\nDEMAND_SECTION\n1 0\n2 5\nDEPOT_SECTION\n1\n-1\nEOF\n"
        )
        slots |= {
            run.slot
            for run in runs("instances=files", f"instances.paths={path}", "instances.costs=published")
        }
    assert len(slots) == 2
