"""The studies of departures, published benchmarks and real roads, from their configs to their tables."""

from dataclasses import replace

import pandas as pd
import pytest
from rich.console import Console

import prpso
from prpso.reports.results import Results
from prpso.reports.study_report import write_report
from prpso.runner.config import compose_jobs
from prpso.runner.study import Study
from prpso.runner.task import perform
from tests.support import maps
from tests.support.data import ROOT
from tests.support.samples import PRPLIB, VRPLIB


@pytest.fixture
def tables(tmp_path, monkeypatch):
    """Do a study here, to spare a start of Ray, and read its tables."""
    monkeypatch.chdir(tmp_path)

    def tables(overrides):
        study = Study.declare(compose_jobs([*overrides.split(), "output=out"]), Console())
        for run in study.runs:
            run = replace(run, limits=run.limits.model_copy(update={"memory_gb": None}))
            study.folder.write_record(
                perform(run, study.instances[run.instance_hash], study.instances.get(run.twin_hash))[0]
            )
        folder = write_report(Results.load(study.folder, pytest.fail)).parent
        return {path.stem: pd.read_csv(path) for path in folder.glob("tables/*.csv")} | {
            "all": pd.read_parquet("out/results.parquet")
        }

    return tables


def test_prplib_by_size_and_variant(tables, tmp_path):
    (tmp_path / "uk").mkdir()
    (tmp_path / "uk/UK2_01.txt").write_text(PRPLIB.replace("\t100\t", "\t0\t"))
    (tmp_path / "uk/UK2_01-B.txt").write_text(PRPLIB.replace("\t100\t", "\t15000\t"))
    savings = tables("experiment=prplib instances.paths=uk solver.iterations=200")["departures"].set_index(
        ["customers", "variant"]
    )
    assert (
        savings.loc[("2", "A"), "saving_percent"] == pytest.approx(0, abs=1e-6)
        and savings.loc[("2", "B"), "saving_percent"] > 20
    )


def test_published_gaps_beside_pyvrp(tables, tmp_path):
    (tmp_path / "t7.vrp").write_text(VRPLIB)
    (tmp_path / "t7.sol").write_text("Route #1: 1\nRoute #2: 2\nRoute #3: 3\nCost 344\n")
    gaps = tables("experiment=published instances.paths=. solver.time_limit=0.2")["published_files"].iloc[0]
    assert gaps["best_known_cost"] == pytest.approx(34.4) and gaps["sisr"] == pytest.approx(
        gaps["pyvrp"]
    ) == pytest.approx(100 * (23 / 34.4 - 1))


def test_wages_can_be_swept(tables, example_file):
    runs = tables(
        f"-m instances=files instances.paths={example_file.name} wage_per_hour=0,20 solver.iterations=200"
    )["all"]
    runs = runs.set_index("wage_per_hour")
    assert runs["wage_cost"].to_dict() == pytest.approx({0: 0, 20: 20 * runs["hours"][20]})


def test_real_roads_on_two_models_of_heights(tables, tmp_path):
    def hill(east, north):
        return (150 - ((east - 1500) ** 2 + north**2) ** 0.5 / 5).clip(0)

    maps.write_roads(
        tmp_path / "a.osm", [([(0, 0), (3000, 0), (4000, 0)], {}), ([(0, 0), (1500, 800), (3000, 0)], {})]
    )
    maps.write_heights(tmp_path / "hill.tif", hill)
    maps.write_heights(tmp_path / "flat.tif", lambda east, north: 0 * east)
    (tmp_path / "shops.csv").write_text(maps.stop_list({at: (at, 0) for at in range(3100, 4000, 200)}))
    city = (
        "roads=a.osm heights=hill.tif second_heights=flat.tif shops=shops.csv"
        " depot=[0.01,9.01] pool_size=4 customers=[4] names=[c101]"
    )
    found = tables(
        " ".join(
            ["experiment=real_roads solver.iterations=200", *(f"instances.{key}" for key in city.split())]
        )
    )
    savings = found["real_roads"].set_index("uses")
    assert len(savings) == 7 and savings.loc["speeds", "fuel_litres"] > 0
    # Going round a hill that only the first model has is no saving.
    assert (
        savings.loc["slopes + paths", "fuel_litres"]
        > 5
        > 0
        > savings.loc["slopes + paths", "second_fuel_litres"]
    )


def test_all_unreadable_files_are_named_at_once(tables, tmp_path):
    for name in ("a.csv", "b.csv"):
        (tmp_path / name).write_text("nothing\n")
    with pytest.raises(prpso.InputError, match="(?s)2 files cannot be read.*a.csv.*b.csv"):
        tables("instances=files instances.paths=[*.csv]")


def test_what_knowing_the_traffic_saves(tables):
    found = tables(
        "experiment=traffic instances.names=[r101,rc101] instances.customers=[15] solver.time_limit=0.3"
    )
    saved = found["traffic"].set_index("figure")
    assert saved["saved"]["Cost"] > 0 < saved["saved"]["Hours late"] and saved["margin"].notna().all()


def test_electric_vehicles_for_a_stop_list(tables):
    found = tables(
        f"experiment=electrify instances=files instances.paths={ROOT / 'examples/stops.csv'}"
        " instances.vehicles=[ldv:4] scenario.battery_kwh=40 solver.time_limit=0.1"
    )
    means = found["electrify"].set_index(["electric_share", "temperature"])
    assert means["energy_kwh"][1, -5] > means["energy_kwh"][1, 20] > 0 == means["fuel_litres"][1, 20]
    assert means["well_to_wheel_kg"][1, 20] < means["well_to_wheel_kg"][0, 20]
    assert (found["flat_rate"]["routes"] > 0).all()
