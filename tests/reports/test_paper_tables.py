"""The tables of a routing paper, and what a report must not claim."""

import shutil
import subprocess

import pandas as pd
import pytest

import prpso
from prpso.formats.reader import read_plan
from prpso.reports.latex import escaped
from tests.support.data import ROOT
from tests.support.studies import report

FAULTY = "solver.name=tests.support.faulty:FAULTY"


def cvrp(folder, name):
    """The best known plan is a poor one: a vehicle for each customer."""
    (folder / "a.vrp").write_text((ROOT / "examples/small.vrp").read_text().replace("small", name))
    (folder / "a.sol").write_text("".join(f"Route #{at}: {at}\n" for at in range(1, 13)))
    return (
        "instances=files",
        f"instances.paths={folder}/a.vrp",
        "instances.costs=published",
        "instances.rounding=round",
    )


def test_best_mean_and_gap_with_the_best_in_bold_and_a_new_best_plan(tmp_path):
    files, output = cvrp(tmp_path, "../Zürich_東京 50%"), tmp_path / "out"
    report(output, *files, FAULTY, "seed=0,1")
    results, table = report(output, *files, "solver.iterations=3", "seed=0,1,2", "cpu_factor=0.5")
    own, row = results.table.query("solver == 'sisr'"), table("by_instance").iloc[0]
    assert (row["sisr best"], row["faulty gap"]) == (own["cost"].min(), 0)
    assert row["sisr gap"] == pytest.approx(100 * (own["cost"].mean() / row["best_known_cost"] - 1))
    assert row["sisr seconds"] == pytest.approx(0.5 * own["seconds"].mean())
    assert table("by_family").iloc[0]["sisr gap"] == pytest.approx(row["sisr gap"])
    text = (output / "report/tables/by_instance.tex").read_text()
    assert rf"\textbf{{{row['sisr best']:,.2f}}}" in text and text.count("textbf") == 3
    (file,) = (output / "report/new_best").iterdir()
    instance = prpso.read(tmp_path / "a.vrp", costs="published", rounding="round")
    assert prpso.evaluate(instance, read_plan(file, instance)).cost == own["cost"].min()
    page = (output / "report/index.html").read_text()
    assert "CPU factor of 0.5" in page and "Solomon" not in page and "Fuel gap" not in page
    if not shutil.which("pdflatex"):
        pytest.skip("pdflatex is absent")
    (output / "report/tables/runs.tex").write_text(escaped("".join(map(chr, range(0x250)))))
    subprocess.run(["pdflatex", "tables.tex"], cwd=output / "report", stdin=subprocess.DEVNULL, check=True)


def test_a_report_made_again_drops_what_is_gone_and_keeps_the_user_s_files(tmp_path):
    study = (FAULTY, "instances.names=[r101]", "instances.customers=[5]")
    report(tmp_path, *study, "+solver.fault=raise")
    gone, mine = tmp_path / "report/tables/without_plan.tex", tmp_path / "report/tables/mine.tex"
    assert gone.exists()
    mine.write_text("")
    shutil.rmtree(tmp_path / "runs")
    report(tmp_path, *study)
    assert not gone.exists() and mine.exists()
    # As an earlier release left it.
    (tmp_path / "report/files.json").unlink()
    for suffix in (".tex", ".csv"):
        gone.with_suffix(suffix).write_text("")
    report(tmp_path, *study)
    assert not gone.exists() and mine.exists()


def test_a_run_that_overran_is_flagged(tmp_path):
    _, table = report(
        tmp_path / "out", *cvrp(tmp_path, "a"), FAULTY, "+solver.seconds=0.5", "solver.time_limit=0.1,60"
    )
    assert list(table("overran")["time_limit"]) == [0.1]
    assert "1 of 2 runs overran" in (tmp_path / "out/report/index.html").read_text()


def silent(instance, search, settings):
    return prpso.Outcome(prpso.solve(instance, iterations=1).plan)


SILENT = prpso.Solver(silent)


@pytest.mark.parametrize("costs", ["published", "fuel"])
def test_only_a_solver_with_a_trace_has_a_primal_integral(tmp_path, costs):
    pytest.importorskip("pyvrp")
    study = (*cvrp(tmp_path, "a"), f"instances.costs={costs}", "solver.iterations=100")
    results, table = report(tmp_path / "out", *study, f"solver.name=pyvrp,{__name__}:SILENT")
    integrals = table("mean_gaps").set_index("method")["primal_integral"]
    assert pd.isna(integrals["silent"]) and integrals["pyvrp"] > 0
    (record,) = results.records(results.table.query("solver == 'pyvrp'"))
    *found, last = record["result"]["trace"]
    assert found[-1]["cost"] == pytest.approx(last["cost"]) and found[-1]["seconds"] < last["seconds"]
