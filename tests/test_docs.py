"""The manual's examples work, and its links lead somewhere."""

import importlib
import json
import re
import shlex
import shutil
import subprocess
import sys
import zipfile
from dataclasses import replace
from pathlib import Path

import pytest
from rich.console import Console

import prpso
from experiments import tables
from prpso.reports.exports import image
from prpso.reports.results import Results
from prpso.reports.study_report import write_report
from prpso.runner.config import compose_jobs
from prpso.runner.study import Study
from prpso.runner.task import perform
from tests.support import maps
from tests.support.commands import command
from tests.support.data import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
_SMALL = {"customers": [6], "names": ["c101"]}
_DRAWN = {}


def lay_out_stand_ins():
    """Tiny files under the names that the manual gives to third-party data."""
    shutil.copytree(ROOT / "examples", "examples")
    shutil.copytree(ROOT / "experiments/conf", "experiments/conf")
    places = [maps.metres(stop.lat, stop.lon) for stop in prpso.read("examples/stops.csv").stops]
    maps.write_roads(Path("andorra.osm.pbf"), [([places[0], place], {}) for place in places[1:]])
    with zipfile.ZipFile("N42E001.hgt.zip", "w") as archive:
        archive.writestr("N42E001.hgt", b"\3\xe8" * 9)
    Path("hong_kong").mkdir()
    maps.write_roads(Path("hong_kong/hk_bus_roads.osm.pbf"), [([(0, 0), (3000, 0)], {})])
    for name in ("hk_landsd_70m", "hk_srtm_1arcsec"):
        maps.write_heights(Path(f"hong_kong/{name}.tif"), maps.ramp)
    Path("hong_kong/hk_convenience_stores.csv").write_text(
        maps.stop_list({at: (at, 0) for at in range(300, 3000, 300)})
    )
    for name in ("C1_10_1", "R1_10_1"):
        Path(f"{name}.txt").write_text("2 200\n0 0 0 0 0 99 0\n1 3 4 10 0 90 5\n2 4 3 10 0 90 5\n")


def drawn_once(chart, kind):
    """Many commands give the same charts, and drawing is most of a small study's time."""
    if (chart.name, kind) not in _DRAWN:
        _DRAWN[chart.name, kind] = image(chart, kind)
    return _DRAWN[chart.name, kind]


def small_study(arguments):
    """A few runs of the command's own configs, cut down in size, and done here to spare a start of Ray each."""
    jobs = compose_jobs(arguments)
    small = []
    for job in jobs[:: max(1, len(jobs) // 3)]:
        changes = {key: value for key, value in _SMALL.items() if key in job.instances}
        changes |= {"depot": list(maps.ORIGIN), "pool_size": 8} if job.instances.get("folder") else {}
        small.append(job.model_copy(update={"instances": job.instances | changes, "search": None}))
    study = Study.declare([job.model_copy(update={"shard": None}) for job in small], Console())
    for run in study.runs[:4]:
        run = replace(
            run,
            config=run.config | {"time_limit": 0.1},
            limits=run.limits.model_copy(update={"memory_gb": None}),
        )
        record = perform(run, study.instances[run.instance_hash])[0]
        assert record["result"]["status"] in ("feasible", "optimal"), record["result"]
        study.folder.write_record(record)
    write_report(Results.load(study.folder, pytest.fail))


def run_lines(text):
    folder = None
    for program, *arguments in (shlex.split(line, comments=True) for line in text.splitlines()):
        if program.endswith("prpso"):
            is_study = arguments[0] == "run" and "--dry-run" not in arguments
            # A solve would otherwise use all of its default time.
            limit = ["--iterations", 2000] * (arguments[0] == "solve" and "--iterations" not in arguments)
            small_study(arguments[1:]) if is_study else command(*arguments, *limit)
        elif program == "cd":
            folder = arguments[0]
        elif program == "pdflatex" and shutil.which(program):
            subprocess.run([program, *arguments], cwd=folder, stdin=subprocess.DEVNULL, check=True)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [str(tmp_path), *sys.path])
    monkeypatch.setattr("prpso.reports.exports.image", drawn_once)
    lay_out_stand_ins()
    for language, text in re.findall(r"(?ms)^```(\w+)\n(.*?)^```", page.read_text()):
        if file := re.search(r"(?m)^# ([\w/]+\.\w+)$", text):
            Path(file[1]).parent.mkdir(parents=True, exist_ok=True)
            Path(file[1]).write_text(text)
        elif language == "python":
            exec(text, {})
        elif language == "json":
            assert prpso.solve(prpso.read(json.loads(text)), iterations=10).has_plan
        elif language == "sh":
            run_lines(text)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links(page):
    for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
        if path.startswith("https://"):
            continue
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text())
            assert anchor in [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in headings]


def test_every_table_of_results_is_what_the_stored_figures_give():
    page = tables.PAGE.read_text()
    assert tables.with_tables(page) == page, "run python -m experiments.tables"
    assert page.count("\n|---") == page.count("\n<!-- ") > 10


@pytest.mark.parametrize("script", sorted(path.stem for path in (ROOT / "experiments").glob("*.py")))
def test_every_benchmark_still_finds_what_it_imports(script):
    assert importlib.import_module(f"experiments.{script}").__doc__


def test_only_current_figures_are_stored():
    assert sum(path.is_file() for path in tables.RESULTS.rglob("*")) <= 70


def test_the_example_of_reloads_has_one(tmp_path):
    for text, name in re.findall(
        r"(?ms)^```csv\n(# (\S+)\n.*?)^```", (ROOT / "docs/planning.md").read_text()
    ):
        (tmp_path / name).write_text(text)
    result = prpso.solve(prpso.read(tmp_path / "day.csv", fleet=tmp_path / "fleet.csv"), iterations=200)
    assert any("Yard" in route.stops for route in result.routes)
