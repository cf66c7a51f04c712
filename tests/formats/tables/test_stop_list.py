import datetime

import openpyxl
import pytest

import prpso

CLEAN = (
    "id,lat,lon,demand_kg,earliest_s,latest_s,service_s\n"
    "Depot,22.3,114.1,0,25200,61200,0\n"
    "007,22.31,114.125,250.5,30600,48600,600\n"
    "Café,22.32,114.15,1100,0,86400,90\n"
)
TYPED = (
    "Name,Latitude,Longitude,Demand (kg),Opens,Closes,Service min\n"
    "Depot,22.3,114.1,,07:00,17:00,\n"
    "007,22.31,114.125,250.5,8:30 AM,1:30 p.m.,10\n"
    "Café,22.32,114.15,1100,12:00 AM,24:00,1.5\n"
)


def test_the_clean_file(read):
    stop = read(CLEAN).stops[1]
    assert (stop.id, stop.lat, stop.lon, stop.demand_kg) == ("007", 22.31, 114.125, 250.5)
    assert (stop.earliest_s, stop.latest_s, stop.service_s) == (30600, 48600, 600)


@pytest.mark.parametrize(
    "content",
    [
        TYPED,
        *(
            TYPED.encode(name)
            for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
        ),
        *(TYPED.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n", "\n\n", ",,\n", "\n,,,,,,\n")),
        *(TYPED.replace(",", gap) for gap in ("\t", ";", "|", " , ", "\xa0,")),
        CLEAN.replace(",", ";").replace(".", ","),
        "sep=;\n" + CLEAN.replace(",", ";").replace(".", ",").replace("1100", "1.100"),
        "Deliveries, Monday\n\nName:,North round\n" + TYPED,
        TYPED.rstrip(),
        TYPED + "Total,,,1350.5,,,\n",
        TYPED.replace("1100", '"1,100"').replace("007", '="007"'),
        TYPED.replace("1100", "1.1 t").replace(",10\n", ",600 s\n"),
        TYPED.replace("22.31", "22°18'36\"N"),
        TYPED.replace("Name,Latitude,Longitude,Demand (kg)", "NAME,LAT,lng,weightKG"),
        TYPED.replace("Demand (kg)", "weight_t").replace("250.5", "0.2505").replace("1100", "1.1"),
        TYPED.replace("Opens,Closes,Service min", "Ready time,Due time [hh:mm],Service time in minutes"),
        TYPED.replace("Opens,Closes", "Time window").replace("00,17", "00-17").replace("AM,", "AM to "),
        TYPED.replace("Service min", "Service").replace(",10\n", ",0:10\n").replace(",1.5\n", ",0:01:30\n"),
        CLEAN.replace("earliest_s", "Opens (h)").replace("25200", "7").replace("30600", "8.5"),
    ],
    ids=lambda content: "",
)
def test_a_file_as_people_save_it_gives_the_same_stops(read, content):
    assert read(content).stops == read(CLEAN).stops


def test_a_workbook_with_a_title_and_spreadsheet_times(read, tmp_path):
    workbook, time = openpyxl.Workbook(), datetime.time
    workbook.active.append(["Read me"])
    sheet = workbook.create_sheet("Stops")
    for row in (
        ["Monday"],
        [],
        [None, "Name", "Lat", "Lon", "Demand (kg)", "Opens", "Closes", "Service"],
        [None, "Depot", 22.3, 114.1, None, time(7), time(17)],
        [None, "007", 22.31, "114.125", 250.5, time(8, 30), "13:30", time(0, 10)],
        [None, "Café", 22.32, 114.15, 1100, time(0), 1, datetime.timedelta(seconds=90)],
    ):
        sheet.append(row)
    sheet["G6"].number_format = "hh:mm"
    workbook.save(path := tmp_path / "stops.xlsx")
    assert prpso.read(path).stops == read(CLEAN).stops
    assert "Only the sheet 'Stops' was read." in prpso.read(path).notes
    sheet["XFD1048576"] = "stray"
    workbook.save(path)
    with pytest.raises(prpso.InputError, match="as far as row 1,048,576"):
        prpso.read(path)


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("utf-8", ["倉庫", "中環店", "旺角店"]),
        ("gb18030", ["北京中心仓库", "朝阳区便利店", "海淀区大学超市"]),
        ("cp1251", ["Центральный склад", "Магазин на площади", "Новая аптека"]),
        ("cp1252", ["Dépôt", "Müller", "São João"]),
    ],
)
def test_names_in_other_scripts(read, encoding, names):
    content = ("id,x_km,y_km\n" + "".join(f"{name},{x},0\n" for x, name in enumerate(names))).encode(encoding)
    assert [stop.id for stop in read(content).stops] == names
    assert any(encoding in note for note in read(content).notes) == (encoding != "utf-8")
    assert [stop.id for stop in read(content, encoding=encoding).stops] == names


def test_a_stray_byte_does_not_turn_utf8_into_a_code_page(read):
    with pytest.raises(prpso.InputError, match="line 3: a byte is not UTF-8"):
        read("id,x,y\nDépôt à Orléans,0,0\n".encode() + b"Caf\xe9,1,1\n")


def test_dates_count_from_the_first_day(read):
    stops = read("id,x,y,opens,closes\nd,0,0,2025-03-31 22:00,2025-04-01T06:30\n").stops
    assert (stops[0].earliest_s, stops[0].latest_s) == (22 * 3600, 30.5 * 3600)


def test_what_was_assumed_or_left_out_is_told(read):
    instance = read("Name,X (m),Y,Weight,Phone\nd,0,0,0,1\na,1500,2,2000,2\nDepot,1,1,5,3\n")
    assert (instance.stops[1].x_km, instance.stops[1].y_km) == (1.5, 2)
    described = " ".join(instance.notes)
    for words in (
        "'Y' names no unit",
        "read as kg",
        "not used: 'Phone'",
        "MDVs",
        "straight",
        "'Depot' as a customer",
    ):
        assert words in described
    assert [(vehicle.type, vehicle.count) for vehicle in instance.vehicles] == [("mdv", 2)]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("8:30 AM", "510", r"line 3 \(stop '007'\): 'Opens': 510 has no unit.*'Opens \(min\)'"),
        ("8:30 AM", "0.354", "has no unit"),
        ("8:30 AM", "8:75", "not a time of day"),
        ("Service min", "Service", "10 has no unit"),
        (",10\n", ",10:00\n", "hours and minutes, or minutes and seconds"),
        ("Café", "007", r"line 4 \(stop '007'\): this id is used twice; it is also on line 3"),
        ("Café", "", "line 4: 'Name' is empty"),
        ("250.5", "NaN", r"stop '007'\): 'Demand \(kg\)': 'NaN' is not a number"),
        ("250.5", "-3", r"'Demand \(kg\)': -3 is negative"),
        ("250.5", "250,5", "line 3: 8 cells stand under 7 headings"),
        ("(kg)", "tons", "is not known"),
        ("Closes", "Ready", "both 'Ready' and 'Opens'"),
        ("Longitude", "Where", "needs a header with the columns lat and lon"),
        ("22.31,114.125", "114.125,22.31", "stop '007'.*swapped"),
        ("22.31", "", "'Latitude': is empty"),
        (",12:00 AM,24:00,1.5\n", "", "line 4: the file is cut short"),
        ("007", '"007', "line 3: a quotation mark is opened and not closed"),
        ("114.1,,", "114.1,5,", "'Depot'.* is the depot, so its demand_kg must be 0"),
    ],
)
def test_faults_and_ambiguities_are_named(read, old, new, words):
    with pytest.raises(prpso.InputError, match=f"stops.csv: .*{words}"):
        read(TYPED.replace(old, new))


@pytest.mark.parametrize(
    "content", ['id,x,y,kg\nd,0,0,0\na,1,1,"1,200"\n', "id;x;y;kg\nd;0;0;0\na;1;1;1.200\n"]
)
def test_a_lone_thousands_mark_is_not_guessed(read, content):
    with pytest.raises(prpso.InputError, match="may mean 1200 or 1.2000"):
        read(content)


def test_the_limits(read, tmp_path):
    rows = [f"{index},{index},0\n" for index in range(100_002)]
    assert read("id,x,y\n" + "".join(rows[:-1])).num_customers == 100_000
    with pytest.raises(prpso.InputError, match="100,002 stops are more than the limit of 100,001"):
        read("id,x,y\n" + "".join(rows))
    with (tmp_path / "huge.json").open("wb") as file:
        file.truncate(1_100_000_000)
    with pytest.raises(prpso.InputError, match="limit of 1,000 MB"):
        prpso.read(tmp_path / "huge.json")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("id,x,y,demand\nd,0,0,0\na,3,4,0.4\nb,5,4,0.7\n", "in tonnes"),
        ("id,x,y\nd,0,0\na,3000,4000\n", "'a', is 5,000 km from the depot"),
        ("id,x,y\nd,114.1,22.3\na,114.2,22.4\n", "look like degrees"),
        ("id,x,y,latest_s\nd,0,0,17\na,3,4,12\n", "minutes or hours"),
        ("id,x,y,service_s\nd,0,0,0\na,3,4,10\n", "service takes 10 s"),
        ("id,x,y,height\nd,0,0,0\na,3,4,-32768\n", "void"),
    ],
)
def test_figures_that_suggest_a_wrong_unit(read, content, words):
    assert [words in note for note in read(content).notes if note.startswith("Warning")] == [True]
    assert not any(note.startswith("Warning") for note in read(CLEAN).notes)


@pytest.mark.parametrize(
    "fleet",
    [
        '[{"type": "ldv", "count": 2, "capacity_kg": 1500}, {"type": "mdv", "count": 1}]',
        "Our fleet\nType;Count;Capacity (t)\nLDV;2;1,5\nmdv;1;\n",
    ],
)
def test_fleet_files(read, tmp_path, fleet):
    (path := tmp_path / "fleet").write_text(fleet)
    vehicles = read(CLEAN, fleet=path).vehicles
    assert [(vehicle.type, vehicle.count, vehicle.capacity_kg) for vehicle in vehicles] == [
        ("ldv", 2, 1500),
        ("mdv", 1, 12600),
    ]
    path.write_text(fleet.replace("ount", "onut"))
    with pytest.raises(prpso.InputError, match="fleet: .*did you mean 'count'"):
        read(CLEAN, fleet=path)


def test_vehicle_options(read):
    instance = read(CLEAN, vehicles=["LDV:5", "hdv:1"])
    assert [(vehicle.name, vehicle.count) for vehicle in instance.vehicles] == [("ldv", 5), ("hdv", 1)]
    assert not any("No fleet" in note for note in instance.notes)
    for wrong, words in (("ldv", "TYPE:COUNT"), ("ldv:-1", "TYPE:COUNT"), ("van:1", "unknown vehicle type")):
        with pytest.raises(prpso.InputError, match=words):
            read(CLEAN, vehicles=[wrong])
