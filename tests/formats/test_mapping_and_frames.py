"""A saved mapping, and stop lists and results in Python."""

import io
import tomllib

import pandas as pd
import pytest

import prpso
from tests.support.stop_lists import HEADER, ROWS, posed, text, warnings

EXPORT = text("Name,Lat,Lon,Fracht,Opens,Closes", ROWS[1:], "Kategoria", "A", "B")
FLEET = "Wagen,Nutzlast (t),Diesel ct/l,Status\nSprinter,1.1,179,ok\nCrafter,1.4,179,Werkstatt\n"


@pytest.fixture
def first(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "day.csv").write_text(EXPORT)
    (tmp_path / "fleet.csv").write_text(FLEET)
    options = {"columns": {"demand (lb)": "Fracht"}, "depot": (47, 8), "fleet": "fleet.csv", "wage": 20}
    return prpso.read("day.csv", save_mapping="firm.toml", **options)


def next_day(tmp_path, content, **options):
    (tmp_path / "next.csv").write_text(content)
    return prpso.read("next.csv", mapping="firm.toml", **options)


def test_a_mapping_alone_gives_the_same_day_and_ends_its_warnings(first, tmp_path):
    saved = tomllib.loads((tmp_path / "firm.toml").read_text())
    assert saved["format"] == 1 and saved["stops"]["columns"]["demand (lb)"] == "Fracht"
    again = next_day(tmp_path, EXPORT)
    assert (again.stops, again.vehicles) == (first.stops, first.vehicles)
    assert "'Kategoria'" in warnings(first) and not warnings(again)


def test_options_and_a_new_fleet_file_overrule_a_mapping(first, tmp_path):
    (tmp_path / "fleet.csv").write_text(FLEET.replace("Werkstatt", "ok"))
    changed = next_day(
        tmp_path, EXPORT.replace("Fracht", "Last"), fleet="fleet.csv", wage=9, columns={"demand": "Last"}
    )
    assert changed.stops[1].demand_kg == 400
    assert [(own.capacity_kg, own.fuel_price, own.wage_per_hour) for own in changed.vehicles] == [
        (1100, 1.79, 9),
        (1400, 1.79, 9),
    ]


def test_a_changed_layout_is_said(first, tmp_path):
    assert "layout has changed since the mapping was saved, so 'Pickup kg'" in warnings(
        next_day(tmp_path, EXPORT.replace("Kategoria", "Pickup kg"))
    )
    with pytest.raises(prpso.InputError, match="the layout has changed .* no heading 'Fracht'"):
        next_day(tmp_path, EXPORT.replace("Fracht", "Gewicht"))
    (tmp_path / "firm.toml").write_text("format = 2\n")
    with pytest.raises(prpso.InputError, match="firm.toml: .*format"):
        next_day(tmp_path, EXPORT)


def test_a_frame_and_rows_are_read_like_their_file(tmp_path):
    (path := tmp_path / "stops.csv").write_text(text())
    frame = pd.read_csv(io.StringIO(text()))
    timed = frame.assign(
        Opens=pd.to_datetime("2025-03-03 " + frame["Opens"]), Closes=pd.to_timedelta(frame["Closes"] + ":00")
    )
    lists = [line.split(",") for line in [HEADER, *ROWS]]
    for source in (
        frame,
        frame.set_index("Name"),
        frame.convert_dtypes(),
        timed,
        frame.to_dict("records"),
        lists,
    ):
        assert posed(prpso.read(source)) == posed(prpso.read(path))
    assert (
        prpso.read(frame, fleet=pd.DataFrame({"Payload (t)": [0.5], "Count": [2]})).vehicles[0].capacity_kg
        == 500
    )
    with pytest.raises(prpso.InputError, match="row 1 has 1 cells"):
        prpso.read([["lat", "lon"], [47]])


def test_a_result_gives_a_frame():
    rows = [line.split(",") for line in text(HEADER, ROWS, "vehicle", "", "old 1", "old 2").splitlines()]
    result = prpso.solve(prpso.read(rows, fleet=[{"capacity": 500}]), iterations=9, partial=True)
    frame = result.to_frame()
    assert frame["stop"].tolist() == ["Bakery", "Depot", "Grocer"] and frame["route"].tolist()[:2] == [1, 1]
    assert frame["fuel_litres"].sum() == pytest.approx(result.fuel_litres)
    assert frame["vehicle (own)"].dropna().tolist() == ["old 1", "old 2"] and frame["left_out"].count() == 1
