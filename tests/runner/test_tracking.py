"""Resuming, and MLflow's store and interface."""

import shutil
import sqlite3
from contextlib import closing

import pandas as pd
import pytest

from prpso.runner.tracking.store import prepare_environment
from tests.support.commands import (
    command,
    environment,
    finish,
    free_port,
    is_listening,
    records,
    start,
    wait_for,
)

STUDY = ("run", "-m", "solver=bp,tabu", "instances.names=[r101]", "instances.customers=[10,25]")


def logged(uri):
    prepare_environment()
    from mlflow import MlflowClient

    client = MlflowClient(uri)
    experiments = [found.experiment_id for found in client.search_experiments() if found.name != "Default"]
    return client, experiments, client.search_runs(experiments)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    output = tmp_path_factory.mktemp("study") / "first"
    return output, command(*STUDY, f"output={output}")


def test_records_parquet_and_mlflow_agree(study):
    output, printed = study
    table = pd.read_parquet(output / "results.parquet").set_index(["solver", "instance"])
    client, experiments, runs = logged(f"sqlite:///{output}/mlflow.db")
    runs = {run.info.run_name: run for run in runs}
    assert (len(table), len(records(output)), len(runs), len(experiments)) == (4, 4, 5, 1)
    run, row = runs["bp r101-25 seed 0"], table.loc["bp", "r101-25"]
    for key in ("cost", "lower_bound", "gap", "gap_to_best", "vehicles", "fuel_litres", "compile_seconds"):
        assert run.data.metrics[key] == pytest.approx(row[key], rel=1e-6, abs=1e-7)
    assert (
        row["status"] == "optimal" and f"{row['cost']:,.2f}" in printed and str(output / "report") in printed
    )
    assert (
        run.data.params["pricing"] == "ng"
        and len(client.get_metric_history(run.info.run_id, "trace_cost")) > 1
    )
    assert [file.path for file in client.list_artifacts(run.info.run_id)] == ["plan.json"]
    assert "index.html" in [file.path for file in client.list_artifacts(runs["summary"].info.run_id)]
    assert "cost" not in runs["summary"].data.metrics


def test_a_finished_study_restarts_without_ray_and_a_damaged_record_is_redone(study):
    output, before = study[0], records(study[0])
    printed = command(*STUDY, f"output={output}", env=environment(PYTHONPROFILEIMPORTTIME="1"))
    assert (
        "4 already done, 0 to do" in printed and "ray._private" not in printed and records(output) == before
    )
    (damaged := next((output / "runs").glob("*.json"))).write_text('{"format": 1, "key"')
    printed = command(*STUDY, f"output={output}")
    assert f"Damaged record {damaged}" in printed and "3 already done, 1 to do" in printed
    assert len(logged(f"sqlite:///{output}/mlflow.db")[2]) == 5


def copy_of(study, folder):
    return shutil.copytree(
        study[0], folder, ignore=shutil.ignore_patterns("mlflow.db", "artifacts", "study.json")
    )


def test_a_record_of_a_later_release_is_left_alone(study, tmp_path):
    record = next((copy_of(study, tmp_path / "copy") / "runs").glob("*.json"))
    record.write_text(text := record.read_text().replace('"format": 1', '"format": 2', 1))
    assert (
        "upgrade prpso" in command(*STUDY, f"output={tmp_path}/copy", code=2) and record.read_text() == text
    )


def test_two_studies_start_at_once_on_a_new_store_and_a_locked_one_is_caught_up(study, tmp_path):
    uri = f"sqlite:///{tmp_path}/shared.db"
    commands = [
        (*STUDY, f"output={copy_of(study, tmp_path / name)}", f"tracking.uri={uri}") for name in "abc"
    ]
    assert all(
        "behind" not in finish(process) for process in [start(*arguments) for arguments in commands[:2]]
    )
    assert list(map(len, logged(uri)[1:])) == [2, 10]
    with closing(sqlite3.connect(tmp_path / "shared.db", isolation_level=None)) as connection:
        connection.execute("BEGIN EXCLUSIVE")
        assert "MLflow is behind" in command(*commands[2])
    assert (tmp_path / "c/results.parquet").exists() and "behind" not in command(*commands[2])
    assert list(map(len, logged(uri)[1:])) == [3, 15]


def test_the_dashboard_in_a_browser_and_as_a_server_that_was_down(study, tmp_path, page):
    port = free_port()
    remote = environment(MLFLOW_TRACKING_URI=f"http://127.0.0.1:{port}")
    other = (*STUDY, f"output={copy_of(study, tmp_path / 'other')}")
    assert "MLflow is behind" in command(*other, env=remote)
    server = start("dashboard", copy_of(study, tmp_path / "rebuilt"), "--port", port)
    try:
        address = server.stdout.readline().split()[1]
        wait_for(lambda: is_listening(port))
        page.set_viewport_size({"width": 2400, "height": 900})
        page.goto(address)
        cost = next(
            own["result"]["cost"] for own in records(study[0]) if own["result"]["status"] == "optimal"
        )
        for shown in ("percent_to_best", "optimal", "r101-10", f"{int(cost)}."):
            page.get_by_role("grid").get_by_text(shown).first.wait_for(timeout=90_000)
        page.get_by_text("bp r101-25 seed 0").first.click(timeout=90_000)
        page.get_by_text("gap_to_best").first.wait_for(timeout=60_000)
        page.goto(server.stdout.readline().split()[1])
        page.reload()
        for method in ("bp", "tabu"):
            page.get_by_text(f"Group: {method}").first.wait_for(timeout=60_000)
        assert "behind" not in command(*other, env=remote)
        assert list(map(len, logged(f"http://127.0.0.1:{port}")[1:])) == [2, 10]
        assert "choose another with --port" in command("dashboard", study[0], "--port", port, code=2)
    finally:
        server.terminate()
        server.communicate(timeout=60)
    wait_for(lambda: not is_listening(port), 30)


def test_runs_that_differ_only_in_a_setting_have_different_names(tmp_path):
    grid = ("solver=bp", "solver.pricing=ng,paper", "instances.names=[r101]", "instances.customers=[5]")
    command("run", "-m", *grid, f"output={tmp_path}")
    names = {run.info.run_name for run in logged(f"sqlite:///{tmp_path}/mlflow.db")[2]}
    assert names == {"bp r101-5 seed 0", "bp r101-5 seed 0 pricing=paper", "summary"}
