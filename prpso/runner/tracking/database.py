"""The SQLite file of an embedded store: making it whole or not at all, upgrading it, and following a move."""

import shutil
import sqlite3
import uuid
import zlib
from contextlib import closing
from importlib.metadata import version
from itertools import count
from pathlib import Path

SQLITE = "sqlite:///"
# Opened from within the study's folder, as a path in a URL cannot hold every character.
OWN_URI = f"{SQLITE}mlflow.db"


def make_current(path: Path) -> str | None:
    """Leave a store of this MLflow's schema at the path. Returns a note if an old one was set aside.

    All work is done on a copy, since a migration that is cut short cannot be finished.
    """
    schema, stamp = _schema(path) if path.exists() else (None, None)
    if schema and stamp == _stamp(schema):
        return None
    for left in path.parent.glob(".mlflow-draft-*"):
        left.unlink(missing_ok=True)
    try:
        draft, fate = _draft(path, copied=bool(schema)), "upgraded" if schema else "built anew"
    except Exception:
        if not schema:
            raise
        draft, fate = _draft(path, copied=False), "built anew"
    current = _schema(draft)[0]
    if fate == "upgraded" and current == schema:
        draft.unlink()
        draft = path
    with closing(sqlite3.connect(draft)) as connection:
        connection.execute(f"PRAGMA user_version = {_stamp(current)}")
    kept = None
    if draft != path and path.exists():
        names = (path.with_name(f"{path.name}.old{number}") for number in count(1))
        shutil.copyfile(path, kept := next(name for name in names if not name.exists()))
    draft.replace(path)
    described = f"MLflow's store could not be used as it was, and is {fate}."
    return f"{described} The old one is kept as {kept.name}." if kept else None


def move_artifacts(path: Path, experiment_id: str, old: str, new: str) -> None:
    """MLflow stores absolute places, and has no call to change them."""
    with closing(sqlite3.connect(path, timeout=20)) as connection, connection:
        values = {"id": int(experiment_id), "old": old, "new": new}
        connection.execute(
            "UPDATE experiments SET artifact_location = :new WHERE experiment_id = :id", values
        )
        connection.execute(
            "UPDATE runs SET artifact_uri = :new || substr(artifact_uri, length(:old) + 1)"
            " WHERE experiment_id = :id AND substr(artifact_uri, 1, length(:old)) = :old",
            values,
        )


def _schema(path: Path) -> tuple[str | None, int | None]:
    """The revision and the tables, and the stamp that marks them as checked. None if the file is no store."""
    with closing(sqlite3.connect(path, timeout=20)) as connection:
        try:
            tables = connection.execute(
                "SELECT name FROM sqlite_master WHERE type = 'table' ORDER BY 1"
            ).fetchall()
        except sqlite3.OperationalError:
            # A file that is locked or out of reach is not broken.
            raise
        except sqlite3.DatabaseError:
            return None, None
        if ("alembic_version",) not in tables:
            return None, None
        revision = connection.execute("SELECT * FROM alembic_version").fetchall()
        return repr((revision, tables)), connection.execute("PRAGMA user_version").fetchone()[0]


def _stamp(schema: str | None) -> int:
    return zlib.crc32(f"{version('mlflow')} {schema}".encode()) // 2


def _draft(path: Path, copied: bool) -> Path:
    from mlflow import MlflowClient
    from mlflow.db import commands

    # MLflow keeps a connection for each URL, so every draft has a name of its own.
    draft = path.with_name(f".mlflow-draft-{uuid.uuid4().hex}")
    try:
        if copied:
            with closing(sqlite3.connect(path)) as source, closing(sqlite3.connect(draft)) as target:
                source.backup(target)
            commands.main(["upgrade", f"{SQLITE}{draft}"], standalone_mode=False)
        client = MlflowClient(f"{SQLITE}{draft}")
        client.search_runs([found.experiment_id for found in client.search_experiments()], max_results=1)
    except Exception:
        draft.unlink(missing_ok=True)
        raise
    return draft
