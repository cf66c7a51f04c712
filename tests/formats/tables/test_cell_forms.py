"""Times, places and workbooks."""

import csv
import datetime
import io
import json
import zipfile

import openpyxl
import pytest

import prpso
from prpso.formats.tables import cells
from tests.support.stop_lists import HEADER, ROWS, posed, text, warnings


def test_plain_numbers_are_times_in_the_unit_that_is_given(read):
    content = "id,x,y,tw_start,tw_end\ndepot,0,0,420,1020\n"
    with pytest.raises(prpso.InputError, match="420 has no unit.*--time-unit"):
        read(content)
    assert read(content, time_unit="min").stops[0].latest_s == 61200


@pytest.mark.parametrize(
    ("windows", "hours"),
    [
        (["22:00,06:00", "23:30,00:30", "01:00,01:30"], [22, 30, 23.5, 24.5, 25, 25.5]),
        ([",", "22:00,02:00", "08:00,00:00"], [0, None, 22, 26, 8, 24]),
        ([",", ",2025-06-02", "2025-06-03,2025-06-03"], [0, None, 0, 24, 24, 48]),
        (
            ["2025-06-02T07:00+02:00,", "2025-06-02T08:00Z,2025-06-02T05:30-04:00", ","],
            [7, None, 10, 11.5, 0, None],
        ),
        (["30.06.2025 22:00,01.07.2025 06:00", ",", ","], [22, 30, 0, None, 0, None]),
    ],
)
def test_times(read, windows, hours):
    stops = read(
        text(
            "id,x,y,opens,closes",
            [
                f"{name},{at},0,{own}"
                for at, (name, own) in enumerate(zip(("depot", "a", "b"), windows, strict=True))
            ],
        )
    ).stops
    assert [time and time / 3600 for stop in stops for time in (stop.earliest_s, stop.latest_s)] == hours


@pytest.mark.parametrize(
    ("heading", "form"),
    [
        ("WKT", "POINT ({1} {0})"),
        ('"Lat,Lon"', '"{0},{1}"'),
        ("lon lat", "{1} {0}"),
        ("Coordinates", '"({0}, {1})"'),
        ("Location", "{0}; {1}"),
    ],
)
def test_a_position_in_one_column(read, heading, form):
    rows = [
        ",".join([cells[0], form.format(*cells[1:3]), *cells[3:]])
        for cells in (row.split(",") for row in ROWS)
    ]
    assert posed(read(text(HEADER.replace("Lat,Lon", heading), rows))) == posed(read(text()))


def test_geojson_points(read):
    features = [
        {
            "type": "Feature",
            "geometry": {"type": "Point", "coordinates": [float(row.pop("Lon")), float(row.pop("Lat"))]},
            "properties": row,
        }
        for row in csv.DictReader(io.StringIO(text()))
    ]
    assert posed(read(json.dumps({"type": "FeatureCollection", "features": features}))) == posed(read(text()))


def test_a_row_of_units_and_heights_that_are_missing(read):
    assert read("Name,Lat,Lon,Demand\n,deg,deg,t\nDepot,47,8,\na,47.1,8,0.4\n").stops[1].demand_kg == 400
    for missing in ("", "-32768", "NaN"):
        instance = read(text(HEADER, ROWS, "Elevation (m)", 650, missing, 650))
        assert instance.stops[1].elevation_m == 650 and "'Bakery' (650 m)" in warnings(instance)


def test_the_columns_of_a_fleet_s_day(read):
    header = "id,x,y,type,Pickup (kg),needs,Release time,Skip cost"
    stops = read(
        text(header, ["d,0,0,depot,,,,", "a,1,1,shop,40,Lift; cold,09:00,25", "e,2,2,depot,,,,"])
    ).stops
    assert (
        stops[1].depot
        and stops[2].stored().items()
        >= {"pickup_kg": 40, "needs": ["lift", "cold"], "release_s": 32400, "skip_cost": 25}.items()
    )


def workbook(change):
    book = openpyxl.Workbook()
    for line in text().splitlines():
        book.active.append([cell or None for cell in line.split(",")])
    change(book, book.active)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("place", "value", "words"),
    [
        ("D4", "#N/A", "cell D4 holds the error #N/A"),
        ("D3", "=2*200", "cell D3 is a formula that was saved without its value"),
    ],
)
def test_a_workbook_s_cell_without_a_value_is_no_zero(read, place, value, words):
    with pytest.raises(prpso.InputError, match=words):
        read(workbook(lambda book, sheet: sheet.__setitem__(place, value)))


def test_hidden_sheets_merged_cells_and_a_workbook_s_own_times(read):
    def hide(book, sheet):
        old = book.copy_worksheet(sheet)
        old["D3"], old.sheet_state = 1, "hidden"
        book.move_sheet(old, -1)
        book.active = 1

    def count_from_1904(book, sheet):
        book.epoch = openpyxl.utils.datetime.CALENDAR_MAC_1904
        sheet["F2"], sheet["F2"].number_format = 1.25, "hh:mm"

    def add_service(book, sheet):
        sheet["G1"], sheet["G3"] = "Service (min)", datetime.time(10)

    assert posed(read(workbook(hide))) == posed(read(text()))
    merged = read(workbook(lambda book, sheet: sheet.merge_cells("F3:F4")))
    assert merged.stops[2].latest_s in (30600, 30600 + 86400) and "merged" in warnings(merged)
    assert read(workbook(count_from_1904)).stops[0].latest_s == 30 * 3600
    with pytest.raises(prpso.InputError, match="Service.*hours and minutes, or minutes and seconds"):
        read(workbook(add_service))


@pytest.mark.parametrize("rows_spanned", [1, 2])
def test_an_open_document_spreadsheet_is_read_and_its_merged_cells_are_told(read, rows_spanned):
    cell = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
    rows = "".join(
        f"<table:table-row>{''.join(map(cell.format, row))}</table:table-row>"
        for row in csv.reader(text().splitlines())
    ).replace("<table:table-cell ", f'<table:table-cell table:number-rows-spanned="{rows_spanned}" ', 1)
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr("content.xml", f'<table:table table:name="Stops">{rows}</table:table>')
    instance = read(content.getvalue())
    assert posed(instance) == posed(read(text()))
    assert ("merged" in warnings(instance)) == (rows_spanned > 1)


def test_a_large_table_is_refused_before_it_is_read(tmp_path):
    with (path := tmp_path / "large.csv").open("wb") as file:
        file.write(text().encode() * 200)
        file.truncate(900_000_000)
    with pytest.raises(prpso.InputError, match="limit of 20 MB for a table"):
        prpso.read(path)


def test_windows_in_hours_with_service_in_minutes(read):
    content = "id,lat,lon,window_start,window_end,service\na,47.06,8.03,8,15,23\nb,47.09,8.14,12,16,27\n"
    assert "--time-unit h,min" in warnings(read(content, depot="47,8", time_unit="h"))
    stop = read(content, depot="47,8", time_unit="h,min").stops[1]
    assert (stop.earliest_s, stop.latest_s, stop.service_s) == (8 * 3600, 15 * 3600, 23 * 60)


@pytest.mark.parametrize("mark", [".", ",", None])
@pytest.mark.parametrize("cell", ["0", "007", "-12", "1234", "1.5", "1.234", "-1.234", "0.125", "1234.567"])
def test_a_plain_number_is_read_as_it_is_with_a_space_before_it(cell, mark):
    """The space sends the cell through the general patterns."""

    def outcome(text):
        try:
            return cells.quantity(text, mark), cells.degrees(text, "ns")
        except prpso.InputError:
            return None

    assert outcome(cell) == outcome(f" {cell}")
