"""A user's Python solver: what makes its runs stale, and how it reaches a worker that lacks it."""

import pickle
import shutil
import subprocess
import sys

import pytest

import prpso
from prpso.runner.config import compose_jobs
from prpso.runner.runs import expand
from tests.support.commands import command, environment
from tests.support.data import ROOT
from tests.support.studies import report

STUDY = ("solver.name=own_solver:MINE", "instances.names=[r101]", "instances.customers=[5]")
FILES = {
    "own_solver.py": "import prpso\n\ndef run(instance, search, settings):\n"
    "    from own_parts.plans import plan\n    return prpso.Outcome(plan(instance))\n\nMINE = prpso.Solver(run)",
    "own_parts/__init__.py": "",
    "own_parts/plans.py": "import prpso\nfrom . import names\n\ndef plan(instance):\n"
    "    return prpso.Plan(tuple(prpso.Route(names.read(), (stop.id,)) for stop in instance.stops[1:]))",
    "own_parts/names.py": "def read():\n    return open('vehicle.txt').read().strip()",
    "own_parts/unused.py": "",
    "vehicle.txt": "ldv",
}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    for name, text in FILES.items():
        (path := tmp_path / "mine" / name).parent.mkdir(exist_ok=True)
        path.write_text(text)
    monkeypatch.chdir(tmp_path / "mine")
    monkeypatch.syspath_prepend(tmp_path / "mine")
    yield tmp_path / "mine"
    for name in [name for name in sys.modules if name.startswith("own_")]:
        del sys.modules[name]


def edit(path):
    path.write_text(path.read_text() + "\n")


def test_an_edit_to_anything_that_it_imports_or_lists_makes_its_runs_stale(folder):
    def key():
        return expand(compose_jobs([*STUDY, "+solver.files=[vehicle.txt]"])).runs[0].key

    for name in FILES:
        before = key()
        edit(folder / name)
        assert (key() != before) == ("unused" not in name), name


def test_two_versions_are_never_averaged(folder):
    report(folder / "out", *STUDY, "seed=0,1")
    edit(folder / "own_parts/names.py")
    _, table = report(folder / "out", *STUDY, "seed=1,2,3")
    assert (
        sorted(table("mean_gaps")["runs"]) == [1, 3] and table("mean_gaps")["method"].str.contains("@").all()
    )
    assert "2 versions of its code" in (folder / "out/report/index.html").read_text()


def test_a_worker_needs_none_of_its_files(folder, tmp_path):
    program = [sys.executable, str(ROOT / "tests/support/program.py")]
    shutil.copy(program[1], "program.py")
    external = (
        "solver=command",
        f"solver.command=[{program[0]},program.py,'{{instance}}','{{solution}}',none,{tmp_path}]",
    )
    expansions = [
        expand(compose_jobs(own))
        for own in ([*STUDY, "+solver.files=[vehicle.txt]"], [*STUDY[1:], *external])
    ]
    shutil.rmtree(folder)
    work = (
        "import pickle, sys; from prpso.runner.task import perform\n"
        "for (run,), instances in pickle.load(sys.stdin.buffer):\n"
        "    result = perform(run, instances[run.instance_hash])[0]['result']\n"
        "    assert result['status'] == 'feasible', result"
    )
    env = environment(PRPSO_CACHE_DIR=str(tmp_path / "cache"))
    subprocess.run(
        [sys.executable, "-c", work], input=pickle.dumps(expansions), cwd=tmp_path, env=env, check=True
    )


def test_solve_finds_it_in_the_current_folder_and_takes_the_object_itself(folder):
    # Unlike `python -m`, the installed command does not look in the current folder by itself.
    arguments = ("solve", ROOT / "examples/small.vrp", "--solver", "own_solver:MINE")
    assert "12 vehicles" in command(*arguments, env=environment(PYTHONSAFEPATH="1"), cwd=folder)
    from own_solver import MINE

    assert prpso.solve(prpso.read(arguments[1]), MINE).vehicles == 12
    with pytest.raises(prpso.InputError, match="should be a prpso.Solver"):
        prpso.solve(prpso.read(arguments[1]), "own_solver:run")
