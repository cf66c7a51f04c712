"""MLflow's store does not stay broken."""

import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from prpso.formats.native.study_folder import StudyFolder
from prpso.runner.tracking import Tracker
from prpso.runner.tracking.store import prepare_environment
from tests.support.commands import wait_for
from tests.support.data import ROOT

_OLD_STORE = """
import sys
from alembic import command
from alembic.script import ScriptDirectory
from mlflow.store.db.utils import _get_alembic_config
config = _get_alembic_config("sqlite:///" + sys.argv[1])
command.downgrade(config, "-1")
"""


@pytest.fixture(autouse=True)
def own_store(monkeypatch):
    monkeypatch.delenv("MLFLOW_TRACKING_URI", raising=False)


def track(path):
    described = []
    problem = Tracker(StudyFolder(path), None).close(path / "report/index.html", described.append)
    # A busy machine also gets a word on the progress.
    return problem, " ".join(note for note in described if "so far" not in note)


def query(path, statement, name="mlflow.db"):
    with closing(sqlite3.connect(path / name)) as connection, connection:
        return connection.execute(statement).fetchall()


def runs(path):
    return query(path, "SELECT status, lifecycle_stage FROM runs")


def plans(path):
    return len(list(path.glob("artifacts/*/artifacts/plan.json")))


@pytest.fixture(scope="module")
def untracked(tmp_path_factory):
    path = shutil.copytree(ROOT / "tests/released/files/study", tmp_path_factory.mktemp("store") / "study")
    (path / "report").mkdir(exist_ok=True)
    (path / "report/index.html").write_text("<p>report</p>")
    return path


@pytest.fixture(scope="module")
def tracked(untracked):
    path = shutil.copytree(untracked, untracked.with_name("tracked"))
    assert track(path) == (None, "")
    return path


@pytest.fixture
def study(tracked, tmp_path):
    return shutil.copytree(tracked, tmp_path / "a%20b?c")


def whole(path):
    count = len(StudyFolder(path).keys())
    return runs(path) == [("FINISHED", "active")] * (count + 1) and plans(path) >= count


def test_a_moved_study_keeps_its_runs_and_its_files(study, tracked):
    before, files = query(study, "SELECT run_uuid FROM runs"), sorted(tracked.rglob("*"))
    shutil.rmtree(next(study.glob("artifacts/*/artifacts/index.html")).parent)
    assert track(study) == (None, "") and whole(study) and query(study, "SELECT run_uuid FROM runs") == before
    assert all(place.startswith(study.as_uri()) for (place,) in query(study, "SELECT artifact_uri FROM runs"))
    assert (
        len(list(study.glob("artifacts/*/artifacts/index.html"))) == 1 and sorted(tracked.rglob("*")) == files
    )
    assert list(study.parent.iterdir()) == [study]


def test_a_kill_while_the_store_is_made_leaves_none(untracked, tmp_path):
    path = shutil.copytree(untracked, tmp_path / "study")
    tracker = Tracker(StudyFolder(path), None)
    wait_for(lambda: any(draft.stat().st_size for draft in path.glob(".mlflow-draft-" + "?" * 32)))
    tracker._process.kill()
    assert tracker.close(None, print) and not (path / "mlflow.db").exists()
    assert track(path) == (None, "") and whole(path) and not list(path.glob(".mlflow-draft*"))


def test_an_older_schema_is_upgraded_with_its_notes(study):
    prepare_environment()
    query(study, "INSERT INTO tags SELECT 'mlflow.note.content', 'mine', run_uuid FROM runs LIMIT 1")
    old = Path(shutil.move(study / "mlflow.db", study.parent))
    subprocess.run([sys.executable, "-c", _OLD_STORE, old], check=True)
    content = Path(shutil.move(old, study)).read_bytes()
    problem, described = track(study)
    assert problem is None and "upgraded" in described and (study / "mlflow.db.old1").read_bytes() == content
    assert whole(study) and query(study, "SELECT value FROM tags WHERE key = 'mlflow.note.content'") == [
        ("mine",)
    ]


@pytest.mark.parametrize("damage", ["UPDATE alembic_version SET version_num = '451aebb31d03'", None])
def test_a_broken_store_is_set_aside_and_built_anew(study, damage):
    query(study, damage) if damage else (study / "mlflow.db").write_text("no database" * 100)
    problem, described = track(study)
    assert (
        problem is None and "built anew" in described and whole(study) and (study / "mlflow.db.old1").exists()
    )


def test_a_failed_upload_stops_nothing_and_is_made_up(untracked, tmp_path):
    path = shutil.copytree(untracked, tmp_path / "study")
    (path / "artifacts").write_text("in the way")
    assert "lack their files" in track(path)[0] and set(runs(path)) == {("FINISHED", "active")}
    (path / "artifacts").unlink()
    assert track(path) == (None, "") and whole(path)


def test_a_replaced_run_is_gone_for_good(study):
    folder = StudyFolder(study)
    record = folder.read_record(folder.keys()[0])
    folder.write_record(record | {"finished_at": record["finished_at"] + 1})
    query(study, "UPDATE experiments SET lifecycle_stage = 'deleted' WHERE experiment_id > 0")
    query(study, "UPDATE runs SET lifecycle_stage = 'deleted'")
    assert track(study) == (None, "") and whole(study) and plans(study) == len(folder.keys())
