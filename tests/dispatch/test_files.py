import csv
import json

import gpxpy
import openpyxl
import pytest

import prpso
from prpso.dispatch.current_plan import current_plan_of
from prpso.dispatch.geojson import geojson_text
from tests.dispatch.conftest import HOSTILE
from tests.support.commands import command


def test_own_columns_travel_through_build_into_the_result(planned):
    _, result, printed = planned
    visits = {visit["stop"]: visit for route in result["routes"] for visit in route["schedule"]}
    assert visits["Shop 2"]["details"] == HOSTILE | {"Notes": HOSTILE["Notes"].strip(), "Driver": "Driver 0"}
    assert result["skipped_details"][result["skipped"][0]]["Address"].startswith("51 Long Lane")
    assert (
        "Left out" in printed
        and "5000 kg" in printed
        and "No saving is worked out against the routes in the column 'Driver'" in printed
    )


@pytest.mark.parametrize("delimiter", [",", ";"])
def test_the_csv_holds_no_formula_however_it_is_split(planned, delimiter):
    lines = (planned[0] / "plan.csv").read_text("utf-8-sig").splitlines()
    cells = [cell for row in csv.reader(lines, delimiter=delimiter) for cell in row]
    assert not [cell for cell in cells if cell.lstrip().startswith(("=", "+", "@"))] and any(
        HOSTILE["Address"] in cell for cell in cells
    )


def test_the_workbook(planned):
    folder, result, _ = planned
    book = openpyxl.load_workbook(folder / "plan.xlsx")
    cells = [cell for sheet in book for row in sheet for cell in row]
    assert book.sheetnames == ["Summary", "Route 1", "Route 2", "Emissions"] and not [
        cell for cell in cells if cell.data_type == "f" or cell.hyperlink
    ]
    assert {
        HOSTILE["Address"],
        HOSTILE["Phone"],
        HOSTILE["Notes"].strip(),
        round(result["cost"], 2),
        "Today",
    } <= {cell.value for cell in cells}
    assert [row[1].value for row in book["Route 1"]][2:-1] == result["routes"][0]["stops"]


def test_the_gpx_has_the_stops_and_the_roads(planned):
    folder, result, _ = planned
    document = gpxpy.parse((folder / "plan.gpx").read_text("utf-8"))
    assert len(document.waypoints) == 52 and "OpenStreetMap" in document.copyright_author
    assert HOSTILE["Address"] in next(
        point.description for point in document.waypoints if point.name.endswith(" Shop 2")
    )
    driven = [route["distance_km"] for route in result["routes"]]
    assert [track.length_2d() / 1000 for track in document.tracks] == pytest.approx(driven, rel=0.06)


def test_geojson_is_cut_at_longitude_180():
    stops = [
        {"id": "0", "lat": -16.8, "lon": 179.9},
        {"id": "1", "lat": -16.6, "lon": -179.9, "details": {"id": "own"}},
    ]
    instance = prpso.read({"stops": stops, "vehicles": [{"type": "ldv", "count": 1}]})
    line, _, stop = json.loads(geojson_text(instance, prpso.solve(instance, iterations=1)))["features"]
    assert [[lon for lon, _ in part] for part in line["geometry"]["coordinates"]] == [
        [179.9, 180],
        [-180, -179.9, -180],
        [180, 179.9],
    ]
    assert line["geometry"]["coordinates"][0][1][1] == pytest.approx(-16.7)
    assert (stop["properties"]["id"], stop["properties"]["id (own)"]) == ("1", "own")


def test_the_present_routes_follow_their_columns(example):
    for stop, (tour, place) in zip(example["stops"][1:], [("x", "10"), ("x", "9"), ("x", "1")], strict=True):
        stop["details"] = {"Tour": tour, "Reihenfolge": place}
    present = current_plan_of(prpso.read(example))
    assert present.result.routes[0].stops == ("c", "b", "a") and "carries 1500 kg" in present.broken_rules[0]


def test_a_start_that_breaks_rules_is_still_compared_with(example_file):
    example_file.with_name("old.sol").write_text("Route #1: 1 2 3\n")
    printed = command(
        "solve", example_file, "--start", "old.sol", "--iterations", 99, cwd=example_file.parent
    )
    assert "Vehicles 1 to 2" in printed and "That plan breaks rules: route 1 carries 1500 kg" in printed
