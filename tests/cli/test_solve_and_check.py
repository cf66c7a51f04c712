import csv
import json
import os
import pty
import shlex
import signal
import subprocess
import sys

import pytest
import vrplib

from tests.support.commands import command, environment
from tests.support.data import ROOT
from tests.support.samples import PRPLIB

NAMES = [
    "<script>alert(1)</script>",
    "=1+1",
    '"><img src=x onerror=alert(2)>',
    "[red]中[/red]",
    "Route #9: 1",
]


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("solved")
    with (folder / "stops.csv").open("w", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerows([["id", "lat", "lon", "height (m)", "kg"], ["Depot", 22.3, 114.1, 5, 0]])
        writer.writerows(
            [name, 22.3 + index / 90, 114.13, 70 * index, 400] for index, name in enumerate(NAMES)
        )
    outs = [word for suffix in ("json", "csv", "geojson", "sol") for word in ("--out", f"plan.{suffix}")]
    fleet = ("--vehicle", "ldv:1", "--vehicle", "mdv:1")
    printed = command(
        "solve", "stops.csv", *fleet, "--iterations", 500, *outs, "--report", "plan.html", cwd=folder
    )
    return folder, json.loads((folder / "plan.json").read_text()), printed


def test_the_summary(solved):
    _, result, printed = solved
    assert f"feasible, cost {result['cost']:.2f}" in printed and "straight lines" in printed
    assert "[red]中[/red]" in printed and result["format"] == 1


def test_the_schedule_adds_up_and_holds_no_formula(solved):
    folder, result, _ = solved
    with (folder / "plan.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert {row["stop"] for row in rows} == {"Depot", "'=1+1", *NAMES} - {"=1+1"}
    assert sum(float(row["fuel_litres"]) for row in rows) == pytest.approx(result["fuel_litres"], abs=1e-3)
    assert (rows[0]["load_kg"], rows[-1]["load_kg"]) == ("2000.0", "0.0")


def test_geojson_has_longitude_first(solved):
    features = json.loads((solved[0] / "plan.geojson").read_text())["features"]
    assert features[0]["geometry"]["coordinates"][0] == [114.1, 22.3]
    assert [feature["properties"]["id"] for feature in features[-5:]] == NAMES


@pytest.mark.parametrize("plan", ["plan.json", "plan.sol"])
def test_check_gives_the_same_cost(solved, plan):
    folder, result, _ = solved
    printed = command("check", "stops.csv", plan, "--vehicle", "ldv:1", "--vehicle", "mdv:1", cwd=folder)
    assert f"cost {result['cost']:.2f}" in printed
    assert sorted(vrplib.read_solution(folder / "plan.sol")["routes"][0]) == [1, 2, 3, 4, 5]


def test_the_page_is_offline_and_names_stay_text(solved, page):
    folder, result, _ = solved
    events = []
    page.on("dialog", events.append)
    page.on("request", lambda request: request.url.startswith(("file:", "data:")) or events.append(request))
    page.goto((folder / "plan.html").as_uri())
    assert page.locator("#cost").inner_text() == f"{result['cost']:.2f}"
    assert all(name in page.locator("#route-1 table").inner_text() for name in NAMES)
    assert page.locator("#map .line").bounding_box()["height"] > 200
    assert (page.locator("#map circle").count(), page.locator(".profile circle").count()) == (5, 5)
    assert not events and page.locator("script, img").count() == 1


def test_a_terminal_that_cannot_show_a_name(solved):
    fleet = ("--vehicle", "mdv:1", "--vehicle", "ldv:1")
    printed = command(
        "check", "stops.csv", "plan.json", *fleet, cwd=solved[0], env=environment(PYTHONIOENCODING="ascii")
    )
    assert r"\u4e2d" in printed


def test_a_page_without_positions(tmp_path):
    (tmp_path / "uk.txt").write_text(PRPLIB)
    command("solve", "uk.txt", "--solver", "bp", "--report", "uk.html", cwd=tmp_path)
    assert "there is no map" in (tmp_path / "uk.html").read_text()


def test_check_lists_every_broken_rule(example_file):
    (plan := example_file.with_name("plan.sol")).write_text("Route #1: 1 2 2 9\n")
    printed = command("check", example_file, plan, code=1)
    for words in ("'b' is served 2 times", "'c' is not served", "'number 9' is not in", "above the capacity"):
        assert words in printed


def test_no_plan_is_exit_code_one_with_the_cause(example_file):
    options = ("--vehicle", "ldv:1", "--out", "a.json", "--out", "a.csv", "--report", "a.html")
    printed = command("solve", example_file, *options, cwd=example_file.parent, code=1)
    assert (
        "1500 kg in all, but the whole fleet carries 1200 kg" in printed
        and "a.csv was not written" in printed
    )
    assert json.loads(example_file.with_name("a.json").read_text())["status"] == "infeasible"


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("solve absent.json", "absent.json: cannot be read"),
        ("solve example.json --solver sissr", "did you mean 'sisr'"),
        ("solve example.json --time-limit -1", "time_limit should be greater"),
        ("solve example.json --time-limt 1", "--time-limit"),
        ("solve example.json --out plan.txt", "should be .json or .csv or .geojson or .sol"),
        ("solve example.json --out plan.geojson", "needs latitudes"),
        ("solve example.json --out example.json", "would be overwritten"),
        ("solve example.json --out example.json/a.json", "cannot be written"),
        ("solve example.json --elevation-seed 1", "is for benchmark files"),
        ("check example.json example.json", "example.json: routes"),
        ("report .", "holds no finished run"),
        ("run solver=tabo", "tabo"),
        ("run sead=1", "sead"),
        ("run seed=-1", "seed should be greater"),
        ("run solver=tabu solver.penalty_period=0", "penalty_period"),
        ("run -m output=a,b", "cannot be swept"),
    ],
)
def test_bad_input_is_exit_code_two_and_a_short_message(example_file, arguments, words):
    printed = command(*arguments.split(), cwd=example_file.parent, code=2)
    assert words in printed and len(printed.splitlines()) <= 4
    assert list(example_file.parent.iterdir()) == [example_file]


def test_a_terminal_shows_progress_and_ctrl_c_keeps_the_plan(tmp_path):
    leader, follower = pty.openpty()
    arguments = ["solve", ROOT / "examples/stops.csv", "--time-limit", "500", "--out", tmp_path / "a.json"]
    process = subprocess.Popen(
        [sys.executable, "-m", "prpso", *arguments],
        stderr=follower,
        stdout=subprocess.DEVNULL,
        env=environment(TERM="xterm"),
    )
    os.close(follower)
    shown = b""
    while b"best cost" not in shown:
        shown += os.read(leader, 4096)
    process.send_signal(signal.SIGINT)
    assert process.wait(60) == 0 and json.loads((tmp_path / "a.json").read_text())["status"] == "feasible"


def test_solve_loads_none_of_the_study_libraries(example_file):
    printed = command("solve", example_file, "--iterations", 9, env=environment(PYTHONPROFILEIMPORTTIME="1"))
    loaded = {line.split("|")[-1].strip() for line in printed.splitlines()}
    assert "numba" in loaded and not loaded & {"ray", "mlflow", "hydra", "pandas", "matplotlib"}


def test_the_example_town_gives_a_plan_on_roads_and_overwrites_nothing(tmp_path):
    advice = command("example", "my town", cwd=tmp_path).partition("prpso solve")[2]
    command("solve", *shlex.split(advice), "--iterations", "2000", "--out", "plan.json", cwd=tmp_path)
    plan = json.loads((tmp_path / "plan.json").read_text())
    assert sum(len(route["stops"]) for route in plan["routes"]) == 24 and plan["routes"][0]["climb_m"] > 100
    assert "555-0124" in (tmp_path / "plan.html").read_text()
    (tmp_path / "my town/stops.csv").write_text("mine")
    assert "exists already" in command("example", "my town", cwd=tmp_path, code=2)
    assert (tmp_path / "my town/stops.csv").read_text() == "mine"


def test_standard_output_holds_the_json_alone(tmp_path):
    (tmp_path / "loud.py").write_text(
        "import os, prpso\n"
        "def run(instance, search, settings):\n"
        "    os.write(1, b'noise')\n"
        "    return prpso.Outcome(prpso.solve(instance, iterations=9).plan)\n"
        "SOLVER = prpso.Solver(run)\n"
    )
    arguments = ["solve", ROOT / "examples/stops.csv", "--solver", "loud:SOLVER", "--out", "-"]
    done = subprocess.run(
        [sys.executable, "-m", "prpso", *arguments],
        cwd=tmp_path,
        env=environment(),
        capture_output=True,
        text=True,
    )
    assert (
        json.loads(done.stdout)["status"] == "feasible"
        and "noise" in done.stderr
        and "Read id" in done.stderr
    )


def test_the_advice_for_a_day_that_is_too_full_works_for_every_solver():
    arguments = ("solve", ROOT / "examples/stops.csv", "--vehicle", "ldv:1", "--iterations", 9)
    advice = command(*arguments, "--solver", "tabu", code=1).splitlines()[-1].partition(" gives a plan")[0]
    assert "Left out" in command(*arguments, "--solver", "tabu", *advice.split())


def test_a_time_limit_that_set_up_has_used_is_said():
    arguments = ("solve", ROOT / "examples/stops.csv", "--time-limit")
    assert "Warning: the time limit ran out during set-up" in command(*arguments, 1e-5)
    assert "Warning" not in command(*arguments, 2)
