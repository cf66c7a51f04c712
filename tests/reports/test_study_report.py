"""Reports from records. The runs are real, but are done in this process."""

import csv
import json
from dataclasses import replace

import pandas as pd
import pytest

import prpso
from prpso.formats.native.study_folder import configured
from prpso.reports.parts import margin
from prpso.runner.config import compose_jobs
from prpso.runner.runs import expand
from tests.support.studies import report

SMALL_CITY = ("instances.names=[c101,c104]", "instances.customers=[12]", "solver.time_limit=null")


def figures(output):
    names = {
        path.stem for path in output.glob("report/figures/*.png") if path.read_bytes().startswith(b"\x89PNG")
    }
    assert names == {
        path.stem for path in output.glob("report/figures/*.pdf") if path.read_bytes()[:4] == b"%PDF"
    }
    return names


def test_the_confidence_interval():
    # Student's t for 3 degrees of freedom is 3.182, and the standard error of 1, 2, 3, 4 is 0.6455.
    assert margin(pd.Series([1, 2, 3, 4])) == pytest.approx(2.054, abs=1e-3)


def test_the_solomon_tables_and_the_comparison(tmp_path, page):
    overrides = (
        "solver=bp,tabu",
        "solver.iterations=30",
        "instances.names=[r101,r105]",
        "instances.customers=[25]",
    )
    results, table = report(tmp_path, *overrides)
    proved = results.table[results.table["solver"] == "bp"]
    row = table("classes_paper").iloc[0]
    assert (row["method"], row["no_ni"], row["vehicles"], row["bp_vehicles"]) == ("bp", "2/2", 6.5, 6.5)
    assert row["fuel_cost"] == pytest.approx(proved["cost"].mean() - 650)
    gaps = table("mean_gaps").set_index("method")["mean_gap_percent"]
    assert gaps["bp"] == pytest.approx(0, abs=1e-5)
    assert gaps["tabu"] == pytest.approx(100 * results.table.query("solver == 'tabu'")["gap_to_best"].mean())
    assert figures(tmp_path) == {"mean_gaps", "gap_over_time", "proved_over_time", "performance_profile"}
    assert r"bp & r-25 & 2/2 & 6.50 &" in (tmp_path / "report/tables/classes.tex").read_text()
    alone = (tmp_path / "report/index.html").rename(tmp_path / "alone.html")
    page.goto(alone.as_uri())
    assert (
        page.eval_on_selector_all("img", "images => images.map(image => image.naturalWidth > 500)")
        == [True] * 4
    )
    assert "r105-25" in page.locator("#instances_bp").inner_text() and not page.locator("#unfinished").count()


def test_names_stay_text_and_an_unfinished_study_says_so(tmp_path, example):
    name = r"=<b>$\frac{a_1$ & 50%"
    example["stops"][1]["elevation_m"] = 200
    (tmp_path / "a.json").write_text(json.dumps(example | {"name": name}))
    overrides = (
        f"instances.paths=[{tmp_path}/a.json]",
        "solver.iterations=50",
        "planning=aware,blind",
        "seed=0,1",
    )
    report(tmp_path, "instances=files", *overrides, leave_out=1)
    page = (tmp_path / "report/index.html").read_text()
    assert "<b>" not in page and "=&lt;b&gt;" in page and "unfinished: 1 run is missing" in page
    assert r"\$\textbackslash{}frac\{a\_1\$ \& 50\%" in (tmp_path / "report/tables/runs.tex").read_text()
    with (tmp_path / "report/tables/runs.csv").open() as file:
        assert next(csv.DictReader(file))["instance"] == "'" + name


def test_the_elevation_study(tmp_path):
    results, table = report(
        tmp_path, "experiment=elevation", *SMALL_CITY, "solver.iterations=300", "seed=0,1"
    )
    runs = results.table.query("recovery == 0")
    record = next(results.records(runs.query("planning == 'blind'")))
    instance = results.folder.read_instance(record["instance_hash"])
    assert record["result"]["cost"] == pytest.approx(prpso.evaluate(instance, record["result"]).cost)
    flat = prpso.evaluate(replace(instance, slope_factor=0), record["result"])
    assert record["flat_estimate"]["fuel_litres"] == pytest.approx(flat.fuel_litres)
    litres = runs.pivot_table("fuel_litres", ["instance", "seed"], "planning")
    effect = table("elevation_effects").iloc[0]
    assert (effect["setting"], effect["quantity"]) == ("recovery 0", "Fuel, %")
    assert effect["change"] == pytest.approx(100 * (litres["aware"] / litres["blind"] - 1).mean())
    blind = table("elevation_blind").query("setting == 'recovery 0'")
    assert (blind["flat_error_percent"] < 0).all() and blind["high_stop_place"].between(0, 1).all()
    assert figures(tmp_path) == {"elevation_savings", "elevation_map", "elevation_route"}
    assert "Built-in city" in (tmp_path / "report/index.html").read_text()


def test_shared_plans_are_the_cheapest_of_all_plans_in_each_cell(tmp_path):
    grid = ("payload_factor=0,0.5,1", "slope_factor=0,1", "solver.iterations=3")
    results, table = report(tmp_path, "experiment=payload_slope", *SMALL_CITY, *grid)
    found, shared = (
        table(f"payload_slope_{kind}").set_index("payload_factor") for kind in ("found", "shared")
    )
    cell, cheapest = {"recovery": None, "payload_factor": 0.5, "slope_factor": 1}, []
    for instance_hash, runs in results.table.groupby("instance_hash"):
        instance = configured(results.folder.read_instance(instance_hash), cell)
        cheapest.append(
            min(prpso.evaluate(instance, record["result"]).cost for record in results.records(runs))
        )
    assert shared.loc["0.5", "1"] == pytest.approx(sum(cheapest) / 2)
    assert (shared <= found).all(axis=None) and (shared < found).any(axis=None)
    assert figures(tmp_path) == {"payload_slope_heat_map", "payload_slope_curves"}


def test_tuning_writes_a_config_that_tabu_uses(tmp_path):
    grid = (
        "solver.diversification=1e-7",
        "solver.start_iterations_per_customer=1",
        "solver.penalty_period=10,40",
    )
    instances = ("instances.names=[r106,rc105]", "instances.customers=[50]", "solver.iterations=200")
    results, _ = report(tmp_path, "experiment=tuning", *grid, *instances)
    tuned = compose_jobs(
        ["--config-dir", f"{tmp_path}/report/conf", "solver=tabu", "+tuned=best", *instances]
    )
    for run in expand(tuned)[0]:
        own = results.table[results.table["instance"] == run.instance].set_index("settings")["cost"]
        assert own[json.dumps(run.config["settings"], sort_keys=True)] == own.min() < own.max()
