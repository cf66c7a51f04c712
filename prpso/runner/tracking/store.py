"""How a study is kept in MLflow: one experiment, a run a record, and a summary run with the report."""

import logging
import os
import shutil
from collections.abc import Callable, Iterator
from contextlib import nullcontext
from pathlib import Path
from typing import Any, NamedTuple

from filelock import FileLock

from prpso.formats.native.study_folder import Record, StudyFolder
from prpso.model.errors import first_line
from prpso.reports.rows import PARAMETERS, row_of
from prpso.runner.tracking.database import OWN_URI, SQLITE, make_current, move_artifacts
from prpso.runner.tracking.views import METHOD_TAG, VIEWS, curves_of, metrics_of, provisional_method, run_name

_SUMMARY = "summary"
_RECORD, _STAMP, _LACKING, _NOTE = "prpso.record", "prpso.stamp", "prpso.lacks_files", "mlflow.note.content"
_DEFAULTS = {
    # These two reach outside by default.
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "MLFLOW_MODEL_CATALOG_URI": "",
    # The next start catches up, so a dead server is not worth minutes of retries.
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "2",
    "MLFLOW_HTTP_REQUEST_TIMEOUT": "20",
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
    "MLFLOW_LOGGING_LEVEL": "ERROR",
}


def prepare_environment() -> None:
    for name, value in _DEFAULTS.items():
        os.environ.setdefault(name, value)


class _Logged(NamedTuple):
    run_id: str
    status: str
    tags: dict[str, str]


class Store:
    """An open store. Logging a record twice, or again after a kill halfway, leaves one run.

    With no `uri` it is the study's own, and the process moves into the study's folder.
    """

    def __init__(self, folder: StudyFolder, uri: str | None) -> None:
        prepare_environment()
        from mlflow import MlflowClient

        logging.getLogger("alembic").setLevel(logging.ERROR)
        if uri is None:
            os.chdir(folder.path)
        self._uri, self._artifacts = uri or OWN_URI, folder.path / "artifacts"
        self._file = Path(self._uri.removeprefix(SQLITE)) if self._uri.startswith(SQLITE) else None
        self.failed_uploads: list[str] = []
        # Two studies may start at once on one new store.
        with FileLock(f"{self._file}.lock") if self._file else nullcontext():
            # A store that the user names is theirs to upgrade.
            is_ours = uri is None or (self._file and not self._file.exists() and not {"%", "?"} & set(uri))
            self.note = make_current(self._file) if self._file and is_ours else None
            self._client = MlflowClient(self._uri)
            self.experiment_id = self._experiment(folder, is_own=uri is None)
        self._known: dict[str, _Logged] = {}
        for logged in sorted(self._logged_runs(), key=lambda own: own.tags.get(_STAMP, "")):
            # Restoring an experiment brings back its replaced runs too.
            if older := self._known.get(logged.tags[_RECORD]):
                self._discard(older)
            self._known[logged.tags[_RECORD]] = logged

    def _experiment(self, folder: StudyFolder, is_own: bool) -> str:
        from mlflow.entities import ViewType

        study_id, client = folder.manifest().get("id", ""), self._client
        name, place = (
            f"{folder.path.name} {study_id}".strip(),
            self._artifacts.as_uri() if self._file else None,
        )
        found = client.get_experiment_by_name(name)
        if not found and is_own and study_id:
            found = next(
                (own for own in client.search_experiments(ViewType.ALL) if own.name.endswith(study_id)), None
            )
        if not found:
            return client.create_experiment(
                name, place, {"mlflow.experimentKind": "custom_model_development", **VIEWS}
            )
        if found.lifecycle_stage == "deleted":
            client.restore_experiment(found.experiment_id)
        if found.name != name:
            client.rename_experiment(found.experiment_id, name)
        if self._file and place and found.artifact_location != place:
            move_artifacts(self._file, found.experiment_id, found.artifact_location, place)
        for tag, view in VIEWS.items():
            # An earlier release's view knows no methods.
            if f"tags.`{METHOD_TAG}`" not in found.tags.get(tag, ""):
                client.set_experiment_tag(found.experiment_id, tag, view)
        return found.experiment_id

    def _logged_runs(self) -> Iterator[_Logged]:
        token, order = None, ["attributes.start_time ASC"]
        while True:
            page = self._client.search_runs(
                [self.experiment_id], max_results=500, order_by=order, page_token=token
            )
            yield from (
                _Logged(run.info.run_id, run.info.status, run.data.tags)
                for run in page
                if _RECORD in run.data.tags
            )
            if not (token := page.token):
                return

    def log(self, record: Record) -> None:
        from mlflow.entities import Metric, Param

        key, stamp, known = record["key"], repr(record["finished_at"]), self._known.get(record["key"])
        if (
            known
            and known.tags.get(_STAMP) == stamp
            and known.status != "RUNNING"
            and _LACKING not in known.tags
        ):
            return
        row, result = row_of(record), record["result"]
        ended = int(1000 * record["finished_at"])
        began = ended - int(1000 * (row["seconds"] or 0))
        tags = {_STAMP: stamp, "status": row["status"], "reason": (row["reason"] or "")[:5000]}
        changed = record.get("changed_settings", {})
        tags |= {
            METHOD_TAG: provisional_method(row, changed),
            "commit": row["commit"],
            "overran": "yes" * row["overran"],
        }
        run_id = self._open_run(key, run_name(row, changed), began, tags)
        parameters = {name: row[name] for name in PARAMETERS} | record["config"]["settings"]
        metrics = [Metric(name, value, ended, 0) for name, value in metrics_of(row).items()]
        metrics += [
            Metric(name, value, began + step, step) for name, value, step in curves_of(result["trace"])
        ]
        self._client.log_batch(
            run_id,
            metrics,
            [Param(name, str(value)) for name, value in parameters.items() if value is not None],
        )
        if result["routes"]:
            self._upload(run_id, lambda: self._client.log_dict(run_id, result, "plan.json"))
        status = "FAILED" if row["status"] == "failed" else "FINISHED"
        self._client.set_terminated(run_id, status, ended)
        self._known[key] = self._known[key]._replace(status=status)

    def name_methods(self, table: Path) -> None:
        """Give each run the method that the report's table gives it. A run that it lacks was replaced by a
        later one.
        """
        import pyarrow.parquet as pq

        columns = pq.ParquetFile(table).read(["key", "method"]).to_pydict()
        if "method" not in columns:
            return
        methods = dict(zip(columns["key"], columns["method"], strict=True))
        reported_at = table.stat().st_mtime
        for key, logged in self._known.items():
            if key != _SUMMARY and (key in methods or float(logged.tags.get(_STAMP, 0)) < reported_at):
                if (method := methods.get(key, "replaced")[:250]) != logged.tags.get(METHOD_TAG):
                    self._client.set_tag(logged.run_id, METHOD_TAG, method)

    def log_summary(self, report: Path) -> None:
        run_id = self._open_run(_SUMMARY, _SUMMARY, None, {})
        if self._file:
            shutil.rmtree(self._artifacts / run_id, ignore_errors=True)
        self._upload(run_id, lambda: self._client.log_artifacts(run_id, str(report.parent)))
        self._client.set_terminated(run_id)

    def _upload(self, run_id: str, upload: Callable[[], Any]) -> None:
        try:
            upload()
        except Exception as error:
            self.failed_uploads.append(first_line(error))
            self._client.set_tag(run_id, _LACKING, first_line(error))

    def _open_run(self, key: str, name: str, began: int | None, tags: dict[str, str]) -> str:
        """The record's run, unfinished. It is a new one only if the old one holds another result's curves."""
        tags = {_RECORD: key, **{tag: text for tag, text in tags.items() if text}}
        known = self._known.get(key)
        if known and (known.status == "FAILED" or known.tags.get(_STAMP, "") == tags.get(_STAMP, "")):
            run_id = known.run_id
            self._client.update_run(run_id, "RUNNING")
            for tag in known.tags.keys() & {"reason", _LACKING}:
                self._client.delete_tag(run_id, tag)
            for tag, text in tags.items():
                self._client.set_tag(run_id, tag, text)
        else:
            if known:
                tags |= {tag: known.tags[tag] for tag in known.tags.keys() & {_NOTE}}
                self._discard(known)
            run_id = self._client.create_run(self.experiment_id, began, tags, name).info.run_id
        self._known[key] = _Logged(run_id, "RUNNING", tags)
        return run_id

    def _discard(self, logged: _Logged) -> None:
        """For good, where that can be done from here and no note would go with it."""
        self._client.delete_run(logged.run_id)
        if self._file and _NOTE not in logged.tags:
            from mlflow.cli import gc

            options = [
                "--backend-store-uri",
                self._uri,
                "--tracking-uri",
                self._uri,
                "--run-ids",
                logged.run_id,
            ]
            gc.main(options, standalone_mode=False)
            shutil.rmtree(self._artifacts / logged.run_id, ignore_errors=True)
