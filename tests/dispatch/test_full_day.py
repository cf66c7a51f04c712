"""A day with every kind of visit: on paper, on a phone, in the exports, and read back after edits."""

import csv
import io
import json
import re

import gpxpy
import openpyxl
import pytest
from pypdf import PdfReader

import prpso
from prpso.dispatch.current_plan import current_plan_of
from prpso.dispatch.itinerary import itineraries
from prpso.dispatch.own_columns import Contact
from prpso.dispatch.read_back import read_earlier
from prpso.dispatch.writer import write_result
from prpso.model.stop import Stop
from prpso.model.text import short_time
from tests.dispatch.conftest import FORMS, FULL_OPTIONS
from tests.support.commands import command
from tests.support.large_days import day, mixed_day_data


@pytest.fixture
def opened(page, full_day):
    page.goto((full_day[0] / "plan.html").as_uri())
    return page


def test_print_keeps_every_column_at_8_points_or_more(opened):
    sizes, text = [], ""
    for sheet in PdfReader(io.BytesIO(opened.pdf(prefer_css_page_size=True))).pages:

        def note(words, matrix, text_matrix, font, size):
            sizes.extend(
                [size * abs(matrix[0] * text_matrix[0])] if re.search(r"Shop|-0\d\d|slack", words) else []
            )

        if "Phone and notes" in sheet.extract_text():
            text += sheet.extract_text(visitor_text=note)
    joined = "".join(text.split())
    for name in ("order", "gate", "account", "zone", "colour", "brand"):
        assert all(f"{name}-{at:03}" in joined for at in range(1, 31))
    assert min(sizes) > 7.95
    for words in (
        "Lunch, 30 min",
        "Take on",
        "kWh in",
        "late",
        "collect 60 kg",
        "Route before",
    ):
        assert "".join(words.split()) in joined


def test_on_a_phone_the_routes_come_first_with_large_targets(opened):
    opened.set_viewport_size({"width": 375, "height": 700})
    boxes = [link.bounding_box() for link in opened.locator("nav a").all()]
    assert boxes and all(box["y"] + box["height"] < 350 for box in boxes)
    boxes += [link.bounding_box() for link in opened.locator(".calls a").all()]
    assert min(box["height"] for box in boxes) >= 44
    assert opened.evaluate("document.documentElement.scrollWidth") <= 375
    assert opened.locator('a[href="tel:0301234507"]').count() == 1
    assert "know nothing of this vehicle's weight" in opened.inner_text("#route-1")


def test_the_timeline_and_the_battery(opened, full_day):
    assert all(
        opened.locator(f".track .{kind}").count()
        for kind in "pause charge reload late collection traffic".split()
    )
    lowest = min(visit["lowest_kwh"] for visit in full_day[1]["routes"][0]["schedule"])
    assert f"{lowest:.1f} kWh" in opened.text_content("#route-1 .battery .lowest")


def test_no_saving_is_claimed_against_a_plan_that_serves_other_stops(opened):
    assert "only this plan serves 'Shop 30'" in opened.inner_text(
        "#gained"
    ) and "Saved" not in opened.inner_text("#gained")
    assert "route 'A'" in opened.text_content("#gained") and "route 1" not in opened.text_content("#gained")


def test_every_export_has_the_pauses_and_reloads(full_day):
    folder, result = full_day
    rows = list(csv.DictReader((folder / "plan.csv").open(encoding="utf-8-sig")))
    assert {"break", "reload", "charge"} <= {row["role"] for row in rows}
    total = sum(float(row["co2e_well_to_wheel_kg"] or 0) for row in rows)
    assert total == pytest.approx(result["emissions"]["well_to_wheel_kg"], abs=0.01)
    book = openpyxl.load_workbook(folder / "plan.xlsx")
    assert "Emissions" in book.sheetnames
    times = [row[2].value for row in book["Route 1"] if isinstance(row[0].value, int)]
    visits = [own for own in result["routes"][0]["schedule"] if own["stop"].startswith("Shop")]
    assert [short_time(own.total_seconds()) for own in times] == [
        short_time(own["arrival_s"]) for own in visits
    ]
    assert not any(own.total_seconds() % 60 for own in times)
    points = gpxpy.parse((folder / "plan.gpx").read_text("utf-8")).waypoints
    assert any("Take on" in (own.description or "") for own in points)
    assert all("Lunch" in (folder / f"plan.{form}").read_text("utf-8") for form in ("gpx", "geojson"))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("rules", ["fleet", "mixed"])
def test_every_export_gives_its_plan_back(rules, seed, tmp_path):
    data = mixed_day_data(30) if rules == "mixed" else day(30, rules)
    awkward = {"3": "007", "4": "=1+1", "8": "a, b; c", "9": "1.5", "13": "Ünï <x>"}
    for stop in data["stops"]:
        stop |= {"lat": 47 + stop.pop("y_km") / 111, "lon": 8 + stop.pop("x_km") / 76}
        stop["id"] = awkward.get(stop["id"], stop["id"])
    instance = prpso.read(data)
    result = prpso.solve(instance, iterations=100, seed=seed)
    for form in FORMS:
        write_result(tmp_path / f"plan.{form}", instance, result)
        routes = read_earlier(tmp_path / f"plan.{form}", instance).plan.routes
        # A published solution lists its routes by vehicle.
        order = set if form == "sol" else tuple
        assert order(routes) == order(result.plan.routes), form


def test_the_workbook_is_the_editor(tmp_path, example_file, example):
    example["vehicles"][0]["capacity_kg"] = 1100
    example_file.write_text(json.dumps(example))
    routes = [{"vehicle": "ldv", "stops": ["a", "b"]}, {"vehicle": "ldv", "stops": ["c"]}]
    instance = prpso.read(example)
    write_result(path := tmp_path / "plan.xlsx", instance, prpso.evaluate(instance, {"routes": routes}))
    book = openpyxl.load_workbook(path)
    columns = {cell.value: cell.column for cell in book["Route 1"][1]}
    book["Route 1"].cell(3, columns["Move to route"], 2)
    book["Route 1"].cell(3, columns["Locked"], "yes")
    book["Route 2"].cell(3, columns["Locked"], "yes")
    book.save(path)
    assert "'a' from route 1 to 2" in command("check", example_file, path)
    command("solve", example_file, "--start", path, "--iterations", 300, "--out", "new.json", cwd=tmp_path)
    assert [set(own["stops"]) for own in json.loads((tmp_path / "new.json").read_text())["routes"]] == [
        {"b"},
        {"a", "c"},
    ]


def test_a_new_order_at_ten_marks_the_sheets_to_hand_out_again(full_day, page, tmp_path):
    folder, before = full_day
    for name in ("stops", "fleet", "chargers", "traffic"):
        (tmp_path / f"{name}.csv").write_text(
            (folder / f"{name}.csv").read_text() + "New,47.01,8,20\n" * (name == "stops")
        )
    options = ("--now", "10:00", "--iterations", 300, "--out", "new.json", "--report", "new.html")
    assert "Added (1): 'New'" in command(
        "solve", "stops.csv", *FULL_OPTIONS, "--start", folder / "plan.xlsx", *options, cwd=tmp_path
    )
    after = json.loads((tmp_path / "new.json").read_text())
    for old, new in zip(before["routes"], after["routes"], strict=False):
        count = sum(visit["start_s"] < 36_000 for visit in old["schedule"])
        assert new["stops"][:count] == old["stops"][:count]
    page.goto((tmp_path / "new.html").as_uri())
    assert page.locator(".sheet", has_text="New").locator("h2 mark").count() == 1


def test_check_says_what_traffic_does_to_a_plan(example_file, tmp_path):
    command("solve", example_file, "--iterations", 99, "--out", "plan.json", cwd=tmp_path)
    (tmp_path / "jam.csv").write_text("time,factor\n00:00,0.05\n02:00,1\n")
    assert re.search(
        r"is at 'b' at .* min.* late",
        command("check", example_file, "plan.json", "--traffic", "jam.csv", cwd=tmp_path, code=1),
    )


def test_our_plan_is_never_dearer_than_the_list_s_own(tmp_path):
    data = day(60, "plain")
    good = prpso.solve(prpso.read(data), iterations=5000)
    for number, route in enumerate(good.routes):
        for place, name in enumerate(route.stops):
            data["stops"][int(name)]["details"] = {"Route": str(number), "Sequence": str(place)}
    (tmp_path / "day.json").write_text(json.dumps(data))
    command("solve", "day.json", "--iterations", 1, "--out", "plan.json", cwd=tmp_path)
    assert (
        json.loads((tmp_path / "plan.json").read_text())["cost"]
        <= current_plan_of(prpso.read(data)).result.cost
    )


@pytest.mark.parametrize(
    ("text", "dialled"),
    [
        ("030 / 1234567", "0301234567"),
        ("0441234567 (8-12)", "0441234567"),
        ("+41 44 123 45 67/102", "+41441234567"),
    ],
)
def test_what_a_phone_link_dials(text, dialled):
    assert Contact.of(Stop(id="a", details={"Contact number": text})).phones == [(text, dialled)]


def test_slack_heeds_later_stops_and_a_time_after_midnight_has_its_day(example):
    example["stops"][2]["earliest_s"] = 0
    example["stops"][1]["latest_s"] = 5000
    instance = prpso.read(example)
    result = prpso.evaluate(instance, {"routes": [{"vehicle": "ldv", "stops": ["a", "b"]}]}, partial=True)
    first, second, _ = itineraries(instance, result)[0].calls
    assert first.slack_s == second.slack_s == pytest.approx(2000 - second.visit.start_s)
    assert short_time(25 * 3600) == "01:00 (day 2)"
