"""Tuning by search, on real Ray."""

import json

import pandas as pd
import pytest

from prpso.runner.config import compose_jobs
from tests.support.commands import command, records

SEARCH = (
    *("run", "-m", "experiment=search", "solver.iterations=30", "search.batch=2", "tracking.enabled=false"),
    *("instances.names=[r101,r105,c101]", "instances.customers=[25]", "search.unseen_instances=null"),
)


def test_a_search_resumes_and_tries_its_winner_on_what_it_did_not_see(tmp_path):
    printed = command(*SEARCH, "search.trials=4", f"output={tmp_path}")
    first, found = records(tmp_path), json.loads((tmp_path / "search.json").read_text())
    unseen = {key for keys in found["unseen"].values() for key in keys}
    sides = [
        {(own["instance"], own["config"]["seed"]) for own in first if (own["key"] in unseen) == held}
        for held in (False, True)
    ]
    assert sides == [{("r101-25", 0), ("c101-25", 0)}, {("r105-25", 101), ("r105-25", 102)}]
    table = pd.read_parquet(tmp_path / "results.parquet").query("seed == 0")
    gaps = table.groupby("settings")["gap_to_best"].mean()
    assert len(found["trials"]) == len(gaps) == 5
    for trial in found["trials"]:
        assert trial["gap"] == pytest.approx(gaps[json.dumps(trial["settings"], sort_keys=True)], abs=1e-12)
    best = min(found["trials"], key=lambda trial: trial["gap"])
    (job,) = compose_jobs(["--config-dir", str(tmp_path / "report/conf"), "solver=tabu", "+tuned=best"])
    assert (
        job.solver.model_extra == best["settings"] and "On unseen instances and seeds its mean gap" in printed
    )
    assert len(pd.read_csv(tmp_path / "report/tables/search_unseen.csv")) == 1

    (tmp_path / f"runs/{first[0]['key']}.json").unlink()
    command(*SEARCH, "search.trials=6", f"output={tmp_path}")
    assert all(record in records(tmp_path) for record in first[1:])
    assert json.loads((tmp_path / "search.json").read_text())["trials"][:5] == found["trials"]


def test_a_search_tunes_sisr_by_its_own_ranges(tmp_path):
    printed = command(*SEARCH, "solver=sisr", "search.trials=2", f"output={tmp_path}")
    found = json.loads((tmp_path / "search.json").read_text())
    assert "blink_rate" in found["searched"] and "tenure_factor" not in printed
    assert len({trial["settings"]["start_temperature"] for trial in found["trials"]}) == 3
    (job,) = compose_jobs(["--config-dir", str(tmp_path / "report/conf"), "+tuned=best"])
    assert job.solver.model_extra == min(found["trials"], key=lambda trial: trial["gap"])["settings"]


@pytest.mark.parametrize(
    ("override", "words"),
    [
        ("solver=bp", "names no setting"),
        ("+search.space.tenure={low:1,high:2}", "did you mean 'tenure_factor'"),
        ("search.space.tenure_factor.low=9", "tenure_factor"),
        ("seed=101", "a seed that the search itself uses"),
        ("instances.names=[r101]", "no instance is left unseen"),
        ("solver.iterations=5,6", "cannot be swept"),
    ],
)
def test_a_search_that_cannot_work_is_refused_before_it_runs(tmp_path, override, words):
    assert words in command(*SEARCH, override, f"output={tmp_path}", code=2) and not records(tmp_path)


def test_a_search_on_files_holds_some_out_and_says_that_iterations_end_its_timed_runs(tmp_path):
    for number in range(3):
        (tmp_path / f"{number}.csv").write_text(f"id,x_km,y_km\ndepot,0,0\na,1,{number}\nb,2,5\n")
    search = ("run", "-m", "experiment=search", "solver=sisr", "solver.time_limit=5", "search.trials=1")
    keys = ("instances=files", f"instances.paths=[{tmp_path}/*.csv]", "tracking.enabled=false")
    assert "at most 4 runs" in command(*search, *keys, f"output={tmp_path}/out", "--dry-run")
    assert "also ends after 10,000 iterations" in command(*search, *keys, f"output={tmp_path}/out")
    cases = {(own["instance"], own["config"]["seed"]) for own in records(tmp_path / "out")}
    assert cases == {("0", 0), ("2", 0), ("1", 101), ("1", 102)}
